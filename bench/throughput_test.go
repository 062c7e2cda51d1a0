//go:build bench

package bench

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
)

// BenchmarkThroughput feeds 20 million readings to the processor, to Kafka Streams and to kafka-go alone, in turns.
func BenchmarkThroughput(b *testing.B) {
	p, s := newWorkload(scaled(4000), 210, 5), newStream(b)
	s.send(p.descriptions, p.readings(p.history, 0, 23))
	readings, topic := s.count-len(p.codes), s.Client.Inputs()[event.Readings]
	var wattHours float64
	for e := range p.readings(p.history, 0, 23) {
		wattHours += float64(e.(*event.Reading).Wh)
	}
	tools := b.TempDir()
	s.Must(exec.Command("go", "build", "-o", tools, "./fetch").Run())
	yardstick(b, "javac", "-cp", *classpath, "-d", tools, "streams/DailyTotals.java")

	var ours, oursMB, streams, streamsMB, client, reader []float64
	for round := range *rounds {
		fetch := []string{"-broker", s.Broker, "-topic", topic, "-partitions", fmt.Sprint(cluster.DefaultPartitions)}
		out, _ := yardstick(b, filepath.Join(tools, "fetch"), fetch...)
		client = append(client, out[0])
		out, _ = yardstick(b, filepath.Join(tools, "fetch"), append(fetch, "-reader")...)
		reader = append(reader, out[0])

		out, peak := yardstick(b, "java", "-Xmx512m", "-XX:+UseParallelGC", "-cp", *classpath+":"+tools, "DailyTotals",
			s.Broker, topic, fmt.Sprint(readings), "../schemas/reading.avsc", b.TempDir())
		if out[1] != wattHours {
			b.Fatalf("Kafka Streams added up %.0f Wh, want %.0f", out[1], wattHours)
		}
		streams, streamsMB = append(streams, out[0]), append(streamsMB, peak)

		if round > 0 {
			s.reset()
		}
		ours = append(ours, s.load("throughput"))
		oursMB = append(oursMB, peakResident(s.node.Pid()))
	}
	rate := func(what string, seconds []float64) {
		figure(what, "%.2f million a second (seconds: %.1f)", float64(readings)/median(seconds)/1e6, seconds)
	}
	figure("readings", "%d", readings)
	rate("lineabase", ours)
	rate("Kafka Streams", streams)
	rate("kafka-go's Client.Fetch alone", client)
	rate("kafka-go's Reader alone", reader)
	faster, memory, share := median(streams)/median(ours), median(oursMB)/median(streamsMB), min(median(client), median(reader))/median(ours)
	target("rate against Kafka Streams (at least 3×)", faster >= 3, "%.1f×", faster)
	target("peak memory against Kafka Streams (at most 0.5×)", memory <= 0.5, "%.2f× (%.0f MB, %.0f MB)", memory, median(oursMB), median(streamsMB))
	target("rate against the faster kafka-go (at least 50%)", share >= 0.5, "%.0f%%", 100*share)
	figure("allocations in the whole process, for each reading", "%.3f", s.node.Metric("go_memstats_mallocs_total")/float64(readings))
	s.node.Stop()
	s.sizes("hourly readings", readings/24)
	seconds := s.rebuild("rebuild-readings")
	figure("rebuild", "%.1f s, %.1f million readings a second", seconds, float64(readings)/seconds/1e6)
	s.node.Stop()
	s.check()
}
