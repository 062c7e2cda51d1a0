package deviation

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Months returns, in order, the frontier's months whose verdict can depend on a day or a note dated in
// changed. With market.Always it returns all the frontier's months. Those include the months of superseded
// bills, because their alerts must be withdrawn.
func (s Settings) Months(f *window.Frontier, changed market.Span) []market.Month {
	if changed.Empty() {
		return nil
	}
	// A day affects its own period and, through the seasonal test, the next 24. A note affects fewer.
	depends := func(m market.Month) bool {
		day := billingDayOf(f, m)
		return changed.Overlaps(market.Span{From: day.start(m - seasonalMonths), To: day.period(m).To})
	}
	// A period can reach into the month before its own, or the month after.
	first, last := changed.From.Month()-1, changed.To.Month()+seasonalMonths+1
	var months []market.Month
	for _, days := range f.Days.Stretches() {
		for m, end := max(first, days.From.Month()-1), min(last, days.To.Month()+1); m <= end; m++ {
			if PeriodOf(f, m).Overlaps(days) && depends(m) {
				months = append(months, m)
			}
		}
	}
	from, _ := ledger(f.Bills).near(market.Span{From: first.First(), To: market.Always.To})
	for _, bill := range f.Bills[from:] {
		if m := midpoint(bill.Span).Month(); first <= m && m <= last && depends(m) || s.noteSpan(bill.Span).Overlaps(changed) {
			months = append(months, m)
		}
	}
	slices.Sort(months)
	return slices.Compact(months)
}

// RollingDepends reports whether a day or a note dated in changed can alter the rolling verdict at through.
// The oldest days that it uses are those of the seasonal test.
func (s Settings) RollingDepends(through market.Date, changed market.Span) bool {
	return changed.Overlaps(market.Span{From: (rollingMonth(through) - seasonalMonths).First(), To: through})
}
