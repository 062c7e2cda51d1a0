package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv/oracle"
)

// billed is a world of customers of one category, each with a bill for each of the months before May 2026.
func billed(t testing.TB, customers, months int) (w *world, bill func(market.Month)) {
	w = newWorld(t, 2, 1<<28)
	bill = func(m market.Month) {
		for n := range customers {
			wh := market.Wh(300_000 + (n*7919+int(m)*104_729)%9000)
			w.packer.Event(&event.Bill{Header: head(fmt.Sprint("C", n), m.Last().At(24)), Span: market.Span{From: m.First(), To: m.Last()}, Wh: wh})
		}
	}
	for n := range customers {
		w.packer.Event(&event.Frontier{Header: head(fmt.Sprint("C", n), 1), Category: "residential", Name: "Generated"})
	}
	for m := may31.Month() - market.Month(months); m < may31.Month(); m++ {
		bill(m)
	}
	w.send()
	w.drain()
	return w, bill
}

func TestANewBillRecomputesOneVerdictHoweverLongTheHistory(t *testing.T) {
	for _, months := range []int{14, 60} {
		w, bill := billed(t, 10, months)
		bill(may31.Month())
		w.send()
		if got := w.drain().Computed["verdict"]; got != 10 {
			t.Errorf("after %d months, 10 bills recomputed %d verdicts", months, got)
		}
	}
}

// Each bill gets a tick of its own, so a verdict or a category's figure that it fails to mark stays wrong.
func TestBillsThatOverlapMarkAllThatTheyChange(t *testing.T) {
	for seed := range uint64(6) {
		random, settings := rand.New(rand.NewPCG(seed, 5)), config.Default()
		settings.Deviation.CategoryMinFrontiers = 2
		w, first := newWorld(t, 1, 1<<26), may31-900
		w.configure(0, settings)
		var events []event.Event
		bill := func(code string, from market.Date, days int) *event.Bill {
			// The use grows by 40% a month, so that most bills are alerts.
			wh := market.Wh(float64(days*(100+random.IntN(10))) * math.Pow(1.4, float64(from-first)/30))
			return &event.Bill{Header: head(code, market.Instant(len(events)+1)), Span: market.Span{From: from, To: from + market.Date(days) - 1}, Wh: wh}
		}
		for n := range 6 {
			code := fmt.Sprint("C", n)
			events = append(events, &event.Frontier{Header: head(code, 1), Category: "residential", BillingDay: 5 * n * int(seed%2)})
			for from := first; from < may31-30; from += 30 {
				events = append(events, bill(code, from, 30+n%2))
			}
		}
		w.send(events...)
		for w.drain(); len(events) < 204; {
			e := bill(fmt.Sprint("C", random.IntN(6)), first+360+market.Date(random.IntN(400)), []int{1, 12, 30, 61, 130}[random.IntN(5)])
			if old, ok := events[random.IntN(len(events))].(*event.Bill); ok && random.IntN(3) == 0 && seed%2 == 1 { // the other seeds stay in journal format 1
				e.Frontier, e.Span, e.Wh, e.Cancelled = old.Frontier, old.Span, 0, true
			}
			events = append(events, e)
			w.send(e)
			if w.drain(); len(events)%2 > 0 {
				continue
			}
			if oracle.Equal(t, w.published.Standing(), oracle.Expected(t, settings, events)); t.Failed() {
				t.Fatalf("seed %d, after %+v", seed, e)
			}
		}
	}
}
