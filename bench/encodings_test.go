//go:build bench

package bench

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
	"go.uber.org/zap"

	"lineabase/internal/avro"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// encoder appends a reading as some producer writes it.
type encoder func(b []byte, r *event.Reading) []byte

// sendAs is send for readings in another encoding.
func (s *stream) sendAs(encode encoder, readings events) {
	ctx, producer, topic := s.b.Context(), s.Client.NewProducer(), s.Client.Inputs()[event.Readings]
	s.sent = append(s.sent, readings)
	var record []byte
	for e := range readings {
		s.count++
		code := e.Head().Frontier
		record = encode(append(record[:0], code...), e.(*event.Reading))
		producer.Add(cluster.Partitioned{Topic: topic, Partition: wire.Partition(code, cluster.DefaultPartitions)}, record[:len(code)], record[len(code):])
		if err := producer.FlushIfFull(ctx); err != nil {
			s.b.Fatal(err)
		}
	}
	s.Must(producer.Flush(ctx))
}

// anyOrderJSON writes the four fields of each record in a random order.
func anyOrderJSON() encoder {
	random, order := rand.New(rand.NewPCG(1, 1)), [4]int{0, 1, 2, 3}
	var hour market.Instant
	var start, issued string
	return func(b []byte, r *event.Reading) []byte {
		if at := r.Date.At(r.Hour); at != hour {
			hour, start, issued = at, at.Time().Format(time.RFC3339), r.IssuedAt.Time().Format(time.RFC3339)
		}
		random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		for i, field := range order {
			switch b = append(b, "{,,,"[i]); field {
			case 0:
				b = append(append(append(b, `"frontier":"`...), r.Frontier...), '"')
			case 1:
				b = append(append(append(b, `"hour_start":"`...), start...), '"')
			case 2:
				b = strconv.AppendFloat(append(b, `"kwh":`...), r.Wh.KWh(), 'f', -1, 64)
			default:
				b = append(append(append(b, `"issued_at":"`...), issued...), '"')
			}
		}
		return append(b, '}')
	}
}

// producerSchema has our fields in another order and with other types, among three of its own.
const producerSchema = `{"type":"record","name":"Lectura","namespace":"generated.metering","fields":[
	{"name":"sequence","type":"long"},
	{"name":"kwh","type":["null","double"]},
	{"name":"quality","type":{"type":"enum","name":"Quality","symbols":["MEASURED","ESTIMATED"]}},
	{"name":"hour_start","type":{"type":"long","logicalType":"timestamp-micros"}},
	{"name":"serial","type":["null","string"]},
	{"name":"frontier","type":"string"},
	{"name":"issued_at","type":["null",{"type":"long","logicalType":"timestamp-micros"}]}]}`

// producerAvro gives the stream a mock schema registry on loopback, and writes producerSchema in Confluent framing.
func (s *stream) producerAvro() encoder {
	mock := srfake.New()
	s.b.Cleanup(mock.Close)
	registry, err := sr.NewClient(sr.URLs(mock.URL()))
	s.Must(err)
	registered, err := registry.CreateSchema(s.b.Context(), s.Client.Inputs()[event.Readings]+"-value", sr.Schema{Schema: producerSchema})
	s.Must(err)
	s.flags = append(s.flags, "--schema-registry", mock.URL())
	s.Client, err = cluster.Connect(cluster.Config{Brokers: []string{s.Broker}, Prefix: s.Prefix, Registry: mock.URL(), Patience: time.Minute}, zap.NewNop())
	s.Must(err)
	s.b.Cleanup(s.Client.Close)

	const second = 2 // a union's branch
	header, sequence := avro.ConfluentHeader(registered.ID), 0
	return func(b []byte, r *event.Reading) []byte {
		sequence++
		b = append(wire.Int(append(b, header...), sequence), second)
		b = append(binary.LittleEndian.AppendUint64(b, math.Float64bits(r.Wh.KWh())), 0)
		b = append(wire.Int(b, r.Date.At(r.Hour)*1000), second)
		b = append(append(wire.Int(b, len("MED-")+len(r.Frontier[3:])), "MED-"...), r.Frontier[3:]...)
		b = append(wire.Int(b, len(r.Frontier)), r.Frontier...)
		return wire.Int(append(b, second), r.IssuedAt*1000)
	}
}
