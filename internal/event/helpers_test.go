package event

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/kafka/catalog"
	"lineabase/internal/market"
	"lineabase/internal/testenv"
)

var (
	newYear = market.NewDate(2026, 1, 1)
	stamp   = newYear.At(7) // the Kafka timestamp
	now     = (newYear + 10).At(0)
	head    = Header{Frontier: "Frt1", IssuedAt: stamp}
)

// midnight is the start of 2026 in Colombia, 05:00 UTC, in milliseconds.
const midnight int64 = 1767243600000

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var ownCatalog = must(catalog.New(nil, nil))

// general returns a Decoder with no fast path.
func general(c Catalog) *Decoder { return &Decoder{catalog: c, source: new(Source)} }

// decode reads a record by the general path.
func decode(t testing.TB, kind Kind, value []byte) (Event, error) {
	return general(ownCatalog).Decode(t.Context(), kind, value, stamp, now)
}

func framed(e Event) []byte { return AppendAvro(e.Kind().Schema().SingleObjectHeader(), e) }

// byGoavro writes a record of the kind's own schema without the product's encoder.
func byGoavro(kind Kind, fields map[string]any) []byte {
	return must(must(goavro.NewCodec(kind.Schema().Text)).SingleFromNative(nil, fields))
}

// samples has each kind with all its optional fields, and with none.
func samples() []Event {
	day := &Settlement{Header: head, Date: newYear, Version: market.TX2}
	for h := range day.Hours {
		day.Hours[h] = market.Wh(1000*h + 1)
	}
	return []Event{
		&Reading{Header: head, Date: newYear, Hour: 23, Wh: 1500}, &Reading{Header: head, Date: newYear, Hour: 0, Wh: 0}, day,
		&Reading{Header: head, Date: newYear, Hour: 7, Minute: 45, Minutes: 15, Wh: 12, Micro: 345_678, Backup: true},
		&Frontier{Header: head, Site: "PLANTA-Ñ", Category: market.Mall, Seasonal: true}, &Frontier{Header: head},
		&Disconnection{head, newYear, "DDV", 250_000, true}, &Disconnection{Header: head, Date: newYear, Programme: "RD"},
		&Note{head, newYear, market.Suspension, "año \"nuevo\"\n", true}, &Note{Header: head, Date: newYear, About: market.Suspension},
		&Bill{Header: head, Span: market.Span{From: newYear - 31, To: newYear - 1}, Wh: 123_456_789},
	}
}

func wantInvalid(t *testing.T, err error, cause Cause, says string) {
	t.Helper()
	var invalid *Invalid
	if errors.As(err, &invalid) {
		testenv.WantSpanish(t, invalid.Err.Error()) // without the field's name
	}
	if !errors.As(err, &invalid) || invalid.Cause != cause || !strings.Contains(err.Error(), says) {
		t.Errorf("error %v (%#v), want %s saying %q", err, invalid, cause, says)
	}
}

func container(schema, compression string, records ...any) []byte {
	var file bytes.Buffer
	writer := must(goavro.NewOCFWriter(goavro.OCFConfig{W: &file, Schema: schema, CompressionName: compression}))
	if err := writer.Append(records); err != nil {
		panic(err)
	}
	return file.Bytes()
}
