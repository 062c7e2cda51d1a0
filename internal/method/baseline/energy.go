package baseline

import (
	"math"
	"math/big"
)

// energy is a day's value in Wh, which compares as in exact arithmetic.
//
// Comparisons decide which days are dropped: which day is the largest, whether all are equal, and whether one
// is an outlier. So a tiny rounding error could change the baseline a lot. A float64 holds whole Wh exactly,
// and also the sums made here, up to 900 000 GWh a day. Only a replaced zero can be a fraction, such as a
// third, and only then is a rational number kept.
type energy struct {
	wh       float64  // the value, or the float nearest to fraction
	fraction *big.Rat // nil if wh is the value; never modified
	wild     uint64   // if the site has wild days, a bit for each day of the sample that the value comes from
}

func fromRat(r *big.Rat) energy {
	wh, _ := r.Float64()
	if r.IsInt() {
		return energy{wh: wh}
	}
	return energy{wh: wh, fraction: r}
}

func (e energy) rat() *big.Rat {
	if e.fraction != nil {
		return e.fraction
	}
	return new(big.Rat).SetFloat64(e.wh)
}

// less reports whether e < f. Rounding to nearest never reverses an order, so
// the rationals matter only when the floats are the same.
func (e energy) less(f energy) bool {
	return e.wh < f.wh || e.wh == f.wh && e.fraction != f.fraction && ratLess(e, f)
}

func ratLess(e, f energy) bool { return e.rat().Cmp(f.rat()) < 0 }

func (e energy) equal(f energy) bool { return !e.less(f) && !f.less(e) }

// sortEnergies sorts by insertion, which is the quickest way for 60 values or fewer.
func sortEnergies(values []energy) {
	for i, v := range values {
		for ; i > 0 && v.less(values[i-1]); i-- {
			values[i] = values[i-1]
		}
		values[i] = v
	}
}

// exactMean returns the mean of one or more values, each whole or with its fraction.
func exactMean(values []energy) energy {
	e := exactValue(values)
	for _, v := range values {
		e.wild |= v.wild
	}
	return e
}

func exactValue(values []energy) energy {
	var whole float64
	var fractions *big.Rat
	for _, v := range values {
		switch {
		case v.fraction == nil:
			whole += v.wh
		case fractions == nil:
			fractions = new(big.Rat).Set(v.fraction)
		default:
			fractions.Add(fractions, v.fraction)
		}
	}
	n := int64(len(values))
	if fractions == nil {
		if int64(whole)%n == 0 {
			return energy{wh: whole / float64(n)}
		}
		return energy{wh: whole / float64(n), fraction: big.NewRat(int64(whole), n)}
	}
	fractions.Add(fractions, big.NewRat(int64(whole), 1))
	return fromRat(fractions.Mul(fractions, big.NewRat(1, n)))
}

// mean returns the mean of one or more values in floating point. Use it only in steps whose results are never
// compared.
func mean(values []energy) energy {
	var sum energy
	for _, v := range values {
		sum.wh, sum.wild = sum.wh+v.wh, sum.wild|v.wild
	}
	sum.wh /= float64(len(values))
	return sum
}

// median is the two middle values of a sorted list, or its one middle value twice.
type median [2]energy

func medianOf(sorted []energy) median {
	return median{sorted[(len(sorted)-1)/2], sorted[len(sorted)/2]}
}

func (m median) whole() bool { return m[0].fraction == nil && m[1].fraction == nil }

func (m median) wh() float64 { return (m[0].wh + m[1].wh) / 2 }

func (m median) rat() *big.Rat {
	sum := new(big.Rat).Add(m[0].rat(), m[1].rat())
	return sum.Mul(sum, big.NewRat(1, 2))
}

// fences returns the limits for outliers, Q1 − 1.5·IQR and Q3 + 1.5·IQR, exactly. If the values are whole,
// the limits are multiples of 0.25, which a float64 holds exactly.
func fences(q1, q3 median) (lower, upper energy) {
	if q1.whole() && q3.whole() {
		reach := 1.5 * (q3.wh() - q1.wh())
		return energy{wh: q1.wh() - reach}, energy{wh: q3.wh() + reach}
	}
	low, high := q1.rat(), q3.rat()
	reach := new(big.Rat).Sub(high, low)
	reach.Mul(reach, big.NewRat(3, 2))
	return fromRat(low.Sub(low, reach)), fromRat(high.Add(high, reach))
}

// rrmse returns √(squares/n) / mean, given the sum of n squared errors. A mean
// of zero comes from values that are all zero, and so has no error.
func rrmse(squares float64, n int, mean float64) float64 {
	if mean == 0 {
		return 0
	}
	return math.Sqrt(squares/float64(n)) / mean
}
