package deviation_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

func TestBillingPeriods(t *testing.T) {
	day := func(d int, from string) event.Frontier { return event.Frontier{BillingDay: d, From: date(from)} }
	for _, c := range []struct {
		descriptions []event.Frontier
		month        market.Month
		want         market.Span
	}{
		{nil, may, spanOf(may)},
		{[]event.Frontier{{BillingDay: 16}}, may, span("2026-05-16", "2026-06-15")}, // its middle day is 31 May
		{[]event.Frontier{{BillingDay: 17}}, may, span("2026-04-17", "2026-05-16")},
		{[]event.Frontier{{BillingDay: 16}}, may - 3, span("2026-02-16", "2026-03-15")},
		{[]event.Frontier{day(10, "2026-06-05")}, may, spanOf(may)}, // both cycles fit
		{[]event.Frontier{day(10, "2026-06-05")}, may + 1, span("2026-06-10", "2026-07-09")},
		{[]event.Frontier{{BillingDay: 10}, day(20, "2026-06-01")}, may, span("2026-05-10", "2026-06-09")}, // neither does
		{[]event.Frontier{{BillingDay: 10}, {Retired: true, From: date("2026-05-20")}}, may, span("2026-05-10", "2026-06-09")},
	} {
		f := &window.Frontier{Facts: event.Facts{Descriptions: c.descriptions}}
		if got := deviation.PeriodOf(f, c.month); got != c.want {
			t.Errorf("%+v in %s: got %v, want %v", c.descriptions, c.month, got, c.want)
		}
	}
}

func TestAVerdictFollowsItsBillingPeriod(t *testing.T) {
	f := &window.Frontier{Code: "Frt00001"}
	describe(f).BillingDay, describe(f).Category = 10, market.Commercial
	fill(f, span("2025-05-10", "2026-05-09"), 100)
	fill(f, span("2026-05-10", "2026-06-09"), 40)
	v := defaults.Monthly(f, may, deviation.Figures{Days: map[market.Date]float64{date("2026-06-07"): 3}})
	expect(t, "May", v, "significant decrease")
	near(t, "size", *v.SizeKWh, 3000-1200)
	near(t, "the figure of the Sunday before", *v.CategoryVariationPct, 3)
	if v.Through != date("2026-06-09") || v.Band.History[0].From != date("2025-05-10") || !defaults.MonthlyTriggered(f, may) {
		t.Errorf("got %+v", v)
	}
	if got := defaults.Months(f, span("2026-06-09", "2026-06-09")); !slices.Equal(got, []market.Month{may}) {
		t.Errorf("9 June bears on %v, want May alone", got)
	}
}

func TestABandMixesBillsAndTelemetry(t *testing.T) {
	for _, cycle := range []int{1, 2} {
		f := billed(may-3, cycle, flatThen(12, 100)...)
		fill(f, span("2026-03-01", "2026-04-30"), 100)
		fill(f, spanOf(may), 10)
		v := defaults.Monthly(f, may, none)
		if expect(t, "gained telemetry", v, "significant decrease"); len(v.BilledPeriods) != 10 || !defaults.MonthlyTriggered(f, may) {
			t.Errorf("cycle %d: got %d billed periods, want May 2025 to February 2026", cycle, len(v.BilledPeriods))
		}
	}
	f := metered(may-1, flatThen(12, 100)...)
	addBill(f, spanOf(may), 10, 0)
	if expect(t, "lost telemetry", defaults.Monthly(f, may, none), "significant decrease"); !defaults.MonthlyTriggered(f, may) {
		t.Error("the bill does not trigger")
	}
}

func TestAWildDayAloneRaisesNoRollingAlert(t *testing.T) {
	f := stepped(may.Last(), 264, 264)
	fill(f, span("2026-05-20", "2026-05-20"), 6264)
	// Six classes of 1,000 kWh, and 29 days in the first: 264 + 15/29 × 1,000.
	v := defaults.Rolling(f, may.Last(), none)
	near(t, "grouped", v.Quartiles.RecentKWh, 781.241379)
	near(t, "ordinary", v.OrdinaryMedians.RecentKWh, 264)
	expect(t, "one wild day", v, "normal")
	if defaults.RollingTriggered(f, may.Last()) || v.SizeKWh != nil || fmt.Sprint(v.Suspect) != "[Frt00001 2026-05-20]" {
		t.Errorf("got %+v", v)
	}

	v = defaults.Rolling(stepped(may.Last(), 100, 40), may.Last(), none)
	expect(t, "a real fall", v, "significant decrease")
	near(t, "size", *v.SizeKWh, 30*60)
	if *v.Regulatory || strings.Contains(v.Sentence, "significativa") || !strings.Contains(v.Sentence, "mediana agrupada") {
		t.Errorf("regulatory is %v, and the sentence %q", *v.Regulatory, v.Sentence)
	}
}

func TestAWildDayInTheBandIsSuspect(t *testing.T) {
	f := metered(may, flatThen(12, 100, 10)...)
	fill(f, span("2025-07-04", "2025-07-04"), 4e6)
	fill(f, span("2025-08-04", "2025-08-04"), 2000) // exactly 20 times the median
	v := defaults.Monthly(f, may, none)
	if expect(t, "a hidden fall", v, "normal"); fmt.Sprint(v.Suspect) != "[Frt00001 2025-07-04]" || !strings.Contains(v.Sentence, "4 de julio de 2025") {
		t.Errorf("suspect is %v, and the sentence %q", v.Suspect, v.Sentence)
	}
}

func TestWildDaysStayOutOfThePool(t *testing.T) {
	var members []*window.Frontier
	for range 5 {
		members = append(members, stepped(may.Last(), 100, 110))
	}
	describe(members[1]).Category = market.Commercial
	var figures deviation.Figures
	for _, c := range []struct {
		kwh  float64
		wild int
	}{{4e6, 1}, {110, 0}} {
		day := span("2026-05-20", "2026-05-20")
		fill(members[0], day, c.kwh)
		defaults.UpdateFigures(&figures, members, day, false)
		if v := defaults.Monthly(members[1], may, figures); *v.CategoryVariationPct != 10 || v.CategoryWildDays != c.wild {
			t.Errorf("a day of %v kWh gives %v%% without %d days, want 10%% without %d", c.kwh, *v.CategoryVariationPct, v.CategoryWildDays, c.wild)
		}
	}
}

func TestPolicies(t *testing.T) {
	decreases, floor, peak := defaults, defaults, defaults
	decreases.PolicyDecreases, floor.PolicyFloorKWh, peak.PolicyWithinPeak = true, 300, true
	// Eleven months of 100 and one of 220 have mean 110 and σ 33.17, so the band ends at 209.5 a day.
	history := flatThen(11, 100, 220)
	for _, c := range []struct {
		settings deviation.Settings
		kwh      float64
		want     string
	}{
		{decreases, 10, "explained decrease policy"}, {decreases, 215, "significant increase"},
		{floor, 9.9, "explained decrease policy"}, {floor, 10, "significant decrease"},
		{peak, 220, "explained increase policy"}, {peak, 221, "significant increase"}, {peak, 10, "significant decrease"},
	} {
		expect(t, fmt.Sprint(c.kwh), c.settings.Monthly(metered(may, append(slices.Clone(history), c.kwh)...), may, none), c.want)
	}
	expect(t, "rolling", decreases.Rolling(stepped(may.Last(), 100, 10), may.Last(), none), "significant decrease")
}
