// Package event defines the kinds of input. Each kind has one file, which holds
// its struct and its declaration, and one row in kinds.go.
//
// A declaration lists the kind's fields (field.go), each with a type (types.go).
// The rest is derived from that list: reading JSON and Avro (decode.go), writing
// them (encode.go), validation (check.go), the journal's bytes (journal.go),
// merging (facts.go), and the layouts of files (package meterfile).
//
// Readings and settlements are nearly all of the traffic, so their files also
// hold hand-written code that does not allocate.
package event

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Event is a pointer to the struct of one kind. Readers reuse the value behind
// it, so code that keeps an event after the call that gave it must Clone it.
type Event interface {
	Kind() Kind
	Head() *Header
	// Days returns the days that the event is about. It is empty for an event with no date.
	Days() market.Span
	// check applies the rules that involve more than one field.
	check() error
	// cancelled reports whether the event takes a statement back.
	cancelled() bool
}

// Header is what every event has.
type Header struct {
	Frontier string         // as market.ParseCode spells it
	IssuedAt market.Instant // among statements of the same thing, the latest wins
}

// Head returns the event's header.
func (h *Header) Head() *Header { return h }

func (*Header) check() error { return nil }

// IsCancelled reports whether e takes a statement back.
func IsCancelled(e Event) bool { return e.cancelled() }

// Clone returns a copy of e.
func Clone(e Event) Event {
	clone := e.Kind().New()
	reflect.ValueOf(clone).Elem().Set(reflect.ValueOf(e).Elem())
	return clone
}

// Kind is a kind of event. Each has its own topic. Its number is also its tag in
// the journal, so it never changes.
type Kind uint8

// declaration is all that the general code needs to know about a kind.
type declaration struct {
	kind      Kind
	topic     string
	schema    *avro.Schema
	goType    reflect.Type
	fields    []Field // in the order of the schema and of the journal
	container Shape   // the fields by which an Avro container file is recognised
	header    Shape   // the columns by which a table is recognised; zero for readings and settlements
	place     place   // where Facts keeps it; zero for readings and settlements
	// statesEnergy is true if the event measures its days, and so is known only after they end.
	statesEnergy bool
	// repeatsAreIdle is true if no result uses issued_at, so that the same content sent again marks nothing.
	repeatsAreIdle bool

	// since is the first journal format that has the kind; 0 stands for 1.
	since int

	byUse  []Field      // fields, sorted by Use
	first  []Field      // those that the kind has had from its start
	later  []Field      // the others
	oldest *avro.Schema // the schema that has only the first fields
}

// Kinds lists every kind of event, in the order of their numbers.
var Kinds, declared = func() (kinds [len(table)]Kind, byKind [len(table)]*declaration) {
	for _, d := range table {
		d.byUse = slices.SortedStableFunc(slices.Values(d.fields), func(a, b Field) int { return cmp.Compare(a.Use, b.Use) })
		for _, f := range d.fields {
			if f.Since > 1 {
				d.later = append(d.later, f)
			} else {
				d.first = append(d.first, f)
			}
		}
		if d.oldest = d.schema; len(d.later) > 0 {
			d.oldest = avro.Own("released/1/" + strings.TrimSuffix(d.topic, "s"))
		}
		kinds[d.kind], byKind[d.kind] = d.kind, d
	}
	return kinds, byKind
}()

// String returns the kind's topic, without the prefix.
func (k Kind) String() string { return declared[k].topic }

// Schema returns the kind's Avro schema.
func (k Kind) Schema() *avro.Schema { return declared[k].schema }

// Since returns the first journal format that has the kind.
func (k Kind) Since() int { return max(1, declared[k].since) }

// Needs returns the first journal format that can hold e: that of its kind, or of the newest field that it gives.
func Needs(e Event) int {
	if r, ok := e.(*Reading); ok {
		if r.Plain() {
			return 1
		}
		return 2
	}
	format, later := e.Kind().Since(), declared[e.Kind()].later
	for i := range later {
		if later[i].given(e) {
			format = max(format, later[i].Since)
		}
	}
	return format
}

// New returns an empty event of the kind.
func (k Kind) New() Event { return reflect.New(declared[k].goType).Interface().(Event) }

// Fields returns the kind's fields, sorted by Use. The caller must not change them.
func (k Kind) Fields() []Field { return declared[k].byUse }

// Columns returns the columns by which a table with one event in each row is recognised.
func (k Kind) Columns() Shape { return declared[k].header }

// IsFact reports whether events of the kind are merged into Facts, and not into a frontier's days.
func (k Kind) IsFact() bool { return declared[k].place.merge != nil }

// StatesEnergy reports whether an event of the kind measures its days, and so is known only after they end.
func (k Kind) StatesEnergy() bool { return declared[k].statesEnergy }

// Shape recognises a kind by the names of a file's columns or fields. The file
// must have all of All, one or more of Any (if Any is given), and none of None.
type Shape struct{ All, Any, None []string }

// Fits reports whether a file has the shape. has says whether the file has a name.
func (s Shape) Fits(has func(name string) bool) bool {
	lacks := func(name string) bool { return !has(name) }
	return !slices.ContainsFunc(s.All, lacks) && (s.Any == nil || slices.ContainsFunc(s.Any, has)) && !slices.ContainsFunc(s.None, has)
}

func oneDay(d market.Date) market.Span { return market.Span{From: d, To: d} }
