package event

import (
	"encoding/binary"
	"encoding/json"
	"math"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// AppendAvro appends e in its kind's schema, unframed.
func AppendAvro(b []byte, e Event) []byte {
	b = appendText(b, e.Head().Frontier)
	switch e := e.(type) {
	case *Reading:
		b = appendKWh(wire.Int(b, e.Date.At(e.Hour)), e.Wh)
	case *Settlement:
		b = wire.Int(appendText(wire.Int(b, e.Date), e.Version.String()), len(e.Hours))
		for _, wh := range &e.Hours {
			b = appendKWh(b, wh)
		}
		b = append(b, 0) // the end of the array
	case *Frontier:
		b = appendOptional(b, e.Site, appendText)
		b = appendOptional(b, string(e.Category), appendText)
		b = appendOptional(b, e.Seasonal, wire.Bool)
	case *Disconnection:
		b = appendText(wire.Int(b, e.Date), e.Programme)
		b = appendOptional(b, e.Committed, appendKWh)
		b = appendOptional(b, e.Cancelled, wire.Bool)
	case *Note:
		b = appendText(wire.Int(b, e.Date), string(e.About))
		b = appendOptional(b, e.Text, appendText)
		b = appendOptional(b, e.Cancelled, wire.Bool)
	case *Bill:
		b = appendKWh(wire.Int(wire.Int(b, e.From), e.To), e.Wh)
	}
	return wire.Int(wire.Int(b, 1), e.Head().IssuedAt)
}

func appendText(b []byte, s string) []byte { return append(wire.Int(b, len(s)), s...) }

func appendKWh(b []byte, wh market.Wh) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(wh.KWh()))
}

// appendOptional writes the union ["null", T], with the zero value as null.
func appendOptional[T comparable](b []byte, v T, write func([]byte, T) []byte) []byte {
	var zero T
	if v == zero {
		return wire.Int(b, 0)
	}
	return write(wire.Int(b, 1), v)
}

// AppendJSON appends e as a plain JSON object.
func AppendJSON(b []byte, e Event) ([]byte, error) {
	record, err := e.Kind().Schema().Decode(AppendAvro(nil, e))
	if err != nil {
		return b, err
	}
	text, err := json.Marshal(record)
	return append(b, text...), err
}
