package clients

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/twmb/franz-go/pkg/kgo"

	"lineabase/internal/testenv/rig"
)

func TestTransactions(t *testing.T) { t.Parallel(); testTransactions(t, rig.New(t)) }

func TestCodecs(t *testing.T) { t.Parallel(); testCodecs(t, rig.New(t)) }

// transactor sends each reading under a frontier named for its fate.
type transactor struct {
	*rig.Cluster
	client *kgo.Client
	open   bool
}

func (p *transactor) send(frontier string) {
	p.T.Helper()
	if !p.open {
		p.Must(p.client.BeginTransaction())
		p.open = true
	}
	p.Must(p.client.ProduceSync(p.T.Context(), readingRecord(p.Cluster, reading(frontier))).FirstErr())
}

func (p *transactor) end(how kgo.TransactionEndTry) {
	p.T.Helper()
	p.Must(p.client.EndTransaction(p.T.Context(), how))
	p.open = false
}

func wantFrontiers(c *rig.Cluster, want ...string) {
	c.T.Helper()
	if diff := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(maps.Keys(journalled(c)))); diff != "" {
		c.T.Errorf("frontiers in the journal (-want +got):\n%s", diff)
	}
}

func testTransactions(t *testing.T, c *rig.Cluster) {
	c.Publish() // creates the inputs
	a := &transactor{Cluster: c, client: franz(t, c.Broker, kgo.TransactionalID(c.Prefix+"-a"), kgo.TransactionTimeout(rig.Patience))}
	b := &transactor{Cluster: c, client: franz(t, c.Broker, kgo.TransactionalID(c.Prefix+"-b"), kgo.TransactionTimeout(rig.Patience))}
	plain := func(frontier string) { c.Send("readings", string(readingRecord(c, reading(frontier)).Value)) }

	// One fetch gets all of this: each producer aborts and commits inside the other's transactions.
	a.send("ABORTED-1")
	b.send("KEPT-1")
	plain("KEPT-2")
	a.send("ABORTED-2")
	a.end(kgo.TryAbort)
	a.send("KEPT-3")
	b.end(kgo.TryCommit)
	b.send("ABORTED-3")
	a.end(kgo.TryCommit)
	a.send("ABORTED-4")
	b.end(kgo.TryAbort)
	a.end(kgo.TryAbort) // the partition ends in markers
	dir := t.TempDir()
	n := c.StartNode(dir, "--partitions", "1")
	n.AwaitCaughtUp()
	kept := []string{"KEPT-1", "KEPT-2", "KEPT-3"}
	wantFrontiers(c, kept...)

	// An open transaction holds back what follows it, across a restart too.
	a.send("ABORTED-5")
	b.send("KEPT-4")
	plain("KEPT-5")
	if status := n.Status(); status.CaughtUp || status.Error == "" && status.InputLag != 3 {
		t.Errorf("status %+v, want 3 records behind an open transaction", status)
	}
	n.Stop()
	wantFrontiers(c, kept...)
	n = c.StartNode(dir)
	a.send("ABORTED-6")
	b.end(kgo.TryCommit)
	a.end(kgo.TryAbort)
	b.send("KEPT-6")
	b.end(kgo.TryCommit)
	n.AwaitCaughtUp()
	wantFrontiers(c, append(kept, "KEPT-4", "KEPT-5", "KEPT-6")...)
	if rejects := n.Status().Rejects; rejects != 0 {
		t.Errorf("%d rejects: a marker was taken for a record", rejects)
	}
}

func testCodecs(t *testing.T, c *rig.Cluster) {
	c.Publish()
	var sent []string
	for i, codec := range []kgo.CompressionCodec{kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()} {
		var records []*kgo.Record
		for j := range 2000 { // several of each codec's blocks
			sent = append(sent, fmt.Sprintf("CODEC-%d-%d", i+1, j/24))
			e := reading(sent[len(sent)-1])
			e.Hour = j % 24
			records = append(records, readingRecord(c, e))
		}
		c.Must(franz(t, c.Broker, kgo.ProducerBatchCompression(codec)).ProduceSync(t.Context(), records...).FirstErr())
	}
	// franz-go sends a batch as it is when compressing does not shrink it.
	stored, consumer := map[uint8]bool{}, franz(t, c.Broker, kgo.ConsumeTopics(c.Client.Topic("readings")))
	for seen := 0; seen < len(sent); {
		fetches := consumer.PollFetches(t.Context())
		c.Must(fetches.Err())
		fetches.EachRecord(func(r *kgo.Record) { stored[r.Attrs.CompressionType()] = true })
		seen += fetches.NumRecords()
	}
	if !stored[1] || !stored[2] || !stored[3] || !stored[4] {
		t.Fatalf("the topic holds the codecs %v, want all of 1 to 4", stored)
	}
	c.StartNode(t.TempDir(), "--partitions", "1").AwaitCaughtUp()
	var got []string
	for frontier, readings := range journalled(c) {
		got = append(got, slices.Repeat([]string{frontier}, len(readings))...)
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(sent))) {
		t.Errorf("the journal's %d readings are not the %d sent", len(got), len(sent))
	}
}
