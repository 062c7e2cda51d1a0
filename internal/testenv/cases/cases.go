// Package cases loads clean reference CSV files into frontiers, for tests of the
// calculations. It shares no code with the product's file readers, so that a
// fault in those cannot hide one in a calculation.
package cases

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Data is what some files hold. It is a window.HourSource.
type Data struct {
	Frontiers []*window.Frontier // sorted by code

	byCode  map[string]*window.Frontier
	records map[dayKey]*window.Record
}

type dayKey struct {
	frontier string
	date     market.Date
}

// Load reads files, and the .csv and .csv.gz files directly inside folders. It
// knows settlements (telemetry, if there is no version column), frontiers,
// disconnections, notes and bills by their English headers.
func Load(t testing.TB, paths ...string) *Data {
	t.Helper()
	d := &Data{byCode: map[string]*window.Frontier{}, records: map[dayKey]*window.Record{}}
	for _, path := range paths {
		files, _ := filepath.Glob(filepath.Join(path, "*.csv*"))
		if len(files) == 0 {
			files = []string{path}
		}
		for _, file := range files {
			if err := d.readFile(file); err != nil {
				t.Fatalf("%s: %v", file, err)
			}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(d.byCode)) {
		d.Frontiers = append(d.Frontiers, d.byCode[code])
	}
	return d
}

// Expected decodes a file of JSON lines, and fails if it has none.
func Expected[T any](t testing.TB, path string) []T {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var all []T
	for line := range bytes.Lines(text) {
		var one T
		if err := json.Unmarshal(line, &one); err != nil {
			t.Fatalf("%s:%d: %v", path, len(all)+1, err)
		}
		all = append(all, one)
	}
	if len(all) == 0 {
		t.Fatalf("%s is empty", path)
	}
	return all
}

// Frontier returns the frontier with that code, or nil.
func (d *Data) Frontier(code string) *window.Frontier { return d.byCode[code] }

// Sites returns each site's frontiers, sorted by code.
func (d *Data) Sites() map[string][]*window.Frontier {
	sites := map[string][]*window.Frontier{}
	for _, f := range d.Frontiers {
		sites[f.SiteOn(0)] = append(sites[f.SiteOn(0)], f)
	}
	return sites
}

// Hours visits the frontier's days within span, oldest first.
func (d *Data) Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error {
	f := d.byCode[frontier]
	if f == nil {
		return fmt.Errorf("no frontier %s was loaded", frontier)
	}
	span = span.Clip(f.Days.Extent())
	for date := span.From; span.Has(date); date++ {
		if record := d.records[dayKey{frontier, date}]; record != nil {
			visit(date, &record.Hours)
		}
	}
	return nil
}

func (d *Data) readFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	var in io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if in, err = gzip.NewReader(file); err != nil {
			return err
		}
	}
	lines, err := csv.NewReader(in).ReadAll()
	if err != nil {
		return err
	}
	for n := 1; n < len(lines); n++ {
		r := row{header: lines[0], cells: lines[n]}
		if d.add(&r); r.err != nil {
			return fmt.Errorf("line %d: %w", n+1, r.err)
		}
	}
	return nil
}

func (d *Data) add(r *row) {
	head := event.Header{Frontier: parse(r, r.header[0], market.ParseCode)}
	f := d.byCode[head.Frontier]
	if f == nil {
		f = &window.Frontier{Code: head.Frontier}
		d.byCode[f.Code] = f
	}
	date := parse(r, "date", market.ParseDate)
	switch {
	case r.has("h00"):
		s := event.Settlement{Header: head, Date: date, Version: parse(r, "version", market.ParseVersion)}
		for h, cell := range r.cells[slices.Index(r.header, "h00"):][:24] {
			s.Hours[h] = parseCell(r, cell, parseKWh)
		}
		d.addDay(f, &s)
	case r.has("site"):
		f.Merge(&event.Frontier{
			Header: head, Site: parse(r, "site", market.ParseCode),
			Category: parse(r, "category", market.ParseCategory), Seasonal: parse(r, "seasonal", strconv.ParseBool),
		})
	case r.has("programme"):
		f.Merge(&event.Disconnection{
			Header: head, Date: date,
			Programme: parse(r, "programme", market.ParseCode), Committed: parse(r, "committed_kwh", parseKWh),
		})
	case r.has("kind"):
		f.Merge(&event.Note{Header: head, Date: date, About: parse(r, "kind", market.ParseNoteKind), Text: r.cell("text")})
	case r.has("from"):
		span := market.Span{From: parse(r, "from", market.ParseDate), To: parse(r, "to", market.ParseDate)}
		f.Merge(&event.Bill{Header: head, Span: span, Wh: parse(r, "kwh", parseKWh)})
	default:
		r.err = fmt.Errorf("unknown header %v", r.header)
	}
}

func (d *Data) addDay(f *window.Frontier, s *event.Settlement) {
	key := dayKey{f.Code, s.Date}
	if d.records[key] == nil {
		d.records[key] = new(window.Record)
	}
	d.records[key].AddSettlement(s)
	day, _ := d.records[key].Day()
	f.Days.Set(s.Date, day)
}

// row is a line of a file, with the first error found in it.
type row struct {
	header, cells []string
	err           error
}

func (r *row) has(column string) bool { return slices.Contains(r.header, column) }

func (r *row) cell(column string) string {
	if i := slices.Index(r.header, column); i >= 0 {
		return r.cells[i]
	}
	return ""
}

// parse returns a column's value, which is zero if it is empty or absent.
func parse[T any](r *row, column string, read func(string) (T, error)) (value T) {
	if cell := r.cell(column); cell != "" {
		return parseCell(r, cell, read)
	}
	return value
}

func parseCell[T any](r *row, cell string, read func(string) (T, error)) T {
	value, err := read(cell)
	if r.err == nil {
		r.err = err
	}
	return value
}

func parseKWh(s string) (market.Wh, error) {
	kwh, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, err
	}
	return market.FromKWh(kwh, event.MaxBilled)
}
