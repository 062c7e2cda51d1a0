package sheets

import (
	"slices"
	"strings"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/view/report"
	"lineabase/internal/window"
)

const notRegulatory = "not regulatory"

// extra is a column that few results need. Its cell is nil for the others.
type extra[T any] struct {
	column report.Column
	cell   func(*T) any
}

// extended adds, at the end of a table with a row for each item, the extras that some item needs.
// So the columns that a program reads from a CSV file never move.
func extended[T any](t report.Table, items []T, extras []extra[T]) report.Table {
	extras = slices.DeleteFunc(slices.Clone(extras), func(e extra[T]) bool {
		for i := range items {
			if e.cell(&items[i]) != nil {
				return false
			}
		}
		return true
	})
	for _, e := range extras {
		t.Columns = append(slices.Clip(t.Columns), e.column)
	}
	rows := t.Rows
	t.Rows = func(yield func([]any) bool) {
		i := 0
		for row := range rows {
			for _, e := range extras {
				row = append(row, e.cell(&items[i]))
			}
			if i++; !yield(row) {
				return
			}
		}
	}
	return t
}

// when returns value if set is true, and otherwise an empty cell.
func when(set bool, value any) any {
	if set {
		return value
	}
	return nil
}

// warning says why a result must be checked before it is used, or is nil.
func warning(suspect []window.WildDay, stale bool, waitingFor []string) any {
	var parts []string
	if len(suspect) > 0 {
		parts = append(parts, "suspect: uses wild days "+firstOf(suspect, 3, len(suspect)))
	}
	if stale && len(waitingFor) > 0 {
		parts = append(parts, "stale: waits for "+firstOf(waitingFor, 3, len(waitingFor)))
	} else if stale {
		parts = append(parts, "stale")
	}
	return when(len(parts) > 0, strings.Join(parts, "; "))
}

var verdictExtras = []extra[deviation.Verdict]{
	{report.Column{Name: "versions", Holds: report.Terms, NoCSV: true}, func(v *deviation.Verdict) any { return when(len(v.Versions) > 0, verdictVersions(*v)) }},
	{detail(percent("size_kwh")), func(v *deviation.Verdict) any { return when(v.SizeKWh != nil, v.SizeKWh) }},
	{message("notice"), func(v *deviation.Verdict) any { return when(v.Kind == deviation.Rolling, notRegulatory) }},
	{message("warning"), func(v *deviation.Verdict) any { return warning(v.Suspect, v.Stale, v.WaitingFor) }},
}

// baselineExtras returns the columns of the settled baseline, of the estimate and of the warnings.
func baselineExtras() (extras []extra[baseline.Result]) {
	add := func(column report.Column, cell func(*baseline.Result) any) {
		extras = append(extras, extra[baseline.Result]{column, cell})
	}
	addDayTypes := func(prefix string, of func(*baseline.Result) *baseline.DayTypes) {
		for _, t := range market.DayTypes {
			add(energy(prefix+t.String()+"_kwh"), func(r *baseline.Result) any { return when(of(r).Of(t) != nil, field(of(r).Of(t), valueKWh)) })
		}
	}
	add(text("settled_through"), func(r *baseline.Result) any { return when(r.Settled != nil, orZero(r.Settled).Through) })
	addDayTypes("settled_", func(r *baseline.Result) *baseline.DayTypes { return new(orZero(r.Settled).DayTypes) })
	add(message("estimate"), func(r *baseline.Result) any { return when(r.Estimate != nil, notRegulatory) })
	addDayTypes("estimate_", func(r *baseline.Result) *baseline.DayTypes { return orZero(r.Estimate).DayTypes })
	for i, day := range weekdays {
		add(energy("estimate_"+day+"_forecast_kwh"), func(r *baseline.Result) any {
			if forecast := orZero(r.Estimate).Forecast; i < len(forecast) {
				return forecast[i].KWh
			}
			return nil
		})
	}
	add(message("warning"), func(r *baseline.Result) any { return warning(r.Suspect, r.Stale, r.WaitingFor) })
	return extras
}

// hoursFilled returns, for workbooks, the hours that each estimate filled in.
func hoursFilled(results []baseline.Result) report.Table {
	return report.Table{
		Name: "Hours filled", Detail: true,
		Columns: []report.Column{text("site"), text("frontier"), text("date"), text("hour"), text("hours"), term("source"), energy("kwh")},
		Rows: report.Rows(results, func(r *baseline.Result, add func(...any)) {
			for _, run := range orZero(r.Estimate).Filled {
				add(r.Site, run.Frontier, run.Date, run.Hour, run.Hours, run.Source, run.KWh)
			}
		}),
	}
}
