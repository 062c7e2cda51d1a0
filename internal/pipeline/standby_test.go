package pipeline_test

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/node/owner"
	"lineabase/internal/node/store"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/generate"
)

// spare is a partition's standby, with a disk of its own.
type spare struct {
	*owner.Standby
	disk  int
	state *store.Partition
}

// close ends the standby's process. What it had not saved is lost.
func (s *spare) close() {
	if s.Standby != nil {
		s.state.Close()
		s.Standby = nil
	}
}

// followed is the journal as a standby sees it.
type followed struct{ *part }

func (f followed) ReadBack(bool) <-chan owner.Finding { return f.readBack(f.spare.disk, false) }

// follow has the partition's standby apply up to so many records.
func (w *world) follow(partition, records int) {
	p, ctx := w.parts[partition], w.t.Context()
	s, written, published := &p.spare, len(p.log), len(w.topics)
	if s.Standby == nil {
		var err error
		s.state = w.store.Partition(s.disk)
		s.Standby, err = owner.OpenStandby(ctx, *p.shared(), partition, followed{p}, w, s.state, nil)
		w.must(err)
	}
	s.Committed(owner.Commit{Next: p.committed, Checksum: p.checksum})
	for ; records > 0 && s.Position() < int64(len(p.log)); records-- {
		err := s.Apply(ctx, p.log[s.Position()])
		if errors.Is(err, owner.ErrEarly) {
			break
		}
		w.must(errors.Join(err, s.Align(ctx, nil)))
	}
	if w.packer.Flush(); len(p.log) != written || len(w.topics) != published {
		w.t.Fatal("a standby wrote to a topic")
	}
}

// takeOver kills the partition's owner, and gives the partition to its standby. The old owner's disk goes to the next standby.
func (w *world) takeOver(partition int) {
	p := w.parts[partition]
	w.follow(partition, math.MaxInt)
	warm, err := p.spare.Leave()
	w.must(err)
	p.spare.close()
	p.disk, p.spare.disk = p.spare.disk, p.disk
	w.resume(partition, warm)
}

func TestAStandbyTakesOverWithNoRebuildAndNoAudit(t *testing.T) {
	events := generate.Failing(3, generate.Changing(3, 8, 430))
	slices.SortStableFunc(events, func(a, b event.Event) int { return int(a.Days().To - b.Days().To) })
	for name, joinsLate := range map[string]bool{"it ran every tick": false, "it rebuilt, and took the revisions from the topics": true} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 2, 1<<26)
			for some := range slices.Chunk(events, len(events)/4+1) {
				w.send(some...)
				w.drain()
				for p := 0; p < len(w.parts) && !joinsLate; p++ {
					w.now = w.parts[p].log[0].Timestamp.Time()
					w.follow(p, math.MaxInt)
				}
			}
			w.now = w.now.Add(time.Hour)
			audits, published := w.audits, w.published.Count
			for p := range w.parts {
				w.takeOver(p)
			}
			if work := w.drain(); w.audits != audits || w.published.Count != published || len(work.Computed) > 0 {
				t.Errorf("the new owners made %d audits, published %d results and computed %v", w.audits-audits, w.published.Count-published, work.Computed)
			}
			book := replay.NewBook(replay.Filter{})
			for _, e := range events {
				w.must(book.Add(e))
			}
			compareAPI(t, w, book, config.Default())
		})
	}
}

// The owner dies in a tick, before it commits, and its results never reach the topics.
func TestAStandbyDoesNotSkipATickThatWasNotCommitted(t *testing.T) {
	w := flatWorld(t)
	w.send(flatDay("F4", may31-3, market.TXF, 2000))
	home := journal.Home("F4", len(w.parts))
	p := w.parts[home]
	committed, checksum := p.committed, p.checksum
	w.drain()
	p.committed, p.checksum, w.topics = committed, checksum, w.topics[:len(w.topics)-2]
	w.takeOver(home)
	if got := w.drain().Published; got["verdict"] != 1 || got["baseline"] != 1 {
		t.Errorf("the new owner published %v, want the tick's alert and baseline again", got)
	}
}

// The owner's release had a fault: the topic lacks an alert that the standby computes.
func TestAStandbyThatDisagreesWithTheOwnerAudits(t *testing.T) {
	w := flatWorld(t)
	w.send(flatDay("F4", may31-3, market.TXF, 2000))
	w.drain()
	w.topics = slices.DeleteFunc(w.topics, func(o output) bool { return o.kind == portfolio.Kind(portfolio.Verdicts) })
	home := journal.Home("F4", len(w.parts))
	w.parts[home].checksum = "1"
	w.takeOver(home)
	if got := w.drain().Published; len(got) != 1 || got["verdict"] != 1 {
		t.Errorf("the new owner published %v, want only the missing alert", got)
	}
}
