package baseline

import (
	"errors"
	"fmt"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// The 60 days through 15 March 2026 have 42 weekdays, 9 Saturdays, 9 Sundays and
// no holiday. The 60 before have five: 17 November, 8 and 25 December, 1 and 12 January.
var (
	march15 = date("2026-03-15")
	last60  = span("2026-01-15", "2026-03-15")
	last120 = span("2025-11-16", "2026-03-15")
)

// holidaySample writes the holiday sample's days as "date used rules".
func holidaySample(days []AuditDay) (lines []string) {
	for _, d := range days {
		if d.Sample == "holiday" {
			lines = append(lines, fmt.Sprint(d.Date, " ", *d.UsedKWh, " ", d.Rules))
		}
	}
	return lines
}

func TestSiteAddsItsFrontiers(t *testing.T) {
	a, b := frontier("A", last120, byType), frontier("B", last120, func(market.Date) float64 { return 5 })
	state(a, date("2026-03-10"), 30, market.TXF)
	disconnect(b, date("2026-03-10")) // of one frontier, and so of the site
	got, days := explain(t, defaults, siteOf(a, b), XM2023, march15)
	same(t, "result", got, Result{
		Site: "PLANTA", Frontiers: []string{"A", "B"}, Method: XM2023, Regulatory: true, Through: march15, Status: OK, Basis: Settled,
		DayTypes: &DayTypes{&Value{KWh: 105, Days: 40}, &Value{KWh: 75, Days: 9}, &Value{KWh: 45, Days: 9}, &Value{KWh: 55, Days: 5}},
	})
	same(t, "days explained", len(days), 65)
	same(t, "the oldest weekday", days[0], AuditDay{
		Date: last60.From, Sample: "weekday", RawKWh: new(105.0), Version: new(market.TX2), Rules: []Rule{RuleLargestDropped},
	})
	same(t, "the disconnection day", days[38], AuditDay{
		Date: date("2026-03-10"), Sample: "weekday", Disconnection: true, RawKWh: new(35.0), Version: new(market.TX2),
		UsedKWh: new(105.0), Rules: []Rule{RuleDisconnectionReplaced},
	})
}

func TestMeanAndError(t *testing.T) {
	f := frontier("A", last120, byType)
	for i, kwh := range []float64{1, 37, 38, 39, 40, 41, 42, 43, 99} {
		state(f, date("2026-01-18")+market.Date(7*i), kwh, market.TX2)
	}
	got, _ := explain(t, defaults, siteOf(f), XM2023, march15)
	// Without 1 and 99 the squared errors add up to 28, and √(28/7)/40 = 0.05.
	same(t, "Sundays", got.DayTypes.Sunday, &Value{KWh: 40, RRMSE: 0.05, Days: 7})
}

func TestIncompleteDaysAreNamed(t *testing.T) {
	a := without(frontier("A", last120, byType), span("2026-01-10", "2026-01-16"), span("2026-02-01", "2026-02-01"))
	b := frontier("B", span("2025-11-16", "2026-03-13"), byType)
	b.Days.Start(march15) // a few readings do not make a day
	got, days := explain(t, defaults, siteOf(a, b), XM2023, march15)
	same(t, "result", got, Result{
		Site: "PLANTA", Frontiers: []string{"A", "B"}, Method: XM2023, Regulatory: true, Through: march15, Status: InsufficientData, Reason: IncompleteDays,
		Missing: []Gap{{"A", last60.From, date("2026-01-16")}, {"A", date("2026-02-01"), date("2026-02-01")}, {"B", march15 - 1, march15}},
	})
	same(t, "as text", fmt.Sprint(got.Missing[:2]), "[A 2026-01-15 to 2026-01-16 A 2026-02-01]")
	same(t, "a missing day", days[0], AuditDay{Date: last60.From, Sample: "weekday", Rules: []Rule{RuleIncomplete}})
	same(t, "a complete day", days[2], AuditDay{
		Date: date("2026-01-19"), Sample: "weekday", RawKWh: new(200.0), Version: new(market.TX2), Rules: []Rule{},
	})

	got, _ = explain(t, defaults, siteOf(), XM2023, march15)
	same(t, "a site with no frontier", got.Status, InsufficientData)
}

func TestOlderHolidaysComeMostRecentFirst(t *testing.T) {
	// Through 10 April the sample has 23 March, 2 and 3 April, and needs two more.
	// 12 January is incomplete in one frontier; a zero and a disconnection day count.
	days := span("2025-11-01", "2026-04-10")
	a := frontier("A", days, byType)
	b := without(frontier("B", days, func(market.Date) float64 { return 0 }), span("2026-01-12", "2026-01-12"))
	state(a, date("2026-01-01"), 0, market.TX2)
	state(a, date("2025-12-25"), 7, market.TX2)
	disconnect(a, date("2025-12-25"))
	_, audit := explain(t, defaults, siteOf(a, b), XM2023, days.To)
	same(t, "holidays", holidaySample(audit), []string{
		"2025-12-25 50 [older_holiday disconnection_replaced]", "2026-01-01 50 [older_holiday zero_replaced]",
		"2026-03-23 50 []", "2026-04-02 50 []", "2026-04-03 50 []",
	})

	_, audit = explain(t, defaults, siteOf(frontier("A", days, byType)), XM2023, days.To)
	same(t, "with all three to choose from", holidaySample(audit)[0], "2026-01-01 50 [older_holiday all_equal]")
}

func TestHolidaysBorrowSundaysThenSaturdaysThenWeekdays(t *testing.T) {
	f := frontier("A", last60, func(d market.Date) float64 {
		if defaults.Calendar.DayType(d) == market.Weekday {
			return 20
		}
		return 0
	})
	for day, kwh := range map[string]float64{
		"2026-01-18": 1, "2026-02-01": 22, "2026-03-15": 23, // Sundays
		"2026-02-07": 21,                  // a Saturday
		"2026-01-15": 0, "2026-03-02": 19, // weekdays
	} {
		state(f, date(day), kwh, market.TX2)
	}
	disconnect(f, date("2026-01-18"))
	_, days := explain(t, defaults, siteOf(f), XM2023, march15)
	same(t, "holidays", holidaySample(days), []string{
		"2026-01-16 20 [borrowed]", // the oldest of many at 20
		"2026-02-01 22 [borrowed]", "2026-02-07 21 [borrowed]",
		"2026-03-02 19 [borrowed]", // although its own sample drops it as the smallest
		"2026-03-15 23 [borrowed]",
	})
	same(t, "the lenders keep their days", len(days), 65)
}

func TestTooFewHolidaysAreUsedAsTheyAre(t *testing.T) {
	days := span("2025-12-01", "2026-04-02") // 23 March and 2 April; two older ones, as 25 December is missing
	f := without(frontier("A", days, func(market.Date) float64 { return 0 }), span("2025-12-01", "2025-12-31"))
	state(f, date("2026-03-23"), 30, market.TX2)
	state(f, date("2026-01-12"), 99, market.Meter)
	got, audit := explain(t, defaults, siteOf(f), XM2023, days.To)
	same(t, "holidays", holidaySample(audit), []string{"2026-03-23 30 [too_few_holidays]", "2026-04-02 0 [too_few_holidays]"})
	same(t, "value", got.DayTypes.Holiday, &Value{KWh: 15, RRMSE: 1, Days: 2})
	same(t, "basis, which the unused 12 January does not lower", got.Basis, Settled)
	same(t, "rules of an all-zero sample", audit[0].Rules, []Rule{RuleAllZero})

	got, _ = explain(t, defaults, siteOf(frontier("A", last60, func(market.Date) float64 { return 0 })), XM2023, march15)
	same(t, "with no holiday at all", got.DayTypes, &DayTypes{&Value{Days: 42}, &Value{Days: 9}, &Value{Days: 9}, nil})
}

func TestAddedHolidaysLeaveTheirDayType(t *testing.T) {
	var all []market.Date
	for d := last60.From; d <= last60.To; d++ {
		all = append(all, d)
	}
	c := Calculator{Settings: DefaultSettings(), Calendar: market.NewCalendar(all...)}
	got, _ := explain(t, c, siteOf(frontier("A", last60, func(market.Date) float64 { return 3 })), XM2023, march15)
	same(t, "day types", got.DayTypes, &DayTypes{Sunday: &Value{KWh: 3, Days: 9}, Holiday: &Value{KWh: 3, Days: 51}})
}

func TestBasis(t *testing.T) {
	settled, _ := explain(t, defaults, siteOf(frontier("A", last120, byType)), XM2023, march15)
	for _, c := range []struct {
		day     string
		version market.Version
		want    Basis
	}{
		{"2026-03-15", market.Meter, Provisional},
		{"2026-01-15", market.TX1, Provisional},
		{"2025-12-25", market.TX1, Provisional}, // an older holiday
		{"2026-01-14", market.Meter, Settled},   // an older day that is not used
		{"2026-03-15", market.TXF, Settled},
		{"2026-03-15", market.TX3 + 7, Settled},
	} {
		f := frontier("A", last120, byType)
		state(f, date(c.day), byType(date(c.day)), c.version)
		got, _ := explain(t, defaults, siteOf(f), XM2023, march15)
		want := settled
		want.Basis = c.want
		same(t, fmt.Sprint("only the basis can change when ", c.day, " is ", c.version), got, want)
	}
}

// hoursFunc is a window.HourSource.
type hoursFunc func(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error

func (f hoursFunc) Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error {
	return f(frontier, span, visit)
}

func TestHourlyProfile(t *testing.T) {
	// A uses all its energy in hour 8 and B in hour 20; B is closed on weekends and holidays.
	a := frontier("A", last120, byType)
	b := frontier("B", last120, func(d market.Date) float64 { return [...]float64{25, 0, 0, 0}[defaults.Calendar.DayType(d)] })
	odd := date("2026-03-10") // replaced, so its hours must not count
	state(a, odd, 1, market.TX2)
	disconnect(a, odd)
	for d := date("2026-01-17"); d <= march15; d += 7 {
		state(a, d, 0, market.TX2) // Saturdays
	}
	var calls []string
	s := siteOf(a, b)
	s.Hours = hoursFunc(func(code string, span market.Span, visit func(market.Date, *market.Hours)) error {
		calls = append(calls, fmt.Sprint(code, span))
		for d := span.From; d <= span.To; d++ {
			day, _ := map[string]*window.Frontier{"A": a, "B": b}[code].Days.At(d)
			var hours market.Hours
			hours[map[string]int{"A": 8, "B": 20}[code]] = day.Wh
			visit(d, &hours)
		}
		return nil
	})
	got, err := defaults.Baseline(s, XM2023, march15)
	if err != nil {
		t.Fatal(err)
	}
	same(t, "weekday", got.DayTypes.Weekday.HourlyKWh, []float64{8: 100, 20: 25, 23: 0})
	same(t, "saturday", got.DayTypes.Saturday.HourlyKWh, make([]float64, 24))
	same(t, "holiday", got.DayTypes.Holiday.HourlyKWh, []float64{8: 50, 23: 0})
	same(t, "calls", calls, []string{"A{2025-11-17 2026-03-15}", "B{2025-11-17 2026-03-15}"})

	failure := errors.New("the disk is gone")
	s.Hours = hoursFunc(func(string, market.Span, func(market.Date, *market.Hours)) error { return failure })
	if _, _, err := defaults.Explain(s, XM2023, march15); !errors.Is(err, failure) {
		t.Errorf("got %v, want the failure of the hours", err)
	}
}

func TestSpreadAddsUpDespiteRounding(t *testing.T) {
	var got [24]float64
	spread(&got, 1, &market.Hours{5, 5, 0, 5})
	same(t, "thirds", got, [24]float64{0.333333, 0.333334, 0, 0.333333})
	spread(&got, 12, &market.Hours{})
	for h, kwh := range got {
		same(t, fmt.Sprint("flat hour ", h), kwh, 0.5)
	}
}

func TestDisconnectionDays(t *testing.T) {
	a, b := &window.Frontier{}, &window.Frontier{}
	disconnect(a, march15, march15-2, march15+1, last60.From-1)
	disconnect(b, march15, march15-9, last60.From)
	a.Merge(&event.Disconnection{Date: march15 - 2, Programme: "DDV", Cancelled: true})
	same(t, "days", siteOf(a, b).DisconnectionDays(last60), []market.Date{last60.From, march15 - 9, march15})
}
