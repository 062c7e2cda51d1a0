// Package node is one stream processor: it prepares the topics and the store,
// joins the group, and runs an ingest and an owner for what it is assigned.
package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"lineabase/internal/config"
	"lineabase/internal/consumer"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/node/ingest"
	"lineabase/internal/node/metrics"
	"lineabase/internal/node/output"
	"lineabase/internal/node/owner"
	"lineabase/internal/node/store"
	"lineabase/internal/pipeline"
)

// DefaultCacheMB bounds the state that a node keeps in memory.
const DefaultCacheMB = 768

// journalCheckEvery is a variable for the tests' sake.
var journalCheckEvery = time.Minute

// Config is a node's configuration. Zero values mean the defaults.
type Config struct {
	StoreDir       string
	Settings       config.Settings
	Layout         cluster.Layout
	Format         output.Format
	OutputSchema   int // 1 pins the first release's schemas
	CacheMB        int
	SessionTimeout time.Duration
	// URL is where the other nodes reach this one's HTTP API.
	URL string
}

// Node is one stream processor. Its methods are safe for concurrent use.
type Node struct {
	Metrics *metrics.Metrics

	client  *cluster.Client
	config  Config
	log     *zap.Logger
	ingest  *ingest.Ingest
	serving atomic.Pointer[serving] // nil while the node is out of the group
	// storeMu is held for reading by each query, and for writing while the store closes.
	storeMu  sync.RWMutex
	standing standingWarnings
}

// serving is the node during one generation.
type serving struct {
	store      *store.Store
	partitions int
	owners     []*owner.Owner
}

// New returns a node that has not started.
func New(client *cluster.Client, c Config, log *zap.Logger) *Node {
	c.Format, c.CacheMB = cmp.Or(c.Format, output.Avro), cmp.Or(c.CacheMB, DefaultCacheMB)
	m := metrics.New()
	return &Node{Metrics: m, client: client, config: c, log: log, ingest: &ingest.Ingest{Client: client, Metrics: m, Log: log}}
}

// Client returns the node's connection to Kafka.
func (n *Node) Client() *cluster.Client { return n.client }

// Run processes until ctx ends, which is not an error. A corrupt store is
// removed and rebuilt, unless the new one is corrupt again within minutes.
func (n *Node) Run(ctx context.Context) error {
	const tooSoon = 10 * time.Minute
	var removedAt time.Time
	for {
		err := n.runWithStore(ctx)
		if ctx.Err() != nil && errors.Is(err, context.Canceled) {
			return nil
		}
		if !errors.Is(err, store.ErrCorrupt) || time.Since(removedAt) < tooSoon {
			return err
		}
		n.log.Error("removing the corrupt store, to rebuild it from the journal", zap.String("error", err.Error()))
		n.Metrics.StoreResets.Inc()
		if err := store.Remove(n.config.StoreDir); err != nil {
			return err
		}
		removedAt = time.Now()
	}
}

func (n *Node) runWithStore(parent context.Context) error {
	s, err := store.Open(n.config.StoreDir, n.log)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(parent)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- n.runInGroup(ctx, s) }()
	select {
	case err = <-done:
	case <-s.Failed():
		cancel()
		select {
		case err = <-done:
		case <-time.After(10 * time.Second):
			// An owner is blocked on a write that the store will never take. Only the end
			// of the process frees it, so the error must not lead Run to open the store again.
			return errors.New(s.Err().Error())
		}
	}
	n.storeMu.Lock()
	defer n.storeMu.Unlock()
	return cmp.Or(s.Err(), errors.Join(err, s.Close()))
}

func (n *Node) runInGroup(ctx context.Context, s *store.Store) error {
	topics := append(n.client.Inputs(), n.client.Topic(cluster.Journal), n.client.Topic(cluster.Rejects))
	counts, err := n.client.EnsureTopics(ctx, n.config.Layout, topics...)
	if err != nil {
		return err
	}
	destination, err := output.Prepare(ctx, n.client, n.config.Layout, n.config.Format, n.config.OutputSchema == 1)
	if err != nil {
		return err
	}
	partitions, err := journaltopic.Check(ctx, n.client, n.log)
	if err != nil {
		return err
	}
	if err := n.refuseOrphanedResults(ctx); err != nil {
		return err
	}
	if wanted := n.config.Layout.Partitions; wanted != 0 && wanted != partitions {
		return fmt.Errorf("--partitions is %d, but the journal has %d and that count cannot change; leave the flag out, or see docs/operations.md", wanted, partitions)
	}
	n.ingest.JournalPartitions, n.ingest.RejectPartitions = partitions, counts[n.client.Topic(cluster.Rejects)]
	shared := owner.Shared{
		Wanted: n.config.Settings.Text(), Topic: n.client.Topic(cluster.Journal), Partitions: partitions,
		Now: time.Now, InputBehindAt: n.ingest.BehindAt, Metrics: n.Metrics, Logger: n.log,
	}
	var claimed atomic.Pointer[consumer.Claim] // kafka-go may ask after the store has closed
	claimed.Store(n.claim(s, partitions))
	membership := consumer.Config{SessionTimeout: n.config.SessionTimeout, Claim: func() consumer.Claim { return *claimed.Load() }}
	return consumer.Run(ctx, n.client, membership, func(generation context.Context, g *consumer.Generation) error {
		if len(g.Inputs)+len(g.Journal) == 0 {
			// With one topic deleted kafka-go assigns nothing to anyone, and rejoins without end.
			if _, err := n.client.Offsets(ctx, topics...); err != nil {
				return fmt.Errorf("the group was assigned nothing; if a topic was deleted, starting again creates it: %w", err)
			}
		}
		defer func() { claimed.Store(n.claim(s, partitions)) }()
		return n.serve(generation, g, s, destination, shared)
	})
}

// refuseOrphanedResults refuses an empty journal beside published results. It was
// deleted, and its offsets, which are the revisions, would start again: no new
// result could then replace an old one, nor any alert be withdrawn.
func (n *Node) refuseOrphanedResults(ctx context.Context) error {
	written := func(topics ...string) (bool, error) {
		ranges, err := n.client.Offsets(ctx, topics...)
		for _, held := range ranges {
			if held.End > 0 {
				return true, nil
			}
		}
		return false, err
	}
	// The results first: another node may be starting too, and it journals before it publishes.
	published, err := written(n.client.Outputs()...)
	if !published {
		return err
	}
	if journalled, err := written(n.client.Topic(cluster.Journal)); journalled || err != nil {
		return err
	}
	return fmt.Errorf("%s is empty, yet results were published from it, so it was deleted; restore it or start afresh, as docs/operations.md describes", n.client.Topic(cluster.Journal))
}

func (n *Node) claim(s *store.Store, partitions int) *consumer.Claim {
	claim := &consumer.Claim{URL: n.config.URL, Stored: map[int]int64{}}
	for partition := range partitions {
		snapshot := s.Snapshot(partition)
		// State that cannot be read is not claimed; its owner will report why.
		if view, err := pipeline.OpenView(snapshot, partition, partitions); err == nil && view.Position().Next > 0 {
			claim.Stored[partition] = view.Position().Next
		}
		snapshot.Close()
	}
	return claim
}

// serve runs one generation.
func (n *Node) serve(ctx context.Context, g *consumer.Generation, s *store.Store, destination *output.Destination, shared owner.Shared) error {
	if last := len(g.Journal) - 1; last >= 0 && g.Journal[last].Partition >= shared.Partitions {
		return fmt.Errorf("partitions were added to the journal, whose count of %d cannot change; see docs/operations.md", shared.Partitions)
	}
	committed, err := n.client.Committed(ctx, g.Journal)
	if err != nil {
		return err
	}
	shared.CacheBytes = n.config.CacheMB << 20 / max(1, len(g.Journal))
	current := &serving{store: s, partitions: shared.Partitions}
	var numbers []int
	group, ctx := errgroup.WithContext(ctx)
	for _, p := range g.Journal {
		log := partition{p, n.client, g}
		o := owner.New(&shared, p.Partition, log, destination.NewSink(shared.Partitions, g.Confirm), committed[p])
		current.owners, numbers = append(current.owners, o), append(numbers, p.Partition)
		group.Go(func() error { return log.run(ctx, o, s) })
	}
	group.Go(func() error { return n.ingest.Run(ctx, g.Inputs, g) })
	group.Go(func() error { return n.watch(ctx, s) })
	if len(g.Journal) > 0 && g.Journal[0].Partition == 0 { // one node is enough
		group.Go(func() error { return n.guardJournal(ctx) })
	}
	n.log.Info("joined the group", zap.Ints("journal_partitions", numbers), zap.Int("input_partitions", len(g.Inputs)))
	n.Metrics.Generations.Inc()
	n.Metrics.Partitions.Set(float64(len(numbers)))
	n.serving.Store(current)
	err = group.Wait()
	n.serving.Store(nil)
	n.Metrics.Partitions.Set(0)
	n.Metrics.Ready.Set(0)
	n.Metrics.Lag.Reset()
	n.Metrics.Rebuild.Reset()
	return err
}

// watch keeps the node's gauges current. It flushes the store once the partitions
// are restored and then now and again, so that a crash leaves little to replay,
// a rebuild is not done twice, and a failing disk is noticed.
func (n *Node) watch(ctx context.Context, s *store.Store) error {
	const flushEvery = 30 * time.Second
	ticker := time.NewTicker(250 * time.Millisecond)
	defer ticker.Stop()
	for flushedAt, restored := time.Now(), false; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		n.Metrics.StoreBytes.Set(float64(s.Bytes()))
		due := time.Since(flushedAt) > flushEvery
		if !restored && n.Ready() {
			n.Metrics.Ready.Set(1)
			restored, due = true, true
		}
		if due {
			// Without waiting: a slow disk must not keep the node from the next rebalance.
			if err := s.StartFlush(); err != nil {
				return err
			}
			flushedAt = time.Now()
		}
	}
}

// guardJournal repeats the check made at the start, since a limit set on the
// journal later deletes history long before the next start would refuse it.
// Stopping would not save a record, so it only says so.
func (n *Node) guardJournal(ctx context.Context) error {
	ticker := time.NewTicker(journalCheckEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		if _, err := journaltopic.Check(ctx, n.client, zap.NewNop()); err != nil && ctx.Err() == nil {
			n.log.Error("JOURNAL AT RISK: no node will start until this is mended", zap.String("error", err.Error()))
		}
	}
}
