package charge_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"lineabase/internal/method/charge"
	"lineabase/internal/method/charge/render"
)

func sampleOf(costs ...float64) (s charge.Sample) {
	for i := range costs {
		s.Operators = append(s.Operators, charge.Operator{Name: fmt.Sprint("OR", i+1), Cost: &costs[i]})
	}
	return s
}

// Logarithms that are symmetric make λ 0. These have a mean of 0 and an s of 3.
func TestLogNormal(t *testing.T) {
	r, err := charge.DefaultSettings().Compute(sampleOf(math.Exp(-4), math.Exp(-math.Sqrt2), 1, math.Exp(math.Sqrt2), math.Exp(4)))
	if err != nil || *r.Lambda != 0 || math.Abs(*r.Charge-math.Exp(0.1764*3)) > 0.00005 {
		t.Errorf("%+v, %v", r, err)
	}
}

// With a negative λ, (x^λ − 1)/λ of large costs is one float for them all.
func TestChargeFollowsTheUnit(t *testing.T) {
	var charges []float64
	for _, unit := range []float64{1, 1e9} {
		costs := []float64{100, 101, 102, 103, 104, 106, 108, 112, 120, 160}
		for i := range costs {
			costs[i] *= unit
		}
		r, err := charge.DefaultSettings().Compute(sampleOf(costs...))
		if err != nil || *r.Lambda > -3 {
			t.Fatalf("%+v, %v", r, err)
		}
		charges = append(charges, *r.Charge/unit)
	}
	if math.Abs(charges[0]-charges[1]) > 0.00005 {
		t.Errorf("the charges differ: %v", charges)
	}
}

func TestMessages(t *testing.T) {
	for _, c := range []struct {
		costs       []float64
		probability float64
		refused     bool
		want        string
	}{
		{nil, 0.57, true, "too few operators"},
		{[]float64{0, 1, 1, 2, 2, 90}, 0.57, true, "needs values above zero: correct or exclude OR1 (0)"},
		{[]float64{100, 101, 102, 103, 104, 106, 108, 112, 120, 160}, 0.9999, true, "no charge at a probability of 0.9999"},
		{[]float64{1, 1, 1, 1, 1, 9, 9, 9, 9, 9}, 0.57, false, "still not normal after Box–Cox"},
		{[]float64{100, 101, 102, 103, 104, 106, 108, 112, 120, 160}, 0.57, false, "differ only past the places shown"},
		{[]float64{-1, 2, 5}, 0.57, false, "should be above zero: OR1 (-1)"},
	} {
		s := charge.DefaultSettings()
		s.Probability = c.probability
		r, err := s.Compute(sampleOf(c.costs...))
		if said := fmt.Sprint(r.Error, r.Warnings); (err != nil) != c.refused || (r.Charge == nil) != c.refused || !strings.Contains(said, c.want) {
			t.Errorf("%v: got %s, want %q", c.costs, said, c.want)
		}
	}
}

func TestNeverNaN(t *testing.T) {
	random, notFinite := rand.New(rand.NewPCG(1, 2)), regexp.MustCompile(`NaN|Inf\b`)
	for range 300 {
		size, spread := math.Pow10(random.IntN(31)-15), math.Pow10(random.IntN(16)-14)
		power, shift := random.Float64()*8, float64(random.IntN(8)/7)
		costs := make([]float64, 3+random.IntN(15))
		for i := range costs {
			costs[i] = size * (math.Exp(math.Copysign(spread, power-4)*math.Pow(random.Float64(), power)) - shift)
		}
		s := charge.DefaultSettings()
		s.LambdaDecimals = random.IntN(4) - 1
		r, failure := s.Compute(sampleOf(costs...))
		var out bytes.Buffer
		if err := json.NewEncoder(&out).Encode(r); err != nil || (failure == nil) != (r.Charge != nil) {
			t.Fatalf("%v: %v, %v", costs, err, failure)
		}
		if err := render.HTML(&out, "", []charge.Result{r, r}, nil, nil); err != nil || notFinite.Match(out.Bytes()) {
			t.Fatalf("%v: %v, %s", costs, err, notFinite.Find(out.Bytes()))
		}
	}
}
