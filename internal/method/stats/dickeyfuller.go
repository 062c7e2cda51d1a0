package stats

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Errors of DickeyFuller.
var (
	ErrTooShort   = errors.New("the Dickey–Fuller test needs at least 6 values")
	ErrNotFinite  = errors.New("the Dickey–Fuller test needs finite values")
	ErrDegenerate = errors.New("the series has no noise, so its Dickey–Fuller statistic is undefined")
)

// negligible is the size, against a series scaled to unit variance, below which
// a residual or a singular value is rounding noise.
const negligible = 1e-9

// UnitRoot is the result of DickeyFuller. A small P rejects a unit root, which
// is to say that the series is stationary.
type UnitRoot struct {
	Statistic float64
	Lag       int
	P         float64
}

// DickeyFuller runs the augmented Dickey–Fuller test with a constant. It fits
//
//	Δyₜ = α + γ·yₜ₋₁ + δ₁·Δyₜ₋₁ + … + δₚ·Δyₜ₋ₚ
//
// and returns the t statistic of γ. The lag p has the least AIC among 0 to
// min(⌈12·(n/100)^¼⌉, n/2 − 2), all fitted on the same observations; the chosen
// one is then fitted on all that it can use. This is statsmodels' adfuller, except
// where that returns rounding noise: a lag with collinear terms is passed over,
// and an exact fit is ErrDegenerate.
func DickeyFuller(series []float64) (UnitRoot, error) {
	n := len(series)
	if n < 6 {
		return UnitRoot{}, ErrTooShort
	}
	mean, sigma := stat.MeanStdDev(series, nil)
	if math.IsNaN(sigma) || math.IsInf(sigma, 0) {
		return UnitRoot{}, ErrNotFinite
	}
	if slices.Min(series) == slices.Max(series) {
		return UnitRoot{}, ErrDegenerate
	}
	// The statistic does not depend on level or scale, but what is negligible does.
	y := slices.Clone(series)
	floats.AddConst(-mean, y)
	floats.Scale(1/sigma, y)

	maxLag := min(int(math.Ceil(12*math.Pow(float64(n)/100, 0.25))), n/2-2)
	best, certain := clearLag(y, maxLag)
	if !certain {
		best = bestLag(y, maxLag)
	}
	f, ok := fitLag(y, best, best+1)
	if !ok || f.exact {
		return UnitRoot{}, ErrDegenerate
	}
	return UnitRoot{Statistic: f.t, Lag: best, P: macKinnonP(f.t)}, nil
}

// bestLag returns the lag with the least AIC.
func bestLag(y []float64, maxLag int) (best int) {
	bestAIC := math.Inf(1)
	for lag := 0; lag <= maxLag; lag++ {
		if f, ok := fitLag(y, lag, maxLag+1); ok && f.aic < bestAIC {
			best, bestAIC = lag, f.aic
		}
	}
	return best
}

// clearLag is a quick bestLag. Each lag adds one term to the one before, so one QR factorisation gives the residuals
// of them all. It reports false if rounding could decide: the terms are nearly collinear, or two lags nearly tie.
func clearLag(y []float64, maxLag int) (best int, certain bool) {
	const margin = 1e-3
	rows, terms := len(y)-maxLag-1, maxLag+2
	x := mat.NewDense(rows, terms+1, nil) // the last column is the change
	for i := range rows {
		x.Set(i, terms, regressors(x.RawRowView(i)[:terms], y, maxLag+1+i))
	}
	lapack64.Geqrf(x.RawMatrix(), make([]float64, min(rows, terms+1)), make([]float64, terms+1), terms+1)
	if rows <= terms {
		return 0, false
	}
	for i := range terms + 1 {
		if math.Abs(x.At(i, i)) < margin {
			return 0, false
		}
	}
	least, second, squares := math.Inf(1), math.Inf(1), 0.0
	for lag := maxLag; lag >= 0; lag-- {
		squares += x.At(lag+2, terms) * x.At(lag+2, terms)
		aic := float64(rows)*math.Log(squares) + 2*float64(lag+2)
		if second = min(second, max(least, aic)); aic < least {
			best, least = lag, aic
		}
	}
	return best, second-least > margin
}

// regressors fills row with the terms of observation t, and returns the change that they explain.
func regressors(row, y []float64, t int) (change float64) {
	row[0], row[1] = y[t-1], 1
	for j := 1; j < len(row)-1; j++ {
		row[1+j] = y[t-j] - y[t-j-1]
	}
	return y[t] - y[t-1]
}

type fit struct {
	t     float64 // of γ; unset if exact
	aic   float64 // without a constant that is the same for all fits of the same observations
	exact bool
}

// fitLag fits the test's regression to the observations from index first on. It
// reports false if the terms are collinear.
func fitLag(y []float64, lag, first int) (fit, bool) {
	rows, terms := len(y)-first, lag+2
	x, change := mat.NewDense(rows, terms, nil), mat.NewVecDense(rows, nil)
	for i := range rows {
		change.SetVec(i, regressors(x.RawRowView(i), y, first+i))
	}
	var svd mat.SVD
	if !svd.Factorize(x, mat.SVDThin) || svd.Rank(negligible) < terms {
		return fit{}, false
	}
	var beta, residual mat.VecDense
	svd.SolveVecTo(&beta, change, terms)
	residual.MulVec(x, &beta)
	residual.SubVec(change, &residual)
	squares := mat.Dot(&residual, &residual)
	if math.Sqrt(squares) < negligible {
		return fit{aic: math.Inf(-1), exact: true}, true
	}
	// (XᵀX)⁻¹ = V·S⁻²·Vᵀ, of which γ needs the first element.
	var v mat.Dense
	svd.VTo(&v)
	scaled := floats.DivTo(make([]float64, terms), v.RawRowView(0), svd.Values(nil))
	variance := squares / float64(rows-terms) * floats.Dot(scaled, scaled)
	return fit{
		t:   beta.AtVec(0) / math.Sqrt(variance),
		aic: float64(rows)*math.Log(squares) + 2*float64(terms),
	}, true
}

// macKinnonP is the asymptotic p-value for one series with a constant: Φ of a
// polynomial in t (J. G. MacKinnon, 1994, as statsmodels applies it). Outside
// the range that the polynomials were fitted on, it is 0 or 1.
func macKinnonP(t float64) float64 {
	switch {
	case t < -18.83:
		return 0
	case t <= -1.61:
		return distuv.UnitNormal.CDF(2.1659 + t*(1.4412+t*0.038269))
	case t <= 2.74:
		return distuv.UnitNormal.CDF(1.7339 + t*(0.93202+t*(-0.12745-t*0.010368)))
	default:
		return 1
	}
}
