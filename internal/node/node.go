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

	"lineabase/internal/config"
	"lineabase/internal/consumer"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/method/deviation"
	"lineabase/internal/node/ingest"
	"lineabase/internal/node/metrics"
	"lineabase/internal/node/notify"
	"lineabase/internal/node/output"
	"lineabase/internal/node/store"
)

// DefaultCacheMB bounds the state that a node keeps in memory.
const DefaultCacheMB = 768

// Config is a node's configuration. Zero values mean the defaults.
type Config struct {
	StoreDir       string
	Settings       config.Settings
	Layout         cluster.Layout
	Format         output.Format
	OutputSchema   int // 1 pins the first release's schemas
	CacheMB        int
	Standbys       int // how many other nodes follow each partition
	SessionTimeout time.Duration
	// URL is where the other nodes reach this one's HTTP API.
	URL    string
	Notify notify.Config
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
	notifier *notify.Notifier

	started time.Time
	owned   []int  // the journal partitions of its last generation
	inForce string // the settings that the group last agreed on
}

// New returns a node that has not started.
func New(client *cluster.Client, c Config, log *zap.Logger) *Node {
	c.Format, c.CacheMB = cmp.Or(c.Format, output.Avro), cmp.Or(c.CacheMB, DefaultCacheMB)
	m := metrics.New()
	notifier := notify.New(c.Notify, client.Group(), m.Registry, log)
	notifier.Spanish = c.Settings.Deviation.Language != deviation.English
	return &Node{Metrics: m, notifier: notifier, client: client, config: c, log: log, started: time.Now(), ingest: &ingest.Ingest{Client: client, Metrics: m, Log: log}}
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
	m := &memory{store: s, caches: &caches{}}
	if err := n.verifyJournal(ctx, m); err != nil {
		return err
	}
	seen, err := m.get(witnessKey)
	if err != nil {
		return err
	}
	outputs := &output.Config{
		Client: n.client, Layout: n.config.Layout, Format: n.config.Format, Pinned: n.config.OutputSchema == 1, Warn: n.warn,
		Witness: output.NewWitness(seen, func(text []byte) error { return m.set(witnessKey, text) }),
	}
	destination, err := outputs.Prepare(ctx)
	if err != nil {
		return err
	}
	if err := n.refuseOrphanedResults(ctx, destination.InUse()); err != nil {
		return err
	}
	partitions, err := journaltopic.Check(ctx, n.client)
	if err != nil {
		return err
	}
	if wanted := n.config.Layout.Partitions; wanted != 0 && wanted != partitions {
		return fmt.Errorf("--partitions is %d, but the journal has %d and that count cannot change; leave the flag out, or see docs/operations.md", wanted, partitions)
	}
	n.ingest.JournalPartitions, n.ingest.RejectPartitions = partitions, counts[n.client.Topic(cluster.Rejects)]
	var claimed atomic.Pointer[consumer.Claim] // kafka-go may ask after the store has closed
	claimed.Store(n.claim(s, partitions))
	membership := consumer.Config{SessionTimeout: n.config.SessionTimeout, Claim: func() consumer.Claim { return *claimed.Load() }}
	return consumer.Run(ctx, n.client, membership, func(generation context.Context, g *consumer.Generation) error {
		defer func() { claimed.Store(n.claim(s, partitions)) }()
		return n.serve(generation, g, m, outputs, partitions)
	})
}
