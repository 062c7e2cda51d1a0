package tabular

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func save(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(0, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// rowsOf returns "line: cell|cell" for the rows below a header that starts with "a", and the first error.
func rowsOf(t testing.TB, content string) (rows []string, err error) {
	t.Helper()
	err = Walk(t.Context(), []string{save(t, content)}, func(table *Table) error {
		found, err := table.FindHeader(func(names []string) int {
			if len(names) > 0 && names[0] == "a" {
				return len(names)
			}
			return 0
		})
		if !found {
			return err
		}
		for row, err := range table.Rows() {
			if err := errors.Join(err, row.Err); err != nil {
				return err
			}
			var cells []string
			for i := range table.Header {
				cells = append(cells, row.Cell(i).Text)
			}
			rows = append(rows, fmt.Sprint(row.Line, ": ", strings.Join(cells, "|")))
		}
		return nil
	})
	return rows, err
}

func Example() {
	dir := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(dir)
	must(0, os.WriteFile(filepath.Join(dir, "costs.csv"), []byte("Nivel 2\n\nOperador;Costo\nOR01;1.234\nOR02;987,5\n"), 0o600))

	err := Walk(context.Background(), []string{dir}, func(t *Table) error {
		found, err := t.FindHeader(func(names []string) int {
			if slices.Contains(names, "costo") {
				return 1
			}
			return 0
		})
		if !found {
			return err
		}
		cost := t.Column("cost", "costo")
		numbers := t.Numbers([]int{cost}, 0, false)
		for row, err := range t.Rows() {
			if err != nil {
				return err
			}
			value, err := numbers.Parse(row.Cell(cost))
			if err := errors.Join(row.Err, err); err != nil {
				return t.At(row.Line, err)
			}
			fmt.Println(row.Line, row.Cell(0).Text, value.Float())
		}
		return nil
	})
	fmt.Println(err)
	// Output:
	// 4 OR01 1234
	// 5 OR02 987.5
	// <nil>
}

// viaCSV checks that cells written by encoding/csv come back, on the right lines.
func viaCSV(t *testing.T, cells []string) {
	t.Helper()
	var (
		b    bytes.Buffer
		want []string
	)
	w, line := csv.NewWriter(&b), 2
	must(0, w.Write([]string{"a", "b", "c"}))
	for i, cell := range cells {
		must(0, w.Write([]string{fmt.Sprint(i), cell, "z"}))
		want = append(want, fmt.Sprintf("%d: %d|%s|z", line, i, clean(strings.ReplaceAll(cell, "\r\n", "\n"))))
		line += 1 + strings.Count(cell, "\n")
	}
	w.Flush()
	if got, err := rowsOf(t, b.String()); err != nil || !slices.Equal(want, got) {
		t.Errorf("error %v; rows (-want +got):\n%s", err, cmp.Diff(want, got))
	}
}

func TestQuotedCellsAcrossBlocks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	cells := make([]string, 20_000)
	for i := range cells {
		for range random.IntN(40) {
			cells[i] += []string{"\n", `"`, ",", "ñ", "word", " "}[random.IntN(6)]
		}
	}
	viaCSV(t, cells)
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{`say "a", b`, "two\r\nlines", `="007"`, "\xd1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if len(cell) > 1000 || strings.Contains(cell, "\x00") || strings.Count(cell, "\r") > 2 || strings.Contains(cell, "a") && strings.Contains(cell, "\n") {
			t.Skip("it may be another kind of file, or hold a header")
		}
		viaCSV(t, []string{cell})
	})
}

func gzipped(content string) string {
	var b bytes.Buffer
	w := must(gzip.NewWriterLevel(&b, gzip.BestSpeed))
	must(w.Write([]byte(content)))
	must(0, w.Close())
	return b.String()
}

func zipped(namesAndContents ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for pair := range slices.Chunk(namesAndContents, 2) {
		must(must(w.Create(pair[0])).Write([]byte(pair[1])))
	}
	must(0, w.Close())
	return b.String()
}

func xlsx(properties, sheet string) string {
	return zipped(
		"xl/workbook.xml", `<workbook xmlns:r="r">`+properties+`<sheets><sheet name="Hoja" r:id="1"/><sheet name="Oculta" state="hidden" r:id="1"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="1" Type="x/worksheet" Target="/xl/one.xml"/>
			<Relationship Id="2" Type="x/sharedStrings" Target="s.xml"/><Relationship Id="3" Type="x/styles" Target="styles.xml"/></Relationships>`,
		"xl/s.xml", `<sst><si><t>a</t></si><si><r><t>Ca</t></r><r><t>ña </t></r><rPh><t>x</t></rPh></si></sst>`,
		"xl/styles.xml", `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]0.0 &quot;kWh&quot;"/><numFmt numFmtId="165" formatCode="[$-240A]d\ mmm"/></numFmts>
			<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="20"/></cellXfs></styleSheet>`,
		"xl/one.xml", `<worksheet><sheetData><row r="2"><c t="s"><v>0</v></c><c><v>1</v></c><c><v>2</v></c></row>`+sheet)
}

const (
	sheetBody = `<row r="4"><c r="A4" t="s"><v>1</v></c><c r="C4" s="1"><f>1+1</f><v>1.0004999999999999</v></c></row>
		<row><c s="2"><v>45356.041666666664</v></c><c s="3"><v>1</v></c><c t="b"><v>1</v></c></row>
		<row><c t="inlineStr"><is><t>x</t></is></c><c t="e"><v>#N/A</v></c><c><f>A1</f></c></row>`
	sheetEnd = `</sheetData></worksheet>`
)

func TestSheetCells(t *testing.T) {
	want := []string{"4: Caña||1.0005", "5: 2024-03-05 01:00:00|24:00:00|true", "6: x|#N/A|=formula never calculated"}
	if diff := cmp.Diff(want, must(rowsOf(t, xlsx("", sheetBody+sheetEnd)))); diff != "" {
		t.Error(diff)
	}
	if got := must(rowsOf(t, xlsx(`<workbookPr date1904="1"/>`, sheetBody+sheetEnd)))[1]; !strings.HasPrefix(got, "5: 2028-03-06 01:00") {
		t.Errorf("counted from 1904: %s", got)
	}
}

func TestDamageIsNeverAShortFile(t *testing.T) {
	packed := gzipped("a,b\n" + strings.Repeat("1,2\n", 200_000))
	for name, content := range map[string]string{
		"gzip cut short":  packed[:len(packed)/2],
		"gzip's checksum": packed[:len(packed)-8] + "12345678",
		"zip cut short":   zipped("a.csv", "a,b\n")[:60],
		"sheet cut short": xlsx("", strings.Repeat(sheetBody, 50)),
		"absent string":   xlsx("", `<row><c t="s"><v>9</v></c></row>`+sheetEnd),
	} {
		if _, err := rowsOf(t, content); err == nil || !strings.Contains(err.Error(), "file") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLimits(t *testing.T) {
	var declared bytes.Buffer
	w := zip.NewWriter(&declared)
	must(w.CreateRaw(&zip.FileHeader{Name: "a.csv", UncompressedSize64: 1 << 40}))
	must(0, w.Close())
	nested := "a,b\n"
	for range MaxNesting + 1 {
		nested = gzipped(nested)
	}
	long := strings.Repeat("x", 3*MaxLineBytes)
	for name, content := range map[string]string{
		"first line":    long,
		"later line":    "a,b\n1,2\n" + long,
		"line in block": "a,b\n" + long[:MaxLineBytes] + "\n1,2\n",
		"columns":       "a,b\n" + strings.Repeat("1,", MaxColumns+1),
		"sheet columns": xlsx("", `<row><c r="XFD3"><v>1</v></c></row>`+sheetEnd),
		"sheet row":     xlsx("", "<row><c><v>"+strings.Repeat(long, 6)),
		"declared size": declared.String(),
		"nesting":       nested,
	} {
		if _, err := rowsOf(t, content); !errors.Is(err, ErrLimit) {
			t.Errorf("%s: got %v", name, err)
		}
	}

	bomb := strings.Repeat(gzipped(strings.Repeat("\n", 1<<20)), 1000)
	var unpacked int64
	err := Walk(t.Context(), []string{save(t, bomb)}, func(table *Table) (err error) {
		unpacked, err = io.Copy(io.Discard, must(table.Open()))
		return err
	})
	if !errors.Is(err, ErrLimit) || unpacked > 2*freeUnpackedBytes {
		t.Errorf("got %v after %d bytes", err, unpacked)
	}
}

func TestLinksAreFollowedOnce(t *testing.T) {
	dir := filepath.Dir(save(t, "a\n"))
	if err := os.Symlink(dir, filepath.Join(dir, "loop")); err != nil {
		t.Skip(err)
	}
	visits := 0
	must(0, Walk(t.Context(), []string{dir, dir}, func(*Table) error { visits++; return nil }))
	if visits != 1 {
		t.Errorf("%d visits", visits)
	}
}

func FuzzFile(f *testing.F) {
	for _, seed := range []string{"sep=;\na;b\n1;\"2\n", "\xff\xfea\x00,\x00b\x00\n\x001\x00", "a\tb\r1\t2\r", gzipped("a,b\n1,2"), zipped("a", "a|b\n1|2")} {
		f.Add(seed, false)
	}
	f.Add(sheetBody+sheetEnd, true)
	f.Fuzz(func(t *testing.T, content string, asSheet bool) {
		if asSheet {
			content = xlsx("", content)
		}
		rows, _ := rowsOf(t, content)
		for _, row := range rows {
			if !utf8.ValidString(row) {
				t.Errorf("%q is not UTF-8", row)
			}
		}
	})
}
