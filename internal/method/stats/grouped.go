// Package stats has the statistics that the methods need and gonum lacks: the median
// of grouped data, the augmented Dickey–Fuller test, tests of normality, and Box–Cox.
package stats

import (
	"math"
	"slices"
)

// Classes returns ⌈√n⌉, the number of classes for n values.
func Classes(n int) int { return int(math.Ceil(math.Sqrt(float64(n)))) }

// Table is a frequency table: len(Counts) classes of equal width from Low to
// High, each [low, high), the last closed. Values can be added in any order and
// in any number of batches, so a pool never has to be gathered or sorted.
type Table struct {
	Low, High int64
	Counts    []int
}

// Add counts values in t. The class of x, among k, is
//
//	min(k−1, (x − Low)·k div (High − Low))
//
// in integers, because floats misplace a value on a boundary. Every value must
// lie in [Low, High], and (High − Low)·k must be below 2⁶³.
func Add[T ~int64](t *Table, values []T) {
	counts, low, width := t.Counts, t.Low, uint64(t.High-t.Low)
	if width == 0 {
		counts[0] += len(values)
		return
	}
	k := uint64(len(counts))
	for _, x := range values {
		counts[min(k-1, uint64(int64(x)-low)*k/width)]++
	}
}

// Median returns Q2 = L + (n/2 − F)/f·A for the first class whose cumulative
// count reaches n/2: L is its lower limit, F the count before it, f its own and
// A its width. An empty table gives Low.
func (t *Table) Median() float64 {
	n := 0
	for _, f := range t.Counts {
		n += f
	}
	before := 0
	for class, f := range t.Counts {
		if f > 0 && 2*(before+f) >= n {
			// The position, in classes, is class + (n/2 − F)/f; one division keeps round figures exact.
			above, below := 2*f*class+n-2*before, 2*f*len(t.Counts)
			return float64(t.Low) + float64(t.High-t.Low)*float64(above)/float64(below)
		}
		before += f
	}
	return float64(t.Low)
}

// GroupedMedian returns the median of values grouped in ⌈√n⌉ classes over their
// range, or 0 if there are none. It does not allocate for up to 256 values.
func GroupedMedian[T ~int64](values []T) float64 {
	if len(values) == 0 {
		return 0
	}
	low, high := Range(values)
	var small [16]int
	k := Classes(len(values))
	t := Table{Low: low, High: high, Counts: slices.Grow(small[:0], k)[:k]}
	Add(&t, values)
	return t.Median()
}

// Range returns the least and the greatest of values, which must not be empty.
func Range[T ~int64](values []T) (low, high int64) {
	low, high = int64(values[0]), int64(values[0])
	for _, x := range values[1:] {
		low, high = min(low, int64(x)), max(high, int64(x))
	}
	return low, high
}
