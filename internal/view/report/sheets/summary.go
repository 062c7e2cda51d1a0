package sheets

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/backtest"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
)

// maxBars is the most rows in a chart of a workbook's cover.
const maxBars = 10

func line(column report.Column, cell any) report.Line { return report.Line{Column: column, Cell: cell} }

func tenth(name string) report.Column { return report.Column{Name: name, Decimals: 1} }

func count[T any](items []T, is func(*T) bool) (n int) {
	for i := range items {
		if is(&items[i]) {
			n++
		}
	}
	return n
}

// dates returns the first and the last of the items' dates, as lines.
func dates[T any](items []T, date func(*T) market.Date) []report.Line {
	var first, last market.Date
	for i := range items {
		if d := date(&items[i]); d != 0 {
			first, last = min(cmp.Or(first, d), d), max(last, d)
		}
	}
	if first == last {
		return []report.Line{line(optional(text("through")), last)}
	}
	return []report.Line{line(text("first_through"), first), line(text("last_through"), last)}
}

// largest returns the items of the greatest size above 0, the greatest first.
func largest[T any](items []T, size func(*T) float64) (top []*T) {
	for i := range items {
		if size(&items[i]) > 0 {
			top = append(top, &items[i])
		}
	}
	slices.SortStableFunc(top, func(a, b *T) int { return cmp.Compare(size(b), size(a)) })
	return top[:min(len(top), maxBars)]
}

func bars[T any](name string, top []*T, columns []report.Column, cells func(*T) []any) report.Table {
	return report.Table{Name: name, Chart: report.Bars, Columns: columns, Rows: report.Rows(top, func(item **T, add func(...any)) { add(cells(*item)...) })}
}

// Versions lists settlement versions in their order, each once.
func Versions(versions []market.Version) string {
	return list(slices.Compact(slices.Sorted(slices.Values(versions))))
}

func verdictVersions(verdicts ...deviation.Verdict) string {
	used := map[market.Version]bool{}
	for i := range verdicts {
		for _, run := range verdicts[i].Versions {
			used[run.Version] = true
		}
	}
	return Versions(slices.Collect(maps.Keys(used)))
}

func baselinesSummary(method baseline.Method, results []baseline.Result, more ...report.Line) []report.Table {
	type result = baseline.Result
	those := func(name string, is func(*result) bool) report.Line { return line(text(name), count(results, is)) }
	lines := slices.Concat(
		[]report.Line{line(text("method"), method), line(optional(message("notice")), when(!method.Regulatory(), notRegulatory))},
		dates(results, func(r *result) market.Date { return r.Through }), more,
		[]report.Line{
			line(text("sites"), len(results)),
			those("with_a_baseline", func(r *result) bool { return r.Status == baseline.OK }),
			those("provisional", func(r *result) bool { return r.Basis == baseline.Provisional }),
			those("insufficient_data", func(r *result) bool { return r.Status == baseline.InsufficientData }),
			those("with_a_warning", func(r *result) bool { return r.Stale || len(r.Suspect) > 0 }),
		})
	return []report.Table{report.List("Summary of the baselines", lines...), baselinesChart(method, results)}
}

// baselinesChart compares the largest sites, or shows the hours or the week of the only one.
func baselinesChart(method baseline.Method, results []baseline.Result) report.Table {
	if method == baseline.CREG2010 && len(results) == 1 {
		return report.Table{Name: "The week's baseline", Chart: report.Bars, Columns: []report.Column{text("date"), tenth("kwh")},
			Rows: report.Rows(results[0].Forecast, func(d *baseline.ForecastDay, add func(...any)) { add(d.Date.String(), d.KWh) })}
	}
	if method == baseline.CREG2010 {
		week := func(r *baseline.Result) (kwh float64) {
			for _, day := range r.Forecast {
				kwh += day.KWh
			}
			return market.Round(kwh)
		}
		return bars("The largest baselines", largest(results, week), []report.Column{text("site"), tenth("week_kwh")},
			func(r *baseline.Result) []any { return []any{r.Site, week(r)} })
	}
	columns := []report.Column{text("site")}
	for _, t := range market.DayTypes {
		columns = append(columns, tenth(t.String()+"_kwh"))
	}
	weekday := func(r *baseline.Result) baseline.Value { return orZero(r.DayTypes.Of(market.Weekday)) }
	if len(results) != 1 || len(weekday(&results[0]).HourlyKWh) == 0 {
		return bars("The largest baselines", largest(results, func(r *baseline.Result) float64 { return weekday(r).KWh }), columns,
			func(r *baseline.Result) []any {
				return append([]any{r.Site}, dayTypeCells(r)[:len(market.DayTypes)]...)
			})
	}
	columns[0] = text("hour")
	return report.Table{Name: "The baseline by the hour", Chart: report.Curves, Columns: columns, Rows: func(yield func([]any) bool) {
		for hour := range 24 {
			cells := make([]any, len(columns))
			cells[0] = fmt.Sprintf("%02d", hour)
			for i, t := range market.DayTypes {
				if hours := orZero(results[0].DayTypes.Of(t)).HourlyKWh; hour < len(hours) {
					cells[1+i] = hours[hour]
				}
			}
			if !yield(cells) {
				return
			}
		}
	}}
}

// auditVersions returns the line that names the versions in some samples.
func auditVersions[T any](items []T, audit func(*T) []baseline.AuditDay) report.Line {
	used := map[market.Version]bool{}
	for i := range items {
		for _, day := range audit(&items[i]) {
			if day.Version != nil {
				used[*day.Version] = true
			}
		}
	}
	return line(optional(term("sample_versions")), Versions(slices.Collect(maps.Keys(used))))
}

func verdictsSummary(verdicts []deviation.Verdict) []report.Table {
	type verdict = deviation.Verdict
	frontiers := map[string]bool{}
	for i := range verdicts {
		frontiers[verdicts[i].Frontier] = true
	}
	lines := append(dates(verdicts, func(v *verdict) market.Date { return v.Through }),
		line(optional(term("versions_used")), verdictVersions(verdicts...)), line(text("frontiers"), len(frontiers)))
	// Only monthly verdicts are regulatory, so the two kinds are never added up.
	var kinds []deviation.Kind
	columns := []report.Column{term("status")}
	for _, kind := range []deviation.Kind{deviation.Monthly, deviation.Rolling} {
		if count(verdicts, func(v *verdict) bool { return v.Kind == kind }) > 0 {
			kinds, columns = append(kinds, kind), append(columns, text(string(kind)))
		}
	}
	if slices.Contains(kinds, deviation.Rolling) {
		lines = append(lines, line(message("notice"), "rolling verdicts are early warnings, and are not regulatory"))
	}
	statuses := []deviation.Status{deviation.Significant, deviation.Explained, deviation.Normal, deviation.InsufficientData}
	byStatus := report.Table{Name: "Verdicts by status", Columns: columns, Rows: report.Rows(statuses, func(status *deviation.Status, add func(...any)) {
		cells := []any{*status}
		for _, kind := range kinds {
			cells = append(cells, count(verdicts, func(v *verdict) bool { return v.Kind == kind && v.Status == *status }))
		}
		if len(kinds) > 0 {
			add(cells...)
		}
	})}
	return []report.Table{report.List("Summary of the verdicts", lines...), byStatus,
		bars("The largest alerts", largest(verdicts, func(v *verdict) float64 { return orZero(v.SizeKWh) }),
			[]report.Column{text("id"), tenth("size_kwh"), term("status"), term("direction"), term("reason")},
			func(v *verdict) []any { return []any{v.ID, v.SizeKWh, v.Status, v.Direction, v.Reason} })}
}

func reductionsSummary(reductions []baseline.Reduction, lines ...report.Line) []report.Table {
	type reduction = baseline.Reduction
	var total float64
	for _, r := range reductions {
		total += orZero(r.ReductionKWh)
	}
	lines = append(lines, line(text("disconnection_days"), len(reductions)),
		line(text("provisional"), count(reductions, func(r *reduction) bool { return r.Basis == baseline.Provisional })),
		line(text("insufficient_data"), count(reductions, func(r *reduction) bool { return r.Status == baseline.InsufficientData })),
		line(energy("total_reduction_kwh"), market.Round(total)))
	return []report.Table{report.List("Summary of the reductions", lines...),
		bars("The largest reductions", largest(reductions, func(r *reduction) float64 { return orZero(r.ReductionKWh) }),
			[]report.Column{text("id"), tenth("baseline_kwh"), tenth("measured_kwh"), tenth("reduction_kwh")},
			func(r *reduction) []any { return []any{r.ID, r.BaselineKWh, r.MeasuredKWh, r.ReductionKWh} })}
}

func anomaliesSummary(anomalies []anomaly.Anomaly) []report.Table {
	those := func(status anomaly.Status, kind anomaly.Kind) int {
		return count(anomalies, func(a *anomaly.Anomaly) bool { return a.Status == status && a.Kind == kind })
	}
	return []report.Table{
		report.List("Summary of the anomalies", line(text("anomalies"), len(anomalies)), line(message("notice"), notRegulatory)),
		{Name: "Anomalies by kind", Columns: []report.Column{term("kind"), text("open"), text("ended")},
			Rows: report.Rows(anomaly.Kinds, func(kind *anomaly.Kind, add func(...any)) {
				if open, ended := those(anomaly.Open, *kind), those(anomaly.Ended, *kind); open+ended > 0 {
					add(*kind, open, ended)
				}
			})},
		bars("The largest anomalies", largest(anomalies, func(a *anomaly.Anomaly) float64 { return a.SizeKWh }),
			[]report.Column{text("id"), tenth("size_kwh"), term("kind"), term("status")},
			func(a *anomaly.Anomaly) []any { return []any{a.ID, a.SizeKWh, a.Kind, a.Status} }),
	}
}

// diffSummary adds up each frontier's change over the days that are complete on both sides, as the summary does.
func diffSummary(d *replay.Diff) []report.Table {
	type frontier struct {
		code string
		kwh  float64
		days int
	}
	var frontiers []frontier
	index := map[string]int{}
	for _, day := range d.Days {
		if day.BeforeKWh == nil || day.AfterKWh == nil {
			continue
		}
		if _, known := index[day.Frontier]; !known {
			index[day.Frontier], frontiers = len(frontiers), append(frontiers, frontier{code: day.Frontier})
		}
		f := &frontiers[index[day.Frontier]]
		f.kwh, f.days = market.Round(f.kwh+*day.AfterKWh-*day.BeforeKWh), f.days+1
	}
	return []report.Table{summary(d.Summary), bars("The frontiers that change most", largest(frontiers, func(f *frontier) float64 { return math.Abs(f.kwh) }),
		[]report.Column{text("frontier"), signed(tenth("change_kwh")), text("days_restated")},
		func(f *frontier) []any { return []any{f.code, f.kwh, f.days} })}
}

func backtestSummary(medians []backtest.Score) []report.Table {
	return []report.Table{{
		Name: "Median error of each method", Chart: report.Bars,
		Columns: []report.Column{text("method"), percent("cv_rmse_pct"), percent("mape_pct"), text("sites"), text("days")},
		Rows: report.Rows(medians, func(s *backtest.Score, add func(...any)) {
			add(s.Method, s.Daily.CVRMSEPct, s.Daily.MAPEPct, s.Sites, s.Days)
		}),
	}}
}

// Settings returns the methods' settings, for a cover.
func Settings(s config.Settings) (settings []report.Setting) {
	for key, value := range s.All() {
		settings = append(settings, report.Setting{Key: key, Value: value})
	}
	return settings
}
