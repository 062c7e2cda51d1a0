package web

import (
	"cmp"
	"context"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/view/query"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

// The most rows in a download of a whole list.
const maxAlertRows, maxSiteRows = 10_000, 200_000

// wholeList gives a download without a limit room for every row, or refuses it.
// count runs the query as it stands, which with no room only counts.
func wholeList(p *query.Paging, most int, count func() (int, error)) error {
	if p.Limit > 0 {
		return nil
	}
	total, err := count()
	if err == nil && total > most {
		return query.Fail(query.ErrInvalid, "the list has %d rows and a download can have %d: narrow the filters, or use the replayer", total, most)
	}
	p.Limit = 2 * most // the list may grow meanwhile
	return err
}

func (s *Server) status(ctx context.Context, r *request) (answer, error) {
	if err := r.check(); err != nil {
		return answer{}, err
	}
	return answer{value: statusIn(r.language, s.backend.Status(ctx))}, nil
}

func (s *Server) overview(ctx context.Context, r *request) (answer, error) {
	if err := r.check(); err != nil {
		return answer{}, err
	}
	overview, err := s.queries.Overview(ctx)
	return answer{value: overview}, err
}

func (s *Server) alerts(ctx context.Context, r *request) (answer, error) {
	r.downloadable()
	translate := r.translator()
	filter := query.AlertFilter{
		Paging: r.paging(), Queue: r.queue(), Search: r.search(), Month: r.month(),
		Frontier: parameter(r, "frontier", market.ParseCode), Site: parameter(r, "site", market.ParseCode),
		Category:  parameter(r, "category", market.ParseCategory),
		Status:    oneOf(r, "status", deviation.Significant, deviation.Explained),
		Kind:      oneOf(r, "kind", deviation.Monthly, deviation.Rolling),
		Direction: oneOf(r, "direction", deviation.Increase, deviation.Decrease),
		Reason: oneOf(r, "reason", deviation.ReasonSeasonal, deviation.ReasonRegression, deviation.ReasonCategory,
			deviation.ReasonCalendar, deviation.ReasonFieldNote, deviation.ReasonPolicy),
	}
	if err := r.check(); err != nil {
		return answer{}, err
	}
	err := wholeList(&filter.Paging, maxAlertRows, func() (int, error) {
		list, err := s.queries.Alerts(ctx, filter)
		return list.Total, err
	})
	if err != nil {
		return answer{}, err
	}
	list, err := s.queries.Alerts(ctx, filter)
	translate(list.Alerts, s.categoryNames(ctx))
	return answer{list, "alerts", func() []report.Table { return sheets.Verdicts(list.Alerts, false).Tables }}, err
}

// categoryNames asks once for each category of the user's own that a list's sentences name. If it gets no answer, they keep the results' spelling.
func (s *Server) categoryNames(ctx context.Context) func(*deviation.Verdict) string {
	names := map[market.Category]string{}
	return func(v *deviation.Verdict) string {
		named := v.Reason != nil && (*v.Reason == deviation.ReasonCategory || *v.Reason == deviation.ReasonCalendar)
		if _, asked := names[v.Category]; named && !asked && !v.Category.Known() {
			names[v.Category], _ = s.queries.CategoryName(ctx, v.Frontier, v.Through)
		}
		return names[v.Category]
	}
}

func (s *Server) sites(ctx context.Context, r *request) (answer, error) {
	r.downloadable()
	filter := query.SiteFilter{
		Paging: r.paging(), Search: r.search(),
		Status: oneOf(r, "status", baseline.OK, baseline.InsufficientData, query.NoData, query.NoBaseline),
		Basis:  oneOf(r, "basis", baseline.Settled, baseline.Provisional),
	}
	if stale := oneOf(r, "stale", "true", "false"); stale != "" {
		filter.Stale = new(stale == "true")
	}
	if err := r.check(); err != nil {
		return answer{}, err
	}
	err := wholeList(&filter.Paging, maxSiteRows, func() (int, error) {
		list, err := s.queries.Sites(ctx, filter)
		return list.Total, err
	})
	if err != nil {
		return answer{}, err
	}
	list, err := s.queries.Sites(ctx, filter)
	return answer{list, "sites", func() []report.Table { return withWarnings(sitesTables(list.Sites)[0], list.Sites) }}, err
}

func (r *request) siteQuestion() (query.SiteQuestion, error) {
	r.downloadable()
	q := query.SiteQuestion{Site: r.code("site"), Through: r.through(), Method: parameter(r, "method", baseline.ParseMethod)}
	return q, r.check()
}

func (s *Server) baseline(ctx context.Context, r *request) (answer, error) {
	q, err := r.siteQuestion()
	if err != nil {
		return answer{}, err
	}
	result, err := s.queries.Baseline(ctx, q)
	return answer{result, "baseline " + q.Site + " " + result.Through.String(), func() []report.Table {
		return sheets.Baselines(result.Method, []baseline.Result{result}).Tables
	}}, err
}

func (s *Server) site(ctx context.Context, r *request) (answer, error) {
	q, err := r.siteQuestion()
	if err != nil {
		return answer{}, err
	}
	site, err := s.queries.Site(ctx, q)
	name := "site " + q.Site
	if site.Baseline != nil {
		name += " " + site.Baseline.Through.String()
	}
	return answer{site, name, func() []report.Table { return siteTables(site) }}, err
}

func (s *Server) frontier(ctx context.Context, r *request) (answer, error) {
	r.downloadable()
	q, translate := query.FrontierQuestion{Frontier: r.code("frontier"), Month: r.month()}, r.translator()
	if err := r.check(); err != nil {
		return answer{}, err
	}
	frontier, err := s.queries.Frontier(ctx, q)
	translate(frontier.Verdicts, func(v *deviation.Verdict) string { return frontier.CategoryNameOn(v.Through) })
	translateAnomalies(deviation.Language(r.language), frontier.Anomalies, frontier.Failures)
	return answer{frontier, "frontier " + q.Frontier, func() []report.Table { return frontierTables(frontier) }}, err
}

func (s *Server) results(ctx context.Context, r *request) (answer, error) {
	q := query.ResultsQuestion{Topic: r.PathValue("topic"), Code: r.code("code")}
	if err := r.check(); err != nil {
		return answer{}, err
	}
	list, err := s.queries.Results(ctx, q)
	return answer{value: map[string]any{"results": list}}, err
}

func (s *Server) restatements(ctx context.Context, r *request) (answer, error) {
	r.downloadable()
	limit := cmp.Or(r.limit(maxLimit), defaultLimit)
	if err := r.check(); err != nil {
		return answer{}, err
	}
	list, err := s.queries.Restatements(ctx, limit)
	return answer{map[string]any{"restatements": list}, "restatements", func() []report.Table { return restatementTables(list) }}, err
}

func (s *Server) newestRejects(ctx context.Context, r *request) (answer, error) {
	r.downloadable()
	limit := cmp.Or(r.limit(query.MaxRejects), query.MaxRejects)
	if err := r.check(); err != nil {
		return answer{}, err
	}
	list, err := s.backend.Rejects(ctx, limit)
	for i := 0; i < len(list.Rejects) && !r.isDownload(); i++ {
		list.Rejects[i].Cause = r.language.Text(list.Rejects[i].Cause)
	}
	return answer{list, "rejects", func() []report.Table { return rejectTables(list.Rejects) }}, err
}

func (s *Server) peer(ctx context.Context, r *request) (answer, error) {
	r.known = []string{"partitions", "arguments"}
	if err := r.check(); err != nil {
		return answer{}, err
	}
	answers, err := s.queries.Answer(ctx, r.PathValue("question"), r.values)
	return answer{value: answers}, err
}
