package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/node/owner"
	"lineabase/internal/node/store"
	"lineabase/internal/pipeline"
)

// partition connects an owner to its partition of the journal topic. It is the owner's owner.Log.
type partition struct {
	cluster.Partitioned
	*serving
}

func (p partition) End(ctx context.Context) (int64, error) {
	held, err := p.node.client.Range(ctx, p.Partitioned)
	return held.End, err
}

func (p partition) Read(ctx context.Context, offset int64, visit func(owner.Record)) error {
	return p.node.client.ReadAt(ctx, p.Partitioned, offset, func(r *cluster.Record) { visit(journalRecord(r)) })
}

func (p partition) Commit(c owner.Commit) {
	p.generation.Commit(p.Partitioned, cluster.Commit{Next: c.Next, Note: c.Checksum})
}

func (p partition) Note(ctx context.Context, note owner.Note) (int64, error) {
	notes := p.notes()
	notes.Add(p.Partition, string(note))
	err := notes.Flush(ctx)
	return notes.Written(p.Partitioned) - 1, err
}

func (p partition) Verify(ctx context.Context) error {
	if err := p.node.verifyJournal(ctx, p.memory); err != nil {
		return err
	}
	return p.refuseYoungJournal(ctx)
}

func (p partition) ReadBack(messages bool) <-chan owner.Finding {
	done := make(chan owner.Finding, 1)
	p.reads.add(readRequest{p.Partition, messages, done})
	return done
}

func (p partition) Mend(ctx context.Context, issued int64) error {
	// Two partitions that are mended at once each add one to a revision, so the padding leaves some room.
	const room = 16
	notes := p.notes()
	mender := pipeline.NewMender(p.Partition, p.partitions, journaltopic.Into(notes.Producer, p.Topic, p.partitions))
	err := journaltopic.Each(ctx, p.node.client, func(partition int, value []byte) error {
		return errors.Join(mender.Record(partition, value), notes.FlushIfFull(ctx))
	})
	if err != nil {
		return err
	}
	if err := mender.Finish(); err != nil {
		return err
	}
	if err := notes.Pad(ctx, p.Partition, string(owner.Padding), max(issued, mender.Highest)+room); err != nil {
		return err
	}
	for partition := range p.partitions {
		notes.Add(partition, string(owner.Resend))
	}
	if err := notes.Flush(ctx); err != nil {
		return err
	}
	_, err = p.Note(ctx, owner.Mended)
	return err
}

func journalRecord(r *cluster.Record) owner.Record {
	return owner.Record{Offset: r.Offset, Timestamp: r.Timestamp, Key: r.Key, Value: r.Value}
}

// own feeds the partition's records to its owner until ctx ends.
func (p partition) own(ctx context.Context, o *owner.Owner) error {
	return p.persist(ctx, func() error {
		err := p.resume(ctx, o)
		o.Suspend()
		return err
	}, func() { p.resuming.Add(1) })
}

// persist runs work on the partition. It starts over, without stopping the other partitions, if the journal
// changes under the work or the state must be rebuilt. It calls again before each new start.
func (p partition) persist(ctx context.Context, work func() error, again func()) error {
	const pause = 200 * time.Millisecond
	for {
		err := work()
		switch {
		case errors.Is(err, pipeline.ErrRebuild):
			p.node.log.Warn("rebuilding a partition from the journal", zap.Int("partition", p.Partition), zap.String("because", err.Error()))
			state := p.store.Partition(p.Partition)
			err = state.Clear()
			state.Close()
		case errors.Is(err, owner.ErrDiverged), errors.Is(err, cluster.ErrOutOfRange):
			p.node.log.Warn("checking the stored state against the journal", zap.Int("partition", p.Partition), zap.String("because", err.Error()))
			if err = p.node.verifyJournal(ctx, p.memory); err == nil {
				err = sleep(ctx, pause)
			}
		case errors.Is(err, pipeline.ErrBadState):
			err = fmt.Errorf("%w: %w", store.ErrCorrupt, err)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.Partitioned, err)
		}
		again()
	}
}

func (p partition) resume(ctx context.Context, o *owner.Owner) error {
	err := p.catchUp(ctx, o.Shared)
	state := p.store.Partition(p.Partition)
	defer state.Close()
	if o.Warm = p.caches.take(p.Partition).pipeline; err == nil {
		err = o.Resume(ctx, state)
	}
	if p.resuming.Add(-1); err != nil {
		return err
	}
	return p.stream(ctx, o.Position.Next, func(ctx context.Context, chunks <-chan *cluster.Chunk) error { return p.feed(ctx, o, chunks) })
}

// stream gives the partition's records to feed, until either fails.
func (p partition) stream(ctx context.Context, from int64, feed func(context.Context, <-chan *cluster.Chunk) error) error {
	group, ctx := errgroup.WithContext(ctx)
	chunks := make(chan *cluster.Chunk)
	group.Go(func() error {
		_, err := p.node.client.Stream(ctx, p.Partitioned, from, chunks)
		return err
	})
	group.Go(func() error { return feed(ctx, chunks) })
	return group.Wait()
}

func (p partition) feed(ctx context.Context, o *owner.Owner, chunks <-chan *cluster.Chunk) error {
	finishing, cancel := cluster.Lingering(ctx)
	defer cancel()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
			continue
		case <-timer.C:
		case chunk := <-chunks:
			err := p.apply(finishing, o, chunk)
			if chunk.Release(); err != nil {
				return err
			}
		}
		wait, err := o.Between(finishing)
		if err != nil {
			return err
		}
		timer.Reset(wait)
	}
	err := o.Save()
	if err == nil {
		p.caches.put(p.Partition, cache{pipeline: o.Pipeline})
	}
	return errors.Join(ctx.Err(), err)
}

func (p partition) apply(ctx context.Context, o *owner.Owner, chunk *cluster.Chunk) error {
	if err := p.trust(ctx, chunk, o.Position.Next, o.Recheck); err != nil {
		return err
	}
	o.SawEnd(chunk.End)
	if err := chunk.Each(func(r *cluster.Record) error { return o.Apply(ctx, journalRecord(r)) }); err != nil {
		return err
	}
	return o.Passed(ctx, chunk.Next)
}

// trust checks that a chunk continues the journal that has been applied up to position.
func (p partition) trust(ctx context.Context, chunk *cluster.Chunk, position int64, recheck func(context.Context) error) error {
	// A fetch fails when the leader changes, and the new leader's log may not be the old one's.
	if chunk.Retried {
		if err := recheck(ctx); err != nil {
			return err
		}
	}
	if position == 0 { // the journal can now be told from another
		return p.node.verifyJournal(ctx, p.memory)
	}
	return nil
}
