//go:build kafka

package clients

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/testenv/rig"
)

func TestTransactionsOnApacheKafka(t *testing.T) {
	t.Parallel()
	testTransactions(t, rig.On(t, kafka(t).plain))
}

func TestCodecsOnApacheKafka(t *testing.T) {
	t.Parallel()
	testCodecs(t, rig.On(t, kafka(t).plain))
}

// The cleaner leaves gaps between batches and inside them, the empty shell of
// a producer's last batch, and markers whose records are gone.
func TestACompactedInput(t *testing.T) {
	t.Parallel()
	c := rig.On(t, kafka(t).plain)
	p := cluster.Partitioned{Topic: c.Client.Topic("readings")}
	first, second := franz(t, c.Broker), franz(t, c.Broker)
	request := kmsg.CreateTopicsRequest{TimeoutMillis: 30_000, Topics: []kmsg.CreateTopicsRequestTopic{{
		Topic: p.Topic, NumPartitions: 1, ReplicationFactor: 1, Configs: []kmsg.CreateTopicsRequestTopicConfig{
			{Name: "cleanup.policy", Value: new("compact")}, {Name: "segment.ms", Value: new("100")}, {Name: "min.cleanable.dirty.ratio", Value: new("0")},
		},
	}}}
	response, err := request.RequestWith(t.Context(), first)
	must(t, err)
	must(t, kerr.ErrorForCode(response.Topics[0].ErrorCode))

	want := map[string][]event.Reading{}
	send := func(client *kgo.Client, wh market.Wh, frontiers ...string) {
		var records []*kgo.Record
		for _, frontier := range frontiers {
			e := reading(frontier)
			e.Wh = wh
			want[frontier], records = []event.Reading{*e}, append(records, readingRecord(c, e))
		}
		must(t, client.ProduceSync(t.Context(), records...).FirstErr())
	}
	send(first, 1, "A", "B")            // will be an empty shell
	send(second, 2, "A", "B", "C", "D") // will lose its first and last records
	aborting := &transactor{Cluster: c, client: franz(t, c.Broker, kgo.TransactionalID(c.Prefix))}
	aborting.send("B")
	aborting.end(kgo.TryAbort)
	send(second, 3, "E") // will vanish
	send(second, 4, "A", "D", "E")
	rig.Eventually(t, "the cleaner has run", func() bool {
		time.Sleep(200 * time.Millisecond)
		send(second, 5, "ROLL") // only a write closes a segment for the cleaner
		held, err := c.Client.Range(t.Context(), p)
		must(t, err)
		left := 0
		must(t, c.Client.Read(t.Context(), p, held, func(r *cluster.Record) error {
			if string(r.Key) != "ROLL" {
				left++
			}
			return nil
		}))
		return left == 5
	})

	n := c.StartNode(t.TempDir(), "--partitions", "1")
	n.AwaitCaughtUp()
	if diff := cmp.Diff(want, journalled(c)); diff != "" {
		t.Errorf("readings in the journal (-want +got):\n%s", diff)
	}
	if status := n.Status(); status.LostInput != 0 || status.Rejects != 0 {
		t.Errorf("status %+v: compaction is neither a loss nor a reject", status)
	}
}
