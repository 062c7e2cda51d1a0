package baseline

import (
	"cmp"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// settledLookback is how many days before a provisional baseline the settled one may end.
const settledLookback = 60

// SettledBaseline is the newest baseline that is valid for DDV, beside a provisional one.
type SettledBaseline struct {
	Through  market.Date `json:"through"`
	DayTypes DayTypes    `json:"day_types"`
}

// WithSettled is Baseline, and adds the SettledBaseline to a provisional xm2023 one.
// on returns the site with its members of a day.
func (c Calculator) WithSettled(on func(market.Date) Site, m Method, through market.Date) (Result, error) {
	s := on(through)
	if m != XM2023 {
		return c.Baseline(s, m, through)
	}
	r := newResult(s, m, through)
	profiles := c.xm2023(&r, s, nil, market.DayTypes[:]...)
	for day := through - 1; r.Basis == Provisional && day >= through-settledLookback; day-- {
		then := on(day)
		if !c.isSettled(then, day) {
			continue
		}
		earlier := Result{Through: day}
		earlierProfiles := c.xm2023(&earlier, then, nil, market.DayTypes[:]...)
		r.Settled, r.Suspect = &SettledBaseline{day, *earlier.DayTypes}, append(r.Suspect, earlier.Suspect...)
		slices.SortFunc(r.Suspect, func(a, b window.WildDay) int {
			return cmp.Or(cmp.Compare(a.Frontier, b.Frontier), cmp.Compare(a.Date, b.Date))
		})
		if r.Suspect = slices.Compact(r.Suspect); slices.Equal(s.Frontiers, then.Frontiers) {
			return r, fillProfiles(s, profiles, earlierProfiles)
		}
		return r, cmp.Or(fillProfiles(s, profiles), fillProfiles(then, earlierProfiles))
	}
	return r, fillProfiles(s, profiles)
}

// isSettled reports, from the days' versions alone, whether the site has a Settled xm2023 baseline through a day.
func (c Calculator) isSettled(s Site, through market.Date) bool {
	span := window.Sample(through)
	for d := span.To; d >= span.From; d-- {
		for _, f := range s.Frontiers {
			if day, complete := f.Days.At(d); !complete || !day.Version.Settled() {
				return false
			}
		}
	}
	own := c.countHolidays(span)
	return len(s.Frontiers) > 0 && c.addOlderHolidays(make(sample, own, own+minHolidays), s, through)[own:].basis() == Settled
}

// SettledDepends reports whether a change to the days in changed can alter the SettledBaseline
// beside the site's baseline through that day.
func (c Calculator) SettledDepends(s Site, m Method, through market.Date, changed market.Span) bool {
	return m == XM2023 && changed.Overlaps(market.Ending(through, settledLookback+window.HolidaysDays)) && !c.isSettled(s, through)
}
