package pipeline

import (
	"slices"
	"unsafe"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// site is a site's members, and what has been published for it.
type site struct {
	entry
	members []string // at any time, sorted
	absent  []string // those that are not members today, as of the last tick
	results
}

var baselineKinds = []portfolio.Kind{portfolio.Baselines, portfolio.Forecasts}

func (s *site) append(b []byte) []byte {
	if len(s.members) == 0 && len(s.ledger) == 0 {
		return b
	}
	b = wire.Uint(b, len(s.members))
	for _, code := range s.members {
		b = wire.String(b, code)
	}
	for _, kind := range baselineKinds {
		var p portfolio.Published // a zero digest says that there is none
		if held := s.ledger.Of(kind); len(held) > 0 {
			p = held[0]
		}
		b = appendSummary(appendRevision(b, p), p)
	}
	reductions := s.ledger.Of(portfolio.Reductions)
	b = wire.Uint(b, len(reductions))
	for _, p := range reductions {
		b = appendRevision(wire.Uint(b, p.Through), p)
	}
	if len(s.absent) > 0 {
		b = appendNames(append(b, 0), s.absent) // no later kind has the tag 0
	}
	return appendLaterKinds(b, s.ledger)
}

func (s *site) read(in *wire.Reader) {
	for range in.Count() {
		s.members = append(s.members, in.Text())
	}
	for _, kind := range baselineKinds {
		if p := readSummary(in, readRevision(in, kind.Info().Tag)); p.Digest != 0 {
			s.ledger.Set(p)
		}
	}
	for range in.Count() {
		date, p := market.Date(in.Uint()), readRevision(in, portfolio.Reductions.Tag)
		p.Slot, p.Through = portfolio.Slot(date), date
		s.ledger.Set(p)
	}
	if ahead := *in; in.Len() > 0 && ahead.Byte() == 0 {
		*in = ahead
		s.absent = readNames[string](in)
	}
	readLaterKinds(in, &s.ledger)
}

func (s *site) size() int {
	return int(unsafe.Sizeof(*s)) + 32*len(s.members) + publishedBytes*len(s.ledger)
}

// setMember adds a frontier to a site or takes it out, if this is the site's home.
func (p *Pipeline) setMember(code, frontier string, member bool) error {
	if !p.isHome(code) {
		return nil
	}
	s, err := p.sites.get(code)
	if err != nil {
		return err
	}
	switch at, found := slices.BinarySearch(s.members, frontier); {
	case member && !found:
		s.members = slices.Insert(s.members, at, frontier)
	case !member && found:
		s.members = slices.Delete(s.members, at, at+1)
	}
	p.sites.touch(s)
	return nil
}

// tellSites keeps the copies of the frontier at the homes of its sites up to date. A partition
// that is new to it gets its whole history, and one that it has left gets only its descriptions.
func (t *tick) tellSites(f *frontier, mark frontierMark) error {
	had, needed := t.otherHomes(mark.wasSites), t.otherHomes(portfolio.SitesOf(&f.Frontier))
	for _, to := range had {
		if !slices.Contains(needed, to) {
			t.sendFacts(f, to, event.Frontiers, market.Always)
		}
	}
	for _, to := range needed {
		days, disconnections := mark.days, mark.disconnections
		if mark.described && !slices.Contains(had, to) {
			days, disconnections = market.Always, market.Always
		}
		err := t.facts.Records(f.Code, days, func(date market.Date, r *window.Record) {
			r.Events(f.Code, date, func(e event.Event) { t.sink.Journal(to).Event(e) })
		})
		if err != nil {
			return err
		}
		if t.sendFacts(f, to, event.Disconnections, disconnections); mark.described {
			t.sendFacts(f, to, event.Frontiers, market.Always) // last, so that the site never counts a member without its days
		}
	}
	return nil
}

// sendFacts sends the frontier's facts of one kind, cancellations included, that are undated or dated within span.
func (t *tick) sendFacts(f *frontier, to int, kind event.Kind, span market.Span) {
	if span.Empty() {
		return
	}
	f.Each(func(e event.Event) {
		if e.Kind() == kind && (kind == event.Frontiers || span.Overlaps(e.Days())) {
			t.sink.Journal(to).Event(e)
		}
	})
}

// otherHomes returns the partitions, other than this one, that own the sites.
func (t *tick) otherHomes(sites []string) (homes []int) {
	for _, site := range sites {
		if home := t.home(site); home != t.config.Partition && !slices.Contains(homes, home) {
			homes = append(homes, home)
		}
	}
	return homes
}
