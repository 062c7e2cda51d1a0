package sheets

import (
	"fmt"
	"math"
	"slices"

	"lineabase/internal/files/meterfile"
	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
)

// Check returns what was recognised in some files: a summary, each file, each
// frontier, their gaps, and what was left out.
func Check(read meterfile.Report, frontiers []replay.Coverage) report.Report {
	files := read.Files
	type fileLine struct {
		Kind string `json:"kind"`
		meterfile.FileReport
	}
	type frontierLine struct {
		Kind string `json:"kind"`
		replay.Coverage
	}
	s := summarise(files, frontiers)
	objects := []any{s}
	for _, f := range files {
		objects = append(objects, fileLine{"file", f})
	}
	for _, f := range frontiers {
		objects = append(objects, frontierLine{"frontier", f})
	}
	totals := report.Table{
		Name: "Summary", List: true,
		Columns: []report.Column{
			text("files_read"), text("files_skipped"), text("frontiers"), text("complete_days"), text("incomplete_days"),
			energy("kwh"), text("bad_rows"), text("conflicts"),
		},
		Rows: slices.Values([][]any{{s.FilesRead, s.FilesSkipped, s.Frontiers, s.CompleteDays, s.IncompleteDays, s.KWh, s.BadRows, s.Conflicts}}),
	}
	first := totals
	first.Title, first.Summary = "Check of the meter files", func() []report.Table { return []report.Table{totals} }
	return report.Report{Objects: slices.Values(objects), Tables: []report.Table{
		first, filesRead(files), readings(files), coverage(frontiers), gaps(frontiers), remarks(read),
	}}
}

type checkSummary struct {
	Kind           string  `json:"kind"`
	FilesRead      int     `json:"files_read"`
	FilesSkipped   int     `json:"files_skipped"`
	Frontiers      int     `json:"frontiers"`
	CompleteDays   int     `json:"complete_days"`
	IncompleteDays int     `json:"incomplete_days"`
	KWh            float64 `json:"kwh"`
	BadRows        int64   `json:"bad_rows"`
	Conflicts      int64   `json:"conflicts"`
}

func summarise(files []meterfile.FileReport, frontiers []replay.Coverage) checkSummary {
	s := checkSummary{Kind: "summary", Frontiers: len(frontiers)}
	for _, f := range files {
		if f.Skipped != "" {
			s.FilesSkipped++
		} else {
			s.FilesRead++
		}
		s.BadRows, s.Conflicts = s.BadRows+f.BadRows.Count, s.Conflicts+f.Conflicts.Count
	}
	for _, f := range frontiers {
		s.CompleteDays += f.CompleteDays
		s.IncompleteDays += market.Span{From: f.From, To: f.To}.Len() - f.CompleteDays
		s.KWh = math.Round((s.KWh+f.KWh)*1000) / 1000 // whole Wh, as each term is
	}
	return s
}

func filesRead(files []meterfile.FileReport) report.Table {
	return report.Table{
		Name: "Files",
		Columns: []report.Column{
			text("file"), term("layout"), text("encoding"), optional(term("delimiter")), text("rows"), detail(text("events")),
			text("from"), text("to"), term("versions"), optional(term("stamps")), optional(text("ignored_columns")),
		},
		Rows: report.Rows(files, func(f *meterfile.FileReport, add func(...any)) {
			if f.Skipped == "" {
				add(f.Path, f.Layout, f.Encoding, f.Delimiter, f.Rows, f.Events, f.From, f.To, list(f.Versions), f.Stamps, list(f.Ignored))
			}
		}),
	}
}

// readings says how each file was read. Files that were read alike share their lines.
func readings(files []meterfile.FileReport) report.Table {
	type group struct {
		first *meterfile.FileReport
		more  int
	}
	var groups []group
	index := map[string]int{}
	for i := range files {
		f := &files[i]
		key := fmt.Sprint(f.ReadAs)
		if at, known := index[key]; known && f.Skipped == "" {
			groups[at].more++
		} else if f.Skipped == "" {
			index[key], groups = len(groups), append(groups, group{first: f})
		}
	}
	return report.Table{
		Name:    "Read as",
		Columns: []report.Column{text("file"), term("about"), message("finding"), message("evidence")},
		Rows: report.Rows(groups, func(g *group, add func(...any)) {
			name := report.Worded(func(l lang.Language) any {
				if g.more == 0 {
					return g.first.Path
				}
				return l.Text(firstOf([]string{g.first.Path}, 1, 1+g.more))
			})
			for _, f := range g.first.ReadAs {
				add(name, f.About, f.Value, f.Evidence)
			}
		}),
	}
}

func coverage(frontiers []replay.Coverage) report.Table {
	return report.Table{
		Name: "Frontiers",
		Columns: []report.Column{
			text("frontier"), text("site"), optional(text("category")), text("from"), text("to"), text("complete_days"), energy("kwh"),
			optional(text("disconnections")), optional(text("notes")), optional(text("bills")), term("days_by_version"),
		},
		Rows: report.Rows(frontiers, func(c *replay.Coverage, add func(...any)) {
			var versions []string
			for _, v := range c.Versions {
				versions = append(versions, fmt.Sprintf("%s: %d", v.Version, v.Days))
			}
			add(c.Frontier, c.Site, category(c.Category), c.From, c.To, c.CompleteDays, c.KWh, ifAny(c.Disconnections), ifAny(c.Notes), ifAny(c.Bills), list(versions))
		}),
	}
}

func gaps(frontiers []replay.Coverage) report.Table {
	return report.Table{
		Name:    "Gaps",
		Columns: []report.Column{text("frontier"), text("from"), text("to"), text("days"), message("lacking")},
		Rows: report.Rows(frontiers, func(c *replay.Coverage, add func(...any)) {
			for _, gap := range c.Gaps {
				lacking := "all hours"
				if gap.Partial {
					lacking = "some hours"
				}
				add(c.Frontier, gap.From, gap.To, int(gap.To-gap.From)+1, lacking)
			}
		}),
	}
}

func remarks(read meterfile.Report) report.Table {
	return report.Table{
		Name:    "Remarks",
		Columns: []report.Column{message("remark")},
		Rows:    report.Rows(read.Warnings(), func(line *string, add func(...any)) { add(*line) }),
	}
}
