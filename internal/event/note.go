package event

import (
	"fmt"
	"reflect"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Notes is the kind of Note.
const Notes Kind = 4

// Note is a finding from a visit to the customer (novedad).
type Note struct {
	Header
	Date      market.Date
	About     market.NoteKind
	Text      string
	Cancelled bool
}

var notes = declaration{
	kind: Notes, topic: "notes", schema: avro.Own("note"), goType: reflect.TypeFor[Note](),
	fields: []Field{
		frontierField,
		field("date", Identity, date, func(n *Note) *market.Date { return &n.Date }),
		field("kind", Identity, word(market.ParseNoteKind), func(n *Note) *market.NoteKind { return &n.About }).
			spelt("kind tiponovedad tiponota | tipo type clase | novedad"),
		field("text", Optional, freeText, func(n *Note) *string { return &n.Text }).
			spelt("text texto | descripcion description detalle comentario comment observacion observaciones nota note"),
		cancelledField(func(n *Note) *bool { return &n.Cancelled }),
		issuedField,
	},
	container: Shape{All: []string{"kind"}},
	header:    Shape{All: []string{"kind", "date", "frontier"}, None: []string{"kwh", "committed_kwh"}},
	place:     inList(func(f *Facts) *[]Note { return &f.Notes }),
}

// Kind returns Notes.
func (*Note) Kind() Kind { return Notes }

func (n *Note) cancelled() bool { return n.Cancelled }

// Days returns the note's day.
func (n *Note) Days() market.Span { return oneDay(n.Date) }

// Label names the note in messages.
func (n *Note) Label() string { return fmt.Sprintf("note %s of %s", n.About, n.Date) }

func (n *Note) marks(*Facts) Marks { return Marks{Verdicts: n.Days()} }
