package pipeline

import (
	"cmp"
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
	ends  [pageDays]uint32 // where each day's record ends in data
	data  []byte
}

func pageStart(date market.Date) market.Date { return date - date%pageDays }

// pageKey puts the date before the frontier. New days then sort after old ones, so the store
// hardly rewrites history, and a tick reads each recent date's pages in one run, however long the history.
func pageKey(b []byte, frontier string, first market.Date) []byte {
	return append(binary.BigEndian.AppendUint32(append(b[:0], keyPage), uint32(first)), frontier...)
}

// pageKeyDate is the length of a page's key up to its frontier.
const pageKeyDate = 5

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
		p.ends[slot] += uint32(len(record) - (end - start))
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
	p.first = market.Date(binary.BigEndian.Uint32(key[1:]))
	in := wire.NewReader(value)
	for slot := range p.ends {
		p.ends[slot] = uint32(in.Uint())
	}
	if p.data = in.Take(int(p.ends[pageDays-1])); in.End() != nil || !slices.IsSorted(p.ends[:]) {
		return fmt.Errorf("key %q: %w", key, ErrBadState)
	}
	return nil
}

// savedDays reads day records from the store, and so must follow a Save. It is a window.HourSource.
type savedDays struct {
	*Pipeline
	key   []byte
	in    wire.Reader
	hours market.Hours
}

func (s *savedDays) scan(code string, span market.Span, onlyStarted bool, visit func(market.Date, []byte) error) error {
	f, err := s.frontiers.get(code)
	if err != nil {
		return err
	}
	var stored page
	pg := &stored
	for date := range f.Days.RecordedDays(span) {
		if onlyStarted && !f.Days.Started(date) {
			continue
		}
		if first, n := pageStart(date), len(f.pages); n > 0 && f.pages[n-1].first == first {
			pg = f.pages[n-1]
		} else if pg.first != first {
			s.key, pg = pageKey(s.key, code, first), &stored
			value, err := s.store.Follow(s.key, pageKeyDate)
			if err = cmp.Or(err, stored.view(s.key, value)); err != nil {
				return err
			}
		}
		if visit(date, pg.get(date)) != nil {
			return fmt.Errorf("day %s of %s: %w", date, code, ErrBadState)
		}
	}
	return nil
}

func (s *savedDays) Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error {
	return s.scan(frontier, span, true, func(date market.Date, value []byte) error {
		s.in = wire.NewReader(value)
		window.ReadHours(&s.in, &s.hours)
		visit(date, &s.hours)
		return s.in.Err()
	})
}

func (s *savedDays) Records(frontier string, span market.Span, visit func(market.Date, *window.Record)) error {
	var record window.Record
	return s.scan(frontier, span, false, func(date market.Date, value []byte) error {
		err := record.Decode(value)
		visit(date, &record)
		return err
	})
}
