package market

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestFromKWhRoundsTheDecimalThatWasWritten(t *testing.T) {
	check := func(text string, want Wh) {
		kwh, _ := strconv.ParseFloat(text, 64)
		if got, err := FromKWh(kwh, MaxHourly); got != want || err != nil {
			t.Fatalf("%s kWh = %d Wh, %v, want %d", text, got, err, want)
		}
	}
	check("-0", 0)
	check("1.0005", 1001) // as a float, 1000 times it is below the half
	check("20000000", MaxHourly)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range Wh(20_000) {
		for _, wh := range []Wh{i, Wh(random.Int64N(int64(MaxHourly)))} {
			text := fmt.Sprintf("%d.%03d", wh/1000, wh%1000)
			check(text, wh)
			check(text+"499", wh)
			check(text+"5", wh+1)
			check(text+"999", wh+1)
		}
	}
}

func TestFromKWhRefuses(t *testing.T) {
	for cause, values := range map[string][]float64{
		"not a finite": {math.NaN(), math.Inf(1), math.Inf(-1)},
		"negative":     {-1, -0.0001},
		"absurd":       {20_000_000.001, 1e300},
	} {
		for _, kwh := range values {
			if _, err := FromKWh(kwh, MaxHourly); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%v: got %v, want %q", kwh, err, cause)
			}
		}
	}
}

func TestTotalAndRound(t *testing.T) {
	equal(t, "total", (&Hours{0: 1500, 23: 1}).Total().KWh(), 1.501)
	equal(t, "two thirds", Round(2.0/3), 0.666667)
	equal(t, "noise", Round(0.30000000000000004), 0.3)
	equal(t, "a tiny negative", fmt.Sprint(Round(-1e-9)), "0")
}
