package stats

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// NormalScores returns Blom's approximation to the expected order statistics of
// n standard normal values: mᵢ = Φ⁻¹((i − 3/8)/(n + 1/4)).
func NormalScores(n int) []float64 {
	m := make([]float64, n)
	for i := range m {
		m[i] = distuv.UnitNormal.Quantile((float64(i+1) - 0.375) / (float64(n) + 0.25))
	}
	return m
}

// ShapiroWilk returns W = (Σ aᵢ·x₍ᵢ₎)² / Σ(x − mean)² and its p-value, by the
// method of P. Royston, "Approximating the Shapiro–Wilk W-test for
// non-normality", Statistics and Computing 2 (1992), which holds up to 2000 values.
func (s *Sample) ShapiroWilk() (w, p float64) {
	b := floats.Dot(shapiroWeights(s.Len()), s.scores)
	w = min(1, b*b/floats.Dot(s.scores, s.scores))
	return w, shapiroP(w, s.size())
}

// shapiroWeights returns a, which is antisymmetric and of unit length. The
// outermost weight, and the next from six values on, is m/|m| corrected by a
// polynomial in 1/√n. The rest are m, scaled to the length that is left.
func shapiroWeights(n int) []float64 {
	if n == 3 {
		return []float64{-math.Sqrt2 / 2, 0, math.Sqrt2 / 2}
	}
	corrections := [][]float64{
		{0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056},
		{0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633},
	}
	if n < 6 {
		corrections = corrections[:1]
	}
	a := NormalScores(n)
	length, left := floats.Norm(a, 2), 1.0
	for i, c := range corrections {
		weight := a[n-1-i]/length + powerSeries(1/math.Sqrt(float64(n)), c...)
		a[i], a[n-1-i] = -weight, weight
		left -= 2 * weight * weight
	}
	inner := a[len(corrections) : n-len(corrections)]
	floats.Scale(math.Sqrt(left)/floats.Norm(inner, 2), inner)
	return a
}

// shapiroP is exact for three values. For more, a function of W is close to normal.
func shapiroP(w, n float64) float64 {
	if n == 3 {
		return min(1, max(0, 6/math.Pi*math.Asin(math.Sqrt(w))-2))
	}
	y := math.Log1p(-w)
	var mean, logSigma float64
	if n < 12 {
		y = -math.Log(0.459*n - 2.273 - y) // the least W possible keeps the argument positive
		mean = powerSeries(n, 0.5440, -0.39978, 0.025054, -0.0006714)
		logSigma = powerSeries(n, 1.3822, -0.77857, 0.062767, -0.0020322)
	} else {
		mean = powerSeries(math.Log(n), -1.5861, -0.31082, -0.083751, 0.0038915)
		logSigma = powerSeries(math.Log(n), -0.4803, -0.082676, 0.0030302)
	}
	return distuv.UnitNormal.CDF((mean - y) / math.Exp(logSigma))
}

// powerSeries returns c₀ + c₁·x + c₂·x² + …
func powerSeries(x float64, c ...float64) (sum float64) {
	for i := len(c) - 1; i >= 0; i-- {
		sum = sum*x + c[i]
	}
	return sum
}
