package meterfile

import (
	"errors"
	"fmt"
	"hash/maphash"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// output is a table's reused events, and what it has emitted.
type output struct {
	reading      event.Reading
	settlement   event.Settlement
	span         market.Span
	versions     [int(market.LastVersion) + 1]bool
	conflictLine int
}

func (r *record) head() event.Header { return event.Header{Frontier: r.code.name, IssuedAt: r.issued} }

// placed marks an error that already names its file and line, or that is the caller's own.
type placed struct{ error }

func (p placed) Unwrap() error { return p.error }

// fatal reports the faults that leaving a row out would not mend.
func fatal(err error) bool {
	return errors.Is(err, tabular.ErrLimit) || errors.As(err, new(tabular.Ambiguous)) || errors.As(err, new(tabular.Unreadable))
}

// bad stops the run at a bad row, or with SkipBad notes it.
func (t *table) bad(line int, err error) error {
	if fault, ok := errors.AsType[tabular.Unreadable](err); ok {
		return placed{fault.Err}
	}
	switch {
	case fatal(err):
		return placed{t.At(line, err)}
	case !t.run.options.SkipBad:
		return placed{t.At(line, fmt.Errorf("%w (--skip-bad goes on past bad rows)", err))}
	}
	t.report.BadRows.addf("%s:%d: %v", t.Path, line, err)
	return nil
}

// conflict notes a contradiction, once for each row.
func (t *table) conflict(r *record, what string) {
	if t.conflictLine != r.line {
		t.conflictLine = r.line
		t.report.Conflicts.addf("%s:%d: %s %s", t.Path, r.line, r.code.name, what)
	}
}

func (t *table) sendDay(r *record, hours *market.Hours) error {
	e := &t.settlement
	e.Header, e.Date, e.Version, e.Hours = r.head(), r.date, r.version, *hours
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(r.line, r.issued, err)
	}
	if t.run.ledger.contradictsDay(r, hours) {
		t.conflict(r, fmt.Sprintf("%s %s", r.date, r.version))
	}
	t.versions[r.version] = true
	return t.emit(e, r.date)
}

func (t *table) sendHour(r *record, hour int, wh market.Wh) error {
	e := &t.reading
	e.Header, e.Date, e.Hour, e.Wh = r.head(), r.date, hour, wh
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(r.line, r.issued, err)
	}
	if t.run.ledger.contradicts(r, hourFact, hour, uint64(wh)) {
		t.conflict(r, fmt.Sprintf("%s %02d:00", r.date, hour))
	}
	t.versions[market.Meter] = true
	return t.emit(e, r.date)
}

// sendEvent sends an event of any kind.
func (t *table) sendEvent(line int, e event.Event) error {
	r := &record{line: line, code: t.run.codes.named(e.Head().Frontier), issued: e.Head().IssuedAt}
	switch e := e.(type) {
	case *event.Reading:
		r.date = e.Date
		return t.sendHour(r, e.Hour, e.Wh)
	case *event.Settlement:
		r.date, r.version = e.Date, e.Version
		return t.sendDay(r, &e.Hours)
	}
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(line, r.issued, err)
	}
	what := e.(event.Fact).Label()
	r.date, t.span = e.Days().To, t.span.Join(e.Days())
	if t.run.ledger.contradicts(r, maphash.String(seed, what), 0, maphash.Bytes(seed, event.AppendAvro(nil, e))) {
		t.conflict(r, what)
	}
	return t.emit(e, r.date)
}

// refused handles an error of event.Check. A bad time of issue that all rows
// share is no fault of this one.
func (t *table) refused(line int, issued market.Instant, err error) error {
	if invalid, ok := errors.AsType[*event.Invalid](err); ok && invalid.Field == "issued_at" && issued == t.issued {
		err = tabular.Ambiguousf("%v; it comes from --issued-at, or else from the file's modification time", err)
	}
	return t.bad(line, err)
}

// emit takes zero for an event with no date.
func (t *table) emit(e event.Event, date market.Date) error {
	if date != 0 && (date < t.span.From || date > t.span.To) {
		t.span = t.span.Join(market.Span{From: date, To: date})
	}
	t.report.Events++
	if err := t.run.emit(e); err != nil {
		return placed{err}
	}
	return nil
}

// summarise completes the table's report.
func (t *table) summarise() {
	if span := t.span; !span.Empty() {
		t.report.From, t.report.To = &span.From, &span.To
	}
	for version, found := range t.versions {
		if found {
			t.report.Versions = append(t.report.Versions, market.Version(version))
		}
	}
}
