// Package ingest moves input records into the journal, or into the rejects topic.
//
// It re-keys everything: producers hash keys in different ways, or send none,
// so an input partition cannot be trusted to keep a frontier together.
package ingest

import (
	"context"
	"errors"
	"runtime"
	"strconv"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/metrics"
)

// Committer is told when everything before an offset is done.
type Committer interface {
	Commit(p cluster.Partitioned, next int64)
}

// Ingest is a node's ingest, across generations.
type Ingest struct {
	Client            *cluster.Client
	JournalPartitions int
	RejectPartitions  int
	Metrics           *metrics.Metrics
	Log               *zap.Logger
	// Format is the highest journal format that every member of the group can read; 0 means 1. Set it before each Run.
	Format int

	behindAt atomic.Int64
	lost     atomic.Int64
}

// BehindAt returns when a fetch last left input unread.
func (in *Ingest) BehindAt() time.Time { return time.Unix(0, in.behindAt.Load()) }

// Lost returns how many input offsets this process found deleted before they were read.
func (in *Ingest) Lost() int64 { return in.lost.Load() }

// Run ingests the partitions, each from its committed offset, until ctx ends.
func (in *Ingest) Run(ctx context.Context, parts []cluster.Partitioned, committer Committer) error {
	committed, err := in.Client.Committed(ctx, parts)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	// A partition keeps to one lane, so its commits are in order. While one lane waits for an acknowledgement, another decodes.
	lanes := make([]chan *cluster.Chunk, min(len(parts), max(2, runtime.GOMAXPROCS(0))))
	for i := range lanes {
		lanes[i] = make(chan *cluster.Chunk)
		group.Go(func() error { return newLane(in, committer).run(ctx, lanes[i]) })
	}
	for i, p := range parts {
		in.Metrics.LostRecords.WithLabelValues(p.Topic)
		in.Metrics.Lag.WithLabelValues(p.Topic, strconv.Itoa(p.Partition))
		group.Go(func() error { return in.stream(ctx, p, committed[p], lanes[i%len(lanes)]) })
	}
	return group.Wait()
}

// stream feeds a lane from one partition, and deals with an offset that the partition does not hold.
func (in *Ingest) stream(ctx context.Context, p cluster.Partitioned, offset int64, out chan<- *cluster.Chunk) error {
	for {
		var err error
		if offset, err = in.Client.Stream(ctx, p, offset, out); !errors.Is(err, cluster.ErrOutOfRange) {
			return err
		}
		held, err := in.Client.Range(ctx, p)
		if err != nil {
			return err
		}
		where := []zap.Field{zap.Stringer("partition", p), zap.Int64("offset", offset), zap.Int64("start", held.Start), zap.Int64("end", held.End)}
		switch {
		case offset < held.Start:
			in.Log.Error("INPUT LOST: records were deleted before they were read, and results lack them until they are sent again", where...)
			in.lost.Add(held.Start - offset)
			in.Metrics.LostRecords.WithLabelValues(p.Topic).Add(float64(held.Start - offset))
		case offset > held.End:
			in.Log.Error("the input ends before the committed offset, so it was recreated or truncated; reading it again from its start", where...)
		default:
			continue // a new leader had not yet caught up
		}
		offset = held.Start
		// Through the lane, so that the commit follows that of the records before the gap.
		select {
		case out <- cluster.EmptyChunk(p, offset):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
