package query

import (
	"cmp"
	"context"
	"errors"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
)

// SiteQuestion names a site and one of its baselines.
type SiteQuestion struct {
	Site    string
	Method  baseline.Method // empty: the one that the stream publishes
	Through market.Date     `json:",omitzero"` // zero: its newest complete day
}

// Site is a baseline with all that explains it.
type Site struct {
	Site      string   `json:"site"`
	Frontiers []string `json:"frontiers"`
	// MembersToday differs from Frontiers, which are the baseline's, after a move or a retirement.
	MembersToday []string    `json:"members_today"`
	First        market.Date `json:"first,omitzero"`  // the oldest day with any data
	Newest       market.Date `json:"newest,omitzero"` // the newest complete day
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

// findSite returns a site, with baselines by the method asked for, and its ledger.
func findSite(v View, q SiteQuestion) (*portfolio.Subject, portfolio.Ledger, error) {
	s, ledger, err := v.Subject(portfolio.OfSite, q.Site)
	if err == nil {
		s.Portfolio = s.Using(q.Method)
	} else if errors.Is(err, ErrNotFound) {
		err = Fail(ErrNotFound, "there is no site %s", q.Site)
		if f, _, unknown := v.Subject(portfolio.OfFrontier, q.Site); unknown == nil {
			err = Fail(ErrNotFound, "there is no site %s: that frontier belongs to the site %s", q.Site, portfolio.SiteOf(f.Frontier, f.Today()))
		}
	}
	return s, ledger, err
}

// stamped computes the results in the slots. One that equals the published result has its revision, and any other has 0.
func stamped[R any](kind *portfolio.KindOf[R], s *portfolio.Subject, ledger portfolio.Ledger, through market.Date, slots ...portfolio.Slot) ([]R, error) {
	results, err := kind.Results(s, slots, through)
	for i := range results {
		ledger.Stamp(kind, &results[i])
	}
	return results, err
}

var askBaseline = question[SiteQuestion, baseline.Result]{"baseline", func(_ context.Context, v View, q SiteQuestion) (baseline.Result, error) {
	s, ledger, err := findSite(v, q)
	if err != nil {
		return baseline.Result{}, err
	}
	results, err := stamped(portfolio.Baselines, s, ledger, q.Through, portfolio.Current)
	if len(results) == 0 {
		why := "no complete day"
		if len(s.On(cmp.Or(q.Through, s.Today())).Frontiers) == 0 {
			why = "no frontier on " + cmp.Or(q.Through, s.Today()).String()
		}
		return baseline.Result{}, cmp.Or(err, Fail(ErrNotFound, "the site %s has %s, and so no baseline", q.Site, why))
	}
	return results[0], nil
}}

var askSite = question[SiteQuestion, Site]{"site", func(ctx context.Context, v View, q SiteQuestion) (Site, error) {
	s, ledger, err := findSite(v, q)
	if err != nil {
		return Site{}, err
	}
	site := Site{Site: s.Code, Frontiers: []string{}, MembersToday: []string{}, Audit: []baseline.AuditDay{}, Reductions: []baseline.Reduction{}}
	var extent market.Span
	newest, ok := s.Newest()
	site.Newest = newest
	for _, f := range s.On(s.Today()).Frontiers {
		site.MembersToday = append(site.MembersToday, f.Code)
	}
	members := s.On(cmp.Or(q.Through, newest, s.Today())).Frontiers
	for _, f := range members {
		site.Frontiers, extent = append(site.Frontiers, f.Code), extent.Join(f.Days.Extent())
	}
	reductions, err := stamped(portfolio.Reductions, s, ledger, 0, portfolio.Reductions.Slots(s)...)
	if site.Reductions = reductions; err != nil || len(members) == 0 || !ok && (newest == 0 || q.Through == 0) {
		return site, err
	}
	result, err := askBaseline.answer(ctx, v, q)
	if err != nil {
		return site, err
	}
	adaptive, err := askBaseline.answer(ctx, v, SiteQuestion{q.Site, baseline.Adaptive, result.Through})
	audit, auditErr := portfolio.Audit(s, &result)
	next := result.Through + 1
	site.First, site.Baseline, site.Adaptive = extent.From, &result, &adaptive
	site.NextDay = &NextDay{Date: next, DayType: s.Calculator.Calendar.DayType(next)}
	if measured, complete := portfolio.Measured(s, next); complete {
		site.NextDay.MeasuredKWh = new(measured.KWh())
	}
	site.Audit = append(site.Audit, audit...)
	return site, cmp.Or(err, auditErr)
}}
