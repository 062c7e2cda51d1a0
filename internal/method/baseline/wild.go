package baseline

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// wildDays is a site's wild days, by frontier and date. The methods treat them like any other day. Each value
// carries a bit for each day that it comes from, so that a result can name the wild days that reach its figures.
type wildDays []window.WildDay

// wildDays returns the days within span that are wild against their frontier's days of stretch.
func (c Calculator) wildDays(s Site, span, stretch market.Span) (wild wildDays) {
	for _, f := range s.Frontiers {
		wild = f.AppendWild(wild, span, stretch, c.Settings.WildDayFactor)
	}
	return wild
}

// enter marks the days of a sample, which is about to be transformed. It returns a function that
// gives the wild days that the values still come from afterwards.
func (w wildDays) enter(days sample) (remaining func(sample) wildDays) {
	if len(w) == 0 {
		return func(sample) wildDays { return nil }
	}
	bits := map[market.Date]uint64{}
	for i := range days { // a sample has at most 60 days
		days[i].value.wild, bits[days[i].date] = 1<<i, 1<<i
	}
	return func(resulting sample) wildDays {
		var used uint64
		for _, p := range resulting {
			used |= p.value.wild
		}
		return w.where(func(d market.Date) bool { return used&bits[d] != 0 })
	}
}

// where returns the wild days whose date matches, or nil.
func (w wildDays) where(matches func(market.Date) bool) (found wildDays) {
	for _, day := range w {
		if matches(day.Date) {
			found = append(found, day)
		}
	}
	return found
}

// among returns the wild days that are in any of the lists, in order and once each.
func (w wildDays) among(lists ...wildDays) wildDays {
	all := slices.Concat(lists...)
	return w.where(func(d market.Date) bool {
		return slices.ContainsFunc(all, func(day window.WildDay) bool { return day.Date == d })
	})
}

// in returns the wild days that are usable days of the samples.
func (w wildDays) in(samples ...sample) wildDays {
	return w.where(func(d market.Date) bool {
		return slices.ContainsFunc(slices.Concat(samples...), func(p point) bool { return p.date == d && isUsable(p) })
	})
}
