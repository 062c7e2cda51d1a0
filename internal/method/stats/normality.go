package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Fit is a test of the empirical distribution against the normal one that has
// the sample's own mean and standard deviation. Estimating those makes the fit
// closer, so the p-values of a fully specified distribution would be far too high.
//
// The formulas and tables are Stephens's, in D'Agostino and Stephens,
// "Goodness-of-Fit Techniques" (1986), chapter 4, unless another source is named.
type Fit struct {
	Statistic float64
	// HasP is false for a sample too small for the approximations behind P and Tabled.
	HasP   bool
	P      float64
	Tabled Tabled
}

// Tabled is a p-value interpolated linearly between critical values, as SAS
// gives it. Past the table's ends it is only a bound.
type Tabled struct {
	P        float64
	Relation string // of the true value to P: "=", "<" or ">"
}

// tableLevels are the upper-tail probabilities of the critical values.
var tableLevels = []float64{0.25, 0.15, 0.10, 0.05, 0.025, 0.01, 0.005}

func lookUp(modified float64, levels []float64, critical ...float64) Tabled {
	i, _ := slices.BinarySearch(critical, modified)
	switch i {
	case 0:
		return Tabled{levels[0], ">"}
	case len(critical):
		return Tabled{levels[i-1], "<"}
	}
	share := (modified - critical[i-1]) / (critical[i] - critical[i-1])
	return Tabled{levels[i-1] + share*(levels[i]-levels[i-1]), "="}
}

// KolmogorovSmirnov returns D = max |Fₙ − F| (Lilliefors's test). P, from five
// values on, is Dallal and Wilkinson's (1986) where that holds, up to 0.1, and
// above it a polynomial in Stephens's modified statistic.
func (s *Sample) KolmogorovSmirnov() Fit {
	n, d := s.size(), 0.0
	for i, z := range s.scores {
		u := distuv.UnitNormal.CDF(z)
		d = max(d, float64(i+1)/n-u, u-float64(i)/n)
	}
	if n < 5 {
		return Fit{Statistic: d}
	}
	modified := d * (math.Sqrt(n) - 0.01 + 0.85/math.Sqrt(n))
	k, m := d, n
	if n > 100 {
		k, m = d*math.Pow(n/100, 0.49), 100
	}
	p := math.Exp(-7.01256*k*k*(m+2.78019) + 2.99587*k*math.Sqrt(m+2.78019) - 0.122119 + 0.974598/math.Sqrt(m) + 1.67997/m)
	k *= math.Sqrt(m) - 0.01 + 0.85/math.Sqrt(m)
	switch {
	case p <= 0.1:
	case k <= 0.302:
		p = 1
	case k <= 0.5:
		p = min(1, powerSeries(k, 2.76773, -19.828315, 80.709644, -138.55152, 81.218052))
	default:
		p = max(0.1, powerSeries(k, -4.901232, 40.662806, -97.490286, 94.029866, -32.355711))
	}
	return Fit{d, true, p, lookUp(modified, tableLevels[1:], 0.775, 0.819, 0.895, 0.955, 1.035)}
}

// CramerVonMises returns W² = Σ(Uᵢ − (2i−1)/2n)² + 1/12n, where Uᵢ = F(x₍ᵢ₎), and
// p-values from eight values on.
func (s *Sample) CramerVonMises() Fit {
	n := s.size()
	w := 1 / (12 * n)
	for i, z := range s.scores {
		gap := distuv.UnitNormal.CDF(z) - (float64(i)+0.5)/n
		w += gap * gap
	}
	if n < 8 {
		return Fit{Statistic: w}
	}
	modified := w * (1 + 0.5/n)
	var p float64
	switch {
	case modified < 0.0275:
		p = -math.Expm1(powerSeries(modified, -13.953, 775.5, -12542.61))
	case modified < 0.051:
		p = -math.Expm1(powerSeries(modified, -5.903, 179.546, -1515.29))
	case modified < 0.092:
		p = math.Exp(powerSeries(modified, 0.886, -31.62, 10.897))
	case modified < 1.1: // further on, the parabola turns upwards; p is below 1e-9
		p = math.Exp(powerSeries(modified, 1.111, -34.242, 12.832))
	}
	return Fit{w, true, p, lookUp(modified, tableLevels, 0.074, 0.091, 0.104, 0.126, 0.148, 0.178, 0.201)}
}

// AndersonDarling returns A² = −n − Σ((2i−1)·ln Uᵢ + (2n+1−2i)·ln(1 − Uᵢ))/n, and
// p-values from eight values on.
func (s *Sample) AndersonDarling() Fit {
	n := s.size()
	a := -n
	for i, z := range s.scores {
		odd := float64(2*i + 1)
		a -= (odd*logNormalCDF(z) + (2*n-odd)*logNormalCDF(-z)) / n
	}
	if n < 8 {
		return Fit{Statistic: a}
	}
	modified := a * (1 + 0.75/n + 2.25/(n*n))
	var p float64
	switch {
	case modified < 0.2:
		p = -math.Expm1(powerSeries(modified, -13.436, 101.14, -223.73))
	case modified < 0.34:
		p = -math.Expm1(powerSeries(modified, -8.318, 42.796, -59.938))
	case modified < 0.6:
		p = math.Exp(powerSeries(modified, 0.9177, -4.279, -1.38))
	case modified <= 13: // further on, p is below 1e-30
		p = math.Exp(powerSeries(modified, 1.2937, -5.709, 0.0186))
	}
	return Fit{a, true, p, lookUp(modified, tableLevels, 0.470, 0.561, 0.631, 0.752, 0.873, 1.035, 1.159)}
}

// logNormalCDF returns ln Φ(z). One outlier among 2000 values has |z| near 45,
// where Φ underflows, so the far tail uses the asymptotic series.
func logNormalCDF(z float64) float64 {
	if z > -30 {
		return math.Log(distuv.UnitNormal.CDF(z))
	}
	return distuv.UnitNormal.LogProb(z) - math.Log(-z) + math.Log(powerSeries(1/(z*z), 1, -1, 3, -15))
}

// JarqueBera returns JB = n/6·(S² + (K − 3)²/4), from the population skewness S
// and kurtosis K, and its p-value by χ² with two degrees of freedom, which is
// right only for large samples.
func (s *Sample) JarqueBera() (jb, p float64) {
	variance := stat.Moment(2, s.scores, nil)
	skewness := stat.Moment(3, s.scores, nil) / math.Pow(variance, 1.5)
	excess := stat.Moment(4, s.scores, nil)/(variance*variance) - 3
	jb = s.size() / 6 * (skewness*skewness + excess*excess/4)
	return jb, math.Exp(-jb / 2)
}
