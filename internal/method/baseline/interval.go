package baseline

import (
	"math"
	"slices"

	"lineabase/internal/market"
)

const (
	sizeRate  = 0.05 // the smoothing rate of the mean absolute error
	widthRate = 0.15 // the smoothing rate of each day type's width
	tails     = 10   // one error in 10 falls on each side of the interval
	// minSizeShare keeps the mean error above this share of a day's energy; see resize.
	minSizeShare = 0.001
)

// record keeps the errors (actual − forecast, in Wh) that adaptive made within
// the window. The interval comes from them alone, and assumes no distribution.
type record struct {
	size   float64 // the recent mean absolute error; at least 1
	byType [len(market.DayTypes)]struct {
		absolute, weight float64 // exponentially weighted sums of the absolute errors, and of their weights
		squares          float64 // of the errors scored
		scored           int
	}
	scaled [adaptiveDays]float64 // each scored error, divided by the width on its day
	scored int
	worst  float64 // the largest absolute error scored
}

// width returns the recent mean absolute error on days of type t. The mean error of all days counts as one
// more observation, so that a rare type also has a width.
func (r *record) width(t market.DayType) float64 {
	return (r.byType[t].absolute + r.size) / (r.byType[t].weight + 1)
}

// score keeps an error for the quantiles and the rmse.
func (r *record) score(t market.DayType, miss float64) {
	r.scaled[r.scored] = miss / r.width(t)
	r.scored++
	r.worst = max(r.worst, math.Abs(miss))
	r.byType[t].squares += miss * miss
	r.byType[t].scored++
}

// resize updates the mean errors after a day that consumed wh. The mean has a minimum: a site with constant
// consumption has no error, so its first change would otherwise look infinitely large.
func (r *record) resize(t market.DayType, wh, miss float64) {
	r.size = max(1, minSizeShare*wh, r.size+sizeRate*(math.Abs(miss)-r.size))
	own := &r.byType[t]
	own.absolute = (1-widthRate)*own.absolute + math.Abs(miss)
	own.weight = (1-widthRate)*own.weight + 1
}

// quantiles returns the ends of the 80% interval, in widths from the forecast:
// of n scaled errors, the k-th smallest and the k-th largest, with k the whole
// number nearest to (n + 1)/10. A new error like those falls between them with
// probability 1 − 2k/(n + 1). The interval is stretched to hold the forecast.
// It needs nine errors, and sorts them.
func (r *record) quantiles() (below, above float64) {
	scaled := r.scaled[:r.scored]
	slices.Sort(scaled)
	k := (r.scored + 1 + tails/2) / tails
	return min(0, scaled[k-1]), max(0, scaled[r.scored-k])
}

// margin converts a quantile to Wh for a day type. The result is at most the worst error seen. Otherwise a
// jump after many steady days would count twice: in the quantile, and in the width.
func (r *record) margin(t market.DayType, quantile float64) float64 {
	return min(math.Abs(quantile)*r.width(t), r.worst)
}

// rmse returns the root mean square error on days of type t, or on all days if none is of that type.
func (r *record) rmse(t market.DayType) float64 {
	squares, n := r.byType[t].squares, r.byType[t].scored
	if n == 0 {
		for _, other := range &r.byType {
			squares, n = squares+other.squares, n+other.scored
		}
	}
	return math.Sqrt(squares / float64(n))
}
