package pipeline_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
)

var seeds = flag.Uint64("seeds", 16, "how many seeds the order-independence property runs")

// Any order, duplication, batching, partition count, cache size, tick schedule,
// restart, lost store, standby and repeat by a former owner ends in the replayer's results,
// on the topics and in the API.
func TestResultsDependOnTheSetOfEventsAlone(t *testing.T) {
	var all strings.Builder
	withdrawn := 0
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 2))
			events, settings := generate.Events(seed, 12, 460), config.Default()
			if seed%8 != 0 {
				events = append(generate.Changing(seed, 12, 460), generate.Evidence("Frt00002", generate.Last+1)...)
			}
			events = generate.Failing(seed, events)
			settings.Deviation.CategoryMinFrontiers = 3
			settings.Baseline.PublishAdaptive = seed%3 == 1
			if seed%4 == 3 {
				settings.Baseline.Method = baseline.CREG2010
			}
			w := newWorld(t, 1+random.IntN(5), []int{1 << 14, 1 << 26}[random.IntN(2)])
			disturb(w, random, reorder(random, events), settings)
			book := replay.NewBook(replay.Filter{})
			for _, e := range events {
				w.must(book.Add(e))
			}
			want := oracle.FromBook(t, settings, book)
			oracle.Equal(t, w.published.Standing(), want)
			compareAPI(t, w, book, settings)
			fmt.Fprint(&all, want)
			withdrawn += w.published.Withdrawn(portfolio.Anomalies)
		})
	}
	if !t.Failed() && withdrawn == 0 {
		t.Error("no seed withdrew an anomaly, so the property does not cover that")
	}
	for _, kind := range portfolio.Kinds {
		if !t.Failed() && !strings.Contains(all.String(), " "+kind.Info().Topic+" ") && !strings.Contains(all.String(), "["+kind.Info().Topic+" ") {
			t.Errorf("no seed ended with a result on the topic %s, so the property does not cover that kind", kind.Info().Topic)
		}
	}
	for _, outcome := range []string{
		`"kind":"monthly"`, `"kind":"rolling"`, `"status":"significant"`, `"source":"bills"`, `"reason":"seasonal","direction"`,
		`"reason":"category","direction"`, `"reason":"calendar","direction"`, `"reason":"field_note","direction"`, `"reduction_kwh":`,
		`"basis":"provisional"`, `"status":"insufficient_data"`, `"site":"SITE-`, `"forecast":`, `"method":"adaptive"`, `"stale":true`,
		`"settled":{`, `"estimate":{`,
		`"kind":"silent","status":"open"`, `"kind":"fall","status":"open"`, `"kind":"gap","status":"ended"`, `"kind":"zeros","status":"ended"`, `"frontier":"*"`,
	} {
		if !t.Failed() && !strings.Contains(all.String(), outcome) {
			t.Errorf("no seed ended in a result with %s, so the property does not cover it", outcome)
		}
	}
}

// reorder returns the events with some repeated: shuffled, or with most of the history first, which makes for many revisions.
func reorder(random *rand.Rand, events []event.Event) []event.Event {
	events = slices.Clone(events)
	for range len(events) / 20 {
		events = append(events, events[random.IntN(len(events))])
	}
	random.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	switch random.IntN(4) {
	case 0:
		return events
	case 1, 2: // about in the order in which they happened, so that the portfolio's clock keeps moving
		slices.SortStableFunc(events, func(a, b event.Event) int { return int(a.Days().To/4 - b.Days().To/4) })
		return events
	}
	var early, late []event.Event
	for _, e := range events {
		s, isDay := e.(*event.Settlement)
		_, isHour := e.(*event.Reading)
		if (isDay && s.Version == market.TX2 || isHour) && random.IntN(200) > 0 {
			early = append(early, e)
		} else {
			late = append(late, e)
		}
	}
	return append(early, late...)
}

func disturb(w *world, random *rand.Rand, events []event.Event, settings config.Settings) {
	configureAll := sync.OnceFunc(func() {
		for p := range w.parts {
			w.configure(p, settings)
		}
	})
	// New settings recompute everything, which would hide a missing mark. So half the runs change none.
	lastChange := []int{400, len(events) + 1}[random.IntN(2)]
	standbys := random.IntN(2) == 0
	for len(events) > 0 {
		n := 1 + random.IntN(len(events)/12+1) // ever smaller, down to one at a time
		w.send(events[:n]...)
		if events = events[n:]; len(events) < lastChange {
			configureAll()
		}
		for range 6 {
			p := random.IntN(len(w.parts))
			if choice := random.IntN(40); choice != 14 {
				w.trouble(random, p, choice, standbys)
			} else if len(events) >= lastChange {
				w.configure(p, []config.Settings{settings, settings, config.Default()}[random.IntN(3)])
			}
			for steps := random.IntN(60); steps > 0; steps-- {
				if !w.step(p) || random.IntN(3) == 0 {
					w.pause(p, []time.Duration{0, time.Millisecond, 20 * time.Millisecond, 300 * time.Millisecond}[random.IntN(4)])
				}
			}
		}
	}
	w.drain()
}

// trouble does one thing to a partition, or for most choices nothing.
func (w *world) trouble(random *rand.Rand, p, choice int, standbys bool) {
	part := w.parts[p]
	switch {
	case choice < 4: // a former owner's tick arrives late
		w.packer.To(p).Tick(journal.Tick{Categories: choice < 2})
		w.packer.Flush()
	case choice < 7:
		w.must(part.Save())
	case choice < 9:
		w.restart(p)
	case choice == 9 && random.IntN(3) == 0:
		w.deleteStore(p)
	case choice < 12:
		w.dieAfter = 1 + random.IntN(4)
	case choice < 14 && len(part.log) > 0: // a former owner, or a retry, writes an old record again
		w.write(p, part.log[random.IntN(len(part.log))].Value)
	case choice == 15:
		w.rebalance(p)
	case choice == 16 && part.spare.Standby != nil:
		w.takeOver(p)
	case choice == 17 && random.IntN(2) == 0:
		part.spare.close()
	case choice > 35 && standbys:
		w.follow(p, random.IntN(400))
	}
}
