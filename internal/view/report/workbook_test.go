package report

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"lineabase/internal/lang"
)

func reopen(t *testing.T, sheetRows int, tables ...Table) *excelize.File {
	t.Helper()
	var out bytes.Buffer
	if err := writeSheets(t.Context(), &out, Report{Tables: tables}, sheetRows); err != nil {
		t.Fatal(err)
	}
	file, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestWorkbookHasRealDatesAndNumbers(t *testing.T) {
	noon := time.Date(2026, time.May, 31, 17, 0, 0, 0, time.UTC) // in Colombia
	file := reopen(t, 100, sample(), table("Times", []Column{{Name: "at"}}, []any{noon}))
	for _, c := range []struct{ sheet, cell, stored, shown string }{
		{"Days", "B2", "46173", "2026-05-31"}, // 2026-01-01 is 46023, and 31 May is 150 days later
		{"Days", "C2", "1520.4375", "1,520.4"},
		{"Days", "D2", "2.5", "+2.50"},
		{"Days", "E2", "TXF", "TXF"},
		{"Days", "B3", "", ""},
		{"Times", "A2", "46173.5", "2026-05-31 12:00:00"},
	} {
		stored, _ := file.GetCellValue(c.sheet, c.cell, excelize.Options{RawCellValue: true})
		shown, _ := file.GetCellValue(c.sheet, c.cell)
		if stored != c.stored || shown != c.shown {
			t.Errorf("%s!%s holds %q and shows %q, want %q and %q", c.sheet, c.cell, stored, shown, c.stored, c.shown)
		}
	}
	if panes, _ := file.GetPanes("Days"); !panes.Freeze || panes.YSplit != 1 {
		t.Errorf("the header is not frozen: %+v", panes)
	}
	if width, _ := file.GetColWidth("Days", "B"); width < 11 || width > 16 {
		t.Errorf("a column of dates is %v wide", width)
	}
}

func TestTextNeverBecomesAFormulaInAWorkbook(t *testing.T) {
	const text = `=SUM(1,2)`
	file := reopen(t, 100, table("T", []Column{{Name: "x"}}, []any{text}))
	formula, _ := file.GetCellFormula("T", "A2")
	kind, _ := file.GetCellType("T", "A2")
	if value, _ := file.GetCellValue("T", "A2"); formula != "" || kind != excelize.CellTypeInlineString || value != text {
		t.Errorf("formula %q, type %v, value %q", formula, kind, value)
	}
}

func TestLongTableGoesOnInFurtherSheets(t *testing.T) {
	file := reopen(t, 2, table("T", []Column{{Name: "n"}}, []any{1}, []any{2}, []any{3}), Table{Name: "None", Columns: []Column{{Name: "x"}}})
	got := map[string][][]string{}
	for _, name := range file.GetSheetList() {
		got[name], _ = file.GetRows(name)
	}
	want := map[string][][]string{"T": {{"n"}, {"1"}, {"2"}}, "T (2)": {{"n"}, {"3"}}, "None": {{"x"}}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestOneSheetNeverOverwritesAnother(t *testing.T) {
	err := Write(t.Context(), io.Discard, Workbook, Report{Tables: []Table{sample(), sample()}})
	if err == nil || !strings.Contains(err.Error(), "two tables") {
		t.Errorf("got %v", err)
	}
}

func TestTheCoverKeepsUsersTextAsText(t *testing.T) {
	const formula = `=HYPERLINK("x")`
	summary := table("Largest", []Column{{Name: "site"}, {Name: "kwh", Decimals: 1}}, []any{formula, 2.0}, []any{"none", 1.0})
	summary.Chart = Bars
	data := sample()
	data.Summary = func() []Table { return []Table{summary} }
	var out bytes.Buffer
	origin := &Origin{Made: time.Now(), Inputs: []string{formula}, Request: formula, Settings: []Setting{{"key", formula}}}
	if err := Write(t.Context(), &out, Workbook, Report{Tables: []Table{data}, Language: lang.Spanish, Origin: origin}); err != nil {
		t.Fatal(err)
	}
	file, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	found := map[string]int{}
	rows, _ := file.GetRows("Portada")
	for i, row := range rows {
		for j, text := range row {
			cell, _ := excelize.CoordinatesToCellName(j+1, i+1)
			if got, _ := file.GetCellFormula("Portada", cell); got != "" {
				t.Errorf("%s has the formula %s", cell, got)
			}
			found[text]++
		}
	}
	if found[formula] != 4 || found["none"] != 1 {
		t.Errorf("the user's text is lost or translated: %q", rows)
	}
}
