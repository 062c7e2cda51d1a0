package baseline

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"lineabase/internal/market"
)

// Two sites share their days up to through. Afterwards one has nothing, and the
// other has other energies, hours and versions, gaps and disconnections.
func TestNoForecastChangesWhenLaterDaysDo(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	kwh := func(d market.Date) float64 { return byType(d) * float64(random.IntN(20)) / 10 }
	for range 150 {
		through := date("2025-01-01") + market.Date(random.IntN(730))
		past := frontier("A", market.Ending(through, 130), kwh)
		disconnect(past, through-market.Date(random.IntN(20)))
		whole := without(past)
		whole.Disconnections = append(whole.Disconnections[:0:0], past.Disconnections...)
		for d := through + 1; d <= through+30; d++ {
			if random.IntN(5) > 0 {
				state(whole, d, 50*kwh(d), market.Version(random.IntN(5)))
			}
			if random.IntN(3) == 0 {
				disconnect(whole, d)
			}
		}
		for _, m := range Methods {
			want, wantDays := explain(t, defaults, withHours(past), m, through)
			got, gotDays := explain(t, defaults, withHours(whole), m, through)
			same(t, "status", want.Status, OK)
			same(t, string(m), got, want)
			if !reflect.DeepEqual(gotDays, wantDays) {
				t.Errorf("%s through %s: the audit changed", m, through)
			}
		}
	}
}

// Each day of March 2026 has its number as kWh, and the 23rd is a holiday.
//
//	working  9, 10, 11, 13, 16, 17, 19, 20, 24, 25, without the 12th (missing) and the 18th (disconnected)
//	other    15, 21, 22, 23; the 22nd is zero, and counts
func TestTenInTenByHand(t *testing.T) {
	first := date("2026-03-01")
	f := frontier("A", span("2026-03-01", "2026-03-25"), func(d market.Date) float64 { return float64(d - first + 1) })
	f = without(f, span("2026-03-12", "2026-03-12"))
	disconnect(f, date("2026-03-18"))
	state(f, date("2026-03-22"), 0, market.TX2)
	state(f, date("2026-03-06"), 6, market.Meter)
	r, days := explain(t, defaults, withHours(f), TenInTen, date("2026-03-25"))
	same(t, "heading", []any{r.Status, r.Basis, r.Regulatory, len(days)}, []any{OK, Settled, false, 14})
	for dayType, want := range [...]float64{16.4, 14.75, 14.75, 14.75} {
		same(t, "kWh", r.DayTypes.Of(market.DayType(dayType)).KWh, want)
	}
	same(t, "the first hour, 1 kWh on two days of ten", r.DayTypes.Weekday.HourlyKWh[0], 0.2)

	r, _ = explain(t, defaults, siteOf(f), TenInTen, date("2026-03-16"))
	same(t, "with telemetry among the ten", r.Basis, Provisional)
	r, _ = explain(t, defaults, siteOf(f), TenInTen, date("2026-03-15"))
	same(t, "with nine working days", []any{r.Status, r.Reason, r.DayTypes == nil}, []any{InsufficientData, TooFewDays, true})
}
