package sheets

import (
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/view/report"
)

// Anomalies returns a row for each anomaly. Its times are Colombian.
func Anomalies(anomalies []anomaly.Anomaly) report.Report {
	local := func(t anomaly.Time) string { return market.Instant(t).Time().Format("2006-01-02 15:04") }
	return report.Report{Objects: report.Objects(anomalies), Tables: []report.Table{{
		Name: "Anomalies", Title: "Meter anomalies", Summary: func() []report.Table { return anomaliesSummary(anomalies) },
		Columns: []report.Column{
			text("frontier"), term("kind"), term("status"), text("since"), text("until"), text("hours"),
			energy("expected_kwh"), energy("measured_kwh"), energy("size_kwh"), detail(text("id")), detail(text("explanation")),
		},
		Rows: report.Rows(anomalies, func(a *anomaly.Anomaly, add func(...any)) {
			var until any
			if a.Until != nil {
				until = local(*a.Until)
			}
			add(a.Frontier, a.Kind, a.Status, local(a.Since), until, a.Hours, a.ExpectedKWh, a.MeasuredKWh, a.SizeKWh, a.ID, sentence(a.Explanation, a.SentenceIn))
		}),
	}}}
}
