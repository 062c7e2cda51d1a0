package window

import (
	"math/rand/v2"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

func at(issued market.Instant) event.Header { return event.Header{Frontier: "A", IssuedAt: issued} }

func merged(f *Frontier, e event.Fact) bool {
	won, _ := f.Merge(e)
	return won
}

func TestTheLatestDescriptionWinsWhole(t *testing.T) {
	f := Frontier{Code: "A"}
	same(t, "with no site", f.SiteOn(0), "A")
	same(t, "the first", merged(&f, &event.Frontier{Header: at(5), Site: "PLANTA", Seasonal: true}), true)
	same(t, "an earlier one", merged(&f, &event.Frontier{Header: at(4), Site: "SEDE"}), false)
	same(t, "site", f.SiteOn(0), "PLANTA")
	same(t, "a later one", merged(&f, &event.Frontier{Header: at(6)}), true)
	same(t, "description", *f.DescriptionOn(0), event.Frontier{Header: at(6)})
}

func TestACancellationOutranksAllButALaterStatement(t *testing.T) {
	var f Frontier
	for _, step := range []struct {
		issued         market.Instant
		cancelled, won bool
	}{{5, false, true}, {5, true, true}, {5, false, false}, {4, false, false}, {6, false, true}, {5, true, false}} {
		head := at(step.issued)
		same(t, "disconnection", merged(&f, &event.Disconnection{Header: head, Date: today, Cancelled: step.cancelled}), step.won)
		same(t, "note", merged(&f, &event.Note{Header: head, Date: today, Cancelled: step.cancelled}), step.won)
	}
	same(t, "disconnections", f.Disconnections, []event.Disconnection{{Header: at(6), Date: today}})
	same(t, "notes", f.Notes, []event.Note{{Header: at(6), Date: today}})
}

func TestBillsAreSortedAndRestatedBySpan(t *testing.T) {
	bills := []event.Bill{
		{Header: at(1), Span: market.Ending(today, 30), Wh: 9},
		{Header: at(1), Span: market.Ending(today, 31), Wh: 8},
		{Header: at(2), Span: market.Ending(today, 30), Wh: 7},
	}
	var f Frontier
	for i := range bills {
		merged(&f, &bills[i])
	}
	same(t, "bills", f.Bills, bills[1:])
}

func TestFrontierDependsOnTheSetOfEventsAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	flag := func() bool { return random.IntN(2) == 0 }
	name := func() string { return [...]string{"", "X"}[random.IntN(2)] }
	for range 500 {
		var merges []func(*Frontier) bool
		for range random.IntN(12) {
			head, date, wh := at(market.Instant(random.IntN(2))), today+market.Date(random.IntN(2)), market.Wh(random.IntN(2))
			description := event.Frontier{Header: head, Site: name(), Category: market.Category(name()), Seasonal: flag()}
			disconnection := event.Disconnection{Header: head, Date: date, Programme: name(), Committed: wh, Cancelled: flag()}
			note := event.Note{Header: head, Date: date, About: market.NoteKind(name()), Text: name(), Cancelled: flag()}
			bill := event.Bill{Header: head, Span: market.Ending(date, 30+random.IntN(2)), Wh: wh}
			merges = append(merges,
				func(f *Frontier) bool { return merged(f, &description) },
				func(f *Frontier) bool { return merged(f, &disconnection) },
				func(f *Frontier) bool { return merged(f, &note) },
				func(f *Frontier) bool { return merged(f, &bill) })
		}
		var want, got Frontier
		for _, merge := range merges {
			merge(&want)
		}
		for _, merge := range shuffled(random, merges) {
			merge(&got)
		}
		for _, merge := range merges {
			if merge(&got) {
				t.Fatalf("a repeat won in %+v", got)
			}
		}
		same(t, "in another order", got, want)
	}
}
