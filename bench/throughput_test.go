//go:build bench

package bench

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/testenv/oracle"
)

// side is one program's runs on one input.
type side struct{ seconds, cpu, peakMB sample }

// run loads the stream with a new processor. If want is not nil, the results must equal it.
func (d *side) run(s *stream, which build, want oracle.Results) {
	if s.node != nil {
		s.reset()
	}
	d.seconds.add(s.load(which))
	d.cpu.add(s.cpu())
	d.peakMB.add(s.peak())
	if s.node.Stop(); want != nil {
		s.check(want)
	}
}

// peers is the built programs that read the same topics as lineabase.
type peers struct {
	b         *testing.B
	dir       string
	readings  int
	wattHours float64
}

func newPeers(b *testing.B, readings events) *peers {
	p := &peers{b: b, dir: b.TempDir()}
	for e := range readings {
		p.readings++
		p.wattHours += float64(e.(*event.Reading).Wh)
	}
	yardstick(b, "go", "build", "-o", p.dir, "./fetch")
	yardstick(b, "java", "-cp", *classpath, "streams/Generate.java", "../schemas/released/1/reading.avsc", p.dir)
	yardstick(b, "javac", "-cp", *classpath, "-d", p.dir, "streams/DailyTotals.java", "streams/Decoders.java", filepath.Join(p.dir, "lineabase", "Reading.java"))
	return p
}

func (p *peers) kafkaStreams(d *side, s *stream, format string) {
	f := yardstick(p.b, "java", "-Xmx512m", "-XX:+UseParallelGC", "-cp", *classpath+":"+p.dir, "DailyTotals",
		s.Broker, s.Client.Inputs()[event.Readings], fmt.Sprint(p.readings), format, p.b.TempDir())
	if f.numbers[1] != p.wattHours {
		p.b.Fatalf("Kafka Streams added up %.0f Wh, want %.0f", f.numbers[1], p.wattHours)
	}
	d.seconds.add(f.numbers[0])
	d.peakMB.add(f.peakMB)
}

// fetch returns the seconds that the faster of kafka-go's two clients needs to fetch the readings.
func (p *peers) fetch(s *stream) float64 {
	args := []string{"-broker", s.Broker, "-topic", s.Client.Inputs()[event.Readings], "-partitions", fmt.Sprint(cluster.DefaultPartitions)}
	program := filepath.Join(p.dir, "fetch")
	return min(yardstick(p.b, program, args...).numbers[0], yardstick(p.b, program, append(args, "-reader")...).numbers[0])
}

// BenchmarkThroughput feeds the same readings in three encodings to the processor, and to its peers, in turns.
func BenchmarkThroughput(b *testing.B) {
	p := newWorkload(scaled(2000), 210, 5)
	readings := p.readings(p.history, 0, 23)
	peers := newPeers(b, readings)
	millions := float64(peers.readings) / 1e6
	heading(b, "%d frontiers × %d days: %.1f million readings, %d rounds", len(p.codes), p.history.Len(), millions, *rounds)
	own, plain, framed := newStream(b), newStream(b), newStream(b)
	own.send(p.descriptions, readings)
	plain.send(p.descriptions)
	plain.sendAs(anyOrderJSON(), readings)
	framed.send(p.descriptions)
	framed.sendAs(framed.producerAvro(), readings)
	expected := own.expected()

	var avro, json, theirs, quiet, older, streamsAvro, streamsJSON side
	var fetch sample
	for round := range *rounds {
		note("round %d", round+1)
		var want oracle.Results
		if round == 0 {
			want = expected
		}
		if *against != "" {
			older.run(own, other("throughput"), nil)
		}
		quiet.run(own, withoutAnomalies(b, "throughput"), nil)
		peers.kafkaStreams(&streamsAvro, own, "avro")
		avro.run(own, this("throughput-avro"), want)
		theirs.run(framed, this("throughput-producer"), want)
		json.run(plain, this("throughput-json"), want)
		peers.kafkaStreams(&streamsJSON, plain, "json")
		fetch.add(peers.fetch(own))
	}

	faster := func(what string, ours, streams side) {
		x := slices.Min(streams.seconds) / ours.seconds.median()
		row(what, atLeast(4), x, "**%.2f×**: %.2f million a second; %s against the least of %s", x, millions/ours.seconds.median(), ours.seconds.in("s"), streams.seconds.in("s"))
	}
	faster("Own Avro: rate against Kafka Streams with generated classes, at its best round", avro, streamsAvro)
	faster("JSON: rate against Kafka Streams with Jackson, at its best round", json, streamsJSON)
	ratio("JSON in any order of fields: CPU against own Avro", atMost(1.7, "×"), json.cpu, avro.cpu, "s")
	ratio("A producer's schema in Confluent framing: CPU against own Avro", atMost(1.3, "×"), theirs.cpu, avro.cpu, "s")
	ratio("Own Avro: peak memory against Kafka Streams", atMost(0.5, "×"), avro.peakMB, streamsAvro.peakMB, "MB")
	ratio("Own Avro: time of kafka-go, which only fetches, against ours", atLeast(0.5), fetch, avro.seconds, "s")
	ratio("Own Avro: time with anomalies off against with them on", atLeast(0.8), quiet.seconds, avro.seconds, "s")
	if *against != "" {
		ratio("Own Avro: time of the other build against this one's", atLeast(0.8), older.seconds, avro.seconds, "s")
		ratio("The same, with this build's anomalies off", atLeast(0.9), older.seconds, quiet.seconds, "s")
	}
	own.sizes("hourly readings", p)
	seconds := own.rebuild(this("throughput-rebuild"))
	figure("Rebuild from a journal of readings", "%s s: %.1f million readings a second", digits(seconds), millions/seconds)
	own.node.Stop()
	own.check(expected)
}
