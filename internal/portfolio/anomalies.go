package portfolio

import (
	"slices"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
)

// Anomalies is each frontier's meter anomalies, open and ended, and those of the subject anomaly.Everyone.
// The slot holds the kind and the first hour, and the labels are the kind and the status.
var Anomalies = &KindOf[anomaly.Anomaly]{
	About: About{Name: "anomaly", Topic: "anomalies", Schema: avro.Own("anomaly"), Scope: OfFrontier, Since: 2},
	affected: func(s *Subject, changed market.Span) (slots []Slot) {
		if s.anomalies, s.anomaliesErr = s.findAnomalies(changed); s.anomaliesErr != nil {
			return []Slot{Current} // so that compute reports the error
		}
		for _, a := range s.anomalies {
			slots = append(slots, anomalySlot(a.Kind, a.Since.Hour()))
		}
		slices.Sort(slots)
		return slots
	},
	touches: func(s *Subject, p Published, changed market.Span) bool {
		if !s.Known() || s.Code == anomaly.Everyone || p.Revision == 0 && !s.longAgo(p.Through) {
			return true
		}
		kind, since := AnomalyOf(p.Slot)
		return anomaly.Touches(s.Frontier, kind, anomaly.Status(p.Labels[1]), since, p.Through, changed)
	},
	lastDay: func(slot Slot) market.Date {
		_, since := AnomalyOf(slot)
		return since.Date()
	},
	compute: computeAnomaly,
	quiet:   func(s *Subject, a *anomaly.Anomaly) bool { return a.Status == anomaly.Ended && s.longAgo(a.Through) },
	withdrawal: func(s *Subject, last Published) anomaly.Anomaly {
		kind, since := AnomalyOf(last.Slot)
		return s.Detector.Withdrawal(s.Code, kind, since)
	},
	summary: func(a *anomaly.Anomaly) Summary {
		return Summary{
			Key: a.ID, Subject: a.Frontier, Slot: anomalySlot(a.Kind, a.Since.Hour()), Through: a.Through,
			Stands: a.Status != anomaly.Withdrawn, Labels: [2]string{string(a.Kind), string(a.Status)}, Revision: &a.Revision,
			Queued: queued(&a.SizeKWh, a.Review),
		}
	},
	shorten: func(*anomaly.Anomaly) {},
}

// newsDays is how long an ended anomaly is still worth publishing for the first time.
const newsDays = 30

// longAgo reports whether a day is too far behind the frontier's own newest day to be news.
func (s *Subject) longAgo(day market.Date) bool {
	newest := s.Facts.Clock().Day()
	if s.Code != anomaly.Everyone {
		newest = s.Frontier.Days.LastStarted(market.Always.To)
	}
	return day < newest-newsDays
}

const slotKinds = 16

func anomalySlot(kind anomaly.Kind, since anomaly.Hour) Slot {
	return Slot(since)*slotKinds + Slot(max(0, slices.Index(anomaly.Kinds, kind)))
}

// AnomalyOf returns the kind and the first hour of the anomaly in a slot.
func AnomalyOf(slot Slot) (anomaly.Kind, anomaly.Hour) {
	return anomaly.Kinds[min(int(uint64(slot)%slotKinds), len(anomaly.Kinds)-1)], anomaly.Hour(slot / slotKinds)
}

// Meter returns the frontier's facts as the detectors take them.
func (s *Subject) Meter() anomaly.Meter {
	m := anomaly.Meter{Frontier: s.Frontier, Source: s.Facts, Outages: s.Facts.Outages()}
	if clock := s.Facts.Clock(); clock != 0 {
		m.Clock = clock.Instant()
	}
	return m
}

func (s *Subject) findAnomalies(changed market.Span) ([]anomaly.Anomaly, error) {
	switch {
	case !s.Detector.Enabled:
		return nil, nil
	case s.Code == anomaly.Everyone:
		return s.ofEveryone(), nil
	}
	found, err := s.Detector.Find(s.Meter(), changed)
	for i := range found {
		s.reviewAnomaly(&found[i])
	}
	return found, err
}

func (s *Subject) ofEveryone() []anomaly.Anomaly {
	found := s.Detector.OfEveryone(s.Facts.Outages())
	for i := range found {
		s.reviewAnomaly(&found[i])
	}
	return found
}

func computeAnomaly(s *Subject, slot Slot, _ market.Date) (*anomaly.Anomaly, error) {
	if s.anomaliesErr != nil || !s.Detector.Enabled {
		return nil, s.anomaliesErr
	}
	found := s.anomalies
	if s.Code == anomaly.Everyone {
		found = s.ofEveryone()
	}
	kind, since := AnomalyOf(slot)
	for _, a := range found {
		if a.Kind == kind && a.Since.Hour() == since {
			return &a, nil
		}
	}
	if s.Code == anomaly.Everyone {
		return nil, nil
	}
	a, err := s.Detector.At(s.Meter(), kind, since)
	s.reviewAnomaly(a)
	return a, err
}

// ReviseFrontier is Revise for a frontier, whose anomalies depend on other changes than its other results do.
// Its anomalies are looked at even if no day of its meter has changed, since the clock may have.
func (l *Ledger) ReviseFrontier(r *Round, s *Subject, changed, meter market.Span) (err error) {
	for _, kind := range Kinds {
		switch {
		case err != nil || kind.Info().Scope != OfFrontier:
		case kind == Kind(Anomalies):
			err = kind.revise(r, l, s, meter)
		case !changed.Empty():
			err = kind.revise(r, l, s, changed)
		}
	}
	return err
}

// FindOutages returns the outages of a portfolio from its counts. The census tells which frontiers have retired, and not stopped.
// A clock that is not zero was set by the user, and shows by itself that missing days are overdue.
func (p *Portfolio) FindOutages(coverage anomaly.Coverage, census Census, set Clock) []anomaly.Outage {
	if !p.Detector.Enabled {
		return nil
	}
	return p.Detector.FindOutages(coverage, set.Day(), func(day market.Date) (retiring int) {
		for reach, n := range census {
			if last := reach.Clock().Day(); day-3 <= last && last <= day && reach.retiredOn(day+1) {
				retiring += n
			}
		}
		return retiring
	})
}
