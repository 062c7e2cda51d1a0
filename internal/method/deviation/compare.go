package deviation

import (
	"math"

	"lineabase/internal/market"
)

// noise is the relative tolerance of comparisons. Every figure here comes from whole watt-hours in a few
// operations, so its rounding error is about 10⁻¹⁵ of its inputs. Two figures are equal if they differ by
// less than noise times those inputs. One Wh is still a difference in a month of 1,000 GWh.
const noise = 1e-13

// atMost reports whether a ≤ b, ignoring rounding errors. scale is the size of the inputs of a and b.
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

// needed returns how many days must be complete for a period of n days to count.
func (s *Settings) needed(n int) int {
	return max(1, int(math.Ceil(s.MinCompletePct*float64(n)/100*(1-noise))))
}

// figure returns x as it is published.
func figure(x float64) *float64 { return new(market.Round(x)) }
