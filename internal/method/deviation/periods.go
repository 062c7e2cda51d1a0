package deviation

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// billingDay is the day of the month on which billing periods (períodos de facturación) start.
// 0 and 1 both give calendar months.
type billingDay int

// lastEarlyDay is the last billing day whose periods have their middle day in the month in which they start.
// The period from 16 February has it on 1 March. It still belongs to February, so that each month has one period.
const lastEarlyDay = 16

// start returns the first day of the period that belongs to month m.
func (d billingDay) start(m market.Month) market.Date {
	if d > lastEarlyDay {
		m--
	}
	return m.First() + market.Date(max(d, 1)-1)
}

func (d billingDay) period(m market.Month) market.Span {
	return market.Span{From: d.start(m), To: d.start(m+1) - 1}
}

// billingDayOf returns the billing day that holds on the last day of the period that it gives month m.
// Around a change that can be true of both the old day and the new, or of neither. The old one then applies.
func billingDayOf(f *window.Frontier, m market.Month) (day billingDay) {
	for i := range f.Descriptions {
		next := &f.Descriptions[i]
		if next.Retired || billingDay(next.BillingDay) == day {
			continue
		}
		if min(day.period(m).To, billingDay(next.BillingDay).period(m).To) < next.From {
			continue
		}
		day = billingDay(next.BillingDay)
	}
	return day
}

// PeriodOf returns the frontier's billing period that belongs to month m. Its last day is the verdict's through.
func PeriodOf(f *window.Frontier, m market.Month) market.Span { return billingDayOf(f, m).period(m) }

// periodsBefore fills dst with the periods before month m, oldest first, and reports whether all count.
// A period with too few complete days takes its bill, if it has one.
func (s *Settings) periodsBefore(dst []usage, f *window.Frontier, day billingDay, m market.Month) bool {
	m -= market.Month(len(dst))
	all, from := true, day.start(m)
	for i := range dst {
		next := day.start(m + 1)
		if dst[i] = usageOf(&f.Days, market.Span{From: from, To: next - 1}); !s.counts(dst[i]) {
			if bill := ledger(f.Bills).standIn(m, dst[i].Span); bill >= 0 {
				dst[i] = ledger(f.Bills).usage(bill)
			} else {
				all = false
			}
		}
		m, from = m+1, next
	}
	return all
}

// standIn returns the bill that takes the place of a period of month m, or -1. That is the month's last
// bill or, with none, the bill that covers the period's middle day, as a bimonthly one does.
func (l ledger) standIn(m market.Month, period market.Span) int {
	found, month := -1, monthSpan(m)
	first, end := l.near(month.Join(period))
	for i := end - 1; i >= first; i-- {
		if l.inMonth(i, month) {
			return i
		}
		if found < 0 && l[i].Has(midpoint(period)) && !l.superseded(i) {
			found = i
		}
	}
	return found
}

// historyOfBill returns the history of bill i, of month m: the bills before it or, if those are too few
// because the frontier had telemetry, the 12 periods before.
func (s *Settings) historyOfBill(buffer *[monthsPerYear]usage, f *window.Frontier, i int, m market.Month) (history []usage, cycle int, lack Shortfall) {
	if history, cycle, lack = s.billHistory(buffer, f.Bills, i); lack == (Shortfall{}) {
		return history, cycle, lack
	}
	var periods [monthsPerYear]usage
	if !s.periodsBefore(periods[:], f, billingDayOf(f, m), m) || slices.Contains(periods[:], ledger(f.Bills).usage(i)) ||
		!slices.ContainsFunc(periods[:], func(u usage) bool { return !u.billed }) {
		return history, cycle, lack
	}
	*buffer = periods
	return buffer[:], cycle, Shortfall{}
}
