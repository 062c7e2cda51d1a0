package stats

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"
)

// ErrNotPositive is the error of Sample.BoxCoxLambda.
var ErrNotPositive = errors.New("the Box–Cox transformation needs values above zero")

// BoxCox returns (x^λ − 1)/λ, or ln x at λ = 0, for x > 0.
func BoxCox(x, lambda float64) float64 { return boxCoxOfLog(math.Log(x), lambda) }

func boxCoxOfLog(log, lambda float64) float64 {
	if lambda == 0 {
		return log
	}
	return math.Expm1(lambda*log) / lambda
}

// InverseBoxCox returns (1 + λy)^(1/λ), or e^y at λ = 0. It reports false if no
// finite, positive value is transformed to y.
func InverseBoxCox(y, lambda float64) (float64, bool) {
	if lambda != 0 {
		y = math.Log1p(lambda*y) / lambda
	}
	x := math.Exp(y)
	return x, x > 0 && !math.IsInf(x, 0)
}

// BoxCoxLambda returns the λ that maximises the log-likelihood
//
//	L(λ) = −n/2·ln(Σ(yᵢ − ȳ)²/n) + (λ − 1)·Σ ln xᵢ,   y = BoxCox(x, λ)
//
// Dividing x by its geometric mean removes the second term and moves no
// maximum, so the search is for the least variance. L is concave, and a
// golden-section search finds its one peak. The only limit on λ is that x^λ and
// its square be finite; limited reports that the peak lies past it.
func (s *Sample) BoxCoxLambda() (lambda float64, limited bool, err error) {
	if s.sorted[0] <= 0 {
		return 0, false, ErrNotPositive
	}
	logs := make([]float64, s.Len())
	for i, x := range s.sorted {
		logs[i] = math.Log(x)
	}
	first, last, centre := logs[0], logs[len(logs)-1], stat.Mean(logs, nil)
	limit := 300 / max(-first, last, last-first)

	y := make([]float64, len(logs))
	variance := func(lambda float64) float64 {
		for i, log := range logs {
			y[i] = boxCoxOfLog(log-centre, lambda)
		}
		return stat.Variance(y, nil)
	}
	low, high := -limit, limit
	for range 80 { // shrinks the interval to the last bit
		step := (high - low) / math.Phi
		if variance(high-step) < variance(low+step) {
			high = low + step
		} else {
			low = high - step
		}
	}
	lambda = (low + high) / 2
	return lambda, math.Abs(lambda) > limit*(1-1e-6), nil
}
