package portfolio

import (
	"cmp"
	"slices"

	"lineabase/internal/market"
)

// Published is a result that stands on its topic. It has enough of the result to
// list it, and to tell whether it has changed.
type Published struct {
	Tag      int // of its kind
	Slot     Slot
	Through  market.Date
	Digest   uint64
	Revision int64
	Labels   [2]string
}

// Ledger is the results of one subject that stand on the topics, ordered by kind and slot.
type Ledger []Published

func (l Ledger) find(tag int, slot Slot) (at int, found bool) {
	return slices.BinarySearchFunc(l, Published{Tag: tag, Slot: slot}, func(a, b Published) int {
		return cmp.Or(cmp.Compare(a.Tag, b.Tag), cmp.Compare(a.Slot, b.Slot))
	})
}

// Of returns the entries of one kind.
func (l Ledger) Of(kind Kind) Ledger {
	from, _ := l.find(kind.Info().Tag, Current)
	to, _ := l.find(kind.Info().Tag+1, Current)
	return l[from:to]
}

// Set adds an entry, or replaces the entry of the same kind and slot.
func (l *Ledger) Set(p Published) {
	if at, found := l.find(p.Tag, p.Slot); found {
		(*l)[at] = p
	} else {
		*l = slices.Insert(*l, at, p)
	}
}

// Stamp gives a result that was just computed the revision under which the same
// content was published. If none was, the revision stays 0.
func (l Ledger) Stamp(kind Kind, result any) {
	// Any kind's entry will do: a baseline asked for by the adaptive method is the forecast.
	hash := digest(kind, result, new([]byte))
	if at := slices.IndexFunc(l, func(p Published) bool { return p.Digest == hash }); at >= 0 {
		*kind.Summary(result).Revision = l[at].Revision
	}
}

// Work counts results by the Name of their kind.
type Work map[string]int

// Round publishes results under one revision, and counts its work.
type Round struct {
	Revision            int64
	Computed, Published Work
	// Publish takes a result that has changed. The result is valid only during the call.
	Publish func(kind Kind, result any) error

	scratch []byte
}

// Revise brings the ledger up to date after a change to some of the subject's days,
// and publishes the differences.
func (l *Ledger) Revise(r *Round, s *Subject, changed market.Span) error {
	for _, kind := range Kinds {
		if kind.Info().Scope == s.Scope {
			if err := kind.revise(r, l, s, changed); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *KindOf[R]) revise(r *Round, l *Ledger, s *Subject, changed market.Span) error {
	slots := k.Affected(s, changed)
	// A published result can only cease to exist by a change that covers its last day.
	for _, p := range l.Of(k) {
		if changed.Has(p.Through) && !slices.Contains(slots, p.Slot) {
			slots = append(slots, p.Slot)
		}
	}
	for _, slot := range slots {
		if err := k.reviseSlot(r, l, s, slot); err != nil {
			return err
		}
	}
	return nil
}

func (k *KindOf[R]) reviseSlot(r *Round, l *Ledger, s *Subject, slot Slot) error {
	at, stood := l.find(k.Tag, slot)
	if !stood && k.mayStand != nil {
		if through, _ := k.Through(s, slot); !k.mayStand(s, slot, through) {
			r.Computed[k.Name]++
			return nil
		}
	}
	result, err := k.Compute(s, slot, 0)
	switch {
	case err != nil || result == nil && !stood:
		return err
	case result == nil:
		result = new(k.withdrawal(s, (*l)[at]))
	default:
		r.Computed[k.Name]++
	}
	summary := k.summary(result)
	switch {
	case summary.Stands:
		now := Published{k.Tag, slot, summary.Through, digest(k, result, &r.scratch), r.Revision, summary.Labels}
		if stood && now.Digest == (*l)[at].Digest {
			return nil
		}
		l.Set(now)
	case stood: // it is published once more, which withdraws it
		*l = slices.Delete(*l, at, at+1)
	default:
		return nil
	}
	r.Published[k.Name]++
	*summary.Revision = r.Revision
	return r.Publish(k, result)
}
