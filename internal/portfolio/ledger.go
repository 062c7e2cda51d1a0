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
	Queued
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
	// Rebuilding says that any result may have been published before, however old it is.
	Rebuilding bool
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
		if (k.touches == nil && changed.Has(p.Through) || k.touches != nil && k.touches(s, p, changed)) && !slices.Contains(slots, p.Slot) {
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
	unpublished := k.quiet != nil && !r.Rebuilding && (!stood || (*l)[at].Revision == 0)
	switch {
	case unpublished && summary.Stands && k.quiet(s, result):
		l.Set(Published{k.Tag, slot, summary.Through, digest(k, result, &r.scratch), 0, summary.Labels, summary.Queued})
		return nil
	case unpublished && stood && !summary.Stands:
		*l = slices.Delete(*l, at, at+1)
		return nil
	case summary.Stands:
		now := Published{k.Tag, slot, summary.Through, digest(k, result, &r.scratch), r.Revision, summary.Labels, summary.Queued}
		if stood && !unpublished && now.Digest == (*l)[at].Digest {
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

// Unknown is the digest of a result whose content on the topic is not known. No result has it, since digests are odd.
const Unknown uint64 = 2

// Entry describes a result as it was published. Its digest is 0 if it does not stand.
func Entry(kind Kind, result any, scratch *[]byte) Published {
	s := kind.Summary(result)
	p := Published{Tag: kind.Info().Tag, Slot: s.Slot, Through: s.Through, Revision: *s.Revision, Labels: s.Labels, Queued: s.Queued}
	if s.Stands {
		*s.Revision = 0
		p.Digest = digest(kind, result, scratch)
		*s.Revision = p.Revision
	}
	return p
}

// Correction is what Correct needs to know of one subject.
type Correction struct {
	// OnTopics is the subject's results that stand on the topics.
	OnTopics Ledger
	// Subject gathers the facts. It is called only if the topics differ from the ledger.
	Subject func() (*Subject, error)
	// AsWritten returns a result as a reader of its topic would get it, which may be with less in it.
	AsWritten func(kind Kind, result any) (any, error)
}

// Correct takes a ledger that is up to date with the facts, and publishes whatever the
// topics need to agree with it. The results that they already hold get their revisions there.
func (l *Ledger) Correct(r *Round, scope Scope, c *Correction) error {
	for _, kind := range Kinds {
		if kind.Info().Scope == scope {
			if err := kind.correct(r, l, c); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *KindOf[R]) correct(r *Round, l *Ledger, c *Correction) error {
	var slots []Slot
	for _, p := range slices.Concat(l.Of(k), c.OnTopics.Of(k)) {
		slots = append(slots, p.Slot)
	}
	slices.Sort(slots)
	for _, slot := range slices.Compact(slots) {
		if err := k.correctSlot(r, l, c, slot); err != nil {
			return err
		}
	}
	return nil
}

func (k *KindOf[R]) correctSlot(r *Round, l *Ledger, c *Correction, slot Slot) error {
	at, stands := l.find(k.Tag, slot)
	there, onTopic := c.OnTopics.find(k.Tag, slot)
	if stands && onTopic && (*l)[at].Digest == c.OnTopics[there].Digest {
		(*l)[at].Revision = c.OnTopics[there].Revision
		return nil
	}
	s, err := c.Subject()
	if err != nil {
		return err
	}
	if !onTopic {
		*l = slices.Delete(*l, at, at+1)
		return k.reviseSlot(r, l, s, slot)
	}
	found := c.OnTopics[there]
	if stands {
		written, err := k.writtenDigest(r, c, s, slot)
		if err != nil || written == found.Digest {
			(*l)[at].Revision = found.Revision
			return err
		}
	}
	l.Set(found)
	return k.reviseSlot(r, l, s, slot)
}

// writtenDigest returns the digest that a slot's result would have on its topic, or 0 if it has none.
func (k *KindOf[R]) writtenDigest(r *Round, c *Correction, s *Subject, slot Slot) (uint64, error) {
	result, err := k.Compute(s, slot, 0)
	if err != nil || result == nil {
		return 0, err
	}
	written, err := c.AsWritten(k, result)
	if err != nil {
		return 0, err
	}
	return Entry(k, written, &r.scratch).Digest, nil
}
