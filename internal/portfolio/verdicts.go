package portfolio

import (
	"cmp"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
)

// Verdicts is each frontier's monthly verdicts, whose slot is the month, and its
// rolling verdict, whose slot is Current. Only alerts stand. The labels are the
// reason, which is empty for a significant deviation, and the direction.
var Verdicts = &KindOf[deviation.Verdict]{
	About: About{Name: "verdict", Topic: "alerts", Schema: avro.Own("alert"), Scope: OfFrontier},
	affected: func(s *Subject, changed market.Span) (slots []Slot) {
		rules := &s.Settings.Deviation
		for _, month := range rules.Months(s.Frontier, changed) {
			if !s.dated || s.Frontier.SiteOn(deviation.PeriodOf(s.Frontier, month).To) != "" { // not while it is retired
				slots = append(slots, Slot(month))
			}
		}
		if newest, ok := s.Newest(); s.dated || ok && rules.RollingDepends(newest, changed) {
			slots = append(slots, Current)
		}
		return slots
	},
	lastDay:   func(slot Slot) market.Date { return market.Month(slot).Last() },
	lastDayOf: func(s *Subject, slot Slot) market.Date { return deviation.PeriodOf(s.Frontier, market.Month(slot)).To },
	compute: func(s *Subject, slot Slot, through market.Date) (*deviation.Verdict, error) {
		if s.Frontier.SiteOn(through) == "" { // it is retired
			return nil, nil
		}
		figures, err := s.Facts.Figures(s.Frontier.CategoryOn(through))
		if slot != Current {
			return s.reviewed(s.Settings.Deviation.Monthly(s.Frontier, market.Month(slot), figures)), err
		}
		v := s.Settings.Deviation.Rolling(s.Frontier, through, figures)
		v.Stale, v.WaitingFor = s.stale(through)
		return s.reviewed(v), err
	},
	mayStand: func(s *Subject, slot Slot, through market.Date) bool {
		if slot == Current {
			return s.Settings.Deviation.RollingTriggered(s.Frontier, through)
		}
		return s.Settings.Deviation.MonthlyTriggered(s.Frontier, market.Month(slot))
	},
	withdrawal: func(s *Subject, last Published) deviation.Verdict {
		v := deviation.Verdict{
			ID: deviation.RollingID(s.Code), Frontier: s.Code, Kind: deviation.Rolling, Through: last.Through, Status: deviation.Withdrawn,
			Source: deviation.FromDays, Month: last.Through.Month(), Period: deviation.Period{From: last.Through, To: last.Through},
			Steps: []deviation.Step{}, Missing: []deviation.Shortfall{}, Versions: []deviation.VersionRun{},
		}
		if last.Slot != Current {
			v.Month = market.Month(last.Slot)
			v.ID, v.Kind = deviation.MonthlyID(s.Code, v.Month), deviation.Monthly
		} else {
			v.Regulatory = new(false)
		}
		return v
	},
	summary: func(v *deviation.Verdict) Summary {
		s := Summary{Key: v.ID, Subject: v.Frontier, Through: v.Through, Stands: v.IsAlert(), Queued: queued(v.SizeKWh, v.Review), Revision: &v.Revision}
		s.Labels = [2]string{string(*cmp.Or(v.Reason, new(deviation.Reason))), string(*cmp.Or(v.Direction, new(deviation.Direction)))}
		if v.Kind == deviation.Monthly {
			s.Slot = Slot(v.Month)
		}
		return s
	},
	shorten: func(v *deviation.Verdict) {
		if v.Bill != nil {
			v.Bill = new(*v.Bill)
			v.Bill.Superseded = cut(v.Bill.Superseded)
		}
	},
}

// CitesFigure reports whether a frontier's published result uses a figure of its
// category that is dated within changed. A figure can explain an alert but never
// raises one, so no other result needs a new look when a figure changes.
func CitesFigure(p Published, changed market.Span) bool {
	// The figure of a month's bills is dated at the month's end, whatever the billing period.
	return p.Tag == Verdicts.Tag && (changed.Has(deviation.FigureDate(p.Through)) || p.Slot != Current && changed.Has(market.Month(p.Slot).Last()))
}
