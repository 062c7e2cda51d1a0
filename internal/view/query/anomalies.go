package query

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
)

// AnomalyFilter chooses among the anomalies. An empty field allows any.
type AnomalyFilter struct {
	Paging
	Queue
	Search         string // part of the frontier's code, or of its site's
	Frontier, Site string
	Category       market.Category
	Status         anomaly.Status
	Kind           anomaly.Kind
	Month          market.Month `json:",omitzero"` // in which it starts
}

// Anomalies is a page of anomalies: the open first, then the newest, then by frontier.
type Anomalies struct {
	Page
	Anomalies []anomaly.Anomaly `json:"anomalies"`
}

// Anomalies lists the cluster's anomalies, open and ended.
func (s *Service) Anomalies(ctx context.Context, f AnomalyFilter) (list Anomalies, err error) {
	shares, err := askAnomalies.ofAll(ctx, s, f)
	list.Anomalies, list.Page = merge(shares, f.Paging)
	return list, err
}

type anomalyRow struct {
	frontier string
	slot     portfolio.Slot
}

var askAnomalies = question[AnomalyFilter, share[anomaly.Anomaly]]{"anomalies",
	func(ctx context.Context, v View, f AnomalyFilter) (share[anomaly.Anomaly], error) {
		var found share[anomalyRow]
		holds := searcher(f.Search)
		err := v.Frontiers(func(l pipeline.Listed) error {
			if !is(f.Frontier, l.Code) || !is(f.Site, l.Site) || !is(f.Category, l.Category) || !holds(l.Code) && !holds(l.Site) {
				return ctx.Err()
			}
			for _, p := range l.Ledger.Of(portfolio.Anomalies) {
				kind, since := portfolio.AnomalyOf(p.Slot)
				if status := anomaly.Status(p.Labels[1]); is(f.Kind, kind) && is(f.Status, status) && is(f.Month, since.Date().Month()) && f.admits(p.Queued) {
					// "false" sorts before "true", so the open come first.
					key := fmt.Sprintf("%t%09d%s\x00%s", status != anomaly.Open, anomaly.HourOf(market.Always.To, 24)-since, l.Code, kind)
					if l.Code == anomaly.Everyone { // it has no size, and is larger than any one frontier's
						p.SizeKWh = math.Inf(1)
					}
					found.add(f.Paging, f.rank(p.Queued)+key, anomalyRow{l.Code, p.Slot})
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return share[anomaly.Anomaly]{}, err
		}
		return expand(found, f.Paging, func(v View, row anomalyRow) (anomaly.Anomaly, error) {
			s, ledger, err := v.Subject(portfolio.OfFrontier, row.frontier)
			if err != nil {
				return anomaly.Anomaly{}, err
			}
			list, err := stamped(portfolio.Anomalies, s, ledger, 0, row.slot)
			if len(list) == 0 {
				return anomaly.Anomaly{}, cmp.Or(err, Fail(ErrUnavailable, "an anomaly of %s is being withdrawn", row.frontier))
			}
			return list[0], nil
		}), nil
	}}

// addAnomalies gives a frontier's answer its anomalies and its count of failures.
func (f *Frontier) addAnomalies(s *portfolio.Subject, ledger portfolio.Ledger) (err error) {
	if f.Anomalies, err = stamped(portfolio.Anomalies, s, ledger, 0, portfolio.Anomalies.Slots(s)...); err != nil || !s.Detector.Enabled {
		return err
	}
	failures, err := s.Detector.Failures(s.Meter(), f.Anomalies)
	f.Failures = &failures
	return err
}
