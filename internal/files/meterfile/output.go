package meterfile

import (
	"cmp"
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
	twice        bool // the last contradiction was with a row of this table
	tracked      []*code
	marks        []markUse
	anyEnergy    bool
	firstBad     error // without SkipBad
	badRows      int64
}

func (r *record) head() event.Header { return event.Header{Frontier: r.code.name, IssuedAt: r.issued} }

// placed marks an error that already names its file and line, or that is the caller's own.
type placed struct{ error }

func (p placed) Unwrap() error { return p.error }

// fatal reports the faults that leaving a row out would not mend.
func fatal(err error) bool {
	return errors.Is(err, tabular.ErrLimit) || errors.As(err, new(tabular.Ambiguous)) || errors.As(err, new(tabular.Unreadable))
}

// bad notes a bad row. Without SkipBad nothing more is emitted, but the table is read to its end:
// the row may be the sign of a wrong reading, which skipping it would hide.
func (t *table) bad(line int, err error) error {
	if fault, ok := errors.AsType[tabular.Unreadable](err); ok {
		return placed{fault.Err}
	}
	switch {
	case fatal(err):
		return placed{t.At(line, err)}
	case !t.options.SkipBad:
		if t.badRows++; t.firstBad == nil {
			t.firstBad = t.At(line, err)
		}
		return nil
	}
	t.report.BadRows.addf("%s:%d: %v", t.Path, line, err)
	return nil
}

// badRowError offers --skip-bad only where the bad rows are the exception.
func (t *table) badRowError() error {
	switch {
	case t.firstBad == nil:
		return nil
	case MostlyBad(t.badRows, t.report.Rows):
		return placed{fmt.Errorf("%w; %d of its %d rows are bad, so the file is probably not what it was taken for", t.firstBad, t.badRows, t.report.Rows)}
	}
	return placed{fmt.Errorf("%w (--skip-bad goes on past bad rows)", t.firstBad)}
}

// MostlyBad reports whether so many of a table's rows are bad that skipping them is no remedy.
func MostlyBad(bad, rows int64) bool { return bad >= 10 && 3*bad >= rows }

// conflict notes a contradiction, once for each row.
func (t *table) conflict(r *record, what string) {
	if t.conflictLine != r.line {
		t.conflictLine = r.line
		t.report.Conflicts.addf("%s:%d: %s %s", t.Path, r.line, r.code.name, what)
		if t.twice {
			k := t.track(r)
			k.twice, k.line = k.twice+1, cmp.Or(k.line, r.line)
		}
	}
	t.twice = false
}

func (t *table) sendDay(r *record, hours *market.Hours) error {
	e := &t.settlement
	e.Header, e.Date, e.Version, e.Hours = r.head(), r.date, r.version, *hours
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(r.line, r.issued, err)
	}
	k := t.track(r)
	if k.hours += 24; r.version == market.Meter && t.metered {
		for hour := 0; hour < 24 && !k.climb.done; hour++ {
			k.climb.add(int(r.date)*minutesPerDay+60*hour, hours[hour], r.line)
		}
	}
	if t.compareDay(r, hours) {
		t.conflict(r, fmt.Sprintf("%s %s", r.date, r.version))
	}
	t.versions[r.version] = true
	return t.emit(e, r)
}

func (t *table) sendHour(r *record, hour int, wh market.Wh) error {
	e := &t.reading
	*e = event.Reading{Header: r.head(), Date: r.date, Hour: hour, Wh: wh}
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(r.line, r.issued, err)
	}
	k := t.track(r)
	if k.hours++; !k.climb.done && t.metered {
		k.climb.add(int(r.date)*minutesPerDay+60*hour, wh, r.line)
	}
	if t.compare(r, hourFact, hour, uint64(wh), 1) {
		t.conflict(r, fmt.Sprintf("%s %02d:00", r.date, hour))
	}
	t.versions[market.Meter] = true
	return t.emit(e, r)
}

// sendEvent sends an event of any kind.
func (t *table) sendEvent(line int, e event.Event) error {
	r := &record{line: line, code: t.run.codes.named(e.Head().Frontier), issued: e.Head().IssuedAt}
	switch e := e.(type) {
	case *event.Reading:
		if r.date = e.Date; !e.Plain() {
			r.length, r.backup, r.cancelled = int16(e.Minutes), e.Backup, e.Cancelled
			return t.sendStatement(r, 60*e.Hour+e.Minute, energy{e.Wh, uint64(e.Micro) * (oneWh / event.MicroPerWh)})
		}
		return t.sendHour(r, e.Hour, e.Wh)
	case *event.Settlement:
		if r.date, r.version, r.cancelled = e.Date, e.Version, e.Cancelled; r.cancelled {
			return t.cancelDay(r)
		}
		return t.sendDay(r, &e.Hours)
	}
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(line, r.issued, err)
	}
	what := e.(event.Fact).Label()
	r.date, t.span = e.Days().To, t.span.Join(e.Days())
	if t.run.ledger.contradicts(r, maphash.String(seed, what), maphash.Bytes(seed, event.AppendAvro(nil, e))) {
		t.conflict(r, what)
	}
	return t.emit(e, r)
}

// refused handles an error of event.Check. A bad time of issue that all rows
// share is no fault of this one.
func (t *table) refused(line int, issued market.Instant, err error) error {
	if invalid, ok := errors.AsType[*event.Invalid](err); ok && invalid.Field == "issued_at" && issued == t.issued {
		err = tabular.Ambiguousf("%v; it comes from --issued-at, or else from the file's modification time", err)
	}
	return t.bad(line, err)
}

// emit takes a record whose date is zero for an event with none.
func (t *table) emit(e event.Event, r *record) error {
	if t.firstBad != nil {
		return nil //nolint:nilerr // the table is read to its end, to count its bad rows, and is then refused
	}
	if t.run.profiles != nil && !r.cancelled {
		t.run.profiles.add(t.source, r.code, e)
	}
	if date := r.date; date != 0 && (date < t.span.From || date > t.span.To) {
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
	if t.numbers != nil {
		if mark := t.numbers.Mark(); mark != 0 {
			t.foundStyle("decimal mark", mark.String(), t.numbers.Proof(), t.options.Decimal != 0, "--decimal", "usual in such files")
		}
		order, proof := t.dates.Order()
		if given := t.dateOrder(); order != "" || given == tabular.YearFirst {
			t.foundStyle("date order", string(cmp.Or(order, given)), proof, given != "", "--date-order, or the header", "usual in Colombia, and no date shows otherwise")
		} else if t.has(dateRoles...) {
			t.found("date order", "as written", "no date can be read in two ways")
		}
	}
	if span := t.span; !span.Empty() {
		t.report.From, t.report.To = &span.From, &span.To
	}
	for version, found := range t.versions {
		if found {
			t.report.Versions = append(t.report.Versions, market.Version(version))
		}
	}
}

func (t *table) foundStyle(about, value string, proof int, given bool, flag, otherwise string) {
	switch {
	case proof > 0:
		t.found(about, value, "line %d can be read in no other way", proof)
	case given:
		t.found(about, value, "%s", flag)
	default:
		t.found(about, value, "%s", otherwise)
	}
}
