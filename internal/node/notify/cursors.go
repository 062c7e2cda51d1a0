package notify

import (
	"context"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
)

// cursor is how far a receiver has come in one partition.
type cursor struct {
	Next int64 `json:"next"`
	// Since is where the partition ended when the receiver began. Of the records before it, only each id's highest revision is sent.
	Since int64 `json:"since,omitempty"`
	// Last is the last batch that was read, which shows whether the partition is still the same log.
	Last cluster.Anchor `json:"last,omitzero"`
	// Horizon is the first day that counts as recent, and Floor the earliest that ever did. Both are 0 until the gate first opens.
	Horizon market.Date `json:"horizon,omitzero"`
	Floor   market.Date `json:"floor,omitzero"`
}

// note goes with the group's commit of an output partition. Later releases must go on reading it.
type note struct {
	Cursors map[string]cursor `json:"cursors"` // by receiver
	// At and Troubles let the other nodes show how the sending goes.
	At       time.Time `json:"at"`
	Troubles []string  `json:"troubles,omitempty"`
}

func readNote(text string) (n note) {
	if json.Unmarshal([]byte(text), &n) != nil {
		return note{} // someone else's commit, which says nothing of what was sent
	}
	return n
}

// cursors holds every receiver's cursors, as they are committed. A group has one commit for each partition, so
// the receivers share its note. It is safe for concurrent use.
type cursors struct {
	*Stream
	notifier *Notifier
	mu       sync.Mutex // held during a commit, so that an older note never replaces a newer one
	known    map[cluster.Partitioned]map[string]cursor
}

// load reads the commits of the partitions, and gives a receiver that is new to one its first cursor.
func (c *cursors) load(ctx context.Context, ranges map[cluster.Partitioned]cluster.Offsets) error {
	parts := slices.Collect(maps.Keys(ranges))
	commits, err := c.Client.Commits(ctx, parts)
	if err != nil {
		return err
	}
	c.known = map[cluster.Partitioned]map[string]cursor{}
	for p, held := range ranges {
		c.known[p] = map[string]cursor{}
		for _, r := range c.notifier.receivers {
			c.known[p][r.name] = cursor{Next: held.Start, Since: held.End}
		}
		maps.Copy(c.known[p], readNote(commits[p].Note).Cursors)
	}
	return c.commitAll(ctx)
}

func (c *cursors) get(p cluster.Partitioned, receiver string) cursor {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.known[p][receiver]
}

// set returns once the broker has the cursor.
func (c *cursors) set(ctx context.Context, p cluster.Partitioned, receiver string, to cursor) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.known[p][receiver] == to {
		return nil
	}
	c.known[p][receiver] = to
	return c.commit(ctx, p)
}

// commitAll renews the notes. That also keeps Kafka from expiring the commits of a quiet partition.
func (c *cursors) commitAll(ctx context.Context) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.commit(ctx, slices.Collect(maps.Keys(c.known))...)
}

func (c *cursors) commit(ctx context.Context, parts ...cluster.Partitioned) error {
	commits := map[cluster.Partitioned]cluster.Commit{}
	for _, p := range parts {
		text, err := json.Marshal(note{c.known[p], time.Now().Truncate(time.Second), c.notifier.troubles()})
		if err != nil {
			return err
		}
		slowest := int64(math.MaxInt64) // so that Kafka's own tools show the lag
		for _, r := range c.notifier.receivers {
			slowest = min(slowest, c.known[p][r.name].Next)
		}
		commits[p] = cluster.Commit{Next: slowest, Note: string(text)}
	}
	return c.Commit(ctx, commits)
}
