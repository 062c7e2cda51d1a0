package window

import (
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Append writes the days of span as one run: the first date, the number of days, and then each day's
// energy << 1. If a day's tag (its state and version) differs from the previous day's, the lowest bit is 1
// and the tag follows.
func (s *Series) Append(b []byte, span market.Span) []byte {
	span = span.Clip(s.cells.Span())
	b = wire.Uint(wire.Uint(b, max(span.From, market.FirstDate)), span.Len())
	var tag cell
	for i := range market.Date(span.Len()) {
		c := s.cells.At(span.From + i)
		if energy := uint64(c>>tagBits) << 1; c&tagMask == tag {
			b = wire.Uint(b, energy)
		} else {
			tag = c & tagMask
			b = wire.Uint(wire.Uint(b, energy|1), tag)
		}
	}
	return b
}

// SpanOfRun returns the days of a run that Append wrote.
func SpanOfRun(b []byte) market.Span {
	in := wire.NewReader(b)
	from, n := market.Date(in.Uint()), market.Date(in.Count())
	if n == 0 {
		return market.Span{}
	}
	return market.Span{From: from, To: from + n - 1}
}

// AppendRuns writes the days of span without the long gaps: a zero before each run but the last, and the runs as Append does.
func (s *Series) AppendRuns(b []byte, span market.Span) []byte {
	var last market.Span
	for first, cells := range s.cells.Runs(span) {
		if !last.Empty() {
			b = s.Append(append(b, 0), last)
		}
		last = market.Span{From: first, To: first + market.Date(len(cells)) - 1}
	}
	return s.Append(b, last)
}

// Read reads the days that Append or AppendRuns wrote, and overwrites them in s. It returns the span of the
// days whose completeness or energy changed.
func (s *Series) Read(r *wire.Reader) (changed market.Span) {
	for r.Err() == nil {
		from := market.Date(r.Uint())
		if from != 0 {
			return changed.Join(s.readRun(r, from))
		}
		if from = market.Date(r.Uint()); from == 0 { // the first release writes two zeros for a frontier with no days
			break
		}
		changed = changed.Join(s.readRun(r, from))
	}
	return changed
}

func (s *Series) readRun(r *wire.Reader, from market.Date) (changed market.Span) {
	n := r.Count()
	last := from + market.Date(n) - 1
	if n > 0 && (!market.Always.Has(from) || !market.Always.Has(last)) {
		r.Fail()
		return changed
	}
	var tag cell
	stretch := make([]cell, 0, 256) // the days up to d; making room for each alone would take most of the time
	for d := from; d <= last; d++ {
		energy := r.Uint()
		if energy&1 != 0 {
			tag = cell(r.Uint()) & tagMask
		}
		c := cell(energy>>1)<<tagBits | tag
		if c == 0 && s.cells.At(d) == 0 { // a gap takes no room
			changed, stretch = changed.Join(s.overwrite(d-1, stretch)), stretch[:0]
		} else if stretch = append(stretch, c); len(stretch) == cap(stretch) || d == last {
			changed, stretch = changed.Join(s.overwrite(d, stretch)), stretch[:0]
		}
	}
	return changed
}

// overwrite sets the days that end on last, and returns the span of those whose completeness or energy changed.
func (s *Series) overwrite(last market.Date, cells []cell) (changed market.Span) {
	if len(cells) == 0 {
		return changed
	}
	first := last - market.Date(len(cells)) + 1
	held := s.cells.room(first, last)
	for i, c := range cells {
		if (held[i]^c)&(complete|^tagMask) != 0 {
			if changed.To = first + market.Date(i); changed.From == 0 {
				changed.From = changed.To
			}
		}
		held[i] = c
	}
	return changed
}
