package ingest

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"lineabase/internal/avro"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
)

func TestTheLaterOffsetWinsATieWhereverTheNodeRestarts(t *testing.T) {
	stated := `,"issued_at":"2026-01-02T12:00:00Z"` // equal to its timestamp, and never moved
	batches := []struct {
		at     int
		values []string
	}{
		{0, []string{reading(0, 9, ""), reading(1, 20, ""), reading(0, 8, ""), reading(2, 31, stated), reading(2, 30, stated)}},
		{0, []string{reading(0, 7, "")}},  // another batch in the same millisecond
		{1, []string{reading(0, 6, "")}},  // later, but not later than the correction before it
		{-5, []string{reading(0, 5, "")}}, // dated earlier by its producer
		{50, []string{reading(0, 4, "")}},
	}
	const want = "9@0 20@0 8@1 31@0 30@0 7@2 6@3 5@-5 4@50"
	t.Run("in one fetch, and read again", func(t *testing.T) {
		w := newWorld(t)
		for _, b := range batches {
			w.send(b.at, b.values...)
		}
		for range 2 {
			n := w.start(1)
			w.awaitCommit(9)
			n.stop()
			w.forgetOffsets()
		}
		w.wantJournal(want + " " + want)
	})
	t.Run("with a restart after each batch", func(t *testing.T) {
		w, sent := newWorld(t), 0
		for _, b := range batches {
			w.send(b.at, b.values...)
			n := w.start(1)
			sent += len(b.values)
			w.awaitCommit(int64(sent))
			n.stop()
		}
		w.wantJournal(want)
	})
}

func TestTiesAllocateNothing(t *testing.T) {
	var run ties
	e, r := &event.Reading{Header: event.Header{Frontier: "F"}}, &cluster.Record{}
	batch := func() {
		r.Timestamp, r.Batch.Offset = r.Timestamp+10, r.Batch.Offset+1000
		for i := range 1000 {
			e.Date, r.Offset = market.Date(i/2), r.Offset+1
			if run.see(r); run.issuedAt(e, r) != r.Timestamp+market.Instant(i%2) {
				t.Fatalf("record %d of a batch has the wrong time", i)
			}
		}
	}
	if allocations := testing.AllocsPerRun(20, batch); allocations > 0 {
		t.Errorf("%v allocations a batch", allocations)
	}
}

func TestAnEventThatSomeNodeCannotReadIsHeldBack(t *testing.T) {
	w := newWorld(t)
	w.send(0, reading(0, 9, ""), reading(0, 8, ""), reading(1, 2, `,"minutes":15`), reading(0, 7, ""))
	w.send(9, reading(2, 3, ""))
	for range 2 {
		n := w.start(0)
		w.eventually("it is held back", func() bool { return len(n.HeldBack()) > 0 && n.metric("lag_records") == 3 })
		w.awaitCommit(2)
		if held := n.HeldBack()[0]; held.Topic != w.readings.Topic || held.Offset != 2 || held.Format != 2 || n.metric("input_held_back") != 1 || n.logged("holding back") != 1 {
			t.Errorf("held %+v, with the log %v", held, n.logs.All())
		}
		producer := w.client.NewProducer()
		producer.Add(cluster.Partitioned{Topic: "lineabase.frontiers"}, nil, []byte(`{"frontier":"F"}`))
		w.must(producer.Flush(t.Context()))
		w.eventually("another partition goes on", func() bool { return n.metric("events_total") == 1 || n.metric("events_total") == 3 })
		n.stop()
		w.wantJournal("9@0 8@1")
	}
	n := w.start(2)
	w.awaitCommit(5)
	if w.wantJournal("9@0 8@1 2@0 7@2 3@9"); len(n.HeldBack()) > 0 {
		t.Errorf("still held: %v", n.HeldBack())
	}
}

func TestEvidenceWaitsForTheUpgradeWithoutStoppingItsPartition(t *testing.T) {
	w := newWorld(t)
	offTheHour := func(hour, kwh int) string { return strings.Replace(reading(hour, kwh, ""), ":00:00-", ":30:00-", 1) }
	evidence := func() (hours []int) {
		for _, e := range w.journalled() {
			if r := e.(*event.Reading); r.Minute == 30 {
				hours = append(hours, r.Hour)
			}
		}
		return hours
	}
	w.send(0, reading(0, 1, ""), offTheHour(0, 1))
	for i, step := range []struct {
		format  int
		rejects float64
		hours   []int
	}{{1, 2, nil}, {1, 1, nil}, {2, 1, []int{0, 1, 2, 3}}, {2, 1, []int{0, 1, 2, 3, 4}}} {
		w.send(10*(i+1), offTheHour(i+1, 1), reading(i+1, 1, ""))
		n := w.start(step.format)
		w.awaitCommit(int64(4 + 2*i))
		if n.stop(); !slices.Equal(evidence(), step.hours) || n.metric("rejects_total") != step.rejects || len(w.journalled()) != 2+i+len(step.hours) {
			t.Errorf("step %d: evidence for the hours %v, %v rejects, %d events", i, evidence(), n.metric("rejects_total"), len(w.journalled()))
		}
	}
}

func TestARecreatedInputIsReadFromItsStart(t *testing.T) {
	for name, c := range map[string]struct {
		running bool
		records int
	}{"longer, while down": {false, 3}, "as long, while down": {false, 2}, "shorter, while down": {false, 1}, "longer, while running": {true, 3}} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.send(0, reading(0, 1, ""), reading(1, 2, ""))
			n := w.start(1)
			w.awaitCommit(2)
			old := w.commits()[w.readings]
			var cutOff atomic.Bool // a running node must not see the topic before it has grown
			w.broker.ControlKey(int16(kmsg.Fetch), func(r kmsg.Request) (kmsg.Response, error, bool) {
				if !cutOff.Load() {
					return nil, nil, false
				}
				w.broker.KeepControl()
				response := r.ResponseKind().(*kmsg.FetchResponse)
				response.ErrorCode = kerr.KafkaStorageError.Code
				return response, nil, true
			})
			if cutOff.Store(true); !c.running {
				n.stop()
			}
			w.must(w.broker.DeleteTopic(w.readings.Topic))
			w.createTopics()
			w.send(7, []string{reading(2, 3, ""), reading(3, 4, ""), reading(4, 5, "")}[:c.records]...)
			if cutOff.Store(false); !c.running {
				// Some brokers delete a topic's commits with it. This is the harder case, where they stay.
				w.must(w.client.Commit(t.Context(), &cluster.Joined{ID: -1}, map[cluster.Partitioned]cluster.Commit{w.readings: old}))
				n = w.start(1)
			}
			w.eventually("the new records are journalled", func() bool { return len(w.journalled()) >= 2+c.records })
			w.wantJournal(strings.Join([]string{"1@0", "2@0", "3@7", "4@7", "5@7"}[:2+c.records], " "))
			if !c.running && n.logged("recreated or truncated") != 1 {
				t.Error("it did not say so")
			}
		})
	}
}

func TestLostInputIsRememberedAndExpiredOffsetsAreNoLoss(t *testing.T) {
	w := newWorld(t)
	n := w.start(1)
	w.awaitCommit(0)
	n.stop()
	w.send(0, reading(0, 1, ""), reading(1, 2, ""), reading(2, 3, ""))
	w.must(w.broker.DeleteRecords(w.readings.Topic, 0, 2))
	for round, errors := range []int{1, 0} {
		n = w.start(1)
		w.send(10+round, reading(5+round, 5, ""))
		w.awaitCommit(int64(4 + round))
		if n.CountLoss(w.commits()); n.Loss().Records != 2 || n.Loss().At.IsZero() || n.metric("input_missing_records") != 2 || n.logged("INPUT LOST") != errors {
			t.Errorf("start %d: loss %v, gauge %v, %d errors", round, n.Loss(), n.metric("input_missing_records"), n.logged("INPUT LOST"))
		}
		n.stop()
	}

	w.forgetOffsets()
	n = w.start(1)
	w.awaitCommit(5)
	if n.logged("INPUT LOST") > 0 || n.metric("input_lost_records_total") > 0 || n.logged("has no offset") != 1 {
		t.Errorf("with expired offsets it logged %v", n.logs.All())
	}
}

func TestAnInputThatEndsInATransactionMarkerIsCommittedToItsEnd(t *testing.T) {
	w := newWorld(t)
	producer := w.franz(kgo.TransactionalID("t"))
	for hour, outcome := range []kgo.TransactionEndTry{kgo.TryCommit, kgo.TryAbort} {
		w.must(producer.BeginTransaction())
		w.must(producer.ProduceSync(t.Context(), &kgo.Record{Value: []byte(reading(hour, 1, "")), Timestamp: noon}).FirstErr())
		w.must(producer.EndTransaction(t.Context(), outcome))
		n := w.start(1)
		w.awaitCommit(int64(2 + 2*hour))
		if n.stop(); n.logged("recreated") > 0 {
			t.Error("it took a marker for a recreated topic")
		}
	}
	w.wantJournal("1@0")
}

func TestAStalledIngestShowsItsLagAndWhatItRetries(t *testing.T) {
	w := newWorld(t)
	registry := srfake.New()
	t.Cleanup(registry.Close)
	registry.SeedSchema("s", 1, 1, sr.Schema{Schema: `{"type":"record","name":"R","fields":[{"name":"frontier","type":"string"},{"name":"hour_start","type":"string"},{"name":"kwh","type":"int"}]}`})
	var down atomic.Bool
	down.Store(true)
	registry.Intercept(func(out http.ResponseWriter, _ *http.Request) bool {
		failing := down.Load()
		if failing {
			out.WriteHeader(http.StatusServiceUnavailable)
		}
		return failing
	})
	w.config.Registry = registry.URL()
	n := w.start(1)
	record := string(avro.ConfluentHeader(1)) + "\x02F\x282026-01-01T05:00:00Z\x02"
	for range 5 {
		w.send(0, record)
	}
	w.eventually("the lag shows", func() bool { return n.metric("lag_records") == 5 && n.metric("retrying_seconds") > 1 })
	if work := n.Client.Retrying(); len(work) != 1 || work[0].What != "decoding lineabase.readings partition 0" || !strings.Contains(work[0].Error, "schema registry") {
		t.Errorf("retrying %+v", work)
	}
	down.Store(false)
	w.awaitCommit(5)
	w.eventually("all is well", func() bool {
		return n.metric("lag_records")+n.metric("retrying_seconds")+n.metric("rejects_total") == 0
	})
}
