package event

import (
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
	MaxNoteBytes = 4096
	MaxBillDays  = 366
	MaxCommitted = 24 * market.MaxHourly
	MaxBilled    = MaxBillDays * 24 * market.MaxHourly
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
}

func (e *Invalid) Error() string {
	if e.Field == "" {
		return e.Err.Error()
	}
	return e.Field + ": " + e.Err.Error()
}

func (e *Invalid) Unwrap() error { return e.Err }

func invalid(cause Cause, field, format string, args ...any) error {
	return &Invalid{cause, field, fmt.Errorf(format, args...)}
}

// Check applies the rules that parsing a single field does not: dates in range
// at the time now, a bill's order and length, a note's size. Its error is an *Invalid.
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
		return checkDate("hour_start", e.Date, last)
	case *Settlement:
		return checkDate("date", e.Date, last)
	case *Disconnection:
		return checkDate("date", e.Date, last)
	case *Note:
		if len(e.Text) > MaxNoteBytes || !utf8.ValidString(e.Text) {
			return invalid(BadField, "text", "want valid UTF-8 of at most %d bytes, got %d bytes", MaxNoteBytes, len(e.Text))
		}
		return checkDate("date", e.Date, last)
	case *Bill:
		return checkBill(e, last)
	}
	return nil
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

func checkBill(b *Bill, last market.Date) error {
	if err := errors.Join(checkDate("from", b.From, last), checkDate("to", b.To, last)); err != nil {
		return err
	}
	switch {
	case b.To < b.From:
		return invalid(BadField, "to", "the bill is reversed: it ends on %s, before it starts on %s", b.To, b.From)
	case b.Len() > MaxBillDays:
		return invalid(BadField, "to", "the bill covers %d days; the limit is %d", b.Len(), MaxBillDays)
	case b.Wh > market.Wh(b.Len())*24*market.MaxHourly:
		return invalid(BadEnergy, "kwh", "energy %v kWh is absurd for %d days", b.Wh.KWh(), b.Len())
	}
	return nil
}
