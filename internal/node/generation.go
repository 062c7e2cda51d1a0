package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"lineabase/internal/consumer"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/output"
	"lineabase/internal/node/owner"
)

// serving is the node during one generation.
type serving struct {
	*memory
	node        *Node
	generation  *consumer.Generation
	destination *output.Destination
	partitions  int
	owners      []*owner.Owner
	standbys    []*standby

	reads     readRequests
	resuming  atomic.Int32  // owners that may be about to ask for a read-back
	checking  chan struct{} // a mutex for the checks of the outputs, which a context can stop waiting for
	damagedAt atomic.Pointer[time.Time]
}

func (s *serving) journalPartition(number int) cluster.Partitioned {
	return cluster.Partitioned{Topic: s.node.client.Topic(cluster.Journal), Partition: number}
}

// serve runs one generation. It returns nil if the node is to join the group again.
func (n *Node) serve(ctx context.Context, g *consumer.Generation, m *memory, outputs *output.Config, partitions int) error {
	s := &serving{memory: m, node: n, generation: g, partitions: partitions, checking: make(chan struct{}, 1)}
	shared, err := s.prepare(ctx, outputs)
	if err == nil {
		err = s.run(ctx, shared)
	}
	if errors.Is(err, output.ErrChanged) { // even if the generation has ended meanwhile
		n.log.Warn("joining the group again, to prepare the output topics", zap.String("error", err.Error()))
		return nil
	}
	return err
}

func (s *serving) prepare(ctx context.Context, outputs *output.Config) (*owner.Shared, error) {
	n, g := s.node, s.generation
	if err := n.verifyJournal(ctx, s.memory); err != nil {
		return nil, err
	}
	if last := len(g.Journal) - 1; last >= 0 && g.Journal[last].Partition >= s.partitions {
		return nil, fmt.Errorf("partitions were added to the journal, whose count of %d cannot change; see docs/operations.md", s.partitions)
	}
	members, err := g.Members(ctx)
	if err != nil {
		return nil, err
	}
	if s.destination, err = outputs.Prepare(ctx); err != nil {
		return nil, err
	}
	n.ingest.Format = members.Format()
	followed := g.Follows(members)
	for _, number := range followed {
		s.standbys = append(s.standbys, newStandby(partition{s.journalPartition(number), s}))
	}
	n.owned = nil
	for _, p := range g.Journal {
		n.owned = append(n.owned, p.Partition)
	}
	s.caches.keepOnly(slices.Concat(n.owned, followed))
	shared := &owner.Shared{
		Topic: n.client.Topic(cluster.Journal), Partitions: s.partitions, CacheBytes: n.config.CacheMB << 20 / max(1, len(g.Journal)+len(followed)),
		Now: time.Now, InputBehindAt: n.ingest.BehindAt, Metrics: n.Metrics, Logger: n.log,
	}
	shared.Wanted, shared.KeepSettings = n.agree(members)
	return shared, s.checkOutputs(ctx)
}

func (s *serving) run(ctx context.Context, shared *owner.Shared) error {
	n, g := s.node, s.generation
	committed, err := n.client.Committed(ctx, g.Journal)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	s.resuming.Add(int32(len(g.Journal)))
	for _, p := range g.Journal {
		log := partition{p, s}
		o := owner.New(shared, p.Partition, log, s.destination.NewSink(s.partitions, g.Confirm), committed[p])
		s.owners = append(s.owners, o)
		group.Go(func() error { return log.own(ctx, o) })
	}
	var followed []int
	for _, b := range s.standbys {
		followed = append(followed, b.Partition)
		group.Go(func() error { return b.run(ctx, shared) })
	}
	group.Go(func() error { return n.ingest.Run(ctx, g.Inputs, g) })
	for _, job := range []func(context.Context) error{s.watch, s.readBack, s.guardOutputs, s.notify, n.guardJournal} {
		group.Go(func() error { return job(ctx) })
	}
	n.log.Info("joined the group", zap.Ints("journal_partitions", n.owned), zap.Ints("standby_of", followed), zap.Int("input_partitions", len(g.Inputs)))
	n.Metrics.Generations.Inc()
	n.Metrics.Partitions.Set(float64(len(n.owned)))
	n.serving.Store(s)
	err = group.Wait()
	n.serving.Store(nil)
	n.Metrics.Partitions.Set(0)
	n.Metrics.Ready.Set(0)
	n.Metrics.Lag.Reset()
	n.Metrics.Rebuild.Reset()
	n.Metrics.StandbyLag.Reset()
	return err
}

// watch keeps the node's gauges current. It flushes the store once the partitions
// are restored and then now and again, so that a crash leaves little to replay,
// a rebuild is not done twice, and a failing disk is noticed.
func (s *serving) watch(ctx context.Context) error {
	const flushEvery = 30 * time.Second
	n := s.node
	for flushedAt, restored := time.Now(), false; ; {
		if err := sleep(ctx, 250*time.Millisecond); err != nil {
			return err
		}
		n.Metrics.StoreBytes.Set(float64(s.store.Bytes()))
		due := time.Since(flushedAt) > flushEvery
		if ready := n.Ready(); ready != restored {
			n.Metrics.Ready.Set(0)
			if restored = ready; ready {
				n.Metrics.Ready.Set(1)
				s.compareSettings()
				due = true
			}
		}
		if due {
			// Without waiting: a slow disk must not keep the node from the next rebalance.
			if err := s.store.StartFlush(); err != nil {
				return err
			}
			flushedAt = time.Now()
		}
	}
}
