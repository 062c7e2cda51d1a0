package query

import (
	"context"
	"errors"

	"lineabase/internal/baseline"
	"lineabase/internal/market"
	"lineabase/internal/pipeline"
)

// SiteQuestion names a site and one of its baselines.
type SiteQuestion struct {
	Site    string
	Method  baseline.Method // empty: the one that the stream publishes
	Through market.Date     `json:",omitzero"` // zero: its newest complete day
}

// Site is a baseline with all that explains it.
type Site struct {
	Site      string      `json:"site"`
	Frontiers []string    `json:"frontiers"`
	First     market.Date `json:"first,omitzero"`  // the oldest day with any data
	Newest    market.Date `json:"newest,omitzero"` // the newest complete day
	// Baseline, Adaptive and NextDay are nil for a site with no complete day.
	Baseline   *baseline.Result     `json:"baseline"`
	Audit      []baseline.AuditDay  `json:"audit"`
	Adaptive   *baseline.Result     `json:"adaptive"` // not regulatory
	NextDay    *NextDay             `json:"next_day"`
	Reductions []baseline.Reduction `json:"reductions"`
}

// NextDay is the day after a baseline's last, which is the one it forecasts.
type NextDay struct {
	Date        market.Date    `json:"date"`
	DayType     market.DayType `json:"day_type"`
	MeasuredKWh *float64       `json:"measured_kwh"` // nil until the day is complete
}

// Baseline returns a site's baseline, as the topic has it.
func (s *Service) Baseline(ctx context.Context, q SiteQuestion) (baseline.Result, error) {
	return askBaseline.ofHome(ctx, s, q.Site, q)
}

// Site returns a site's baseline, audit, forecast and reductions, all from one snapshot.
func (s *Service) Site(ctx context.Context, q SiteQuestion) (Site, error) {
	return askSite.ofHome(ctx, s, q.Site, q)
}

func findSite(v *pipeline.View, code string) (baseline.Site, error) {
	whole, err := v.Site(code)
	if !errors.Is(err, ErrNotFound) {
		return whole, err
	}
	if f, err := v.Frontier(code); err == nil {
		return whole, Fail(ErrNotFound, "there is no site %s: that frontier belongs to the site %s", code, f.Site())
	}
	return whole, Fail(ErrNotFound, "there is no site %s", code)
}

var askBaseline = question[SiteQuestion, baseline.Result]{"baseline", func(_ context.Context, v *pipeline.View, q SiteQuestion) (baseline.Result, error) {
	if _, err := findSite(v, q.Site); err != nil {
		return baseline.Result{}, err
	}
	result, _, err := v.Baseline(q.Site, q.Method, q.Through)
	if errors.Is(err, ErrNotFound) {
		err = Fail(ErrNotFound, "the site %s has no complete day, and so no baseline", q.Site)
	}
	return result, err
}}

var askSite = question[SiteQuestion, Site]{"site", func(_ context.Context, v *pipeline.View, q SiteQuestion) (Site, error) {
	whole, err := findSite(v, q.Site)
	if err != nil {
		return Site{}, err
	}
	site := Site{Site: whole.Code, Audit: []baseline.AuditDay{}, Reductions: []baseline.Reduction{}}
	var extent market.Span
	for _, f := range whole.Frontiers {
		site.Frontiers, extent = append(site.Frontiers, f.Code), extent.Join(f.Days.Extent())
	}
	newest, ok := whole.Newest()
	if !ok {
		return site, nil
	}
	result, audit, err := v.Baseline(q.Site, q.Method, q.Through)
	if err != nil {
		return site, err
	}
	calculator := v.Settings().Calculator()
	adaptive, err := calculator.Baseline(whole, baseline.Adaptive, result.Through)
	if err != nil {
		return site, err
	}
	reductions, err := v.Reductions(q.Site)
	next := result.Through + 1
	site.First, site.Newest, site.Baseline, site.Adaptive = extent.From, newest, &result, &adaptive
	site.NextDay = &NextDay{next, calculator.Calendar.DayType(next), measured(whole, next)}
	site.Audit, site.Reductions = append(site.Audit, audit...), append(site.Reductions, reductions...)
	return site, err
}}

// measured returns a site's energy on a day, or nil unless all its frontiers have the day complete.
func measured(s baseline.Site, date market.Date) *float64 {
	var total market.Wh
	for _, f := range s.Frontiers {
		day, complete := f.Days.At(date)
		if !complete {
			return nil
		}
		total += day.Wh
	}
	return new(total.KWh())
}
