package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"unsafe"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// openDay is the day that a frontier's readings are filling. It stays decoded, so
// that a reading costs a comparison and a store; every other day is in a page.
type openDay struct {
	date     market.Date
	dirty    bool
	started  bool // as the frontier's Days has it, which spares each reading a look there
	complete bool
	late     bool // a newer day is complete, so this one is a gap until it is complete too
	nearHole bool
	window.Record
}

const (
	openDayBytes = int(unsafe.Sizeof(openDay{}))
	pageBytes    = 1024 // a typical page, for budgets
)

// dayCache tracks the days and pages used since the last Save. A frontier keeps
// its pages until then, and its newest one after.
type dayCache struct {
	frontiers  []*frontier
	pages      int // opened
	written    int // days put into them
	spareDays  []*openDay
	sparePages []*page
	key        []byte
}

func reuse[T any](spare *[]*T) *T {
	n := len(*spare)
	if n == 0 {
		return new(T)
	}
	item := (*spare)[n-1]
	*spare = (*spare)[:n-1]
	return item
}

// day returns the frontier's record for a date.
func (p *Pipeline) day(f *frontier, date market.Date) (*openDay, error) {
	if f.open != nil && f.open.date == date {
		return f.open, nil
	}
	if err := p.closeDay(f); err != nil {
		return nil, err
	}
	f.open = reuse(&p.days.spareDays)
	return f.open, p.readDay(f, date, f.open)
}

func (p *Pipeline) readDay(f *frontier, date market.Date, d *openDay) error {
	d.date, d.started = date, f.Days.Started(date)
	_, d.complete = f.Days.At(date)
	newest, _ := f.Days.Newest()
	d.late, d.nearHole = date < newest, nearHole(f, date, newest)
	pg, err := p.page(f, date) // even for a new day: its last hour, which results wait for, then needs no read
	switch {
	case err != nil || !f.Days.Recorded(date):
		d.Reset()
	case d.Decode(pg.get(date)) != nil:
		err = fmt.Errorf("day %s of %s: %w", date, f.Code, ErrBadState)
	}
	return err
}

// list notes that a frontier is about to change, so that the next Save looks at its days and its place in the census.
func (p *Pipeline) list(f *frontier) (err error) {
	if !f.counted {
		if f.counted, f.isCopy = true, !p.isHome(f.Code); !f.isCopy {
			f.reach, err = p.reachOf(f)
		}
	}
	f.listed = true
	p.days.frontiers = append(p.days.frontiers, f)
	return err
}

// writeDay puts the frontier's open day into its page, if it has changed.
func (p *Pipeline) writeDay(f *frontier) error {
	if f.open == nil || !f.open.dirty {
		return nil
	}
	pg, err := p.page(f, f.open.date)
	if err != nil {
		return err
	}
	p.scratch = f.open.Append(p.scratch[:0])
	pg.put(f.open.date, p.scratch)
	pg.dirty, f.open.dirty = true, false
	p.days.written++
	return nil
}

func (p *Pipeline) closeDay(f *frontier) error {
	err := p.writeDay(f)
	if f.open != nil {
		p.days.spareDays, f.open = append(p.days.spareDays, f.open), nil
	}
	return err
}

// page returns the page that holds date.
func (p *Pipeline) page(f *frontier, date market.Date) (*page, error) {
	first := pageStart(date)
	at, found := slices.BinarySearchFunc(f.pages, first, func(pg *page, first market.Date) int { return int(pg.first - first) })
	if found {
		return f.pages[at], nil
	}
	pg := reuse(&p.days.sparePages)
	*pg = page{first: first, data: pg.data[:0]}
	f.pages = slices.Insert(f.pages, at, pg)
	p.days.pages++
	if !f.saved.Overlaps(market.Span{From: first, To: first + pageDays - 1}) {
		return pg, nil
	}
	p.days.key = pageKey(p.days.key, f.Code, first)
	_, err := p.store.Get(p.days.key, func(value []byte) error {
		var stored page
		err := stored.view(p.days.key, value)
		pg.ends, pg.data = stored.ends, append(pg.data, stored.data...)
		return err
	})
	return pg, err
}

func (p *Pipeline) saveDays() error {
	for _, f := range p.days.frontiers {
		if err := cmp.Or(p.writeDay(f), p.recount(f)); err != nil {
			return err
		}
		for _, pg := range f.pages {
			if pg.dirty {
				p.days.key, p.scratch, pg.dirty = pageKey(p.days.key, f.Code, pg.first), pg.append(p.scratch[:0]), false
				p.store.Set(p.days.key, p.scratch)
			}
		}
		if older := len(f.pages) - 1; older > 0 {
			newest := f.pages[older]
			p.days.sparePages = append(p.days.sparePages, f.pages[:older]...)
			if clear(f.pages); cap(f.pages) > 4 {
				f.pages = nil
			}
			f.pages = append(f.pages[:0], newest)
		}
		f.saved, f.listed = f.Days.RecordedExtent(), false
	}
	clear(p.days.frontiers)
	p.days.frontiers, p.days.pages, p.days.written = p.days.frontiers[:0], 0, 0
	return nil
}
