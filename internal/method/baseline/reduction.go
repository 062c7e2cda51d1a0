package baseline

import (
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Reduction estimates the demand that a site cut on a disconnection day. It is
// not XM's verification. schemas/reduction.avsc describes it.
type Reduction struct {
	ID           string           `json:"id"`
	Site         string           `json:"site"`
	Frontiers    []string         `json:"frontiers"`
	Date         market.Date      `json:"date"`
	DayType      *market.DayType  `json:"day_type"`
	Status       Status           `json:"status"`
	Reason       Reason           `json:"reason,omitempty"`
	Basis        Basis            `json:"basis,omitempty"`
	Revision     int64            `json:"revision"`
	Programmes   []string         `json:"programmes"`
	BaselineKWh  *float64         `json:"baseline_kwh"`
	MeasuredKWh  *float64         `json:"measured_kwh"`
	ReductionKWh *float64         `json:"reduction_kwh"`
	CommittedKWh *float64         `json:"committed_kwh"` // over all frontiers and programmes; nil if none gives it
	DeliveredPct *float64         `json:"delivered_pct"` // ReductionKWh as a share of CommittedKWh
	Missing      []Gap            `json:"missing,omitempty"`
	Suspect      []window.WildDay `json:"suspect,omitempty"` // the wild days in the baseline, then in the measured energy
}

// ReductionID returns the id of a site's reduction on a day: SITE/YYYY-MM-DD.
func ReductionID(site string, date market.Date) string { return site + "/" + date.String() }

// WithdrawnReduction returns the result that replaces a reduction that no longer exists.
func WithdrawnReduction(site string, date market.Date) Reduction {
	return Reduction{
		ID: ReductionID(site, date), Site: site, Frontiers: []string{}, Date: date,
		Status: StatusWithdrawn, Programmes: []string{},
	}
}

// Reduction returns max(0, baseline − measured) for a disconnection day, against
// the xm2023 baseline through the day before, whatever Settings.Method is. It
// returns false if date is not a disconnection day, or is not complete yet.
func (c Calculator) Reduction(s Site, date market.Date) (Reduction, bool) {
	day, complete := s.day(date)
	if !complete || !day.disconnection {
		return Reduction{}, false
	}
	r := Reduction{
		ID: ReductionID(s.Code, date), Site: s.Code, Date: date, DayType: new(c.Calendar.DayType(date)),
		Status: InsufficientData, MeasuredKWh: new(day.raw.KWh()),
	}
	r.Programmes, r.CommittedKWh = s.commitments(date)

	s.Hours = nil // no profile is needed
	before := newResult(s, XM2023, date-1)
	c.xm2023(&before, s, nil, *r.DayType)
	r.Frontiers = before.Frontiers
	r.Suspect = slices.Concat(before.Suspect, c.wildDays(s, market.Ending(date, 1), window.Sample(date-1)))
	expected := before.DayTypes.Of(*r.DayType)
	switch {
	case before.Status != OK:
		r.Reason, r.Missing = before.Reason, before.Missing
	case expected == nil:
		r.Reason = EmptyDayType
	default:
		r.Status, r.Basis, r.BaselineKWh = OK, before.Basis, new(expected.KWh)
		if !day.version.Settled() {
			r.Basis = Provisional
		}
		r.ReductionKWh = new(market.Round(max(0, expected.KWh-*r.MeasuredKWh)))
		if r.CommittedKWh != nil {
			r.DeliveredPct = new(market.Round(100 * *r.ReductionKWh / *r.CommittedKWh))
		}
	}
	return r, true
}

// ReductionDepends reports whether a change to the days in changed can alter the reduction on date.
func (c Calculator) ReductionDepends(date market.Date, changed market.Span) bool {
	return changed.Has(date) || c.Depends(XM2023, date-1, changed)
}

// commitments returns the programmes of a day, sorted, and the total energy committed to them, or nil if none
// states it.
func (s Site) commitments(date market.Date) (programmes []string, kwh *float64) {
	var committed market.Wh
	s.disconnections(market.Span{From: date, To: date}, func(d *event.Disconnection) {
		programmes = append(programmes, d.Programme)
		committed += d.Committed
	})
	if committed > 0 {
		kwh = new(committed.KWh())
	}
	slices.Sort(programmes)
	return slices.Compact(programmes), kwh
}
