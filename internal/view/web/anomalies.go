package web

import (
	"context"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/view/query"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func (s *Server) anomalies(ctx context.Context, r *request) (answer, error) {
	r.downloadable()
	filter := query.AnomalyFilter{
		Paging: r.paging(), Queue: r.queue(), Search: r.search(), Month: r.month(),
		Frontier: parameter(r, "frontier", market.ParseCode), Site: parameter(r, "site", market.ParseCode),
		Category: parameter(r, "category", market.ParseCategory),
		Status:   oneOf(r, "status", anomaly.Open, anomaly.Ended), Kind: oneOf(r, "kind", anomaly.Kinds...),
	}
	if err := r.check(); err != nil {
		return answer{}, err
	}
	err := wholeList(&filter.Paging, maxAlertRows, func() (int, error) {
		list, err := s.queries.Anomalies(ctx, filter)
		return list.Total, err
	})
	if err != nil {
		return answer{}, err
	}
	list, err := s.queries.Anomalies(ctx, filter)
	translateAnomalies(deviation.Language(r.language), list.Anomalies, nil)
	return answer{list, "anomalies", func() []report.Table { return sheets.Anomalies(list.Anomalies).Tables }}, err
}

// translateAnomalies does nothing if no language is asked for.
func translateAnomalies(language deviation.Language, list []anomaly.Anomaly, failures *anomaly.Failures) {
	if language == "" {
		return
	}
	for i := range list {
		list[i] = list[i].In(language)
	}
	if failures != nil {
		failures.Note = anomaly.FailuresNote(language)
	}
}
