package event

import (
	"cmp"
	"errors"
	"fmt"
	"unicode/utf8"

	"lineabase/internal/market"
)

// Limits on events, beside market.MaxHourly and market.MaxCodeBytes.
const (
	// MaxAheadDays is how far past the clock a date or issued_at may lie. One
	// reading from a meter with a wrong clock must not move a window for ever.
	MaxAheadDays = 2
	// MaxNoteBytes limits each field of free text.
	MaxNoteBytes = 4096
)

// Cause classifies bad input, for the rejects topic and its metric.
type Cause string

// The causes of a reject.
const (
	Undecodable    Cause = "undecodable"
	MissingField   Cause = "missing_field"
	BadField       Cause = "bad_field"
	BadEnergy      Cause = "bad_energy"
	OffTheHour     Cause = "off_the_hour"
	UnknownVersion Cause = "unknown_version"
	FutureDate     Cause = "future_date"
	Not24Values    Cause = "not_24_values"
)

// Causes lists every cause.
var Causes = []Cause{Undecodable, MissingField, BadField, BadEnergy, OffTheHour, UnknownVersion, FutureDate, Not24Values}

// Invalid is the error for input that no retry can mend.
type Invalid struct {
	Cause Cause
	Field string // empty when the record as a whole is at fault
	Err   error
	// Evidence is set for a reading off the hour that gives no length. The record is still
	// rejected, but this event must be journalled: it shows that the meter's other readings are not whole hours.
	Evidence Event
}

func (e *Invalid) Error() string {
	if e.Field == "" {
		return e.Err.Error()
	}
	return e.Field + ": " + e.Err.Error()
}

func (e *Invalid) Unwrap() error { return e.Err }

func invalid(cause Cause, field, format string, args ...any) error {
	return &Invalid{Cause: cause, Field: field, Err: fmt.Errorf(format, args...)}
}

// Check applies the rules that parsing a field does not: dates must be in range
// at the time now, texts must fit, and the kind's own rules must hold. Its error is an *Invalid.
func Check(e Event, now market.Instant) error {
	horizon := now + MaxAheadDays*24*60*60*1000
	if issued := e.Head().IssuedAt; issued > horizon {
		return invalid(FutureDate, "issued_at", "%s is more than %d days in the future", issued, MaxAheadDays)
	} else if issued < 0 {
		return invalid(BadField, "issued_at", "%s is before 1970", issued)
	}
	last, _, _ := horizon.Hour()
	switch e := e.(type) {
	case *Reading:
		if err := checkDate("hour_start", e.Date, last); err != nil {
			return err
		}
		return e.check()
	case *Settlement:
		return cmp.Or(checkDate("date", e.Date, last), e.check())
	}
	var badDates error
	for _, f := range declared[e.Kind()].fields {
		switch f.Form {
		case FreeText:
			if text := *f.value(e).(*string); len(text) > MaxNoteBytes || !utf8.ValidString(text) {
				return invalid(BadField, f.Name, "want valid UTF-8 of at most %d bytes, got %d bytes", MaxNoteBytes, len(text))
			}
		case Day:
			if day := *f.value(e).(*market.Date); f.ahead && day > last+366 {
				return invalid(FutureDate, f.Name, "%s is more than a year in the future", day)
			} else if f.ahead && day > last {
				continue
			} else if day != 0 || f.Use.Needed() {
				badDates = errors.Join(badDates, checkDate(f.Name, day, last))
			}
		}
	}
	if badDates != nil {
		return badDates
	}
	return e.check()
}

func checkDate(field string, d, last market.Date) error {
	switch {
	case d > last:
		return invalid(FutureDate, field, "%s is more than %d days in the future", d, MaxAheadDays)
	case d < market.FirstDate:
		return invalid(BadField, field, "%s is before %s, where the calendar starts", d, market.FirstDate)
	}
	return nil
}
