// Package market holds the vocabulary of Colombia's electricity market: dates
// and holidays, settlement versions, codes, categories and energy.
package market

import (
	"fmt"
	"time"
)

const (
	secondsPerDay = 24 * 60 * 60
	millisPerHour = 60 * 60 * 1000
	offsetHours   = -5
)

// Zone is Colombian time: UTC−5, with no daylight saving.
var Zone = time.FixedZone("COT", offsetHours*60*60)

// Date is a Colombian calendar day, counted from 1970-01-01. Adding n moves it
// n days. No event is dated before FirstDate, so zero can stand for "none".
type Date int32

// FirstDate is 1984-01-01, the first day that the holidays of Ley 51 de 1983 cover.
const FirstDate Date = 5113

// NewDate returns the given day. Values out of range roll over, as in time.Date.
func NewDate(year int, month time.Month, day int) Date {
	return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// DateOf returns the Colombian day on which t falls.
func DateOf(t time.Time) Date { return NewDate(t.In(Zone).Date()) }

// ParseDate reads YYYY-MM-DD.
func ParseDate(s string) (Date, error) {
	t, err := time.Parse(time.DateOnly, s)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a date in the form YYYY-MM-DD", s)
	}
	return NewDate(t.Date()), nil
}

// UTC returns midnight UTC on d, which is how Avro and spreadsheets hold a date.
func (d Date) UTC() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// Weekday returns the day of the week.
func (d Date) Weekday() time.Weekday { return time.Weekday((int(d)%7 + 11) % 7) }

// Month returns the calendar month that holds d.
func (d Date) Month() Month {
	year, month, _ := d.UTC().Date()
	return NewMonth(year, month)
}

// At returns the start of an hour (0–23) of d.
func (d Date) At(hour int) Instant {
	return Instant((int64(d)*24 + int64(hour) - offsetHours) * millisPerHour)
}

func (d Date) String() string { return d.UTC().Format(time.DateOnly) }

// MarshalText writes YYYY-MM-DD.
func (d Date) MarshalText() ([]byte, error) { return d.UTC().AppendFormat(nil, time.DateOnly), nil }

// UnmarshalText reads YYYY-MM-DD.
func (d *Date) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDate(string(text))
	return err
}

// Month is a calendar month, counted from January of year 0. Adding n moves it n months.
type Month int32

// NewMonth returns the given month.
func NewMonth(year int, month time.Month) Month { return Month(year*12 + int(month) - 1) }

// ParseMonth reads YYYY-MM.
func ParseMonth(s string) (Month, error) {
	t, err := time.Parse("2006-01", s)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a month in the form YYYY-MM", s)
	}
	return NewMonth(t.Year(), t.Month()), nil
}

// Year returns the month's year.
func (m Month) Year() int { return int(m / 12) }

// OfYear returns January to December.
func (m Month) OfYear() time.Month { return time.Month(m%12 + 1) }

// First returns the month's first day.
func (m Month) First() Date { return NewDate(m.Year(), m.OfYear(), 1) }

// Last returns the month's last day.
func (m Month) Last() Date { return (m + 1).First() - 1 }

func (m Month) String() string { return fmt.Sprintf("%04d-%02d", m.Year(), int(m.OfYear())) }

// MarshalText writes YYYY-MM.
func (m Month) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads YYYY-MM.
func (m *Month) UnmarshalText(text []byte) (err error) {
	*m, err = ParseMonth(string(text))
	return err
}

// Instant is a moment in time, in milliseconds since 1970-01-01 UTC.
type Instant int64

// InstantOf returns t to the millisecond.
func InstantOf(t time.Time) Instant { return Instant(t.UnixMilli()) }

// Time returns i in Colombian time.
func (i Instant) Time() time.Time { return time.UnixMilli(int64(i)).In(Zone) }

// Hour returns the Colombian day and hour that contain i, and whether i is exactly the start of that hour. It
// is valid for instants from 1970-01-02 to year 9999.
func (i Instant) Hour() (date Date, hour int, onTheHour bool) {
	hours := int64(i)/millisPerHour + offsetHours
	return Date(hours / 24), int(hours % 24), i%millisPerHour == 0
}

func (i Instant) String() string { return i.Time().Format(time.RFC3339Nano) }

// Span is the days From to To, inclusive. The zero Span is empty.
type Span struct{ From, To Date }

// Always holds every date that an event can have.
var Always = Span{FirstDate, NewDate(9999, time.December, 31)}

// Ending returns the n days that end on last.
func Ending(last Date, n int) Span { return Span{last - Date(n) + 1, last} }

// Empty reports whether s has no day.
func (s Span) Empty() bool { return s == Span{} || s.To < s.From }

// Len returns the number of days in s.
func (s Span) Len() int {
	if s.Empty() {
		return 0
	}
	return int(s.To-s.From) + 1
}

// Has reports whether d is in s.
func (s Span) Has(d Date) bool { return !s.Empty() && s.From <= d && d <= s.To }

// Join returns the shortest span that holds both s and t.
func (s Span) Join(t Span) Span {
	switch {
	case s.Empty():
		return t
	case t.Empty():
		return s
	}
	return Span{min(s.From, t.From), max(s.To, t.To)}
}

// Clip returns the days that are in both s and t.
func (s Span) Clip(t Span) Span {
	both := Span{max(s.From, t.From), min(s.To, t.To)}
	if both.Empty() {
		return Span{}
	}
	return both
}

// Overlaps reports whether s and t share a day.
func (s Span) Overlaps(t Span) bool { return !s.Clip(t).Empty() }
