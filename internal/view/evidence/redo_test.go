package evidence_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/lang"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/cases"
)

// These tests do what a reader would: they take the figures from the printed page, redo the sums with none of the
// product's code, and compare with the reference cases' expected results, which a separate program computed.

const kwhTolerance = 0.0015

// inTurn alternates the languages.
func inTurn(i int) lang.Language { return []lang.Language{lang.Spanish, lang.English}[i%2] }

type expectedBand struct {
	Normalised float64 `json:"normalised_kwh"`
	Lower      float64 `json:"lower_kwh"`
	Upper      float64 `json:"upper_kwh"`
}

type expectedQuartiles struct {
	History   float64  `json:"history_kwh"`
	Recent    float64  `json:"recent_kwh"`
	Variation *float64 `json:"variation_pct"`
}

func (f printed) redoBand(want expectedBand) {
	f.Helper()
	f.agree("normalised", kwhTolerance, want.Normalised, mean(f.grid("days"))*30, f.last(f.text("normalised")))
	var months, squares []float64
	rows := f.rows("history")
	for _, row := range rows[:12] {
		months = append(months, f.last(row[4])/f.last(row[3])*30)
		f.agree("a month", kwhTolerance, months[len(months)-1], f.last(row[5]))
	}
	for _, x := range months {
		squares = append(squares, (x-mean(months))*(x-mean(months)))
	}
	sigma := math.Sqrt(mean(squares))
	f.agree("the sum", kwhTolerance, sum(months), f.last(rows[12][5]))
	f.agree("σ", kwhTolerance, sigma, math.Sqrt(f.last(rows[12][6])/12), f.last(f.text("sigma")))
	line := f.numbers(f.text("upper")) // mean + 3 × σ = limit
	f.agree("upper", kwhTolerance, want.Upper, mean(months)+3*sigma, line[0]+line[1]*line[2], line[3])
	f.agree("lower", kwhTolerance, want.Lower, max(0, mean(months)-3*sigma), f.last(f.text("lower")))
}

// groupedMedian follows the recipe that the file prints.
func groupedMedian(counts []float64, low, high float64) float64 {
	half, width := sum(counts)/2, (high-low)/float64(len(counts))
	for class, f := range counts {
		if before := sum(counts[:class]); before+f >= half {
			return low + float64(class)*width + (half-before)/f*width
		}
	}
	return math.NaN()
}

func (f printed) redoMedians(want expectedQuartiles) {
	f.Helper()
	for i, part := range []string{"history", "recent"} {
		row, line := f.rows("classes")[i], f.numbers(f.text("median-"+part)) // L + (n/2 − F) ÷ f × A = median
		f.agree(part, kwhTolerance, []float64{want.History, want.Recent}[i],
			groupedMedian(f.numbers(row[1]), f.last(row[3]), f.last(row[4])), line[0]+(line[1]-line[2])/line[3]*line[4], line[5])
	}
	if want.Variation != nil {
		f.agree("variation", 0.0051, *want.Variation, f.last(f.text("variation")))
	}
}

// redoClasses counts a rolling verdict's printed days into its printed classes. It needs all 210 to be complete.
func (f printed) redoClasses() {
	f.Helper()
	all := f.grid("days")
	for i, days := range [][]float64{all[:180], all[180:]} {
		low, high := math.Round(1000*slices.Min(days)), math.Round(1000*slices.Max(days))
		counts := make([]float64, int(math.Ceil(math.Sqrt(float64(len(days))))))
		for _, kwh := range days {
			counts[min(len(counts)-1, int(math.Round(1000*kwh)-low)*len(counts)/max(1, int(high-low)))]++
		}
		if got := f.numbers(f.rows("classes")[i][1]); !slices.Equal(got, counts) {
			f.Errorf("%s: the classes are %v, but the days give %v", f.name, got, counts)
		}
	}
}

func TestAReaderCanRedoTheVerdicts(t *testing.T) {
	dir := filepath.Join(testenv.Case(t), "deviations-december")
	p, bands, rolled := load(t, config.Default(), filepath.Join(dir, "input")), 0, 0
	for i, want := range cases.Expected[struct {
		Frontier, Month, Status, Reason string
		Band                            *expectedBand
		Quartiles                       *expectedQuartiles
	}](t, filepath.Join(dir, "expected.jsonl")) {
		f := fileOf(t, p, portfolio.OfFrontier, want.Frontier, want.Month, inTurn(i))
		f.says("finding", map[string][2]string{
			"normal": {"Consumo normal", "Normal consumption"}, "explained": {"Desviación explicada", "Explained deviation"},
			"significant": {"Desviación significativa", "Significant deviation"}, "insufficient_data": {"Datos insuficientes", "Insufficient data"},
		}[want.Status][i%2])
		if want.Reason != "" {
			f.says("reason-"+want.Reason, [2]string{"LO EXPLICA", "EXPLAINS IT"}[i%2])
		}
		if want.Band != nil {
			f.redoBand(*want.Band)
			bands++
		}
		if want.Quartiles == nil {
			continue
		}
		if want.Status == "explained" || want.Status == "significant" {
			f.redoMedians(*want.Quartiles)
		}
		f = fileOf(t, p, portfolio.OfFrontier, want.Frontier, "2025-12-31", inTurn(i))
		if f.redoMedians(*want.Quartiles); len(f.grid("days")) == 210 {
			f.redoClasses()
			rolled++
		}
	}
	if bands < 10 || rolled < 10 {
		t.Errorf("only %d bands and %d rolling verdicts were redone", bands, rolled)
	}
}

func (f printed) redoBaseline(want map[string]*float64) {
	f.Helper()
	used, sample := map[string][]float64{}, ""
	for _, row := range f.rows("sample") {
		if len(row) == 1 {
			sample = row[0]
		} else if row[4] != "–" {
			used[sample] = append(used[sample], f.last(row[4]))
		}
		if len(row) > 1 && row[3] != row[4] && row[2] == "" {
			f.Errorf("%s: %q is changed by no rule", f.name, row)
		}
	}
	for i, dayType := range []string{"weekday", "saturday", "sunday", "holiday"} {
		if row := f.rows("means")[i]; want[dayType] != nil {
			f.agree(dayType, kwhTolerance, *want[dayType], mean(used[row[0]]), f.last(row[1])/f.last(row[2]), f.last(row[3]))
			f.says("finding", row[0]+": "+row[3])
		} else if len(used[row[0]]) > 0 || row[3] != "–" {
			f.Errorf("%s: %s has no value, but prints %q", f.name, dayType, row)
		}
	}
}

func TestAReaderCanRedoTheBaselines(t *testing.T) {
	for _, name := range []string{"baseline-march", "baseline-july"} {
		dir := filepath.Join(testenv.Case(t), name)
		p := load(t, config.Default(), filepath.Join(dir, "input"))
		for i, want := range cases.Expected[struct {
			Site, Through string
			KWh           map[string]*float64
		}](t, filepath.Join(dir, "expected.jsonl")) {
			if f := fileOf(t, p, portfolio.OfSite, want.Site, want.Through, inTurn(i)); want.KWh != nil {
				f.redoBaseline(want.KWh)
			} else if f.says("finding", [2]string{"no hay línea base", "there is no baseline"}[i%2]); len(f.rows("means")) > 0 {
				t.Errorf("%s has no baseline, but prints one", f.name)
			}
		}
	}
}

// redoModel fits creg2010 to the 105 printed days.
func (f printed) redoModel(want []float64) {
	f.Helper()
	days, indices := f.grid("weeks"), make([]float64, 7)
	var ratios [7][]float64
	for i := 3; i < 102; i++ {
		ratios[i%7] = append(ratios[i%7], days[i]/mean(days[i-3:i+4]))
	}
	for i := range indices {
		indices[i] = mean(ratios[i])
	}
	scale := 7 / sum(indices)
	var level, covariance, variance float64
	for i, kwh := range days {
		x, y := float64(i+1)-53, kwh/(indices[i%7]*scale)
		level, covariance, variance = level+y/105, covariance+x*y, variance+x*x
	}
	trend := f.numbers(f.text("trend"))
	for k, row := range f.rows("forecast") {
		index := indices[k] * scale
		if strings.Contains(row[0], "domingo") || strings.Contains(row[0], "Sunday") {
			index = indices[6] * scale
		}
		f.agree(row[0], kwhTolerance+2e-6*want[k], want[k],
			max(0, (level+covariance/variance*float64(53+k))*index), max(0, (trend[0]+trend[1]*f.last(row[1]))*f.last(row[2])), f.last(row[3]))
	}
	if len(f.rows("forecast")) != 7 {
		f.Errorf("%s has no forecast", f.name)
	}
}

func TestAReaderCanRedoTheResultsOfRealMeters(t *testing.T) {
	shared := testenv.Shared(t)
	p, models := load(t, config.Default(), must(filepath.Glob(filepath.Join(shared, "data", "cambridge", "*.csv*")))...), 0
	for i, want := range cases.Expected[struct {
		Frontier, Through string
		XM2023            map[string]*float64
		CREG2010          []float64
		Band              *expectedBand
	}](t, filepath.Join(shared, "cases", "cambridge", "expected.jsonl")) {
		if want.CREG2010 != nil {
			fileOf(t, p.Using(baseline.CREG2010), portfolio.OfSite, want.Frontier, want.Through, inTurn(i)).redoModel(want.CREG2010)
			models++
		}
		if want.XM2023 != nil {
			fileOf(t, p, portfolio.OfSite, want.Frontier, want.Through, inTurn(i)).redoBaseline(want.XM2023)
		}
		if want.Band != nil {
			fileOf(t, p, portfolio.OfFrontier, want.Frontier, want.Through[:7], inTurn(i)).redoBand(*want.Band)
		}
	}
	if models == 0 {
		t.Error("no model was redone")
	}
}
