package charge

import (
	"math"
	"strconv"

	"lineabase/internal/market"
	"lineabase/internal/method/stats"
)

// Sample is the operators' mean costs for one group.
type Sample struct {
	Group     Group
	Operators []Operator
	Warnings  []string
}

// Operator is one operator's mean cost, in $/kWh.
type Operator struct {
	Name string   `json:"operator"`
	Cost *float64 `json:"cost"` // nil only if excluded
	// Excluded is why the operator is not in the sample; empty if it is.
	Excluded    string     `json:"excluded,omitempty"`
	Transformed *float64   `json:"transformed,omitempty"`
	Breakdown   *Breakdown `json:"breakdown,omitempty"` // if it comes from an inventory
}

// Result is a group's charge, with every step of its calculation. If there is no charge, Error says why, and
// the figures computed up to that point are kept.
type Result struct {
	Group  Group    `json:"group"`
	N      int      `json:"n"`
	Charge *float64 `json:"charge"`
	Normal *bool    `json:"normal"`
	Lambda *float64 `json:"lambda"`
	// Description is of the mean costs as given. It is embedded because its
	// fields belong at the top of the JSON object.
	*Description
	Transformed *Transformation `json:"transformed"`
	Deviations  float64         `json:"nd"`
	Settings    Settings        `json:"settings"`
	Operators   []Operator      `json:"operators"`
	Warnings    []string        `json:"warnings"`
	Error       string          `json:"error,omitempty"`
}

// Transformation is the sample after Box–Cox.
type Transformation struct {
	BestLambda float64 `json:"lambda_unrounded"`
	Charge     float64 `json:"charge"` // mean + ND·s, before it is transformed back
	Normal     bool    `json:"normal"`
	*Description
}

// Description is a sample's tests of normality, moments and quantiles.
type Description struct {
	ShapiroWilk       Test       `json:"shapiro_wilk"`
	KolmogorovSmirnov Test       `json:"kolmogorov_smirnov"`
	CramerVonMises    Test       `json:"cramer_von_mises"`
	AndersonDarling   Test       `json:"anderson_darling"`
	JarqueBera        Test       `json:"jarque_bera"`
	Moments           Moments    `json:"moments"`
	Quantiles         []Quantile `json:"quantiles"`
	// Scores are (x − mean)/s, unrounded, for the operators in the sample and in their order.
	Scores []float64 `json:"-"`
}

// Test is a test of normality.
type Test struct {
	Statistic float64  `json:"statistic"`
	P         *float64 `json:"p"` // nil with too few values
	// TableP is the p-value as the regulator printed it: "0.0947", ">0.1500".
	TableP string `json:"table_p,omitempty"`
}

// Moments are those that the regulator printed.
type Moments struct {
	Mean             float64  `json:"mean"`
	StdDev           float64  `json:"std_dev"`
	Variance         float64  `json:"variance"`
	Skewness         float64  `json:"skewness"`
	Kurtosis         *float64 `json:"kurtosis"` // excess; nil for three values
	Sum              float64  `json:"sum"`
	SumSquares       float64  `json:"sum_squares"`
	CorrectedSquares float64  `json:"corrected_sum_squares"`
	VariationPct     *float64 `json:"cv_pct"` // nil if the mean is 0
	StdError         float64  `json:"std_error"`
	Range            float64  `json:"range"`
	IQR              float64  `json:"iqr"`
}

// Quantile is the value that Pct percent of a sample do not exceed.
type Quantile struct {
	Pct   float64 `json:"pct"`
	Value float64 `json:"value"`
}

// describe gives the figures of scale·x + shift, for the values x of s. The tests
// and the shape are the same for x itself.
func describe(s *stats.Sample, values []float64, scale, shift float64) *Description {
	n, mean, sd := float64(s.Len()), scale*s.Mean+shift, scale*s.StdDev
	d := &Description{
		ShapiroWilk:       testOf(s.ShapiroWilk()),
		KolmogorovSmirnov: fitOf(s.KolmogorovSmirnov()),
		CramerVonMises:    fitOf(s.CramerVonMises()),
		AndersonDarling:   fitOf(s.AndersonDarling()),
		JarqueBera:        testOf(s.JarqueBera()),
		Moments: Moments{
			Mean: round(mean), StdDev: round(sd), Variance: round(sd * sd), Skewness: market.Round(s.Skewness()),
			Sum: round(n * mean), SumSquares: round((n-1)*sd*sd + n*mean*mean), CorrectedSquares: round((n - 1) * sd * sd),
			StdError: round(sd / math.Sqrt(n)),
			Range:    round(scale * (s.Quantile(1000) - s.Quantile(0))),
			IQR:      round(scale * (s.Quantile(750) - s.Quantile(250))),
		},
	}
	if k, ok := s.Kurtosis(); ok {
		d.Moments.Kurtosis = new(market.Round(k))
	}
	if math.Abs(mean) > 1e-12*sd {
		d.Moments.VariationPct = new(round(100 * sd / mean))
	}
	for _, perMille := range []int{0, 10, 25, 50, 100, 250, 500, 750, 900, 950, 975, 990, 1000} {
		d.Quantiles = append(d.Quantiles, Quantile{float64(perMille) / 10, round(scale*s.Quantile(perMille) + shift)})
	}
	for _, x := range values {
		d.Scores = append(d.Scores, (x-s.Mean)/s.StdDev)
	}
	return d
}

func testOf(statistic, p float64) Test {
	return Test{Statistic: market.Round(statistic), P: new(round(p))}
}

func fitOf(f stats.Fit) Test {
	if !f.HasP {
		return Test{Statistic: market.Round(f.Statistic)}
	}
	t := testOf(f.Statistic, f.P)
	t.TableP = strconv.FormatFloat(f.Tabled.P, 'f', 4, 64)
	if f.Tabled.Relation != "=" {
		t.TableP = f.Tabled.Relation + t.TableP
	}
	return t
}

func round(x float64) float64 { return roundKeeping(x, 6) }

// roundKeeping rounds to the given places, or to five significant digits if that
// keeps more: costs may be in a large unit, and p-values are often tiny.
func roundKeeping(x float64, places int) float64 {
	text := strconv.FormatFloat(x, 'f', places, 64)
	if math.Abs(x) < math.Pow10(4-places) {
		text = strconv.FormatFloat(x, 'e', 4, 64)
	}
	rounded, _ := strconv.ParseFloat(text, 64)
	return rounded + 0
}
