package stats

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Errors of NewSample.
var (
	ErrFewValues = errors.New("a test of normality needs at least 3 values")
	ErrConstant  = errors.New("all the values are the same")
	ErrOverflow  = errors.New("the values or their squares are not finite")
)

// Sample is three or more finite values that are not all the same, so that every
// one of its methods is defined. It never changes.
type Sample struct {
	Mean   float64
	StdDev float64 // with n − 1 as the divisor

	sorted []float64
	scores []float64 // (x − Mean)/StdDev, sorted
}

// NewSample copies the values. Their order does not alter any figure.
func NewSample(values []float64) (*Sample, error) {
	if len(values) < 3 {
		return nil, ErrFewValues
	}
	s := &Sample{sorted: slices.Sorted(slices.Values(values))}
	s.Mean, s.StdDev = stat.MeanStdDev(s.sorted, nil)
	if squares := floats.Dot(values, values); math.IsNaN(squares) || math.IsInf(squares, 0) {
		return nil, ErrOverflow
	}
	// Values that differ only in their last bits differ by rounding, so there is no distribution to test.
	if !(s.StdDev > 1e-13*math.Abs(s.Mean)) {
		return nil, ErrConstant
	}
	for _, x := range s.sorted {
		s.scores = append(s.scores, (x-s.Mean)/s.StdDev)
	}
	return s, nil
}

// Len returns the number of values.
func (s *Sample) Len() int { return len(s.sorted) }

func (s *Sample) size() float64 { return float64(len(s.sorted)) }

// Skewness returns G1 = n/((n−1)(n−2))·Σz³, where z = (x − Mean)/StdDev.
func (s *Sample) Skewness() float64 { return stat.Skew(s.scores, nil) }

// Kurtosis returns the excess G2 = n(n+1)/((n−1)(n−2)(n−3))·Σz⁴ − 3(n−1)²/((n−2)(n−3)),
// which three values do not have.
func (s *Sample) Kurtosis() (float64, bool) {
	if s.Len() < 4 {
		return 0, false
	}
	return stat.ExKurtosis(s.scores, nil), true
}

// Quantile returns the quantile at perMille/1000, from 0 to 1000: the inverse of
// the empirical distribution, averaged where that is flat (Hyndman and Fan's
// definition 2). The argument is an integer because the rule turns on whether
// n·p is whole, which floats misjudge.
func (s *Sample) Quantile(perMille int) float64 {
	n := s.Len()
	i := n * perMille / 1000
	if n*perMille%1000 != 0 {
		return s.sorted[i]
	}
	return (s.sorted[max(0, i-1)] + s.sorted[min(i, n-1)]) / 2
}
