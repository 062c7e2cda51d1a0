package web

import (
	"fmt"
	"slices"
	"strings"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/replay"
	"lineabase/internal/view/query"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

// contents says which columns of a download have text of the product's own.
var contents = map[string]report.Content{
	"status": report.Terms, "basis": report.Terms, "reason": report.Terms, "day_type": report.Terms, "stretch": report.Terms,
	"kind": report.Terms, "class": report.Terms, "version": report.Terms, "version_before": report.Terms, "version_after": report.Terms,
	"missing": report.Messages, "cause": report.Messages, "earlier": report.Figures,
}

// table lays out a download's table. A column whose name ends in kwh has three decimals.
func table[T any](name, columns string, items []T, row func(*T, func(...any))) report.Table {
	t := report.Table{Name: name, Rows: report.Rows(items, row)}
	for column := range strings.FieldsSeq(columns) {
		c := report.Column{Name: column, Holds: contents[column]}
		if strings.HasSuffix(column, "kwh") {
			c.Decimals = 3
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}

func sitesTables(sites []query.SiteRow) []report.Table {
	return []report.Table{table("Sites", "site frontiers status through basis weekday_kwh reason missing", sites, func(s *query.SiteRow, add func(...any)) {
		var through *market.Date
		if s.Through != 0 {
			through = &s.Through
		}
		gaps := make([]string, len(s.Missing))
		for i, gap := range s.Missing {
			gaps[i] = gap.String()
		}
		add(s.Site, strings.Join(s.Frontiers, ", "), s.Status, through, s.Basis, s.WeekdayKWh, s.Reason, strings.Join(gaps, ", "))
	})}
}

// withWarnings adds to a table with a row for each site what makes its baseline doubtful.
func withWarnings(t report.Table, sites []query.SiteRow) []report.Table {
	rows := t.Rows
	t.Columns = append(t.Columns, report.Column{Name: "stale"}, report.Column{Name: "waiting_for"}, report.Column{Name: "suspect_days"})
	t.Rows = func(yield func([]any) bool) {
		i := 0
		for cells := range rows {
			if s := &sites[i]; !yield(append(cells, s.Stale, strings.Join(s.WaitingFor, ", "), len(s.Suspect))) {
				return
			}
			i++
		}
	}
	return []report.Table{t}
}

func siteTables(site query.Site) []report.Table {
	if site.Baseline == nil {
		return sitesTables([]query.SiteRow{{Site: site.Site, Frontiers: site.Frontiers, Status: query.NoData}})
	}
	explained := sheets.ExplainedBaselines(site.Baseline.Method, []replay.Explained{{Result: *site.Baseline, Audit: site.Audit}})
	adaptive := table("Forecast (not regulatory)", "site method regulatory day_type kwh lower_kwh upper_kwh", []baseline.Result{*site.Adaptive},
		func(r *baseline.Result, add func(...any)) {
			for _, t := range market.DayTypes {
				if v := r.DayTypes.Of(t); v != nil {
					add(r.Site, r.Method, r.Regulatory, t, v.KWh, v.LowerKWh, v.UpperKWh)
				}
			}
		})
	tables := slices.Concat(explained.Tables, sheets.Reductions(site.Reductions).Tables, []report.Table{adaptive})
	for i := range tables {
		tables[i].Detail = false // the page shows the hourly profiles, so the CSV has them too
	}
	return tables
}

func frontierTables(f query.Frontier) []report.Table {
	days := table("Days", "frontier date day_type stretch kwh version earlier", f.Days, func(d *query.Day, add func(...any)) {
		stretch := "history"
		if f.Recent != nil && d.Date >= f.Recent.From {
			stretch = "recent"
		}
		earlier := make([]string, len(d.Earlier))
		for i, s := range d.Earlier {
			earlier[i] = fmt.Sprintf("%s %.3f", s.Version, s.KWh)
		}
		add(f.Frontier, d.Date, d.DayType, stretch, d.KWh, d.Version, strings.Join(earlier, ", "))
	})
	boxes := table("Box plots", "frontier from to days min_kwh q1_kwh median_kwh q3_kwh max_kwh", []*query.Box{f.History, f.Recent},
		func(box **query.Box, add func(...any)) {
			if b := *box; b != nil {
				add(f.Frontier, b.From, b.To, b.Days, b.MinKWh, b.Q1KWh, b.MedianKWh, b.Q3KWh, b.MaxKWh)
			}
		})
	notes := table("Notes", "frontier date kind text", f.Notes, func(n *deviation.Note, add func(...any)) { add(f.Frontier, n.Date, n.Kind, n.Text) })
	return append(sheets.Verdicts(f.Verdicts, true).Tables, days, boxes, notes)
}

func restatementTables(list []query.Restatement) []report.Table {
	const columns = "frontier site from to version_before version_after before_kwh after_kwh issued_at"
	return []report.Table{table("Restatements", columns, list, func(r *query.Restatement, add func(...any)) {
		add(r.Frontier, r.Site, r.From, r.To, r.VersionBefore, r.VersionAfter, r.BeforeKWh, r.AfterKWh, r.IssuedAt)
	})}
}

func rejectTables(list []query.Reject) []report.Table {
	return []report.Table{table("Rejects", "rejected_at class cause topic partition offset excerpt", list, func(r *query.Reject, add func(...any)) {
		add(r.RejectedAt, r.Class, r.Cause, r.Topic, r.Partition, r.Offset, r.Excerpt)
	})}
}
