package pipeline_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

var may31 = market.NewDate(2026, 5, 31)

func head(code string, issued market.Instant) event.Header {
	return event.Header{Frontier: code, IssuedAt: issued}
}

func flatDay(code string, date market.Date, version market.Version, hourly market.Wh) *event.Settlement {
	s := &event.Settlement{Header: head(code, 1), Date: date, Version: version}
	for h := range s.Hours {
		s.Hours[h] = hourly
	}
	return s
}

// flatWorld has 20 frontiers that use 24 kWh on each of the 400 days to 31 May 2026.
func flatWorld(t testing.TB) *world {
	w := newWorld(t, 3, 1<<26)
	for n := range 20 {
		for date := may31 - 399; date <= may31; date++ {
			w.packer.Event(flatDay(fmt.Sprint("F", n), date, market.TX2, 1000))
		}
	}
	w.send()
	if got := w.drain().Published; !maps.Equal(got, portfolio.Work{"baseline": 20}) {
		t.Fatalf("loading history published %+v, want one baseline a site and nothing else", got)
	}
	return w
}

func TestOnlyWhatDependsOnAFactIsRecomputed(t *testing.T) {
	type work = portfolio.Work
	var morning []event.Event
	for hour := range 23 {
		morning = append(morning, &event.Reading{Header: head("F1", 1), Date: may31 + 1, Hour: hour, Wh: 1000})
	}
	lastHour := &event.Reading{Header: head("F1", 1), Date: may31 + 1, Hour: 23, Wh: 1000}
	w := flatWorld(t)
	// The steps build on one another. A day bears on the verdict of its month, on those after it, and on the rolling one.
	for _, step := range []struct {
		name                string
		events              []event.Event
		computed, published work
	}{
		{"23 readings of a new day", morning, work{}, work{}},
		{"the 24th", []event.Event{lastHour}, work{"baseline": 1, "verdict": 2}, work{"baseline": 1}},
		{"the same again", append(morning, lastHour), work{}, work{}},
		{"a later issue of the same energy", []event.Event{&event.Reading{Header: head("F1", 2), Date: may31 + 1, Hour: 23, Wh: 1000}}, work{}, work{}},
		{"a late reading of a settled day", []event.Event{&event.Reading{Header: head("F2", 9), Date: may31, Wh: 5}}, work{}, work{}},
		{"a lower version", []event.Event{flatDay("F2", may31, market.TX1, 7)}, work{}, work{}},
		{"a restatement that repeats the day", []event.Event{flatDay("F2", may31, market.TXF, 1000)}, work{"baseline": 1, "verdict": 2}, work{}},
		// 20 January is outside the 120 days; January to May and the rolling verdict can depend on it.
		{"an old day restated", []event.Event{flatDay("F3", market.NewDate(2026, 1, 20), market.TXF, 1001)}, work{"verdict": 6}, work{}},
		// A constant history has a band of no width, so May becomes an alert.
		{"a recent day restated", []event.Event{flatDay("F4", may31-3, market.TXF, 2000)}, work{"baseline": 1, "verdict": 2}, work{"baseline": 1, "verdict": 1}},
		{"another of its days repeated, which it cites", []event.Event{flatDay("F4", may31-4, market.TXF, 1000)}, work{"baseline": 1, "verdict": 2}, work{"verdict": 1}},
		{"a note that explains it", []event.Event{&event.Note{Header: head("F4", 1), Date: may31, About: market.LoadIncrease}}, work{"verdict": 2}, work{"verdict": 1}},
		{"the day restated back", []event.Event{flatDay("F4", may31-3, market.TX3, 1000)}, work{"baseline": 1, "verdict": 2}, work{"baseline": 1, "verdict": 1}},
		{"a disconnection", []event.Event{&event.Disconnection{Header: head("F5", 1), Date: may31, Programme: "DDV"}}, work{"baseline": 1, "reduction": 1}, work{"reduction": 1}},
		{"its cancellation", []event.Event{&event.Disconnection{Header: head("F5", 2), Date: may31, Programme: "DDV", Cancelled: true}}, work{"baseline": 1}, work{"reduction": 1}},
	} {
		w.send(step.events...)
		if got := w.drain(); !maps.Equal(got.Computed, step.computed) || !maps.Equal(got.Published, step.published) {
			t.Errorf("%s: computed %+v and published %+v, want %+v and %+v", step.name, got.Computed, got.Published, step.computed, step.published)
		}
	}
	for key := range w.published.Standing() {
		if !strings.HasPrefix(key, "baselines ") {
			t.Errorf("%s still stands; the alert and the reduction should have been withdrawn", key)
		}
	}
}

func TestFrontiersThatJoinASiteLoseTheirOwnBaselines(t *testing.T) {
	w := flatWorld(t)
	for n := range 4 {
		w.send(&event.Frontier{Header: head(fmt.Sprint("F", n), 1), Site: "PLANT"})
	}
	w.drain()
	standing := w.published.Standing()
	if got := standing["baselines PLANT"]; !strings.Contains(got, `"weekday":{"kwh":96,`) || len(standing) != 17 || standing["baselines F0"] != "" {
		t.Errorf("want 16 frontiers and a site of 4 × 24 kWh; got %d results, and the site's is %s", len(standing), got)
	}
}

func TestARebuildPublishesNothingAndNewSettingsRecomputeEverything(t *testing.T) {
	w := flatWorld(t)
	for p := range w.parts {
		w.deleteStore(p)
	}
	if w.drain(); w.published.Count != 20 {
		t.Errorf("%d results were published, want only the first 20", w.published.Count)
	}
	settings := config.Default()
	settings.Baseline.Method = "creg2010"
	for p := range w.parts {
		w.configure(p, settings)
	}
	if got := w.drain().Published; !maps.Equal(got, portfolio.Work{"baseline": 20}) || !strings.Contains(w.published.Standing()["baselines F7"], `"forecast"`) {
		t.Errorf("the new method published %+v, want 20 forecasts", got)
	}
}
