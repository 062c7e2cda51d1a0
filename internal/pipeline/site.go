package pipeline

import (
	"slices"
	"unsafe"

	"lineabase/internal/baseline"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// published identifies the current revision of a result. A zero digest means that there is none.
type published struct {
	digest   uint64
	revision int64
}

func (p published) append(b []byte) []byte { return wire.Uint(wire.Uint(b, p.digest), p.revision) }

func readPublished(in *wire.Reader) published { return published{in.Uint(), int64(in.Uint())} }

// current is what has been published as a site's baseline by one method.
type current struct {
	baseline published
	through  market.Date
	status   baseline.Status // with basis, for lists that should not compute every baseline
	basis    baseline.Basis
}

func (c *current) write(b []byte) []byte {
	return wire.String(wire.String(wire.Uint(c.baseline.append(b), c.through), c.status), c.basis)
}

func readCurrent(in *wire.Reader) current {
	return current{readPublished(in), market.Date(in.Uint()), baseline.Status(in.Text()), baseline.Basis(in.Text())}
}

// site is a site's members, and what has been published for it.
type site struct {
	entry
	members    []string // sorted
	current             // by the regulatory method
	forecast   current  // by the adaptive one
	reductions map[market.Date]published
}

func (s *site) append(b []byte) []byte {
	if len(s.members) == 0 && s.baseline.digest == 0 && s.forecast.baseline.digest == 0 && len(s.reductions) == 0 {
		return b
	}
	b = wire.Uint(b, len(s.members))
	for _, code := range s.members {
		b = wire.String(b, code)
	}
	b = wire.Uint(s.forecast.write(s.write(b)), len(s.reductions))
	for date, reduction := range s.reductions {
		b = reduction.append(wire.Uint(b, date))
	}
	return b
}

func (s *site) read(in *wire.Reader) {
	for range in.Count() {
		s.members = append(s.members, in.Text())
	}
	s.current, s.forecast = readCurrent(in), readCurrent(in)
	for range in.Count() {
		s.setReduction(market.Date(in.Uint()), readPublished(in))
	}
}

func (s *site) size() int { return int(unsafe.Sizeof(*s)) + 32*len(s.members) + 48*len(s.reductions) }

func (s *site) setReduction(date market.Date, p published) {
	if s.reductions == nil {
		s.reductions = map[market.Date]published{}
	}
	s.reductions[date] = p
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

// assemble gathers a site's frontiers for the calculations.
func (p *Pipeline) assemble(s *site, hours window.HourSource) (baseline.Site, error) {
	whole := baseline.Site{Code: s.name, Frontiers: make([]*window.Frontier, len(s.members)), Hours: hours}
	for i, code := range s.members {
		f, err := p.frontiers.get(code)
		if err != nil {
			return whole, err
		}
		whole.Frontiers[i] = &f.Frontier
	}
	return whole, nil
}

// tellSite keeps the frontier's copy at its site's home up to date. One that
// moves takes its history along, and its new description tells the old site that it has left.
func (t *tick) tellSite(f *frontier, mark frontierMark) error {
	moved := mark.described && mark.wasSite != f.Site()
	if moved && !t.isHome(mark.wasSite) && t.home(mark.wasSite) != t.home(f.Site()) {
		t.sink.Journal(t.home(mark.wasSite)).Event(&f.Description)
	}
	if t.isHome(f.Site()) {
		return nil
	}
	if moved {
		mark.days, mark.disconnections = market.Always, market.Always
	}
	to := t.home(f.Site())
	send := func(e event.Event) { t.sink.Journal(to).Event(e) }
	err := t.hours.records(f.Code, mark.days, func(date market.Date, r *window.Record) {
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
