package deviation

import (
	"math"

	"lineabase/internal/market"
)

// Every figure here is a few operations away from whole watt-hours, so its error
// is some 10⁻¹⁵ of the quantities it came from. A difference below noise times
// those quantities is a tie. One Wh still counts in a month of 1,000 GWh.
const noise = 1e-13

// atMost reports whether a ≤ b but for rounding. scale is the size of what they came from.
func atMost(a, b, scale float64) bool { return a <= b+noise*scale }

// atMostPct is atMost for percentages of change, which come from ratios near 100.
func atMostPct(a, b float64) bool { return atMost(a, b, 100+math.Abs(a)) }

// changePct is the change from before, which must not be 0, to after.
func changePct(before, after float64) float64 { return (after - before) / before * 100 }

// roundTenth rounds a percentage to 0.1, halves away from zero.
func roundTenth(pct float64) float64 {
	nudge := math.Copysign(noise*(100+math.Abs(pct)), pct)
	return market.Round(math.Round((pct+nudge)*10) / 10)
}

// needed returns how many of n days must be complete for them to count.
func (s *Settings) needed(n int) int {
	return max(1, int(math.Ceil(s.MinCompletePct*float64(n)/100*(1-noise))))
}

// figure returns x as it is published.
func figure(x float64) *float64 { return new(market.Round(x)) }
