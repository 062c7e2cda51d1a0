package deviation

import (
	"slices"
	"sort"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// ledger is a frontier's bills, ordered by first and then last day.
type ledger []event.Bill

func (l ledger) usage(i int) usage { return usage{l[i].Span, l[i].Wh, l[i].Len(), true} }

// midpoint is the middle day of span, or the earlier of the two middle ones.
func midpoint(span market.Span) market.Date { return span.From + (span.To-span.From)/2 }

// superseded reports whether another bill replaces bill i. That bill overlaps it, and was issued later, or at
// the same time but comes later in the ledger. The order of arrival does not matter. Two bills do not overlap
// if they share only the day of a reading, on which one ends and the other starts.
func (l ledger) superseded(i int) bool {
	overlap := func(a, b *event.Bill) bool { // a is before b in the ledger
		return b.From < a.To || b.From == a.To && (a.From == a.To || b.From == b.To)
	}
	for j := i + 1; j < len(l) && l[j].From <= l[i].To; j++ {
		if l[j].IssuedAt >= l[i].IssuedAt && overlap(&l[i], &l[j]) {
			return true
		}
	}
	for j := i - 1; j >= 0 && l[j].From > l[i].From-event.MaxBillDays; j-- {
		if l[j].IssuedAt > l[i].IssuedAt && overlap(&l[j], &l[i]) {
			return true
		}
	}
	return false
}

// near returns the indexes, from first up to end, of the bills that can have a day within span.
func (l ledger) near(span market.Span) (first, end int) {
	return sort.Search(len(l), func(i int) bool { return l[i].From > span.From-event.MaxBillDays }),
		sort.Search(len(l), func(i int) bool { return l[i].From > span.To })
}

// inMonth reports whether bill i has its midpoint in month and is not superseded.
func (l ledger) inMonth(i int, month market.Span) bool {
	return month.Has(midpoint(l[i].Span)) && !l.superseded(i)
}

// before fills the end of dst with the bills before bill i that are not superseded, and returns that part,
// oldest first.
func (l ledger) before(dst []usage, i int) []usage {
	free := len(dst)
	for i--; i >= 0 && free > 0; i-- {
		if !l.superseded(i) {
			free--
			dst[free] = l.usage(i)
		}
	}
	return dst[free:]
}

// cycleMonths returns 1, 2 or 3, from the median length of the bill and the two
// before it, so that one late or early reading does not change the cycle.
func cycleMonths(bill usage, earlier []usage) int {
	days := bill.days
	if n := len(earlier); n >= 2 {
		a, b := earlier[n-1].days, earlier[n-2].days
		days = min(max(days, min(a, b)), max(a, b))
	}
	switch {
	case days <= 45:
		return 1
	case days <= 75:
		return 2
	}
	return 3
}

// billHistory returns the year of bills before bill i, stored in buffer, and the billing cycle in months.
// lack is the zero Shortfall if those bills are enough for a band.
func (s *Settings) billHistory(buffer *[monthsPerYear]usage, l ledger, i int) (history []usage, cycle int, lack Shortfall) {
	history = l.before(buffer[:], i)
	cycle = cycleMonths(l.usage(i), history)
	need := monthsPerYear / cycle
	history = history[max(0, len(history)-need):]
	if len(history) < need {
		return history, cycle, Shortfall{l[i].From - 365, l[i].From - 1, Bills, len(history), need}
	}
	return history, cycle, s.gaps(history, l[i].From)
}

// gaps returns a Shortfall if the bills cover too few days between the start of the first bill and next.
func (s *Settings) gaps(bills []usage, next market.Date) Shortfall {
	span, billed := market.Span{From: bills[0].From, To: next - 1}, 0
	for _, u := range slices.Backward(bills) {
		billed += int(min(u.To+1, next) - u.From) // a shared reading day counts once
		next = u.From
	}
	if need := s.needed(span.Len()); billed < need {
		return Shortfall{span.From, span.To, BilledDays, billed, need}
	}
	return Shortfall{}
}

// twoYearsOfBills returns the 2·perYear bills before bill i. It reports false unless bill i and each bill of
// the second year is a year after its counterpart, within half a cycle. With a gap, the seasonal test would
// compare different months.
func (s *Settings) twoYearsOfBills(l ledger, i, perYear int) ([]usage, bool) {
	bills := l.before(make([]usage, 2*perYear), i)
	if len(bills) < 2*perYear || s.gaps(bills, l[i].From) != (Shortfall{}) {
		return nil, false
	}
	all, slack := append(slices.Clone(bills), l.usage(i)), market.Date(365/perYear/2)
	for j, u := range all[perYear:] {
		if off := midpoint(u.Span) - midpoint(all[j].Span) - 365; off < -slack || off > slack {
			return nil, false
		}
	}
	return bills, true
}

func (s *Settings) billTriggered(f *window.Frontier, m market.Month) bool {
	var buffer [monthsPerYear]usage
	l, month := ledger(f.Bills), monthSpan(m)
	for i, end := l.near(month); i < end; i++ {
		if !l.inMonth(i, month) {
			continue
		}
		if history, _, lack := s.historyOfBill(&buffer, f, i, m); lack == (Shortfall{}) && s.bandOf(history).direction(l.usage(i)) != "" {
			return true
		}
	}
	return false
}

// severity orders the statuses.
var severity = map[Status]int{InsufficientData: 0, Normal: 1, Explained: 2, Significant: 3}

// billedMonth judges each bill of the month, and returns the most severe verdict, or the latest one in a tie.
// It reports false if the month has no bill.
func (s *Settings) billedMonth(f *window.Frontier, m market.Month, c Figures) (gravest Verdict, found bool) {
	month := monthSpan(m)
	for i, end := ledger(f.Bills).near(month); i < end; i++ {
		if !ledger(f.Bills).inMonth(i, month) {
			continue
		}
		if v := s.judgeBill(f, i, m, c); !found || severity[v.Status] >= severity[gravest.Status] {
			gravest, found = v, true
		}
	}
	return gravest, found
}

func (s *Settings) judgeBill(f *window.Frontier, i int, m market.Month, c Figures) Verdict {
	l := ledger(f.Bills)
	bill := l.usage(i)
	history, cycle, lack := s.historyOfBill(new([monthsPerYear]usage), f, i, m)
	v := newVerdict(f, Monthly, m, PeriodOf(f, m).To, bill)
	v.Source, v.CategoryVariationPct = FromBills, categoryFigure(&v, c.Bills, m)
	v.Bill = &Bill{KWh: bill.wh.KWh(), CycleMonths: cycle, Superseded: []Period{}}
	q, used := inquiry{frontier: f, usage: bill, bill: i, history: history}, bill.Span
	if n := len(history); n > 0 {
		used = used.Join(history[0].Span)
		if previous := history[n-1]; previous.wh > 0 {
			q.variation = new(changePct(previous.normalised(), bill.normalised()))
			v.Bill.ChangePct = figure(*q.variation)
		}
	}
	for j, end := l.near(used); j < end; j++ {
		if used.Has(midpoint(l[j].Span)) && l.superseded(j) {
			v.Bill.Superseded = append(v.Bill.Superseded, l.usage(j).period())
		}
	}
	if lack != (Shortfall{}) {
		v.Missing = []Shortfall{lack}
		return v
	}
	s.judge(&v, q)
	if slices.ContainsFunc(history, func(u usage) bool { return !u.billed }) {
		s.citeDays(&v, f, market.Span{From: history[0].From, To: history[len(history)-1].To}, history)
	}
	return v
}
