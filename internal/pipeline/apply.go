package pipeline

import (
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// Event merges an event and marks what depends on it.
func (p *Pipeline) Event(e event.Event) error {
	f, err := p.frontier(e.Head().Frontier)
	if err == nil && !f.listed {
		err = p.list(f)
	}
	if err != nil {
		return err
	}
	switch e := e.(type) {
	case *event.Reading:
		d, err := p.day(f, e.Date)
		if err != nil {
			return err
		}
		return p.dayChanged(f, d, d.Add(e))
	case *event.Settlement:
		d, err := p.day(f, e.Date)
		if err != nil {
			return err
		}
		before, _ := f.Days.At(e.Date)
		change := d.AddSettlement(e)
		if d.Uncertain() {
			return ErrRebuild
		}
		if change != window.Unchanged && d.started && !f.isCopy {
			p.noteRestatements(f, d, e, before)
		}
		return p.dayChanged(f, d, change)
	}
	return p.fact(f, e.(event.Fact))
}

// Settings adopts the journalled settings, and marks everything if they are new.
func (p *Pipeline) Settings(text []byte) error {
	if string(text) == p.settingsText {
		return nil
	}
	p.marks.everything = true
	return p.useSettings(string(text))
}

// Known serves as a journal.Decoder's Known, and readies that frontier for the next Event.
func (p *Pipeline) Known(code []byte) string {
	f, ok := p.frontiers.rows[string(code)]
	if !ok || !f.stored {
		return ""
	}
	p.last = f
	return f.Code
}

// frontier returns a frontier for a change. A new one starts as a site of its own.
func (p *Pipeline) frontier(code string) (*frontier, error) {
	if p.last != nil && p.last.Code == code {
		return p.last, nil
	}
	f, err := p.frontiers.get(code)
	if err != nil {
		return nil, err
	}
	if p.last = f; f.stored {
		return f, nil
	}
	f.Code = code
	p.frontiers.touch(f)
	if code == anomaly.Everyone { // it only holds reviews, and is no site
		return f, nil
	}
	return f, p.setMember(code, code, true)
}

func (p *Pipeline) dayChanged(f *frontier, d *openDay, change window.Change) error {
	if change == window.Unchanged {
		return nil
	}
	d.dirty = true
	_, complete := d.Day()
	p.watchDay(f, d, change, complete)
	if change == window.Revised {
		p.clock.moved = p.clock.moved || !f.isCopy
	}
	if d.started && (change == window.Reranked || !complete && !d.complete && !d.late && d.Started()) {
		return nil // most readings end here: no result uses a day that is still filling
	}
	return p.putDay(f, d, change, complete)
}

// putDay gives a frontier's totals a day that has started, completed or been revised, and marks what depends on it.
func (p *Pipeline) putDay(f *frontier, d *openDay, change window.Change, complete bool) error {
	newest, _ := f.Days.Newest()
	wasKnown, wasStarted := !f.Days.Extent().Empty(), d.started
	f.Days.Put(d.date, &d.Record)
	f.earlierChanged = f.earlierChanged || d.date < f.recent
	p.frontiers.touch(f)
	changed := oneDay(d.date)
	switch d.started, d.late = d.Started(), d.date < newest; {
	case wasStarted && !d.started: // its month, or the frontier itself, may be gone
		p.markExistence(f)
	case !wasKnown && d.started && f.Blank():
		p.markCompany(f)
	}
	if !complete && !d.complete && (!d.late || change == window.Reranked) {
		return nil
	}
	m := p.mark(f)
	p.history = p.history || complete && !m.days.Empty() && !m.days.Has(d.date)
	if d.complete = complete; newest != 0 && d.date > newest+1 {
		changed.From = newest + 1 // the days in between are now gaps, whose hours an estimate uses
	}
	m.days, m.verdicts = m.days.Join(changed), m.verdicts.Join(changed)
	if !complete {
		return nil
	}
	return p.closeDay(f)
}

// markExistence marks all results of a frontier and of its sites, after a change that may have begun or ended some.
func (p *Pipeline) markExistence(f *frontier) {
	p.mark(f).verdicts = market.Always
	for _, site := range portfolio.SitesOf(&f.Frontier) {
		p.markSite(site, market.Always)
	}
}

// markCompany marks the site of a frontier that has just become known, if others have named it as their site.
// Alone in its site it has nothing to compute: its first complete day will mark it.
func (p *Pipeline) markCompany(f *frontier) {
	if s, err := p.sites.get(f.Code); err != nil || len(s.members) > 1 {
		p.markSite(f.Code, market.Always)
	}
}

// fact merges an event that is neither a reading nor a settlement.
func (p *Pipeline) fact(f *frontier, e event.Fact) error {
	sites, categories, wasBlank := portfolio.SitesOf(&f.Frontier), portfolio.CategoriesOf(&f.Frontier), f.Blank()
	won, marks := f.Merge(e)
	if won {
		p.frontiers.touch(f)
	}
	if marks == (event.Marks{}) {
		return nil
	}
	m := p.mark(f)
	m.disconnections, m.verdicts, m.bills = m.disconnections.Join(marks.Site), m.verdicts.Join(marks.Verdicts), m.bills || marks.Bills
	if e.Kind() == event.Notes { // a note explains what starts before it as well as after
		m.meter = market.Always
	}
	if !marks.Description {
		if wasBlank != f.Blank() && f.Days.Extent().Empty() {
			p.markCompany(f)
		}
		return nil
	}
	if !m.described {
		m.described, m.wasSites, m.wasCategories = true, sites, categories
	}
	if from := e.Days().From; from != 0 {
		p.store.Set(turnKey(from, f.Code), nil)
		p.clock.moved = p.clock.moved || !f.isCopy // a retirement
	}
	now := portfolio.SitesOf(&f.Frontier)
	if slices.Equal(sites, now) && !f.Dated() && e.Days().Empty() && wasBlank == f.Blank() {
		return nil
	}
	for _, site := range slices.Concat(sites, now) {
		if err := p.setMember(site, f.Code, slices.Contains(now, site)); err != nil {
			return err
		}
		p.markSite(site, market.Always)
	}
	return nil
}

// mark returns the frontier's mark. The frontier caches it until the next tick:
// during a load of history, a lookup for each day would be a tenth of the work.
func (p *Pipeline) mark(f *frontier) *frontierMark {
	if f.mark == nil || f.markedAfter != p.ticks {
		f.mark, f.markedAfter = p.marks.frontier(f.Code), p.ticks
	}
	return f.mark
}

func (p *Pipeline) markSite(code string, changed market.Span) {
	if p.isHome(code) {
		p.marks.sites[code] = p.marks.sites[code].Join(changed)
	}
}
