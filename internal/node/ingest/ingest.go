// Package ingest moves input records into the journal, or into the rejects topic.
//
// It re-keys everything: producers hash keys in different ways, or send none,
// so an input partition cannot be trusted to keep a frontier together.
package ingest

import (
	"context"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/metrics"
)

// lagEvery is how often the inputs' ends are asked for.
const lagEvery = 2 * time.Second

// Committer is told when everything before an offset is done.
type Committer interface {
	Commit(cluster.Partitioned, cluster.Commit)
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
	checking atomic.Int64

	mu   sync.Mutex
	held []Held
	loss Loss
}

// Held is an input partition that has stopped before an event, because some node cannot read the journal format that it needs.
type Held struct {
	Topic     string    `json:"topic"`
	Partition int       `json:"partition"`
	Offset    int64     `json:"offset"`
	Format    int       `json:"format"`
	Since     time.Time `json:"since"`
}

// Loss counts the input offsets that were deleted before they were read. At is when that was last found.
type Loss struct {
	Records int64
	At      time.Time
}

// BehindAt returns when a fetch last left input unread.
func (in *Ingest) BehindAt() time.Time { return time.Unix(0, in.behindAt.Load()) }

// Checking reports whether some commit found at the start of the generation cannot be trusted yet.
func (in *Ingest) Checking() bool { return in.checking.Load() > 0 }

// HeldBack returns this node's partitions that have stopped before an event.
func (in *Ingest) HeldBack() []Held {
	in.mu.Lock()
	defer in.mu.Unlock()
	return append([]Held{}, in.held...)
}

// CountLoss adds up the losses that the commits of all the input partitions record.
func (in *Ingest) CountLoss(commits map[cluster.Partitioned]cluster.Commit) {
	var loss Loss
	for _, commit := range commits {
		n := readNote(commit.Note)
		if loss.Records += n.Lost; n.LostAt.After(loss.At) {
			loss.At = n.LostAt
		}
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.loss = loss
}

// Loss returns what CountLoss last counted.
func (in *Ingest) Loss() Loss {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.loss
}

// Run ingests the partitions, each from its committed offset, until ctx ends.
func (in *Ingest) Run(ctx context.Context, parts []cluster.Partitioned, committer Committer) error {
	in.checking.Store(1)
	in.Metrics.ShowRetries(in.retryingSince)
	defer in.forget()
	commits, err := in.Client.Commits(ctx, parts)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	// A partition keeps to one lane, so its commits are in order. While one lane waits for an acknowledgement, another decodes.
	lanes := make([]chan delivery, min(len(parts), max(2, runtime.GOMAXPROCS(0))))
	for i := range lanes {
		lanes[i] = make(chan delivery)
		group.Go(func() error { return newLane(in, committer).run(ctx, lanes[i]) })
	}
	inputs := map[cluster.Partitioned]*input{}
	for i, p := range parts {
		commit, committed := commits[p]
		s, from := in.newInput(p, event.Kind(slices.Index(in.Client.Inputs(), p.Topic)), commit)
		if s.source = in.Client.Source(p.Topic); s.source != nil {
			s.kind = s.source.Kind
		}
		r := &reader{Ingest: in, input: s, lane: lanes[i%len(lanes)], offset: from, read: s.next, batch: s.note.Batch}
		fetching, stop := context.WithCancel(ctx)
		inputs[p], s.stop = s, stop
		in.Metrics.LostRecords.WithLabelValues(p.Topic)
		in.show(s)
		group.Go(func() error {
			defer s.trusted()
			switch err := r.run(fetching, committed); {
			case cluster.Denied(err) && in.Client.Optional(p.Topic):
				in.Client.TurnOff(p.Topic, err)
			case ctx.Err() != nil || fetching.Err() == nil: // otherwise it is held back
				return err
			}
			return nil
		})
	}
	in.checking.Add(-1)
	group.Go(func() error { return in.measureLag(ctx, parts, inputs) })
	return group.Wait()
}

func (in *Ingest) retryingSince() map[string]time.Time {
	since := map[string]time.Time{}
	for _, work := range in.Client.Retrying() {
		since[work.What] = work.Since
	}
	return since
}

// forget drops what holds for one generation only.
func (in *Ingest) forget() {
	in.Metrics.HeldBack.Reset()
	in.Metrics.Missing.Reset()
	in.mu.Lock()
	defer in.mu.Unlock()
	in.held = nil
}

// show sets a partition's gauges.
func (in *Ingest) show(s *input) {
	partition := strconv.Itoa(s.Partition)
	in.Metrics.Lag.WithLabelValues(s.Topic, partition).Set(float64(max(0, s.end-s.next)))
	in.Metrics.Missing.WithLabelValues(s.Topic, partition).Set(float64(s.note.Lost))
}

// measureLag keeps the lag true while a lane is stuck, and so fetches nothing.
func (in *Ingest) measureLag(ctx context.Context, parts []cluster.Partitioned, inputs map[cluster.Partitioned]*input) error {
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(lagEvery):
		}
		attempt, cancel := context.WithTimeout(ctx, 5*lagEvery)
		for p, end := range in.Client.Ends(attempt, parts) {
			in.Metrics.Lag.WithLabelValues(p.Topic, strconv.Itoa(p.Partition)).Set(float64(max(0, end-inputs[p].committed.Load())))
		}
		cancel()
	}
}

// holdBack stops a partition before the record at offset, for the rest of the generation.
func (in *Ingest) holdBack(s *input, offset int64, format int) {
	s.held = true
	s.stop()
	in.Log.Warn("holding back an input: its next event needs a journal format that some node cannot read; it goes on once every node is upgraded",
		zap.Stringer("partition", s.Partitioned), zap.Int64("offset", offset), zap.Int("format", format))
	in.Metrics.HeldBack.WithLabelValues(s.Topic, strconv.Itoa(s.Partition)).Set(1)
	in.mu.Lock()
	defer in.mu.Unlock()
	in.held = append(in.held, Held{s.Topic, s.Partition, offset, format, time.Now()})
}
