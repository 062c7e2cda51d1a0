package sheets

import (
	"fmt"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
)

var weekdays = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}

func valueKWh(v *baseline.Value) float64   { return v.KWh }
func valueRRMSE(v *baseline.Value) float64 { return v.RRMSE }
func fitRRMSE(f *baseline.Fit) float64     { return f.RRMSE }

func rrmse(name string) report.Column { return report.Column{Name: name, Decimals: 4} }

// why says why a result has no figures: the first days missing, or else its reason.
func why(reason baseline.Reason, missing []baseline.Gap) string {
	if len(missing) > 0 {
		return "missing " + firstOf(missing, 3, len(missing))
	}
	return string(reason)
}

// Baselines returns a row for each baseline, adaptive's intervals and, for workbooks,
// the hourly profiles. All the results must be of the given method.
func Baselines(method baseline.Method, results []baseline.Result) report.Report {
	columns := []report.Column{text("site"), detail(text("method")), text("through"), term("status"), optional(term("basis"))}
	figureColumns, figures := dayTypeColumns(), dayTypeCells
	if method == baseline.CREG2010 {
		figureColumns, figures = forecastColumns(), forecastCells
	}
	tables := []report.Table{{
		Name: "Baselines", Title: "Consumption baselines", Summary: func() []report.Table { return baselinesSummary(method, results) },
		Columns: slices.Concat(columns, figureColumns, []report.Column{detail(text("frontiers")), optional(message("problem"))}),
		Rows: report.Rows(results, func(r *baseline.Result, add func(...any)) {
			add(slices.Concat([]any{r.Site, r.Method, r.Through, r.Status, r.Basis}, figures(r), []any{list(r.Frontiers), why(r.Reason, r.Missing)})...)
		}),
	}}
	if method != baseline.CREG2010 {
		tables = append(tables, profiles(results))
	}
	if method == baseline.Adaptive {
		tables = append(tables, intervals(results))
	}
	for i := range tables {
		tables[i] = labelled(method, tables[i])
	}
	tables[0] = extended(tables[0], results, baselineExtras())
	if slices.ContainsFunc(results, func(r baseline.Result) bool { return r.Estimate != nil }) {
		tables = append(tables, hoursFilled(results))
	}
	return report.Report{Tables: tables, Objects: report.Objects(results)}
}

// labelled adds a last column to t if the method is not regulatory, so that nobody takes a copied row or
// sheet for a regulatory baseline (LBC).
func labelled(method baseline.Method, t report.Table) report.Table {
	if method.Regulatory() {
		return t
	}
	rows, label := t.Rows, string(method)+": "+notRegulatory
	t.Columns = append(slices.Clip(t.Columns), message("notice"))
	t.Rows = func(yield func([]any) bool) {
		for row := range rows {
			if !yield(append(row, label)) {
				return
			}
		}
	}
	return t
}

// intervals returns a row for each day type that has an 80% interval.
func intervals(results []baseline.Result) report.Table {
	return report.Table{
		Name:    "80% intervals",
		Columns: []report.Column{text("site"), text("through"), term("day_type"), energy("lower_kwh"), energy("kwh"), energy("upper_kwh")},
		Rows: report.Rows(results, func(r *baseline.Result, add func(...any)) {
			for _, t := range market.DayTypes {
				if v := r.DayTypes.Of(t); v != nil {
					add(r.Site, r.Through, t, v.LowerKWh, v.KWh, v.UpperKWh)
				}
			}
		}),
	}
}

func dayTypeColumns() []report.Column {
	var energies, errors []report.Column
	for _, t := range market.DayTypes {
		energies, errors = append(energies, energy(t.String()+"_kwh")), append(errors, detail(rrmse(t.String()+"_rrmse")))
	}
	return append(energies, errors...)
}

func dayTypeCells(r *baseline.Result) []any {
	cells := make([]any, 2*len(market.DayTypes))
	for i, t := range market.DayTypes {
		cells[i], cells[len(market.DayTypes)+i] = field(r.DayTypes.Of(t), valueKWh), field(r.DayTypes.Of(t), valueRRMSE)
	}
	return cells
}

func forecastColumns() []report.Column {
	columns := []report.Column{text("week_from")}
	for _, day := range weekdays {
		columns = append(columns, energy(day+"_kwh"))
	}
	return append(columns, rrmse("rrmse"), text("within_limit"))
}

func forecastCells(r *baseline.Result) []any {
	cells := make([]any, len(weekdays)+3)
	if r.Fit != nil && len(r.Forecast) == len(weekdays) {
		cells = append(cells[:0], r.Forecast[0].Date)
		for _, day := range r.Forecast {
			cells = append(cells, day.KWh)
		}
		cells = append(cells, r.Fit.RRMSE, r.Fit.WithinLimit)
	}
	return cells
}

func profiles(results []baseline.Result) report.Table {
	columns := []report.Column{text("site"), text("through"), term("day_type"), energy("kwh")}
	for hour := range 24 {
		columns = append(columns, energy(fmt.Sprintf("h%02d", hour)))
	}
	return report.Table{Name: "Hourly profiles", Detail: true, Columns: columns, Rows: report.Rows(results, func(r *baseline.Result, add func(...any)) {
		for _, t := range market.DayTypes {
			if v := r.DayTypes.Of(t); v != nil && len(v.HourlyKWh) == 24 {
				cells := []any{r.Site, r.Through, t, v.KWh}
				for _, kwh := range v.HourlyKWh {
					cells = append(cells, kwh)
				}
				add(cells...)
			}
		}
	})}
}

// ExplainedBaselines is Baselines with the day-by-day audit.
func ExplainedBaselines(method baseline.Method, explained []replay.Explained) report.Report {
	results := make([]baseline.Result, len(explained))
	for i, e := range explained {
		results[i] = e.Result
	}
	audit := auditTable(explained, detail(text("through")), func(e *replay.Explained) (string, market.Date, []baseline.AuditDay) {
		return e.Site, e.Through, e.Audit
	})
	tables := Baselines(method, results).Tables
	tables[0].Summary = func() []report.Table {
		return baselinesSummary(method, results, auditVersions(explained, func(e *replay.Explained) []baseline.AuditDay { return e.Audit }))
	}
	return report.Report{Tables: append(tables, labelled(method, audit)), Objects: report.Objects(explained)}
}

func auditTable[T any](items []T, dateColumn report.Column, of func(*T) (site string, date market.Date, days []baseline.AuditDay)) report.Table {
	return report.Table{
		Name: "Audit",
		Columns: []report.Column{
			text("site"), dateColumn, term("sample"), text("date"), detail(term("day_type")), optional(text("disconnection")),
			energy("raw_kwh"), term("version"), energy("used_kwh"), term("rules"),
		},
		Rows: report.Rows(items, func(item *T, add func(...any)) {
			site, date, days := of(item)
			for _, d := range days {
				add(site, date, d.Sample, d.Date, d.DayType, mark(d.Disconnection), d.RawKWh, d.Version, d.UsedKWh, list(d.Rules))
			}
		}),
	}
}

// Reductions returns a row for each reduction.
func Reductions(reductions []baseline.Reduction) report.Report {
	return report.Report{Objects: report.Objects(reductions), Tables: []report.Table{extended(report.Table{
		Name: "Reductions", Title: "Reductions on disconnection days", Summary: func() []report.Table { return reductionsSummary(reductions) },
		Columns: []report.Column{
			text("site"), text("date"), term("day_type"), detail(text("programmes")), term("status"), optional(term("basis")),
			energy("baseline_kwh"), energy("measured_kwh"), energy("reduction_kwh"),
			optional(energy("committed_kwh")), optional(percent("delivered_pct")), detail(text("frontiers")), optional(message("problem")),
		},
		Rows: report.Rows(reductions, func(r *baseline.Reduction, add func(...any)) {
			add(r.Site, r.Date, r.DayType, list(r.Programmes), r.Status, r.Basis, r.BaselineKWh, r.MeasuredKWh, r.ReductionKWh,
				r.CommittedKWh, r.DeliveredPct, list(r.Frontiers), why(r.Reason, r.Missing))
		}),
	}, reductions, []extra[baseline.Reduction]{{message("warning"), func(r *baseline.Reduction) any { return warning(r.Suspect, false, nil) }}})}}
}

// ExplainedReductions is Reductions with the audit of each one's baseline.
func ExplainedReductions(explained []replay.ExplainedReduction) report.Report {
	reductions := make([]baseline.Reduction, len(explained))
	for i, e := range explained {
		reductions[i] = e.Reduction
	}
	audit := auditTable(explained, text("reduction_date"), func(e *replay.ExplainedReduction) (string, market.Date, []baseline.AuditDay) {
		return e.Site, e.Date, e.Audit
	})
	tables := Reductions(reductions).Tables
	tables[0].Summary = func() []report.Table {
		return reductionsSummary(reductions, auditVersions(explained, func(e *replay.ExplainedReduction) []baseline.AuditDay { return e.Audit }))
	}
	return report.Report{Tables: append(tables, audit), Objects: report.Objects(explained)}
}
