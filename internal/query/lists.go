package query

import (
	"context"
	"fmt"
	"slices"

	"lineabase/internal/baseline"
	"lineabase/internal/deviation"
	"lineabase/internal/market"
	"lineabase/internal/pipeline"
)

// AlertFilter chooses among the standing alerts. An empty field allows any.
type AlertFilter struct {
	Paging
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

var askAlerts = question[AlertFilter, share[deviation.Verdict]]{"alerts",
	func(ctx context.Context, v *pipeline.View, f AlertFilter) (share[deviation.Verdict], error) {
		var found share[pipeline.AlertSummary]
		holds := searcher(f.Search)
		err := v.Alerts(func(a pipeline.AlertSummary) error {
			if f.allows(a) && (holds(a.Frontier) || holds(a.Site)) {
				found.add(f.Paging, alertKey(a), a)
			}
			return ctx.Err()
		})
		if err != nil {
			return share[deviation.Verdict]{}, err
		}
		return expand(ctx, found, f.Paging, func(a pipeline.AlertSummary) (deviation.Verdict, error) {
			defer v.Forget()
			return v.Verdict(a.Frontier, a.Month)
		})
	}}

func (f *AlertFilter) allows(a pipeline.AlertSummary) bool {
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

func alertKey(a pipeline.AlertSummary) string {
	return fmt.Sprintf("%d%07d%s\x00%d", min(1, len(a.Reason)), market.Always.To-a.Through, a.Frontier, a.Month)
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
}

// SiteRow is a site in a list.
type SiteRow struct {
	Site       string          `json:"site"`
	Frontiers  []string        `json:"frontiers"`
	Status     baseline.Status `json:"status"`
	Through    market.Date     `json:"through,omitzero"`
	Basis      baseline.Basis  `json:"basis,omitempty"`
	WeekdayKWh *float64        `json:"weekday_kwh,omitempty"`
	Reason     baseline.Reason `json:"reason,omitempty"`
	Missing    []baseline.Gap  `json:"missing,omitempty"`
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

var askSites = question[SiteFilter, share[SiteRow]]{"sites",
	func(ctx context.Context, v *pipeline.View, f SiteFilter) (share[SiteRow], error) {
		var found share[pipeline.SiteSummary]
		holds := searcher(f.Search)
		err := v.Sites(func(s pipeline.SiteSummary) error {
			if s.Status == "" {
				s.Status = NoData
			}
			wanted := is(f.Status, s.Status) || f.Status == NoBaseline && s.Status != baseline.OK
			if len(s.Frontiers) > 0 && wanted && is(f.Basis, s.Basis) && (holds(s.Site) || slices.ContainsFunc(s.Frontiers, holds)) {
				found.add(f.Paging, s.Site, s)
			}
			return ctx.Err()
		})
		if err != nil {
			return share[SiteRow]{}, err
		}
		calculator := v.Settings().Calculator()
		return expand(ctx, found, f.Paging, func(s pipeline.SiteSummary) (SiteRow, error) {
			defer v.Forget()
			return siteRow(v, calculator, s)
		})
	}}

func siteRow(v *pipeline.View, c baseline.Calculator, s pipeline.SiteSummary) (SiteRow, error) {
	row := SiteRow{Site: s.Site, Frontiers: s.Frontiers, Status: s.Status, Through: s.Through, Basis: s.Basis}
	if s.Status == NoData {
		return row, nil
	}
	whole, err := v.Site(s.Site)
	if err != nil {
		return row, err
	}
	whole.Hours = nil // a list shows no profile, and reading hours is most of a baseline's cost
	result, err := c.Baseline(whole, c.Settings.Method, s.Through)
	row.Reason, row.Missing = result.Reason, result.Missing
	if weekday := result.DayTypes.Of(market.Weekday); weekday != nil {
		row.WeekdayKWh = &weekday.KWh
	}
	return row, err
}
