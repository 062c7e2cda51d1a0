package pipeline_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/node/owner"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/view/query"
)

// lastRevision returns the offset of the last tick in a subject's partition.
func (w *world) lastRevision(subject string) int64 {
	return w.parts[journal.Home(subject, len(w.parts))].Position.Tick
}

// plant publishes a result as a faulty release would have, at the last tick of its partition.
func (w *world) plant(kind portfolio.Kind, result any) {
	s := kind.Summary(result)
	*s.Revision = w.lastRevision(s.Subject)
	w.must(w.Result(w.t.Context(), kind, result))
}

func (w *world) tickAll() {
	for p := range w.parts {
		w.packer.To(p).Tick(journal.Tick{})
	}
	w.packer.Flush()
	w.drain()
}

// withAlert is flatWorld with one true alert, F4's for May, and the results that must stand.
func withAlert(t *testing.T) (*world, oracle.Results) {
	w := flatWorld(t)
	w.send(flatDay("F4", may31-3, market.TXF, 2000))
	w.drain()
	w.tickAll()
	want := w.published.Standing()
	if len(want) != 21 {
		t.Fatalf("%d results stand, want 20 baselines and an alert", len(want))
	}
	return w, want
}

func (w *world) onTopic(kind portfolio.Kind, subject string) (result any) {
	for _, o := range w.topics {
		if found, err := o.kind.ReadAvro(o.kind.Info().Schema, o.avro); err == nil && o.kind == kind && kind.Summary(found).Subject == subject {
			result = found
		}
	}
	return result
}

func TestARebuildCorrectsWhateverTheTopicsHaveWrong(t *testing.T) {
	w, want := withAlert(t)
	for _, code := range []string{"F5", "GONE"} { // a false alert, and one of a frontier that no event names
		text, _ := json.Marshal(w.onTopic(portfolio.Verdicts, "F4"))
		alert := portfolio.Verdicts.New()
		w.must(json.Unmarshal([]byte(strings.ReplaceAll(string(text), "F4", code)), alert))
		w.plant(portfolio.Verdicts, alert)
	}
	wrong := w.onTopic(portfolio.Baselines, "F6").(*baseline.Result)
	wrong.Through--
	w.plant(portfolio.Baselines, wrong)
	wrong.Site = "NOWHERE"
	w.plant(portfolio.Baselines, wrong)
	w.plant(portfolio.Baselines, new(baseline.Withdrawn("F7", baseline.XM2023, may31)))

	before, untouched := w.published.Count, w.published.Revision("baselines F8")
	for p := range w.parts {
		w.deleteStore(p)
	}
	w.drain()
	oracle.Equal(t, w.published.Standing(), want)
	if got := w.published.Count - before; got != 5 {
		t.Errorf("%d results were published, want the 5 corrections", got)
	}
	site, err := query.New(w, "").Site(t.Context(), query.SiteQuestion{Site: "F8"})
	if w.must(err); site.Baseline.Revision != untouched || untouched == w.lastRevision("F8") {
		t.Errorf("the API gives revision %d, and the topic has %d", site.Baseline.Revision, untouched)
	}
}

// The first release sent a site nothing of a day that was not complete, and today's estimate uses its hours.
func TestAnUpgradeSendsTheSitesWhatTheFirstReleaseLeftOut(t *testing.T) {
	w := newWorld(t, 3, 1<<26)
	home, site := journal.Home("F1", 3), "S"
	for journal.Home(site, 3) == home {
		site += "1"
	}
	w.send(&event.Frontier{Header: head("F1", 1), Site: site})
	for date := may31 - 199; date <= may31; date++ {
		if date != may31-5 {
			w.send(flatDay("F1", date, market.TX2, 1000))
		}
	}
	w.drain()
	before := w.published.Standing()

	_, settings, _ := strings.Cut(string(config.Default().Text()), "\n")
	w.packer.To(home).Settings([]byte("# rules 1\n" + settings))
	w.send(&event.Reading{Header: head("F1", 1), Date: may31 - 5, Wh: 5000})
	w.parts[home].committed = int64(len(w.parts[home].log))
	w.restart(home)
	w.drain()
	want := oracle.FromBook(t, config.Default(), w.journalBook())
	if oracle.Equal(t, w.published.Standing(), want); want["baselines "+site] == before["baselines "+site] {
		t.Error("the reading changes nothing, so the test shows nothing")
	}
}

func TestTwoContentsUnderOneRevisionAreReplaced(t *testing.T) {
	w, want := withAlert(t)
	other := w.onTopic(portfolio.Baselines, "F6").(*baseline.Result)
	other.Through--
	w.topics = append(w.topics, output{portfolio.Baselines, portfolio.Baselines.AppendAvro(nil, other)})
	w.deleteStore(journal.Home("F6", len(w.parts)))
	w.drain()
	if oracle.Equal(t, w.published.Standing(), want); w.published.Revision("baselines F6") <= other.Revision {
		t.Error("the baseline was not published again")
	}
}

func TestATopicThatLostItsRecordsGetsThemAgain(t *testing.T) {
	w, want := withAlert(t)
	w.topics = slices.DeleteFunc(w.topics, func(o output) bool { return o.kind == portfolio.Baselines })
	kept := len(w.topics)
	for p := range w.parts {
		w.note(p, owner.Damaged)
		for w.step(p) {
			continue
		}
		w.restart(p) // the duty must outlive its owner
	}
	w.dieAfter = 3
	for p := range w.parts {
		for range 5 {
			for w.pause(p, time.Second); w.step(p); {
				continue
			}
		}
	}
	w.drain()
	var newcomer oracle.Published
	for _, o := range w.topics {
		result, err := o.kind.ReadAvro(o.kind.Info().Schema, o.avro)
		w.must(errors.Join(err, newcomer.Add(o.kind, result)))
	}
	if oracle.Equal(t, newcomer.Standing(), want); len(w.topics) != kept+20 {
		t.Errorf("%d results were published, want the 20 baselines", len(w.topics)-kept)
	}
}

// loseTail cuts a partition of the journal, and perhaps the owner's store and the group's offsets with it.
func (w *world) loseTail(random *rand.Rand, keepEvidence bool) {
	number := random.IntN(len(w.parts))
	p := w.parts[number]
	p.log = p.log[:1+random.IntN(len(p.log))]
	if !keepEvidence {
		p.committed = 0
		w.must(p.state.Clear())
	}
}

func (w *world) journalBook() *replay.Book {
	book := replay.NewBook(replay.Filter{})
	w.eachRecord(func(_ int, value []byte) error {
		return new(journal.Decoder).Record(value, len(w.parts), journal.Events(book.Add))
	})
	return book
}

// The consumer in world fails a test if a revision gets two contents, and ignores one that goes back.
func TestAJournalThatLosesItsTailEndsInTheReplayersResults(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 3))
			events, settings := reorder(random, generate.Events(seed, 12, 300)), config.Default()
			settings.Deviation.CategoryMinFrontiers = 3
			w := newWorld(t, 1+random.IntN(4), 1<<26)
			for p := range w.parts {
				w.configure(p, settings)
			}
			w.drain()
			for part := range slices.Chunk(events, len(events)/6) {
				w.send(part...)
				w.drain()
			}
			for range 1 + seed%3/2 {
				w.loseTail(random, seed%2 == 0)
			}
			if seed%4 >= 2 { // the journal grows again before an owner looks
				for range 40 {
					w.send(events[random.IntN(len(events))])
				}
			}
			for p := range w.parts {
				w.restart(p)
			}
			w.drain()
			book := w.journalBook()
			oracle.Equal(t, w.published.Standing(), oracle.FromBook(t, settings, book))
			compareAPI(t, w, book, settings)

			count, records := w.published.Count, len(w.parts[0].log)
			w.deleteStore(0)
			if w.drain(); w.published.Count != count || len(w.parts[0].log) != records+2 {
				t.Errorf("a later rebuild published %d results and journalled %d records; want none, and its note and its tick",
					w.published.Count-count, len(w.parts[0].log)-records)
			}
			w.send(events...)
			w.drain()
			oracle.Equal(t, w.published.Standing(), oracle.Expected(t, settings, events))
		})
	}
}
