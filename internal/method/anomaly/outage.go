package anomaly

import (
	"maps"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Everyone stands in place of the frontier in an anomaly of half the portfolio or more. No frontier can have this code.
const Everyone = "*"

const (
	outageDays     = 30 // of the others reporting, after which those that have stopped no longer count as one event
	outageLeadDays = 2  // how long before an outage a frontier may have stopped and still be part of it
	settlementDays = 7  // how far settlements may be behind telemetry
)

// DayCount is how many frontiers have a day complete, and how many of those by a settlement.
type DayCount struct{ Complete, Settled int }

// Coverage counts the frontiers that have each day complete.
type Coverage map[market.Date]DayCount

// Count adds n frontiers that have a complete day.
func (c Coverage) Count(date market.Date, day window.Day, n int) {
	count := c[date]
	if count.Complete += n; day.Version != market.Meter {
		count.Settled += n
	}
	if c[date] = count; count == (DayCount{}) {
		delete(c, date)
	}
}

// Outage is a run of days that half of the portfolio or more lacks.
type Outage struct {
	Days market.Span
	// Frontiers is how many lack its first day. It is 0 while nothing shows that those days are overdue, as with today.
	Frontiers int
	Open      bool
}

// FindOutages returns the portfolio's outages, oldest first. retiring gives how many frontiers have just retired on a day.
// today, unless it is zero, is a day that is known to have passed even if no frontier has it.
func (d *Detector) FindOutages(c Coverage, today market.Date, retiring func(market.Date) int) (list []Outage) {
	dates := slices.Sorted(maps.Keys(c))
	var lit [3]int // the counts of the last days that were no outage
	for i := 0; i < len(dates); i++ {
		lit = [3]int{lit[1], lit[2], c[dates[i]].Complete}
		from, usual := dates[i]+1, slices.Max(lit[:])
		dark := func(date market.Date) bool {
			return 2*c[date].Complete <= usual && usual-c[date].Complete >= d.OutageFrontiers
		}
		if !dark(from) {
			continue
		}
		if usual -= retiring(from); !dark(from) {
			lit = [3]int{}
			continue
		}
		o, first := Outage{Days: market.Span{From: from, To: from + outageDays}, Frontiers: usual - c[from].Complete}, i+1
		for i+1 < len(dates) && i+1-first < outageDays && dark(dates[i+1]) {
			i++
		}
		switch {
		case i+1 < len(dates) && dates[i+1]-dates[i] <= strayDays:
			if o.Days.To = dates[i+1] - 1; dark(dates[i+1]) {
				lit = [3]int{}
			}
		case overdue(c, from, usual) || i+1 == len(dates) && today > from:
			o.Days.To, o.Open, lit = max(dates[i], today), true, [3]int{}
		default:
			o.Frontiers, lit = 0, [3]int{}
		}
		list = append(list, o)
	}
	return list
}

// overdue reports whether enough frontiers have gone far enough ahead to show that the others have stopped.
func overdue(c Coverage, from market.Date, usual int) bool {
	ahead := from + 1
	if 2*c[from-1].Settled >= usual && 2*c[ahead].Settled < c[ahead].Complete {
		ahead = from + settlementDays
	}
	return c[ahead].Complete >= max(1, usual/20)
}

// OutagesChanged returns the days whose gaps and silences can differ between two lists of outages.
func OutagesChanged(before, after []Outage) (days market.Span) {
	for _, lists := range [][2][]Outage{{before, after}, {after, before}} {
		for _, o := range lists[0] {
			if !slices.Contains(lists[1], o) {
				days = days.Join(market.Span{From: o.Days.From - outageLeadDays, To: o.Days.To + 1})
			}
		}
	}
	return days
}

// OfEveryone returns one anomaly for each outage.
func (d *Detector) OfEveryone(outages []Outage) (list []Anomaly) {
	for _, o := range outages {
		if o.Frontiers == 0 {
			continue
		}
		a := d.anomaly(Everyone, episode{kind: Silent, since: HourOf(o.Days.From, 0), end: HourOf(o.Days.To+1, 0), through: o.Days.To, open: o.Open})
		a.Frontiers = o.Frontiers
		list = append(list, a.In(d.Language))
	}
	return list
}

// shared reports whether a frontier's missing hours are part of an outage, or may yet turn out to be.
func (s *scan) shared(e *episode) bool {
	if e.kind != Silent && e.kind != Gap {
		return false
	}
	first, last := e.since.Date(), (e.end - 1).Date()
	return s.Clock == 0 || slices.ContainsFunc(s.Outages, func(o Outage) bool {
		if first < o.Days.From-outageLeadDays || first > o.Days.To || last < o.Days.From {
			return false
		}
		_, spared := s.total(o.Days.From)
		return o.Frontiers == 0 && first >= o.Days.From || o.Frontiers > 0 && !spared && (o.Open || last <= o.Days.To+1)
	})
}

// HasHole reports whether the frontier lacks one of the days and has data both before and after it.
func HasHole(f *window.Frontier, days market.Span) bool {
	extent := f.Days.Extent()
	extent.To--
	days = days.Clip(extent)
	_, complete := f.Days.Sum(days)
	return complete < days.Len()
}

// MayBeSilent reports whether a frontier can be silent when the clock is at an hour. It reads no record.
func (s Settings) MayBeSilent(f *window.Frontier, now Hour) bool {
	newest := f.Days.LastComplete(now.Date() + strayDays)
	return int(now-HourOf(newest+1, 0)) > s.SilentHours && f.Days.LastStarted(market.Always.To) != 0
}
