package event

import (
	"cmp"
	"slices"
	"sort"

	"lineabase/internal/market"
)

// Fact is an event that Facts keeps: any but a reading or a settlement.
type Fact interface {
	Event
	// Label names the thing that the event states, for messages.
	Label() string
	// marks is given the facts that the event has just joined.
	marks(*Facts) Marks
}

// Marks says which results a fact may have changed. The zero value marks nothing.
type Marks struct {
	Site        market.Span // the days on which the site's baselines and reductions depend on it
	Verdicts    market.Span // the days on which the frontier's verdicts depend on it
	Bills       bool        // the frontier's category must receive its bills again
	Description bool        // the frontier may have changed its site or its category
}

// Merge keeps a copy of e, unless a statement of the same thing has an equal or
// higher rank. It reports whether e won, and what must be computed again.
// The outcome depends on the set of events, never on their order.
func (f *Facts) Merge(e Fact) (won bool, marks Marks) {
	d := declared[e.Kind()]
	won, repeats := d.place.merge(d, f, e)
	if won && (!repeats || !d.repeatsAreIdle) {
		marks = e.marks(f)
	}
	return won, marks
}

// Each visits every fact, kind by kind.
func (f *Facts) Each(visit func(Event)) {
	for _, d := range declared {
		for i := range d.count(f) {
			visit(d.place.at(f, i))
		}
	}
	if f.cancellations != nil {
		f.cancellations.Each(visit)
	}
}

// Blank reports whether no statement stands.
func (f *Facts) Blank() bool {
	return !slices.ContainsFunc(declared[:], func(d *declaration) bool { return d.count(f) > 0 })
}

// Size estimates the bytes of memory that the facts take.
func (f *Facts) Size() (size int) {
	const factBytes = 96
	if f.cancellations != nil {
		size = factBytes + f.cancellations.Size()
	}
	for _, d := range declared {
		n := d.count(f)
		size += n * factBytes
		for at := 0; n > 0 && at < len(d.fields); at++ {
			for i := 0; d.fields[at].Form == FreeText && i < n; i++ {
				size += len(*d.fields[at].value(d.place.at(f, i)).(*string))
			}
		}
	}
	return size
}

func (d *declaration) count(f *Facts) int {
	if d.place.count == nil {
		return 0
	}
	return d.place.count(f)
}

// compare orders two events by their fields whose use is from first to last.
func (d *declaration) compare(a, b Event, first, last Use) int {
	for i := range d.byUse {
		if f := &d.byUse[i]; first <= f.Use && f.Use <= last {
			if order := f.compare(a, b); order != 0 {
				return order
			}
		}
	}
	return 0
}

// outranks decides between two statements of the same thing: the later issued_at
// wins, then a cancellation, then the larger value, field by field. The spelling
// of a category comes last, so that it never decides a result.
func (d *declaration) outranks(e, old Event) (wins, repeats bool) {
	content := d.compare(e, old, Cancels, Optional)
	return cmp.Or(cmp.Compare(e.Head().IssuedAt, old.Head().IssuedAt), content, cmp.Compare(CategoryName(e), CategoryName(old))) > 0, content == 0
}

// place is where Facts keeps one kind.
type place struct {
	count func(*Facts) int
	at    func(*Facts, int) Event
	merge func(*declaration, *Facts, Event) (won, repeats bool)
}

type factPointer[T any] interface {
	*T
	Fact
}

// inList is the place of a kind that has one statement for each identity.
func inList[T any, P factPointer[T]](of func(*Facts) *[]T) place {
	return place{
		count: func(f *Facts) int { return len(*of(f)) },
		at:    func(f *Facts, i int) Event { return P(&(*of(f))[i]) },
		merge: func(d *declaration, f *Facts, e Event) (won, repeats bool) {
			if f.cancellations == nil && e.cancelled() {
				f.cancellations = new(Facts)
			}
			find := func(list []T) (int, bool) {
				if n := len(list); n == 0 || d.compare(e, P(&list[n-1]), Identity, Variant) > 0 { // most come in order
					return n, false
				}
				return sort.Find(len(list), func(i int) int { return d.compare(e, P(&list[i]), Identity, Variant) })
			}
			for _, facts := range []*Facts{f, f.cancellations} {
				if facts == nil {
					continue
				}
				if i, found := find(*of(facts)); found {
					if won, repeats = d.outranks(e, P(&(*of(facts))[i])); !won {
						return false, repeats
					}
					*of(facts) = slices.Delete(*of(facts), i, i+1)
				}
			}
			list := of(f)
			if e.cancelled() {
				list = of(f.cancellations)
			}
			i, _ := find(*list)
			*list = slices.Insert(*list, i, *e.(P))
			return true, repeats
		},
	}
}
