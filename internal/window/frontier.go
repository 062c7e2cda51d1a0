package window

import (
	"cmp"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Frontier is all that the calculations need of one frontier, except its hours.
// The lists are ordered by date and keep cancelled entries, which must outrank
// an older statement that arrives late.
type Frontier struct {
	Code           string
	Days           Series
	Description    event.Frontier // zero until one arrives
	Disconnections []event.Disconnection
	Notes          []event.Note
	Bills          []event.Bill // the winning statement for each span; spans may overlap
}

// HourSource gives the hours that stay out of a Frontier.
type HourSource interface {
	// Hours visits the frontier's started days within span, oldest first.
	// The hours are valid only during the call.
	Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error
}

// Site returns the code of the frontier's site, which is its own if it has none.
func (f *Frontier) Site() string { return cmp.Or(f.Description.Site, f.Code) }

// Describe merges a description, and reports whether it won.
func (f *Frontier) Describe(d *event.Frontier) bool {
	old := &f.Description
	order := cmp.Or(
		cmp.Compare(d.IssuedAt, old.IssuedAt), cmp.Compare(d.Site, old.Site),
		cmp.Compare(d.Category, old.Category), compareFlags(d.Seasonal, old.Seasonal))
	if old.Frontier != "" && order <= 0 {
		return false
	}
	*old = *d
	return true
}

// AddDisconnection merges a disconnection, and reports whether it won. At equal
// issued_at a cancellation wins.
func (f *Frontier) AddDisconnection(d *event.Disconnection) bool {
	return merge(&f.Disconnections, *d,
		func(a, b event.Disconnection) int {
			return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Programme, b.Programme))
		},
		func(a, b event.Disconnection) int {
			return cmp.Or(cmp.Compare(a.IssuedAt, b.IssuedAt), compareFlags(a.Cancelled, b.Cancelled), cmp.Compare(a.Committed, b.Committed))
		})
}

// AddNote merges a note, and reports whether it won. At equal issued_at a cancellation wins.
func (f *Frontier) AddNote(n *event.Note) bool {
	return merge(&f.Notes, *n,
		func(a, b event.Note) int { return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.About, b.About)) },
		func(a, b event.Note) int {
			return cmp.Or(cmp.Compare(a.IssuedAt, b.IssuedAt), compareFlags(a.Cancelled, b.Cancelled), cmp.Compare(a.Text, b.Text))
		})
}

// AddBill merges a bill, and reports whether it won.
func (f *Frontier) AddBill(bill *event.Bill) bool {
	return merge(&f.Bills, *bill,
		func(a, b event.Bill) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) },
		func(a, b event.Bill) int { return cmp.Or(cmp.Compare(a.IssuedAt, b.IssuedAt), cmp.Compare(a.Wh, b.Wh)) })
}

// merge keeps list sorted by identity, with the item of highest rank for each.
func merge[T any](list *[]T, item T, identity, rank func(a, b T) int) bool {
	i, found := slices.BinarySearchFunc(*list, item, identity)
	switch {
	case !found:
		*list = slices.Insert(*list, i, item)
	case rank(item, (*list)[i]) > 0:
		(*list)[i] = item
	default:
		return false
	}
	return true
}

func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	default:
		return -1
	}
}
