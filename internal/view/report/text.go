package report

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/rivo/uniseg"

	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/safe"
)

const gutter = "  "

// writeText writes the tables one under another, with titles if there are several.
// A bufio.Writer keeps its first error, so only Flush needs checking.
func writeText(ctx context.Context, w io.Writer, tables []Table) error {
	out := bufio.NewWriterSize(w, bufferBytes)
	for i, t := range tables {
		if i > 0 {
			fmt.Fprintln(out)
		}
		if len(tables) > 1 {
			fmt.Fprintln(out, strings.ToUpper(safe.Printable(t.Name)))
		}
		write := t.writeAligned
		if t.List {
			write = t.writeList
		}
		if err := write(ctx, out); err != nil {
			return err
		}
	}
	// Colombians meet both conventions, and 240,000 can be read in either.
	if slices.ContainsFunc(tables, hasDecimalComma) {
		fmt.Fprintln(out, "\n"+lang.Spanish.Text("The comma marks decimals."))
	}
	return out.Flush()
}

func hasDecimalComma(t Table) bool {
	if t.language == lang.Spanish && t.Rows != nil && slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Decimals > 0 && !c.Detail }) {
		for range t.Rows {
			return true
		}
	}
	return false
}

// extent is what a pass over a column's cells finds.
type extent struct {
	width   int // of the widest cell; 0 if all are empty
	numeric bool
}

// measure returns the extent of each column.
func (t *Table) measure(ctx context.Context) (extents []extent, rows int, err error) {
	extents = make([]extent, len(t.Columns))
	err = t.scan(ctx, func(cells []any) error {
		rows++
		for i, cell := range cells {
			switch cell.(type) {
			case int64, float64:
				extents[i].numeric = true
			}
			extents[i].width = max(extents[i].width, width(t.Columns[i].show(t.language, cell)))
		}
		return nil
	})
	return extents, rows, err
}

func (t *Table) writeAligned(ctx context.Context, out *bufio.Writer) error {
	extents, rows, err := t.measure(ctx)
	if err != nil {
		return err
	}
	if rows == 0 {
		_, err := fmt.Fprintln(out, t.language.Text("(none)"))
		return err
	}
	var shown []int
	for i, column := range t.Columns {
		if !column.Detail && (!column.Optional || extents[i].width > 0) {
			shown = append(shown, i)
			extents[i].width = max(extents[i].width, width(safe.Printable(column.Name)))
		}
	}
	writeLine := func(text func(column int) string) error {
		var line strings.Builder
		for _, i := range shown {
			line.WriteString(extents[i].pad(text(i)))
			line.WriteString(gutter)
		}
		_, err := fmt.Fprintln(out, strings.TrimRight(line.String(), " "))
		return err
	}
	_ = writeLine(func(i int) string { return safe.Printable(t.Columns[i].Name) })
	_ = writeLine(func(i int) string {
		if i == shown[len(shown)-1] && !extents[i].numeric { // a line as wide as a sentence would not fit the screen
			return strings.Repeat("-", width(safe.Printable(t.Columns[i].Name)))
		}
		return strings.Repeat("-", extents[i].width)
	})
	return t.scan(ctx, func(cells []any) error {
		return writeLine(func(i int) string { return t.Columns[i].show(t.language, cells[i]) })
	})
}

func (t *Table) writeList(ctx context.Context, out *bufio.Writer) error {
	var labels extent
	for _, column := range t.Columns {
		if !column.Detail {
			labels.width = max(labels.width, width(safe.Printable(column.Name)))
		}
	}
	separator := ""
	return t.scan(ctx, func(cells []any) error {
		_, err := out.WriteString(separator)
		separator = "\n"
		for i, column := range t.Columns {
			if !column.Detail && (!column.Optional || cells[i] != nil) {
				fmt.Fprintln(out, strings.TrimRight(labels.pad(safe.Printable(column.Name))+gutter+column.show(t.language, cells[i]), " "))
			}
		}
		return err
	})
}

// pad aligns numbers to the right, and all else to the left.
func (e extent) pad(text string) string {
	fill := strings.Repeat(" ", max(0, e.width-width(text)))
	if e.numeric {
		return fill + text
	}
	return text + fill
}

// width returns the columns that text takes on a terminal.
func width(text string) int {
	if utf8.RuneCountInString(text) == len(text) {
		return len(text)
	}
	return uniseg.StringWidth(text)
}

// show returns a plain cell as people read it. It writes no thousands marks,
// which Colombian and English readers would take in opposite ways. In Spanish the decimal mark is a comma.
func (c Column) show(language lang.Language, cell any) string {
	switch v := cell.(type) {
	case nil:
		return ""
	case string:
		return safe.Printable(v)
	case float64:
		text := language.Number(strconv.FormatFloat(v, 'f', c.Decimals, 64))
		if c.Signed && v > 0 {
			return "+" + text
		}
		return text
	case bool:
		return yesOrNo(v)
	case time.Time:
		return v.In(market.Zone).Format(time.DateTime)
	}
	return fmt.Sprint(cell)
}
