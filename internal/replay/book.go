// Package replay computes results from a set of events held in memory, with no
// broker: add the events to a Book, in any order, and then ask it.
//
// It merges with package window and calculates with packages baseline and
// deviation, as the stream does, so the two agree on the same events.
package replay

import (
	"cmp"
	"fmt"
	"sync"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// Filter chooses the events that a Book takes. The zero Filter lets everything in.
type Filter struct {
	// MaxVersion leaves out settlements of a higher version. It is a pointer
	// because the lowest version, market.Meter, is a limit too.
	MaxVersion *market.Version
	// KnownAt, unless zero, leaves out events issued after it.
	KnownAt market.Instant
	// Through, unless zero, leaves out events about later days.
	Through market.Date
}

// UpTo returns f limited to version v as well.
func (f Filter) UpTo(v market.Version) Filter {
	if f.MaxVersion == nil || v < *f.MaxVersion {
		f.MaxVersion = &v
	}
	return f
}

// And returns the filter that lets in what both f and g do.
func (f Filter) And(g Filter) Filter {
	if g.MaxVersion != nil {
		f = f.UpTo(*g.MaxVersion)
	}
	if f.KnownAt == 0 || g.KnownAt != 0 && g.KnownAt < f.KnownAt {
		f.KnownAt = g.KnownAt
	}
	return f
}

// Admits reports whether the filter lets e in.
func (f Filter) Admits(e event.Event) bool {
	if s, ok := e.(*event.Settlement); ok && f.MaxVersion != nil && s.Version > *f.MaxVersion {
		return false
	}
	return !hides(f.Through, e) && (f.KnownAt == 0 || e.Head().IssuedAt <= f.KnownAt)
}

func (f Filter) String() string {
	text := "all versions"
	if f.MaxVersion != nil {
		text = "up to " + f.MaxVersion.String()
	}
	if f.KnownAt != 0 {
		text += ", as known at " + f.KnownAt.String()
	}
	if f.Through != 0 {
		text += ", through " + f.Through.String()
	}
	return text
}

// Book holds merged events. A day takes about 100 bytes. Add must not run at the
// same time as any other method; the others may run together, and Add may follow them.
type Book struct {
	// Progress, if set, is told how many of a calculation's sites or frontiers are done.
	Progress func(done, total int64)

	// Clock, unless zero, takes the place of the clock that the events give.
	Clock portfolio.Clock

	filter  Filter
	leftOut int64
	ledgers map[string]*ledger
	last    *ledger
	arena   arena
	scratch window.Record
	encoded []byte

	mu    sync.Mutex
	index *index // nil after an Add
}

// ledger is one frontier, and where the records of its days are.
type ledger struct {
	next   *ledger // the one that came after it last time
	fresh  freshDays
	newest market.Date // the latest day that has a record, or is open or fresh
	// open is the day that readings last came for, kept decoded so that its
	// next hour costs a few instructions. openDate is zero when there is none.
	openDate market.Date
	open     *window.Record
	window.Frontier
	slots window.Sparse[slot]
}

// NewBook returns an empty book.
func NewBook(filter Filter) *Book { return &Book{filter: filter, ledgers: map[string]*ledger{}} }

// Filter returns the filter that the book was made with.
func (b *Book) Filter() Filter { return b.filter }

// LeftOut returns the number of events that the filter has refused.
func (b *Book) LeftOut() int64 { return b.leftOut }

// Empty reports whether the book has taken no event.
func (b *Book) Empty() bool { return len(b.ledgers) == 0 }

// Add merges an event that has passed event.Check, unless the filter leaves it
// out. It keeps no reference to e.
func (b *Book) Add(e event.Event) error {
	if b.filter != (Filter{}) && !b.filter.Admits(e) {
		b.leftOut++
		return nil
	}
	b.index = nil
	l := b.ledger(e.Head().Frontier)
	switch e := e.(type) {
	case *event.Reading:
		return b.addReading(l, e)
	case *event.Settlement:
		return b.addSettlement(l, e)
	}
	l.Merge(e.(event.Fact))
	return nil
}

// UpTo returns a copy of the book without the settlements above a version.
func (b *Book) UpTo(v market.Version) (_ *Book, err error) {
	other := NewBook(b.filter)
	if v < market.LastVersion {
		other.filter = b.filter.UpTo(v)
	}
	for _, f := range b.Frontiers() {
		l := other.ledger(f.Code)
		f.Each(func(e event.Event) { l.Merge(e.(event.Fact)) })
		err = cmp.Or(err, hourSource{b}.Records(f.Code, market.Always, func(date market.Date, r *window.Record) {
			r.DropAbove(v)
			other.store(l, date, r)
		}))
	}
	return other, err
}

// ledger finds or opens a frontier's ledger. Rows come frontier by frontier, or
// go round the frontiers in one order, so it tries those two guesses before the map.
func (b *Book) ledger(code string) *ledger {
	last := b.last
	if last != nil && last.next != nil && last.next.Code == code {
		b.last = last.next
		return b.last
	}
	if last != nil && last.Code == code {
		return last
	}
	l := b.ledgers[code]
	if l == nil {
		l = &ledger{Frontier: window.Frontier{Code: code}}
		b.ledgers[code] = l
	}
	if b.last = l; last != nil {
		last.next = l
	}
	return l
}

func (b *Book) addReading(l *ledger, r *event.Reading) error {
	if l.openDate != r.Date {
		b.closeDay(l)
		if l.open == nil {
			l.open = new(window.Record)
		}
		if err := b.load(l, r.Date, l.open); err != nil {
			return err
		}
		l.openDate, l.newest = r.Date, max(l.newest, r.Date)
	}
	l.open.Add(r)
	return nil
}

func (b *Book) addSettlement(l *ledger, s *event.Settlement) error {
	if s.Date > l.newest && !s.Cancelled {
		b.addFresh(l, s)
		return nil
	}
	if l.flush(); l.openDate == s.Date {
		b.closeDay(l)
	}
	if err := b.load(l, s.Date, &b.scratch); err != nil {
		return err
	}
	if b.scratch.AddSettlement(s) != window.Unchanged {
		b.store(l, s.Date, &b.scratch)
	}
	return nil
}

func (b *Book) closeDay(l *ledger) {
	if l.flush(); l.openDate != 0 {
		b.store(l, l.openDate, l.open)
		l.openDate = 0
	}
}

func (b *Book) load(l *ledger, date market.Date, into *window.Record) error {
	s := l.slots.At(date)
	if s == 0 {
		into.Reset()
		return nil
	}
	var err error
	if s&loneSettlement != 0 {
		err = readLone(b.arena.get(s), into)
	} else {
		err = into.Decode(b.arena.get(s))
	}
	if err != nil {
		return fmt.Errorf("replay: %s on %s: %w", l.Code, date, err)
	}
	return nil
}

func (b *Book) store(l *ledger, date market.Date, r *window.Record) {
	b.encoded = r.Append(b.encoded[:0])
	place := l.slots.Ref(date)
	*place = b.arena.replace(*place, b.encoded)
	l.Days.Put(date, r)
	l.newest = max(l.newest, date)
}

// hourSource is the window.HourSource and window.RecordSource of a book with no open day.
type hourSource struct{ *Book }

func (b hourSource) Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error {
	l := b.ledgers[frontier]
	if l == nil {
		return nil
	}
	b.warm(l, span)
	var hours market.Hours
	for date := range l.Days.StartedDays(span) {
		b.hours(l, date, &hours)
		visit(date, &hours)
	}
	return nil
}

func (b hourSource) Records(frontier string, span market.Span, visit func(market.Date, *window.Record)) error {
	l := b.ledgers[frontier]
	if l == nil {
		return nil
	}
	b.warm(l, span)
	var record window.Record
	for date := range l.Days.RecordedDays(span) {
		if err := b.load(l, date, &record); err != nil {
			return err
		}
		visit(date, &record)
	}
	return nil
}

func (b *Book) warm(l *ledger, span market.Span) {
	for _, slots := range l.slots.Runs(span) {
		b.arena.warm(slots)
	}
}

// hours reads the hours of a day, if it has a record.
func (b *Book) hours(l *ledger, date market.Date, into *market.Hours) {
	if s := l.slots.At(date); s != 0 {
		in := wire.NewReader(b.arena.from(s))
		window.ReadHours(&in, into)
	}
}
