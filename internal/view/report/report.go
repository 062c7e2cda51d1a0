// Package report writes results as an aligned table, CSV, JSON lines or a
// workbook. It knows nothing of what the results mean: a caller describes them
// once, as a Report, and the user picks the format.
//
// Text may come from users' files. In no format does it become a spreadsheet
// formula or a terminal's escape sequence.
package report

import (
	"context"
	"fmt"
	"io"
	"iter"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"time"

	"lineabase/internal/lang"
	"lineabase/internal/market"
)

// Report is one set of results in both of its shapes.
type Report struct {
	Tables  []Table       // for the table, CSV and workbook formats
	Objects iter.Seq[any] // for JSON, one a line; nil for none. They must not change once yielded.
	// Language is that of the table and workbook formats. CSV and JSON are for programs, and ignore it.
	Language lang.Language
	// Origin, if it is not nil, gives a workbook a cover.
	Origin *Origin
}

// Table is the results of one kind: a section of text, or a workbook's sheet.
type Table struct {
	Name    string
	Columns []Column
	// Rows yields one cell for each column. It may be run more than once, and may
	// reuse the slice. A cell is nil (empty), a number, a bool, a string, a
	// market.Date, a time.Time, a fmt.Stringer, a pointer to one of them, or a Worded.
	Rows iter.Seq[[]any]
	// Detail makes the table appear only in workbooks.
	Detail bool
	// List shows each row in the aligned format as lines of "column  value".
	List bool
	// Title and Summary are for a workbook's cover. The first table gives its title, which is Name if Title is empty.
	Title   string
	Summary func() []Table
	// Chart draws a table of a Summary: its first column names the points, and each column with decimals is a series.
	Chart Chart

	language lang.Language // set by in
}

// Column describes a table's column.
type Column struct {
	Name string // in snake_case, as the JSON names it where it does
	// Decimals is how many places a float shows in the aligned table and the
	// workbook. CSV, and the value in a workbook's cell, keep them all.
	Decimals int
	Signed   bool // show + before a positive number: the column is a change
	Detail   bool // left out of the aligned table, which has to fit a screen
	Optional bool // left out of the aligned table when all its cells are empty
	NoCSV    bool // left out of CSV, whose header is fixed
	Holds    Content
}

// Objects returns the items as a Report's Objects.
func Objects[T any](items []T) iter.Seq[any] {
	return func(yield func(any) bool) {
		for i := range items {
			if !yield(&items[i]) {
				return
			}
		}
	}
}

// Rows builds a Table's Rows. The function each is called for every item, and calls add once for every row.
func Rows[T any](items []T, each func(item *T, add func(cells ...any))) iter.Seq[[]any] {
	return func(yield func([]any) bool) {
		more := true
		add := func(cells ...any) { more = more && yield(cells) }
		for i := 0; more && i < len(items); i++ {
			each(&items[i], add)
		}
	}
}

// Chain returns the objects, or the rows, of each part in turn.
func Chain[T any](parts ...iter.Seq[T]) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, part := range parts {
			for item := range part {
				if !yield(item) {
					return
				}
			}
		}
	}
}

// Format is a way to write a Report. A *Format is a command-line flag's value.
type Format string

// The formats.
const (
	Text     Format = "table"
	CSV      Format = "csv"
	JSON     Format = "json"
	Workbook Format = "xlsx"
)

// ParseFormat reads a format's name, in any case.
func ParseFormat(name string) (Format, error) {
	switch f := Format(strings.ToLower(name)); f {
	case Text, CSV, JSON, Workbook:
		return f, nil
	}
	return "", fmt.Errorf("unknown format %.40q: want table, csv, json or xlsx", name)
}

// formatOf returns the format that a file's extension stands for, if any.
func formatOf(path string) Format {
	return map[string]Format{
		".txt": Text, ".csv": CSV, ".json": JSON, ".jsonl": JSON, ".ndjson": JSON, ".xlsx": Workbook,
	}[strings.ToLower(filepath.Ext(path))]
}

// Set reads the flag.
func (f *Format) Set(name string) (err error) {
	*f, err = ParseFormat(name)
	return err
}

// Type names the flag's value in help.
func (Format) Type() string { return "FORMAT" }

func (f Format) String() string { return string(f) }

// ContentType returns the format's media type, for HTTP.
func (f Format) ContentType() string {
	return map[Format]string{
		Text: "text/plain; charset=utf-8", CSV: "text/csv; charset=utf-8", JSON: "application/x-ndjson",
		Workbook: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	}[f]
}

// Write writes r to w. It stops early, with the context's error, if ctx ends.
func Write(ctx context.Context, w io.Writer, f Format, r Report) error {
	switch f {
	case Text:
		return writeText(ctx, w, in(r.Language, withoutDetail(r.Tables)))
	case CSV:
		return writeCSV(ctx, w, withoutDetail(r.Tables))
	case JSON:
		return writeJSON(ctx, w, r.Objects)
	case Workbook:
		return writeSheets(ctx, w, r, maxSheetRows)
	}
	return fmt.Errorf("unknown format %q", f)
}

func withoutDetail(tables []Table) (kept []Table) {
	for _, t := range tables {
		if !t.Detail {
			kept = append(kept, t)
		}
	}
	return kept
}

// scan visits t's rows, with each cell reduced by plain.
func (t *Table) scan(ctx context.Context, visit func(cells []any) error) error {
	if t.Rows == nil {
		return nil
	}
	cells := make([]any, len(t.Columns))
	for row := range t.Rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(row) != len(cells) {
			return fmt.Errorf("table %s has %d columns, but a row of %d cells", t.Name, len(cells), len(row))
		}
		for i, cell := range row {
			cells[i] = t.Columns[i].in(t.language, cell)
		}
		if err := visit(cells); err != nil {
			return err
		}
	}
	return nil
}

// plain reduces a cell to nil, int64, a finite float64, bool, a string that is
// not empty, market.Date or time.Time.
func plain(cell any) any {
	switch c := cell.(type) {
	case nil, int64, bool, time.Time:
		return cell
	case string:
		if c == "" {
			return nil
		}
		return cell
	case float64:
		if math.IsNaN(c) || math.IsInf(c, 0) {
			return nil
		}
		return cell
	case market.Date:
		if c == 0 {
			return nil
		}
		return cell
	}
	value := reflect.ValueOf(cell)
	if value.Kind() == reflect.Pointer {
		if value.IsNil() {
			return nil
		}
		return plain(value.Elem().Interface())
	}
	if _, named := cell.(fmt.Stringer); !named {
		switch {
		case value.CanInt():
			return value.Int()
		case value.CanFloat():
			return plain(value.Float())
		}
	}
	return plain(fmt.Sprint(cell))
}
