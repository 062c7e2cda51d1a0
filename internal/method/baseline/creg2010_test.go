package baseline

import (
	"testing"

	"lineabase/internal/market"
)

// The 15 weeks that end on 15 March 2026. Their holidays are 8 and 25 December, 1 and 12 January.
var last105 = span("2025-12-01", "2026-03-15")

// weekly averages 100 kWh, so its indices are its values over 100.
func weekly(d market.Date) float64 { return [...]float64{40, 120, 120, 120, 110, 110, 80}[d.Weekday()] }

func forecastKWh(r Result) (kwh []float64) {
	for _, day := range r.Forecast {
		kwh = append(kwh, day.KWh)
	}
	return kwh
}

func TestCREG2010RecoversAWeeklyPattern(t *testing.T) {
	f := frontier("A", last105, weekly)
	disconnect(f, march15-3) // not treated
	for _, through := range []market.Date{march15, march15 + 6} {
		got, _ := explain(t, defaults, siteOf(f), CREG2010, through)
		same(t, "forecast", forecastKWh(got), []float64{120, 120, 120, 110, 110, 80, 40})
		same(t, "first day", got.Forecast[0].Date, march15+1)
		same(t, "basis", got.Basis, Settled)
		same(t, "fit", got.Fit, &Fit{
			From: last105.From, To: march15, InterceptKWh: 100,
			Indices: []float64{1.2, 1.2, 1.2, 1.1, 1.1, 0.8, 0.4}, WithinLimit: true,
		})
	}
	state(f, last105.From, 120, market.TX1)
	got, _ := explain(t, defaults, siteOf(f), CREG2010, march15)
	same(t, "basis with a TX1 day", got.Basis, Provisional)
}

func TestCREG2010FollowsATrendDownToZero(t *testing.T) {
	// A straight line is its own centred mean, so every index is 1: Cₜ = 1080 − 10·t.
	f := frontier("A", last105, func(d market.Date) float64 { return 1080 - 10*float64(d-last105.From+1) })
	got, _ := explain(t, defaults, siteOf(f), CREG2010, march15)
	same(t, "forecast", forecastKWh(got), []float64{20, 10, 0, 0, 0, 0, 0})
	same(t, "trend", []float64{got.Fit.InterceptKWh, got.Fit.SlopeKWh}, []float64{1080, -10})
}

func TestCREG2010ForecastsAHolidayAsASunday(t *testing.T) {
	got, _ := explain(t, defaults, siteOf(frontier("A", span("2025-12-01", "2026-03-22"), weekly)), CREG2010, date("2026-03-22"))
	same(t, "the week of 23 March", forecastKWh(got), []float64{40, 120, 120, 110, 110, 80, 40})
	if kwh, ok := got.KWh(date("2026-03-24"), defaults.Calendar); !ok || kwh != 120 {
		t.Errorf("KWh on 24 March = %v, %v, want 120", kwh, ok)
	}
	if kwh, ok := got.KWh(date("2026-03-30"), defaults.Calendar); ok {
		t.Errorf("KWh after the forecast week = %v, want none", kwh)
	}
}

func TestCREG2010ReplacesZeros(t *testing.T) {
	f := frontier("A", last105, weekly)
	for i, kwh := range []float64{0, 10, 0, 20, 30, 40, 50, 0, 60} {
		state(f, last105.From+1+market.Date(7*i), kwh, market.TX2) // Tuesdays
	}
	_, days := explain(t, defaults, siteOf(f), CREG2010, march15)
	same(t, "days", len(days), 105)
	same(t, "the first: the next five that are not zero", days[1], AuditDay{
		Date: date("2025-12-02"), Sample: "tuesday", RawKWh: new(0.0), Version: new(market.TX2),
		UsedKWh: new(30.0), Rules: []Rule{RuleZeroReplaced},
	})
	same(t, "the third: (30+10)/2", *days[15].UsedKWh, 20)
	same(t, "the eighth: (20+20+30+40+50)/5", *days[50].UsedKWh, 32)
}

func TestCREG2010WithoutEnoughData(t *testing.T) {
	got, _ := explain(t, defaults, siteOf(frontier("A", last105, weekly)), CREG2010, march15-1)
	same(t, "reason", got.Reason, IncompleteDays)
	same(t, "missing", got.Missing, []Gap{{"A", date("2025-11-24"), date("2025-11-30")}})

	closedOnSundays := frontier("A", last105, func(d market.Date) float64 { return float64(d.Weekday()) })
	got, _ = explain(t, defaults, siteOf(closedOnSundays), CREG2010, march15)
	want := Result{Site: "PLANTA", Frontiers: []string{"A"}, Method: CREG2010, Regulatory: true, Through: march15, Status: InsufficientData, Reason: EmptyWeekday}
	same(t, "closed on Sundays", got, want)

	var mondays []market.Date
	for d := last105.From; d < march15; d += 7 {
		mondays = append(mondays, d)
	}
	c := Calculator{Settings: Settings{CREG2010HolidaysAsSundays: true}, Calendar: market.NewCalendar(mondays...)}
	got, _ = explain(t, c, siteOf(frontier("A", last105, weekly)), CREG2010, march15)
	same(t, "every Monday a holiday", got, want)
}

func TestCREG2010HolidaysAsSundays(t *testing.T) {
	f := frontier("A", last105, weekly)
	state(f, date("2026-01-12"), 0, market.TX2) // a holiday Monday
	const day = 42
	asMonday, days := explain(t, defaults, siteOf(f), CREG2010, march15)
	same(t, "by default", []any{days[day].Sample, *days[day].UsedKWh}, []any{"monday", 120.0})

	c := defaults
	c.Settings.CREG2010HolidaysAsSundays = true
	asSunday, days := explain(t, c, siteOf(f), CREG2010, march15)
	// 11 and 4 January, 1 January, 28 and 25 December: (40+40+110+40+110)/5.
	same(t, "with the setting", []any{days[day].Sample, *days[day].UsedKWh}, []any{"sunday", 68.0})
	if asSunday.Fit.Indices[6] <= asMonday.Fit.Indices[6] {
		t.Errorf("Sunday's index is %v, but busy holidays must raise it above %v", asSunday.Fit.Indices[6], asMonday.Fit.Indices[6])
	}
}

func TestCREG2010ErrorAndItsLimit(t *testing.T) {
	// Against a flat model of 100, 21 days are 14 away: √(21·14²/105) = 6.26099, over a mean of 102.8.
	m := decomposition{a: 100_000, indices: [week]float64{1}}
	for i := range m.days {
		if m.days[i].value.wh = 100_000; i < 21 {
			m.days[i].value.wh = 114_000
		}
	}
	same(t, "RRMSE", m.report(5).RRMSE, 0.060905)
	same(t, "within 5%, 6.0905% and 7%",
		[]bool{m.report(5).WithinLimit, m.report(6.0905).WithinLimit, m.report(7).WithinLimit}, []bool{false, true, true})
}
