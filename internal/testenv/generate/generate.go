// Package generate makes seeded, awkward sets of events for tests.
package generate

import (
	"fmt"
	"math/rand/v2"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Last is the last day of every generated history.
var Last = market.NewDate(2025, 12, 31)

type generator struct {
	*rand.Rand
	events []event.Event
	code   string
}

// Events returns events of every kind, with every field in use, for some frontiers over some days, each
// frontier's together. They hold gaps, zeros, level shifts, restatements, ties of
// issued_at, cancellations, overlapping bills, and moves between sites and categories.
// With 400 days or more and a dozen frontiers, every kind of result occurs.
func Events(seed uint64, frontiers, days int) []event.Event {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1))}
	span := market.Ending(Last, days)
	for n := range frontiers {
		g.code = fmt.Sprintf("Frt%05d", n+1)
		g.describe(frontiers)
		if g.chance(90) {
			g.days(span)
		}
		if g.chance(60) {
			g.bills(span)
		}
		g.marks()
	}
	return g.events
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

// header has one of a few issue times, so that ties are common.
func (g *generator) header() event.Header {
	return event.Header{Frontier: g.code, IssuedAt: (Last + 1).At(g.IntN(3))}
}

func (g *generator) describe(frontiers int) {
	categories := []market.Category{market.Mall, market.Mall, market.Mall, market.Mall, market.Industrial, ""}
	for range g.IntN(2) + g.IntN(3) + g.IntN(2) {
		d := &event.Frontier{Header: g.header(), Category: categories[g.IntN(len(categories))], Seasonal: g.chance(5)}
		if g.chance(40) {
			d.Site = fmt.Sprintf("SITE-%d", g.IntN(frontiers/4+1))
		} else if g.chance(10) { // a site named like a frontier
			d.Site = fmt.Sprintf("Frt%05d", g.IntN(frontiers)+1)
		}
		g.events = append(g.events, d)
	}
}

func (g *generator) days(span market.Span) {
	level, shifted := 1000+g.IntN(9000), span.To-market.Date(g.IntN(70))
	factor := []float64{1, 1, 0.3, 1.04, 2.5}[g.IntN(5)]
	gappy := g.chance(20)
	for date, last := span.From, span.To-market.Date(g.IntN(4)/3*g.IntN(9)); date <= last; date++ {
		hourly := float64(level)
		if date > shifted {
			hourly *= factor
		}
		switch {
		case gappy && g.chance(2):
		case g.chance(2):
			g.settle(date, 0)
		case g.chance(4):
			g.readings(date, hourly, gappy)
		default:
			g.settle(date, hourly)
		}
		if g.chance(4) {
			g.settle(date, hourly*[]float64{0.5, 1, 3}[g.IntN(3)])
		}
	}
}

func (g *generator) settle(date market.Date, hourly float64) {
	s := &event.Settlement{Header: g.header(), Date: date, Version: market.TX2}
	if g.chance(5) {
		s.Version = market.TX1 + market.Version(g.IntN(6))
	}
	for h := range s.Hours {
		s.Hours[h] = market.Wh(hourly * (0.9 + 0.2*g.Float64()))
	}
	g.events = append(g.events, s)
	if g.chance(3) { // the same total again, by another version and with two hours swapped
		again := *s
		again.Version, again.Hours[0], again.Hours[1] = market.TXR, s.Hours[1], s.Hours[0]
		g.events = append(g.events, &again)
	}
}

func (g *generator) readings(date market.Date, hourly float64, gappy bool) {
	for hour := range 24 {
		for sent := 0; sent == 0 && (!gappy || g.chance(98)) || g.chance(5); sent++ {
			g.events = append(g.events, &event.Reading{Header: g.header(), Date: date, Hour: hour, Wh: market.Wh(hourly * (0.9 + 0.2*g.Float64()))})
		}
	}
}

func (g *generator) bills(span market.Span) {
	for month := span.From.Month() - 8; month <= span.To.Month(); month++ {
		for sent := 0; sent == 0 || g.chance(8); sent++ {
			bill := &event.Bill{Header: g.header(), Span: market.Span{From: month.First() - market.Date(sent*g.IntN(9)), To: month.Last()}}
			if bill.Wh = market.Wh(200_000 + g.IntN(20_000)); g.chance(8) {
				bill.Wh *= 4
			}
			g.events = append(g.events, bill)
		}
	}
}

func (g *generator) marks() {
	for range g.IntN(6) {
		date := Last - market.Date(7*g.IntN(5))
		g.events = append(g.events, &event.Disconnection{
			Header: g.header(), Date: date, Programme: []string{"DDV", "RD"}[g.IntN(2)], Committed: market.Wh(g.IntN(3) * 50_000), Cancelled: g.chance(30),
		})
	}
	for range g.IntN(3) {
		g.events = append(g.events, &event.Note{
			Header: g.header(), Date: Last - market.Date(20*g.IntN(3)), About: market.NoteKinds[g.IntN(len(market.NoteKinds))], Cancelled: g.chance(25),
			Text: []string{"", "acta 12, «año»"}[len(g.events)%2],
		})
	}
}
