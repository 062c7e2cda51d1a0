package window

import (
	"iter"
	"slices"
	"unsafe"

	"lineabase/internal/market"
)

// maxGap is the most empty days that a Sparse keeps room for between two days that it holds.
const maxGap = 64

// Sparse holds a value for each of some days. Its memory follows the days held and
// not their span, so one reading with a wrong year costs little. The zero Sparse is empty.
type Sparse[T any] struct{ runs []run[T] }

// run is the values of consecutive days.
type run[T any] struct {
	first market.Date
	cells []T
}

func (r *run[T]) span() market.Span {
	return market.Span{From: r.first, To: r.first + market.Date(len(r.cells)) - 1}
}

// At returns the value of a day, which is zero if it was never set.
func (s *Sparse[T]) At(d market.Date) (value T) {
	for i := len(s.runs) - 1; i >= 0; i-- {
		if r := &s.runs[i]; d >= r.first {
			if at := int(d - r.first); at < len(r.cells) {
				return r.cells[at]
			}
			break
		}
	}
	return value
}

// Ref makes room for a day, and returns its value's place. The place is valid until room is made again.
func (s *Sparse[T]) Ref(d market.Date) *T { return &s.room(d, d)[0] }

// room makes room for the days from first to last, and returns their values.
func (s *Sparse[T]) room(first, last market.Date) []T {
	i := len(s.runs) - 1
	for i >= 0 && s.runs[i].first > first {
		i--
	}
	if i < 0 || first > s.runs[i].span().To+maxGap {
		var spare []T
		if len(s.runs) == 0 && cap(s.runs) > 0 { // left by reset
			spare = s.runs[:1][0].cells[:0]
		}
		i++
		s.runs = slices.Insert(s.runs, i, run[T]{first, spare})
	}
	r := &s.runs[i]
	for i+1 < len(s.runs) && s.runs[i+1].first <= last+maxGap { // the days join two runs
		next := s.runs[i+1]
		r.grow(int(next.span().To-r.first) + 1)
		copy(r.cells[next.first-r.first:], next.cells)
		s.runs = slices.Delete(s.runs, i+1, i+2)
	}
	r.grow(int(last-r.first) + 1)
	return r.cells[first-r.first : last-r.first+1]
}

func (s *Sparse[T]) reset() {
	if len(s.runs) > 0 {
		clear(s.runs[0].cells)
		clear(s.runs[1:])
		s.runs = s.runs[:0]
	}
}

// grow adds an eighth at a time and does not double: a node holds the days of every frontier.
func (r *run[T]) grow(size int) {
	if size > cap(r.cells) {
		room := max(size+8, len(r.cells)+len(r.cells)/8+min(32, 8*len(r.cells)))
		r.cells = append(slices.Grow([]T(nil), room), r.cells...) // unlike make, Grow uses all the space that the allocator gives
	}
	r.cells = r.cells[:max(size, len(r.cells))]
}

// Runs yields the runs of consecutive days within span, oldest first: the first day and the values.
func (s *Sparse[T]) Runs(span market.Span) iter.Seq2[market.Date, []T] {
	return func(yield func(market.Date, []T) bool) {
		for i := range s.runs {
			r := &s.runs[i]
			if part := span.Clip(r.span()); !part.Empty() && !yield(part.From, r.cells[part.From-r.first:part.To-r.first+1]) {
				return
			}
		}
	}
}

// Span returns the days from the oldest that has room to the newest.
func (s *Sparse[T]) Span() market.Span {
	if len(s.runs) == 0 {
		return market.Span{}
	}
	return market.Span{From: s.runs[0].first, To: s.runs[len(s.runs)-1].span().To}
}

// Size returns the bytes of memory that the values take.
func (s *Sparse[T]) Size() (size int) {
	for _, r := range s.runs {
		size += int(unsafe.Sizeof(r)) + cap(r.cells)*int(unsafe.Sizeof(*new(T)))
	}
	return size
}
