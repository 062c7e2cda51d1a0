package report

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"lineabase/internal/market"
	"lineabase/internal/safe"
)

const (
	maxSheetRows    = excelize.TotalRows - 1
	widthSampleRows = 2000
	maxColumnWidth  = 70
	typeface        = "Calibri"
	accent          = "1F4E79"
	filterButton    = 3 // the room, in characters, that a header's filter button takes
)

// workbook is a spreadsheet being written. Its rows are streamed to temporary
// files, so memory does not grow with them.
type workbook struct {
	file      *excelize.File
	sheets    int
	sheetRows int // the most rows of data on a sheet
	header    int
	styles    map[string]int // by number format
}

// writeSheets gives each table a sheet, and further ones if it has more than sheetRows rows.
// The cover comes first if a language is asked for. Otherwise it comes last, because programs that were
// written for the first release read the first sheet.
func writeSheets(ctx context.Context, w io.Writer, r Report, sheetRows int) (err error) {
	b := workbook{file: excelize.NewFile(), sheetRows: sheetRows, styles: map[string]int{}}
	defer func() { err = errors.Join(err, b.file.Close()) }()
	b.header, err = b.file.NewStyle(&excelize.Style{
		Font: &excelize.Font{Family: typeface, Size: 11, Bold: true, Color: "FFFFFF"},
		Fill: excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{accent}},
	})
	if err != nil {
		return err
	}
	if r.Origin != nil && r.Language != "" {
		if err := b.addCover(ctx, r); err != nil {
			return err
		}
	}
	for _, t := range in(r.Language, r.Tables) {
		if err := b.addTable(ctx, &t); err != nil {
			return fmt.Errorf("sheet %q: %w", t.Name, err)
		}
	}
	if r.Origin != nil && r.Language == "" {
		if err := b.addCover(ctx, r); err != nil {
			return err
		}
	}
	return b.file.Write(w)
}

func (b *workbook) addTable(ctx context.Context, t *Table) error {
	sample := *t
	sample.Rows = func(yield func([]any) bool) {
		if n := 0; t.Rows != nil {
			t.Rows(func(row []any) bool { n++; return yield(row) && n < widthSampleRows })
		}
	}
	extents, _, err := sample.measure(ctx)
	if err != nil {
		return err
	}
	sheet, err := b.startSheet(t.Name, t.Columns, extents)
	if err != nil {
		return err
	}
	formats := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		formats[i] = column.numberFormat()
	}
	rows, part := 0, 1
	values := make([]any, len(t.Columns))
	err = t.scan(ctx, func(cells []any) (err error) {
		if rows == b.sheetRows {
			if err := b.endSheet(sheet, len(cells), rows); err != nil {
				return err
			}
			rows, part = 0, part+1
			if sheet, err = b.startSheet(fmt.Sprintf("%s (%d)", t.Name, part), t.Columns, extents); err != nil {
				return err
			}
		}
		for i, cell := range cells {
			if values[i], err = b.cell(cell, formats[i]); err != nil {
				return err
			}
		}
		rows++
		return sheet.SetRow(fmt.Sprint("A", rows+1), values)
	})
	if err != nil {
		return err
	}
	return b.endSheet(sheet, len(t.Columns), rows)
}

func (b *workbook) newSheet(name string) (err error) {
	if b.sheets++; b.sheets == 1 {
		err = b.file.SetSheetName(b.file.GetSheetName(0), name)
	} else if taken, _ := b.file.GetSheetIndex(name); taken >= 0 {
		err = errors.New("two tables have this name")
	} else {
		_, err = b.file.NewSheet(name)
	}
	return err
}

func (b *workbook) startSheet(name string, columns []Column, extents []extent) (sheet *excelize.StreamWriter, err error) {
	if err := b.newSheet(name); err != nil {
		return nil, err
	}
	if sheet, err = b.file.NewStreamWriter(name); err != nil {
		return nil, err
	}
	header := make([]any, len(columns))
	for i, column := range columns {
		header[i] = excelize.Cell{StyleID: b.header, Value: safe.Printable(column.Name)}
		need := max(extents[i].width+filterButton, width(column.Name)+filterButton+1) // thousands marks take room too
		if err := sheet.SetColWidth(i+1, i+1, float64(min(need, maxColumnWidth))); err != nil {
			return nil, err
		}
	}
	if err := sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}); err != nil {
		return nil, err
	}
	return sheet, sheet.SetRow("A1", header)
}

func (b *workbook) endSheet(sheet *excelize.StreamWriter, columns, rows int) error {
	if rows > 1 {
		corner, err := excelize.CoordinatesToCellName(columns, rows+1)
		if err != nil {
			return err
		}
		if err := b.file.AutoFilter(sheet.Sheet, "A1:"+corner, nil); err != nil {
			return err
		}
	}
	return sheet.Flush()
}

// stored converts a plain cell for a sheet, and gives its format, if it needs one. A string is stored as a
// string, so no spreadsheet evaluates it. It also gets the text format, so that it stays text when a user edits it.
func stored(cell any, floatFormat string) (value any, format string) {
	switch c := cell.(type) {
	case string:
		if strings.ContainsAny(c[:1], "=+-@") {
			format = "@"
		}
		return safe.Lines(c), format
	case float64:
		return c, floatFormat
	case market.Date:
		return serial(c.UTC()), "yyyy-mm-dd"
	case time.Time:
		return serial(c.In(market.Zone)), "yyyy-mm-dd hh:mm:ss"
	}
	return cell, ""
}

// cell returns a plain cell as a stream of rows takes it.
func (b *workbook) cell(cell any, floatFormat string) (any, error) {
	cell, format := stored(cell, floatFormat)
	if format == "" {
		return cell, nil
	}
	style, known := b.styles[format]
	if !known {
		var err error
		if style, err = b.file.NewStyle(&excelize.Style{CustomNumFmt: &format}); err != nil {
			return nil, err
		}
		b.styles[format] = style
	}
	return excelize.Cell{StyleID: style, Value: cell}, nil
}

// serial returns t's wall-clock time as spreadsheets count it: days since 1899-12-30.
func serial(t time.Time) float64 {
	const unixEpoch, secondsPerDay = 25569, 24 * 60 * 60
	_, offset := t.Zone()
	return unixEpoch + float64(t.Unix()+int64(offset))/secondsPerDay
}

// numberFormat leaves the marks for thousands and decimals to the reader's locale.
func (c Column) numberFormat() string {
	format := "#,##0"
	if c.Decimals > 0 {
		format += "." + strings.Repeat("0", c.Decimals)
	}
	if c.Signed {
		return "+" + format + ";-" + format + ";" + format
	}
	return format
}
