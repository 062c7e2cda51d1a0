package demo

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/view/report"
)

func (s *Show) printf(format string, args ...any) {
	fmt.Fprint(s.Out, s.Language.Text(fmt.Sprintf(format, args...)))
}

func (s *Show) printResults(ctx context.Context, r results) error {
	featured := []string{plant, "Frt10003", failingMeter, wrongConstant, silent, "Frt10017", "Frt10028"}
	var shown []baseline.Result
	for _, code := range featured {
		if at := slices.IndexFunc(r.baselines, func(b baseline.Result) bool { return b.Site == code }); at >= 0 {
			shown = append(shown, r.baselines[at])
		}
	}
	sites := len(slices.DeleteFunc(slices.Clone(r.baselines), func(b baseline.Result) bool { return b.Status == baseline.StatusWithdrawn }))
	baselines := report.Table{
		Name: fmt.Sprintf("Baselines (xm2023, kWh a day): %d of %d sites", len(shown), sites),
		Columns: []report.Column{{Name: "site"}, {Name: "status", Holds: report.Terms}, {Name: "weekday", Decimals: 1}, {Name: "saturday", Decimals: 1},
			{Name: "sunday", Decimals: 1}, {Name: "holiday", Decimals: 1}, {Name: "note", Holds: report.Messages}},
		Rows: report.Rows(shown, func(b *baseline.Result, add func(...any)) {
			note := ""
			if len(b.Missing) > 0 {
				note = "missing " + b.Missing[0].String()
			} else if len(b.Frontiers) > 1 {
				note = strings.Join(b.Frontiers, " + ")
			}
			add(b.Site, b.Status, kwh(b, market.Weekday), kwh(b, market.Saturday), kwh(b, market.Sunday), kwh(b, market.Holiday), note)
		}),
	}
	reductions := report.Table{
		Name: "Reductions on disconnection days",
		Columns: []report.Column{{Name: "id"}, {Name: "baseline_kwh", Decimals: 1}, {Name: "measured_kwh", Decimals: 1},
			{Name: "reduction_kwh", Decimals: 1}, {Name: "delivered_pct", Decimals: 1}},
		Rows: report.Rows(r.reductions, func(r *baseline.Reduction, add func(...any)) {
			if r.Status == baseline.OK {
				add(r.ID, r.BaselineKWh, r.MeasuredKWh, r.ReductionKWh, r.DeliveredPct)
			}
		}),
	}
	if err := report.Write(ctx, s.Out, report.Text, report.Report{Language: s.Language, Tables: []report.Table{baselines, reductions}}); err != nil {
		return err
	}
	language := deviation.Language(cmp.Or(s.Language, lang.English))
	s.printf("\nAlerts\n")
	for _, v := range r.alerts {
		if v.IsAlert() && v.Kind == deviation.Monthly {
			fmt.Fprintf(s.Out, "%s  %s\n    %s\n", v.ID, s.Language.Term(string(v.Status)), v.SentenceIn(language))
		}
	}
	s.printf("\nMeter anomalies\n")
	for _, a := range r.anomalies {
		if a.Status != anomaly.Withdrawn {
			fmt.Fprintf(s.Out, "%s  %s\n    %s\n", a.ID, s.Language.Term(string(a.Status)), a.SentenceIn(language))
		}
	}
	return nil
}

func kwh(b *baseline.Result, t market.DayType) *float64 {
	if v := b.DayTypes.Of(t); v != nil {
		return &v.KWh
	}
	return nil
}

// change is one figure or status before and after the restatement.
type change struct{ kind, id, what, before, after string }

func (s *Show) printChanges(ctx context.Context, before, after results) error {
	figure := func(x *float64) string {
		if x == nil {
			return "none"
		}
		return fmt.Sprintf("%.1f", *x)
	}
	changes := slices.Concat(
		changed(before.baselines, after.baselines, func(b *baseline.Result) change {
			return change{kind: "baseline", id: b.Site, what: "weekday kWh", after: figure(kwh(b, market.Weekday))}
		}),
		changed(before.reductions, after.reductions, func(r *baseline.Reduction) change {
			return change{kind: "reduction", id: r.ID, what: "kWh", after: figure(r.ReductionKWh)}
		}),
		changed(before.alerts, after.alerts, func(v *deviation.Verdict) change {
			status := string(v.Status)
			if !v.IsAlert() {
				status = fmt.Sprintf("%s (withdrawn)", status)
			}
			return change{kind: "alert", id: v.ID, what: "status", after: status}
		}))
	return report.Write(ctx, s.Out, report.Text, report.Report{Language: s.Language, Tables: []report.Table{{
		Name: "What the restatement changed",
		Columns: []report.Column{
			{Name: "result", Holds: report.Terms}, {Name: "id"}, {Name: "figure", Holds: report.Messages},
			{Name: "before", Holds: report.Figures}, {Name: "after", Holds: report.Figures},
		},
		Rows: report.Rows(changes, func(c *change, add func(...any)) { add(c.kind, c.id, c.what, c.before, c.after) }),
	}}})
}

// changed lists the results whose description differs between before and after.
func changed[T any](before, after []T, describe func(*T) change) (changes []change) {
	was := map[string]string{}
	for i := range before {
		c := describe(&before[i])
		was[c.id] = c.after
	}
	for i := range after {
		c := describe(&after[i])
		if c.before = was[c.id]; c.before != c.after {
			changes = append(changes, c)
		}
	}
	return changes
}
