package pipeline_test

import (
	"fmt"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/catalog"
	"lineabase/internal/market"
)

// BenchmarkReading follows one reading from its Avro bytes to the store: decode,
// pack into the journal, unpack, merge and save. Its 1,000 frontiers send hour after hour.
func BenchmarkReading(b *testing.B) {
	schemas, err := catalog.New(nil, nil)
	w := newWorld(b, 1, 1<<28)
	w.must(err)
	o, decoder := w.parts[0], event.NewDecoder(schemas)
	unpacker := journal.Decoder{Known: o.Known}
	packer := journal.NewPacker(1, func(_ int, record []byte) {
		if w.must(unpacker.Record(record, 1, o)); o.Full() {
			w.must(o.Save())
		}
	})
	var codes [1000]string
	for n := range codes {
		codes[n] = fmt.Sprintf("Frt%05d", n)
	}
	value, reading, sent := event.Readings.Schema().SingleObjectHeader(), new(event.Reading), 0
	header, ctx, now := len(value), b.Context(), market.Always.To.At(0)
	send := func() {
		hour := sent / len(codes)
		*reading = event.Reading{Header: head(codes[sent%len(codes)], 1), Date: may31 + market.Date(hour/24), Hour: hour % 24, Wh: market.Wh(sent % 99_991)}
		value = event.AppendAvro(value[:header], reading)
		e, err := decoder.Decode(ctx, event.Readings, value, 0, now)
		if err != nil {
			b.Fatal(err)
		}
		packer.Event(e)
		sent++
	}
	for range 20 * 24 * len(codes) { // to the steady state
		send()
	}
	b.ReportAllocs()
	for b.Loop() {
		send()
	}
}
