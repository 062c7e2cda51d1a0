package event

import (
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Use is the part that a field plays in its event. Fields are read, and
// statements are ranked, in the order of these constants and then of the declaration.
type Use uint8

// The uses of a field.
const (
	InHeader Use = iota // frontier and issued_at
	Identity            // required; with the frontier, it says which thing the event states
	Variant             // optional, and also part of what the event states
	Cancels             // the optional flag that takes a statement back
	Required            // unless the event is cancelled
	Optional            // its zero value stands for "not given"
)

// Needed reports whether every event must give a field of this use.
func (u Use) Needed() bool { return u == Identity || u == Required }

// Field is one field of a kind.
type Field struct {
	Name string // in the schema, in JSON and for --column
	Use  Use
	Form Form
	// Since is the first journal format and schema release that has the field; 0 stands for 1.
	Since int
	// Spellings lists the column headers that mean this field, folded and without
	// spaces. A header before a bar wins over one after it. It is empty for the
	// columns that package meterfile knows already, such as date and kwh.
	Spellings string
	// Parse sets the field of e from a file's cell.
	Parse func(e Event, c Cell) error

	ahead   bool // its date may be up to a year in the future
	given   func(e Event) bool
	decode  func(e Event, in *record)
	avro    func(b []byte, e Event) []byte
	write   func(b []byte, e Event) []byte
	read    func(e Event, in *wire.Reader)
	compare func(a, b Event) int
	value   func(e Event) any // a pointer to the field
}

// Form tells a file's reader what a column holds, where that matters to the whole table.
type Form uint8

// The forms of a field.
const (
	Plain    Form = iota
	FreeText      // of at most MaxNoteBytes
	Day           // from the start of the calendar to MaxAheadDays past the clock
	Energy
)

// Cell is a cell of a file. Its reader knows the file's date order, decimal mark and unit.
type Cell interface {
	Text() string
	Day() (market.Date, error)
	Energy(limit market.Wh) (market.Wh, error)
	// Fault adds the cell's column to an error about its text.
	Fault(error) error
}

// field declares a field of the kind E. at returns where the struct keeps it.
func field[E Event, V comparable](name string, use Use, t fieldType[V], at func(E) *V) Field {
	of := func(e Event) *V { return at(e.(E)) }
	nullable := !use.Needed() && use != InHeader
	var zero V
	return Field{
		Name: name, Use: use, Form: t.form,
		Parse: func(e Event, c Cell) (err error) {
			if c.Text() != "" || !nullable && (use != Required || !IsCancelled(e)) {
				*of(e), err = t.parse(c)
			}
			return err
		},
		decode: func(e Event, in *record) {
			if !nullable || in.has(name) {
				if *of(e) = t.decode(in, name); nullable && t.form == Day && *of(e) == zero {
					in.fail(BadField, name, "1970-01-01 is before %s, where the calendar starts", market.FirstDate)
				}
			}
		},
		given: func(e Event) bool { return *of(e) != zero },
		avro: func(b []byte, e Event) []byte {
			switch v := of(e); {
			case !nullable:
				return t.avro(b, *v)
			case *v == zero: // the union ["null", T]
				return wire.Int(b, 0)
			default:
				return t.avro(wire.Int(b, 1), *v)
			}
		},
		write: func(b []byte, e Event) []byte { return t.write(b, *of(e)) },
		read: func(e Event, in *wire.Reader) {
			if ahead := *in; nullable && t.form == Day && ahead.Byte() == 0 { // a date that is not given
				*in = ahead
				return
			}
			*of(e) = t.read(in)
		},
		compare: func(a, b Event) int { return t.compare(*of(a), *of(b)) },
		value:   func(e Event) any { return of(e) },
	}
}

// spelt returns the field with its Spellings.
func (f Field) spelt(spellings string) Field {
	f.Spellings = spellings
	return f
}

// then returns the field with a step that follows its reading from a record or a file.
func (f Field) then(step func(Event)) Field {
	decode, parse := f.decode, f.Parse
	f.decode = func(e Event, in *record) { decode(e, in); step(e) }
	f.Parse = func(e Event, c Cell) error { defer step(e); return parse(e, c) }
	return f
}

// since returns the field as one that a later format added. Such fields come last in the schema.
func (f Field) since(format int) Field { //nolint:unparam // so far only format 2 has added fields
	f.Since = format
	return f
}

// planned returns the field as a date that may be announced ahead.
func (f Field) planned() Field {
	f.ahead = true
	return f
}

// The fields of the Header. The journal and the readers of files handle them
// in their own ways. A kind may leave out frontierField if another field sets the frontier.
var (
	frontierField = field("frontier", InHeader, code, func(e Event) *string { return &e.Head().Frontier })
	issuedField   = Field{
		Name: "issued_at", Use: InHeader,
		decode: func(e Event, in *record) {
			if in.has("issued_at") {
				e.Head().IssuedAt = market.InstantOf(in.time("issued_at"))
			}
		},
		avro: func(b []byte, e Event) []byte { return appendIssued(b, e.Head()) },
	}
)

// appendIssued always writes the union's second branch, since zero is a time too.
func appendIssued(b []byte, h *Header) []byte { return wire.Int(wire.Int(b, 1), h.IssuedAt) }

func cancelledField[E Event](at func(E) *bool) Field {
	return field("cancelled", Cancels, flag, at).spelt("cancelled canceled cancelado cancelada anulado anulada")
}
