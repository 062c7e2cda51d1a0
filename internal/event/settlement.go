package event

import (
	"math"
	"reflect"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Settlements is the kind of Settlement.
const Settlements Kind = 1

// Settlement states a whole day. With the version market.Meter it stands for 24 readings.
type Settlement struct {
	Header
	Date      market.Date
	Version   market.Version
	Hours     market.Hours
	Cancelled bool
}

var settlements = declaration{
	kind: Settlements, topic: "settlements", schema: avro.Own("settlement"), goType: reflect.TypeFor[Settlement](),
	fields: []Field{
		frontierField,
		field("date", Identity, date, func(s *Settlement) *market.Date { return &s.Date }),
		field("version", Identity, fieldType[market.Version]{
			decode: func(in *record, name string) market.Version {
				return parsed(in, name, UnknownVersion, market.ParseVersion)
			},
			avro: func(b []byte, v market.Version) []byte { return appendText(b, v.String()) },
		}, func(s *Settlement) *market.Version { return &s.Version }),
		field("kwh", Required, fieldType[market.Hours]{decode: (*record).hours, avro: appendHours}, func(s *Settlement) *market.Hours { return &s.Hours }),
		issuedField,
		cancelledField(func(s *Settlement) *bool { return &s.Cancelled }).since(2),
	},
	container:    Shape{All: []string{"version"}},
	statesEnergy: true,
}

// Kind returns Settlements.
func (*Settlement) Kind() Kind { return Settlements }

func (s *Settlement) cancelled() bool { return s.Cancelled }

// Days returns the settlement's day.
func (s *Settlement) Days() market.Span { return oneDay(s.Date) }

func (s *Settlement) check() error {
	if s.Hours.Total() < math.MaxInt32 { // no hour is negative, so none can be an error code
		return nil
	}
	for hour, wh := range &s.Hours {
		if IsErrorCode(wh) {
			return checkErrorCode(wh, hour)
		}
	}
	return nil
}

func appendHours(b []byte, hours market.Hours) []byte {
	b = wire.Int(b, len(hours))
	for _, wh := range &hours {
		b = appendKWh(b, wh)
	}
	return append(b, 0) // the end of the array
}

// The methods below are the hot paths. They must cover every field of the declaration.

func (s *Settlement) readAvro(in *wire.Reader) {
	date := in.Int()
	version, err := market.ParseVersion(string(in.Take(int(in.Int()))))
	if err != nil || date < int64(market.Always.From) || date > int64(market.Always.To) || in.Int() != int64(len(s.Hours)) {
		in.Fail()
	}
	s.Date, s.Version = market.Date(date), version
	for h := range s.Hours {
		s.Hours[h] = readEnergy(in)
	}
	if in.Byte() != 0 { // the end of the array
		in.Fail()
	}
}

func (s *Settlement) appendBody(b []byte) []byte {
	return wire.Packed(append(wire.Uint(b, s.Date), byte(s.Version)), s.Hours[:])
}

func (s *Settlement) readBody(in *wire.Reader, head Header) {
	s.Header, s.Date, s.Version, s.Cancelled = head, readDate(in), market.Version(in.Byte()), false
	wire.ReadPacked(in, s.Hours[:])
}
