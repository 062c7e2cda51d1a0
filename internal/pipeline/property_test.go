package pipeline_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/baseline"
	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
)

var seeds = flag.Uint64("seeds", 16, "how many seeds the order-independence property runs")

// Any order, duplication, batching, partition count, cache size, tick schedule,
// restart, lost store and repeat by a former owner ends in the replayer's results.
func TestResultsDependOnTheSetOfEventsAlone(t *testing.T) {
	var all strings.Builder
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 2))
			events, settings := generate.Events(seed, 12, 460), config.Default()
			settings.Deviation.CategoryMinFrontiers = 3
			settings.Baseline.PublishAdaptive = seed%3 == 1
			if seed%4 == 3 {
				settings.Baseline.Method = baseline.CREG2010
			}
			w := newWorld(t, 1+random.IntN(5), []int{1 << 14, 1 << 26}[random.IntN(2)])
			disturb(w, random, reorder(random, events), settings)
			want := oracle.Expected(t, settings, events)
			oracle.Equal(t, w.published.Standing(), want)
			fmt.Fprint(&all, want)
		})
	}
	for _, outcome := range []string{
		`"kind":"monthly"`, `"kind":"rolling"`, `"status":"significant"`, `"source":"bills"`, `"reason":"seasonal","direction"`,
		`"reason":"category","direction"`, `"reason":"calendar","direction"`, `"reason":"field_note","direction"`, `"reduction_kwh":`,
		`"basis":"provisional"`, `"status":"insufficient_data"`, `"site":"SITE-`, `"forecast":`, `"method":"adaptive"`,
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
	if random.IntN(4) == 0 {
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
	for len(events) > 0 {
		n := 1 + random.IntN(len(events)/12+1) // ever smaller, down to one at a time
		w.send(events[:n]...)
		events = events[n:]
		for range 6 {
			p := random.IntN(len(w.owners))
			o := w.owners[p]
			switch choice := random.IntN(40); {
			case choice < 14:
				w.appendTick(p, choice < 7)
			case choice < 17:
				w.must(o.Save())
			case choice < 19:
				w.restart(p)
			case choice == 19 && random.IntN(3) == 0:
				w.deleteStore(p)
			case choice < 22:
				w.dieAfter = 1 + random.IntN(4)
			case choice < 24 && len(o.log) > 0: // a former owner, or a retry, writes an old record again
				o.log = append(o.log, o.log[random.IntN(len(o.log))])
			case choice == 24 && random.IntN(4) == 0:
				w.configure(p, []config.Settings{settings, settings, config.Default()}[random.IntN(3)])
			}
			for steps := random.IntN(60); steps > 0 && w.step(p); steps-- {
				if random.IntN(3) == 0 {
					w.commit(p)
				}
			}
		}
		if len(events) > 40 && len(events) < 400 { // leave the last events to the incremental path
			for p := range w.owners {
				w.configure(p, settings)
			}
		}
	}
	for p := range w.owners {
		w.configure(p, settings)
	}
	w.drain()
}
