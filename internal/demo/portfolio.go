// Package demo generates a retailer's portfolio and shows what the stream makes of it.
// Every figure in it is generated; no frontier or customer is real.
package demo

import (
	"fmt"
	"math"
	"math/rand/v2"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// The frontiers that something happens to.
const (
	plant         = "PLANTA-NORTE" // a site of two frontiers, with disconnections
	plantMain     = "Frt10001"
	plantSecond   = "Frt10002"
	failingMeter  = "Frt10009" // falls to a third of its consumption
	wrongConstant = "Frt10010" // TX2 doubled its last month, which TXF corrects
	vacated       = "Frt10011" // falls too, and a field note says why
	silent        = "Frt10016" // lost three days of telemetry
	billed        = "Frt10040" // has bills and no telemetry

	historyDays = 430 // a month's band needs the year before it
)

// habit is how a category consumes.
type habit struct {
	category    market.Category
	count       int
	kwh         float64    // of a typical weekday
	byDayType   [4]float64 // weekday, Saturday, Sunday, holiday
	open, close float64    // the busy hours
	idle        float64    // the load outside them, as a share of that within
}

var habits = []habit{
	{market.Industrial, 8, 9000, [4]float64{1, .62, .3, .33}, 6, 21, .35},
	{market.Commercial, 8, 850, [4]float64{1, .93, .6, .66}, 8, 20, .25},
	{market.Mall, 5, 6200, [4]float64{1, 1.12, 1.08, 1.1}, 10, 22, .2},
	{market.Education, 6, 1100, [4]float64{1, .5, .28, .28}, 6, 17, .2},
	{market.Residential, 6, 240, [4]float64{1, 1.06, 1.1, 1.1}, 17, 22, .55},
	{market.CommonArea, 6, 160, [4]float64{1, 1.02, 1.03, 1.03}, 17, 24, .6},
}

type customer struct {
	habit
	code string
	seed uint64
}

// Portfolio is 40 generated frontiers. The same date always gives the same one.
type Portfolio struct {
	// Last is the last day of its history: the end of the month before last,
	// which leaves the live feed some weeks to play before it reaches the present.
	Last      market.Date
	customers []customer
}

// NewPortfolio returns the portfolio as of today.
func NewPortfolio(today market.Date) *Portfolio {
	p := &Portfolio{Last: (today.Month() - 2).Last()}
	sizes := rand.New(rand.NewPCG(2023, 2))
	for _, h := range habits {
		for range h.count {
			n := len(p.customers) + 1
			c := customer{h, fmt.Sprintf("Frt%d", 10000+n), uint64(n)}
			c.kwh *= 0.8 + 0.4*sizes.Float64()
			p.customers = append(p.customers, c)
		}
	}
	return p
}

// cuts returns the plant's disconnection days: two Wednesdays of its last month.
func (p *Portfolio) cuts() [2]market.Date {
	wednesday := p.Last - market.Date(p.Last.Weekday()+4)%7
	return [2]market.Date{wednesday - 14, wednesday}
}

// consumed returns what a customer's meter measures on a day.
func (p *Portfolio) consumed(c customer, date market.Date) (hours market.Hours) {
	noise := rand.New(rand.NewPCG(c.seed, uint64(date)))
	season := 1 + 0.04*math.Sin(2*math.Pi*float64(date)/365+float64(c.seed))
	kwh := c.kwh * c.byDayType[market.Calendar{}.DayType(date)] * season * (1 + 0.04*noise.NormFloat64())
	switch {
	case c.code == failingMeter && date > p.Last-34:
		kwh *= 0.33
	case c.code == vacated && date > p.Last-28:
		kwh *= 0.2
	}
	var shape [24]float64
	var sum float64
	for h := range shape {
		busy := 1 / (1 + math.Exp(2*(c.open-float64(h)))) / (1 + math.Exp(2*(float64(h)-c.close)))
		shape[h] = (c.idle + (1-c.idle)*busy) * (1 + 0.03*noise.NormFloat64())
		sum += shape[h]
	}
	cuts := p.cuts()
	for h := range hours {
		if (c.code == plantMain || c.code == plantSecond) && (date == cuts[0] || date == cuts[1]) && h >= 13 && h < 21 {
			shape[h] *= 0.35
		}
		hours[h] = market.Wh(1000 * kwh * shape[h] / sum)
	}
	return hours
}

func (p *Portfolio) day(c customer, date market.Date, version market.Version, factor float64) *event.Settlement {
	s := &event.Settlement{Header: header(c.code, date), Date: date, Version: version, Hours: p.consumed(c, date)}
	for h := range s.Hours {
		s.Hours[h] = market.Wh(float64(s.Hours[h]) * factor)
	}
	return s
}

func header(code string, date market.Date) event.Header {
	return event.Header{Frontier: code, IssuedAt: (date + 1).At(0)}
}

// History returns everything up to Last: descriptions, TX2 settlements, disconnections, a note and bills.
func (p *Portfolio) History() []event.Event {
	first := p.Last - historyDays
	var events []event.Event
	for _, c := range p.customers {
		description := &event.Frontier{Header: header(c.code, first), Category: c.category}
		if c.code == plantMain || c.code == plantSecond {
			description.Site = plant
		}
		events = append(events, description)
		for date := first; date <= p.Last; date++ {
			switch {
			case c.code == silent && date >= p.Last-12 && date <= p.Last-10:
			case c.code == wrongConstant && date.Month() == p.Last.Month():
				events = append(events, p.day(c, date, market.TX2, 2))
			default:
				events = append(events, p.day(c, date, market.TX2, 1))
			}
		}
	}
	for _, date := range p.cuts() {
		events = append(events, &event.Disconnection{Header: header(plantMain, date), Date: date, Programme: "DDV", Committed: 5_000_000})
	}
	events = append(events,
		&event.Note{Header: header(vacated, p.Last), Date: p.Last - 27, About: market.Vacant, Text: "Local desocupado; verificado en visita."},
		&event.Frontier{Header: header(billed, first), Category: market.Residential})
	noise := rand.New(rand.NewPCG(40, 40))
	for month := p.Last.Month() - 13; month <= p.Last.Month(); month++ {
		span := market.Span{From: month.First(), To: month.Last()}
		events = append(events, &event.Bill{Header: header(billed, span.To), Span: span, Wh: market.Wh(span.Len() * (5800 + noise.IntN(600)))})
	}
	return events
}

// Restatement returns the TXF of the last month. It corrects one frontier's
// doubled figures, raises the plant's main frontier by 6%, and repeats all the others.
func (p *Portfolio) Restatement() []event.Event {
	var events []event.Event
	for _, c := range p.customers {
		factor := 1.0
		if c.code == plantMain {
			factor = 1.06
		}
		for date := p.Last.Month().First(); date <= p.Last && c.code != silent; date++ {
			s := p.day(c, date, market.TXF, factor)
			s.IssuedAt = (p.Last + 10).At(0)
			events = append(events, s)
		}
	}
	return events
}

// Hour returns every meter's reading of one hour. With the day's last come the TX2 of two days before.
func (p *Portfolio) Hour(date market.Date, hour int) []event.Event {
	var events []event.Event
	for _, c := range p.customers {
		if c.code == leaver {
			continue
		}
		events = append(events, p.readings(c, date, hour)...)
		if hour == 23 && date-2 > p.Last {
			events = append(events, p.day(c, date-2, market.TX2, 1))
		}
	}
	return events
}

// Adjustment returns the nth of an endless series of small TXR corrections to the days after Last.
func (p *Portfolio) Adjustment(n int, newest market.Date, now market.Instant) event.Event {
	pick := rand.New(rand.NewPCG(7, uint64(n)))
	c := p.customers[pick.IntN(len(p.customers))]
	s := p.day(c, max(p.Last+1, newest-market.Date(pick.IntN(20))), market.TXR, 0.94+0.12*pick.Float64())
	s.IssuedAt = now
	return s
}
