package portfolio

import (
	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
)

// Baselines is each site's baseline by the method of the settings. Its one slot is
// Current, and its labels are its status and its basis.
var Baselines = baselinesBy("baselines", func(s *baseline.Settings) (baseline.Method, bool) { return s.Method, true })

// Forecasts is each site's adaptive forecast, if the settings ask for it. It is not
// regulatory, so it has a topic of its own and never replaces a baseline.
var Forecasts = baselinesBy("forecasts", func(s *baseline.Settings) (baseline.Method, bool) { return baseline.Adaptive, s.PublishAdaptive })

func baselinesBy(topic string, choose func(*baseline.Settings) (m baseline.Method, wanted bool)) *KindOf[baseline.Result] {
	return &KindOf[baseline.Result]{
		About: About{Name: "baseline", Topic: topic, Compacted: true, Schema: avro.Own("baseline"), Scope: OfSite},
		affected: func(s *Subject, changed market.Span) []Slot {
			method, wanted := choose(&s.Settings.Baseline)
			through, ok := s.Newest()
			// Later days can end a dated site, or change what a stale one waits for.
			// They can also show that the hours which through lacks are missing, which allows an estimate.
			later := s.dated || changed.To > through && (s.behind(through, s.Facts.Clock()) || !isComplete(s, through))
			if wanted && (ok || s.dated) && (later || changed.Has(through) || s.Calculator.Depends(method, through, changed) ||
				s.Calculator.SettledDepends(s.On(through), method, through, changed)) {
				return []Slot{Current}
			}
			return nil
		},
		lastDay: func(Slot) market.Date { return 0 },
		compute: func(s *Subject, _ Slot, through market.Date) (*baseline.Result, error) {
			method, wanted := choose(&s.Settings.Baseline)
			site := s.On(through)
			if !wanted || len(site.Frontiers) == 0 {
				return nil, nil
			}
			result, err := s.Calculator.WithSettled(s.On, method, through)
			if err == nil {
				err = s.Calculator.AddEstimate(&result, site, s.Facts)
			}
			result.Stale, result.WaitingFor = s.stale(through)
			return &result, err
		},
		withdrawal: func(s *Subject, last Published) baseline.Result {
			method, _ := choose(&s.Settings.Baseline)
			return baseline.Withdrawn(s.Code, method, last.Through)
		},
		summary: func(r *baseline.Result) Summary {
			return Summary{
				Key: r.Site, Subject: r.Site, Through: r.Through, Stands: r.Status != baseline.StatusWithdrawn,
				Labels: [2]string{string(r.Status), string(r.Basis)}, Revision: &r.Revision,
			}
		},
		shorten: func(r *baseline.Result) {
			r.Frontiers, r.Missing, r.WaitingFor = cut(r.Frontiers), cut(r.Missing), cut(r.WaitingFor)
			if r.Suspect = cut(r.Suspect); r.Estimate != nil {
				r.Estimate = new(*r.Estimate)
				r.Estimate.Filled = cut(r.Estimate.Filled)
			}
		},
	}
}

// Audit returns the day-by-day account of a baseline of the site.
func Audit(s *Subject, of *baseline.Result) ([]baseline.AuditDay, error) {
	if of.Method != baseline.Adaptive { // the only method whose daily figures depend on hours
		s = s.WithoutHours()
	}
	_, audit, err := s.Calculator.Explain(s.On(of.Through), of.Method, of.Through)
	return audit, err
}
