package node

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"sync"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/node/store"
)

// journalCheckEvery is a variable for the tests' sake.
var journalCheckEvery = time.Minute

// The keys of what the node stores for itself.
const (
	identityKey = "journal"
	witnessKey  = "outputs"
)

// memory is the node's own part of the store. It is safe for concurrent use.
type memory struct {
	mu     sync.Mutex
	store  *store.Store
	caches *caches
}

func (m *memory) get(key string) (value []byte, err error) {
	own := m.store.Node()
	defer own.Close()
	_, err = own.Get([]byte(key), func(stored []byte) error {
		value = append(value, stored...)
		return nil
	})
	return value, err
}

func (m *memory) set(key string, value []byte) error {
	own := m.store.Node()
	defer own.Close()
	own.Set([]byte(key), value)
	return own.Commit()
}

// verifyJournal refuses a journal that has taken the place of the one that the store was built from. The store may then be
// the only copy of the facts, and the revisions would start again: no new result could replace an old one.
func (n *Node) verifyJournal(ctx context.Context, m *memory) error {
	const looks, pause = 3, 500 * time.Millisecond // one answer may be a former leader's
	m.mu.Lock()
	defer m.mu.Unlock()
	var known journaltopic.Identity
	text, err := m.get(identityKey)
	if err != nil {
		return err
	}
	_ = json.Unmarshal(text, &known) // a new store knows no journal
	for look := 1; ; look++ {
		now, err := journaltopic.Identify(ctx, n.client)
		switch {
		case err != nil || now.Topic == known.Topic && maps.Equal(now.First, known.First):
			return err
		case now.Topic != known.Topic && known.Topic != "":
			n.log.Warn("the store is of another topic prefix; discarding it")
			n.Metrics.StoreResets.Inc()
			err = m.store.Clear()
		case !now.Continues(known) && look == looks:
			return fmt.Errorf("%s is not the journal that this node's store was built from, so it was deleted; the store is untouched. Restore the journal or start afresh, as docs/operations.md describes", now.Topic)
		case !now.Continues(known):
			if err := sleep(ctx, pause); err != nil {
				return err
			}
			continue
		}
		if err == nil {
			text, err = json.Marshal(now)
		}
		if err != nil {
			return err
		}
		return m.set(identityKey, text)
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}

// refuseOrphanedResults refuses an empty journal beside published results, which is how a node with an empty store
// can tell that the journal was deleted.
func (n *Node) refuseOrphanedResults(ctx context.Context, outputs []string) error {
	written := func(topics ...string) (bool, error) {
		ranges, err := n.client.Offsets(ctx, topics...)
		for _, held := range ranges {
			if held.End > 0 {
				return true, nil
			}
		}
		return false, err
	}
	if journalled, err := written(n.client.Topic(cluster.Journal)); journalled || err != nil {
		return err
	}
	// The results, and then the journal again: another node may be starting too, and it journals before it publishes.
	published, err := written(outputs...)
	if !published {
		return err
	}
	if journalled, err := written(n.client.Topic(cluster.Journal)); journalled || err != nil {
		return err
	}
	return n.orphaned("is empty, yet results were published from it")
}

func (n *Node) orphaned(sign string) error {
	return fmt.Errorf("%s %s, so it was deleted; restore it or start afresh, as docs/operations.md describes", n.client.Topic(cluster.Journal), sign)
}

// refuseYoungJournal is the same check for a journal that has been written to again. It compares the clocks
// of different machines, so it is made only when the journal is known to lack records.
func (s *serving) refuseYoungJournal(ctx context.Context) error {
	id, err := journaltopic.Identify(ctx, s.node.client)
	if err != nil {
		return err
	}
	oldest, err := s.destination.Oldest(ctx)
	if err == nil && oldest != 0 && (id.Began == 0 || oldest < id.Began) {
		return s.node.orphaned("began after results were published from it")
	}
	return err
}

// guardJournal repeats the checks made at the start, since a limit set on the journal later deletes history
// long before the next start would refuse it. Stopping would not save a record, so it only says so.
func (n *Node) guardJournal(ctx context.Context) error {
	for {
		warnings, _ := journaltopic.Risks(ctx, n.client) // Check fails for the same reasons
		if _, err := journaltopic.Check(ctx, n.client); err != nil {
			warnings = append(warnings, "JOURNAL AT RISK: no node will start until this is mended: "+err.Error())
		}
		if ctx.Err() == nil {
			n.warn("journal", warnings...)
		}
		if err := sleep(ctx, journalCheckEvery); err != nil {
			return err
		}
	}
}
