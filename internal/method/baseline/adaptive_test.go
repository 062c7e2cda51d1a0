package baseline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

var wednesday = date("2026-03-11")

// steady gives weekdays 96 kWh, Saturdays 72, and Sundays and holidays 48.
func steady(d market.Date) float64 {
	return [...]float64{96, 72, 48, 48}[market.Calendar{}.DayType(d)]
}

func steadyThrough(through market.Date) *window.Frontier {
	return frontier("A", market.Ending(through, adaptiveDays), steady)
}

// withHours returns a site whose days have the same whole kWh in each hour, and what is left in the last.
func withHours(frontiers ...*window.Frontier) Site {
	s := siteOf(frontiers...)
	s.Hours = hoursFunc(func(code string, span market.Span, visit func(market.Date, *market.Hours)) error {
		f := frontiers[slices.IndexFunc(frontiers, func(f *window.Frontier) bool { return f.Code == code })]
		for d := span.From; d <= span.To; d++ {
			if day, ok := f.Days.At(d); ok {
				hours := market.Hours(slices.Repeat([]market.Wh{day.Wh / 24000 * 1000}, 24))
				hours[23] += day.Wh % 24000
				visit(d, &hours)
			}
		}
		return nil
	})
	return s
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %v, want %v ± %v", what, got, want, tolerance)
	}
}

// tomorrow returns the adaptive forecast of the day after through.
func tomorrow(t *testing.T, f *window.Frontier, through market.Date) float64 {
	t.Helper()
	r, _ := explain(t, defaults, siteOf(f), Adaptive, through)
	kwh, ok := r.KWh(through+1, market.Calendar{})
	if !ok {
		t.Fatalf("no forecast: %+v", r)
	}
	return kwh
}

// After 119 steady days, a Wednesday has 0.24 kWh more, all in its last hour.
// Nothing has been learnt about the weights, so they are the starting ones.
//
//	usual Wednesday  96 + (0.2 + 0.1 + 0.1)·0.24 = 96.096, so carry = 96.24 − 96.096 = 0.144
//	usual Thursday   96 + (0.2 + 0.1)·0.24 = 96.072, and its long run is 0.036 less
//	usual Saturday   72 + 0.2·0.24·72/96 = 72.036, and its long run is 0.018 less
//	evening          8·(12 + 0.24) − 96.24 = 1.68
//	Thursday         96.072 + 0.5·0.144 + 0.25·1.68 − 0.2·0.036 = 96.5568
//	Saturday         72.036 + (0.5·0.144 + 0.25·1.68)·72.036/96 − 0.2·0.018 = 72.4015845
func TestAdaptiveByHand(t *testing.T) {
	c := Calculator{Tuning: &Tuning{Week: 0.2, Part: 0.1, Day: 0.1, Limit: 4, Slow: 0.5, Carry: 0.5, Evening: 0.25, Return: 0.2, Profile: 0.5}}
	f := steadyThrough(wednesday)
	state(f, wednesday, 96.24, market.TX2)
	r, _ := explain(t, c, withHours(f), Adaptive, wednesday)
	same(t, "heading", []any{r.Status, r.Basis, r.Regulatory}, []any{OK, Settled, false})
	within(t, "Thursday", r.DayTypes.Weekday.KWh, 96.5568, 1e-6)
	within(t, "Saturday", r.DayTypes.Saturday.KWh, 72.4015845, 1e-6)
	// The last day has half the weight in the profile, whose last hour is thus 4.12 of 96.12.
	within(t, "its last hour", r.DayTypes.Weekday.HourlyKWh[23], 96.5568*4.12/96.12, 2e-6)

	r, _ = explain(t, c, siteOf(f), Adaptive, wednesday)
	within(t, "Thursday without hours", r.DayTypes.Weekday.KWh, 96.5568-0.25*1.68, 1e-6)

	// The mean error is at its floor, 0.096 kWh, so of 10 kWh more only 0.384 moves the usual week.
	state(f, wednesday, 106, market.Meter)
	r, _ = explain(t, c, siteOf(f), Adaptive, wednesday)
	within(t, "Thursday after a leap", r.DayTypes.Weekday.KWh, 96+0.3*0.384+0.5*(10-0.4*0.384)-0.2*0.15*0.384, 1e-6)
	same(t, "basis", r.Basis, Provisional)
}

func TestIntervalByHand(t *testing.T) {
	r := record{size: 2}
	for miss := -6.0; miss <= 12; miss++ { // 19 errors: the second from each end, over a width of 2
		r.score(market.Weekday, miss)
	}
	below, above := r.quantiles()
	same(t, "quantiles", [2]float64{below, above}, [2]float64{-2.5, 5.5})
	within(t, "rmse of a type that has no errors", r.rmse(market.Holiday), math.Sqrt((91+650)/19.0), 1e-12)

	r.resize(market.Sunday, 0, -22) // the size becomes 2 + 0.05·20
	same(t, "widths", [2]float64{r.width(market.Sunday), r.width(market.Saturday)}, [2]float64{(22 + 3) / 2.0, 3})
	same(t, "margins", [2]float64{r.margin(market.Saturday, below), r.margin(market.Saturday, above)}, [2]float64{7.5, 12})
}

func TestRegressionAgreesWithGonum(t *testing.T) {
	const n, forget, trust = 40, 0.02, 4
	random := rand.New(rand.NewPCG(3, 3))
	r := regression{prior: vector{0.8, 0.3, 0.1}, trust: trust}
	x, y := mat.NewDense(n+3, 3, nil), mat.NewVecDense(n+3, nil)
	for i := range n {
		terms, value, say := vector{random.Float64(), random.NormFloat64(), random.Float64()}, random.NormFloat64(), 1+random.Float64()
		r.add(terms, value, say, forget)
		root := math.Sqrt(say * math.Pow(1-forget, float64(n-1-i)))
		x.SetRow(i, floats.ScaleTo(terms[:], root, terms[:]))
		y.SetVec(i, root*value)
	}
	for i, prior := range r.prior {
		x.Set(n+i, i, math.Sqrt(trust))
		y.SetVec(n+i, math.Sqrt(trust)*prior)
	}
	var want mat.VecDense
	if err := want.SolveVec(x, y); err != nil {
		t.Fatal(err)
	}
	for i, got := range r.weights() {
		within(t, "weight", got, want.AtVec(i), 1e-12)
	}
}

func TestAdaptivePassesOverWhatSaysNothing(t *testing.T) {
	disconnected, outage := steadyThrough(wednesday), steadyThrough(wednesday)
	state(disconnected, wednesday, 60, market.Meter)
	disconnect(disconnected, wednesday)
	state(outage, wednesday, 0, market.TX2)
	for rule, f := range map[Rule]*window.Frontier{
		RuleDisconnectionDropped: disconnected, RuleOutageDropped: outage,
		RuleIncomplete: without(steadyThrough(wednesday), market.Ending(wednesday, 5), market.Ending(wednesday-40, 30)),
	} {
		r, days := explain(t, defaults, withHours(f), Adaptive, wednesday)
		v, last := r.DayTypes.Weekday, days[len(days)-1]
		same(t, string(rule), []any{r.Basis, v.KWh, *v.LowerKWh, *v.UpperKWh, v.HourlyKWh[23]}, []any{Settled, 96.0, 96.0, 96.0, 4.0})
		same(t, "its audit", []any{last.Date, last.Rules, last.UsedKWh == nil}, []any{wednesday, []Rule{rule}, true})
	}
}

func TestAdaptiveBelievesALowThatLastsOrComesBack(t *testing.T) {
	f := steadyThrough(wednesday)
	for d := wednesday - 6; d <= wednesday; d++ {
		state(f, d, 0, market.TX2)
	}
	within(t, "after a week shut", tomorrow(t, f, wednesday), 0, 10)

	saturday := wednesday + 3
	f = steadyThrough(saturday)
	for d := saturday - 6; d > saturday-70; d -= week {
		state(f, d, 0, market.TX2)
	}
	within(t, "after ten Sundays shut", tomorrow(t, f, saturday), 0, 10)
}

func TestAdaptiveLearnsWhatHolidaysAreLike(t *testing.T) {
	eve := date("2026-03-22") // of San José; the window has four holidays, and the last 60 days none
	for name, c := range map[string]struct {
		days          int
		holiday, want float64
	}{
		"none seen, so like a Sunday": {60, 0, 48}, "worked": {120, 96, 96}, "shut": {120, 0, 0},
	} {
		f := frontier("A", market.Ending(eve, c.days), func(d market.Date) float64 {
			if (market.Calendar{}).DayType(d) == market.Holiday {
				return c.holiday
			}
			return steady(d)
		})
		within(t, name, tomorrow(t, f, eve), c.want, 5)
		state(f, eve+1, 10, market.TX2)
		within(t, name+": the day after", tomorrow(t, f, eve+1), 96, 1e-6)
	}
}

func TestAdaptiveNeedsThirtyDaysAndARecentOne(t *testing.T) {
	for _, c := range []struct {
		days, stale int
		want        Reason
	}{{30, 0, ""}, {29, 0, TooFewDays}, {90, 13, ""}, {90, 14, TooFewDays}, {0, 0, TooFewDays}} {
		f := frontier("A", market.Ending(wednesday-market.Date(c.stale), c.days), steady)
		r, _ := explain(t, defaults, withHours(f), Adaptive, wednesday)
		if r.Reason != c.want || (r.DayTypes != nil) != (r.Status == OK) || (r.Status == OK) != (c.want == "") {
			t.Errorf("%+v: got %+v", c, r)
		}
	}
}

func TestAdaptiveAddsASitesFrontiers(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	days := market.Ending(wednesday, adaptiveDays)
	a := frontier("A", days, func(market.Date) float64 { return 48 + float64(random.IntN(24)) })
	b := frontier("B", days, steady)
	sum := frontier("C", days, func(d market.Date) float64 { day, _ := a.Days.At(d); return day.Wh.KWh() + steady(d) })
	got, _ := explain(t, defaults, withHours(a, b), Adaptive, wednesday)
	want, _ := explain(t, defaults, withHours(sum), Adaptive, wednesday)
	for _, dayType := range market.DayTypes {
		within(t, dayType.String(), got.DayTypes.Of(dayType).KWh, want.DayTypes.Of(dayType).KWh, 1e-6)
		within(t, "its last hour", got.DayTypes.Of(dayType).HourlyKWh[23], want.DayTypes.Of(dayType).HourlyKWh[23], 1e-5)
	}
}

// Zeros, single Wh and the largest energies, in runs, with any days as holidays.
func TestAdaptiveStaysSoundOnWildDays(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	levels := []float64{0, 0, 0.001, 1, 100, 1e5, 24 * market.MaxHourly.KWh()}
	for range 3000 {
		through := date("2025-01-01") + market.Date(random.IntN(730))
		var holidays []market.Date
		for d, share := through-adaptiveDays, []float64{0, 0, 0.3, 1}[random.IntN(4)]; d <= through+1; d++ {
			if random.Float64() < share {
				holidays = append(holidays, d)
			}
		}
		level, peak, changes, noise := 0.0, 0.0, random.Float64()*random.Float64(), float64(random.IntN(2))
		f := frontier("A", market.Ending(through, minUsableDays+random.IntN(100)), func(market.Date) float64 {
			if random.Float64() < changes {
				level = levels[random.IntN(len(levels))]
			}
			peak = max(peak, level)
			return level * (1 - noise*random.Float64())
		})
		r, _ := explain(t, Calculator{Calendar: market.NewCalendar(holidays...)}, withHours(f), Adaptive, through)
		for _, dayType := range market.DayTypes {
			v := r.DayTypes.Of(dayType)
			ordered := 0 <= *v.LowerKWh && *v.LowerKWh <= v.KWh && v.KWh <= *v.UpperKWh && !math.IsInf(*v.UpperKWh+v.RRMSE, 0)
			if !ordered || !(v.RRMSE >= 0) || v.KWh > 1.5*peak+0.001 || *v.UpperKWh > 3*peak+0.001 || slices.Min(v.HourlyKWh) < 0 {
				t.Fatalf("%s through %s, with a peak of %v: %v to %v, %+v", dayType, through, peak, *v.LowerKWh, *v.UpperKWh, v)
			}
			within(t, "the sum of the hours", floats.Sum(v.HourlyKWh), v.KWh, 1e-5)
		}
	}
}
