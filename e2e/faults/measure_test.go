//go:build kafka && linux

package faults

import (
	"flag"
	"fmt"
	"testing"
	"time"

	"lineabase/internal/consumer"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/testenv/generate"
)

var measure = flag.Bool("measure", false, "take the measurements of docs/faults.md, which assert no time or size")

func measuring(t *testing.T) *system {
	if !*measure {
		t.Skip("a measurement: run it with -measure")
	}
	s := newSystem(t, startKafka(t, 1), *seed, consumer.DefaultSessionTimeout)
	s.begin(today)
	return s
}

func TestMeasureTakeover(t *testing.T) {
	s := measuring(t)
	s.input.on.Store(true)
	for i, n := range s.nodes {
		w := s.kafka.catch(t, n, cluster.Journal, true)
		began := time.Now()
		n.Kill()
		w.lose()
		s.awaitServedBy(s.without(i)...)
		t.Logf("the partitions of node %d were served again, rebuild included, %.1f s after its kill", i, time.Since(began).Seconds())
		s.restart(i)
		s.awaitServedBy(s.nodes...)
	}
	s.audit.check(s.nodes[0], s.input.stop())
}

func TestMeasureMemoryUnderBackPressure(t *testing.T) {
	s := measuring(t)
	for _, n := range s.nodes {
		n.AwaitCaughtUp()
	}
	for _, n := range s.nodes {
		n.Stop()
	}
	publisher, err := feed.NewPublisher(t.Context(), s.Client, feed.PublishOptions{})
	s.Must(err)
	for date := generate.Last - 199; date <= generate.Last; date++ {
		for frontier := range 2000 {
			day := event.Settlement{Header: event.Header{Frontier: fmt.Sprintf("Frt9%04d", frontier), IssuedAt: (date + 1).At(0)}, Date: date, Version: market.Meter}
			for hour := range day.Hours {
				day.Hours[hour] = market.Wh(5000 + s.IntN(1000))
			}
			s.Must(publisher.Add(t.Context(), &day))
		}
	}
	s.Must(publisher.Flush(t.Context()))

	s.kafka.stalled.Lock()
	s.restart(0)
	n := s.nodes[0]
	sample := func(while string, times int) {
		for i := range times {
			time.Sleep(15 * time.Second)
			t.Logf("%s for %d s: %.0f MB resident", while, 15*(i+1), n.Metric("process_resident_memory_bytes")/1e6)
		}
	}
	sample("writes stalled", 6)
	t.Logf("%d input records wait", n.Status().InputLag)
	s.kafka.brokers[0].Kill()
	s.kafka.stalled.Unlock()
	sample("broker down", 3)
	s.kafka.run(s.kafka.brokers[0])
	n.AwaitCaughtUp()
	t.Logf("caught up, having journalled %.0f events", n.Metric("lineabase_events_total"))
}
