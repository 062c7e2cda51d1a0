package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestTheQuickLagIsThePlainOne(t *testing.T) {
	random, certain := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 600
	for trial := range trials {
		y := make([]float64, []int{8, 12, 24, 25}[trial%4])
		noise, walk := []float64{1, 0.1, 1e-3, 0}[random.IntN(4)], 0.0
		for i := range y {
			walk += random.NormFloat64()
			y[i] = []float64{walk, math.Sin(float64(i) * math.Pi / 6), float64(i)}[trial%3] + noise*random.NormFloat64()
		}
		maxLag := min(9, len(y)/2-2)
		if lag, ok := clearLag(y, maxLag); ok {
			if certain++; lag != bestLag(y, maxLag) {
				t.Errorf("%v: lag %d, want %d", y, lag, bestLag(y, maxLag))
			}
		}
	}
	if certain < trials/2 || certain == trials {
		t.Errorf("the quick way decided %d of %d series; want most, but not those with no noise", certain, trials)
	}
}
