//go:build unix

package pipeline_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"lineabase/internal/avro"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// encoding is a producer's way to write a reading.
type encoding struct {
	name, schema string
	write        func(b []byte, r *event.Reading) []byte
}

func avroText(b []byte, s string) []byte { return append(wire.Int(b, len(s)), s...) }

func rfc3339(at market.Instant) string { return at.Time().Format(time.RFC3339) }

var encodings = []encoding{
	{"own", event.Readings.Schema().Text, func(b []byte, r *event.Reading) []byte { return event.AppendAvro(b, r) }},
	{"theirs", `{"type":"record","name":"Lectura","fields":[{"name":"id","type":"long"},{"name":"kwh","type":["null","float"]},
		{"name":"quality","type":{"type":"enum","name":"Q","symbols":["A","B"]}},{"name":"hour_start","type":{"type":"long","logicalType":"timestamp-micros"}},
		{"name":"serial","type":["null","string"]},{"name":"frontier","type":"string"}]}`,
		func(b []byte, r *event.Reading) []byte {
			b = binary.LittleEndian.AppendUint32(append(wire.Int(b, r.Wh), 2), math.Float32bits(float32(r.Wh.KWh())))
			return avroText(avroText(append(wire.Int(append(b, 0), r.Date.At(r.Hour)*1000), 2), "MED-0001234"), r.Frontier)
		}},
	{"theirs-wide", `{"type":"record","name":"Lectura","fields":[{"name":"tags","type":{"type":"map","values":"string"}},
		{"name":"volts","type":{"type":"array","items":"float"}},{"name":"frontier","type":["null","string"]},
		{"name":"kwh","type":{"type":"bytes","logicalType":"decimal","precision":12,"scale":3}},
		{"name":"device","type":{"type":"record","name":"D","fields":[{"name":"serial","type":"string"},{"name":"sealed","type":"boolean"}]}},
		{"name":"hour_start","type":{"type":"long","logicalType":"timestamp-micros"}},{"name":"issued_at","type":["null",{"type":"long","logicalType":"timestamp-micros"}]}]}`,
		func(b []byte, r *event.Reading) []byte {
			b = append(append(append(b, "\x04\x08zone\x0anorte\x04fw\x062.1\x00\x06"...), make([]byte, 13)...), 2)
			b = append(avroText(binary.BigEndian.AppendUint32(append(avroText(b, r.Frontier), 8), uint32(r.Wh)), "MED-0001234"), 1)
			return wire.Int(append(wire.Int(b, r.Date.At(r.Hour)*1000), 2), r.IssuedAt*1000)
		}},
	{"json", "", func(b []byte, r *event.Reading) []byte {
		return fmt.Appendf(b, `{"frontier":%q,"hour_start":%q,"kwh":%v,"issued_at":%q}`, r.Frontier, rfc3339(r.Date.At(r.Hour)), r.Wh.KWh(), rfc3339(r.IssuedAt))
	}},
	{"json-any-order", "", func(b []byte, r *event.Reading) []byte { // each record in an order of its own, with spaces and other fields
		fields := []any{
			fmt.Sprintf(`"frontier": %q`, r.Frontier), fmt.Sprintf(`"hour_start": %q`, rfc3339(r.Date.At(r.Hour))), fmt.Sprintf(`"kwh": %v`, r.Wh.KWh()),
			`"meter": "main"`, `"minutes": null`, `"device": {"serial": "MED-0001234", "sealed": true}`,
		}
		rand.New(rand.NewPCG(uint64(r.Wh), 1)).Shuffle(len(fields), func(i, j int) { fields[i], fields[j] = fields[j], fields[i] })
		return fmt.Appendf(b, "{%s, %s, %s, %s, %s, %s}", fields...)
	}},
}

// registry stands for a schema registry that has one schema.
type registry struct{ *avro.Schema }

func (r registry) Open(_ context.Context, value []byte) (*avro.Schema, []byte, error) {
	_, _, body, err := avro.Unframe(value)
	return r.Schema, body, err
}

// BenchmarkReading follows one reading from its bytes to the store: decode, pack into the journal, unpack, merge
// and save. Its 10,000 frontiers send hour after hour, in the same order or in a new one each hour.
func BenchmarkReading(b *testing.B) {
	for _, order := range []string{"fixed", "shuffled"} {
		for _, e := range encodings {
			b.Run(order+"/"+e.name, func(b *testing.B) { benchmarkReading(b, e, order == "shuffled") })
		}
	}
}

func benchmarkReading(b *testing.B, e encoding, shuffled bool) {
	w := newWorld(b, 1, 1<<28)
	var schemas registry
	var header []byte
	if e.schema != "" {
		schema, err := avro.Parse(e.schema)
		w.must(err)
		schemas, header = registry{schema}, avro.ConfluentHeader(1)
	}
	o, decoder := w.parts[0], event.NewDecoder(schemas)
	unpacker := journal.Decoder{Known: o.Known}
	packer := journal.NewPacker(1, func(_ int, record []byte) {
		if w.must(unpacker.Record(record, 1, o)); o.Full() {
			w.must(o.Save())
		}
	})
	var codes [10_000]string
	for n := range codes {
		codes[n] = fmt.Sprintf("Frt%05d", n)
	}
	var batch []byte
	var cpu time.Duration
	var ends [len(codes) + 1]int
	random, ctx, now, sent := rand.New(rand.NewPCG(1, 1)), b.Context(), market.Always.To.At(0), 0
	produce := func(hour int) {
		b.StopTimer()
		cpu += cpuTime(b)
		defer func() { cpu -= cpuTime(b); b.StartTimer() }()
		if batch = batch[:0]; shuffled {
			random.Shuffle(len(codes), func(i, j int) { codes[i], codes[j] = codes[j], codes[i] })
		}
		for n, code := range &codes {
			reading := event.Reading{Header: event.Header{Frontier: code, IssuedAt: may31.At(hour + 1)}, Date: may31 + market.Date(hour/24), Hour: hour % 24, Wh: market.Wh((sent + n) % 99_991)}
			batch = e.write(append(batch, header...), &reading)
			ends[n+1] = len(batch)
		}
	}
	send := func() {
		n := sent % len(codes)
		if n == 0 {
			produce(sent / len(codes))
		}
		e, err := decoder.Decode(ctx, event.Readings, batch[ends[n]:ends[n+1]], 0, now)
		if err != nil {
			b.Fatal(err)
		}
		packer.Event(e)
		sent++
	}
	for range 24 * len(codes) { // a day, so that every frontier is known
		send()
	}
	b.ReportAllocs()
	for cpu = -cpuTime(b); b.Loop(); {
		send()
	}
	b.ReportMetric(float64(cpu+cpuTime(b))/float64(b.N), "cpu-ns/op")
}

// BenchmarkBill follows one new bill from the journal to its verdict and its category's figure.
func BenchmarkBill(b *testing.B) {
	const customers = 4000
	for _, months := range []int{14, 60} {
		b.Run(fmt.Sprint(months, "-months"), func(b *testing.B) {
			w, bill := billed(b, customers, months)
			cpu, m := -cpuTime(b), may31.Month()
			for ; b.Loop(); m++ {
				bill(m)
				w.send()
				w.drain()
			}
			b.ReportMetric(float64(cpu+cpuTime(b))/float64(b.N*customers), "cpu-ns/bill")
		})
	}
}

// cpuTime includes the garbage collector's work, and leaves out the time that other programs take.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
