package pipeline_test

import (
	"bytes"
	"context"
	"errors"
	"testing"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/node/metrics"
	"lineabase/internal/node/owner"
	"lineabase/internal/node/store"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/oracle"
)

// world is a cluster without Kafka. It has real owners and a real store; the
// journal's partitions are slices, and the clock moves only when a test moves it.
// It is the owners' sink, and the API's query.Source.
type world struct {
	t          testing.TB
	store      *store.Store
	metrics    *metrics.Metrics
	cacheBytes int
	now        time.Time
	parts      []*part
	packer     *journal.Packer
	topics     []output
	published  oracle.Published // what a consumer of the topics holds
	counted    pipeline.Report  // as of the last drain
	audits     int
	dieAfter   int // results until the process dies in mid-tick; 0 for never
}

// part is a journal partition and its owner. It is the owner's owner.Log.
type part struct {
	*owner.Owner
	state     *store.Partition
	settings  config.Settings
	log       []owner.Record
	committed int64
	checksum  string
	world     *world
	number    int
	disk      int // the partition of the store that has the owner's state
	spare     spare
}

// output is a record of an output topic.
type output struct {
	kind portfolio.Kind
	avro []byte
}

func (p *part) Verify(context.Context) error { return nil }

func (p *part) Note(_ context.Context, note owner.Note) (int64, error) {
	p.world.packer.Flush()
	p.world.packer.To(p.number)
	p.world.packer.Flush()
	p.log[len(p.log)-1].Key = []byte(note)
	return int64(len(p.log) - 1), nil
}

func (p *part) Mend(ctx context.Context, issued int64) error {
	w := p.world
	mender := pipeline.NewMender(p.number, len(w.parts), w.packer)
	w.eachRecord(mender.Record)
	w.must(mender.Finish())
	for int64(len(p.log)) <= max(issued, mender.Highest) {
		w.note(p.number, owner.Padding)
	}
	for other := range w.parts {
		w.note(other, owner.Resend)
	}
	_, err := p.Note(ctx, owner.Mended)
	return err
}

func (p *part) ReadBack(messages bool) <-chan owner.Finding {
	p.world.audits++
	return p.readBack(p.disk, messages)
}

func (p *part) readBack(disk int, messages bool) <-chan owner.Finding {
	w, state := p.world, p.world.store.Partition(disk)
	defer state.Close()
	found, finding, issued := pipeline.Readback{Store: state}, owner.Finding{}, make(pipeline.Issued, len(w.parts))
	if messages {
		w.eachRecord(func(_ int, value []byte) error {
			return new(journal.Decoder).Record(value, len(w.parts), issued.Handler())
		})
		finding.Highest = issued[p.number]
	}
	found.Erase()
	for _, o := range w.topics {
		result, err := o.kind.ReadAvro(o.kind.Info().Schema, o.avro)
		w.must(err)
		if s := o.kind.Summary(result); journal.Home(s.Subject, len(w.parts)) == p.number {
			found.Add(o.kind, result)
			finding.Results, finding.Highest = finding.Results+1, max(finding.Highest, *s.Revision)
		}
	}
	w.must(state.Commit())
	done := make(chan owner.Finding, 1)
	done <- finding
	return done
}

func (w *world) note(partition int, note owner.Note) {
	_, err := w.parts[partition].Note(w.t.Context(), note)
	w.must(err)
}

func (w *world) eachRecord(visit func(partition int, value []byte) error) {
	for number, p := range w.parts {
		for _, r := range p.log {
			w.must(visit(number, r.Value))
		}
	}
}

func (*world) Reads(portfolio.Kind) bool                           { return true }
func (*world) AsWritten(_ portfolio.Kind, result any) (any, error) { return result, nil }

func (p *part) End(context.Context) (int64, error) { return int64(len(p.log)), nil }
func (p *part) Commit(c owner.Commit)              { p.committed, p.checksum = c.Next, c.Checksum }
func (p *part) String() string                     { return "the journal" }

func (p *part) Read(_ context.Context, offset int64, visit func(owner.Record)) error {
	visit(p.log[offset])
	return nil
}

var errDied = errors.New("the process died")

func newWorld(t testing.TB, partitions, cacheBytes int) *world {
	s, err := store.Open(t.TempDir(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	w := &world{t: t, store: s, metrics: metrics.New(), cacheBytes: cacheBytes, now: time.Unix(1_800_000_000, 0)}
	for p := range partitions {
		w.parts = append(w.parts, &part{state: s.Partition(p), settings: config.Default(), world: w, number: p, disk: p, spare: spare{disk: partitions + p}})
	}
	w.newPacker()
	for p := range w.parts {
		w.restart(p)
	}
	t.Cleanup(func() {
		for _, p := range w.parts {
			p.state.Close()
			p.spare.close()
		}
		w.must(s.Close())
	})
	return w
}

func (w *world) newPacker() { w.packer = journal.NewPacker(len(w.parts), w.write) }

func (w *world) write(partition int, record []byte) {
	p := w.parts[partition]
	p.log = append(p.log, owner.Record{Offset: int64(len(p.log)), Timestamp: market.InstantOf(w.now), Value: bytes.Clone(record)})
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

// restart gives the partition a new owner, and loses all that the old one had not saved.
func (w *world) restart(partition int) { w.resume(partition, nil) }

// rebalance gives the partition a new owner, which keeps the old one's caches.
func (w *world) rebalance(partition int) {
	w.must(w.parts[partition].Save())
	w.resume(partition, w.parts[partition].Pipeline)
}

func (w *world) resume(partition int, warm *pipeline.Pipeline) {
	p := w.parts[partition]
	p.state.Close()
	p.state = w.store.Partition(p.disk)
	p.Owner = owner.New(p.shared(), partition, p, w, p.committed)
	p.Warm = warm
	w.must(p.Resume(w.t.Context(), p.state))
}

func (p *part) shared() *owner.Shared {
	w := p.world
	return &owner.Shared{
		Wanted: p.settings.Text(), Partitions: len(w.parts), CacheBytes: w.cacheBytes, Metrics: w.metrics, Logger: zap.NewNop(),
		Now: func() time.Time { return w.now }, InputBehindAt: func() time.Time { return time.Time{} },
	}
}

func (w *world) deleteStore(partition int) {
	w.must(w.parts[partition].state.Clear())
	w.restart(partition)
}

func (w *world) configure(partition int, s config.Settings) {
	w.parts[partition].settings = s
	w.restart(partition)
}

func (w *world) send(events ...event.Event) {
	for _, e := range events {
		w.packer.Event(e)
	}
	w.packer.Flush()
}

// step applies the partition's next record, if there is one.
func (w *world) step(partition int) bool {
	p := w.parts[partition]
	if p.Position.Next == int64(len(p.log)) {
		return false
	}
	p.SawEnd(int64(len(p.log)))
	if err := p.Apply(w.t.Context(), p.log[p.Position.Next]); errors.Is(err, errDied) {
		w.newPacker() // what the owner had not yet written is lost
		w.restart(partition)
	} else {
		w.must(err)
	}
	return true
}

// pause lets some time pass, and has the owner do what is then due.
func (w *world) pause(partition int, d time.Duration) {
	w.now = w.now.Add(d)
	_, err := w.parts[partition].Between(w.t.Context())
	w.must(err)
}

// drain runs until every record is committed, and returns the work done since the last drain.
func (w *world) drain() pipeline.Report {
	w.dieAfter = 0
	for busy := true; busy; {
		for p := range w.parts {
			for w.step(p) {
				continue
			}
		}
		busy = false
		for p := range w.parts {
			w.pause(p, time.Minute)
		}
		for _, p := range w.parts {
			busy = busy || p.committed != int64(len(p.log))
		}
	}
	for _, p := range w.parts {
		w.must(p.Save())
	}
	return pipeline.Report{Computed: w.since(&w.counted.Computed, "recomputations"), Published: w.since(&w.counted.Published, "published")}
}

// since returns what one of the owners' counters has gained, by kind.
func (w *world) since(before *portfolio.Work, counter string) portfolio.Work {
	families, err := w.metrics.Registry.Gather()
	w.must(err)
	total, gained := portfolio.Work{}, portfolio.Work{}
	for _, family := range families {
		for _, m := range family.Metric {
			if family.GetName() == "lineabase_"+counter+"_total" {
				kind := m.Label[0].GetValue()
				if total[kind] = int(m.Counter.GetValue()); total[kind] > (*before)[kind] {
					gained[kind] = total[kind] - (*before)[kind]
				}
			}
		}
	}
	*before = total
	return gained
}

func (w *world) Result(_ context.Context, kind portfolio.Kind, result any) error {
	if w.dieAfter--; w.dieAfter == 0 {
		return errDied
	}
	w.topics = append(w.topics, output{kind, kind.AppendAvro(nil, result)})
	return w.published.Add(kind, result)
}

func (w *world) Journal(p int) *journal.Entries  { return w.packer.To(p) }
func (w *world) Written(p int) int64             { return int64(len(w.parts[p].log)) }
func (w *world) Yield(ctx context.Context) error { return w.Flush(ctx) }

func (w *world) Flush(context.Context) error {
	w.packer.Flush()
	return nil
}

func (w *world) Owners(context.Context) (map[int]string, error) { return nil, nil }

func (w *world) Partitions() (count int, owned []int, _ error) {
	for p := range w.parts {
		owned = append(owned, p)
	}
	return len(owned), owned, nil
}

func (w *world) View(partition int, use func(*pipeline.View) error) error {
	snapshot := w.store.Snapshot(w.parts[partition].disk)
	defer snapshot.Close()
	view, err := pipeline.OpenView(snapshot, partition, len(w.parts))
	if err != nil {
		return err
	}
	return use(view)
}
