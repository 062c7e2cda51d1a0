package generate

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Changing returns Events followed by those of a portfolio that changes, which need journal
// format 2: dated moves, retirements, cancellations of every kind, intervals and a backup meter.
func Changing(seed uint64, frontiers, days int) []event.Event {
	still := Events(seed, frontiers, days)
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 3))}
	for _, e := range still {
		g.code = e.Head().Frontier
		recent := e.Days().Empty() || e.Days().To > Last-70
		if g.IntN(1000) < 2 || recent && g.chance(map[event.Kind]int{event.Frontiers: 15, event.Settlements: 1, event.Bills: 20}[e.Kind()]) {
			g.cancel(e)
		}
	}
	for n := range frontiers {
		g.code = fmt.Sprintf("Frt%05d", n+1)
		for range g.IntN(3) {
			g.redescribe(frontiers, days)
		}
		for range g.IntN(3) {
			g.intervals(Last + 1 - market.Date(g.IntN(min(days, 12))))
		}
		if g.chance(25) { // a version sent by mistake, which may be taken back
			mistake := &event.Settlement{Header: g.header(), Date: Last - market.Date(g.IntN(min(days, 50))), Version: market.TX3 + 7, Hours: market.Hours{900_000}}
			if g.events = append(g.events, mistake); g.chance(70) {
				g.cancel(mistake)
			}
		}
		g.reviews()
		if g.chance(10) { // a meter with the wrong year
			g.events = append(g.events, &event.Reading{Header: g.header(), Date: market.NewDate(2000, 1, 1), Wh: 5})
		}
	}
	return slices.Concat(still, g.events)
}

// cancel states only what identifies e, at a time that may or may not outrank it.
func (g *generator) cancel(e event.Event) {
	head := g.header()
	switch e := e.(type) {
	case *event.Reading:
		g.events = append(g.events, &event.Reading{Header: head, Date: e.Date, Hour: e.Hour, Minute: e.Minute, Minutes: e.Minutes, Backup: e.Backup, Cancelled: true})
	case *event.Settlement:
		g.events = append(g.events, &event.Settlement{Header: head, Date: e.Date, Version: e.Version, Cancelled: true})
	case *event.Frontier:
		g.events = append(g.events, &event.Frontier{Header: head, From: e.From, Cancelled: true})
	case *event.Bill:
		g.events = append(g.events, &event.Bill{Header: head, Span: e.Span, Cancelled: true})
	}
}

func (g *generator) redescribe(frontiers, days int) {
	d := &event.Frontier{Header: g.header(), From: Last + 5 - market.Date(g.IntN(min(days, 16))*g.IntN(8)), Retired: g.chance(25)}
	if d.Category = market.Mall; g.chance(25) {
		d.Category, d.CategoryName = market.Industrial, "Industria"
	}
	if g.chance(50) {
		d.Site = fmt.Sprintf("SITE-%d", g.IntN(frontiers/4+1))
	}
	if g.chance(30) {
		d.BillingDay, d.MeterClass, d.Name = 1+g.IntN(28), 0.2, "Generated customer "+g.code
	}
	if g.events = append(g.events, d); g.chance(10) {
		g.cancel(d)
	}
}

// intervals sends a day in intervals of one length, from the main or the backup meter, and may leave some out.
func (g *generator) intervals(date market.Date) {
	minutes, backup, gappy := []int{10, 15, 15, 30, 60}[g.IntN(5)], g.chance(25), g.chance(30)
	for start := 0; start < 24*60; start += minutes {
		r := &event.Reading{Header: g.header(), Date: date, Hour: start / 60, Minute: start % 60, Minutes: minutes, Backup: backup, Wh: market.Wh(minutes * (80 + g.IntN(20)))}
		if minutes < 60 {
			r.Micro = int32(g.IntN(10)) * event.MicroPerWh / 10
		}
		if gappy && g.chance(2) {
			continue
		}
		if g.events = append(g.events, r); gappy && g.chance(2) {
			g.cancel(r)
		}
	}
}

// Evidence returns what is journalled when a meter sends a day's half hours without their length.
// No producer can send these events: the records that they come from are rejects.
func Evidence(frontier string, date market.Date) (events []event.Event) {
	for hour := range 24 {
		head := event.Header{Frontier: frontier, IssuedAt: (Last + 1).At(0)}
		events = append(events, &event.Reading{Header: head, Date: date, Hour: hour, Wh: 700}, &event.Reading{Header: head, Date: date, Hour: hour, Minute: 30})
	}
	return events
}

func (g *generator) reviews() {
	for range g.IntN(4) {
		r := &event.Review{Header: g.header(), ID: g.code + []string{"/rolling", "/monthly/" + Last.Month().String()}[g.IntN(2)], Cancelled: g.chance(15)}
		if !r.Cancelled {
			r.State, r.By = []event.ReviewState{event.Open, event.Assigned, event.Closed}[g.IntN(3)], "a generated analyst"
		}
		if r.State == event.Closed {
			r.Outcome, r.Text = "meter_fault", "Generated finding"
		}
		g.events = append(g.events, r)
	}
}
