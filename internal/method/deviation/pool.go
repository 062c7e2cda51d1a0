package deviation

import (
	"iter"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Pool gives a category's members one at a time, so that they need not fit in memory. A member is retired
// whenever it is not in the category. It is valid until the next one is yielded, and a sequence may be read twice.
type Pool interface {
	// Extent returns a span that holds every complete day of every member.
	Extent() market.Span
	// Days yields the members, each with at least its days within span.
	Days(span market.Span) iter.Seq[*window.Frontier]
	// Bills yields the members, each with at least the changes whose month ends within span, in order.
	Bills(span market.Span) iter.Seq2[*window.Frontier, []BillChange]
}

// BillChange is a bill beside the one before it. The values are normalised to 30 days. They are rounded
// to a whole Wh, halves up, because classes are computed with integers.
type BillChange struct {
	Month         market.Month
	Before, After market.Wh
}

// AppendBillChanges appends the change of each bill that is not superseded and has a previous one, oldest first.
func AppendBillChanges(dst []BillChange, bills []event.Bill) []BillChange {
	l, change := ledger(bills), BillChange{After: -1}
	for i := range l {
		if l.superseded(i) {
			continue
		}
		days := market.Wh(l[i].Len())
		change = BillChange{midpoint(l[i].Span).Month(), change.After, (2*normalisedDays*l[i].Wh + days) / (2 * days)}
		if change.Before >= 0 {
			dst = append(dst, change)
		}
	}
	return dst
}

// BillsSince returns just enough of the bills for AppendBillChanges to give the changes from a month on, and no others.
func BillsSince(bills []event.Bill, month market.Month) (since []event.Bill) {
	for i := len(bills) - 1; i >= 0; i-- {
		if ledger(bills).superseded(i) {
			continue
		}
		if since = append(since, bills[i]); midpoint(bills[i].Span) < month.First() {
			break
		}
	}
	slices.Reverse(since)
	return since
}

type inMemory []*window.Frontier

func (members inMemory) Extent() (extent market.Span) {
	for _, member := range members {
		extent = extent.Join(member.Days.Extent())
	}
	return extent
}

func (members inMemory) Days(market.Span) iter.Seq[*window.Frontier] { return slices.Values(members) }

func (members inMemory) Bills(market.Span) iter.Seq2[*window.Frontier, []BillChange] {
	return func(yield func(*window.Frontier, []BillChange) bool) {
		var changes []BillChange
		for _, member := range members {
			if changes = AppendBillChanges(changes[:0], member.Bills); !yield(member, changes) {
				return
			}
		}
	}
}
