package node

import (
	"context"
	"errors"
	"strconv"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/owner"
)

// How often a standby asks for the owner's commit: while a tick waits for it, and otherwise.
const commitPoll, idlePoll = 100 * time.Millisecond, 500 * time.Millisecond

// standby connects an owner.Standby to a partition of the journal.
type standby struct {
	partition
	following atomic.Pointer[owner.Following]
}

func newStandby(p partition) *standby {
	b := &standby{partition: p}
	b.following.Store(&owner.Following{Partition: p.Partition})
	return b
}

// run follows the partition until ctx ends.
func (b *standby) run(ctx context.Context, shared *owner.Shared) error {
	return b.persist(ctx, func() error { return b.follow(ctx, shared, b.keepUp) }, func() {})
}

// catchUp brings a partition that this node followed, and now owns, up to the former owner's last commit.
// Without it the owner would take those few records for a rebuild, and audit the partition.
func (p partition) catchUp(ctx context.Context, shared *owner.Shared) error {
	if !p.caches.followed(p.Partition) {
		return nil
	}
	return p.follow(ctx, shared, func(ctx context.Context, s *owner.Standby) error {
		end, err := p.End(ctx)
		missing := cluster.Offsets{Start: s.Position(), End: s.Following().Committed}
		if err == nil && missing.Start < missing.End && missing.End <= end { // past the end, the owner mends the journal
			if err = p.node.client.Read(ctx, p.Partitioned, missing, func(r *cluster.Record) error { return s.Apply(ctx, journalRecord(r)) }); err == nil {
				err = s.Passed(ctx, missing.End)
			}
		}
		if err == nil && s.Following().Ready {
			p.node.log.Info("took over a partition from its standby, with the former owner's results", zap.Int("partition", p.Partition))
		}
		return err
	})
}

// follow opens a standby for work, and keeps its cache if work returns nil.
func (p partition) follow(ctx context.Context, shared *owner.Shared, work func(context.Context, *owner.Standby) error) error {
	state := p.store.Partition(p.Partition)
	defer state.Close()
	commit, err := p.lastCommit(ctx)
	if err != nil {
		return err
	}
	outputs := p.destination.NewSink(p.partitions, p.generation.Confirm)
	s, err := owner.OpenStandby(ctx, *shared, p.Partition, p, outputs, state, p.caches.take(p.Partition).pipeline)
	if err != nil {
		return err
	}
	s.Committed(commit)
	if err := work(ctx, s); err != nil {
		return err
	}
	warm, err := s.Leave()
	if err != nil {
		return err
	}
	p.caches.put(p.Partition, cache{warm, true})
	return ctx.Err()
}

func (p partition) lastCommit(ctx context.Context) (owner.Commit, error) {
	commits, err := p.node.client.Commits(ctx, []cluster.Partitioned{p.Partitioned})
	c := commits[p.Partitioned]
	return owner.Commit{Next: c.Next, Checksum: c.Note}, err
}

// errLeft stops a standby between two records, where its state can be saved.
var errLeft = errors.New("the generation has ended")

// keepUp applies the partition's records until ctx ends.
func (b *standby) keepUp(ctx context.Context, s *owner.Standby) error {
	var fed error
	err := b.stream(ctx, s.Position(), func(ctx context.Context, chunks <-chan *cluster.Chunk) error {
		fed = b.feed(ctx, s, chunks)
		return fed
	})
	if ctx.Err() != nil && errors.Is(fed, errLeft) {
		return nil
	}
	return err
}

func (b *standby) feed(ctx context.Context, s *owner.Standby, chunks <-chan *cluster.Chunk) (err error) {
	finishing, cancel := cluster.Lingering(ctx)
	defer cancel()
	poll := time.NewTicker(idlePoll)
	defer poll.Stop()
	for err == nil {
		b.report(s)
		select {
		case <-ctx.Done():
			return errLeft
		case <-poll.C:
			if err = b.askCommit(ctx, s); err == nil {
				err = errors.Join(s.Align(finishing, ctx.Done()), s.SaveIfDue())
			}
		case chunk := <-chunks:
			if err = b.trust(finishing, chunk, s.Position(), s.Recheck); err == nil {
				err = chunk.Each(func(r *cluster.Record) error { return b.apply(ctx, finishing, s, journalRecord(r)) })
			}
			if err == nil {
				err = s.Passed(finishing, chunk.Next)
			}
			chunk.Release()
		}
	}
	return err
}

// apply applies a record, as soon as the owner's commit allows. Only finishing ends the work on the record itself.
func (b *standby) apply(ctx, finishing context.Context, s *owner.Standby, r owner.Record) error {
	for wait := time.Duration(0); ctx.Err() == nil; wait = commitPoll {
		err := s.Apply(finishing, r)
		if err == nil {
			return s.Align(finishing, ctx.Done())
		} else if !errors.Is(err, owner.ErrEarly) {
			return err
		}
		if b.report(s); sleep(ctx, wait) == nil {
			if err := b.askCommit(ctx, s); err != nil {
				return err
			}
		}
	}
	return errLeft
}

func (b *standby) askCommit(ctx context.Context, s *owner.Standby) error {
	commit, err := b.lastCommit(ctx)
	if ctx.Err() != nil {
		return errLeft
	} else if err == nil {
		s.Committed(commit)
	}
	return err
}

func (b *standby) report(s *owner.Standby) {
	f := s.Following()
	b.following.Store(&f)
	b.node.Metrics.StandbyLag.WithLabelValues(strconv.Itoa(b.Partition)).Set(float64(max(0, f.Committed-f.Position)))
}
