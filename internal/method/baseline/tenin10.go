package baseline

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// The sizes of the two samples of 10in10.
const (
	workingDays = 10
	otherDays   = 4
)

// tenInTen completes r. Weekdays get the mean of the last 10 working days. Saturdays, Sundays and holidays
// all get the mean of the last 4 non-working days. It looks back up to 60 days, and skips incomplete days and
// disconnection days. It replaces no value: a zero counts as zero.
func (c Calculator) tenInTen(r *Result, s Site, log *audit) error {
	recent := make(sample, window.SampleDays)
	s.read(recent, window.Sample(r.Through).From)
	working, other := make(sample, 0, workingDays), make(sample, 0, otherDays)
	for _, p := range slices.Backward(recent) {
		into := &other
		if c.Calendar.DayType(p.date) == market.Weekday {
			into = &working
		}
		if len(*into) < cap(*into) && isUsable(p) {
			*into = append(*into, p)
		}
	}
	slices.Reverse(working)
	slices.Reverse(other)
	log.addAll(working, "working")
	log.addAll(other, "other")
	if len(working) < workingDays || len(other) < otherDays {
		r.Status, r.Reason = InsufficientData, TooFewDays
		return nil
	}
	if r.Basis = working.basis(); r.Basis == Settled {
		r.Basis = other.basis()
	}
	drawn := samples{working, other, other, other}
	r.DayTypes = estimate(drawn)
	r.Suspect = c.wildDays(s, window.Sample(r.Through), window.Sample(r.Through)).in(working, other)
	return fillProfiles(s, shapesOf(r.DayTypes, drawn, s, r.Through))
}
