package portfolio

import (
	"slices"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
)

// Reductions is the demand that a site cut on each complete disconnection day. Its slot is the date.
var Reductions = &KindOf[baseline.Reduction]{
	About: About{Name: "reduction", Topic: "reductions", Schema: avro.Own("reduction"), Scope: OfSite},
	affected: func(s *Subject, changed market.Span) (slots []Slot) {
		for _, date := range disconnectionDays(s, market.Always) {
			if s.Calculator.ReductionDepends(date, changed) && isComplete(s, date) {
				slots = append(slots, Slot(date))
			}
		}
		return slots
	},
	lastDay: func(slot Slot) market.Date { return market.Date(slot) },
	compute: func(s *Subject, _ Slot, date market.Date) (*baseline.Reduction, error) {
		if r, ok := s.Calculator.Reduction(s.On(date), date); ok {
			return &r, nil
		}
		return nil, nil
	},
	withdrawal: func(s *Subject, last Published) baseline.Reduction {
		return baseline.WithdrawnReduction(s.Code, last.Through)
	},
	summary: func(r *baseline.Reduction) Summary {
		return Summary{
			Key: r.ID, Subject: r.Site, Slot: Slot(r.Date), Through: r.Date, Stands: r.Status != baseline.StatusWithdrawn, Revision: &r.Revision,
		}
	},
	shorten: func(r *baseline.Reduction) {
		r.Frontiers, r.Missing, r.Programmes = cut(r.Frontiers), cut(r.Missing), cut(r.Programmes)
		r.Suspect = cut(r.Suspect)
	},
}

// disconnectionDays returns the days within span on which a member of that day was disconnected, oldest first.
func disconnectionDays(s *Subject, span market.Span) (dates []market.Date) {
	for _, period := range s.periods() {
		dates = append(dates, s.On(period.To).DisconnectionDays(period.Clip(span))...)
	}
	return dates
}

// Measured returns a site's energy on a day, and whether all its frontiers have that day complete.
func Measured(s *Subject, date market.Date) (total market.Wh, complete bool) {
	members := s.On(date).Frontiers
	for _, f := range members {
		day, complete := f.Days.At(date)
		if !complete {
			return 0, false
		}
		total += day.Wh
	}
	return total, len(members) > 0
}

func isComplete(s *Subject, date market.Date) bool {
	_, complete := Measured(s, date)
	return complete
}

// PendingReductions returns the site's disconnection days within span that are not complete yet.
func PendingReductions(s *Subject, span market.Span) []market.Date {
	return slices.DeleteFunc(disconnectionDays(s, span), func(date market.Date) bool { return isComplete(s, date) })
}

// ReductionAudit returns the days that make the baseline for the site's disconnection on date.
func ReductionAudit(s *Subject, date market.Date) ([]baseline.AuditDay, error) {
	_, audit, err := s.Calculator.Explain(s.WithoutHours().On(date), baseline.XM2023, date-1)
	sample := s.Calculator.Calendar.DayType(date).String()
	return slices.DeleteFunc(audit, func(d baseline.AuditDay) bool { return d.Sample != sample && d.RawKWh != nil }), err
}
