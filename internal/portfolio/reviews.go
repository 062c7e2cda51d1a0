package portfolio

import (
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
)

// Reviewed returns the kind of result that a review's id names.
func Reviewed(id string) Kind {
	if rest := strings.TrimPrefix(id, event.FrontierOf(id)+"/"); rest == "rolling" || strings.HasPrefix(rest, "monthly/") {
		return Verdicts
	}
	return Anomalies
}

// Queued is what places an alert or an anomaly in an analyst's queue.
type Queued struct {
	SizeKWh float64
	Review  event.ReviewState // empty if it has none
}

func queued(sizeKWh *float64, review *event.Reviewed) (q Queued) {
	if sizeKWh != nil {
		q.SizeKWh = *sizeKWh
	}
	if review != nil {
		q.Review = review.State
	}
	return q
}

// reviewLapseDays is how long the review of a rolling alert holds. That alert reuses its id, so an old review is about an earlier deviation.
const reviewLapseDays = 30

// reviewed gives a verdict its review, if it is an alert.
func (s *Subject) reviewed(v deviation.Verdict) *deviation.Verdict {
	var notBefore market.Date
	if v.Kind == deviation.Rolling {
		notBefore = v.Through - reviewLapseDays
	}
	if v.IsAlert() {
		v.Review = s.Frontier.StandingReview(v.ID, notBefore)
	}
	return &v
}

// reviewAnomaly gives one of the frontier's anomalies its review.
func (s *Subject) reviewAnomaly(a *anomaly.Anomaly) {
	if a != nil && a.Status != anomaly.Withdrawn {
		a.Review = s.Frontier.StandingReview(a.ID, 0)
	}
}
