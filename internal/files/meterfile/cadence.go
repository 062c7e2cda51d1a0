package meterfile

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"
)

// lengths are the intervals that are read, in minutes.
var lengths = [...]int{60, 30, 15, 10, 5}

// lengthOf reads an interval's length in minutes or in seconds. It returns 0 for any other text.
func lengthOf(text string) int {
	for _, length := range lengths {
		if n := number(text); n == length || n == 60*length {
			return length
		}
	}
	return 0
}

// cadence is what one frontier's times show. Times are in minutes since 1970.
type cadence struct {
	rows, line            int
	fits                  [len(lengths)]int
	first, last, previous int
	rises                 int  // the times that came after the one before, less those that came before it
	ascending             bool // previous came after the time before it
	zone                  *time.Location

	midnights, lateMidnights int // the latter: 00:00 straight after the last time of the same date
	hourZero, has24          bool

	open      stretch
	stretches []stretch

	// What the survey decides.
	stamps       Stamps
	lateMidnight bool // 00:00 ends the day whose date it carries
	usual        int
}

// stretch is a run of evenly spaced times.
type stretch struct {
	from, to, length, steps int
	wh                      float64
}

func (c *cadence) newestFirst() bool { return c.rises < 0 }

func (c *cadence) add(r *record) {
	minute, at := int(r.minute), r.at()
	if minute == 0 {
		c.midnights++
		if before := c.previous - at; before >= minutesPerDay-60 && before < minutesPerDay && c.ascending {
			c.lateMidnights++
		}
	}
	c.hourZero, c.has24 = c.hourZero || minute == 0 && r.counted, c.has24 || minute == minutesPerDay
	if c.rows++; c.rows == 1 {
		c.first, c.last, c.line = at, at, r.line
	} else if at != c.previous {
		c.rises += cmp.Compare(at, c.previous)
		c.step(min(at, c.previous), max(at, c.previous), float64(r.energy.whole))
	}
	c.ascending = at > c.previous
	c.first, c.last, c.previous = min(c.first, at), max(c.last, at), at
	for i, length := range lengths {
		if minute%length == 0 {
			c.fits[i]++
		}
	}
}

func (c *cadence) step(from, to int, wh float64) {
	if s := &c.open; to-from == s.length {
		s.from, s.to, s.steps, s.wh = min(s.from, from), max(s.to, to), s.steps+1, s.wh+wh
		return
	}
	c.closeStretch()
	c.open = stretch{from, to, to - from, 1, wh}
}

func (c *cadence) closeStretch() {
	if s := c.open; s.steps >= 3 && slices.Contains(lengths[:], s.length) && s.from%s.length == 0 {
		c.stretches = append(c.stretches, s)
	}
	c.open = stretch{}
}

// decide sets the usual length: the longest that nine in ten of the times fit, so that one mistyped time is a bad
// row and does not split every hour. It keeps the stretches only if the meter's interval changes. A stretch of
// longer steps must last, and its values must be larger to match: otherwise it is short intervals with rows missing.
func (c *cadence) decide(power bool) {
	const leastMinutes = 6 * 60
	c.closeStretch()
	c.usual = lengths[0]
	for i, length := range lengths {
		if 10*c.fits[i] >= 9*c.rows {
			c.usual = length
			break
		}
	}
	byLength := map[int]stretch{}
	for _, s := range c.stretches {
		sum := byLength[s.length]
		byLength[s.length], c.usual = stretch{steps: sum.steps + s.steps, wh: sum.wh + s.wh}, min(c.usual, s.length)
	}
	level := func(length int) float64 { return byLength[length].wh / float64(byLength[length].steps) }
	c.stretches = slices.DeleteFunc(c.stretches, func(s stretch) bool {
		matches := power || level(s.length) >= level(c.usual)*math.Sqrt(float64(s.length)/float64(c.usual))
		return s.length > c.usual && (s.steps*s.length < leastMinutes || byLength[c.usual].steps == 0 || !matches)
	})
	if !slices.ContainsFunc(c.stretches, func(s stretch) bool { return s.length != c.usual }) {
		c.stretches = nil
	}
	slices.SortFunc(c.stretches, func(a, b stretch) int { return cmp.Compare(a.from, b.from) })
}

// lengthAt returns the length of the interval that a time starts, or ends. Between two stretches it is the shorter.
func (c *cadence) lengthAt(at int, stamps Stamps) int {
	list := c.stretches
	if len(list) == 0 {
		return c.usual
	}
	if stamps == StampsEnd {
		at--
	}
	i := sort.Search(len(list), func(i int) bool { return list[i].to > at })
	switch {
	case i == len(list):
		return list[i-1].length
	case i == 0 || list[i].from <= at:
		return list[i].length
	}
	return min(list[i-1].length, list[i].length)
}

// wholeDays returns the only stamps under which the times cover whole days, in their own zone or in Colombia.
func (c *cadence) wholeDays() Stamps {
	spans := [][2]int{{c.first, c.last}}
	if c.zone != nil {
		first, _, _ := toColombia(c.first, c.zone)
		last, _, _ := toColombia(c.last, c.zone)
		spans = append(spans, [2]int{first, last})
	}
	var starts, ends bool
	for _, span := range spans {
		first, last := span[0]%minutesPerDay, span[1]%minutesPerDay
		starts = starts || first == 0 && last == minutesPerDay-c.lengthAt(c.last, StampsStart)
		ends = ends || first == c.lengthAt(c.first, StampsEnd) && last == 0
	}
	switch {
	case starts == ends:
		return ""
	case starts:
		return StampsStart
	}
	return StampsEnd
}
