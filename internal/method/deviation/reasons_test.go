package deviation_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/testenv/cases"
)

// moves gives, for each direction, a daily energy far from a history of 100.
var moves = map[string]float64{"increase": 300, "decrease": 10}

func TestEachCalendarRow(t *testing.T) {
	expected := map[string]string{
		"residential increase": "Jul Aug Dec Jan", "mall increase": "Nov Dec", "common_area increase": "Nov Dec Jan Jul Aug",
		"education decrease": "Jul Aug Dec Jan", "industrial decrease": "Dec Jan",
	}
	for _, category := range []market.Category{"residential", "mall", "common_area", "education", "industrial", "official", ""} {
		for direction, kwh := range moves {
			for month := time.January; month <= time.December; month++ {
				m, want := market.NewMonth(2026, month), "significant "+direction
				if strings.Contains(expected[string(category)+" "+direction], month.String()[:3]) {
					want = "explained " + direction + " calendar"
				}
				f := metered(m, flatThen(12, 100, kwh)...)
				describe(f).Category = category
				expect(t, fmt.Sprint(category, " ", m), defaults.Monthly(f, m, none), want)
			}
		}
	}
}

func TestRollingGoesByTheMonthOf15DaysBefore(t *testing.T) {
	for through, want := range map[string]string{"2026-01-15": "explained increase calendar", "2026-01-16": "significant increase"} {
		f := stepped(date(through), 100, 300)
		describe(f).Category = market.Mall
		expect(t, through, defaults.Rolling(f, date(through), none), want)
	}
}

func TestEachNoteKind(t *testing.T) {
	explains := map[market.NoteKind]string{
		"suspension": "decrease", "vacant": "decrease", "works": "decrease",
		"reconnection": "increase", "occupancy": "increase", "load_increase": "increase",
		"meter_change": "increase decrease", "new_user": "increase decrease",
	}
	for _, kind := range market.NoteKinds {
		for direction, kwh := range moves {
			f, want := metered(may, flatThen(12, 100, kwh)...), "significant "+direction
			f.Merge(&event.Note{Date: date("2026-05-10"), About: kind, Text: "acta 12"})
			v := defaults.Monthly(f, may, none)
			if strings.Contains(explains[kind], direction) {
				want = "explained " + direction + " field_note"
				if v.Note == nil || *v.Note != (deviation.Note{Date: date("2026-05-10"), Kind: kind, Text: "acta 12"}) {
					t.Errorf("%s: cites %+v", kind, v.Note)
				}
			}
			expect(t, string(kind), v, want)
			expect(t, "rolling "+string(kind), defaults.Rolling(f, may.Last(), none), want)
		}
	}
}

func TestANoteMustBeInReachAndStand(t *testing.T) {
	const yes, no = "explained decrease field_note", "significant decrease"
	for _, c := range []struct {
		date             string
		cancelled        bool
		monthly, rolling string // May starts on the 1st, its last 30 days on the 2nd
	}{
		{"2026-03-31", false, no, no}, {"2026-04-01", false, yes, no}, {"2026-04-02", false, yes, yes},
		{"2026-05-31", false, yes, yes}, {"2026-06-01", false, no, no}, {"2026-05-10", true, no, no},
	} {
		f := metered(may, flatThen(12, 100, 10)...)
		f.Merge(&event.Note{Date: date(c.date), About: market.Vacant, Cancelled: c.cancelled})
		expect(t, c.date, defaults.Monthly(f, may, none), c.monthly)
		expect(t, "rolling "+c.date, defaults.Rolling(f, may.Last(), none), c.rolling)
	}
}

func TestCategoryWithinFivePoints(t *testing.T) {
	through := date("2026-05-20") // a Wednesday, so the figure is that of the 17th
	for tenths := 500; tenths < 700; tenths++ {
		f := stepped(through, 100, 100+float64(tenths)/10)
		describe(f).Category = "irrigation"
		for gap, want := range map[int]string{
			-51: "significant increase", -50: "explained increase category", 50: "explained increase category", 51: "significant increase",
		} {
			c := deviation.Figures{Days: map[market.Date]float64{date("2026-05-17"): float64(tenths+gap) / 10}}
			expect(t, fmt.Sprint(tenths, gap), defaults.Rolling(f, through, c), want)
		}
	}
}

func TestReasonsAreTriedInOrder(t *testing.T) {
	july := may + 2
	f := metered(july, flatThen(12, 100, 300)...)
	fill(f, market.Ending(july.First(), 1), 100)
	*describe(f) = event.Frontier{Category: market.Residential, Seasonal: true}
	f.Merge(&event.Note{Date: july.First(), About: market.Occupancy})
	c := deviation.Figures{Days: map[market.Date]float64{july.Last(): 200}}
	check := func(want string) {
		t.Helper()
		var path []string
		for _, step := range defaults.Monthly(f, july, c).Steps {
			if step.Tried != (step.Detail != "") {
				t.Errorf("step %+v", step)
			}
			if step.Tried {
				path = append(path, fmt.Sprint(step.Reason, "=", step.Held))
			}
		}
		if got := strings.Join(path, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	check("seasonal=true")
	describe(f).Seasonal = false
	check("seasonal=false category=true")
	c = none
	check("seasonal=false category=false calendar=true")
	describe(f).Category = market.Mall
	check("seasonal=false category=false calendar=false field_note=true")
	f.Notes = nil
	check("seasonal=false category=false calendar=false field_note=false")
}

func TestSeasonalDetection(t *testing.T) {
	// A peak of 300 over 100 puts the upper limit at 116.7 + 3·55.3 = 282.5.
	year := append([]float64{300}, flatThen(11, 100)...)
	twice := slices.Repeat(year, 2)
	line, opposed := make([]float64, 24), make([]float64, 24)
	for i := range line {
		line[i] = 100 + 10*float64(i)
		opposed[i] = line[i] + []float64{1, -1, -1, 1}[i%4]*float64(1-i/12*2) // about the trend, the years mirror each other
	}
	for name, c := range map[string]struct {
		history     []float64
		last        float64
		correlation float64 // NaN: none
		want        string
	}{
		"the peak again":    {twice, 300, 1, "explained increase seasonal"},
		"25% above it":      {twice, 375, 1, "explained increase seasonal"},
		"more than 25%":     {twice, 375.001, 1, "significant increase"},
		"23 months":         {twice[1:], 300, math.NaN(), "significant increase"},
		"a line":            {line, 900, math.NaN(), "significant increase"},
		"a trend and noise": {opposed, 900, -1, "significant increase"},
	} {
		values := append(slices.Clone(c.history), c.last)
		v := defaults.Monthly(metered(may, values...), may, none)
		expect(t, name, v, c.want)
		if has := v.Seasonal != nil && v.Seasonal.Correlation != nil; has == math.IsNaN(c.correlation) {
			t.Errorf("%s: %+v", name, v.Seasonal)
		} else if has {
			near(t, name, *v.Seasonal.Correlation, c.correlation)
		}
	}
	f := metered(may, append(twice, 300)...)
	v := defaults.Rolling(f, may.Last(), none)
	expect(t, "rolling", v, "explained increase seasonal")
	if from := v.Versions[0].From; from != date("2024-05-01") {
		t.Errorf("the versions start on %s, not with the two years", from)
	}
	expect(t, "bills", defaults.Monthly(billed(may, 1, append(twice, 300)...), may, none), "explained increase seasonal")
}

func TestSeasonalDetectionAgreesWithStatsmodelsAndNumPy(t *testing.T) {
	type series struct {
		Name           string
		Series         []float64
		P, Correlation float64
	}
	outcomes := map[[2]bool]bool{}
	for _, want := range cases.Expected[series](t, "../stats/testdata/dickeyfuller.jsonl") {
		if len(want.Series) != 24 {
			continue
		}
		e := defaults.Monthly(metered(may, append(want.Series, 3*slices.Max(want.Series))...), may, none).Seasonal
		near(t, want.Name+" p", e.DickeyFuller.P, want.P)
		near(t, want.Name+" correlation", *e.Correlation, want.Correlation)
		if e.Detrended != (want.P >= 0.05) || e.Detected != (want.Correlation >= 0.7) {
			t.Errorf("%s: %+v", want.Name, e)
		}
		outcomes[[2]bool{e.Detrended, e.Detected}] = true
	}
	if len(outcomes) != 4 {
		t.Errorf("the series cover only %v", outcomes)
	}
}
