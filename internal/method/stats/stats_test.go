package stats_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"lineabase/internal/method/stats"
)

// The frequency table of §3.1.1 of Enertotal's process: 37 + (25 − 24)/5·9.
func ExampleTable_Median() {
	table := stats.Table{Low: 10, High: 73, Counts: []int{5, 11, 8, 5, 8, 6, 7}}
	fmt.Println(table.Median())
	// Output: 38.8
}

func TestGroupedMedian(t *testing.T) {
	long := make([]int64, 400) // 0…399 in 20 classes of 20 values: the tenth ends at 199.5
	for i := range long {
		long[i] = int64(i)
	}
	for name, c := range map[string]struct {
		values []int64
		want   float64
	}{
		"none":                         {nil, 0},
		"no range":                     {[]int64{7, 7, 7}, 7},
		"a boundary value goes up":     {[]int64{0, 5, 5, 10}, 5 + 5.0/3}, // counts 1, 3
		"the count just reaches n/2":   {[]int64{0, 1, 9, 9, 1, 9}, 3},    // counts 3, 0, 3
		"the last class is closed":     {[]int64{0, 9, 9, 9, 9}, 6 + 1.5/4*3},
		"more than the stack can hold": {long, 199.5},
	} {
		if got := stats.GroupedMedian(c.values); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// In floats 9/(18/14) is 6.999…, which would put 9 in the class below its own.
func TestAddIsExactOnBoundaries(t *testing.T) {
	table := stats.Table{High: 18, Counts: make([]int, 14)}
	stats.Add(&table, []int64{9})
	if got := slices.Index(table.Counts, 1); got != 7 {
		t.Errorf("9 is in class %d, want 7", got)
	}
}

func TestDickeyFullerAgreesWithStatsmodels(t *testing.T) {
	text, err := os.ReadFile("testdata/dickeyfuller.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	count := 0
	for line := range bytes.Lines(text) {
		var want struct {
			Name   string
			Series []float64
			stats.UnitRoot
		}
		if err := json.Unmarshal(line, &want); err != nil {
			t.Fatal(err)
		}
		count++
		got, err := stats.DickeyFuller(want.Series)
		if err != nil || got.Lag != want.Lag || !(math.Abs(got.Statistic-want.Statistic) < 1e-6 && math.Abs(got.P-want.P) < 1e-7) {
			t.Errorf("line %d, %s: got %+v, %v; want %+v", count, want.Name, got, err, want.UnitRoot)
		}
	}
	if count < 20 {
		t.Errorf("only %d series", count)
	}
}

func TestDickeyFullerRefuses(t *testing.T) {
	for name, c := range map[string]struct {
		series []float64
		want   error
	}{
		"short":       {[]float64{1, 3, 2}, stats.ErrTooShort},
		"NaN":         {[]float64{1, 3, 2, 5, 4, math.NaN()}, stats.ErrNotFinite},
		"constant":    {slices.Repeat([]float64{0.1}, 24), stats.ErrDegenerate},
		"line":        {[]float64{1, 2, 3, 4, 5, 6, 7, 8}, stats.ErrDegenerate},
		"alternating": {slices.Repeat([]float64{1, 5}, 12), stats.ErrDegenerate},
	} {
		if got, err := stats.DickeyFuller(c.series); !errors.Is(err, c.want) {
			t.Errorf("%s: got %+v, %v; want %v", name, got, err, c.want)
		}
	}
}
