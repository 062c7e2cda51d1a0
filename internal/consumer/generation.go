package consumer

import (
	"context"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"

	"lineabase/internal/kafka/cluster"
)

// commitInterval is the least time between two commit requests.
const commitInterval = 25 * time.Millisecond

// Generation is a node's share of the partitions, until the next rebalance.
type Generation struct {
	Inputs, Journal []cluster.Partitioned

	client *cluster.Client
	joined *kafka.Generation

	mu      sync.Mutex
	pending map[string]map[int]int64
	wake    chan struct{}

	lease     time.Duration
	leaseMu   sync.Mutex
	confirmed time.Time
}

func newGeneration(client *cluster.Client, joined *kafka.Generation, session time.Duration) *Generation {
	g := &Generation{client: client, joined: joined, wake: make(chan struct{}, 1), lease: session / 3}
	for topic, assignments := range joined.Assignments {
		share := &g.Inputs
		if topic == client.Topic(cluster.Journal) {
			share = &g.Journal
		}
		for _, a := range assignments {
			*share = append(*share, cluster.Partitioned{Topic: topic, Partition: a.ID})
		}
	}
	g.Inputs, g.Journal = sorted(g.Inputs), sorted(g.Journal)
	return g
}

// Commit records that everything before next is done. It returns at once; a
// commit that is lost only makes the next owner repeat some work.
func (g *Generation) Commit(p cluster.Partitioned, next int64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.pending == nil {
		g.pending = map[string]map[int]int64{}
	}
	if g.pending[p.Topic] == nil {
		g.pending[p.Topic] = map[int]int64{}
	}
	g.pending[p.Topic][p.Partition] = next
	select {
	case g.wake <- struct{}{}:
	default:
	}
}

// commitUntil sends the pending commits until stop is closed, and then once more. A commit carries the
// generation id, so the broker refuses commits from a former partition owner.
func (g *Generation) commitUntil(stop <-chan struct{}) error {
	for stopped := false; !stopped; {
		select {
		case <-g.wake:
		case <-stop:
			stopped = true
		}
		g.mu.Lock()
		offsets := g.pending
		g.pending = nil
		g.mu.Unlock()
		if err := g.joined.CommitOffsets(offsets); err != nil {
			return err
		}
		select {
		case <-time.After(commitInterval):
		case <-stop:
		}
	}
	return nil
}

// holdOn keeps sending heartbeats from the end of a generation, when kafka-go stops its own, until the work
// has stopped. Otherwise the group would evict a node that is slow to stop, and give its partitions to
// another node while it still wrote to them.
func (g *Generation) holdOn(ended, worked <-chan struct{}) {
	<-ended
	for {
		select {
		case <-worked:
			return
		case <-time.After(heartbeatInterval):
		}
		ctx, cancel := context.WithTimeout(context.Background(), g.lease)
		_ = g.client.Heartbeat(ctx, g.joined.ID, g.joined.MemberID) // Confirm is what acts on an eviction
		cancel()
	}
}

// Confirm returns nil only if the node was a group member within the last third of the session timeout. It
// asks the group coordinator when necessary. Call it before each write of results: then a node that wakes
// from a long pause does not overwrite the new partition owner's results. A pause between the check and the
// write is not detected.
func (g *Generation) Confirm(ctx context.Context) error {
	g.leaseMu.Lock()
	defer g.leaseMu.Unlock()
	for time.Since(g.confirmed) >= g.lease { // ask again if the answer took too long
		asked := time.Now()
		if err := g.client.Heartbeat(ctx, g.joined.ID, g.joined.MemberID); err != nil {
			return err
		}
		g.confirmed = asked
	}
	return nil
}
