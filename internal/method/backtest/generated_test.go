package backtest

import (
	"math"
	"math/rand/v2"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
)

// load describes a generated site that keeps the Colombian calendar.
type load struct {
	name   string
	byType [4]float64 // kWh
	noise  float64    // the standard deviation of each day's own variation, as a share
	drift  float64    // that of a variation that lasts: 95% of it remains the next day
	most   float64    // the highest error allowed, against that of 10in10
}

func (l load) site(random *rand.Rand, days market.Span) baseline.Site {
	var level float64
	return siteOf(days, func(d market.Date) float64 {
		level = 0.95*level + l.drift*random.NormFloat64()
		return l.byType[market.Calendar{}.DayType(d)] * math.Exp(level+l.noise*random.NormFloat64())
	})
}

// Where days vary independently about a fixed mean, nothing can beat a long
// average by much, and a method that follows yesterday must not lose much to it.
func TestAdaptiveCarriesOverToGeneratedColombianLoads(t *testing.T) {
	for _, l := range []load{
		{"office", [4]float64{100, 45, 30, 30}, 0.04, 0.02, 0.72},
		{"mall, busiest on holidays", [4]float64{100, 130, 120, 140}, 0.03, 0.02, 0.72},
		{"shop, closed on holidays alone", [4]float64{100, 100, 100, 10}, 0.04, 0.02, 0.72},
		{"workshop, off on Sundays and holidays", [4]float64{100, 50, 0, 0}, 0.10, 0.03, 0.80},
		{"erratic plant", [4]float64{100, 40, 10, 10}, 0.30, 0.03, 1.00},
		{"pure noise", [4]float64{100, 100, 100, 100}, 0.20, 0, 1.05},
	} {
		random := rand.New(rand.NewPCG(51, 1983))
		plan := Plan{Since: date("2025-01-01"), Stride: 2, Methods: []baseline.Method{baseline.Adaptive, baseline.TenInTen}}
		var scores []Score
		for range 9 {
			scores = append(scores, run(t, l.site(random, market.Span{From: plan.Since - 120, To: plan.Since + 364}), plan)...)
		}
		m := Medians(scores)[0]
		t.Logf("%s: %.3f of the error of 10in10, coverage %.1f%%", l.name, *m.Against10in10, *m.CoveragePct)
		if *m.Against10in10 > l.most || *m.CoveragePct < 75 || *m.CoveragePct > 85 {
			t.Errorf("%s: want at most %v of the error of 10in10, and a coverage of 75 to 85%%", l.name, l.most)
		}
	}
}
