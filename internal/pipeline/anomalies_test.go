package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/oracle"
)

// liveDay sends a day's readings, hour by hour, for the frontiers of flatWorld from the first given on.
func liveDay(w *world, date market.Date, first int) (published int) {
	for hour := range 24 {
		for n := first; n < 20; n++ {
			w.packer.Event(&event.Reading{Header: head(fmt.Sprint("F", n), 1), Date: date, Hour: hour, Wh: 1000})
		}
		w.send()
		published += w.drain().Published["anomaly"]
	}
	return published
}

func wantAnomalies(t *testing.T, w *world, want ...string) {
	t.Helper()
	var got []string
	for key, text := range w.published.Standing() {
		if id, ok := strings.CutPrefix(key, "anomalies "); ok {
			_, status, _ := strings.Cut(text, `"status":"`)
			got = append(got, id+" "+status[:strings.IndexByte(status, '"')])
		}
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Fatalf("the topic holds %q, want %q", got, want)
	}
}

func TestASilenceOpensEndsAndIsWithdrawn(t *testing.T) {
	w := flatWorld(t)
	liveDay(w, may31+1, 1)
	wantAnomalies(t, w)
	if n := liveDay(w, may31+2, 1); n != 2 {
		t.Errorf("published %d times, want once at the 31st hour and once at the day's end", n)
	}
	wantAnomalies(t, w, "F0/silent/2026-06-01T00 open")
	w.send(&event.Reading{Header: head("F0", 1), Date: may31 + 3, Wh: 1000})
	w.drain()
	wantAnomalies(t, w, "F0/gap/2026-06-01T00 ended", "F0/silent/2026-06-01T00 ended")
	w.send(flatDay("F0", may31+1, market.TX2, 1000), flatDay("F0", may31+2, market.TX2, 1000))
	w.drain()
	wantAnomalies(t, w)
}

func TestAFeedThatStopsIsOneEvent(t *testing.T) {
	w := flatWorld(t)
	for i, stopped := range []int{0, 12, 12, 12} {
		liveDay(w, may31+1+market.Date(i), stopped)
	}
	wantAnomalies(t, w, "*/silent/2026-06-02T00 open")
	liveDay(w, may31+5, 0)
	wantAnomalies(t, w, "*/silent/2026-06-02T00 ended")
	if n := w.published.Withdrawn(portfolio.Anomalies); n != 0 {
		t.Errorf("%d anomalies of single frontiers were published on the way", n)
	}
	before := len(w.published.Standing())
	w.send(&event.Review{Header: head("*", 9), ID: "*/silent/2026-06-02T00", State: event.Closed, Outcome: "modem"})
	w.drain()
	if after := w.published.Standing(); len(after) != before || !strings.Contains(after["anomalies */silent/2026-06-02T00"], `"outcome":"modem"`) {
		t.Errorf("after its review the topics hold %d results for %d, with %s", len(after), before, after["anomalies */silent/2026-06-02T00"])
	}
}

func TestOldEpisodesStayOffTheTopic(t *testing.T) {
	w := flatWorld(t)
	w.send(flatDay("F1", may31-60, market.TXF, 0), flatDay("F2", may31-5, market.TXF, 0))
	w.drain()
	wantAnomalies(t, w, "F2/zeros/2026-05-26T00 ended")
	w.send(flatDay("F1", may31-60, market.TX3, 1000))
	if n := w.drain().Published["anomaly"]; n != 0 {
		t.Errorf("published %d withdrawals of what was never published", n)
	}
}

func TestAnAnomalyCarriesItsLatestReview(t *testing.T) {
	const id = "F2/zeros/2026-05-26T00"
	w := flatWorld(t)
	w.send(&event.Review{Header: head("F2", 5), ID: id, State: event.Closed, Outcome: "holiday"}) // before its anomaly
	w.drain()
	w.send(flatDay("F2", may31-5, market.TXF, 0), &event.Review{Header: head("F2", 4), ID: id, State: event.Assigned})
	w.drain()
	if text := w.published.Standing()["anomalies "+id]; !strings.Contains(text, `"review":{"state":"closed","outcome":"holiday"`) {
		t.Errorf("the topic holds %s", text)
	}
	w.send(&event.Review{Header: head("F2", 6), ID: id, State: event.Closed, Cancelled: true})
	w.drain()
	if text := w.published.Standing()["anomalies "+id]; text == "" || strings.Contains(text, "review") {
		t.Errorf("after the review is cancelled, the topic holds %s", text)
	}
}

func TestAHoleAtTheStartOfTheNewestDayIsJudgedWhenALaterDayStarts(t *testing.T) {
	w := flatWorld(t)
	w.send(&event.Reading{Header: head("F0", 1), Date: may31 + 1, Hour: 17, Wh: 1000})
	liveDay(w, may31+1, 1)
	wantAnomalies(t, w)
	w.send(&event.Reading{Header: head("F0", 1), Date: may31 + 2, Hour: 0, Wh: 1000})
	w.drain()
	wantAnomalies(t, w, "F0/gap/2026-06-01T00 ended", "F0/gap/2026-06-01T18 ended")
}

// Each event gets a tick of its own, so an anomaly that it fails to mark stays wrong.
func TestScatteredEventsMarkAllTheAnomaliesThatTheyChange(t *testing.T) {
	for seed := range *seeds {
		random, w := rand.New(rand.NewPCG(seed, 6)), newWorld(t, 1, 1<<26)
		var events []event.Event
		for n := range 3 {
			for date := may31 - 69; date <= may31; date++ {
				events = append(events, flatDay(fmt.Sprint("F", n), date, market.TX2, market.Wh(1000+random.IntN(50))))
			}
		}
		w.send(events...)
		w.drain()
		for step := range 24 {
			header, date := head(fmt.Sprint("F", random.IntN(2)), market.Instant(2+step)), may31-1+market.Date(random.IntN(7))
			var e event.Event = &event.Reading{Header: header, Date: date, Hour: []int{0, 5, 17, 23}[random.IntN(4)], Wh: market.Wh(random.IntN(3) * 1000), Cancelled: random.IntN(5) == 0}
			if random.IntN(5) == 0 {
				day := flatDay(header.Frontier, date, market.TX2, market.Wh(random.IntN(2)*1000))
				day.Header, day.Cancelled, e = header, random.IntN(2) == 0, day
			}
			events = append(events, e)
			w.send(e)
			w.drain()
			if oracle.Equal(t, w.published.Standing(), oracle.Expected(t, config.Default(), events)); t.Failed() {
				t.Fatalf("seed %d, step %d, after %+v", seed, step, e)
			}
		}
	}
}
