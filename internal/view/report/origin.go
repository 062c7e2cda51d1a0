package report

import (
	"fmt"
	"slices"
	"time"

	"lineabase/internal/cli"
)

// maxListed is the most inputs, and the most warnings, that a cover lists.
const maxListed = 20

// Origin says where a report's results come from, so that whoever gets a workbook can make it again.
type Origin struct {
	Made     time.Time
	Request  string   // the command line, or the URL's path and query
	Inputs   []string // paths, or a journal's topic
	Versions string   // the settlement versions in the input, as terms
	Limits   string   // what was left out of the input, as a message
	Warnings []string // messages
	Settings []Setting
}

// Setting is one setting, as its file or its flag writes it.
type Setting struct{ Key, Value string }

// Line is one line of a List: a column with its only cell.
type Line struct {
	Column Column
	Cell   any
}

// List returns a table with one row, which is shown as lines.
func List(name string, lines ...Line) Table {
	t, cells := Table{Name: name, List: true}, make([]any, len(lines))
	for i, line := range lines {
		t.Columns, cells[i] = append(t.Columns, line.Column), line.Cell
	}
	t.Rows = slices.Values([][]any{cells})
	return t
}

// sections returns what a cover has under its title: the origin, the summaries and the warnings.
func (o *Origin) sections(tables []Table) []Table {
	lines := []Line{{Column{Name: "date"}, o.Made.Truncate(time.Second)}, {Column{Name: "program_version", Holds: Messages}, "lineabase " + cli.Build()}}
	inputs, more := firstListed(o.Inputs)
	for _, input := range inputs {
		lines = append(lines, Line{Column{Name: "input"}, input})
	}
	sections := []Table{List("Origin", append(lines,
		Line{Column{Name: "input", Holds: Messages, Optional: true}, more},
		Line{Column{Name: "settlement_versions", Holds: Terms, Optional: true}, o.Versions},
		Line{Column{Name: "limits", Holds: Messages, Optional: true}, o.Limits},
		Line{Column{Name: "request", Optional: true}, o.Request})...)}
	for _, t := range tables {
		if t.Summary != nil {
			sections = append(sections, t.Summary()...)
		}
	}
	warnings, more := firstListed(o.Warnings)
	lines = nil
	for _, warning := range append(warnings, more) {
		lines = append(lines, Line{Column{Name: "warning", Holds: Messages, Optional: true}, warning})
	}
	return append(sections, List("Warnings", lines...))
}

func firstListed(all []string) (first []string, more string) {
	if len(all) <= maxListed {
		return slices.Clip(all), ""
	}
	return all[:maxListed:maxListed], fmt.Sprintf("and %d more", len(all)-maxListed)
}
