package baseline

import (
	"fmt"
	"testing"

	"lineabase/internal/market"
)

func TestTheSettledBaseline(t *testing.T) {
	through := date("2026-05-31")
	f := frontier("A", market.Ending(through, 200), byType)
	on := func(market.Date) Site { return siteOf(f) }
	for _, c := range []struct {
		telemetry market.Span
		want      string
	}{
		{market.Span{}, "none"}, {span("2026-05-29", "2026-05-31"), "2026-05-28 100"},
		{span("2026-04-02", "2026-04-02"), "2026-04-01 100"}, {span("2026-04-01", "2026-04-01"), "none"},
	} {
		for d := c.telemetry.From; c.telemetry.Has(d); d++ {
			state(f, d, 300, market.Meter)
		}
		r, err := defaults.WithSettled(on, XM2023, through)
		got := "none"
		if r.Settled != nil {
			got = fmt.Sprint(r.Settled.Through, r.Settled.DayTypes.Weekday.KWh)
		}
		if err != nil || got != c.want {
			t.Errorf("with telemetry on %v too: got %s, %v; want %s", c.telemetry, got, err, c.want)
		}
	}
}

func TestOnlyWildDaysThatReachAFigureAreSuspect(t *testing.T) {
	// The 60 days to 31 July 2025 have three holidays, so 1 May is added.
	through := date("2025-07-31")
	for _, c := range []struct {
		days map[string]float64
		want string
	}{
		{map[string]float64{"2025-07-09": 4e6}, "[]"}, // dropped as the largest
		{map[string]float64{"2025-07-09": 4e6, "2025-07-16": 4e6}, "[]"},
		{map[string]float64{"2025-05-01": 4e6}, "[A 2025-05-01]"},
		{map[string]float64{"2025-05-02": 4e6}, "[]"}, // outside the sample
	} {
		f := frontier("A", market.Ending(through+7, 200), byType)
		for day, kwh := range c.days {
			state(f, date(day), kwh, market.TX2)
		}
		if r, _ := explain(t, defaults, siteOf(f), XM2023, through); fmt.Sprint(r.Suspect) != c.want {
			t.Errorf("%v: got %v, want %s", c.days, r.Suspect, c.want)
		}
		disconnect(f, date("2025-08-01"))
		if r, _ := defaults.Reduction(siteOf(f), date("2025-08-01")); r.Status != OK || r.Suspect != nil {
			t.Errorf("%v: a weekday's reduction is %+v", c.days, r)
		}
	}
}

func TestStagesFollowTheMean(t *testing.T) {
	// Nine Sundays of 40 kWh, of which one becomes 0 and one 130.
	f := frontier("A", span("2026-01-01", "2026-05-31"), byType)
	state(f, date("2026-04-12"), 0, market.TX2)
	state(f, date("2026-05-17"), 130, market.TX2)
	var got []string
	for _, stage := range defaults.Stages(siteOf(f), date("2026-05-31"), market.Sunday) {
		got = append(got, fmt.Sprintf("%s %d %.2f", stage.Step, stage.Days, *stage.MeanKWh))
	}
	same(t, "stages", got, []string{"sample 9 45.56", "zeros 9 50.00", "extremes 7 40.00", "outliers 7 40.00", "disconnections 7 40.00"})
}
