// Package meterfile turns the files that users bring into events.
//
// Package tabular makes rows of any file. Here a table goes through two stages.
//
// The first says what it is, and keeps the evidence. The names in its header give roles to columns (names.go,
// header.go). The steps of describe.go look at its first rows, and rewrite an unusual shape as a usual one. The
// roles choose a layout (layout.go), and a survey finds the intervals (survey.go).
//
// The second reads it. The layout parses rows into records on all cores (parser.go, fastpath.go), and consumes
// them in order, which is where events are assembled, checked, compared and emitted (assemble.go, output.go,
// ledger.go). What only all the rows can show is asked at the end (doubt.go). docs/files.md describes the layouts.
package meterfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// reader is the state of one call of Read.
type reader struct {
	options  Options
	rules    map[string][]rule // by folder
	used     map[string]bool   // the values of --where and --sheet that some table had
	sources  []source          // from 1
	edges    map[register][]reading
	profiles *profiles // nil unless they are to be compared
	now      market.Instant
	emit     func(event.Event) error
	report   Report
	codes    *codeBook
	workshop *workshop
	ledger   ledger
	losses   *losses // nil unless they are to be removed
	done     int64   // bytes, as last told to Progress
	total    int64
}

// Read emits the events in files and folders, in the order of the paths and then
// of names and lines. It calls emit and o.Progress on the caller's goroutine.
// Events have passed event.Check, and are reused after the call. An error of
// emit is returned as it is. With any error, the report covers what was read.
func Read(ctx context.Context, paths []string, o Options, emit func(event.Event) error) (Report, error) {
	r, err := newReader(o, emit)
	if err != nil {
		return Report{}, err
	}
	err = r.read(ctx, paths)
	if err != nil && ctx.Err() != nil {
		err = ctx.Err()
	}
	return r.report, err
}

func newReader(o Options, emit func(event.Event) error) (r *reader, err error) {
	if o.Now.IsZero() {
		o.Now = time.Now()
	}
	if o.Frontier != "" {
		if o.Frontier, err = market.ParseCode(o.Frontier); err != nil {
			return nil, fmt.Errorf("--frontier: %w", err)
		}
	}
	r = &reader{options: o, now: market.InstantOf(o.Now), emit: emit, codes: &codeBook{codes: map[string]*code{}}}
	r.workshop = newWorkshop(r.codes)
	r.rules, r.used, r.sources, r.edges = map[string][]rule{}, map[string]bool{}, []source{{}}, map[register][]reading{}
	if o.Compare {
		r.profiles = &profiles{current: map[*code]*profile{}, previous: map[*code]*profile{}}
	}
	_, _, err = o.roles()
	return r, err
}

func (r *reader) read(ctx context.Context, paths []string) error {
	files, err := tabular.List(ctx, paths)
	if err != nil {
		return err
	}
	defer files.Close()
	if r.options.RemoveLosses {
		r.losses = &losses{factors: map[*code][]lossFactor{}, missing: map[string]bool{}}
		if err := files.Walk(ctx, func(t *tabular.Table) error { return r.visit(t, true) }); err != nil {
			return err
		}
		r.losses.sort()
		defer func() { r.report.NoLossFactor = r.losses.frontiersWithout() }()
	}
	if err := files.Walk(ctx, func(t *tabular.Table) error { return r.visit(t, false) }); err != nil {
		return err
	}
	if r.options.Progress != nil {
		r.options.Progress(r.total, r.total)
	}
	for _, name := range r.options.Sheets {
		if !r.used[name] {
			return fmt.Errorf("--sheet %q: no workbook has that sheet", name)
		}
	}
	for _, condition := range r.options.Where {
		if !r.used[condition] {
			return fmt.Errorf("--where %q: no table has that column", condition)
		}
	}
	return r.report.checkRecognised(paths)
}

// visit reads a table or says why not. With losses to remove, TFROC files have a pass of their own.
func (r *reader) visit(source *tabular.Table, factorsOnly bool) error {
	if fileName(source.Location) == SavedName {
		return nil
	}
	t := &table{Table: source, run: r, options: &r.options, limit: market.MaxHourly}
	t.report = &FileReport{Path: t.Path, Encoding: t.Encoding, named: t.Named}
	err := t.applySaved()
	if t.issued = cmp.Or(t.options.IssuedAt, max(0, market.InstantOf(source.Modified))); err == nil {
		err = t.recognise()
	}
	if r.losses != nil && factorsOnly != (t.layout == &tfroc) {
		return nil
	}
	if !factorsOnly {
		defer t.progress()
	}
	if err == nil && t.report.Skipped == "" {
		err = t.read()
	}
	if err != nil && !errors.As(err, new(placed)) {
		err = placed{t.At(max(1, t.HeaderLine), err)}
	}
	if broken, ok := errors.AsType[brokenHeader](err); ok && r.options.SkipBad {
		t.report.BadRows.addf("%s:%d: the header is bad, and the whole file is left out", t.Path, max(1, t.HeaderLine))
		t.report.Layout, t.report.Skipped, err = "", broken.Error(), nil
	}
	t.summarise()
	r.report.Files = append(r.report.Files, *t.report)
	return errors.Unwrap(err)
}

func (t *table) progress() {
	r := t.run
	done, total := t.Progress()
	if r.total = total; done > r.done && r.options.Progress != nil {
		r.done = done
		r.options.Progress(done, total)
	}
}

// dataName matches the text files that are read unasked. A script or a README can quote a header.
var dataName = regexp.MustCompile(`(^[^.]*|\.(csv|tsv|tab|psv|txt|dat|prn|xlsx?|tx[0-9a-z]+|\d+))(\.gz)*$`)

var delimiterNames = map[byte]string{0: "", ',': "comma", ';': "semicolon", '\t': "tab", '|': "pipe"}

// unwanted reports whether the table is skipped whatever it holds, and notes why.
func (t *table) unwanted() bool {
	report := t.report
	if t.Report && len(t.options.Sheets) == 0 { // in Spanish, its headers can pass for those of data
		report.Skipped, report.group = "a sheet of lineabase's own results; --sheet has it read", t.Location
		return true
	}
	if kind := otherXMKind(t.Location); kind != "" && t.Path != t.Named {
		report.Skipped, report.group = "an XM file of another kind", kind
		return true
	}
	if sheets := t.options.Sheets; len(sheets) > 0 && t.Sheet != "" {
		i := slices.IndexFunc(sheets, func(name string) bool { return sameLabel(name, t.Sheet) })
		if i < 0 {
			report.Skipped = "not among those of --sheet"
			return true
		}
		t.run.used[sheets[i]] = true
	}
	return false
}

// recognise sets the table's layout, or the reason to skip it.
func (t *table) recognise() error {
	report := t.report
	if t.unwanted() {
		return nil
	}
	switch {
	case t.Format == tabular.Avro:
		return nil
	case t.Format == tabular.Other && namedAsOurs(t.Location) && !t.Hidden:
		return brokenf("it has the name of an XM file, but is %s", t.Reason)
	case t.Format == tabular.Other:
		report.Skipped = t.Reason
		return nil
	case t.Format == tabular.Text && t.Path != t.Named && !dataName.MatchString(fileName(t.Location)):
		report.Skipped = "not named as a table (.csv, .tsv, .txt, .dat); give its own path to have it read"
		return nil
	}
	return t.recogniseHeader()
}

func (t *table) recogniseHeader() error {
	report := t.report
	found, err := t.findHeader()
	if err != nil && t.Format == tabular.Sheet {
		return placed{err}
	} else if err != nil { // a line past the limit, above any header
		report.Skipped = "line " + strings.TrimPrefix(err.Error(), t.Path+":")
		return nil
	}
	if found {
		report.Delimiter = t.delimiterName()
	}
	if found && !t.isResult() {
		if err := t.describe(); err != nil || report.Skipped != "" {
			return err
		}
	}
	return t.chooseLayout()
}

const wantedHeaders = "want frontier,hour_start,kwh, or a code, a date and 24 hours, or another layout of docs/files.md; --column ROLE=HEADER gives a column its role, and --column ROLE=#N does so where there is no header"

func (t *table) chooseLayout() error {
	if t.isResult() {
		t.report.Skipped = "a table of results"
		return nil
	}
	t.layout = t.header.layout()
	if t.layout == registries[event.Bills] && t.holdsIntervals() {
		t.layout = &intervals
	}
	switch {
	case t.layout == &dayARow && !t.has(colDate) && namedAsOurs(t.Location):
		return brokenf("it has the name of an AENC file, but no column IMPO - EXPO")
	case t.layout == &dayARow && !t.has(colDate) && t.Path == t.Named && otherXMKind(t.Location) != "":
		t.layout, t.report.Skipped = nil, "an XM file of another kind; AENC and TFROC are read"
	case t.layout == nil && (t.meantForUs() || namedAsOurs(t.Location)):
		return brokenf("the header %.200q is not of a known layout: %s", strings.Join(t.Header, ","), wantedHeaders)
	case t.layout == nil:
		t.report.Skipped = reasonNoHeader
	case t.layout == &tfroc && t.run.losses == nil:
		t.report.Layout, t.report.Skipped, t.report.group = tfroc.name, "loss factors are used only with --remove-losses", "tfroc"
	}
	return nil
}

func (t *table) read() error {
	t.source, t.run.sources = len(t.run.sources), append(t.run.sources, source{t.Path, t.issued})
	if t.Format == tabular.Avro {
		return t.readAvro()
	}
	t.report.Layout = t.layout.name
	t.report.ReadAs = slices.Insert(t.report.ReadAs, 0, Finding{"layout", t.layout.name, fmt.Sprintf("the header on line %d", t.HeaderLine)})
	if t.metered = !t.layout.xm && !t.options.cumulative(); t.wide() {
		t.found("zone", "Colombia", "nothing names another")
		t.found("interval", "60 minutes", "the hour columns")
		t.found("stamps", "the first column is the day's first hour", "the hour columns")
	}
	if err := t.bind(); err != nil {
		return err
	}
	if t.layout.prepare != nil {
		if err := t.layout.prepare(t); err != nil {
			return err
		}
	}
	progress := t.progress
	if t.layout == &tfroc {
		progress = nil // its pass comes before the others
	}
	err := t.eachRecord(func(r *record) error {
		t.report.Rows++
		switch {
		case r.rare != nil && r.rare.err != nil:
			return t.bad(r.line, r.rare.err)
		case r.skip == exportRow:
			t.report.Exports.addf("%s:%d: %s", t.Path, r.line, r.code.name)
		case r.skip == totalRow:
			t.report.Totals++
		case r.skip == otherQuantityRow:
			t.report.OtherUnits++
		default:
			if t.column[colQuality] >= 0 {
				t.noteMark(r)
			}
			return t.layout.consume(t, r)
		}
		return nil
	}, progress)
	if err != nil {
		return err
	}
	if err := t.sendDifferences(); err != nil {
		return err
	}
	if err := cmp.Or(t.checkRows(), t.badRowError()); err != nil {
		return err
	}
	if t.reportPartial(); t.run.profiles != nil {
		t.compareProfiles()
	}
	return nil
}

// readAvro reads an object container file. A record's number stands for its line.
func (t *table) readAvro() error {
	t.report.Layout = "avro"
	content, err := t.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	err = event.ReadContainer(content, t.issued, func(e event.Event, err error) error {
		if t.report.Rows++; t.report.Rows%4096 == 0 {
			t.progress()
		}
		if err != nil {
			return t.bad(int(t.report.Rows), err)
		}
		return t.sendEvent(int(t.report.Rows), e)
	})
	if stop, ok := errors.AsType[placed](err); ok {
		return stop
	} else if err != nil {
		return placed{t.At(int(t.report.Rows)+1, err)}
	}
	if t.run.profiles != nil {
		t.compareProfiles()
	}
	return t.badRowError()
}

func (t *table) delimiterName() string {
	if name, known := delimiterNames[t.Delimiter]; known {
		return name
	}
	return string(rune(t.Delimiter))
}
