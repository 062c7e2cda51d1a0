package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/xuri/excelize/v2"

	"lineabase/internal/safe"
)

// Chart is the way in which a table is drawn on a cover.
type Chart int

// The charts.
const (
	NoChart Chart = iota
	Bars
	Curves
)

// The cover's measures. Widths are in characters, and heights in points.
const (
	coverColumns = 5
	labelWidth   = 46
	valueWidth   = 17
	lineHeight   = 15
	chartPixels  = 800 // the width of all the columns
	minChartRows = 7
	maxChartRows = 17
	pixelsPerRow = 18 // as excelize counts lineHeight, when it anchors a chart to the rows
)

// cover is a workbook's cover being written, row by row. It keeps its first error.
type cover struct {
	*workbook
	sheet string
	row   int // the last one written
	err   error
}

func (b *workbook) addCover(ctx context.Context, r Report) error {
	c := cover{workbook: b, sheet: r.Language.Term("Cover")}
	if err := b.newSheet(c.sheet); err != nil {
		return err
	}
	c.note(b.file.SetColWidth(c.sheet, "A", "A", labelWidth), b.file.SetColWidth(c.sheet, "B", "E", valueWidth),
		b.file.SetSheetView(c.sheet, 0, &excelize.ViewOptions{ShowGridLines: new(false)}),
		b.file.SetSheetProps(c.sheet, &excelize.SheetPropsOptions{FitToPage: new(true)}),
		b.file.SetPageLayout(c.sheet, &excelize.PageLayoutOptions{FitToWidth: new(1), FitToHeight: new(0)}))
	title := "lineabase"
	if len(r.Tables) > 0 {
		title = Messages.in(r.Language, cmp.Or(r.Tables[0].Title, r.Tables[0].Name))
	}
	c.heading(title, 18)
	c.note(b.file.SetDocProps(&excelize.DocProperties{Title: title, Creator: "lineabase", Created: r.Origin.Made.UTC().Format("2006-01-02T15:04:05Z")}))
	for _, t := range in(r.Language, r.Origin.sections(r.Tables)) {
		c.section(ctx, &t)
	}
	if len(r.Origin.Settings) > 0 {
		c.row++
		c.heading(r.Language.Term("Settings"), 13)
	}
	for _, setting := range r.Origin.Settings {
		c.line(setting.Key, plain(setting.Value), "")
	}
	return c.err
}

func (c *cover) note(errs ...error) { c.err = cmp.Or(c.err, errors.Join(errs...)) }

func (c *cover) at(column int) string { return fmt.Sprintf("%c%d", 'A'+column, c.row) }

func (c *cover) heading(text string, size float64) {
	c.row++
	c.put(0, text, "", excelize.Style{Font: &excelize.Font{Bold: true, Size: size, Color: accent}})
	c.note(c.file.SetRowHeight(c.sheet, c.row, 1.5*size))
}

// section writes a table under its name. One with nothing to show is left out.
func (c *cover) section(ctx context.Context, t *Table) {
	_, rows, err := t.measure(ctx)
	c.note(err)
	begin := sync.OnceFunc(func() {
		c.row++
		if c.heading(t.Name, 13); t.Chart != NoChart && rows > 1 { // a single bar says nothing
			c.chart(t, rows)
		}
		if !t.List {
			c.header(t.Columns)
		}
	})
	c.note(t.scan(ctx, func(cells []any) error {
		if !t.List {
			begin()
			c.row++
		}
		for i, cell := range cells {
			switch column := t.Columns[i]; {
			case !t.List:
				c.put(i, cell, column.numberFormat(), excelize.Style{Alignment: &excelize.Alignment{Horizontal: align(i)}})
			case cell != nil || !column.Optional:
				begin()
				c.line(label(column.Name), cell, column.numberFormat())
			}
		}
		return nil
	}))
}

func align(column int) string {
	if column == 0 {
		return "left"
	}
	return "right"
}

func (c *cover) header(columns []Column) {
	c.row++
	for i, column := range columns {
		if i > 0 && width(label(column.Name)) > valueWidth {
			c.note(c.file.SetRowHeight(c.sheet, c.row, 2*lineHeight))
		}
		c.put(i, label(column.Name), "", excelize.Style{
			Font:      &excelize.Font{Bold: true, Color: "FFFFFF"},
			Fill:      excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{accent}},
			Alignment: &excelize.Alignment{Horizontal: align(i), WrapText: true},
		})
	}
}

// line writes a label, and beside it a value that may take several lines. A spreadsheet does not fit the
// height of merged cells by itself.
func (c *cover) line(name string, cell any, floatFormat string) {
	c.row++
	c.put(0, name, "", excelize.Style{Font: &excelize.Font{Color: "595959"}, Alignment: &excelize.Alignment{Vertical: "top"}})
	c.put(1, cell, floatFormat, excelize.Style{Alignment: &excelize.Alignment{Horizontal: "left", Vertical: "top", WrapText: true}})
	c.note(c.file.MergeCell(c.sheet, c.at(1), c.at(coverColumns-1)))
	if text, ok := cell.(string); ok {
		lines := 1 + width(text)/((coverColumns-1)*valueWidth)
		c.note(c.file.SetRowHeight(c.sheet, c.row, min(float64(lines*lineHeight), excelize.MaxRowHeight)))
	}
}

// label returns a column's name as people write it: "Change (kWh)" for change_kwh.
func label(name string) string {
	name = strings.NewReplacer("_kwh", " (kWh)", "_pct", " (%)", "_", " ").Replace(name)
	if name == "kwh" || name == "kWh" {
		return "kWh"
	}
	letters := []rune(name)
	return strings.ToUpper(string(letters[:1])) + string(letters[1:])
}

func (c *cover) put(column int, cell any, floatFormat string, style excelize.Style) {
	value, format := stored(cell, floatFormat)
	if style.Font != nil {
		style.Font.Family, style.Font.Size = typeface, cmp.Or(style.Font.Size, 11)
	}
	if format != "" {
		style.CustomNumFmt = &format
	}
	id, err := c.file.NewStyle(&style) // it gives equal styles one id
	c.note(err, c.file.SetCellValue(c.sheet, c.at(column), value), c.file.SetCellStyle(c.sheet, c.at(column), c.at(column), id))
}

// chart draws a table that is about to be written below it.
func (c *cover) chart(t *Table, rows int) {
	height := min(maxChartRows, minChartRows+rows)
	header := c.row + height + 1
	cells := func(column, from, to int) string {
		return fmt.Sprintf("'%s'!$%[2]c$%[3]d:$%[2]c$%[4]d", c.sheet, 'A'+column, from, to)
	}
	gray := excelize.Font{Color: "404040"}
	chart := excelize.Chart{
		Type:       map[Chart]excelize.ChartType{Bars: excelize.Bar, Curves: excelize.Line}[t.Chart],
		Dimension:  excelize.ChartDimension{Width: chartPixels, Height: uint(height*pixelsPerRow - pixelsPerRow/2)},
		Format:     excelize.GraphicOptions{AltText: safe.Printable(t.Name)},
		XAxis:      excelize.ChartAxis{ReverseOrder: t.Chart == Bars, TickLabelPosition: excelize.ChartTickLabelLow, Font: gray},
		YAxis:      excelize.ChartAxis{MajorGridLines: true, Font: gray, NumFmt: excelize.ChartNumFmt{CustomNumFmt: "General"}},
		VaryColors: new(false),
	}
	for i, column := range t.Columns {
		if column.Decimals > 0 {
			chart.Series = append(chart.Series, excelize.ChartSeries{
				Name: cells(i, header, header), Categories: cells(0, header+1, header+rows), Values: cells(i, header+1, header+rows),
				Marker: excelize.ChartMarker{Symbol: "none"},
			})
		}
	}
	corner := fmt.Sprint("A", c.row+1)
	for range height {
		c.row++
		c.note(c.file.SetRowHeight(c.sheet, c.row, lineHeight))
	}
	c.note(c.file.AddChart(c.sheet, corner, &chart))
}
