// Package window holds a frontier's days. A Record merges the statements (readings and settlements)
// of one day, and a Series keeps the total of every day. [Sample], [FifteenWeeks], [Holidays] and
// [Quartiles] give the dates of the 60-, 105-, 120- and 210-day windows.
//
// Every merge is commutative and idempotent: the state depends on the set of
// events, not on their order or repeats.
package window

import (
	"iter"
	"slices"

	"lineabase/internal/market"
)

// Day is a complete day.
type Day struct {
	Wh      market.Wh
	Version market.Version // the highest version that states it
}

// cell packs a Day into 8 bytes. From the lowest bit: 2 bits of state, 8 of Version, 8 that are not used, and
// then the energy.
type cell uint64

const (
	started  cell = 1 // the day has some energy of the main meter or of a settlement
	complete cell = 2
	// kept is a day whose Record has no such energy: only cancellations, or readings of the backup meter.
	kept    cell = 4
	tagBits      = 18
	tagMask cell = 1<<tagBits - 1
)

func (c cell) day() Day {
	if c&complete == 0 {
		return Day{}
	}
	return Day{Wh: market.Wh(c >> tagBits), Version: market.Version(c >> 2)}
}

// Series is a frontier's daily totals. The zero Series is empty.
type Series struct{ cells Sparse[cell] }

// At returns the day d, and whether it is complete. An incomplete day is missing, never zero.
func (s *Series) At(d market.Date) (Day, bool) {
	c := s.cells.At(d)
	return c.day(), c&complete != 0
}

// Started reports whether d has any energy, even a single reading.
func (s *Series) Started(d market.Date) bool { return s.cells.At(d)&started != 0 }

// Recorded reports whether d has a Record, even one that holds only cancellations.
func (s *Series) Recorded(d market.Date) bool { return s.cells.At(d) != 0 }

// RecordedDays yields the days within span that have a Record, oldest first.
func (s *Series) RecordedDays(span market.Span) iter.Seq[market.Date] { return s.days(span, tagMask) }

// StartedDays yields the started days within span, oldest first.
func (s *Series) StartedDays(span market.Span) iter.Seq[market.Date] { return s.days(span, started) }

func (s *Series) days(span market.Span, state cell) iter.Seq[market.Date] {
	return func(yield func(market.Date) bool) {
		for first, cells := range s.cells.Runs(span) {
			for i, c := range cells {
				if c&state != 0 && !yield(first+market.Date(i)) {
					return
				}
			}
		}
	}
}

// RecordedExtent returns a span that holds every day with a Record.
func (s *Series) RecordedExtent() market.Span { return s.cells.Span() }

// Extent returns the span from the oldest started day to the newest.
func (s *Series) Extent() market.Span {
	for oldest := range s.StartedDays(market.Always) {
		return market.Span{From: oldest, To: s.last(market.Always.To, started)}
	}
	return market.Span{}
}

// Stretches returns the Extent in parts, oldest first, without its gaps of more than a year.
// A part with no complete day that such a gap sets apart is left out too: it is a reading with a wrong year.
func (s *Series) Stretches() (parts []market.Span) {
	const year = 366
	if extent := s.Extent(); extent.Len() <= year || len(s.cells.runs) == 1 && s.dense() {
		return slices.DeleteFunc([]market.Span{extent}, market.Span.Empty)
	}
	for d := range s.StartedDays(market.Always) {
		if n := len(parts); n > 0 && d-parts[n-1].To <= year {
			parts[n-1].To = d
		} else {
			parts = append(parts, market.Span{From: d, To: d})
		}
	}
	several := len(parts) > 1
	return slices.DeleteFunc(parts, func(part market.Span) bool { return several && !part.Has(s.LastComplete(part.To)) })
}

// dense is a quick test that the only run has no gap of a year: it looks at one day in 128.
func (s *Series) dense() bool {
	cells := s.cells.runs[0].cells
	for i := 0; i < len(cells); i += 128 {
		if cells[i]&started == 0 {
			return false
		}
	}
	return true
}

// last returns the newest day up to through that is in the state, or 0.
func (s *Series) last(through market.Date, state cell) market.Date {
	for _, r := range slices.Backward(s.cells.runs) {
		for i := min(len(r.cells)-1, int(through-r.first)); i >= 0; i-- {
			if r.cells[i]&state != 0 {
				return r.first + market.Date(i)
			}
		}
	}
	return 0
}

// Newest returns the newest complete day, if there is one.
func (s *Series) Newest() (market.Date, bool) {
	d := s.LastComplete(market.Always.To)
	return d, d != 0
}

// LastComplete returns the newest complete day up to through, or 0 if there is none.
func (s *Series) LastComplete(through market.Date) market.Date { return s.last(through, complete) }

// LastStarted returns the newest started day up to through, or 0 if there is none.
func (s *Series) LastStarted(through market.Date) market.Date { return s.last(through, started) }

// AppendTotals appends the energy of each complete day of span, oldest first.
func (s *Series) AppendTotals(dst []market.Wh, span market.Span) []market.Wh {
	for _, cells := range s.cells.Runs(span) {
		for _, c := range cells {
			if c&complete != 0 {
				dst = append(dst, market.Wh(c>>tagBits))
			}
		}
	}
	return dst
}

// Sum returns the energy and the number of the complete days of span.
func (s *Series) Sum(span market.Span) (total market.Wh, days int) {
	for _, cells := range s.cells.Runs(span) {
		for _, c := range cells {
			if c&complete != 0 {
				total += market.Wh(c >> tagBits)
				days++
			}
		}
	}
	return total, days
}

// Set records d as complete.
func (s *Series) Set(d market.Date, day Day) {
	*s.cells.Ref(d) = cell(day.Wh)<<tagBits | cell(day.Version)<<2 | complete | started
}

// Start records that d has some energy. It leaves a complete day as it is.
func (s *Series) Start(d market.Date) { *s.cells.Ref(d) = s.cells.At(d) | started }

// Put makes the series say of d what its record says.
func (s *Series) Put(d market.Date, r *Record) {
	switch day, isComplete := r.Day(); {
	case isComplete:
		s.Set(d, day)
	case r.Started():
		*s.cells.Ref(d) = started
	default:
		*s.cells.Ref(d) = kept
	}
}

// Reset empties the series, and keeps its memory for the next days that it is given.
func (s *Series) Reset() { s.cells.reset() }

// Size returns the bytes of memory that the series holds.
func (s *Series) Size() int { return s.cells.Size() }
