package pipeline

import (
	"encoding/binary"
	"fmt"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// pageDays is how many days of a frontier share a key. The store's cost is mostly
// by the key, both when history is loaded and when a baseline reads its 60 days.
const pageDays = 8

// page is the encoded records of the days from a multiple of pageDays.
type page struct {
	first market.Date
	dirty bool
	ends  [pageDays]uint16 // where each day's record ends in data; eight of the largest take 35 kB
	data  []byte
}

func pageStart(date market.Date) market.Date { return date - date%pageDays }

func pageKey(b []byte, frontier string, first market.Date) []byte {
	b = append(append(append(b[:0], keyPage), frontier...), 0)
	return binary.BigEndian.AppendUint32(b, uint32(first))
}

func (p *page) bounds(date market.Date) (start, end int) {
	slot := date - p.first
	if slot > 0 {
		start = int(p.ends[slot-1])
	}
	return start, int(p.ends[slot])
}

// get returns a day's record, which is empty if it has none.
func (p *page) get(date market.Date) []byte {
	start, end := p.bounds(date)
	return p.data[start:end]
}

func (p *page) put(date market.Date, record []byte) {
	if p.data == nil {
		p.data = make([]byte, 0, pageDays*(len(record)+4))
	}
	start, end := p.bounds(date)
	p.data = slices.Replace(p.data, start, end, record...)
	for slot := date - p.first; slot < pageDays; slot++ {
		p.ends[slot] += uint16(len(record) - (end - start))
	}
}

func (p *page) append(b []byte) []byte {
	for _, end := range p.ends {
		b = wire.Uint(b, int(end))
	}
	return append(b, p.data...)
}

// view makes p the page that value holds, without copying it.
func (p *page) view(key, value []byte) error {
	p.first = market.Date(binary.BigEndian.Uint32(key[len(key)-4:]))
	in := wire.NewReader(value)
	for slot := range p.ends {
		p.ends[slot] = uint16(in.Uint())
	}
	if p.data = in.Take(int(p.ends[pageDays-1])); in.End() != nil || !slices.IsSorted(p.ends[:]) {
		return fmt.Errorf("key %q: %w", key, ErrBadState)
	}
	return nil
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
	s.from, s.to = pageKey(s.from, frontier, pageStart(span.From)), pageKey(s.to, frontier, span.To+1)
	return s.store.Scan(s.from, s.to, func(key, value []byte) error {
		var p page
		if err := p.view(key, value); err != nil {
			return err
		}
		for date := max(p.first, span.From); date < p.first+pageDays && date <= span.To; date++ {
			if record := p.get(date); len(record) > 0 && visit(date, record) != nil {
				return fmt.Errorf("day %s of %s: %w", date, frontier, ErrBadState)
			}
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
