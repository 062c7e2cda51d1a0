// Package owner runs one journal partition: it feeds the records to a pipeline,
// decides when to append a tick, publishes, saves and commits.
//
// An offset is committed only when nothing is marked, so a commit says that every
// result of the records before it has been acknowledged. A rebuild can therefore
// pass over all the ticks before the commit, and compute once, silently, on reaching it.
package owner

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"lineabase/internal/cluster"
	"lineabase/internal/journal"
	"lineabase/internal/metrics"
	"lineabase/internal/output"
	"lineabase/internal/pipeline"
	"lineabase/internal/store"
)

// Group is the node's membership; *consumer.Generation is the real one.
type Group interface {
	Commit(p cluster.Partitioned, next int64)
	Confirm(context.Context) error
}

// Shared is what all the owners of a node have in common.
type Shared struct {
	Client      *cluster.Client
	Destination *output.Destination
	Store       *store.Store
	Group       Group
	Wanted      []byte // the settings, as config.Settings.Text writes them
	Partitions  int
	CacheBytes  int // for each partition
	// InputBehindAt says when the node's ingest last left input unread.
	InputBehindAt func() time.Time
	Metrics       *metrics.Metrics
	Log           *zap.Logger
}

// Progress is how far an owner has come.
type Progress struct {
	Partition int     `json:"partition"`
	Position  int64   `json:"position"`
	End       int64   `json:"end"`
	Restored  float64 `json:"restored"` // from 0 to 1; at 1 the partition is served
}

// Owner is one partition's goroutine.
type Owner struct {
	*Shared
	*pipeline.Pipeline
	part     cluster.Partitioned
	progress atomic.Pointer[Progress]

	decoder journal.Decoder
	sink    *sink
	pace    pace
	tick    *journal.Tick // the entry of the record being applied, if it is a tick

	began      int64 // the position at which this generation found the store
	endAtStart int64
	end        int64
	awaited    int64 // the offset after the last record that this owner appended for itself
	committed  int64
	saved      int64
	restored   bool
	reportedAt time.Time
}

// New returns the owner of a partition. published is the group's committed offset for it.
func New(shared *Shared, part cluster.Partitioned, published int64) *Owner {
	o := &Owner{Shared: shared, part: part, committed: published, reportedAt: time.Now()}
	o.progress.Store(&Progress{Partition: part.Partition})
	return o
}

// Progress may be called from any goroutine.
func (o *Owner) Progress() Progress { return *o.progress.Load() }

// Run owns the partition until ctx ends.
func (o *Owner) Run(ctx context.Context) error {
	state := o.Store.Partition(o.part.Partition)
	defer state.Close()
	err := o.resume(ctx, state)
	if err == nil {
		group, ctx := errgroup.WithContext(ctx)
		chunks, from := make(chan *cluster.Chunk), o.Position.Next
		group.Go(func() error {
			_, err := o.Client.Stream(ctx, o.part, from, chunks)
			return err
		})
		group.Go(func() error { return o.loop(ctx, chunks) })
		err = group.Wait()
	}
	if errors.Is(err, pipeline.ErrBadState) {
		err = fmt.Errorf("%w: %w", store.ErrCorrupt, err)
	}
	return fmt.Errorf("%s: %w", o.part, err)
}

// resume opens the stored state, or discards it if it did not come from this journal.
func (o *Owner) resume(ctx context.Context, state *store.Partition) error {
	held, err := o.Client.Range(ctx, o.part)
	if err != nil {
		return err
	}
	config := pipeline.Config{Partition: o.part.Partition, Partitions: o.Partitions, CacheBytes: o.CacheBytes}
	if o.Pipeline, err = pipeline.Open(state, config); err != nil {
		return err
	}
	matches := o.Position.Next == 0
	if !matches && o.Position.Next <= held.End {
		last := cluster.Offsets{Start: o.Position.Next - 1, End: o.Position.Next}
		err = o.Client.Read(ctx, o.part, last, func(r *cluster.Record) error {
			matches = checksum(r) == o.Position.Check
			return nil
		})
	}
	if err == nil && !matches {
		o.Log.Error("the stored state does not match the journal, which was replaced or lost its end; rebuilding it", zap.Stringer("partition", o.part))
		o.Metrics.StoreResets.Inc()
		if err = state.Clear(); err == nil {
			o.Pipeline, err = pipeline.Open(state, config)
		}
	}
	if err != nil {
		return err
	}
	if o.committed > held.End {
		o.Log.Error("JOURNAL LOST: it ends before the committed offset; send the recent input again", zap.Stringer("partition", o.part),
			zap.Int64("committed", o.committed), zap.Int64("end", held.End))
		o.committed = 0
	}
	o.Position.Published = max(o.Position.Published, o.committed)
	o.began, o.saved, o.end, o.endAtStart = o.Position.Next, o.Position.Next, held.End, held.End
	o.sink, o.decoder.Known = newSink(o.Shared), o.Known
	return o.settleIfDue(ctx)
}

// settleIfDue ends a rebuild, once the position is that up to which results are known to be published.
func (o *Owner) settleIfDue(ctx context.Context) error {
	if o.Position.Next != o.Position.Published {
		return nil
	}
	report, err := o.Settle(ctx)
	if err != nil {
		return err
	}
	o.count(report)
	o.pace = pace{}
	return o.save()
}

func checksum(r *cluster.Record) uint64 { return xxhash.Sum64(r.Value) ^ uint64(r.Timestamp) }

func (o *Owner) loop(ctx context.Context, chunks <-chan *cluster.Chunk) error {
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
			o.end = max(o.end, chunk.End)
			err := chunk.Each(func(r *cluster.Record) error { return o.apply(finishing, r) })
			chunk.Release()
			if err != nil {
				return err
			}
		}
		wait, err := o.between(finishing)
		if err != nil {
			return err
		}
		timer.Reset(wait)
	}
	return errors.Join(ctx.Err(), o.save())
}

// Tick notes the record's tick; with the embedded pipeline's other methods it makes the Owner a journal.Handler.
func (o *Owner) Tick(t journal.Tick) error {
	o.tick = &t
	return nil
}

func (o *Owner) apply(ctx context.Context, r *cluster.Record) error {
	o.tick = nil
	if err := o.decoder.Record(r.Value, o.Partitions, o); err != nil {
		return fmt.Errorf("offset %d: %w", r.Offset, err)
	}
	ticked := o.tick != nil && r.Offset >= o.Position.Published
	if o.tick != nil {
		o.Position.Tick = r.Offset
	}
	if ticked {
		if err := o.runTick(ctx, *o.tick); err != nil {
			return err
		}
	} else if results, _ := o.Marked(); results && o.pace.oldestFact.IsZero() {
		o.pace.oldestFact = r.Timestamp.Time()
	}
	o.Position.Next, o.Position.Check = r.Offset+1, checksum(r)
	if err := o.settleIfDue(ctx); err != nil {
		return err
	}
	if ticked || o.Full() {
		if err := o.save(); err != nil {
			return err
		}
	}
	if ticked {
		o.commit()
	}
	return nil
}

func (o *Owner) runTick(ctx context.Context, t journal.Tick) error {
	report, err := o.Pipeline.Tick(ctx, o.sink)
	if err != nil {
		return err
	}
	o.count(report)
	if !o.pace.oldestFact.IsZero() && report.Published != (pipeline.Work{}) {
		o.Metrics.PublishLatency.Observe(time.Since(o.pace.oldestFact).Seconds())
	}
	o.pace.ticked(time.Now())
	if _, marked := o.Marked(); !marked || !t.Categories {
		return nil
	}
	began := time.Now()
	report, err = o.TickCategories(ctx, o.sink)
	o.count(report)
	o.pace.categoriesAt, o.pace.categoriesCost = time.Now(), time.Since(began)
	return err
}

// between does what is due between chunks, and returns how long nothing more will be.
func (o *Owner) between(ctx context.Context) (time.Duration, error) {
	now := time.Now()
	o.report(now)
	if o.Position.Next < max(o.Position.Published, o.endAtStart, o.awaited) {
		return idle, nil
	}
	o.commit()
	if o.SettingsText() != string(o.Wanted) {
		return idle, o.append(ctx, func(w *journal.Entries) { w.Settings(o.Wanted) })
	}
	results, categories := o.Marked()
	if !results && !categories {
		if now.Sub(o.pace.savedAt) >= idle && o.saved < o.Position.Next {
			return idle, o.save()
		}
		return idle, nil
	}
	if o.SawHistory() || o.Position.Next < o.end {
		o.pace.loading(now)
	}
	o.pace.loading(o.InputBehindAt())
	wait, tick := o.pace.next(now, results)
	if wait > 0 {
		return wait, nil
	}
	return idle, o.append(ctx, func(w *journal.Entries) { w.Tick(tick) })
}

// append writes a record of one entry to the owner's own partition.
func (o *Owner) append(ctx context.Context, write func(*journal.Entries)) error {
	write(o.sink.Journal(o.part.Partition))
	if err := o.sink.Flush(ctx); err != nil {
		return err
	}
	o.awaited = o.sink.writer.Producer.Written(o.part)
	return nil
}

func (o *Owner) save() error {
	o.saved, o.pace.savedAt = o.Position.Next, time.Now()
	return o.Save()
}

func (o *Owner) commit() {
	if results, categories := o.Marked(); !results && !categories && o.Position.Next > o.committed {
		o.committed = o.Position.Next
		o.Group.Commit(o.part, o.committed)
	}
}

func (o *Owner) count(report pipeline.Report) {
	for counters, work := range map[*prometheus.CounterVec]pipeline.Work{o.Metrics.Recomputations: report.Computed, o.Metrics.Published: report.Published} {
		counters.WithLabelValues("baseline").Add(float64(work.Baselines))
		counters.WithLabelValues("verdict").Add(float64(work.Verdicts))
		counters.WithLabelValues("reduction").Add(float64(work.Reductions))
		counters.WithLabelValues("category").Add(float64(work.Categories))
	}
}

// report publishes the owner's progress, and logs that of a rebuild.
func (o *Owner) report(now time.Time) {
	p := Progress{Partition: o.part.Partition, Position: o.Position.Next, End: o.end, Restored: 1}
	switch behind := o.Position.Published - o.began; {
	case p.Position < o.Position.Published:
		p.Restored = float64(p.Position-o.began) / float64(behind)
		if now.Sub(o.reportedAt) > 5*time.Second {
			o.reportedAt = now
			o.Log.Info("rebuilding from the journal", zap.Int("partition", p.Partition), zap.String("done", fmt.Sprintf("%.0f%%", 100*p.Restored)))
		}
	case !o.restored && o.SettingsText() != string(o.Wanted):
		p.Restored = 0.999 // or the node could pass for caught up under the old settings
	case !o.restored && behind > 0:
		o.Log.Info("rebuilt from the journal", zap.Int("partition", p.Partition), zap.Int64("from", o.began), zap.Int64("to", o.Position.Published))
	}
	o.restored = p.Restored == 1
	o.progress.Store(&p)
	label := strconv.Itoa(p.Partition)
	o.Metrics.Rebuild.WithLabelValues(label).Set(p.Restored)
	o.Metrics.Lag.WithLabelValues(o.part.Topic, label).Set(float64(max(0, p.End-p.Position)))
}
