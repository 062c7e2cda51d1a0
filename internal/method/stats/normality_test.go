package stats_test

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"lineabase/internal/method/stats"
)

// draw repeats the generator of testdata/normality.py.
func draw(shape string, n int) []float64 {
	values, state := make([]float64, n), int64(20030619+n)
	for i := range values {
		state = state * 48271 % 2147483647
		u := float64(state) / 2147483647
		z := distuv.UnitNormal.Quantile(u)
		values[i] = map[string]float64{
			"normal": 50 + 8*z, "lognormal": math.Exp(3 + 0.8*z), "left": 100 * math.Pow(u, 0.25),
			"ties": 1 + math.Floor(12*u), "outlier": 10 + u,
		}[shape]
	}
	if shape == "outlier" {
		values[0] = 900
	}
	return values
}

// figuresOf returns the figures by their names in the reference file, without those that are undefined.
func figuresOf(t *testing.T, values []float64) map[string]float64 {
	s, err := stats.NewSample(values)
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{"mean": s.Mean, "std_dev": s.StdDev, "skewness": s.Skewness(), "q25": s.Quantile(250)}
	if k, ok := s.Kurtosis(); ok {
		got["kurtosis"] = k
	}
	got["w"], got["w_p"] = s.ShapiroWilk()
	got["jb"], got["jb_p"] = s.JarqueBera()
	for name, fit := range map[string]stats.Fit{"d": s.KolmogorovSmirnov(), "w2": s.CramerVonMises(), "a2": s.AndersonDarling()} {
		if got[name] = fit.Statistic; fit.HasP {
			got[name+"_p"] = fit.P
		}
	}
	if got["lambda"], _, err = s.BoxCoxLambda(); err != nil {
		t.Fatal(err)
	}
	return got
}

func tolerance(name string, want float64) float64 {
	switch {
	case name == "d_p" && want > 0.1, name == "w2_p" && want > 0.1: // an approximation, against a simulation
		return 0.06
	case name == "w2_p":
		return 0.005
	case name == "lambda":
		return 1e-5 * max(1, math.Abs(want))
	}
	return 1e-6 * max(1, math.Abs(want))
}

func TestNormalityAgreesWithSciPy(t *testing.T) {
	file, err := os.Open("testdata/normality.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	if err != nil || len(rows) != 61 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		n, _ := strconv.Atoi(row[1])
		figures := figuresOf(t, draw(row[0], n))
		for i := 2; i < len(row); i++ {
			name := rows[0][i]
			got, defined := figures[name]
			want, _ := strconv.ParseFloat(row[i], 64)
			if defined != (row[i] != "") || !(math.Abs(got-want) <= tolerance(name, want)) {
				t.Errorf("%s, n = %d: %s = %.7g, want %q", row[0], n, name, got, row[i])
			}
		}
	}
}

func TestNewSampleRefuses(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   error
	}{
		{[]float64{1, 2}, stats.ErrFewValues},
		{[]float64{0, 0, 0}, stats.ErrConstant},
		{[]float64{0.1, 0.1, 0.1}, stats.ErrConstant},
		{[]float64{0.3, 0.3, math.Nextafter(0.3, 1)}, stats.ErrConstant},
		{[]float64{1, 2, math.NaN()}, stats.ErrOverflow},
		{[]float64{1, 2, 1e200}, stats.ErrOverflow},
	} {
		if _, err := stats.NewSample(c.values); !errors.Is(err, c.want) {
			t.Errorf("%v: got %v, want %v", c.values, err, c.want)
		}
	}
}

// One value apart from equal ones gives the least W, and equal steps among three the greatest.
func TestShapiroWilkAtItsEnds(t *testing.T) {
	for n := 3; n < 15; n++ {
		s, _ := stats.NewSample(append(make([]float64, n-1), 1))
		if _, p := s.ShapiroWilk(); !(p >= 0 && p < 0.002) {
			t.Errorf("n = %d: p = %v", n, p)
		}
	}
	s, _ := stats.NewSample([]float64{1, 2, 3})
	if w, p := s.ShapiroWilk(); math.Abs(w-1) > 1e-12 || math.Abs(p-1) > 1e-6 {
		t.Errorf("W = %v, p = %v, want 1 and 1", w, p)
	}
}

func TestBoxCoxAndItsInverse(t *testing.T) {
	for _, c := range []struct{ x, lambda, y float64 }{{9, 0.5, 4}, {4, -1, 0.75}, {math.E, 0, 1}, {math.E, 1e-14, 1}} {
		y := stats.BoxCox(c.x, c.lambda)
		x, ok := stats.InverseBoxCox(c.y, c.lambda)
		if !ok || math.Abs(y-c.y) > 1e-12 || math.Abs(x-c.x) > 1e-12 {
			t.Errorf("%+v: got y = %v, x = %v", c, y, x)
		}
	}
	for _, y := range []float64{1, 2} { // at λ = −1 every value maps below 1
		if x, ok := stats.InverseBoxCox(y, -1); ok {
			t.Errorf("the inverse of %v is %v", y, x)
		}
	}
}
