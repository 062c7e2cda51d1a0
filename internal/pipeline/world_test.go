package pipeline_test

import (
	"bytes"
	"context"
	"errors"
	"testing"

	"go.uber.org/zap"

	"lineabase/internal/baseline"
	"lineabase/internal/config"
	"lineabase/internal/deviation"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/pipeline"
	"lineabase/internal/store"
	"lineabase/internal/testenv/oracle"
)

// world is a cluster without Kafka: the journal's partitions as slices, a real
// store, and owners that follow package owner's protocol a step at a time.
type world struct {
	t          testing.TB
	store      *store.Store
	cacheBytes int
	owners     []*simulated
	packer     *journal.Packer
	published  oracle.Published
	work       pipeline.Report
	dieAfter   int // results until the process dies in mid-tick; 0 for never
}

type simulated struct {
	*pipeline.Pipeline
	state     *store.Partition
	log       [][]byte
	committed int64
	tick      *journal.Tick
}

func (s *simulated) Tick(t journal.Tick) error {
	s.tick = &t
	return nil
}

var errDied = errors.New("the process died")

func newWorld(t testing.TB, partitions, cacheBytes int) *world {
	s, err := store.Open(t.TempDir(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	w := &world{t: t, store: s, cacheBytes: cacheBytes, owners: make([]*simulated, partitions)}
	for p := range w.owners {
		w.owners[p] = &simulated{state: s.Partition(p)}
	}
	for p := range w.owners {
		w.restart(p)
	}
	w.newPacker()
	t.Cleanup(func() {
		for _, o := range w.owners {
			o.state.Close()
		}
		w.must(s.Close())
	})
	return w
}

func (w *world) newPacker() {
	w.packer = journal.NewPacker(len(w.owners), func(p int, record []byte) {
		w.owners[p].log = append(w.owners[p].log, bytes.Clone(record))
	})
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// restart loses all that the partition has not saved.
func (w *world) restart(p int) {
	o := w.owners[p]
	o.state.Close()
	o.state = w.store.Partition(p)
	var err error
	o.Pipeline, err = pipeline.Open(o.state, pipeline.Config{Partition: p, Partitions: len(w.owners), CacheBytes: w.cacheBytes})
	w.must(err)
	o.Position.Published = max(o.Position.Published, o.committed)
	w.settleIfDue(o)
}

func (w *world) deleteStore(p int) {
	w.must(w.owners[p].state.Clear())
	w.restart(p)
}

func (w *world) settleIfDue(o *simulated) {
	if o.Position.Next == o.Position.Published {
		_, err := o.Settle(w.t.Context())
		w.must(errors.Join(err, o.Save()))
	}
}

func (w *world) send(events ...event.Event) {
	for _, e := range events {
		w.packer.Event(e)
	}
	w.packer.Flush()
}

func (w *world) configure(p int, s config.Settings) {
	w.packer.To(p).Settings(s.Text())
	w.packer.Flush()
}

func (w *world) appendTick(p int, categories bool) {
	w.packer.To(p).Tick(journal.Tick{Categories: categories})
	w.packer.Flush()
}

// step applies the partition's next record, if there is one.
func (w *world) step(p int) bool {
	o := w.owners[p]
	offset := o.Position.Next
	if offset == int64(len(o.log)) {
		return false
	}
	o.tick = nil
	w.must((&journal.Decoder{Known: o.Known}).Record(o.log[offset], len(w.owners), o))
	if o.tick != nil {
		o.Position.Tick = offset
	}
	if o.tick != nil && offset >= o.Position.Published {
		report, err := o.Pipeline.Tick(w.t.Context(), w)
		if err == nil && o.tick.Categories {
			_, err = o.TickCategories(w.t.Context(), w)
		}
		if errors.Is(err, errDied) {
			w.newPacker() // what it had not yet written is lost
			w.restart(p)
			return true
		}
		w.must(err)
		add(&w.work.Computed, report.Computed)
		add(&w.work.Published, report.Published)
	}
	o.Position.Next++
	w.settleIfDue(o)
	if o.Full() {
		w.must(o.Save())
	}
	return true
}

func add(sum *pipeline.Work, w pipeline.Work) {
	*sum = pipeline.Work{Baselines: sum.Baselines + w.Baselines, Verdicts: sum.Verdicts + w.Verdicts,
		Reductions: sum.Reductions + w.Reductions, Categories: sum.Categories + w.Categories}
}

func (w *world) commit(p int) {
	if o := w.owners[p]; !w.marked(p) {
		o.committed = max(o.committed, o.Position.Next)
	}
}

func (w *world) marked(p int) bool {
	results, categories := w.owners[p].Marked()
	return results || categories
}

// drain runs until nothing is left to do, and returns the work done since the last drain.
func (w *world) drain() pipeline.Report {
	w.dieAfter = 0
	for busy := true; busy; {
		busy = false
		for p := range w.owners {
			for w.step(p) {
				busy = true
			}
		}
		for p := range w.owners {
			if w.commit(p); !busy && w.marked(p) {
				w.appendTick(p, true)
			}
		}
		for p, o := range w.owners {
			busy = busy || w.marked(p) || o.Position.Next < int64(len(o.log))
		}
	}
	for _, o := range w.owners {
		w.must(o.Save())
	}
	work := w.work
	w.work = pipeline.Report{}
	return work
}

func (w *world) publish(result any) error {
	if w.dieAfter--; w.dieAfter == 0 {
		return errDied
	}
	return w.published.Add(result)
}

func (w *world) Baseline(_ context.Context, r *baseline.Result) error     { return w.publish(r) }
func (w *world) Verdict(_ context.Context, v *deviation.Verdict) error    { return w.publish(v) }
func (w *world) Reduction(_ context.Context, r *baseline.Reduction) error { return w.publish(r) }
func (w *world) Journal(p int) *journal.Entries                           { return w.packer.To(p) }
func (w *world) Yield(ctx context.Context) error                          { return w.Flush(ctx) }

func (w *world) Flush(context.Context) error {
	w.packer.Flush()
	return nil
}
