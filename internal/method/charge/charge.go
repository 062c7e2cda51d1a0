package charge

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"lineabase/internal/method/stats"
)

// JarqueBeraWarning is the only warning that does not concern the charge.
const JarqueBeraWarning = "Jarque–Bera is reliable only with over 100 values; it has no part in the charge"

// NoAssets is the reason for which an inventory itself excludes an operator.
const NoAssets = "no assets that count in this group"

// Compute returns the charge for the sample's operators that are not excluded:
//
//	normal:     mean + ND·s
//	otherwise:  (1 + λ·(mean + ND·s))^(1/λ), with the mean and s of (x^λ − 1)/λ
//
// With an error, the result has no charge but is fit to be shown. The settings must be valid.
func (s Settings) Compute(sample Sample) (Result, error) {
	r := Result{
		Group: sample.Group, Deviations: s.Deviations(), Settings: s,
		Operators: append([]Operator{}, sample.Operators...), Warnings: append([]string{}, sample.Warnings...),
	}
	err := r.compute()
	if err != nil {
		r.Error = err.Error()
	}
	for i, o := range r.Operators {
		if o.Cost != nil {
			r.Operators[i].Cost = new(round(*o.Cost))
		}
	}
	return r, err
}

// Included returns the operators that are in the sample.
func (r *Result) Included() (in []*Operator) {
	for i, o := range r.Operators {
		if o.Excluded == "" {
			in = append(in, &r.Operators[i])
		}
	}
	return in
}

func (r *Result) compute() error {
	var costs []float64
	for _, o := range r.Included() {
		if o.Cost == nil {
			return fmt.Errorf("%s has no mean cost, and is not excluded", o.Name)
		}
		costs = append(costs, *o.Cost)
	}
	r.N = len(costs)
	sample, err := stats.NewSample(costs)
	switch {
	case errors.Is(err, stats.ErrFewValues):
		return fmt.Errorf("too few operators: the test of normality needs at least 3, and the sample has %d", r.N)
	case errors.Is(err, stats.ErrConstant):
		return fmt.Errorf("all %d mean costs are identical (%v), so their normality cannot be tested", r.N, round(costs[0]))
	case err != nil:
		return err
	}
	if r.N < 10 || r.N > 2000 {
		r.warnf("the regulator applies Shapiro–Wilk to samples of 10 to 2000 values, and this one has %d", r.N)
	}
	if r.N <= 100 {
		r.warnf(JarqueBeraWarning)
	}
	r.Description = describe(sample, costs, 1, 0)
	r.Normal = new(r.Settings.isNormal(sample))
	if !*r.Normal {
		return r.transform(sample, costs)
	}
	if names := r.notPositive(); names != "" {
		r.warnf("a mean cost should be above zero: %s", names)
	}
	r.setCharge(sample.Mean + r.Deviations*sample.StdDev)
	return nil
}

func (s Settings) isNormal(sample *stats.Sample) bool {
	_, p := sample.ShapiroWilk()
	return p >= s.Significance
}

// transform finds the charge of a sample that is not normal.
//
// It transforms x/g, where g is the geometric mean. The charge is the same, since T(x) = g^λ·T(x/g) + T(g).
// Transforming x itself would lose precision: for a large x and a negative λ, T(x) rounds to −1/λ for every
// operator.
func (r *Result) transform(sample *stats.Sample, costs []float64) error {
	best, limited, err := sample.BoxCoxLambda()
	if err != nil {
		return fmt.Errorf("the sample is not normal (Shapiro–Wilk p = %.2g), and %w: correct or exclude %s", *r.ShapiroWilk.P, err, r.notPositive())
	}
	lambda := best
	if r.Settings.LambdaDecimals >= 0 {
		lambda = toPlaces(best, r.Settings.LambdaDecimals)
	}
	if limited {
		r.warnf("the likelihood still rises at λ = %.4g, past which the powers overflow; that λ is used", best)
	}
	g := stat.GeometricMean(slices.Sorted(slices.Values(costs)), nil)
	scaled := make([]float64, len(costs))
	for i, x := range costs {
		scaled[i] = stats.BoxCox(x/g, lambda)
	}
	after, err := stats.NewSample(scaled)
	if err != nil {
		return fmt.Errorf("after Box–Cox with λ = %v, %w", lambda, err)
	}
	scale, shift := math.Pow(g, lambda), stats.BoxCox(g, lambda)
	for i, o := range r.Included() {
		o.Transformed = new(round(scale*scaled[i] + shift))
	}
	level := after.Mean + r.Deviations*after.StdDev
	r.Lambda = new(round(lambda))
	r.Transformed = &Transformation{
		BestLambda: toPlaces(best, 6), Charge: round(scale*level + shift),
		Normal: r.Settings.isNormal(after), Description: describe(after, scaled, scale, shift),
	}
	ratio, ok := stats.InverseBoxCox(level, lambda)
	if !ok || math.IsInf(g*ratio, 0) {
		return fmt.Errorf("with λ = %v, no cost is transformed to mean + ND·s = %v, so there is no charge at a probability of %v",
			*r.Lambda, r.Transformed.Charge, r.Settings.Probability)
	}
	if m := r.Transformed.Moments; m.StdDev < 1e-4*math.Abs(m.Mean) {
		r.warnf("with λ = %v the transformed costs differ only past the places shown; the charge is computed on rescaled costs, and loses no precision", *r.Lambda)
	}
	if !r.Transformed.Normal {
		r.warnf("the sample is still not normal after Box–Cox (Shapiro–Wilk p = %.2g): the charge follows the formula, but may not have the stated probability",
			*r.Transformed.ShapiroWilk.P)
	}
	r.setCharge(g * ratio)
	return nil
}

// setCharge rounds to the four places that the regulator publishes.
func (r *Result) setCharge(charge float64) {
	if r.Charge = new(roundKeeping(charge, 4)); charge <= 0 {
		r.warnf("the charge is not above zero")
	}
}

// notPositive names the operators in the sample whose cost is zero or less.
func (r *Result) notPositive() string {
	const most = 5
	var names []string
	for _, o := range r.Included() {
		if *o.Cost <= 0 {
			names = append(names, fmt.Sprintf("%s (%v)", o.Name, *o.Cost))
		}
	}
	if len(names) > most {
		names = append(names[:most], fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(names, ", ")
}

func (r *Result) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}
