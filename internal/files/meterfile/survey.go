package meterfile

import (
	"lineabase/internal/files/tabular"
)

// lengths are the intervals that are read, in minutes.
var lengths = [...]int{60, 30, 15, 10, 5}

// cadence is what one frontier's times show. Times are in minutes since 1970.
type cadence struct {
	rows                  int
	fits                  [len(lengths)]int
	first, last, previous int
	ascending             bool // previous came after the time before it
}

// length returns the longest interval that nine in ten of the times fit, so that
// one mistyped time is a bad row and does not split every hour.
func (c *cadence) length() int {
	if c != nil {
		for i, length := range lengths {
			if 10*c.fits[i] >= 9*c.rows {
				return length
			}
		}
	}
	return lengths[0]
}

// evidence is what a table's times show of the end that they mark.
type evidence struct {
	rows, midnights int
	lateMidnights   int // 00:00 straight after the last time of the same date
	hourZero, has24 bool
	firstLine       int
}

// survey reads the table once, before any row is used, to learn each frontier's
// interval and which end of it the times mark.
func (t *table) survey() error {
	s := &t.series
	s.cadences = map[*code]*cadence{}
	var seen evidence
	err := t.eachRecord(func(r *record) error {
		if r.rare != nil && fatal(r.rare.err) {
			return t.bad(r.line, r.rare.err)
		}
		if r.timed {
			c := s.cadences[r.code]
			if c == nil {
				c = new(cadence)
				s.cadences[r.code] = c
			}
			seen.add(r, c)
		}
		return nil
	}, nil)
	if err != nil || seen.rows == 0 {
		return err
	}
	if seen.midnights == seen.rows {
		return placed{t.At(seen.firstLine, brokenf("no row has a time of day: these look like daily totals, and hours are needed (totals are read as bills: frontier,from,to,kwh)"))}
	}
	s.lateMidnight = 2*seen.lateMidnights > seen.midnights
	if s.stamps = t.chooseStamps(seen); s.stamps == "" {
		name := t.Header[t.column[s.stamp]]
		return t.bad(seen.firstLine, tabular.Ambiguousf("the times in %q may mark the start or the end of each interval; pass --stamps start or --stamps end", name))
	}
	t.report.Stamps = s.stamps
	return nil
}

func (e *evidence) add(r *record, c *cadence) {
	minute := int(r.minute)
	at := int(r.date)*minutesPerDay + minute
	if e.rows++; e.rows == 1 {
		e.firstLine = r.line
	}
	if minute == 0 {
		e.midnights++
		if before := c.previous - at; before >= minutesPerDay-60 && before < minutesPerDay && c.ascending {
			e.lateMidnights++
		}
	}
	e.hourZero, e.has24 = e.hourZero || minute == 0 && r.counted, e.has24 || minute == minutesPerDay
	if c.rows++; c.rows == 1 {
		c.first, c.last = at, at
	}
	c.ascending = at > c.previous
	c.first, c.last, c.previous = min(c.first, at), max(c.last, at), at
	for i, length := range lengths {
		if minute%length == 0 {
			c.fits[i]++
		}
	}
}

// chooseStamps goes by the column's name, then by proof, then by the user's
// word, and last by the reading under which the file holds whole days.
func (t *table) chooseStamps(seen evidence) Stamps {
	s := &t.series
	switch {
	case s.stamp == colHourStart || s.stamp == colStart || s.stamp == colFrom:
		s.lateMidnight = false
		return StampsStart
	case s.stamp == colEnd || s.stamp == colTo:
		return StampsEnd
	case seen.hourZero && seen.has24:
		return t.run.options.Stamps
	case seen.has24 || s.lateMidnight:
		return StampsEnd
	case seen.hourZero:
		return StampsStart
	case t.run.options.Stamps != "":
		return t.run.options.Stamps
	}
	starts, ends := false, false
	for _, c := range s.cadences {
		first, last, length := c.first%minutesPerDay, c.last%minutesPerDay, c.length()
		starts = starts || first == 0 && last == minutesPerDay-length
		ends = ends || first == length && last == 0
	}
	switch {
	case starts == ends:
		return ""
	case starts:
		return StampsStart
	}
	return StampsEnd
}
