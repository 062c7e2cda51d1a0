package deviation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"lineabase/internal/market"
	"lineabase/internal/method/stats"
)

const seasonalMonths = 2 * monthsPerYear

// bySeason holds if the frontier is declared seasonal. It also holds if the frontier is detected as seasonal,
// and consumed about the same as in the same period a year before.
func (s *Settings) bySeason(v *Verdict, q *inquiry) (bool, *float64) {
	if q.frontier.DescriptionOn(v.Through).Seasonal {
		v.Seasonal = &Seasonal{Declared: true, ValuesKWh: []float64{}}
		return true, nil
	}
	years, ok := s.twoYears(v, q)
	if !ok {
		return false, nil
	}
	values := normalisedValues(years)
	v.Seasonal = s.detectSeason(values)
	before, now := values[len(values)/2], q.usage.normalised()
	v.Seasonal.YearBeforeKWh = figure(before)
	alike := atMost(math.Abs(now-before), before*s.SeasonalTolerancePct/100, before+now)
	return v.Seasonal.Detected && alike, new(s.SeasonalTolerancePct)
}

// twoYears returns the months or bills of the two years before the period, if they all count.
func (s *Settings) twoYears(v *Verdict, q *inquiry) ([]usage, bool) {
	if v.Source == FromBills {
		return s.twoYearsOfBills(q.frontier.Bills, q.bill, len(q.history))
	}
	months := make([]usage, seasonalMonths)
	return months, s.periodsBefore(months, q.frontier, v.billingDay(q.frontier), v.Month)
}

// detectSeason correlates the two halves of values. A trend alone would make them correlate, so the trend is
// removed first, unless the Dickey–Fuller test finds that the series is stationary. It is also removed if the
// series is too regular for that test.
func (s *Settings) detectSeason(values []float64) *Seasonal {
	e := &Seasonal{Detrended: true, ValuesKWh: make([]float64, len(values))}
	for i, x := range values {
		e.ValuesKWh[i] = market.Round(x)
	}
	if root, err := stats.DickeyFuller(values); err == nil {
		e.DickeyFuller = &UnitRoot{market.Round(root.Statistic), root.Lag, market.Round(root.P)}
		e.Detrended = root.P >= s.SeasonalPValue
	}
	shape := slices.Clone(values)
	if e.Detrended {
		intercept, slope := trend(values)
		for i := range shape {
			shape[i] -= intercept + slope*float64(i+1)
		}
	}
	scale := slices.Max(values)
	flat := func(year []float64) bool { return atMost(slices.Max(year), slices.Min(year), scale) }
	if first, second := shape[:len(shape)/2], shape[len(shape)/2:]; !flat(first) && !flat(second) {
		// Compare the published figure: rounding to six decimals removes the floating-point noise.
		e.Correlation = figure(stat.Correlation(first, second, nil))
		e.Detected = *e.Correlation >= s.SeasonalMinCorrelation
	}
	return e
}
