package baseline

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// sampleOf reads values in Wh, oldest first. A "d" after one makes it a disconnection day.
func sampleOf(text string) sample {
	var s sample
	for i, word := range strings.Fields(text) {
		digits, disconnection := strings.CutSuffix(word, "d")
		wh, err := strconv.Atoi(digits)
		if err != nil {
			panic(err)
		}
		s = append(s, point{date: market.Date(i), raw: market.Wh(wh), value: energy{wh: float64(wh)}, disconnection: disconnection})
	}
	return s
}

// after applies a step, and writes each day's value, or "-" if it is no longer in the sample.
func after(step func(sample) sample, text string) string {
	s := sampleOf(text)
	words := slices.Repeat([]string{"-"}, len(s))
	for _, p := range step(s) {
		words[p.date] = strconv.FormatFloat(p.value.wh, 'g', 6, 64)
	}
	return strings.Join(words, " ")
}

type stepCase struct{ name, in, want string }

func checkStep(t *testing.T, step func(sample) sample, cases []stepCase) {
	t.Helper()
	for _, c := range cases {
		if got := after(step, c.in); got != c.want {
			t.Errorf("%s: %s gave %s, want %s", c.name, c.in, got, c.want)
		}
	}
}

func TestReplaceZeros(t *testing.T) {
	checkStep(t, replaceZeros, []stepCase{
		{"two on each side", "99 10 20 0 30 40 99", "99 10 20 25 30 40 99"},
		{"the first and the last", "0 10 20 30 0", "15 10 20 30 25"},
		{"a replaced value counts, a later zero does not", "9 6 0 0 30", "9 6 15 17 30"},
		{"disconnection days are no neighbours", "10 90d 0 90d 20", "10 90 15 90 20"},
		{"a replaced disconnection day stays one", "10 0d 0 20 60", "10 15 30 20 60"},
		{"no neighbour, and positions do not close up", "0 0 0 0 12", "- - 12 12 12"},
		{"only disconnection days around", "10 5d 5d 0 5d 5d", "10 5 5 - 5 5"},
	})
}

func TestDropExtremes(t *testing.T) {
	checkStep(t, dropExtremes, []stepCase{
		{"one of each", "20 10 40 30", "20 - - 30"},
		{"ties go to the oldest", "10 40 10 40 20", "- - 10 40 20"},
		{"disconnection days are spared", "1d 10 20 30 99d", "1 - 20 - 99"},
		{"equal normal days lose two", "7 7 7 1d", "- - 7 1"},
		{"a single normal day", "7 1d", "- 1"},
		{"no normal day", "7d 1d", "7 1"},
	})
}

func TestQuartilesAreMooreAndMcCabes(t *testing.T) {
	for text, want := range map[string][2]float64{
		"5 1 4 2 3":       {1.5, 4.5}, // the middle value is in neither half
		"1 2 3 4 5 6":     {2, 5},
		"1 2 3 4 5 6 7":   {2, 6},
		"8 7 6 5 4 3 2 1": {2.5, 6.5},
	} {
		q1, q3 := quartiles(sampleOf(text).appendValues(nil, 0, window.SampleDays, isNormal))
		same(t, text, [2]float64{q1.wh(), q3.wh()}, want)
	}
}

func TestTransformOutliers(t *testing.T) {
	checkStep(t, Settings{}.transformOutliers, []stepCase{
		// In these four Q1 = 20 and Q3 = 24, so the fences are 14 and 30.
		{"on the fences", "20 21 14 22 30 23 24", "20 21 14 22 30 23 24"},
		{"above, and not in its own mean", "20 21 14 22 31 23 24", "20 21 14 22 20.75 23 24"},
		{"below", "20 21 13 22 30 23 24", "20 21 23.25 22 30 23 24"},
		{"an outlier counts only once replaced", "20 21 13 31 22 23 24", "20 21 21 21.75 22 23 24"},
		{"disconnection days are not tested", "10 10 10 10 10 99d", "10 10 10 10 10 99"},
		{"fewer than five normal days", "10 10 10 99 10d 10d", "10 10 10 99 10 10"},
		// Q1 = 10 and Q3 = 12, so 99 is an outlier.
		{"disconnection days keep their positions", "10 10 12 1d 99 1d 10 11 12", "10 10 12 1 11 1 10 11 12"},
		{"no neighbour", "99 1d 1d 10 12 10 10 11 12", "- 1 1 10 12 10 10 11 12"},
	})
	checkStep(t, Settings{OutliersSkipDisconnections: true}.transformOutliers, []stepCase{
		{"the mean reaches past them", "10 10 12 1d 99 1d 10 11 12", "10 10 12 1 10.75 1 10 11 12"},
		{"so neighbours are found", "99 1d 1d 10 12 10 10 11 12", "11 1 1 10 12 10 10 11 12"},
	})
}

func TestReplaceDisconnections(t *testing.T) {
	checkStep(t, Settings{}.replaceDisconnections, []stepCase{
		{"the four before", "99 10 20 30 40 1d 99", "99 10 20 30 40 25 99"},
		{"fewer before", "10 20 1d 99", "10 20 15 99"},
		{"a replaced value counts", "10 20 1d 35 1d", "10 20 15 35 20"},
		{"none before: the normal days of the four after", "1d 10 1d 20 60 99", "30 10 20 20 60 99"},
		{"none either way, and positions do not close up", "1d 1d 1d 1d 1d 10", "- 10 10 10 10 10"},
		{"a long run carries its first mean on", "10 1d 1d 1d 1d 1d 50", "10 10 10 10 10 10 50"},
		{"all are disconnection days", "1d 2d", "1 2"},
	})
	checkStep(t, Settings{DisconnectionsSkipReplaced: true}.replaceDisconnections, []stepCase{
		{"a replaced value does not count", "10 20 1d 60 1d", "10 20 15 60 30"},
		{"a long run turns to the days after", "10 1d 1d 1d 1d 1d 50", "10 10 10 10 10 50 50"},
		{"or ends in a drop", "10 1d 1d 1d 1d 1d", "10 10 10 10 10 -"},
	})
}

func TestTransformRunsTheStepsInOrder(t *testing.T) {
	of := func(dayType market.DayType) func(sample) sample {
		return func(s sample) sample { return Settings{}.transform(s, dayType) }
	}
	checkStep(t, of(market.Weekday), []stepCase{
		{"all zero", "0 0d 0", "0 0 0"},
		{"all equal once the zero is replaced", "8 0 8 8d", "8 8 8 8"},
		{"a disconnection day makes them unequal", "8 8 8 2d", "- - 8 8"},
		{"nothing remains", "1 2", "- -"},
		{"only disconnection days remain", "1 2 5d 7d", "- - 5 7"},
		// The zero becomes (20+22+24+22)/4; 200 and 2 go; Q1 = 22 and Q3 = 24, so 90
		// becomes (24+22+23)/3; and the disconnection day becomes (24+22+23+23)/4.
		{"every step", "20 22 0 24 22 200 90 2 23 5d 24", "20 22 22 24 22 - 23 - 23 23 24"},
	})
	checkStep(t, of(market.Holiday), []stepCase{
		{"holidays keep their extremes", "10 20 30 40 50", "10 20 30 40 50"},
		{"but not their zeros", "10 20 0 40 50", "10 20 30 40 50"},
		{"fewer than five are left alone", "10 0 1d", "10 0 1"},
	})
}

// exactly is §2.1 to §2.3a for normal days, in rationals throughout. It returns
// the marks that each day gets; outlierDropped stands for any outlier.
func exactly(raw []int64) []marks {
	x, got := make([]*big.Rat, len(raw)), make([]marks, len(raw))
	for i, wh := range raw {
		x[i] = big.NewRat(wh, 1)
	}
	average := func(of ...*big.Rat) *big.Rat {
		sum := new(big.Rat)
		for _, v := range of {
			sum.Add(sum, v)
		}
		return sum.Quo(sum, big.NewRat(int64(len(of)), 1))
	}
	var left []int
	for i := range x {
		if raw[i] == 0 {
			near := slices.DeleteFunc(slices.Clone(x[max(0, i-2):min(len(x), i+3)]), func(v *big.Rat) bool { return v.Sign() == 0 })
			if len(near) == 0 {
				got[i] = zeroDropped
				continue
			}
			x[i], got[i] = average(near...), zeroReplaced
		}
		left = append(left, i)
	}
	byValue := func(i, j int) int { return x[i].Cmp(x[j]) }
	largest, smallest := slices.MaxFunc(left, byValue), slices.MinFunc(left, byValue) // the first of equals
	if byValue(largest, smallest) == 0 {
		for _, i := range left {
			got[i] |= allEqual
		}
		return got
	}
	got[largest] |= largestDropped
	got[smallest] |= smallestDropped
	left = slices.DeleteFunc(left, func(i int) bool { return i == largest || i == smallest })
	if len(left) < 5 {
		return got
	}
	slices.SortFunc(left, byValue)
	n, half := len(left), len(left)/2
	q1 := average(x[left[(half-1)/2]], x[left[half/2]])
	q3 := average(x[left[n-1-(half-1)/2]], x[left[n-1-half/2]])
	reach := new(big.Rat).Mul(new(big.Rat).Sub(q3, q1), big.NewRat(3, 2))
	for _, i := range left {
		if new(big.Rat).Sub(q1, x[i]).Cmp(reach) > 0 || new(big.Rat).Sub(x[i], q3).Cmp(reach) > 0 {
			got[i] |= outlierDropped
		}
	}
	return got
}

// Few distinct values and many zeros make ties and values on a fence common.
func TestDecisionsAreThoseOfExactArithmetic(t *testing.T) {
	random := rand.New(rand.NewPCG(2023, 2))
	for range 10_000 {
		raw, words := make([]int64, 7+random.IntN(12)), []string{}
		if random.IntN(20) == 0 {
			raw = make([]int64, 44)
		}
		floor := [...]int64{0, 0, 1000, 24*int64(market.MaxHourly) - 5}[random.IntN(4)]
		for i := range raw {
			if i == len(raw)/4 || random.IntN(len(raw)) < 5 {
				raw[i] = floor + 1 + random.Int64N(5)
			}
			words = append(words, strconv.FormatInt(raw[i], 10))
		}
		s := sampleOf(strings.Join(words, " "))
		Settings{}.transform(s, market.Weekday)
		got := make([]marks, len(s))
		for _, p := range s {
			if got[p.date] = p.marks; p.has(outlierReplaced) {
				got[p.date] ^= outlierReplaced | outlierDropped
			}
		}
		if want := exactly(raw); !slices.Equal(got, want) {
			t.Fatalf("%v: marks %v, want %v", raw, got, want)
		}
	}
}

func TestEnergiesCloserThanAFloatCanTellAreOrdered(t *testing.T) {
	const wh = 1 << 40
	whole := energy{wh: wh}
	above := fromRat(new(big.Rat).Add(big.NewRat(wh, 1), big.NewRat(1, math.MaxInt64)))
	if above.wh != whole.wh || !whole.less(above) || above.less(whole) || whole.equal(above) {
		t.Errorf("%v must have the float of %v, and still be larger", above, whole)
	}
}
