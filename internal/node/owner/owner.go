// Package owner is the protocol of a journal partition's owner: it applies the
// records to a pipeline, decides when to append a tick, saves and commits. It knows
// Kafka only through Log and Sink, so tests can drive it one step at a time.
//
// An offset is committed only when nothing is marked, so a commit says that every
// result of the records before it has been acknowledged. A rebuild can therefore
// pass over all the ticks before the commit, and compute once, silently, on reaching it.
//
// A rebuild tells what the topics should hold, not what they do hold. So after one,
// and whenever the topics or the journal were damaged, the owner *audits* the
// partition: it has the results read back, and publishes the differences. See audit.go.
package owner

import (
	"context"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"
	"go.uber.org/zap"

	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/node/metrics"
	"lineabase/internal/pipeline"
)

// Record is a record of the journal.
type Record struct {
	Offset    int64
	Timestamp market.Instant
	Key       []byte // a Note, or nothing
	Value     []byte
}

// Commit says that every result of the records before Next is published.
type Commit struct {
	Next int64
	// Checksum is that of the results which then stood, for a Standby to compare with its own. The first release gives none.
	Checksum string
}

// Log is the owner's partition of the journal.
type Log interface {
	// End returns the offset after the last record.
	End(context.Context) (int64, error)
	// Read visits the record at an offset, if there is one.
	Read(ctx context.Context, offset int64, visit func(Record)) error
	// Commit tells the consumer group how far the results are published.
	Commit(Commit)
	// Note appends a record with no entries, and returns its offset. All replicas have it, so a stale leader cannot give this answer.
	Note(context.Context, Note) (int64, error)
	// Verify fails if the journal is not the one that the node has worked from: it was deleted, and created again.
	Verify(context.Context) error
	// Mend repairs the journal after this partition has lost its end, and takes the partition past the offset issued.
	// It ends with the notes Mended here and Resend everywhere.
	Mend(ctx context.Context, issued int64) error
	// ReadBack starts to read the partition's results from the output topics into its state, as a
	// pipeline.Readback. With messages, it also looks for the partition's revisions in the whole journal.
	ReadBack(messages bool) <-chan Finding
	String() string
}

// Sink takes the owner's results and journal entries.
type Sink interface {
	pipeline.Sink
	// Written returns the offset after the last record that the sink wrote to a journal partition.
	Written(partition int) int64
	pipeline.Outputs
}

// State is the partition's part of the local store.
type State interface {
	pipeline.ErasableStore
	Clear() error
}

// Shared is what all the owners of a node have in common.
type Shared struct {
	Wanted []byte // the group's settings, as config.Settings.Text writes them; nil if none can be journalled yet
	// KeepSettings says to journal Wanted only in a partition that has no settings.
	KeepSettings bool
	Topic        string // the journal's, for metrics
	Partitions   int
	CacheBytes   int // for each partition
	Now          func() time.Time
	// InputBehindAt says when the node's ingest last left input unread.
	InputBehindAt func() time.Time
	Metrics       *metrics.Metrics
	Logger        *zap.Logger
}

// Progress is how far an owner has come.
type Progress struct {
	Partition int     `json:"partition"`
	Position  int64   `json:"position"`
	End       int64   `json:"end"`
	Restored  float64 `json:"restored"` // from 0 to 1; at 1 the partition is served
}

// Owner owns one partition during one generation of the group. Call Resume, then
// Apply for each record, and Between whenever no record is waiting. After an error it must be dropped.
type Owner struct {
	*Shared
	*pipeline.Pipeline
	partition int
	log       Log
	progress  atomic.Pointer[Progress]

	// Warm may be set before Resume, to the pipeline that last saved the state. The owner then keeps its caches.
	Warm *pipeline.Pipeline

	state   State
	custody custody
	audit   audit

	decoder journal.Decoder
	sink    Sink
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
func New(shared *Shared, partition int, log Log, sink Sink, published int64) *Owner {
	o := &Owner{Shared: shared, partition: partition, log: log, sink: sink, committed: published, reportedAt: shared.Now()}
	o.progress.Store(&Progress{Partition: partition})
	return o
}

// Progress may be called from any goroutine.
func (o *Owner) Progress() Progress { return *o.progress.Load() }

// restoreIfDue ends a rebuild, once the position is that up to which results are known to be published.
func (o *Owner) restoreIfDue(ctx context.Context) error {
	if o.Position.Next != o.Position.Published {
		return nil
	}
	report, err := o.Restore(ctx)
	if err != nil {
		return err
	}
	o.count(report)
	o.pace = pace{}
	return o.save()
}

func checksum(r Record) uint64 { return xxhash.Sum64(r.Value) ^ uint64(r.Timestamp) }

// SawEnd tells the owner that the partition has grown to end.
func (o *Owner) SawEnd(end int64) { o.end = max(o.end, end) }

// Tick notes that the record is a tick. Together with the methods of the pipeline, it makes the Owner a journal.Handler.
func (o *Owner) Tick(t journal.Tick) error {
	o.tick = &t
	return nil
}

// Apply applies the next record, and runs it if it is a tick.
func (o *Owner) Apply(ctx context.Context, r Record) error {
	if err := o.decode(ctx, r); err != nil {
		return err
	}
	ticked, err := o.act(ctx, r, o.runTick)
	if ticked && err == nil {
		o.commit()
	}
	return err
}

// decode merges a record's entries, which may be done twice.
func (o *Owner) decode(ctx context.Context, r Record) error {
	if err := o.Passed(ctx, r.Offset); err != nil {
		return err
	}
	o.tick = nil
	if err := o.decoder.Record(r.Value, o.Partitions, o); err != nil {
		return fmt.Errorf("offset %d: %w", r.Offset, err)
	}
	o.SawFormat(journal.FormatOf(r.Value))
	return nil
}

// act does what the record just decoded asks for, and moves past it.
func (o *Owner) act(ctx context.Context, r Record, run func(context.Context, journal.Tick) error) (ticked bool, err error) {
	if len(r.Key) > 0 {
		o.noted(r)
	}
	ticked = o.tick != nil && r.Offset >= o.Position.Published && !o.custody.lost()
	if o.tick != nil {
		o.Position.Tick = r.Offset
	}
	if ticked {
		if err := run(ctx, *o.tick); err != nil {
			return false, err
		}
	} else if results, _ := o.Marked(); results && o.pace.oldestFact.IsZero() {
		o.pace.oldestFact = r.Timestamp.Time()
	}
	o.Position.Next, o.Position.Check = r.Offset+1, checksum(r)
	if o.custody.gap > 0 {
		o.custody.gap = 0
		o.keep()
	}
	if err = o.restoreIfDue(ctx); err == nil && (ticked || o.Full()) {
		err = o.save()
	}
	return ticked, err
}

// Passed moves the position on to next, over offsets that hold no record, such as a transaction's marker.
func (o *Owner) Passed(ctx context.Context, next int64) error {
	for o.Position.Next < next {
		to := next
		if o.Position.Next < o.Position.Published {
			to = min(next, o.Position.Published)
		}
		o.custody.gap += to - o.Position.Next
		o.Position.Next = to
		o.keep()
		if err := o.restoreIfDue(ctx); err != nil {
			return err
		}
	}
	return nil
}

// compute runs a tick's marked results and, if it asks for them, its marked categories.
func (o *Owner) compute(ctx context.Context, t journal.Tick, sink pipeline.Sink) error {
	report, err := o.Pipeline.Tick(ctx, sink)
	if err != nil {
		return err
	}
	o.count(report)
	if !o.pace.oldestFact.IsZero() && len(report.Published) > 0 {
		o.Metrics.PublishLatency.Observe(o.Now().Sub(o.pace.oldestFact).Seconds())
	}
	o.pace.ticked(o.Now())
	if _, marked := o.Marked(); !marked || !t.Categories {
		return nil
	}
	began := o.Now()
	report, err = o.TickCategories(ctx, sink)
	o.count(report)
	o.pace.categoriesAt, o.pace.categoriesCost = o.Now(), o.Now().Sub(began)
	return err
}

// Between commits, saves or appends a tick if one is due. It returns how long the owner can wait before the next call.
func (o *Owner) Between(ctx context.Context) (time.Duration, error) {
	now := o.Now()
	o.report(now)
	if o.Position.Next < max(o.Position.Published, o.endAtStart, o.awaited) {
		return idle, nil
	}
	o.commit()
	switch {
	case o.settingsDue() && o.Wanted == nil:
		return idle, nil
	case o.settingsDue():
		return idle, o.append(ctx, func(w *journal.Entries) { w.Settings(o.Wanted) })
	case o.custody.pending():
		return o.advanceAudit(ctx)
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

func (o *Owner) settingsDue() bool {
	return o.SettingsText() == "" || !o.KeepSettings && o.SettingsText() != string(o.Wanted)
}

// append writes a record of one entry to the owner's own partition.
func (o *Owner) append(ctx context.Context, write func(*journal.Entries)) error {
	write(o.sink.Journal(o.partition))
	if err := o.sink.Flush(ctx); err != nil {
		return err
	}
	return o.await(o.sink.Written(o.partition) - 1)
}

// await takes the offset of a record that the owner has just appended.
func (o *Owner) await(offset int64) error {
	if offset < o.Position.Next {
		return fmt.Errorf("%w: it gave offset %d a second time", ErrDiverged, offset)
	}
	o.awaited = offset + 1
	return nil
}

func (o *Owner) save() error {
	o.saved, o.pace.savedAt = o.Position.Next, o.Now()
	return o.Save()
}

func (o *Owner) commit() {
	if results, categories := o.Marked(); !results && !categories && !o.custody.pending() && o.Position.Next > o.committed {
		o.committed = o.Position.Next
		o.log.Commit(Commit{o.committed, o.checksum()})
	}
}

func (o *Owner) checksum() string { return strconv.FormatUint(o.Checksum(), 16) }

func (o *Owner) count(report pipeline.Report) {
	for name, n := range report.Computed {
		o.Metrics.Recomputations.WithLabelValues(name).Add(float64(n))
	}
	for name, n := range report.Published {
		o.Metrics.Published.WithLabelValues(name).Add(float64(n))
	}
}

// report publishes the owner's progress, and logs that of a rebuild.
func (o *Owner) report(now time.Time) {
	p := Progress{Partition: o.partition, Position: o.Position.Next, End: o.end, Restored: 1}
	switch behind := o.Position.Published - o.began; {
	case p.Position < o.Position.Published:
		p.Restored = float64(p.Position-o.began) / float64(behind)
		if now.Sub(o.reportedAt) > 5*time.Second {
			o.reportedAt = now
			o.Logger.Info("rebuilding from the journal", zap.Int("partition", p.Partition), zap.String("done", fmt.Sprintf("%.0f%%", 100*p.Restored)))
		}
	case !o.restored && (o.settingsDue() || o.custody.pending()):
		p.Restored = 0.999 // otherwise the node would look caught up while it has the old settings, or wrong results on the topics
	case !o.restored && behind > 0:
		o.Logger.Info("rebuilt from the journal", zap.Int("partition", p.Partition), zap.Int64("from", o.began), zap.Int64("to", o.Position.Published))
	}
	o.restored = p.Restored == 1
	o.progress.Store(&p)
	label := strconv.Itoa(p.Partition)
	o.Metrics.Rebuild.WithLabelValues(label).Set(p.Restored)
	o.Metrics.Lag.WithLabelValues(o.Topic, label).Set(float64(max(0, p.End-p.Position)))
}
