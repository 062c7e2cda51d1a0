package event

import (
	"reflect"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Readings is the kind of Reading.
const Readings Kind = 0

// Reading is one hour of telemetry.
type Reading struct {
	Header
	Date market.Date
	Hour int // 0–23, Colombian time
	Wh   market.Wh
}

var readings = declaration{
	kind: Readings, topic: "readings", schema: avro.Own("reading"), goType: reflect.TypeFor[Reading](),
	fields: []Field{
		frontierField,
		{
			Name: "hour_start", Use: Identity,
			decode: func(e Event, in *record) { e.(*Reading).Date, e.(*Reading).Hour = in.hour("hour_start") },
			avro:   func(b []byte, e Event) []byte { return wire.Int(b, e.(*Reading).start()) },
		},
		field("kwh", Required, energy(market.MaxHourly), func(r *Reading) *market.Wh { return &r.Wh }),
		issuedField,
	},
	container:    Shape{All: []string{"hour_start"}},
	statesEnergy: true,
}

// Kind returns Readings.
func (*Reading) Kind() Kind { return Readings }

// Days returns the reading's day.
func (r *Reading) Days() market.Span { return oneDay(r.Date) }

func (r *Reading) start() market.Instant { return r.Date.At(r.Hour) }

// The methods below are the hot paths. They must cover every field of the declaration.

func (r *Reading) appendAvro(b []byte) []byte {
	return appendIssued(appendKWh(wire.Int(appendText(b, r.Frontier), r.start()), r.Wh), &r.Header)
}

func (r *Reading) readAvro(in *wire.Reader) {
	start := market.Instant(in.Int())
	var onTheHour bool
	if r.Date, r.Hour, onTheHour = start.Hour(); !onTheHour || start < firstInstant || start > lastInstant {
		in.Fail()
	}
	r.Wh = readEnergy(in)
}

func (r *Reading) appendBody(b []byte, lastHour *int64) []byte {
	hour := int64(r.Date)*24 + int64(r.Hour)
	b, *lastHour = wire.Uint(wire.Int(b, hour-*lastHour), r.Wh), hour
	return b
}

func (r *Reading) readBody(in *wire.Reader, head Header, lastHour *int64) {
	hour := *lastHour + in.Int()
	r.Header, r.Date, r.Hour, r.Wh, *lastHour = head, storedDate(in, uint64(hour/24)), int(hour%24), market.Wh(in.Uint()), hour
}
