package report

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/market"
	"lineabase/internal/safe"
)

var may31 = market.NewDate(2026, time.May, 31)

func table(name string, columns []Column, rows ...[]any) Table {
	return Table{Name: name, Columns: columns, Rows: Rows(rows, func(row *[]any, add func(...any)) { add(*row...) })}
}

func written(t *testing.T, f Format, r Report) string {
	t.Helper()
	var out bytes.Buffer
	if err := Write(t.Context(), &out, f, r); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func expect(t *testing.T, got string, lines ...string) {
	t.Helper()
	if diff := cmp.Diff(strings.Join(lines, "\n")+"\n", got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func sample() Table {
	return table("Days",
		[]Column{
			{Name: "site"}, {Name: "date"}, {Name: "kwh", Decimals: 1}, {Name: "change", Decimals: 2, Signed: true},
			{Name: "version", Detail: true}, {Name: "unused", Optional: true}, {Name: "ok"},
		},
		[]any{"Cañón", may31, 1520.4375, new(2.5), market.TXF, nil, true},
		[]any{"工場", market.Date(0), math.NaN(), -10.0, new(market.Meter), "", false},
		[]any{"B", &may31, 7, (*float64)(nil), nil, nil, nil})
}

func TestAlignedTable(t *testing.T) {
	expect(t, written(t, Text, Report{Tables: []Table{sample()}}),
		"site   date           kwh  change  ok",
		"-----  ----------  ------  ------  --",
		"Cañón  2026-05-31  1520.4   +2.50  yes",
		"工場                       -10.00  no",
		"B      2026-05-31       7")
}

func TestCSVKeepsEveryColumnAndDigit(t *testing.T) {
	expect(t, written(t, CSV, Report{Tables: []Table{sample()}}),
		"site,date,kwh,change,version,unused,ok",
		"Cañón,2026-05-31,1520.4375,2.5,TXF,,true",
		"工場,,,-10,meter,,false",
		"B,2026-05-31,7,,,,")
}

func TestSeveralTables(t *testing.T) {
	summary := table("Summary", []Column{{Name: "site"}, {Name: "n"}}, []any{"A", 2})
	summary.List = true
	audit := table("Audit", []Column{{Name: "hidden"}}, []any{1})
	audit.Detail = true
	r := Report{Tables: []Table{
		summary, table("Days restated", []Column{{Name: "kwh"}, {Name: "site"}}, []any{1, "B"}), audit,
		{Name: "Empty", Columns: []Column{{Name: "site"}}},
	}}
	expect(t, written(t, Text, r),
		"SUMMARY", "site  A", "n     2", "", "DAYS RESTATED", "kwh  site", "---  ----", "  1  B", "", "EMPTY", "(none)")
	expect(t, written(t, CSV, r), "table,site,n,kwh", "summary,A,2,", "days_restated,B,,1")
}

func TestTextNeverBecomesAFormulaInCSV(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+57 300": "'+57 300", "-2": "'-2", "@SUM(A1)": "'@SUM(A1)", "\t=1": " '=1",
		"a;=1": "a;'=1", "a\r\n=1": "a\n'=1", `a;"=1`: `a;"'=1`, "PLANTA-1": "PLANTA-1", "a = b": "a = b",
	} {
		if got := csvField(text); got != want {
			t.Errorf("%q is written %q, want %q", text, got, want)
		}
	}
}

func TestTextNeverCommandsATerminal(t *testing.T) {
	const text = "a\x1b[2Jb\u009bc\u202ed\x7f"
	const spelt = `a\u001b[2Jb\u009bc\u202ed\u007f`
	r := Report{Tables: []Table{table("T", []Column{{Name: "x"}}, []any{text})}, Objects: Objects([]string{text})}
	expect(t, written(t, Text, r), "x", "-", spelt)
	expect(t, written(t, CSV, r), "x", spelt)
	line := written(t, JSON, r)
	expect(t, line, `"`+spelt+`"`)
	var back string
	if err := json.Unmarshal([]byte(line), &back); err != nil || back != text {
		t.Errorf("JSON reads back as %q, %v", back, err)
	}
	if got := safe.Printable("two\nlines\xff"); got != "two lines\ufffd" {
		t.Errorf("got %q", got)
	}
}

func TestJSONIsOneObjectALine(t *testing.T) {
	type result struct {
		Site string `json:"site"`
	}
	expect(t, written(t, JSON, Report{Objects: Objects([]result{{"A&B"}, {"Ñ"}})}), `{"site":"A&B"}`, `{"site":"Ñ"}`)
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestFailuresAreReported(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	r := Report{Tables: []Table{sample()}, Objects: Objects([]int{1})}
	for _, f := range []Format{Text, CSV, JSON, Workbook} {
		if err := Write(t.Context(), fullDisk{}, f, r); !errors.Is(err, errFull) {
			t.Errorf("%s on a full disk: %v", f, err)
		}
		if err := Write(ended, new(bytes.Buffer), f, r); !errors.Is(err, context.Canceled) {
			t.Errorf("%s when interrupted: %v", f, err)
		}
	}
	ragged := Report{Tables: []Table{table("T", []Column{{Name: "x"}}, []any{1, 2})}}
	if err := Write(t.Context(), new(bytes.Buffer), CSV, ragged); err == nil {
		t.Error("a row longer than the header was written")
	}
}
