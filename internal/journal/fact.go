// Package journal defines the records of the journal topic, from which all
// results can be computed again. A record is a format byte, the journal's partition count, and entries;
// docs/formats.md gives their bytes.
package journal

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/wire"
)

// Format is the newest version of the records that this release reads. A record is written
// as format 1 unless it holds something that only a later format has, so that the first
// release can read the journal until producers use a new field.
const Format = 2

// Needs returns the first format that can hold an event.
func Needs(e event.Event) int { return event.Needs(e) }

// An entry starts with its tag. An event's tag is its event.Kind, which must stay below tagMember.
const (
	tagMember      = 16
	tagFigures     = 17
	tagSettings    = 18
	tagTick        = 19
	tagDatedMember = 20
	tagLaterBills  = 21
	// The tags from firstOptional to lastOptional are for entries of later releases that a reader
	// may pass over. Such an entry starts with its length.
	firstOptional, lastOptional = 32, 63
	// laterFields, added to an event's tag, says that the fields of later formats follow the first ones.
	laterFields = 0x40
	// sameFrontier, added to an event's tag, says that the code is that of the event before.
	sameFrontier = 0x80
)

// Member is what a frontier tells its category. The one of highest Revision is current.
type Member struct {
	Category market.Category
	Frontier string
	Revision int64 // the tick of the frontier's partition that sent it
	Left     bool
	Days     []byte       // the days that changed, as window.Series.Append writes them
	Bills    []event.Bill // all of them if any changed, else none

	During  []market.Span // when it is a member; nil: always
	NoBills bool          // its last bill was cancelled
	// BillsFrom, if it is not 0, says that nothing has changed before this month. Bills is then as deviation.BillsSince gives it.
	BillsFrom market.Month
}

// Figures is what a category tells every partition. The one of highest Revision is current.
type Figures struct {
	Category market.Category
	Revision int64 // the tick of the category's partition that sent it
	deviation.Figures
}

// Tick asks for the marked results to be computed. It is alone in its record,
// whose offset is their revision.
type Tick struct {
	Categories bool // the marked categories too, which is costlier and so rarer
}

// Handler receives the entries of a record. What it is given is valid only during the call.
type Handler interface {
	Event(event.Event) error
	Member(*Member) error
	Figures(*Figures) error
	Settings(text []byte) error
	Tick(Tick) error
}

// Entries builds a run of entries. Each event is written relative to the one before it.
type Entries struct {
	Bytes    []byte
	format   int // the latest that an entry needs; 0 stands for 1
	frontier string
	issued   market.Instant
	hour     int64
}

// Reset empties the run and keeps its memory.
func (w *Entries) Reset() { *w = Entries{Bytes: w.Bytes[:0]} }

// Event appends an event.
func (w *Entries) Event(e event.Event) {
	if f, ok := e.(*event.Frontier); ok && f.CategoryName != "" {
		w.Event(spellingOf(f))
	}
	head, b, tag, format := e.Head(), w.Bytes, byte(e.Kind()), Needs(e)
	if format > 1 {
		if w.format = max(w.format, format); format > e.Kind().Since() {
			tag |= laterFields
		}
	}
	if head.Frontier == w.frontier {
		b = append(b, tag|sameFrontier)
	} else {
		b = wire.String(append(b, tag), head.Frontier)
	}
	b = wire.Int(b, head.IssuedAt-w.issued)
	w.frontier, w.issued = head.Frontier, head.IssuedAt
	if w.Bytes = event.AppendBody(b, e, &w.hour); tag&laterFields != 0 {
		w.Bytes = event.AppendLater(w.Bytes, e)
	}
}

// Member appends a frontier's news for its category.
func (w *Entries) Member(m *Member) {
	switch {
	case m.BillsFrom != 0:
		w.Bytes, w.format = wire.Uint(m.append(append(w.Bytes, tagLaterBills)), m.BillsFrom), max(w.format, 2)
	case m.dated():
		w.Bytes, w.format = m.append(append(w.Bytes, tagDatedMember)), max(w.format, 2)
	default:
		w.Bytes = m.append(append(w.Bytes, tagMember))
	}
}

func (m *Member) dated() bool { return m.During != nil || m.NoBills || m.BillsFrom != 0 }

func (m *Member) append(b []byte) []byte {
	b = wire.String(wire.String(b, m.Category), m.Frontier)
	b = wire.Bool(wire.Uint(b, m.Revision), m.Left)
	b = append(wire.Uint(b, len(m.Days)), m.Days...)
	b = wire.Uint(b, len(m.Bills))
	for i := range m.Bills {
		b = event.AppendBody(wire.Int(b, m.Bills[i].IssuedAt), &m.Bills[i], nil)
	}
	if m.dated() {
		b = wire.Uint(wire.Bool(b, m.NoBills), len(m.During))
		for _, span := range m.During {
			b = wire.Uint(wire.Uint(b, span.From), span.To)
		}
	}
	return b
}

// Figures appends a category's figures.
func (w *Entries) Figures(f *Figures) { w.Bytes = f.Append(append(w.Bytes, tagFigures)) }

// Append writes f without a tag.
func (f *Figures) Append(b []byte) []byte {
	b = wire.Uint(wire.String(b, f.Category), f.Revision)
	return appendVariations(appendVariations(b, f.Days), f.Bills)
}

func appendVariations[K wire.Integer](b []byte, variations map[K]float64) []byte {
	b = wire.Uint(b, len(variations))
	for _, key := range slices.Sorted(maps.Keys(variations)) {
		b = binary.LittleEndian.AppendUint64(wire.Uint(b, key), math.Float64bits(variations[key]))
	}
	return b
}

// Settings appends the method settings, as config.Settings.Text writes them.
func (w *Entries) Settings(text []byte) {
	w.Bytes = wire.String(append(w.Bytes, tagSettings), string(text))
}

// Tick appends a tick.
func (w *Entries) Tick(t Tick) { w.Bytes = wire.Bool(append(w.Bytes, tagTick), t.Categories) }
