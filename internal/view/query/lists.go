package query

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// AlertFilter chooses among the standing alerts. An empty field allows any.
type AlertFilter struct {
	Paging
	Queue
	Search         string // part of the frontier's code, or of its site's
	Frontier, Site string
	Category       market.Category
	Status         deviation.Status
	Kind           deviation.Kind
	Reason         deviation.Reason
	Direction      deviation.Direction
	Month          market.Month `json:",omitzero"`
}

// Alerts is a page of standing alerts: the significant first, then the newest, then by frontier.
type Alerts struct {
	Page
	Alerts []deviation.Verdict `json:"alerts"`
}

// Alerts lists the cluster's standing alerts.
func (s *Service) Alerts(ctx context.Context, f AlertFilter) (list Alerts, err error) {
	shares, err := askAlerts.ofAll(ctx, s, f)
	list.Alerts, list.Page = merge(shares, f.Paging)
	return list, err
}

// alertRow is a standing alert as last published.
type alertRow struct {
	Frontier, Site string
	Category       market.Category
	Month          market.Month // 0 for the rolling verdict
	Through        market.Date
	Reason         deviation.Reason // empty: significant
	Direction      deviation.Direction
	portfolio.Queued
}

func eachAlert(ctx context.Context, v View, visit func(alertRow)) error {
	return v.Frontiers(func(f pipeline.Listed) error {
		for _, p := range f.Ledger.Of(portfolio.Verdicts) {
			visit(alertRow{f.Code, f.Site, f.Category, market.Month(p.Slot), p.Through, deviation.Reason(p.Labels[0]), deviation.Direction(p.Labels[1]), p.Queued})
		}
		return ctx.Err()
	})
}

var askAlerts = question[AlertFilter, share[deviation.Verdict]]{"alerts",
	func(ctx context.Context, v View, f AlertFilter) (share[deviation.Verdict], error) {
		var found share[alertRow]
		holds := searcher(f.Search)
		err := eachAlert(ctx, v, func(a alertRow) {
			if f.allows(a) && f.admits(a.Queued) && (holds(a.Frontier) || holds(a.Site)) {
				found.add(f.Paging, f.rank(a.Queued)+alertKey(a), a)
			}
		})
		if err != nil {
			return share[deviation.Verdict]{}, err
		}
		return expand(found, f.Paging, func(v View, a alertRow) (deviation.Verdict, error) {
			s, ledger, err := v.Subject(portfolio.OfFrontier, a.Frontier)
			if err != nil {
				return deviation.Verdict{}, err
			}
			verdicts, err := stamped(portfolio.Verdicts, s, ledger, 0, portfolio.Slot(a.Month))
			if len(verdicts) == 0 {
				return deviation.Verdict{}, cmp.Or(err, Fail(ErrUnavailable, "an alert of %s is being withdrawn", a.Frontier))
			}
			return verdicts[0], nil
		}), nil
	}}

func (f *AlertFilter) allows(a alertRow) bool {
	status, kind := deviation.Significant, deviation.Monthly
	if a.Reason != "" {
		status = deviation.Explained
	}
	if a.Month == 0 {
		kind = deviation.Rolling
	}
	return is(f.Frontier, a.Frontier) && is(f.Site, a.Site) && is(f.Category, a.Category) && is(f.Status, status) &&
		is(f.Kind, kind) && is(f.Reason, a.Reason) && is(f.Direction, a.Direction) && is(f.Month, a.Month)
}

// is reports whether a value is the one wanted, if any is.
func is[T comparable](wanted, value T) bool { return wanted == *new(T) || wanted == value }

// alertKey starts with 0 for a significant alert and 1 for an explained one, and then has the alert's age in seven digits.
func alertKey(a alertRow) string {
	b := strconv.AppendInt(make([]byte, 0, 64), int64(10+min(1, len(a.Reason)))*1e7+int64(market.Always.To-a.Through), 10)
	return string(strconv.AppendInt(append(append(b, a.Frontier...), 0), int64(a.Month), 10)[1:])
}

// Two statuses that a site has in lists, beside those of a baseline.
const (
	NoData     baseline.Status = "no_data"     // it has no complete day, as when it has only bills
	NoBaseline baseline.Status = "no_baseline" // in a filter: NoData or baseline.InsufficientData
)

// SiteFilter chooses among the sites. An empty field allows any.
type SiteFilter struct {
	Paging
	Search string // part of the site's code, or of one of its frontiers'
	Status baseline.Status
	Basis  baseline.Basis
	Stale  *bool `json:",omitempty"`
}

// SiteRow is a site in a list.
type SiteRow struct {
	Site       string           `json:"site"`
	Frontiers  []string         `json:"frontiers"`
	Status     baseline.Status  `json:"status"`
	Through    market.Date      `json:"through,omitzero"`
	Basis      baseline.Basis   `json:"basis,omitempty"`
	Stale      bool             `json:"stale,omitempty"`
	WeekdayKWh *float64         `json:"weekday_kwh,omitempty"`
	Reason     baseline.Reason  `json:"reason,omitempty"`
	Missing    []baseline.Gap   `json:"missing,omitempty"`
	WaitingFor []string         `json:"waiting_for,omitempty"`
	Suspect    []window.WildDay `json:"suspect,omitempty"`
}

// Sites is a page of sites, in order of code.
type Sites struct {
	Page
	Sites []SiteRow `json:"sites"`
}

// Sites lists the cluster's sites.
func (s *Service) Sites(ctx context.Context, f SiteFilter) (list Sites, err error) {
	shares, err := askSites.ofAll(ctx, s, f)
	list.Sites, list.Page = merge(shares, f.Paging)
	return list, err
}

// eachSite visits each site's row with what its published baseline says, which is the fields up to Stale.
func eachSite(ctx context.Context, v View, visit func(SiteRow)) error {
	var rules *portfolio.Portfolio // the same for every site
	clock := v.Clock()
	return v.Sites(func(s pipeline.Listed) error {
		row := SiteRow{Site: s.Code, Frontiers: append([]string{}, s.Frontiers...), Status: NoData}
		for _, p := range s.Ledger.Of(portfolio.Baselines) {
			if rules == nil && p.Through < clock.Day() {
				subject, _, err := v.Subject(portfolio.OfSite, s.Code)
				if err != nil {
					return err
				}
				rules = subject.Portfolio
			}
			row.Stale = rules != nil && rules.TurnsStale(p, portfolio.EndOf(p.Through), clock)
			row.Through, row.Status, row.Basis = p.Through, baseline.Status(p.Labels[0]), baseline.Basis(p.Labels[1])
		}
		visit(row)
		return ctx.Err()
	})
}

var askSites = question[SiteFilter, share[SiteRow]]{"sites",
	func(ctx context.Context, v View, f SiteFilter) (share[SiteRow], error) {
		var found share[SiteRow]
		holds := searcher(f.Search)
		err := eachSite(ctx, v, func(s SiteRow) {
			wanted := is(f.Status, s.Status) || f.Status == NoBaseline && s.Status != baseline.OK
			if wanted && (f.Stale == nil || *f.Stale == s.Stale) && is(f.Basis, s.Basis) && (holds(s.Site) || slices.ContainsFunc(s.Frontiers, holds)) {
				found.add(f.Paging, s.Site, s)
			}
		})
		return expand(found, f.Paging, completeRow), err
	}}

func completeRow(v View, row SiteRow) (SiteRow, error) {
	s, _, err := v.Subject(portfolio.OfSite, row.Site)
	if err != nil || row.Status == NoData {
		return row, err
	}
	result, err := portfolio.Baselines.Compute(s.WithoutHours(), portfolio.Current, row.Through)
	if result == nil {
		return row, err
	}
	row.Reason, row.Missing, row.WaitingFor, row.Suspect = result.Reason, result.Missing, result.WaitingFor, result.Suspect
	if weekday := result.DayTypes.Of(market.Weekday); weekday != nil {
		row.WeekdayKWh = &weekday.KWh
	}
	return row, err
}
