// Package render shows charges: as the tables of a report.Report, and as a
// self-contained HTML page.
package render

import (
	"slices"

	"lineabase/internal/lang"
	"lineabase/internal/method/charge"
	"lineabase/internal/view/report"
)

// TableNames are the names of the tables, in their order.
var TableNames = []string{"charges", "tests", "statistics", "costs", "assets"}

// Report returns the results with the named tables, leaving out the assets if there are none.
func Report(results []charge.Result, names []string) report.Report {
	r := report.Report{Objects: report.Objects(results)}
	for i, table := range []func([]charge.Result) report.Table{charges, tests, statistics, costs, assets} {
		t := table(results)
		if t.Name = TableNames[i]; slices.Contains(names, t.Name) && (t.Name != "assets" || len(names) == 1 || slices.ContainsFunc(results, hasInventory)) {
			r.Tables = append(r.Tables, t)
		}
	}
	if len(r.Tables) > 0 {
		r.Tables[0].Title, r.Tables[0].Summary = "Efficient maximum charges", func() []report.Table { return []report.Table{summary(results)} }
	}
	return r
}

func summary(results []charge.Result) report.Table {
	return report.Table{
		Name: "Charges, in $/kWh", Chart: report.Bars,
		Columns: []report.Column{{Name: "group", Holds: report.Terms}, {Name: "charge", Decimals: 4}, {Name: "mean_cost", Decimals: 4}, {Name: "operators"}},
		Rows: report.Rows(results, func(r *charge.Result, add func(...any)) {
			var mean any
			if r.Description != nil {
				mean = r.Moments.Mean
			}
			add(string(r.Group), r.Charge, mean, r.N)
		}),
	}
}

func hasInventory(r charge.Result) bool {
	return len(r.Operators) > 0 && r.Operators[0].Breakdown != nil
}

func charges(results []charge.Result) report.Table {
	lambdaPlaces := 6
	if len(results) > 0 && results[0].Settings.LambdaDecimals >= 0 {
		lambdaPlaces = results[0].Settings.LambdaDecimals
	}
	return report.Table{
		Columns: []report.Column{
			{Name: "group", Holds: report.Terms}, {Name: "n"}, {Name: "excluded"}, {Name: "mean", Decimals: 4}, {Name: "std_dev", Decimals: 4},
			{Name: "w", Decimals: 6}, {Name: "p", Decimals: 4}, {Name: "normal"}, {Name: "lambda", Decimals: lambdaPlaces, Optional: true},
			{Name: "normal_after", Optional: true}, {Name: "nd", Decimals: 4, Detail: true}, {Name: "charge", Decimals: 4}, {Name: "error", Optional: true, Holds: report.Messages},
		},
		Rows: report.Rows(results, func(r *charge.Result, add func(...any)) {
			var mean, sd, w, p, after any
			if r.Description != nil {
				mean, sd, w, p = r.Moments.Mean, r.Moments.StdDev, r.ShapiroWilk.Statistic, r.ShapiroWilk.P
			}
			if r.Transformed != nil {
				after = r.Transformed.Normal
			}
			add(string(r.Group), r.N, len(r.Operators)-r.N, mean, sd, w, p, r.Normal, r.Lambda, after, r.Deviations, r.Charge, r.Error)
		}),
	}
}

// stage is a sample before or after the transformation.
type stage struct {
	Name string
	*charge.Description
}

func stages(r *charge.Result) (s []stage) {
	if r.Description != nil {
		s = append(s, stage{"costs", r.Description})
	}
	if r.Transformed != nil {
		s = append(s, stage{"transformed", r.Transformed.Description})
	}
	return s
}

type namedTest struct {
	Name string
	charge.Test
}

// Tests lists the tests of normality, the deciding one first.
func (s stage) Tests() []namedTest {
	return []namedTest{
		{"Shapiro–Wilk", s.ShapiroWilk}, {"Kolmogorov–Smirnov", s.KolmogorovSmirnov}, {"Cramér–von Mises", s.CramerVonMises},
		{"Anderson–Darling", s.AndersonDarling}, {"Jarque–Bera", s.JarqueBera},
	}
}

type figure struct {
	Key, Label string
	Value      *float64
}

// Figures lists the moments.
func (s stage) Figures() []figure {
	m := s.Moments
	return []figure{
		{"mean", "Mean", &m.Mean}, {"std_dev", "Standard deviation", &m.StdDev}, {"variance", "Variance", &m.Variance},
		{"skewness", "Skewness", &m.Skewness}, {"kurtosis", "Excess kurtosis", m.Kurtosis}, {"sum", "Sum", &m.Sum},
		{"sum_squares", "Sum of squares", &m.SumSquares}, {"corrected_sum_squares", "Squares about the mean", &m.CorrectedSquares},
		{"cv_pct", "Variation, %", m.VariationPct}, {"std_error", "Standard error", &m.StdError},
		{"range", "Range", &m.Range}, {"iqr", "Interquartile range", &m.IQR},
	}
}

func tests(results []charge.Result) report.Table {
	return report.Table{
		Columns: []report.Column{{Name: "group", Holds: report.Terms}, {Name: "sample", Holds: report.Terms}, {Name: "test"}, {Name: "statistic", Decimals: 6}, {Name: "p", Decimals: 4}, {Name: "table_p", Optional: true, Holds: report.Figures}},
		Rows: report.Rows(results, func(r *charge.Result, add func(...any)) {
			for _, s := range stages(r) {
				for _, t := range s.Tests() {
					add(string(r.Group), s.Name, t.Name, t.Statistic, t.P, t.TableP)
				}
			}
		}),
	}
}

func statistics(results []charge.Result) report.Table {
	return report.Table{
		Columns: []report.Column{{Name: "group", Holds: report.Terms}, {Name: "sample", Holds: report.Terms}, {Name: "figure", Holds: report.Terms}, {Name: "value", Decimals: 4}},
		Rows: report.Rows(results, func(r *charge.Result, add func(...any)) {
			for _, s := range stages(r) {
				for _, f := range s.Figures() {
					add(string(r.Group), s.Name, f.Key, f.Value)
				}
				for _, q := range s.Quantiles {
					add(string(r.Group), s.Name, "quantile_"+short(q.Pct), q.Value)
				}
			}
		}),
	}
}

func costs(results []charge.Result) report.Table {
	return report.Table{
		Columns: []report.Column{
			{Name: "group", Holds: report.Terms}, {Name: "operator"}, {Name: "annuities", Optional: true}, {Name: "land_cost", Optional: true},
			{Name: "common_share", Optional: true}, {Name: "useful_energy_kwh", Optional: true},
			{Name: "cost", Decimals: 4}, {Name: "transformed", Decimals: 4, Optional: true}, {Name: "excluded", Optional: true},
		},
		Rows: report.Rows(results, func(r *charge.Result, add func(...any)) {
			for _, o := range r.Operators {
				var annuities, land, common, energy any
				if b := o.Breakdown; b != nil {
					annuities, land, common, energy = b.Annuities, b.LandCost, b.CommonShare, b.EnergyKWh
				}
				add(string(r.Group), o.Name, annuities, land, common, energy, o.Cost, o.Transformed, report.Worded(func(l lang.Language) any { return exclusion(l, o.Excluded) }))
			}
		}),
	}
}

// exclusion returns why an operator is left out. All reasons but one are in the user's own words.
func exclusion(l lang.Language, reason string) string {
	if reason == charge.NoAssets {
		return l.Text(reason)
	}
	return reason
}

func assets(results []charge.Result) report.Table {
	return report.Table{
		Columns: []report.Column{
			{Name: "group", Holds: report.Terms}, {Name: "operator"}, {Name: "asset"}, {Name: "replacement_cost"}, {Name: "use_share", Decimals: 2},
			{Name: "life_years"}, {Name: "rate", Decimals: 4}, {Name: "annuity"}, {Name: "left_out", Optional: true, Holds: report.Messages},
		},
		Rows: report.Rows(results, func(r *charge.Result, add func(...any)) {
			for _, o := range r.Operators {
				if o.Breakdown == nil {
					continue
				}
				for _, a := range o.Breakdown.Assets {
					add(string(r.Group), o.Name, a.Name, a.ReplacementCost, a.UseShare, a.LifeYears, o.Breakdown.Rate, a.Annuity, a.LeftOut)
				}
			}
		}),
	}
}
