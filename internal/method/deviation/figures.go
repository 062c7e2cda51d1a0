package deviation

import (
	"iter"
	"maps"
	"math"
	"slices"
	"time"

	"lineabase/internal/market"
	"lineabase/internal/method/stats"
	"lineabase/internal/window"
)

// Figures is one category's variations, in percent and rounded to 0.1. An absent
// key means that there is none. The zero value is usable.
type Figures struct {
	Days  map[market.Date]float64  // at month ends and Sundays; see also wildKeys
	Bills map[market.Month]float64 // by the month of the bills' midpoints
}

// wildKeys is added to a figure's date to give the key, in Figures.Days, of the number of wild days left out
// of it. Such a key is later than any date, so the first release carries it in the journal and never reads it.
const wildKeys market.Date = 1 << 22

// DateOfKey returns the date of the figure that a key of Figures.Days is about.
func DateOfKey(key market.Date) market.Date {
	if key > wildKeys {
		return key - wildKeys
	}
	return key
}

// FigureDate returns the latest month end or Sunday on or before d: the date of
// the figure that a verdict through d uses.
func FigureDate(d market.Date) market.Date {
	return max(d-market.Date(d.Weekday()-time.Sunday), (d+1).Month().First()-1)
}

// UpdateFigures is UpdateFromPool for members that are all in memory. If bills is true, it recomputes all the
// figures of bills. It reads only the members' Days, Bills and retirements, and their order does not matter.
func (s Settings) UpdateFigures(f *Figures, members []*window.Frontier, days market.Span, bills bool) (changed bool) {
	if bills {
		return s.UpdateFromPool(f, inMemory(members), days, market.Always)
	}
	return s.UpdateFromPool(f, inMemory(members), days, market.Span{})
}

// UpdateFromPool recomputes the figures that depend on days, and those of the bills whose month ends within bills.
// It removes the figures that no longer exist, and reports whether anything changed. When a member joins or
// leaves, the spans must include all of that member's days and bills.
func (s Settings) UpdateFromPool(f *Figures, members Pool, days, bills market.Span) (changed bool) {
	if !days.Empty() {
		dates := market.Span{From: days.From, To: days.To + window.CategoryDays - 1}
		changed = replace(&f.Days, s.dayFigures(members, dates), func(key market.Date) bool { return dates.Has(DateOfKey(key)) })
	}
	if !bills.Empty() && replace(&f.Bills, s.billFigures(members, bills), func(m market.Month) bool { return bills.Has(m.Last()) }) {
		changed = true
	}
	return changed
}

// replace sets the recomputed keys of figures to their values in fresh, and deletes those that fresh lacks.
// It reports whether anything changed.
func replace[K comparable](figures *map[K]float64, fresh map[K]float64, recomputed func(K) bool) (changed bool) {
	for key := range *figures {
		if _, exists := fresh[key]; !exists && recomputed(key) {
			delete(*figures, key)
			changed = true
		}
	}
	for key, pct := range fresh {
		if old, ok := (*figures)[key]; !ok || old != pct {
			changed = true
		}
	}
	if *figures == nil && len(fresh) > 0 {
		*figures = make(map[K]float64, len(fresh))
	}
	maps.Copy(*figures, fresh)
	return changed
}

// pool computes a grouped median in two passes, without storing or sorting the values. measure finds their
// number and range, which define the classes. count then counts the values in each class.
type pool struct {
	n     int
	table stats.Table
}

func (p *pool) measure(values []market.Wh) {
	if p.n == 0 {
		p.table.Low = math.MaxInt64
	}
	low, high := stats.Range(values)
	p.n, p.table.Low, p.table.High = p.n+len(values), min(p.table.Low, low), max(p.table.High, high)
}

func (p *pool) count(values []market.Wh) {
	if p.table.Counts == nil {
		p.table.Counts = make([]int, stats.Classes(p.n))
	}
	stats.Add(&p.table, values)
}

// comparison is the two pools of one figure.
type comparison struct {
	frontiers, wildDays int
	before, after       pool
}

func (c *comparison) measure(before, after []market.Wh) {
	c.before.measure(before)
	c.after.measure(after)
}

func (c *comparison) count(before, after []market.Wh) {
	c.before.count(before)
	c.after.count(after)
}

// variation reports false if there are too few frontiers, or the divisor is 0.
func (s *Settings) variation(c *comparison) (float64, bool) {
	if c.frontiers < s.CategoryMinFrontiers || c.before.table.High == 0 {
		return 0, false
	}
	return roundTenth(changePct(c.before.table.Median(), c.after.table.Median())), true
}

// dayFigures returns the figures dated within span.
func (s *Settings) dayFigures(members Pool, span market.Span) map[market.Date]float64 {
	const atOnce = 160 // figures: it bounds the days that the pool must give for one member, at about 30 months
	span = span.Clip(countable(members.Extent(), s.needed(window.RecentDays)))
	var dates []market.Date
	for d := FigureDate(span.To); span.Has(d); d = FigureDate(d - 1) {
		dates = append(dates, d)
	}
	slices.Reverse(dates)
	figures := make(map[market.Date]float64, len(dates))
	for some := range slices.Chunk(dates, atOnce) {
		s.addFigures(figures, members.Days(market.Span{From: window.Category(some[0]).From, To: some[len(some)-1]}), some)
	}
	return figures
}

func (s *Settings) addFigures(figures map[market.Date]float64, members iter.Seq[*window.Frontier], dates []market.Date) {
	need := s.needed(window.RecentDays)
	comparisons, first := make([]comparison, len(dates)), memo{dropped: len(dates) > 2}
	eachPair(members, dates, need, func(i int, before, after []market.Wh) {
		c, keptBefore, keptAfter := &comparisons[i], s.withoutWild(before), s.withoutWild(after)
		c.frontiers++
		c.wildDays += len(before) + len(after) - len(keptBefore) - len(keptAfter)
		c.measure(keptBefore, keptAfter)
		first.add(i, keptBefore, keptAfter)
	})
	for _, pair := range first.pairs {
		comparisons[pair.figure].count(pair.before, pair.after)
	}
	if first.dropped {
		eachPair(members, dates, need, func(i int, before, after []market.Wh) {
			if comparisons[i].wildDays > 0 {
				before, after = s.withoutWild(before), s.withoutWild(after)
			}
			comparisons[i].count(before, after)
		})
	}
	for i, d := range dates {
		if pct, ok := s.variation(&comparisons[i]); ok {
			if figures[d] = pct; comparisons[i].wildDays > 0 {
				figures[d+wildKeys] = float64(comparisons[i].wildDays)
			}
		}
	}
}

// withoutWild returns a member's days of one period, less the wild ones. It does not change days.
func (s *Settings) withoutWild(days []market.Wh) []market.Wh {
	largest := slices.Max(days)
	limit := window.WildLimit(days, largest, s.WildDayFactor)
	if float64(largest) <= limit {
		return days
	}
	return slices.DeleteFunc(slices.Clone(days), func(wh market.Wh) bool { return float64(wh) > limit })
}

// countable returns the dates at which both 30-day periods could have at least need complete days. extent
// holds all the complete days.
func countable(extent market.Span, need int) market.Span {
	slack := market.Date(window.RecentDays - need)
	if extent.Empty() {
		return market.Span{}
	}
	return market.Span{From: extent.From + window.CategoryDays - 1 - slack, To: extent.To + slack}
}

// eachPair calls visit for each member and each date at which both of the member's 30-day periods count. It
// passes the date's index and the daily totals of the two periods. dates must be sorted. A member's days are
// unpacked only once, and each period is a slice of them.
func eachPair(members iter.Seq[*window.Frontier], dates []market.Date, need int, visit func(i int, before, after []market.Wh)) {
	var totals []market.Wh
	var starts []int // for each day, the complete days before it
	for member := range members {
		span := countable(member.Days.Extent(), need)
		first, _ := slices.BinarySearch(dates, span.From)
		end, _ := slices.BinarySearch(dates, span.To+1)
		if first >= end {
			continue
		}
		span = market.Span{From: window.Category(dates[first]).From, To: dates[end-1]}
		totals = member.Days.AppendTotals(totals[:0], span)
		whole := len(totals) == span.Len()
		if !whole {
			starts = appendStarts(starts[:0], &member.Days, span)
		}
		for i := first; i < end; i++ {
			c := int(dates[i]-span.From) + 1
			a, b := c-window.CategoryDays, c-window.RecentDays
			if !whole {
				a, b, c = starts[a], starts[b], starts[c]
			}
			if b-a >= need && c-b >= need && !member.DescriptionOn(dates[i]).Retired {
				visit(i, totals[a:b], totals[b:c])
			}
		}
	}
}

// appendStarts appends one number for each day of span, and one for the day after: how many complete days of
// span come before that day.
func appendStarts(dst []int, days *window.Series, span market.Span) []int {
	n := 0
	for d := span.From; d <= span.To; d++ {
		dst = append(dst, n)
		if _, complete := days.At(d); complete {
			n++
		}
	}
	return append(dst, n)
}

// billFigures compares, for each month, its bills with the bill before each of them.
func (s *Settings) billFigures(members Pool, span market.Span) map[market.Month]float64 {
	comparisons := map[market.Month]*comparison{}
	eachBill(members, span, func(m market.Month, first bool, before, after []market.Wh) {
		c := comparisons[m]
		if c == nil {
			c = new(comparison)
			comparisons[m] = c
		}
		if first {
			c.frontiers++
		}
		c.measure(before, after)
	})
	eachBill(members, span, func(m market.Month, _ bool, before, after []market.Wh) { comparisons[m].count(before, after) })
	figures := make(map[market.Month]float64, len(comparisons))
	for m, c := range comparisons {
		if pct, ok := s.variation(c); ok {
			figures[m] = pct
		}
	}
	return figures
}

// eachBill calls visit for each change of a bill whose month ends within span. It passes the bill's month,
// whether it is the member's first bill in that month, and the values of both bills.
func eachBill(members Pool, span market.Span, visit func(m market.Month, first bool, before, after []market.Wh)) {
	pair := make([]market.Wh, 2)
	for member, changes := range members.Bills(span) {
		visited := market.Month(0)
		for _, c := range changes {
			if last := c.Month.Last(); span.Has(last) && !member.DescriptionOn(last).Retired {
				pair[0], pair[1] = c.Before, c.After
				visit(c.Month, c.Month != visited, pair[:1], pair[1:])
				visited = c.Month
			}
		}
	}
}
