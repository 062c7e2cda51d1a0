package ingest

import (
	"context"
	"fmt"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"lineabase/internal/consumer"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/metrics"
)

const session = 2 * time.Second

// noon is the Kafka timestamp of the tests' records, unless they move it.
var noon = time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)

// world is a broker in memory, with one partition in each topic.
type world struct {
	*testing.T
	broker   *kfake.Cluster
	config   cluster.Config
	client   *cluster.Client
	readings cluster.Partitioned
}

func newWorld(t *testing.T) *world {
	t.Parallel()
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(session), kfake.SleepOutOfOrder(),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return net.Listen("tcp", "127.0.0.1:0") }))
	w := &world{T: t, broker: broker, readings: cluster.Partitioned{Topic: "lineabase.readings"}}
	w.must(err)
	t.Cleanup(broker.Close)
	w.config = cluster.Config{Brokers: broker.ListenAddrs(), Patience: -1}
	w.client = w.connect(zap.NewNop())
	w.createTopics()
	return w
}

func (w *world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) connect(log *zap.Logger) *cluster.Client {
	client, err := cluster.Connect(w.config, log)
	w.must(err)
	w.Cleanup(client.Close)
	return client
}

func (w *world) createTopics() {
	_, err := w.client.EnsureTopics(w.Context(), cluster.Layout{Partitions: 1}, w.client.Topics()...)
	w.must(err)
}

func (w *world) franz(options ...kgo.Opt) *kgo.Client {
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(w.config.Brokers...), kgo.DefaultProduceTopic(w.readings.Topic))...)
	w.must(err)
	w.Cleanup(client.Close)
	return client
}

// send writes one batch of readings, all with the Kafka timestamp of some milliseconds after noon.
func (w *world) send(milliseconds int, values ...string) {
	w.Helper()
	client := w.franz(kgo.ManualFlushing())
	for _, value := range values {
		record := &kgo.Record{Value: []byte(value), Timestamp: noon.Add(time.Duration(milliseconds) * time.Millisecond)}
		client.Produce(w.Context(), record, func(_ *kgo.Record, err error) {
			if err != nil {
				w.Error(err)
			}
		})
	}
	w.must(client.Flush(w.Context()))
}

func (w *world) forgetOffsets() {
	response, err := (&kmsg.DeleteGroupsRequest{Groups: []string{w.client.Group()}}).RequestWith(w.Context(), w.franz())
	w.must(err)
	w.must(kerr.ErrorForCode(response.Groups[0].ErrorCode))
}

func reading(hour, kwh int, more string) string {
	return fmt.Sprintf(`{"frontier":"F","hour_start":"2026-01-01T%02d:00:00-05:00","kwh":%d%s}`, hour, kwh, more)
}

// journalled returns the journal's events, in its order.
func (w *world) journalled() (events []event.Event) {
	p := cluster.Partitioned{Topic: w.client.Topic(cluster.Journal)}
	held, err := w.client.Range(w.Context(), p)
	w.must(err)
	w.must(w.client.Read(w.Context(), p, held, func(r *cluster.Record) error {
		return new(journal.Decoder).Record(r.Value, 1, journal.Events(func(e event.Event) error {
			events = append(events, event.Clone(e))
			return nil
		}))
	}))
	return events
}

// wantJournal takes the journal's readings as "kWh@milliseconds after noon".
func (w *world) wantJournal(want string) {
	w.Helper()
	var got []string
	for _, e := range w.journalled() {
		if r, ok := e.(*event.Reading); ok {
			got = append(got, fmt.Sprintf("%v@%d", r.Wh.KWh(), int64(r.IssuedAt)-noon.UnixMilli()))
		}
	}
	if fmt.Sprint(got) != "["+want+"]" {
		w.Errorf("the journal has %v, want [%s]", got, want)
	}
}

func (w *world) eventually(what string, done func() bool) {
	w.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.Fatalf("waited in vain until %s", what)
		}
	}
}

func (w *world) commits() map[cluster.Partitioned]cluster.Commit {
	commits, err := w.client.Commits(w.Context(), []cluster.Partitioned{w.readings})
	w.must(err)
	return commits
}

func (w *world) awaitCommit(next int64) {
	w.Helper()
	w.eventually(fmt.Sprint("the commit is ", next), func() bool {
		commit, ok := w.commits()[w.readings]
		return ok && commit.Next == next
	})
}

// running is an ingest in the group, with a client of its own, as after a restart.
type running struct {
	*Ingest
	logs *observer.ObservedLogs
	stop func()
}

func (w *world) start(format int) *running {
	core, logs := observer.New(zap.InfoLevel)
	log := zap.New(core)
	in := &Ingest{Client: w.connect(log), JournalPartitions: 1, RejectPartitions: 1, Metrics: metrics.New(), Log: log, Format: format}
	ctx, cancel := context.WithCancel(context.Background())
	var ended sync.WaitGroup
	ended.Go(func() {
		config := consumer.Config{SessionTimeout: session, Claim: func() consumer.Claim { return consumer.Claim{} }}
		if err := consumer.Run(ctx, in.Client, config, func(ctx context.Context, g *consumer.Generation) error { return in.Run(ctx, g.Inputs, g) }); err != nil {
			w.Error(err)
		}
	})
	n := &running{in, logs, func() { cancel(); ended.Wait() }}
	w.Cleanup(n.stop)
	return n
}

func (n *running) logged(text string) int { return n.logs.FilterMessageSnippet(text).Len() }

// metric adds up the series of a gauge or a counter.
func (n *running) metric(name string) (total float64) {
	families, _ := n.Metrics.Registry.Gather()
	for _, family := range families {
		for _, series := range family.Metric {
			if family.GetName() == "lineabase_"+name {
				total += series.GetCounter().GetValue() + series.GetGauge().GetValue()
			}
		}
	}
	return total
}
