package sheets

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
)

// Diff returns a summary, the days restated, and a row for each figure of a
// result that changes. With explain it adds the days behind each change, its steps and, for
// workbooks, the changed baselines' whole audits.
func Diff(d *replay.Diff, explain bool) report.Report {
	tables := []report.Table{
		summary(d.Summary), days(d.Days),
		changes("Baselines", d.Baselines, []report.Column{text("site"), text("through")},
			func(c *replay.Change[baseline.Result]) []any { return []any{c.Site, c.Through} },
			func(r *baseline.Result) string { return string(r.Status) }, baselineFigures),
		changes("Verdicts", d.Verdicts, []report.Column{text("frontier"), term("kind"), text("through")},
			func(c *replay.Change[deviation.Verdict]) []any { return []any{c.Frontier, c.Either().Kind, c.Through} },
			verdictStatus, func(c *replay.Change[deviation.Verdict]) (before, after []figure) {
				return verdictFigures(c.Before), verdictFigures(c.After)
			}),
		changes("Reductions", d.Reductions, []report.Column{text("site"), text("date")},
			func(c *replay.Change[baseline.Reduction]) []any { return []any{c.Site, c.Through} },
			func(r *baseline.Reduction) string { return string(r.Status) },
			func(c *replay.Change[baseline.Reduction]) (before, after []figure) {
				return reductionFigures(c.Before), reductionFigures(c.After)
			}),
	}
	tables[0].Title, tables[0].Summary = "What a reliquidation changes", func() []report.Table { return diffSummary(d) }
	if explain {
		tables = append(tables, causes(d), pairedAudit(d.Baselines), steps(d))
	}
	return report.Report{Tables: tables, Objects: report.Chain(report.Objects([]replay.Summary{d.Summary}),
		report.Objects(d.Days), report.Objects(d.Baselines), report.Objects(d.Verdicts), report.Objects(d.Reductions))}
}

func summary(s replay.Summary) report.Table {
	return report.Table{
		Name: "Summary", List: true,
		Columns: []report.Column{
			message("from"), message("to"), text("method"), optional(text("since")), optional(text("through")),
			text("frontiers_restated"), text("days_restated"), optional(text("days_added")), optional(text("days_removed")),
			energy("before_kwh"), energy("after_kwh"), signed(energy("change_kwh")),
			text("baselines_changed"), text("verdicts_changed"), text("alerts_raised"), text("alerts_withdrawn"), text("reductions_changed"),
		},
		Rows: slices.Values([][]any{{
			s.From, s.To, s.Method, s.Since, s.Through, s.FrontiersRestated, s.DaysRestated, ifAny(s.DaysAdded), ifAny(s.DaysRemoved),
			s.BeforeKWh, s.AfterKWh, s.ChangeKWh, s.BaselinesChanged, s.VerdictsChanged, s.AlertsRaised, s.AlertsWithdrawn, s.ReductionsChanged,
		}}),
	}
}

// delta returns after − before, and that as a percentage of before, where they exist.
func delta(before, after *float64) (change, pct any) {
	if before == nil || after == nil {
		return nil, nil
	}
	if *before > 0 {
		pct = market.Round((*after - *before) / *before * 100)
	}
	return market.Round(*after - *before), pct
}

var changePct = report.Column{Name: "change_pct", Decimals: 2, Signed: true}

func days(changes []replay.DayChange) report.Table {
	return report.Table{
		Name: "Days restated",
		Columns: []report.Column{
			text("frontier"), detail(text("site")), text("date"), term("before_version"), term("after_version"),
			energy("before_kwh"), energy("after_kwh"), signed(energy("change_kwh")), changePct, optional(message("remark")),
		},
		Rows: report.Rows(changes, func(d *replay.DayChange, add func(...any)) {
			change, pct := delta(d.BeforeKWh, d.AfterKWh)
			var remark string
			switch {
			case d.BeforeKWh == nil:
				remark = "incomplete before"
			case d.AfterKWh == nil:
				remark = "incomplete after"
			case *d.BeforeKWh == *d.AfterKWh:
				remark = "energy moved between hours"
			}
			add(d.Frontier, d.Site, d.Date, d.BeforeVersion, d.AfterVersion, d.BeforeKWh, d.AfterKWh, change, pct, remark)
		}),
	}
}

// changes gives a row to each figure that differs, and one to a change in status alone.
func changes[R any](name string, list []replay.Change[R], keyColumns []report.Column, key func(*replay.Change[R]) []any,
	status func(*R) string, figures func(*replay.Change[R]) (before, after []figure),
) report.Table {
	statusOf := func(r *R) string {
		if r == nil {
			return "none"
		}
		return status(r)
	}
	allOK := !slices.ContainsFunc(list, func(c replay.Change[R]) bool {
		return statusOf(c.Before) != string(baseline.OK) || statusOf(c.After) != string(baseline.OK)
	})
	return report.Table{
		Name: name,
		Columns: append(keyColumns, report.Column{Name: "before_status", Detail: allOK, Holds: report.Terms}, report.Column{Name: "after_status", Detail: allOK, Holds: report.Terms},
			term("figure"), energy("before"), energy("after"), signed(energy("change")), changePct),
		Rows: report.Rows(list, func(c *replay.Change[R], add func(...any)) {
			start, rows := append(key(c), statusOf(c.Before), statusOf(c.After)), 0
			before, after := figures(c)
			for i, was := range before {
				is := after[i]
				if (was.value == nil) == (is.value == nil) && orZero(was.value) == orZero(is.value) {
					continue
				}
				change, pct := delta(was.value, is.value)
				if !strings.HasSuffix(was.name, "_kwh") {
					pct = nil // a percentage of a percentage misleads
				}
				add(append(start, was.name, was.value, is.value, change, pct)...)
				rows++
			}
			if rows == 0 {
				add(append(start, nil, nil, nil, nil, nil)...)
			}
		}),
	}
}

// baselineFigures returns the daily values. If a day type's value did not change, it returns that type's
// error and hours instead, so that every change is shown.
func baselineFigures(c *replay.Change[baseline.Result]) (before, after []figure) {
	was, is := orZero(c.Before), orZero(c.After)
	add := func(name string, a, b *float64) {
		before, after = append(before, figure{name, a}), append(after, figure{name, b})
	}
	if c.Either().Method == baseline.CREG2010 {
		forecast := func(r baseline.Result, i int) *float64 {
			if i >= len(r.Forecast) {
				return nil
			}
			return &r.Forecast[i].KWh
		}
		for i, day := range weekdays {
			add(day+"_kwh", forecast(was, i), forecast(is, i))
		}
		add("rrmse", field(was.Fit, fitRRMSE), field(is.Fit, fitRRMSE))
		return before, after
	}
	for _, t := range market.DayTypes {
		a, b := was.DayTypes.Of(t), is.DayTypes.Of(t)
		if a == nil || b == nil || a.KWh != b.KWh {
			add(t.String()+"_kwh", field(a, valueKWh), field(b, valueKWh))
			continue
		}
		add(t.String()+"_rrmse", &a.RRMSE, &b.RRMSE)
		for hour := range min(len(a.HourlyKWh), len(b.HourlyKWh)) {
			add(fmt.Sprintf("%s_h%02d_kwh", t, hour), &a.HourlyKWh[hour], &b.HourlyKWh[hour])
		}
	}
	return before, after
}

func reductionFigures(p *baseline.Reduction) []figure {
	r := orZero(p)
	return []figure{
		{"baseline_kwh", r.BaselineKWh}, {"measured_kwh", r.MeasuredKWh}, {"reduction_kwh", r.ReductionKWh},
		{"committed_kwh", r.CommittedKWh}, {"delivered_pct", r.DeliveredPct},
	}
}

func verdictStatus(v *deviation.Verdict) string {
	status := string(v.Status)
	if v.Direction != nil {
		status += " " + string(*v.Direction)
	}
	if v.Reason != nil {
		status += " (" + string(*v.Reason) + ")"
	}
	return status
}

var causeColumns = []report.Column{
	term("figure"), text("date"), message("restated"), energy("before_kwh"), energy("after_kwh"),
	optional(energy("before_used_kwh")), optional(energy("after_used_kwh")), optional(signed(energy("effect_kwh"))),
	detail(term("before_rules")), optional(term("after_rules")),
}

func causeCells(c replay.Cause, key ...any) []any {
	return append(key, c.Figure, c.Date, firstOf(c.Frontiers, replay.MaxNamed, c.Restated), c.BeforeKWh, c.AfterKWh,
		c.BeforeUsedKWh, c.AfterUsedKWh, c.EffectKWh, list(c.BeforeRules), list(c.AfterRules))
}

func causes(d *replay.Diff) report.Table {
	return report.Table{
		Name:    "Causes",
		Columns: append([]report.Column{term("result"), text("of"), text("through")}, causeColumns...),
		Rows: explanation(d, func(causes []replay.Cause, _ []replay.StepChange, key []any, add func(...any)) {
			for _, cause := range causes {
				add(causeCells(cause, key...)...)
			}
		}),
	}
}

// explainer adds the rows that explain one change. key names the change.
type explainer func(causes []replay.Cause, steps []replay.StepChange, key []any, add func(...any))

func explanation(d *replay.Diff, rows explainer) iter.Seq[[]any] {
	return report.Chain(
		explainEach(d.Baselines, rows, func(*baseline.Result) any { return "baseline" }),
		explainEach(d.Verdicts, rows, func(v *deviation.Verdict) any { return v.Kind }),
		explainEach(d.Reductions, rows, func(*baseline.Reduction) any { return "reduction" }))
}

func explainEach[R any](changes []replay.Change[R], rows explainer, kind func(*R) any) iter.Seq[[]any] {
	return report.Rows(changes, func(c *replay.Change[R], add func(...any)) {
		rows(c.Causes, c.Steps, []any{kind(c.Either()), cmp.Or(c.Frontier, c.Site), c.Through}, add)
	})
}

func pairedAudit(changes []replay.Change[baseline.Result]) report.Table {
	return report.Table{
		Name: "Audit", Detail: true,
		Columns: append([]report.Column{text("site"), text("through"), term("sample")}, causeColumns[1:]...),
		Rows: report.Rows(changes, func(c *replay.Change[baseline.Result], add func(...any)) {
			for _, day := range c.Audit {
				add(causeCells(day, c.Site, c.Through)...)
			}
		}),
	}
}

func steps(d *replay.Diff) report.Table {
	return report.Table{
		Name: "Steps",
		Columns: []report.Column{
			term("result"), text("of"), text("through"), term("figure"), term("step"),
			energy("before"), energy("after"), signed(energy("change")), optional(message("before_text")), optional(message("after_text")),
		},
		Rows: explanation(d, func(_ []replay.Cause, steps []replay.StepChange, key []any, add func(...any)) {
			for _, s := range steps {
				change, _ := delta(s.Before, s.After)
				add(append(key, s.Figure, s.Step, s.Before, s.After, change, s.BeforeText, s.AfterText)...)
			}
		}),
	}
}
