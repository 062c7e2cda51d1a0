package node_test

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/goleak"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/testenv/generate"
)

// owned waits until each node serves an even share of six partitions, and returns the shares.
func owned(nodes ...*running) [][]int {
	shares := make([][]int, len(nodes))
	nodes[0].await("the shares are even", func() bool {
		for i, n := range nodes {
			if _, shares[i], _ = n.Partitions(); len(shares[i]) != 6/len(nodes) || !n.Ready() {
				return false
			}
		}
		return true
	})
	return shares
}

func TestARestartedNodeGetsItsPartitionsBack(t *testing.T) {
	t.Parallel()
	w, events, dir := newWorld(t), generate.Events(1, 24, 130), t.TempDir()
	a, b, c := w.start(t.TempDir(), 6), w.start(t.TempDir(), 6), w.start(dir, 6)
	before := owned(a, b, c)
	last := len(events) - 1
	for part := range slices.Chunk(events[:last], last/4) {
		w.Publish(part...)
		a.catchUp()
	}
	c.stop()
	owned(a, b)
	w.Publish(events[last]) // which leaves its copies behind the others'
	a.catchUp()

	c = w.start(dir, 6)
	if after := owned(a, b, c); !slices.Equal(after[2], before[2]) {
		t.Errorf("the shares were %v and are %v", before, after)
	}
	c.catchUp()
	for _, entry := range c.logs.FilterMessage("rebuilt from the journal").All() {
		if entry.ContextMap()["from"] == int64(0) {
			t.Errorf("it rebuilt a partition from the start: %v", entry.ContextMap())
		}
	}
	w.agree(events)
}

func TestALongRebuildReportsProgressAndKeepsItsPlace(t *testing.T) {
	t.Parallel()
	w, events := newWorld(t), generate.Events(2, 4, 130)
	n := w.start(t.TempDir(), 1).catchUp()
	for part := range slices.Chunk(events, len(events)/8) {
		w.Publish(part...)
		n.catchUp()
	}
	n.stop()
	published := w.Published().Count

	// The journal's second half is held back until the rebuild has outlasted the session and the rebalance time-outs.
	held, err := w.Client.Range(t.Context(), cluster.Partitioned{Topic: w.Client.Topic(cluster.Journal)})
	w.Must(err)
	release := make(chan struct{})
	w.onFetch(cluster.Journal, func(offset int64) {
		if offset > held.End/2 {
			w.broker.SleepControl(func() {
				select {
				case <-release:
				case <-t.Context().Done():
				}
			})
		}
	})
	n = w.start(t.TempDir(), 1)
	n.await("it logs its progress", func() bool { return n.logged("rebuilding from the journal") > 0 })
	status := n.Status(t.Context())
	if done := status.Partitions[0].Restored; done < 0.5 || done >= 1 || done != sum(n.Metrics.Rebuild) || status.Ready || status.CaughtUp {
		t.Errorf("half-way the status is %+v and the metric %v", status, sum(n.Metrics.Rebuild))
	}
	close(release)
	n.catchUp()
	if joins, again := sum(n.Metrics.Generations), w.Published().Count-published; joins != 1 || again != 0 {
		t.Errorf("it joined %v times and published %d results; want once, and none", joins, again)
	}
}

func TestANodeStopsReadingWhileItCannotWrite(t *testing.T) {
	t.Parallel()
	for _, broker := range []string{"slow", "failing"} {
		t.Run(broker, func(t *testing.T) {
			t.Parallel()
			w, events := newWorld(t), generate.Events(3, 2, 130)
			n := w.start(t.TempDir(), 1).catchUp()
			var furthest, refused atomic.Int64
			var mended atomic.Bool
			w.onFetch("settlements", func(offset int64) { furthest.Store(offset) })
			w.broker.ControlKey(int16(kmsg.Produce), func(r kmsg.Request) (kmsg.Response, error, bool) {
				if r.(*kmsg.ProduceRequest).Topics[0].Topic != w.Client.Topic(cluster.Journal) || mended.Load() {
					return nil, nil, false
				}
				if refused.Add(1); broker == "failing" {
					w.broker.KeepControl()
					return nil, errors.New("cut the connection"), true
				}
				w.broker.SleepControl(func() {
					for !mended.Load() && t.Context().Err() == nil {
						time.Sleep(10 * time.Millisecond)
					}
				})
				return nil, nil, false
			})
			const batch = 4
			w.Publish(events[:batch*5]...)
			n.await("a write is stuck", func() bool { return refused.Load() > 0 })
			read := int64(batch * 5)
			for part := range slices.Chunk(events[read:], batch) {
				w.Publish(part...)
			}
			// Status waits over a second for the backlog, which a node that read on would need milliseconds for.
			if status := n.Status(t.Context()); status.CaughtUp || status.InputLag != int64(len(events)) || furthest.Load() > read+batch {
				t.Errorf("it fetched up to offset %d, want at most %d; of %d events the status says %+v", furthest.Load(), read+batch, len(events), status)
			}
			mended.Store(true)
			n.catchUp()
			w.agree(events)
		})
	}
}

func TestAStoppedNodeLeavesNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	t.Run("two nodes", func(t *testing.T) {
		w, events := newWorld(t), generate.Events(4, 6, 130)
		a := w.start(t.TempDir(), 6).catchUp()
		w.Publish(events...)
		b := w.start(t.TempDir(), 6)
		owned(a, b)
		a.stop()
		b.catchUp().stop()
		w.Must(errors.Join(a.err, b.err))
		w.agree(events)
	})
}
