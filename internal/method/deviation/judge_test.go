package deviation_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// Months of 90 and 110 kWh a day have mean 100 and σ 10: the band is 70 to 130 a day.
func alternating(unit, last float64) *window.Frontier {
	return metered(may, append(slices.Repeat([]float64{90 * unit, 110 * unit}, 6), last)...)
}

func TestBand(t *testing.T) {
	b := defaults.Monthly(alternating(1, 120), may, none).Band
	got := []float64{b.NormalisedKWh, b.LowerKWh, b.UpperKWh, b.MeanKWh, b.SigmaKWh, float64(len(b.History))}
	if want := []float64{3600, 2100, 3900, 3000, 300, 12}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if want := (deviation.Period{From: date("2026-02-01"), To: date("2026-02-28"), Days: 28, NormalisedKWh: 3300}); b.History[9] != want {
		t.Errorf("February is %+v, want %+v", b.History[9], want)
	}
	sample := defaults
	sample.Sigma = deviation.Sample
	near(t, "3000 + 900·√(12/11)", sample.Monthly(alternating(1, 120), may, none).Band.UpperKWh, 3940.01934)
}

func TestALimitIsInsideAndOneWhBeyondIsNot(t *testing.T) {
	for unit := 0.0001; unit < 1e4; unit = float64(int(unit*13000)+1) / 10000 {
		for limit, beyond := range map[float64]string{130: "significant increase", 70: "significant decrease"} {
			f := alternating(unit, limit*unit)
			expect(t, fmt.Sprint("on ", limit*unit), defaults.Monthly(f, may, none), "normal")
			fill(f, market.Ending(may.Last(), 1), limit*unit+(limit-100)/30000)
			expect(t, fmt.Sprint("beyond ", limit*unit), defaults.Monthly(f, may, none), beyond)
		}
	}
}

func TestConstantHistories(t *testing.T) {
	for _, c := range []struct {
		history, last    float64
		monthly, rolling string
	}{
		{0, 0, "normal", "normal"},
		{0, 0.001, "significant increase", "significant increase"},
		{0.007, 0.007, "normal", "normal"},
		{33.333, 33.333, "normal", "normal"},
		{33.333, 33.332, "significant decrease", "normal"},
		{33.333, 0, "significant decrease", "significant decrease"},
		{4.8e8, 4.8e8, "normal", "normal"},
	} {
		f := metered(may, flatThen(25, c.history, c.last)...)
		monthly, rolling := defaults.Monthly(f, may, none), defaults.Rolling(stepped(may.Last(), c.history, c.last), may.Last(), none)
		expect(t, fmt.Sprint("monthly ", c), monthly, c.monthly)
		expect(t, fmt.Sprint("rolling ", c), rolling, c.rolling)
		if _, err := json.Marshal([]any{monthly, rolling}); err != nil { // as it would for NaN
			t.Errorf("%v: %v", c, err)
		}
	}
}

func TestAMonthCountsFrom90Percent(t *testing.T) {
	f := metered(may, flatThen(12, 100, 200)...)
	expect(t, "28 of 31", defaults.Monthly(without(f, span("2026-05-29", "2026-05-31")), may, none), "significant increase")
	expect(t, "27 of 30", defaults.Monthly(without(f, span("2026-04-01", "2026-04-03")), may, none), "significant increase")
	v := defaults.Monthly(without(f, span("2026-04-27", "2026-05-04")), may, none)
	expect(t, "26 of 30 and 27 of 31", v, "insufficient_data")
	want := []deviation.Shortfall{
		{From: date("2026-04-01"), To: date("2026-04-30"), Unit: deviation.CompleteDays, Have: 26, Need: 27},
		{From: date("2026-05-01"), To: date("2026-05-31"), Unit: deviation.CompleteDays, Have: 27, Need: 28},
	}
	if diff := cmp.Diff(want, v.Missing); diff != "" {
		t.Error(diff)
	}
	expect(t, "no data", defaults.Monthly(&window.Frontier{}, may, none), "insufficient_data")
}

func TestRollingTrigger(t *testing.T) {
	through := date("2026-05-20")
	for _, c := range []struct {
		history, recent float64
		want            string
	}{
		{100, 149.999, "normal"}, {100, 150, "significant increase"},
		{100, 50.001, "normal"}, {100, 50, "significant decrease"},
	} {
		expect(t, fmt.Sprint(c), defaults.Rolling(stepped(through, c.history, c.recent), through, none), c.want)
	}
	s := defaults
	s.RollingTriggerPct = 29 // 29/100·100 is 28.999… in floats
	expect(t, "29%", s.Rolling(stepped(through, 100, 129), through, none), "significant increase")

	f := stepped(through, 100, 200)
	expect(t, "162 of 180", defaults.Rolling(without(f, market.Ending(through-30, 18)), through, none), "significant increase")
	expect(t, "161 of 180", defaults.Rolling(without(f, market.Ending(through-30, 19)), through, none), "insufficient_data")
	expect(t, "26 of 30", defaults.Rolling(without(f, market.Ending(through, 4)), through, none), "insufficient_data")
}

func TestRollingQuartiles(t *testing.T) {
	through := date("2026-05-20")
	f := stepped(through, 100, 200)
	fill(f, market.Ending(through-30, 60), 240) // 14 classes of 10, the first with 120 days: 100 + 90/120·10
	fill(f, market.Ending(through, 20), 260)    // 6 classes of 10, the last with 20 days: 250 + (15 − 10)/20·10
	want := &deviation.Quartiles{HistoryKWh: 107.5, RecentKWh: 252.5, VariationPct: new(134.883721), HistoryDays: 180, RecentDays: 30}
	if diff := cmp.Diff(want, defaults.Rolling(f, through, none).Quartiles); diff != "" {
		t.Error(diff)
	}
}

func TestVersionsCiteTheHighestOfEachDay(t *testing.T) {
	f := without(metered(may+1, flatThen(20, 100)...), span("2026-01-10", "2026-01-10"))
	f.Days.Set(date("2026-03-05"), window.Day{Wh: 100_000, Version: market.TXF}) // the same energy as its TX2
	want := []deviation.VersionRun{
		{From: date("2025-05-01"), To: date("2026-03-04"), Version: market.TX2},
		{From: date("2026-03-05"), To: date("2026-03-05"), Version: market.TXF},
		{From: date("2026-03-06"), To: date("2026-05-31"), Version: market.TX2},
	}
	if diff := cmp.Diff(want, defaults.Monthly(f, may, none).Versions); diff != "" {
		t.Error(diff)
	}
}
