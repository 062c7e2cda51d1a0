package web

import (
	"cmp"
	"context"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/query"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

// about tells the page what this server can do.
func (s *Server) about(_ context.Context, r *request) (answer, error) {
	return answer{value: struct {
		Writes bool   `json:"writes"`
		User   string `json:"user,omitempty"`
		Files  *Files `json:"files,omitempty"`
	}{s.access.AllowWrites, s.access.user(r.Request), s.backend.Files().in(r.language)}}, r.check()
}

func (s *Server) hours(scope portfolio.Scope) func(context.Context, *request) (answer, error) {
	return func(ctx context.Context, r *request) (answer, error) {
		r.downloadable()
		q := query.HoursQuestion{Scope: scope, Code: r.code(scope.String()), From: r.date("from"), To: r.date("to")}
		if err := r.check(); err != nil {
			return answer{}, err
		}
		hours, err := s.queries.Hours(ctx, q)
		return answer{hours, "hours " + q.Code, func() []report.Table {
			return []report.Table{table("Hours", "code date hour version kwh", hours.Days, func(d *query.HoursOfDay, add func(...any)) {
				for hour, kwh := range d.KWh {
					add(q.Code, d.Date, hour, d.Version, kwh)
				}
			})}
		}}, err
	}
}

// history gives all that was published and reviewed about one alert or anomaly.
func (s *Server) history(ctx context.Context, r *request) (answer, error) {
	id := parameter(r, "id", event.ParseReviewID)
	if err := r.check(); err != nil || id == "" {
		return answer{}, cmp.Or(err, query.Fail(query.ErrInvalid, "id: give the id of an alert or an anomaly"))
	}
	reviews, err := s.queries.Reviews(ctx, id)
	if err != nil {
		return answer{}, err
	}
	published, err := s.backend.Publications(ctx, portfolio.Reviewed(id), id)
	return answer{value: map[string]any{"id": id, "publications": append([]Publication{}, published...), "reviews": reviews}}, err
}

// maxChanges is the most changes of each kind that a comparison gives as JSON. A download has them all.
const maxChanges = 500

func (s *Server) diff(ctx context.Context, r *request) (answer, error) {
	r.downloadable()
	version := func(text string) (*market.Version, error) {
		v, err := market.ParseVersion(text)
		return &v, err
	}
	from, to := parameter(r, "from", version), parameter(r, "to", version)
	q := replay.DiffQuery{Through: r.through(), Explain: true, Audit: r.format == report.Workbook}
	if err := r.check(); err != nil || from == nil {
		return answer{}, cmp.Or(err, query.Fail(query.ErrInvalid, "from: give the version to compare with"))
	}
	d, err := s.backend.Compare(ctx, *from, *cmp.Or(to, new(market.LastVersion)), q)
	if err != nil {
		return answer{}, err
	}
	value := map[string]any{"summary": d.Summary, "days": first(d.Days), "baselines": first(d.Baselines), "verdicts": first(d.Verdicts), "reductions": first(d.Reductions)}
	return answer{value, "changes from " + from.String(), func() []report.Table { return sheets.Diff(d, true).Tables }}, nil
}

func first[T any](list []T) []T { return append([]T{}, list[:min(len(list), maxChanges)]...) }
