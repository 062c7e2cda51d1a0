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
	members []string // sorted
	ledger  portfolio.Ledger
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
	readLaterKinds(in, &s.ledger)
}

func (s *site) size() int {
	return int(unsafe.Sizeof(*s)) + 32*len(s.members) + publishedBytes*len(s.ledger)
}

// membership is a change to a site's members.
type membership int

const (
	founds membership = iota // a frontier just met is a site of its own
	joins
	leaves
)

// setMember adds a frontier to a site or takes it out, if this is the site's home.
func (p *Pipeline) setMember(code, frontier string, change membership) error {
	if !p.isHome(code) {
		return nil
	}
	s, err := p.sites.get(code)
	if err != nil {
		return err
	}
	switch at, found := slices.BinarySearch(s.members, frontier); {
	case change != leaves && !found:
		s.members = slices.Insert(s.members, at, frontier)
	case change == leaves && found:
		s.members = slices.Delete(s.members, at, at+1)
	}
	p.sites.touch(s)
	// A new frontier alone in its site has nothing to compute: its first complete day will mark it.
	if change != founds || len(s.members) > 1 {
		p.markSite(code, market.Always)
	}
	return nil
}

// tellSite keeps the copy of the frontier at its site's home up to date. A frontier
// that moves sends its history to the new site, and its new description to the old one.
func (t *tick) tellSite(f *frontier, mark frontierMark) error {
	site := f.site()
	moved := mark.described && mark.wasSite != site
	if moved && !t.isHome(mark.wasSite) && t.home(mark.wasSite) != t.home(site) {
		t.sink.Journal(t.home(mark.wasSite)).Event(&f.Description)
	}
	if t.isHome(site) {
		return nil
	}
	if moved {
		mark.days, mark.disconnections = market.Always, market.Always
	}
	to := t.home(site)
	send := func(e event.Event) { t.sink.Journal(to).Event(e) }
	err := t.facts.records(f.Code, mark.days, func(date market.Date, r *window.Record) {
		if _, complete := f.Days.At(date); complete {
			r.Events(f.Code, date, send)
		}
	})
	for i := range f.Disconnections {
		if mark.disconnections.Has(f.Disconnections[i].Date) {
			send(&f.Disconnections[i])
		}
	}
	if moved {
		send(&f.Description) // last, so that the site never counts a member without its days
	}
	return err
}
