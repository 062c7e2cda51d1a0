package consumer

import (
	"context"
	"sync"
	"time"

	"lineabase/internal/kafka/cluster"
)

// commitInterval is the least time between two commit requests.
const commitInterval = 25 * time.Millisecond

// Generation is a node's share of the partitions, until the next rebalance.
type Generation struct {
	Inputs, Journal []cluster.Partitioned

	client *cluster.Client
	joined *cluster.Joined

	mu      sync.Mutex
	pending map[cluster.Partitioned]cluster.Commit
	wake    chan struct{}

	session   time.Duration
	lease     time.Duration
	leaseMu   sync.Mutex
	confirmed time.Time
}

func newGeneration(client *cluster.Client, joined *cluster.Joined, session time.Duration) *Generation {
	g := &Generation{client: client, joined: joined, wake: make(chan struct{}, 1), session: session, lease: session / 3}
	for topic, assignments := range joined.Assignments {
		share := &g.Inputs
		if topic == client.Topic(cluster.Journal) {
			share = &g.Journal
		}
		for _, partition := range assignments {
			*share = append(*share, cluster.Partitioned{Topic: topic, Partition: int(partition)})
		}
	}
	g.Inputs, g.Journal = sorted(g.Inputs), sorted(g.Journal)
	return g
}

// Commit records that everything before commit.Next is done, with a note for the partition's next owner.
// It returns at once; a commit that is lost only makes the next owner repeat some work.
func (g *Generation) Commit(p cluster.Partitioned, commit cluster.Commit) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.pending == nil {
		g.pending = map[cluster.Partitioned]cluster.Commit{}
	}
	g.pending[p] = commit
	select {
	case g.wake <- struct{}{}:
	default:
	}
}

// CommitNow returns once the broker has the commits. It is for partitions that Commit is never given.
func (g *Generation) CommitNow(ctx context.Context, commits map[cluster.Partitioned]cluster.Commit) error {
	return g.client.Retry(ctx, "committing offsets", func(ctx context.Context) error { return g.client.Commit(ctx, g.joined, commits) })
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
		if err := g.send(offsets); err != nil {
			return err
		}
		select {
		case <-time.After(commitInterval):
		case <-stop:
		}
	}
	return nil
}

func (g *Generation) send(offsets map[cluster.Partitioned]cluster.Commit) error {
	if len(offsets) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), g.session)
	defer cancel()
	return g.client.Commit(ctx, g.joined, offsets)
}

// beatUntil sends heartbeats until the work has stopped, and calls end when one fails, as it does in a rebalance.
// If the heartbeats ended with the generation, the group would evict a node that is slow to stop, and give its
// partitions to another node while it still wrote to them.
func (g *Generation) beatUntil(worked <-chan struct{}, end func()) {
	for {
		select {
		case <-worked:
			return
		case <-time.After(heartbeatInterval):
		}
		ctx, cancel := context.WithTimeout(context.Background(), g.session)
		if g.client.Beat(ctx, g.joined.ID, g.joined.MemberID) != nil {
			end()
		}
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
