package baseline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/cases"
	"lineabase/internal/window"
)

// meter is one frontier's records.
type meter map[market.Date]*window.Record

func (m meter) Records(_ string, span market.Span, visit func(market.Date, *window.Record)) error {
	for d := span.From; d <= span.To; d++ {
		if m[d] != nil {
			visit(d, m[d])
		}
	}
	return nil
}

func (m meter) add(d market.Date, hour int, wh market.Wh, backup bool) {
	if m[d] == nil {
		m[d] = new(window.Record)
	}
	m[d].Add(&event.Reading{Date: d, Hour: hour, Wh: wh, Backup: backup})
}

func (m meter) baseline(t *testing.T, through market.Date) Result {
	t.Helper()
	f := &window.Frontier{Code: "A"}
	for d, record := range m {
		f.Days.Put(d, record)
	}
	r, _ := defaults.Baseline(siteOf(f), XM2023, through)
	if err := defaults.AddEstimate(&r, siteOf(f), m); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestAnEstimateFillsFromTheBackupThenTheCurve(t *testing.T) {
	through, gap := date("2026-05-31"), date("2026-05-13")
	m := meter{}
	for d := through - 119; d <= through; d++ {
		for h := range 24 { // hour h has h + 1 kWh, and the day with the gap twice that
			if d != gap {
				m.add(d, h, market.Wh(h+1)*1000, false)
			} else if h < 9 || h > 11 {
				m.add(d, h, market.Wh(h+1)*2000, false)
			}
		}
	}
	m.add(gap, 9, 20_000, true)
	r := m.baseline(t, through)
	same(t, "filled", r.Estimate.Filled, []Filled{{"A", gap, 9, 1, FromBackup, 20}, {"A", gap, 10, 2, FromTypicalCurve, 2 * (11 + 12)}})
	if r.Status != InsufficientData || r.Estimate.Regulatory || r.Estimate.DayTypes.Weekday.KWh != 300 {
		t.Errorf("got %+v", r)
	}
	for d := gap; d < gap+6; d++ { // 144 hours are 10%
		delete(m, d)
	}
	if m.baseline(t, through).Estimate == nil {
		t.Error("10% of the hours are missing, and there is no estimate")
	}
	m[gap+7] = nil
	for h := range 23 {
		m.add(gap+7, h, 1000, false)
	}
	if m.baseline(t, through).Estimate != nil {
		t.Error("145 hours are missing, and there is an estimate")
	}
}

// removeHours picks a share of the hours of each 60 days of the 120, in runs of one length. The last day stays whole.
func removeHours(random *rand.Rand, pct, run int) (removed [24 * window.HolidaysDays]bool) {
	const half = 24 * window.SampleDays
	for _, part := range [][]bool{removed[:half], removed[half : 2*half-24]} {
		for left := half * pct / 100; left > 0; {
			for i, n := random.IntN(len(part)), 0; n < run && i < len(part) && left > 0; i, n = i+1, n+1 {
				if !part[i] {
					part[i], left = true, left-1
				}
			}
		}
	}
	return removed
}

// TestEstimateErrorOnRealData prints the figures of docs/methods.md.
func TestEstimateErrorOnRealData(t *testing.T) {
	data := cases.Load(t, testenv.Shared(t, "data", "cambridge"))
	random := rand.New(rand.NewPCG(1, 2))
	for _, run := range []int{1, 24} {
		for _, pct := range []int{1, 5, 10} {
			var misses []float64
			for _, f := range data.Frontiers {
				for _, through := range []market.Date{date("2019-03-31"), date("2019-10-31")} {
					truth, _ := defaults.Baseline(siteOf(f), XM2023, through)
					if truth.Status != OK {
						continue
					}
					m, all, removed := meter{}, window.Holidays(through), removeHours(random, pct, run)
					_ = data.Hours(f.Code, all, func(d market.Date, hours *market.Hours) {
						for h, wh := range hours {
							if !removed[24*int(d-all.From)+h] {
								m.add(d, h, wh, false)
							}
						}
					})
					got := m.baseline(t, through).Estimate
					if got == nil {
						t.Fatalf("%s through %s has no estimate", f.Code, through)
					}
					for _, dayType := range market.DayTypes {
						if want, v := truth.DayTypes.Of(dayType), got.DayTypes.Of(dayType); want != nil && want.KWh > 0 && v == nil {
							misses = append(misses, 100)
						} else if want != nil && want.KWh > 0 {
							misses = append(misses, 100*math.Abs(v.KWh-want.KWh)/want.KWh)
						}
					}
				}
			}
			slices.Sort(misses)
			n := len(misses)
			t.Logf("| %d%% | runs of %d | %.2f%% | %.2f%% | %.1f%% | %d values", pct, run, misses[n/2], misses[n*95/100], misses[n-1], n)
			if pct == 5 && misses[n/2] > 1 {
				t.Errorf("the median error is %.2f%%, want at most 1%%", misses[n/2])
			}
		}
	}
}
