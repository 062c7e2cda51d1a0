// Package window holds what is known of a frontier. A Record merges the statements (readings and settlements)
// of one day. A Series keeps the total of every day. A Frontier adds the description, disconnections, notes
// and bills. [Sample], [FifteenWeeks], [Holidays] and [Quartiles] give the dates of the 60-, 105-, 120- and
// 210-day windows.
//
// Every merge is commutative and idempotent: the state depends on the set of
// events, not on their order or repeats.
package window

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Day is a complete day.
type Day struct {
	Wh      market.Wh
	Version market.Version // the highest version present
	// Source is the version that set Wh. It is lower than Version when later
	// settlements only repeated the figure.
	Source market.Version
}

// cell packs a Day into 8 bytes. From the lowest bit: 2 bits of state, 8 of Version, 8 of Source, and then
// the energy.
type cell uint64

const (
	started  cell = 1 // the day has some statement
	complete cell = 2
	tagBits       = 18
	tagMask  cell = 1<<tagBits - 1
)

func pack(d Day) cell {
	return cell(d.Wh)<<tagBits | cell(d.Source)<<10 | cell(d.Version)<<2 | complete | started
}

func (c cell) day() Day {
	return Day{Wh: market.Wh(c >> tagBits), Version: market.Version(c >> 2), Source: market.Version(c >> 10)}
}

// Series is a frontier's daily totals. The zero Series is empty.
type Series struct {
	first market.Date
	cells []cell
}

func (s *Series) cell(d market.Date) cell {
	if i := uint(d - s.first); i < uint(len(s.cells)) {
		return s.cells[i]
	}
	return 0
}

// At returns the day d, and whether it is complete. An incomplete day is missing, never zero.
func (s *Series) At(d market.Date) (Day, bool) {
	c := s.cell(d)
	return c.day(), c&complete != 0
}

// Started reports whether d has any statement, even a single reading.
func (s *Series) Started(d market.Date) bool { return s.cell(d) != 0 }

// Extent returns the span from the oldest started day to the newest.
func (s *Series) Extent() market.Span {
	if len(s.cells) == 0 {
		return market.Span{}
	}
	return market.Span{From: s.first, To: s.first + market.Date(len(s.cells)) - 1}
}

// Newest returns the newest complete day, if there is one.
func (s *Series) Newest() (market.Date, bool) {
	for i, c := range slices.Backward(s.cells) {
		if c&complete != 0 {
			return s.first + market.Date(i), true
		}
	}
	return 0, false
}

// AppendTotals appends the energy of each complete day of span, oldest first.
func (s *Series) AppendTotals(dst []market.Wh, span market.Span) []market.Wh {
	for _, c := range s.view(span) {
		if c&complete != 0 {
			dst = append(dst, c.day().Wh)
		}
	}
	return dst
}

// Sum returns the energy and the number of the complete days of span.
func (s *Series) Sum(span market.Span) (total market.Wh, days int) {
	for _, c := range s.view(span) {
		if c&complete != 0 {
			total += c.day().Wh
			days++
		}
	}
	return total, days
}

func (s *Series) view(span market.Span) []cell {
	span = span.Clip(s.Extent())
	if span.Empty() {
		return nil
	}
	return s.cells[span.From-s.first : span.To-s.first+1]
}

// Set records d as complete.
func (s *Series) Set(d market.Date, day Day) { *s.reach(d) = pack(day) }

// Start records that d has a statement. It leaves a complete day as it is.
func (s *Series) Start(d market.Date) { *s.reach(d) |= started }

// reach grows the series to hold d, and returns its cell. To save memory it grows by an eighth and not by
// doubling: a node holds one series for each of its frontiers.
func (s *Series) reach(d market.Date) *cell {
	if len(s.cells) == 0 {
		s.first = d
	}
	before := max(0, int(s.first-d))
	size := max(len(s.cells)+before, int(d-s.first)+1)
	if size > cap(s.cells) {
		room := max(size+8, len(s.cells)+len(s.cells)/8+32)
		s.cells = append(slices.Grow([]cell(nil), room), s.cells...) // unlike make, Grow uses all the space that the allocator gives
	}
	s.cells = s.cells[:size]
	if before > 0 {
		copy(s.cells[before:], s.cells)
		clear(s.cells[:before])
		s.first = d
	}
	return &s.cells[d-s.first]
}

// Size returns the bytes of memory that the series holds.
func (s *Series) Size() int { return 8 * cap(s.cells) }

// Append writes the days of span: the first date, the number of days, and then each day's energy << 1. If a
// day's tag (its state and versions) differs from the previous day's, the lowest bit is 1 and the tag
// follows.
func (s *Series) Append(b []byte, span market.Span) []byte {
	cells := s.view(span)
	b = wire.Uint(wire.Uint(b, max(span.From, s.first)), len(cells))
	var tag cell
	for _, c := range cells {
		energy := uint64(c>>tagBits) << 1
		if c&tagMask == tag {
			b = wire.Uint(b, energy)
			continue
		}
		tag = c & tagMask
		b = wire.Uint(wire.Uint(b, energy|1), tag)
	}
	return b
}

// Read reads the days that Append wrote, and overwrites them in s. It returns the span of the days whose
// completeness or energy changed.
func (s *Series) Read(r *wire.Reader) (changed market.Span) {
	from, n := market.Date(r.Uint()), r.Count()
	if n == 0 {
		return changed
	}
	last := from + market.Date(n) - 1
	if !market.Always.Has(from) || !market.Always.Has(last) {
		r.Fail()
		return changed
	}
	s.reach(last)
	s.reach(from)
	var tag cell
	for d := from; d <= last; d++ {
		energy := r.Uint()
		if energy&1 != 0 {
			tag = cell(r.Uint()) & tagMask
		}
		old, c := &s.cells[d-s.first], cell(energy>>1)<<tagBits|tag
		if (*old^c)&(complete|^tagMask) != 0 {
			if changed.To = d; changed.From == 0 {
				changed.From = d
			}
		}
		*old = c
	}
	return changed
}
