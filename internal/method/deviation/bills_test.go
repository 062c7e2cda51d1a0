package deviation_test

import (
	"fmt"
	"slices"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

func TestBillRegression(t *testing.T) {
	// 10…21 kWh a day is 300…630 normalised: mean 465, σ 30·√(143/12), and the line 270 + 30·x.
	rising := []float64{10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21}
	falling := []float64{24, 22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2} // the line reaches 0
	for _, c := range []struct {
		history []float64
		last    float64
		want    string
	}{
		{rising, 25, "normal"},
		{rising, 44, "explained increase regression"},
		{rising, 44.001, "significant increase"},
		{flatThen(12, 10.002), 5.001, "explained decrease regression"},
		{flatThen(12, 10.002), 5, "significant decrease"},
		{flatThen(12, 10), 0, "significant decrease"},
		{flatThen(12, 0), 0, "normal"},
		{flatThen(12, 0), 1, "significant increase"},
		{falling, 50, "significant increase"},
	} {
		expect(t, fmt.Sprint(c), defaults.Monthly(billed(may, 1, append(slices.Clone(c.history), c.last)...), may, none), c.want)
	}
	v := defaults.Monthly(billed(may, 1, append(rising, 44)...), may, none)
	near(t, "upper limit", v.Band.UpperKWh, 775.68473)
	near(t, "change on 21", *v.Bill.ChangePct, 109.52381)
	if want := (deviation.Regression{InterceptKWh: 270, SlopeKWh: 30, EstimateKWh: 660}); *v.Regression != want || v.Bill.KWh != 1364 {
		t.Errorf("got %+v and %+v", v.Regression, v.Bill)
	}
}

func TestBillCycles(t *testing.T) {
	// The last bill is May, April–May (midpoint 1 May) or March–May (15 April).
	for _, c := range []struct {
		cycle, bills int
		month        market.Month
	}{{1, 12, may}, {2, 6, may}, {3, 4, may - 1}} {
		year := slices.Repeat([]float64{9, 11}, c.bills/2)
		f := billed(may, c.cycle, slices.Concat([]float64{500}, year, []float64{40})...)
		v := defaults.Monthly(f, c.month, none)
		expect(t, fmt.Sprint(c), v, "significant increase")
		if b := v.Band; b.LowerKWh != 210 || b.UpperKWh != 390 || len(b.History) != c.bills || v.Bill.CycleMonths != c.cycle {
			t.Errorf("%v: got %+v", c, b)
		}
		f.Bills = f.Bills[2:]
		v = defaults.Monthly(f, c.month, none)
		expect(t, "one bill short", v, "insufficient_data")
		if m := v.Missing[0]; m.Unit != deviation.Bills || m.Have != c.bills-1 || m.Need != c.bills {
			t.Errorf("%v: missing %+v", c, m)
		}
	}
	expect(t, "a month between midpoints", defaults.Monthly(billed(may, 3, flatThen(9, 10)...), may, none), "insufficient_data")

	f := billed(may-1, 1, flatThen(12, 10)...)
	addBill(f, span("2026-05-01", "2026-06-20"), 10, 0)
	if got := defaults.Monthly(f, may, none).Bill.CycleMonths; got != 1 {
		t.Errorf("one late reading made the cycle %d months", got)
	}
}

func TestOverlappingBills(t *testing.T) {
	for _, c := range []struct {
		name   string
		issued market.Instant
		days   market.Span
		want   string
	}{
		{"issued later", 6, span("2026-05-01", "2026-05-29"), "normal"},
		{"issued earlier", 4, span("2026-05-03", "2026-05-31"), "significant increase"},
		{"issued together, starts later", 5, span("2026-05-03", "2026-05-31"), "normal"},
		{"issued together, ends sooner", 5, span("2026-05-01", "2026-05-29"), "significant increase"},
	} {
		f := billed(may-1, 1, flatThen(12, 10)...)
		addBill(f, spanOf(may), 50, 5)
		addBill(f, c.days, 10, c.issued)
		v := defaults.Monthly(f, may, none)
		expect(t, c.name, v, c.want)
		if len(v.Bill.Superseded) != 1 {
			t.Errorf("%s: superseded %+v", c.name, v.Bill.Superseded)
		}
	}
}

func TestBillsMayShareTheDayOfAReading(t *testing.T) {
	f := &window.Frontier{}
	for m := may - 12; m <= may; m++ {
		addBill(f, market.Span{From: m.First(), To: (m + 1).First()}, 10, 0)
	}
	expect(t, "from the 1st to the 1st", defaults.Monthly(f, may, none), "normal")
}

func TestTwoBillsInAMonthGiveTheGraverVerdict(t *testing.T) {
	for _, c := range []struct {
		first, second float64
		want, from    string
	}{{50, 10, "significant increase", "2026-05-01"}, {10, 50, "significant increase", "2026-05-16"}, {10, 10, "normal", "2026-05-16"}} {
		f := billed(may-1, 1, flatThen(12, 10)...)
		addBill(f, span("2026-05-01", "2026-05-15"), c.first, 0)
		addBill(f, span("2026-05-16", "2026-06-14"), c.second, 0)
		v := defaults.Monthly(f, may, none)
		expect(t, fmt.Sprint(c), v, c.want)
		if v.Period.From != date(c.from) {
			t.Errorf("%v: judged %+v", c, v.Period)
		}
	}
}

func TestGapsBetweenBills(t *testing.T) {
	f := billed(may, 1, flatThen(16, 10)...)
	f.Bills = slices.Delete(f.Bills, 10, 11) // December: 365 of 396 days are billed
	expect(t, "one month", defaults.Monthly(f, may, none), "normal")
	f.Bills = slices.Delete(f.Bills, 10, 11) // and January: 364 of the 426 from 1 March 2025
	v := defaults.Monthly(f, may, none)
	want := deviation.Shortfall{From: date("2025-03-01"), To: date("2026-04-30"), Unit: deviation.BilledDays, Have: 364, Need: 384}
	if !slices.Equal(v.Missing, []deviation.Shortfall{want}) {
		t.Errorf("two months: missing %+v, want %+v", v.Missing, want)
	}
}

func TestTelemetryOutranksBills(t *testing.T) {
	f := metered(may, flatThen(13, 10)...)
	f.Bills = billed(may, 1, flatThen(12, 10, 50)...).Bills
	expect(t, "the month counts", defaults.Monthly(f, may, none), "normal")
	expect(t, "it does not", defaults.Monthly(without(f, span("2026-05-10", "2026-05-20")), may, none), "significant increase")
}

func TestBillsByCategoryCalendarAndNote(t *testing.T) {
	var members []*window.Frontier
	for _, kwh := range []float64{10, 20, 30, 40, 50} {
		f := billed(may, 1, flatThen(12, kwh, 3*kwh)...)
		describe(f).Category = market.Residential
		members = append(members, f)
	}
	var c deviation.Figures
	defaults.UpdateFigures(&c, members, market.Span{}, true)
	if len(c.Bills) != 12 || c.Bills[may] != 200 || c.Bills[may-1] != 0 {
		t.Errorf("every bill tripled in May, but the figures are %v", c.Bills)
	}
	f := members[0]
	expect(t, "five members", defaults.Monthly(f, may, c), "explained increase category")
	defaults.UpdateFigures(&c, members[:4], market.Span{}, true)
	expect(t, "four members", defaults.Monthly(f, may, c), "significant increase")
	f.Merge(&event.Note{Date: date("2026-04-01"), About: market.LoadIncrease})
	expect(t, "note", defaults.Monthly(f, may, c), "explained increase field_note")

	f.Bills = billed(may+2, 1, flatThen(12, 10, 30)...).Bills
	expect(t, "July", defaults.Monthly(f, may+2, c), "explained increase calendar")
}
