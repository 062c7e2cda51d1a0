package market

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

// DayType is one of the four kinds of day (tipo de día) that have a baseline each.
type DayType uint8

// The day types. A holiday that falls on a Sunday is a Sunday.
const (
	Weekday DayType = iota
	Saturday
	Sunday
	Holiday
)

// DayTypes lists the day types in the order that results give them.
var DayTypes = [...]DayType{Weekday, Saturday, Sunday, Holiday}

func (t DayType) String() string {
	return [...]string{"weekday", "saturday", "sunday", "holiday"}[t]
}

// MarshalText writes the day type's name.
func (t DayType) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads a day type's name.
func (t *DayType) UnmarshalText(text []byte) error {
	for _, known := range DayTypes {
		if string(text) == known.String() {
			*t = known
			return nil
		}
	}
	return fmt.Errorf("unknown day type %.40q: want one of %v", text, DayTypes)
}

// Calendar knows Colombia's public holidays from 1984 on, and any that a user
// adds or removes. The zero Calendar has the statutory ones alone.
type Calendar struct{ extra, removed []Date }

// NewCalendar returns the statutory calendar with the extra dates as holidays too.
func NewCalendar(extra ...Date) Calendar { return Calendar{extra: slices.Sorted(slices.Values(extra))} }

// Without returns the calendar in which those dates are not holidays.
func (c Calendar) Without(dates ...Date) Calendar {
	c.removed = slices.Concat(c.removed, dates)
	return c
}

// IsHoliday reports whether d is a public holiday, on a Sunday or not.
func (c Calendar) IsHoliday(d Date) bool {
	if slices.Contains(c.removed, d) {
		return false
	}
	if _, added := slices.BinarySearch(c.extra, d); added {
		return true
	}
	if table := holidayTable(); d >= 0 && int(d) < len(table) {
		return table[d]
	}
	return slices.Contains(statutoryHolidays(d.Month().Year()), d)
}

// DayType returns the type of d.
func (c Calendar) DayType(d Date) DayType {
	switch weekday := d.Weekday(); {
	case weekday == time.Sunday:
		return Sunday
	case c.IsHoliday(d):
		return Holiday
	case weekday == time.Saturday:
		return Saturday
	default:
		return Weekday
	}
}

// holidayTable is statutoryHolidays for 1970–2099, indexed by Date.
var holidayTable = sync.OnceValue(func() []bool {
	table := make([]bool, NewDate(2100, time.January, 1))
	for year := 1970; year < 2100; year++ {
		for _, d := range statutoryHolidays(year) {
			table[d] = true
		}
	}
	return table
})

// statutoryHolidays applies Ley 51 de 1983 and Ley 2578 de 2026.
func statutoryHolidays(year int) []Date {
	on := func(day int, month time.Month) Date { return NewDate(year, month, day) }
	monday := func(day int, month time.Month) Date {
		d := on(day, month)
		return d + Date(8-d.Weekday())%7
	}
	e := easter(year)
	days := []Date{
		on(1, time.January), on(1, time.May), on(20, time.July), on(7, time.August),
		on(8, time.December), on(25, time.December),
		monday(6, time.January), monday(19, time.March), monday(29, time.June), monday(15, time.August),
		monday(12, time.October), monday(1, time.November), monday(11, time.November),
		e - 3, e - 2, e + 43, e + 64, e + 71,
	}
	if year >= 2026 {
		days = append(days, monday(9, time.July))
	}
	return days
}

// easter returns Easter Sunday by the anonymous Gregorian computus.
func easter(year int) Date {
	golden, century, rest := year%19, year/100, year%100
	moon := (19*golden + century - century/4 - (century-(century+8)/25+1)/3 + 15) % 30
	toSunday := (32 + 2*(century%4) + 2*(rest/4) - moon - rest%4) % 7
	late := (golden + 11*moon + 22*toSunday) / 451
	return NewDate(year, time.March, 22+moon+toSunday-7*late)
}
