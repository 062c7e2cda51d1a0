package meterfile

// Reading the time of a row of intervals.

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"lineabase/internal/files/tabular"
)

// numbering says what a whole number in the column of times counts: periods of that many minutes, or these.
type numbering int

const (
	byHours       numbering = 0
	withoutAColon numbering = -1 // 0100 and 2345
)

// clock is a time of day with no date.
type clock struct {
	time    time.Duration // negative if the cell is no such thing
	counted bool          // it is a period's number, and not a clock's reading
}

var errPastTheDay = errors.New("is past the day's last period")

func (n numbering) parse(text string) (clock, error) {
	if value := number(text); len(text) <= 4 && isDigits(text) {
		minute := value * int(n)
		switch {
		case n == byHours:
			minute = value * 60
		case n == withoutAColon && value%100 >= 60:
			return clock{}, fmt.Errorf("%q is not a time of day", text)
		case n == withoutAColon:
			minute = value/100*60 + value%100
		}
		if minute > minutesPerDay {
			return clock{}, fmt.Errorf("%q %w", text, errPastTheDay)
		}
		return clock{time.Duration(minute) * time.Minute, n != withoutAColon}, nil
	}
	if d, ok := tabular.ParseClock(text); ok {
		return clock{d, !strings.ContainsAny(text, ":mM")}, nil
	}
	return clock{time: -1}, nil
}

// chooseNumbering tells hours from periods of the day and from times with no colon.
func (t *table) chooseNumbering() error {
	s := &t.series
	column := t.column[s.stamp]
	if s.stamp == colDate || !t.has(colDate) || !t.mostly(column, func(s string) bool { return len(s) <= 4 && isDigits(s) }) {
		return nil
	}
	texts := t.distinct(column, 26)
	if len(texts) <= 25 && len(texts) >= 23 && len(t.distinct(t.column[colDate], 2)) == 2 && !slices.ContainsFunc(texts, func(s string) bool { return len(s) > 2 && isDigits(s) }) {
		return nil
	}
	set, err := t.numbersIn(column)
	if err != nil {
		return err
	}
	numbers := slices.Sorted(maps.Keys(set))
	count := func(test func(int) bool) int {
		return len(slices.DeleteFunc(slices.Clone(numbers), func(n int) bool { return !test(n) }))
	}
	const slips = 2
	above := func(limit int) int { return count(func(n int) bool { return n > limit }) }
	padded := slices.ContainsFunc(texts, func(s string) bool { return len(s) == 4 && s[0] == '0' })
	switch clocks := count(func(n int) bool { return n%5 == 0 && n%100 < 60 }); {
	case 10*clocks >= 9*len(numbers) && (padded || above(99) > slips):
		s.numbering = withoutAColon
		t.found("time", "hours and minutes with no colon", "the column %q runs to %d", t.Header[column], numbers[len(numbers)-1])
		return nil
	case above(24) <= slips:
		return nil
	}
	for _, length := range lengths[1:] {
		if periods := minutesPerDay / length; above(periods) <= slips && (set[periods] || set[periods-1]) {
			s.numbering = numbering(length)
			t.found("time", fmt.Sprintf("periods of %d minutes", length), "the column %q counts %d in a day", t.Header[column], periods)
			return nil
		}
	}
	return t.refuse(0, "the column %q counts up to %d, and a day has 24, 48, 96, 144 or 288 periods; write times of day in it, or pass --column time=HEADER for another column",
		t.Header[column], numbers[len(numbers)-1])
}

// snap moves a time that is within a minute of a multiple of five minutes to that multiple.
// Meters stamp a few seconds late, and some reports end an hour at 00:59.
func snap(d time.Duration) time.Duration {
	if nearest := d.Round(5 * time.Minute); (d - nearest).Abs() <= time.Minute {
		return nearest
	}
	return d
}

// parseTime sets the record's date and minute, from one column or two.
func (p *parser) parseTime(r *record) error {
	at, err := p.timeOfDay(r)
	if err != nil {
		return err
	}
	if at%(5*time.Minute) != 0 && p.series.cadences != nil {
		if at = snap(at).Round(time.Minute); at == minutesPerDay*time.Minute { // not a day that ends at 24:00
			r.date, at = r.date+1, 0
		}
	}
	if r.minute = int16(at / time.Minute); at%time.Minute != 0 {
		return p.fault(p.series.stamp, fmt.Errorf("%q is not on a whole minute", p.text[p.series.stamp]))
	}
	r.timed = true
	if text := p.text[colZone]; text != "" && !r.zoned {
		zone, err := p.zones.get(text)
		if err != nil {
			return p.fault(colZone, err)
		}
		if r.rare == nil {
			r.rare = *zone
		} else {
			r.rare = &rare{mark: r.rare.mark, zone: (*zone).zone}
		}
	}
	return nil
}

func (p *parser) timeOfDay(r *record) (time.Duration, error) {
	role := p.series.stamp
	if role != colDate && p.column[colDate] >= 0 {
		clock, err := p.clocks.get(p.text[role])
		if err != nil {
			return 0, p.fault(role, err)
		}
		if clock.time >= 0 {
			r.counted = clock.counted
			r.date, err = p.day(colDate)
			return clock.time, err
		}
	}
	stamp, err := p.stamp(role)
	if err != nil {
		return 0, err
	}
	// Spreadsheets drop the time at midnight. Only a survey can tell that from a day's total.
	if !stamp.HasClock && p.series.cadences == nil {
		return 0, p.fault(role, fmt.Errorf("%q has no time of day", p.text[role]))
	}
	r.date, r.zoned = stamp.Date, stamp.Zoned
	return stamp.Clock, nil
}

// parseEnd sets the length of a row that gives both its ends.
func (p *parser) parseEnd(r *record) error {
	role, length := p.series.end, 0
	clock, err := p.clocks.get(p.text[role])
	if err != nil {
		return p.fault(role, err)
	}
	if clock.time >= 0 {
		length = (int(snap(clock.time)/time.Minute) - int(r.minute) + minutesPerDay) % minutesPerDay
	} else {
		stamp, err := p.stamp(role)
		if err != nil {
			return err
		}
		length = int(stamp.Date)*minutesPerDay + int(snap(stamp.Clock)/time.Minute) - r.at()
		if !slices.Contains(lengths[:], length) && (!stamp.HasClock || p.series.zoneOf(r) != nil && length >= -60 && length <= 120) {
			return nil // only a date, or the clocks changed
		}
		if length < 0 && stamp.Clock == 0 { // 00:00 of the same date
			length += minutesPerDay
		}
	}
	if length != 0 && !slices.Contains(lengths[:], length) {
		return p.fault(role, fmt.Errorf("the interval lasts %d minutes; want 5, 10, 15, 30 or 60", length))
	}
	r.length = int16(length)
	return nil
}
