// Package event defines the six kinds of input, their limits, and their Avro
// and JSON forms.
package event

import "lineabase/internal/market"

// Kind is a kind of event. Each has its own topic.
type Kind uint8

// The kinds of event.
const (
	Readings Kind = iota
	Settlements
	Frontiers
	Disconnections
	Notes
	Bills
)

// Kinds lists every kind of event.
var Kinds = [...]Kind{Readings, Settlements, Frontiers, Disconnections, Notes, Bills}

// String returns the kind's topic, without the prefix.
func (k Kind) String() string {
	return [...]string{"readings", "settlements", "frontiers", "disconnections", "notes", "bills"}[k]
}

// Event is a pointer to one of the six event types. Readers reuse the value
// behind it, so whoever keeps an event past the call that gave it must copy it.
type Event interface {
	Kind() Kind
	Head() *Header
}

// Header is what every event has.
type Header struct {
	Frontier string         // as market.ParseCode spells it
	IssuedAt market.Instant // among statements of the same thing, the latest wins
}

// Head returns the event's header.
func (h *Header) Head() *Header { return h }

// Reading is one hour of telemetry.
type Reading struct {
	Header
	Date market.Date
	Hour int // 0–23, Colombian time
	Wh   market.Wh
}

// Settlement states a whole day. With the version market.Meter it stands for 24 readings.
type Settlement struct {
	Header
	Date    market.Date
	Version market.Version
	Hours   market.Hours
}

// Frontier describes a frontier. It replaces any earlier description whole.
type Frontier struct {
	Header
	Site     string // empty: a site of its own
	Category market.Category
	Seasonal bool // declared by the customer
}

// Disconnection marks a day on which demand was cut. Frontier, date and
// programme identify it.
type Disconnection struct {
	Header
	Date      market.Date
	Programme string    // as market.ParseCode spells it
	Committed market.Wh // 0: not given
	Cancelled bool
}

// Note is a finding from the field. Frontier, date and kind identify it.
type Note struct {
	Header
	Date      market.Date
	About     market.NoteKind
	Text      string
	Cancelled bool
}

// Bill is the energy of a frontier without telemetry, From to To inclusive.
type Bill struct {
	Header
	market.Span
	Wh market.Wh
}

// Kind returns Readings.
func (*Reading) Kind() Kind { return Readings }

// Kind returns Settlements.
func (*Settlement) Kind() Kind { return Settlements }

// Kind returns Frontiers.
func (*Frontier) Kind() Kind { return Frontiers }

// Kind returns Disconnections.
func (*Disconnection) Kind() Kind { return Disconnections }

// Kind returns Notes.
func (*Note) Kind() Kind { return Notes }

// Kind returns Bills.
func (*Bill) Kind() Kind { return Bills }
