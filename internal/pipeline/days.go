package pipeline

import (
	"encoding/binary"
	"fmt"
	"slices"
	"unsafe"

	"lineabase/internal/market"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// openDay is a day's record while it is in memory: from its first use until the
// next Save, or for as long as it is the day that readings are still filling.
type openDay struct {
	date  market.Date
	dirty bool
	window.Record
}

const openDayBytes = int(unsafe.Sizeof(openDay{}))

// openDays tracks the days used since the last Save.
type openDays struct {
	frontiers []*frontier
	count     int
	spare     []*openDay
	key       []byte
}

func dayKey(b []byte, frontier string, date market.Date) []byte {
	b = append(append(append(b[:0], keyDay), frontier...), 0)
	return binary.BigEndian.AppendUint32(b, uint32(date))
}

// day returns the frontier's record for a date. A day that was never started costs no read.
func (p *Pipeline) day(f *frontier, date market.Date) (*openDay, error) {
	if !f.listed {
		f.listed = true
		p.days.frontiers = append(p.days.frontiers, f)
	}
	if n := len(f.open); n > 0 && f.open[n-1].date == date {
		return f.open[n-1], nil
	}
	at, found := slices.BinarySearchFunc(f.open, date, func(d *openDay, date market.Date) int { return int(d.date - date) })
	if found {
		return f.open[at], nil
	}
	var d *openDay
	if n := len(p.days.spare); n > 0 {
		d, p.days.spare = p.days.spare[n-1], p.days.spare[:n-1]
		d.Reset()
	} else {
		d = new(openDay)
	}
	d.date = date
	if f.Days.Started(date) {
		if err := p.loadDay(f.Code, date, &d.Record); err != nil {
			return nil, err
		}
	}
	f.open = slices.Insert(f.open, at, d)
	p.days.count++
	return d, nil
}

func (p *Pipeline) loadDay(frontier string, date market.Date, into *window.Record) error {
	p.days.key = dayKey(p.days.key, frontier, date)
	var malformed error
	found, err := p.store.Get(p.days.key, func(value []byte) error {
		malformed = into.Decode(value)
		return nil
	})
	if err == nil && (!found || malformed != nil) {
		return fmt.Errorf("day %s of %s: %w", date, frontier, ErrBadState)
	}
	return err
}

func (p *Pipeline) saveDays() {
	for _, f := range p.days.frontiers {
		for _, d := range f.open {
			if d.dirty {
				p.days.key, p.scratch = dayKey(p.days.key, f.Code, d.date), d.Append(p.scratch[:0])
				p.store.Set(p.days.key, p.scratch)
				d.dirty = false
			}
		}
		done, filling := f.open, []*openDay(nil)
		if n := len(done); n > 0 {
			if _, complete := f.Days.At(done[n-1].date); !complete {
				done, filling = done[:n-1], done[n-1:]
			}
		}
		p.days.spare = append(p.days.spare, done...)
		if cap(f.open) > 8 {
			f.open = nil
		}
		f.open, f.listed = append(f.open[:0], filling...), false
	}
	clear(p.days.frontiers)
	p.days.frontiers, p.days.count = p.days.frontiers[:0], 0
}

// savedDays reads day records from the store, and so must follow a Save. It is a window.HourSource.
type savedDays struct {
	store    Store
	from, to []byte
	hours    market.Hours
}

func (s *savedDays) scan(frontier string, span market.Span, visit func(market.Date, []byte) error) error {
	if span.Empty() {
		return nil
	}
	s.from, s.to = dayKey(s.from, frontier, span.From), dayKey(s.to, frontier, span.To+1)
	return s.store.Scan(s.from, s.to, func(key, value []byte) error {
		date := market.Date(binary.BigEndian.Uint32(key[len(key)-4:]))
		if visit(date, value) != nil {
			return fmt.Errorf("day %s of %s: %w", date, frontier, ErrBadState)
		}
		return nil
	})
}

func (s *savedDays) Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error {
	return s.scan(frontier, span, func(date market.Date, value []byte) error {
		in := wire.NewReader(value)
		window.ReadHours(&in, &s.hours)
		visit(date, &s.hours)
		return in.Err()
	})
}

func (s *savedDays) records(frontier string, span market.Span, visit func(market.Date, *window.Record)) error {
	var record window.Record
	return s.scan(frontier, span, func(date market.Date, value []byte) error {
		err := record.Decode(value)
		visit(date, &record)
		return err
	})
}
