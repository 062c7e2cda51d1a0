package window

import (
	"math"
	"slices"

	"lineabase/internal/market"
)

// DefaultWildFactor is how many times the median a day must exceed to be wild.
const DefaultWildFactor = 20

// WildDay is a day so far above its frontier's others that it is probably a fault of the meter.
type WildDay struct {
	Frontier string      `json:"frontier"`
	Date     market.Date `json:"date"`
}

func (w WildDay) String() string { return w.Frontier + " " + w.Date.String() }

// Median sorts values, which must not be empty, and returns their ordinary median.
func Median(values []market.Wh) float64 {
	slices.Sort(values)
	return float64(values[(len(values)-1)/2]+values[len(values)/2]) / 2
}

// WildLimit returns the energy above which a day is wild: factor times the median of the stretch's
// non-zero days. It returns +Inf if factor is 0, or if it is clear that no day up to largest is wild.
func WildLimit(stretch []market.Wh, largest market.Wh, factor float64) float64 {
	least := market.Wh(math.MaxInt64)
	for _, wh := range stretch {
		if wh > 0 {
			least = min(least, wh)
		}
	}
	if factor == 0 || least == math.MaxInt64 || float64(largest) <= factor*float64(least) {
		return math.Inf(1)
	}
	nonZero := append(make([]market.Wh, 0, SampleDays), stretch...)
	return factor * Median(slices.DeleteFunc(nonZero, func(wh market.Wh) bool { return wh == 0 }))
}

// AppendWild appends the frontier's days within span that are wild against those of stretch, oldest first.
func (f *Frontier) AppendWild(dst []WildDay, span, stretch market.Span, factor float64) []WildDay {
	totals := f.Days.AppendTotals(make([]market.Wh, 0, HolidaysDays), span)
	if len(totals) == 0 {
		return dst
	}
	largest := slices.Max(totals)
	limit := WildLimit(f.Days.AppendTotals(totals[:0], stretch), largest, factor)
	for d := span.From; d <= span.To && float64(largest) > limit; d++ {
		if day, _ := f.Days.At(d); float64(day.Wh) > limit {
			dst = append(dst, WildDay{f.Code, d})
		}
	}
	return dst
}
