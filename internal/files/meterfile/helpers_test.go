package meterfile

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"
	"github.com/xuri/excelize/v2"

	"lineabase/internal/event"
	"lineabase/internal/testenv"
)

var (
	testNow  = time.Date(2026, time.June, 15, 12, 0, 0, 0, time.UTC)
	modified = time.Date(2026, time.June, 1, 13, 0, 0, 0, time.UTC)
)

// tree is the content of files, by path.
type tree map[string]string

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (files tree) write(t testing.TB) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "in", "box") // so that no folder above is named like a month
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := os.Chtimes(path, modified, modified); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func options(t testing.TB, flags string) Options {
	t.Helper()
	o := Options{Now: testNow}
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	o.AddFlags(set)
	if err := set.Parse(strings.Fields(flags)); err != nil {
		t.Fatal(err)
	}
	return o
}

// outcome is a run as text, with paths from the tree's top.
type outcome struct {
	events, warnings []string
	err              string
	report           Report
}

// read reads the given paths of the tree, or else the whole of it.
func (files tree) read(t *testing.T, flags string, paths ...string) outcome {
	t.Helper()
	t.Chdir(files.write(t))
	if len(paths) == 0 {
		paths = []string{"."}
	}
	var out outcome
	report, err := Read(t.Context(), paths, options(t, flags), func(e event.Event) error {
		out.events = append(out.events, describe(e))
		return nil
	})
	if out.report, out.warnings = report, report.Warnings(); err != nil {
		out.err = err.Error()
	}
	out.wantSpanish(t)
	return out
}

// wantSpanish checks that all that a reading says can be said wholly in Spanish.
func (o outcome) wantSpanish(t *testing.T) {
	t.Helper()
	messages := append([]string{o.err}, o.warnings...)
	for _, f := range o.report.Files {
		for _, finding := range f.ReadAs {
			messages = append(messages, finding.Evidence)
		}
	}
	for _, message := range messages {
		testenv.WantSpanish(t, message)
	}
}

func (o outcome) want(t *testing.T, events ...string) {
	t.Helper()
	if o.err != "" {
		t.Fatal(o.err)
	}
	same(t, "events", events, o.events)
}

func (o outcome) wantError(t *testing.T, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(o.err, part) {
			t.Errorf("the error %q lacks %q", o.err, part)
		}
	}
}

func same[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// describe gives energy in Wh, a day by its first hour, last hour and total, and
// issued_at only if it is not the files' modification time.
func describe(e event.Event) string {
	s := e.Head().Frontier + " "
	switch e := e.(type) {
	case *event.Reading:
		s += fmt.Sprintf("%s %02d %d", e.Date, e.Hour, e.Wh)
	case *event.Settlement:
		s += fmt.Sprintf("%s %s %d..%d=%d", e.Date, e.Version, e.Hours[0], e.Hours[23], e.Hours.Total())
	case *event.Frontier:
		s += fmt.Sprintf("site=%s %s %t", e.Site, e.Category, e.Seasonal)
	case *event.Disconnection:
		s += fmt.Sprintf("%s %s %d %t", e.Date, e.Programme, e.Committed, e.Cancelled)
	case *event.Note:
		s += fmt.Sprintf("%s %s %q %t", e.Date, e.About, e.Text, e.Cancelled)
	case *event.Bill:
		s += fmt.Sprintf("%s %s %d", e.From, e.To, e.Wh)
	}
	if issued := e.Head().IssuedAt; !issued.Time().Equal(modified) {
		s += " @" + issued.String()
	}
	return s
}

// seq joins format applied to from, from+1, … for n numbers.
func seq(format string, from, n int, separator string) string {
	parts := make([]string, n)
	for i := range parts {
		parts[i] = fmt.Sprintf(format, from+i)
	}
	return strings.Join(parts, separator)
}

// A day of 1.5, 2.5, … 24.5 kWh, which add up to 312.
var (
	hourNames  = seq("h%02d", 0, 24, ",")
	hourValues = seq("%d.5", 1, 24, ",")
	aencHeader = "CODIGO SIC;CODIGO PROPIO;TIPO DE AGRUPACI\xd3N;IMPO - EXPO;" + seq("HORA %02d", 1, 24, ";") + "\n"
	aencFile   = aencHeader + "Frt1;CA\xd1A;R;I;" + seq("%d.5", 1, 24, ";") + "\n"
)

const dayWh = "1500..24500=312000"

func gzipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(content)))
	must(0, w.Close())
	return b.String()
}

func zipped(files tree) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		must(must(w.Create(name)).Write([]byte(files[name])))
	}
	must(0, w.Close())
	return b.String()
}

// workbook has a sheet for each list of rows.
func workbook(sheets ...[][]any) string {
	f := excelize.NewFile()
	defer f.Close()
	for i, rows := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		must(f.NewSheet(name))
		for j, row := range rows {
			must(0, f.SetSheetRow(name, fmt.Sprint("A", j+1), &row))
		}
	}
	return must(f.WriteToBuffer()).String()
}
