package sheets

import (
	"fmt"

	"lineabase/internal/method/deviation"
	"lineabase/internal/view/report"
)

// figure is a named number of a result, nil if the result lacks it.
type figure struct {
	name  string
	value *float64
}

// verdictFigures returns the same names for any verdict, even a nil one.
func verdictFigures(p *deviation.Verdict) []figure {
	v := orZero(p)
	return []figure{
		{"normalised_kwh", field(v.Band, func(b *deviation.Band) float64 { return b.NormalisedKWh })},
		{"lower_kwh", field(v.Band, func(b *deviation.Band) float64 { return b.LowerKWh })},
		{"upper_kwh", field(v.Band, func(b *deviation.Band) float64 { return b.UpperKWh })},
		{"history_kwh", field(v.Quartiles, func(q *deviation.Quartiles) float64 { return q.HistoryKWh })},
		{"recent_kwh", field(v.Quartiles, func(q *deviation.Quartiles) float64 { return q.RecentKWh })},
		{"variation_pct", orZero(v.Quartiles).VariationPct},
		{"category_variation_pct", v.CategoryVariationPct},
	}
}

// Verdicts returns a row for each verdict, and two tables of evidence: the
// periods that make each band, and each verdict's path through the reasons.
// Without explain, the evidence is for workbooks only.
func Verdicts(verdicts []deviation.Verdict, explain bool) report.Report {
	kinds := map[deviation.Kind]bool{}
	for i := range verdicts {
		kinds[verdicts[i].Kind] = true
	}
	// On a screen, the medians matter only to rolling verdicts.
	tenths := func(name string, hide bool) report.Column {
		return report.Column{Name: name, Decimals: 1, Optional: true, Detail: hide}
	}
	return report.Report{Objects: report.Objects(verdicts), Tables: []report.Table{extended(report.Table{
		Name: "Verdicts", Title: "Significant deviations", Summary: func() []report.Table { return verdictsSummary(verdicts) },
		Columns: []report.Column{
			text("frontier"), {Name: "kind", Detail: len(kinds) < 2, Holds: report.Terms}, text("through"), term("status"),
			optional(term("direction")), optional(term("reason")),
			tenths("normalised_kwh", false), tenths("lower_kwh", false), tenths("upper_kwh", false),
			tenths("history_kwh", !kinds[deviation.Rolling]), tenths("recent_kwh", !kinds[deviation.Rolling]),
			signed(tenths("variation_pct", false)), signed(tenths("category_variation_pct", false)),
			detail(text("category")), detail(term("source")), detail(text("id")), detail(text("sentence")),
		},
		Rows: report.Rows(verdicts, func(v *deviation.Verdict, add func(...any)) {
			cells := []any{v.Frontier, v.Kind, v.Through, v.Status, v.Direction, v.Reason}
			for _, f := range verdictFigures(v) {
				cells = append(cells, f.value)
			}
			add(append(cells, category(v.Category), v.Source, v.ID, sentence(v.Sentence, v.SentenceIn))...)
		}),
	}, verdicts, verdictExtras), reasoning(verdicts, explain), history(verdicts, explain)}}
}

func reasoning(verdicts []deviation.Verdict, explain bool) report.Table {
	return report.Table{
		Name: "Reasoning", Detail: !explain,
		Columns: []report.Column{text("id"), term("step"), optional(text("held")), message("finding")},
		Rows: report.Rows(verdicts, func(v *deviation.Verdict, add func(...any)) {
			add(v.ID, "verdict", nil, sentence(v.Sentence, v.SentenceIn))
			for _, run := range v.Versions {
				add(v.ID, "versions", nil, fmt.Sprintf("%s for the days from %s to %s", run.Version, run.From, run.To))
			}
			for _, m := range v.Missing {
				add(v.ID, "missing", nil, fmt.Sprintf("%s to %s has %d %s, and needs %d", m.From, m.To, m.Have, m.Unit, m.Need))
			}
			for i, step := range v.Steps {
				if step.Tried {
					add(v.ID, step.Reason, step.Held, sentence(step.Detail, func(l deviation.Language) string { return v.In(l).Steps[i].Detail }))
				}
			}
		}),
	}
}

func history(verdicts []deviation.Verdict, explain bool) report.Table {
	return report.Table{
		Name: "Band history", Detail: !explain,
		Columns: []report.Column{text("id"), text("from"), text("to"), text("days"), energy("normalised_kwh")},
		Rows: report.Rows(verdicts, func(v *deviation.Verdict, add func(...any)) {
			for _, p := range orZero(v.Band).History {
				add(v.ID, p.From, p.To, p.Days, p.NormalisedKWh)
			}
		}),
	}
}
