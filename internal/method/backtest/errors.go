package backtest

import (
	"math"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
)

// Errors summarises n errors e = forecast − actual, in percent. A figure is nil when nothing was consumed,
// since each divides by consumption.
type Errors struct {
	CVRMSEPct *float64 `json:"cv_rmse_pct"` // √(Σe²/n) / mean(actual)
	BiasPct   *float64 `json:"bias_pct"`    // Σe / Σactual: above 0 if the forecast is too high
	MAPEPct   *float64 `json:"mape_pct"`    // mean(|e| / actual), where actual is not 0
}

// sums accumulates what Errors needs.
type sums struct {
	n, nonzero                       int
	actual, error, squares, relative float64
}

func (s *sums) add(forecast, actual float64) {
	e := forecast - actual
	s.n++
	s.actual += actual
	s.error += e
	s.squares += e * e
	if actual > 0 {
		s.nonzero++
		s.relative += math.Abs(e) / actual
	}
}

func (s *sums) errors() Errors {
	return Errors{
		CVRMSEPct: percent(math.Sqrt(s.squares*float64(s.n)), s.actual),
		BiasPct:   percent(s.error, s.actual),
		MAPEPct:   percent(s.relative, float64(s.nonzero)),
	}
}

func percent(part, whole float64) *float64 {
	if whole == 0 {
		return nil
	}
	return new(market.Round(100 * part / whole))
}

// tally is one method's record at one site.
type tally struct {
	daily, hourly      sums
	intervals, covered int
}

func (t *tally) add(f forecast, actual market.Wh, hours *market.Hours) {
	kwh := actual.KWh()
	t.daily.add(f.kwh, kwh)
	for h, expected := range f.hourly {
		t.hourly.add(expected, hours[h].KWh())
	}
	if f.lower != nil && f.upper != nil {
		t.intervals++
		if *f.lower <= kwh && kwh <= *f.upper {
			t.covered++
		}
	}
}

// compare sets Against10in10 in the scores of one site, or in the medians.
func compare(scores []Score) {
	i := slices.IndexFunc(scores, func(s Score) bool { return s.Method == baseline.TenInTen })
	if i < 0 || scores[i].Daily.CVRMSEPct == nil || *scores[i].Daily.CVRMSEPct == 0 {
		return
	}
	for j := range scores {
		if cv := scores[j].Daily.CVRMSEPct; cv != nil {
			scores[j].Against10in10 = new(market.Round(*cv / *scores[i].Daily.CVRMSEPct))
		}
	}
}

// Medians returns one score for each method of the sites' scores, in the order
// in which they first appear. Each figure is the median over the sites that
// have it, so that neither a large site nor an erratic one decides it.
func Medians(scores []Score) []Score {
	var medians []Score
	for _, first := range scores {
		if slices.ContainsFunc(medians, func(m Score) bool { return m.Method == first.Method }) {
			continue
		}
		m := Score{Kind: "median", Method: first.Method, Regulatory: first.Regulatory}
		columns := make([][]float64, len(m.figures()))
		for _, s := range scores {
			if s.Method != m.Method {
				continue
			}
			m.Sites += min(1, s.Days)
			m.Days += s.Days
			m.LeftOut.Incomplete += s.LeftOut.Incomplete
			m.LeftOut.Disconnection += s.LeftOut.Disconnection
			m.LeftOut.NoForecast += s.LeftOut.NoForecast
			for i, figure := range s.figures() {
				if *figure != nil {
					columns[i] = append(columns[i], **figure)
				}
			}
		}
		for i, figure := range m.figures() {
			*figure = median(columns[i])
		}
		medians = append(medians, m)
	}
	compare(medians)
	return medians
}

// figures returns the fields of which medians are taken.
func (s *Score) figures() []**float64 {
	return []**float64{
		&s.Daily.CVRMSEPct, &s.Daily.BiasPct, &s.Daily.MAPEPct,
		&s.Hourly.CVRMSEPct, &s.Hourly.BiasPct, &s.Hourly.MAPEPct, &s.CoveragePct,
	}
}

// median sorts values and returns the middle one, or the mean of the middle two; nil if there is none.
func median(values []float64) *float64 {
	if len(values) == 0 {
		return nil
	}
	slices.Sort(values)
	return new(market.Round((values[(len(values)-1)/2] + values[len(values)/2]) / 2))
}
