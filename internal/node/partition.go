package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"lineabase/internal/consumer"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/owner"
	"lineabase/internal/node/store"
	"lineabase/internal/pipeline"
)

// partition connects an owner to its partition of the journal topic. It is the owner's owner.Log.
type partition struct {
	cluster.Partitioned
	client *cluster.Client
	group  *consumer.Generation
}

func (p partition) End(ctx context.Context) (int64, error) {
	held, err := p.client.Range(ctx, p.Partitioned)
	return held.End, err
}

func (p partition) Read(ctx context.Context, offset int64, visit func(owner.Record)) error {
	return p.client.Read(ctx, p.Partitioned, cluster.Offsets{Start: offset, End: offset + 1}, func(r *cluster.Record) error {
		visit(journalRecord(r))
		return nil
	})
}

func (p partition) Commit(next int64) { p.group.Commit(p.Partitioned, next) }

func journalRecord(r *cluster.Record) owner.Record {
	return owner.Record{Offset: r.Offset, Timestamp: r.Timestamp, Value: r.Value}
}

// run feeds the partition's records to its owner until ctx ends.
func (p partition) run(ctx context.Context, o *owner.Owner, s *store.Store) error {
	state := s.Partition(p.Partition)
	defer state.Close()
	err := o.Resume(ctx, state)
	if err == nil {
		group, ctx := errgroup.WithContext(ctx)
		chunks, from := make(chan *cluster.Chunk), o.Position.Next
		group.Go(func() error {
			_, err := p.client.Stream(ctx, p.Partitioned, from, chunks)
			return err
		})
		group.Go(func() error { return feed(ctx, o, chunks) })
		err = group.Wait()
	}
	if errors.Is(err, pipeline.ErrBadState) {
		err = fmt.Errorf("%w: %w", store.ErrCorrupt, err)
	}
	return fmt.Errorf("%s: %w", p.Partitioned, err)
}

func feed(ctx context.Context, o *owner.Owner, chunks <-chan *cluster.Chunk) error {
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
			o.SawEnd(chunk.End)
			err := chunk.Each(func(r *cluster.Record) error { return o.Apply(finishing, journalRecord(r)) })
			chunk.Release()
			if err != nil {
				return err
			}
		}
		wait, err := o.Between(finishing)
		if err != nil {
			return err
		}
		timer.Reset(wait)
	}
	return errors.Join(ctx.Err(), o.Save())
}
