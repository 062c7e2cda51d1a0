package sheets

import (
	"slices"
	"strings"

	"lineabase/internal/method/baseline"
	"lineabase/internal/view/report"
	"lineabase/internal/window"
)

const notRegulatory = "not regulatory"

var warningColumn = optional(text("warning"))

// warning says why a result must be checked before it is used, or is empty.
func warning(suspect []window.WildDay, stale bool, waitingFor []string) string {
	var parts []string
	if len(suspect) > 0 {
		parts = append(parts, "suspect: uses wild days "+firstOf(suspect, 3, len(suspect)))
	}
	if stale && len(waitingFor) > 0 {
		parts = append(parts, "stale: waits for "+firstOf(waitingFor, 3, len(waitingFor)))
	} else if stale {
		parts = append(parts, "stale")
	}
	return strings.Join(parts, "; ")
}

// companions returns the tables of the settled baselines and of the estimates, if any result has one.
func companions(results []baseline.Result, figureColumns []report.Column, figures func(*baseline.Result) []any) (tables []report.Table) {
	columns := append([]report.Column{text("site"), text("through")}, figureColumns...)
	if slices.ContainsFunc(results, func(r baseline.Result) bool { return r.Settled != nil }) {
		tables = append(tables, report.Table{Name: "Settled baselines", Columns: columns, Rows: report.Rows(results, func(r *baseline.Result, add func(...any)) {
			if r.Settled != nil {
				add(append([]any{r.Site, r.Settled.Through}, figures(&baseline.Result{DayTypes: &r.Settled.DayTypes})...)...)
			}
		})})
	}
	if !slices.ContainsFunc(results, func(r baseline.Result) bool { return r.Estimate != nil }) {
		return tables
	}
	return append(tables, report.Table{
		Name: "Estimates", Columns: slices.Concat(columns, []report.Column{text("hours_filled"), text("notice")}),
		Rows: report.Rows(results, func(r *baseline.Result, add func(...any)) {
			if e := r.Estimate; e != nil {
				hours := 0
				for _, run := range e.Filled {
					hours += run.Hours
				}
				cells := figures(&baseline.Result{DayTypes: e.DayTypes, Forecast: e.Forecast})
				add(slices.Concat([]any{r.Site, r.Through}, cells, []any{hours, "estimate: " + notRegulatory})...)
			}
		}),
	}, report.Table{
		Name: "Hours filled", Detail: true,
		Columns: []report.Column{text("site"), text("frontier"), text("date"), text("hour"), text("hours"), text("source"), energy("kwh")},
		Rows: report.Rows(results, func(r *baseline.Result, add func(...any)) {
			for _, run := range orZero(r.Estimate).Filled {
				add(r.Site, run.Frontier, run.Date, run.Hour, run.Hours, run.Source, run.KWh)
			}
		}),
	})
}
