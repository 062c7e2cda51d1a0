package pipeline

import (
	"cmp"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// Event merges an event and marks what depends on it.
func (p *Pipeline) Event(e event.Event) error {
	f, err := p.frontier(e.Head().Frontier)
	if err != nil {
		return err
	}
	switch e := e.(type) {
	case *event.Reading:
		d, err := p.day(f, e.Date)
		if err != nil {
			return err
		}
		return p.dayChanged(f, d, d.AddReading(e.Hour, e.Wh, e.IssuedAt))
	case *event.Settlement:
		d, err := p.day(f, e.Date)
		if err != nil {
			return err
		}
		before, had := f.Days.At(e.Date)
		err = p.dayChanged(f, d, d.AddSettlement(e))
		if after, _ := f.Days.At(e.Date); had && after.Wh != before.Wh && p.isHome(f.Code) {
			p.noteRestatement(f, e, before)
		}
		return err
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
	return f, p.setMember(code, code, founds)
}

func (p *Pipeline) dayChanged(f *frontier, d *openDay, change window.Change) error {
	d.dirty = d.dirty || change != window.Unchanged
	if change != window.Revised {
		return nil
	}
	day, complete := d.Day()
	if !complete { // no result uses an incomplete day
		if !d.started {
			d.started = true
			f.Days.Start(d.date)
			p.frontiers.touch(f)
		}
		return nil
	}
	f.Days.Set(d.date, day)
	p.frontiers.touch(f)
	m, changed := p.mark(f), oneDay(d.date)
	p.history = p.history || !m.days.Empty() && m.days != changed
	m.days, m.verdicts = m.days.Join(changed), m.verdicts.Join(changed)
	return p.closeDay(f)
}

// fact merges an event that is neither a reading nor a settlement.
func (p *Pipeline) fact(f *frontier, e event.Fact) error {
	site, category := f.site(), portfolio.CategoryOf(&f.Frontier)
	won, marks := f.Merge(e)
	if won {
		p.frontiers.touch(f)
	}
	if marks == (event.Marks{}) {
		return nil
	}
	m := p.mark(f)
	m.disconnections, m.verdicts, m.bills = m.disconnections.Join(marks.Site), m.verdicts.Join(marks.Verdicts), m.bills || marks.Bills
	if marks.Description && !m.described {
		m.described, m.wasSite, m.wasCategory = true, site, category
	}
	if site != f.site() {
		return cmp.Or(p.setMember(site, f.Code, leaves), p.setMember(f.site(), f.Code, joins))
	}
	return nil
}

// mark returns the frontier's mark. The frontier caches it until the next tick:
// during a load of history, a lookup for each day would be a tenth of the work.
func (p *Pipeline) mark(f *frontier) *frontierMark {
	if f.mark == nil || f.markedAfter != p.ticks {
		f.mark, f.markedAfter = p.marks.frontier(f.Code), p.ticks
	}
	f.mark.site = f.site()
	return f.mark
}

func (p *Pipeline) markSite(code string, changed market.Span) {
	if p.isHome(code) {
		p.marks.sites[code] = p.marks.sites[code].Join(changed)
	}
}
