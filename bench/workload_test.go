//go:build bench

package bench

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// lastDay is a Thursday. The three days after it all bear on the figure of a
// Sunday that is also a month's end: the costliest days for a category.
var lastDay = market.NewDate(2026, time.May, 28)

type events = iter.Seq[event.Event]

// workload generates frontiers with a weekly and a daily shape and ±10% of noise. One in 25 shares a site with its
// neighbour. One in 33 loses 60% of its load in the last month, which is an alert and an anomaly, and one day in 500
// is all zeros. The portfolio changes, as describe says.
type workload struct {
	codes      []string
	history    market.Span
	categories int
	intervals  bool // one frontier in 200 sends quarter hours, and another its backup meter too
}

func newWorkload(frontiers, days, categories int) *workload {
	p := &workload{history: market.Ending(lastDay, days), categories: categories}
	for n := range frontiers {
		p.codes = append(p.codes, fmt.Sprintf("Frt%06d", n))
	}
	return p
}

// site returns a frontier's site on the last day.
func (p *workload) site(n int) string {
	if n%50 < 2 {
		return fmt.Sprintf("SITE-%d", n/50)
	}
	return p.codes[n]
}

const retiredDays = 20

func retired(n int, date market.Date) bool { return n%200 == 13 && date >= lastDay-retiredDays }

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

// describe returns a frontier's descriptions. Of 200 frontiers, one joins its site late, two
// change category, one is retired, one has a move that is cancelled, and ten are billed from the 15th.
func (p *workload) describe(n int) []*event.Frontier {
	d := event.Frontier{Header: event.Header{Frontier: p.codes[n], IssuedAt: 1}, Category: market.Category(fmt.Sprint("category_", n%p.categories))}
	if site := p.site(n); site != d.Frontier {
		d.Site = site
	}
	later := d
	switch {
	case n%200 == 1:
		d.Site, later.From = "", lastDay-100
	case n%100 == 11:
		d.Category, later.From = "former", lastDay-60
	case retired(n, lastDay):
		later.From, later.Retired = lastDay-retiredDays, true
	case n%200 == 17:
		later.From, later.Category = lastDay-40, "former"
		return []*event.Frontier{&d, &later, {Header: event.Header{Frontier: d.Frontier, IssuedAt: 2}, From: later.From, Cancelled: true}}
	case n%20 == 5:
		d.BillingDay, d.MeterClass, d.Name = 15, 0.5, "Generated customer "+d.Frontier
	}
	if later.From == 0 {
		return []*event.Frontier{&d}
	}
	return []*event.Frontier{&d, &later}
}

func (p *workload) descriptions(yield func(event.Event) bool) {
	for n := range p.codes {
		for _, d := range p.describe(n) {
			if !yield(d) {
				return
			}
		}
	}
}

// hour yields what a frontier sends for one hour. It uses r for each event.
func (p *workload) hour(r *event.Reading, n int, date market.Date, hour int, yield func(event.Event) bool) bool {
	*r = event.Reading{Header: event.Header{Frontier: p.codes[n], IssuedAt: date.At(hour + 1)}, Date: date, Hour: hour, Wh: p.energy(n, date, hour)}
	switch {
	case retired(n, date):
		return true
	case p.intervals && n%200 == 21:
		for r.Minutes, r.Wh = 15, r.Wh/4; r.Minute < 60; r.Minute += 15 {
			if !yield(r) {
				return false
			}
		}
		return true
	case p.intervals && n%200 == 23:
		if !yield(r) {
			return false
		}
		r.Backup = true
	}
	return yield(r)
}

// readings yields the hours from first up to last of each day: hour by hour, with the frontiers in a new order each hour.
func (p *workload) readings(days market.Span, first, last int) events {
	return func(yield func(event.Event) bool) {
		var r event.Reading
		for date := days.From; date <= days.To; date++ {
			for hour := first; hour <= last; hour++ {
				for _, n := range rand.New(rand.NewPCG(uint64(date), uint64(hour))).Perm(len(p.codes)) {
					if !p.hour(&r, n, date, hour, yield) {
						return
					}
				}
			}
		}
	}
}

// hourOf yields one hour of the frontiers from first up to, but not including, end.
func (p *workload) hourOf(first, end int, date market.Date, hour int) events {
	return func(yield func(event.Event) bool) {
		var r event.Reading
		for n := first; n < end; n++ {
			if !p.hour(&r, n, date, hour, yield) {
				return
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

// settlements yields days as XM states them: all frontiers, day by day.
func (p *workload) settlements(days market.Span) events {
	return func(yield func(event.Event) bool) {
		var s event.Settlement
		for date := days.From; date <= days.To; date++ {
			for n := range p.codes {
				if s = p.settlement(n, date); !retired(n, date) && !yield(&s) {
					return
				}
			}
		}
	}
}

// restated yields a final version of one frontier's day, with 1% more energy: too little to raise an alert.
func (p *workload) restated(n int, date market.Date) events {
	day := p.settlement(n, date)
	day.Version = market.TXF
	day.Hours[13] += 1 + day.Hours.Total()/100
	return slices.Values([]event.Event{&day})
}

// bills yields every customer's bills, month by month. One bill in 100 is three times the usual.
func (p *workload) bills(first, last market.Month) events {
	return func(yield func(event.Event) bool) {
		var bill event.Bill
		for month := first; month <= last; month++ {
			bill.Span = market.Span{From: month.First(), To: month.Last()}
			for n, code := range p.codes {
				noise := rand.NewPCG(uint64(n), uint64(month)).Uint64()
				bill.Header = event.Header{Frontier: code, IssuedAt: (bill.To + 2).At(0)}
				if bill.Wh = market.Wh(uint64(100+n*7919%900) * (900 + noise%200)); noise>>32%100 == 0 {
					bill.Wh *= 3
				}
				if !retired(n, bill.From) && !yield(&bill) {
					return
				}
			}
		}
	}
}

func oneDay(date market.Date) market.Span { return market.Span{From: date, To: date} }
