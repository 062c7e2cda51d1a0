package node_test

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/kafka/cluster"
)

func TestTheStatusSaysWhatIsBeingRetried(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	n, rejects := w.start(t.TempDir(), 1).catchUp(), w.Client.Topic(cluster.Rejects)
	var mended atomic.Bool
	w.broker.ControlKey(int16(kmsg.Produce), func(r kmsg.Request) (kmsg.Response, error, bool) {
		if mended.Load() || r.(*kmsg.ProduceRequest).Topics[0].Topic != rejects {
			return nil, nil, false
		}
		w.broker.KeepControl()
		response := r.ResponseKind().(*kmsg.ProduceResponse)
		response.Topics = []kmsg.ProduceResponseTopic{{Topic: rejects, Partitions: []kmsg.ProduceResponseTopicPartition{{ErrorCode: kerr.NotEnoughReplicas.Code}}}}
		return response, nil, true
	})
	w.Send("notes", "not an event")
	n.await("the status names the write", func() bool {
		status := n.Status(t.Context())
		return !status.CaughtUp && slices.ContainsFunc(status.Retrying, func(r cluster.Retrying) bool {
			return r.What == "writing to "+rejects+" partition 0" && strings.Contains(r.Error, "Not Enough Replicas") && !r.Since.IsZero()
		})
	})
	mended.Store(true)
	if status := n.catchUp().Status(t.Context()); len(status.Retrying) > 0 || status.Rejects != 1 {
		t.Errorf("status %+v", status)
	}
}

func TestLostInputIsKnownToANodeWithAnEmptyDisk(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.start(t.TempDir(), 1).catchUp().stop()
	w.Send("notes", "a", "b", "c")
	w.Must(w.broker.DeleteRecords(w.Client.Topic("notes"), 0, 3))
	for range 2 {
		n := w.start(t.TempDir(), 1).catchUp()
		if status := n.Status(t.Context()); status.LostInput != 3 || status.LostInputAt.IsZero() {
			t.Errorf("status %+v, want 3 lost", status)
		}
		n.stop()
	}
}
