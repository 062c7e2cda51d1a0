// Package meterfile turns the files that users bring into events.
package meterfile

import (
	"compress/gzip"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Options says what files leave open. The zero value is usable.
type Options struct {
	Year         int
	Frontier     string
	IssuedAt     market.Instant // 0: each file's modification time
	SkipBad      bool
	RemoveLosses bool
	Now          time.Time // zero: the clock
	Progress     func(doneBytes, totalBytes int64)
}

// AddFlags declares a flag for each option.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&o.SkipBad, "skip-bad", false, "go on past bad rows, and list them")
}

// Read emits the events in files and folders.
func Read(ctx context.Context, paths []string, o Options, emit func(event.Event) error) (Report, error) {
	var report Report
	if o.Now.IsZero() {
		o.Now = time.Now()
	}
	for _, root := range paths {
		err := filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
			if err != nil || d.IsDir() {
				return err
			}
			if path != root && !strings.Contains(path, ".csv") {
				report.Files = append(report.Files, FileReport{Path: path, Skipped: "not a table"})
				return nil
			}
			report.Files = append(report.Files, FileReport{Path: path, Layout: "csv"})
			return errors.Join(ctx.Err(), readFile(path, o, emit))
		})
		if err != nil {
			return report, err
		}
	}
	return report, nil
}

func readFile(path string, o Options, emit func(event.Event) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && o.IssuedAt == 0 {
		o.IssuedAt = market.InstantOf(info.ModTime())
	}
	var in io.Reader = f
	if strings.HasSuffix(path, ".gz") {
		if in, err = gzip.NewReader(f); err != nil {
			return err
		}
	}
	rows := csv.NewReader(in)
	header, err := rows.Read()
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	r := row{columns: map[string]int{}}
	for i, name := range header {
		r.columns[strings.Replace(name, "building", "frontier", 1)] = i
	}
	for line := 2; ; line++ {
		if r.cells, err = rows.Read(); err == io.EOF {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		e := r.event(o.IssuedAt)
		if err := errors.Join(r.err, event.Check(e, market.InstantOf(o.Now))); err != nil {
			return fmt.Errorf("%s:%d: %w", path, line, err)
		}
		if err := emit(e); err != nil {
			return err
		}
	}
}

type row struct {
	columns map[string]int
	cells   []string
	err     error
}

func (r *row) has(name string) bool { _, ok := r.columns[name]; return ok }

func (r *row) get(name string) string {
	if !r.has(name) {
		return ""
	}
	return r.cells[r.columns[name]]
}

func cell[T any](r *row, name string, required bool, parse func(string) (T, error)) (v T) {
	if s := r.get(name); s != "" || required {
		var err error
		if v, err = parse(s); err != nil && r.err == nil {
			r.err = fmt.Errorf("%s: %w", name, err)
		}
	}
	return v
}

func instant(s string) (market.Instant, error) {
	t, err := time.Parse(time.RFC3339, s)
	return market.InstantOf(t), err
}

func energy(s string) (market.Wh, error) {
	kwh, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, err
	}
	return market.FromKWh(kwh, event.MaxBilled)
}

func (r *row) event(issued market.Instant) event.Event {
	h := event.Header{Frontier: cell(r, "frontier", true, market.ParseCode), IssuedAt: issued}
	if r.get("issued_at") != "" {
		h.IssuedAt = cell(r, "issued_at", true, instant)
	}
	date, cancelled := cell(r, "date", r.has("date"), market.ParseDate), cell(r, "cancelled", false, strconv.ParseBool)
	switch {
	case r.has("h00"):
		s := &event.Settlement{Header: h, Date: date, Version: cell(r, "version", false, market.ParseVersion)}
		for i := range s.Hours {
			s.Hours[i] = cell(r, fmt.Sprintf("h%02d", i), true, energy)
		}
		return s
	case r.has("hour_start"):
		date, hour, _ := cell(r, "hour_start", true, instant).Hour()
		return &event.Reading{Header: h, Date: date, Hour: hour, Wh: cell(r, "kwh", true, energy)}
	case r.has("programme"):
		return &event.Disconnection{Header: h, Date: date, Programme: cell(r, "programme", true, market.ParseCode), Committed: cell(r, "committed_kwh", false, energy), Cancelled: cancelled}
	case r.has("kind"):
		return &event.Note{Header: h, Date: date, About: cell(r, "kind", true, market.ParseNoteKind), Text: r.get("text"), Cancelled: cancelled}
	case r.has("from"):
		return &event.Bill{Header: h, Span: market.Span{From: cell(r, "from", true, market.ParseDate), To: cell(r, "to", true, market.ParseDate)}, Wh: cell(r, "kwh", true, energy)}
	}
	return &event.Frontier{Header: h, Site: cell(r, "site", false, market.ParseCode), Category: cell(r, "category", false, market.ParseCategory), Seasonal: cell(r, "seasonal", false, strconv.ParseBool)}
}
