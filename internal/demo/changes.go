package demo

import (
	"context"
	"fmt"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/view/report"
)

// The frontiers of a portfolio that changes.
const (
	mover     = "Frt10004" // joins the plant
	mistaken  = "Frt10019" // gets a TX10 by mistake, which is then cancelled
	quarterly = "Frt10020" // starts to send quarter hours
	leaver    = "Frt10030" // retires
)

// Mistake returns a TX10 that states two weeks at ten times their energy.
func (p *Portfolio) Mistake() []event.Event {
	var events []event.Event
	for date := p.Last - 13; date <= p.Last; date++ {
		s := p.day(p.customer(mistaken), date, market.TX3+7, 10)
		s.IssuedAt = (p.Last + 11).At(0)
		events = append(events, s)
	}
	return events
}

// Changes returns a move, a retirement, the cancellation of the Mistake, and a day of quarter hours.
func (p *Portfolio) Changes() []event.Event {
	events := []event.Event{
		&event.Frontier{Header: header(mover, p.Last), From: p.Last, Site: plant, Category: market.Industrial},
		&event.Frontier{Header: header(leaver, p.Last), From: p.Last + 1, Retired: true},
	}
	for _, e := range p.Mistake() {
		s := e.(*event.Settlement)
		events = append(events, &event.Settlement{Header: header(mistaken, p.Last+12), Date: s.Date, Version: s.Version, Cancelled: true})
	}
	for hour := range 24 {
		events = append(events, p.readings(p.customer(quarterly), p.Last+1, hour)...)
	}
	return events
}

func (p *Portfolio) customer(code string) customer {
	for _, c := range p.customers {
		if c.code == code {
			return c
		}
	}
	panic(code + " is not a frontier of the demo")
}

// readings returns what a customer's meter sends for one hour after Last.
func (p *Portfolio) readings(c customer, date market.Date, hour int) (events []event.Event) {
	head, wh := event.Header{Frontier: c.code, IssuedAt: date.At(hour + 1)}, p.consumed(c, date)[hour]
	if c.code != quarterly {
		return []event.Event{&event.Reading{Header: head, Date: date, Hour: hour, Wh: wh}}
	}
	for minute := 0; minute < 60; minute += 15 {
		events = append(events, &event.Reading{Header: head, Date: date, Hour: hour, Minute: minute, Minutes: 15, Wh: wh / 4, Micro: int32(wh%4) * event.MicroPerWh / 4})
	}
	return events
}

// showChanges sends the Mistake and then the Changes, and prints the baselines that the Changes alter.
func (s *Show) showChanges(ctx context.Context, p *Portfolio) error {
	s.printf("\n== 3. The portfolio changes: a move, a cancellation, a quarter-hour meter and a retirement\n\n")
	before, err := s.resultsOf(ctx, p.Mistake())
	if err != nil {
		return err
	}
	after, err := s.resultsOf(ctx, p.Changes())
	if err != nil {
		return err
	}
	why := map[string]string{
		plant: mover + " moves in on " + p.Last.String(), mover: "it moves to " + plant, mistaken: "a TX10 sent by mistake is cancelled",
		quarterly: "96 quarter hours complete a day", leaver: "it retires",
	}
	changes := changed(before.baselines, after.baselines, func(b *baseline.Result) change {
		c := change{id: b.Site, what: why[b.Site], after: string(b.Status)}
		if weekday := kwh(b, market.Weekday); weekday != nil {
			c.after = fmt.Sprintf("%.1f through %s", *weekday, b.Through)
		}
		return c
	})
	return report.Write(ctx, s.Out, report.Text, report.Report{Language: s.Language, Tables: []report.Table{{
		Name:    "Weekday baselines (kWh) that changed; earlier reductions stand",
		Columns: []report.Column{{Name: "site"}, {Name: "why", Holds: report.Messages}, {Name: "before", Holds: report.Figures}, {Name: "after", Holds: report.Figures}},
		Rows:    report.Rows(changes, func(c *change, add func(...any)) { add(c.id, c.what, c.before, c.after) }),
	}}})
}
