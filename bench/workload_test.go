//go:build bench

package bench

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// lastDay is a Thursday. The three days after it all bear on the figure of a
// Sunday that is also a month's end: the costliest days for a category.
var lastDay = market.NewDate(2026, time.May, 28)

// workload generates frontiers with a weekly and a daily shape and ±10% of noise.
// One in 25 shares a site with its neighbour, one in 33 halves its load in the
// last month and raises an alert, and one day in 500 is all zeros.
type workload struct {
	codes      []string
	history    market.Span
	categories int
}

func newWorkload(frontiers, days, categories int) *workload {
	p := &workload{history: market.Ending(lastDay, days), categories: categories}
	for n := range frontiers {
		p.codes = append(p.codes, fmt.Sprintf("Frt%06d", n))
	}
	return p
}

func (p *workload) site(n int) string {
	if n%50 < 2 {
		return fmt.Sprintf("SITE-%d", n/50)
	}
	return p.codes[n]
}

func (p *workload) energy(n int, date market.Date, hour int) market.Wh {
	if rand.NewPCG(uint64(n), uint64(date)).Uint64()%500 == 0 {
		return 0
	}
	wh := uint64(5_000 + n*7919%95_000)
	if day := date.Weekday(); hour < 7 || hour > 19 || day == time.Sunday {
		wh /= 3
	}
	if n%33 == 0 && date > lastDay-30 {
		wh = wh * 2 / 5
	}
	return market.Wh(wh * (900 + rand.NewPCG(uint64(n), uint64(date.At(hour))).Uint64()%200) / 1000)
}

func (p *workload) descriptions(yield func(event.Event) bool) {
	for n, code := range p.codes {
		d := &event.Frontier{Header: event.Header{Frontier: code, IssuedAt: 1}, Category: market.Category(fmt.Sprint("category_", n%p.categories))}
		if site := p.site(n); site != code {
			d.Site = site
		}
		if !yield(d) {
			return
		}
	}
}

func (p *workload) reading(n int, date market.Date, hour int) event.Reading {
	return event.Reading{Header: event.Header{Frontier: p.codes[n], IssuedAt: date.At(hour + 1)}, Date: date, Hour: hour, Wh: p.energy(n, date, hour)}
}

// readings yields the hours from first up to last of each day, as meters send them: all frontiers, hour by hour.
func (p *workload) readings(days market.Span, first, last int) iter.Seq[event.Event] {
	return func(yield func(event.Event) bool) {
		var r event.Reading
		for date := days.From; date <= days.To; date++ {
			for hour := first; hour <= last; hour++ {
				for n := range p.codes {
					if r = p.reading(n, date, hour); !yield(&r) {
						return
					}
				}
			}
		}
	}
}

func (p *workload) settlement(n int, date market.Date) event.Settlement {
	s := event.Settlement{Header: event.Header{Frontier: p.codes[n], IssuedAt: (date + 2).At(0)}, Date: date, Version: market.TX2}
	for hour := range s.Hours {
		s.Hours[hour] = p.energy(n, date, hour)
	}
	return s
}

// settlements yields the history as XM states it: all frontiers, day by day.
func (p *workload) settlements(yield func(event.Event) bool) {
	var s event.Settlement
	for date := p.history.From; date <= p.history.To; date++ {
		for n := range p.codes {
			if s = p.settlement(n, date); !yield(&s) {
				return
			}
		}
	}
}
