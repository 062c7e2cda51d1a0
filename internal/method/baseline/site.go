package baseline

import (
	"cmp"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Site (predio) is one or more frontiers with one baseline. A site's day is the sum of its frontiers' days.
// It is complete if all of them are, and a disconnection day if any of them is.
type Site struct {
	Code      string
	Frontiers []*window.Frontier // sorted by code
	Hours     window.HourSource  // may be nil
}

func lacks(f *window.Frontier, d market.Date) bool {
	_, complete := f.Days.At(d)
	return !complete
}

// DisconnectionDays returns the site's disconnection days within span, oldest first.
func (s Site) DisconnectionDays(span market.Span) []market.Date {
	var dates []market.Date
	s.disconnections(span, func(d *event.Disconnection) { dates = append(dates, d.Date) })
	slices.Sort(dates)
	return slices.Compact(dates)
}

// disconnections visits each frontier's disconnections within span.
func (s Site) disconnections(span market.Span, visit func(*event.Disconnection)) {
	for _, f := range s.Frontiers {
		list := f.Disconnections
		i, _ := slices.BinarySearchFunc(list, span.From, func(d event.Disconnection, from market.Date) int {
			return cmp.Compare(d.Date, from)
		})
		for ; i < len(list) && span.Has(list[i].Date); i++ {
			visit(&list[i])
		}
	}
}

// read fills days with the site's consecutive days that start on from, and
// reports whether all are complete. A site with no frontier has no complete day.
func (s Site) read(days sample, from market.Date) (allComplete bool) {
	allComplete = true
	for i := range days {
		p := &days[i]
		*p = point{date: from + market.Date(i), version: market.LastVersion}
		complete := len(s.Frontiers) > 0
		for _, f := range s.Frontiers {
			day, ok := f.Days.At(p.date)
			p.raw += day.Wh
			p.version = min(p.version, day.Version)
			complete = complete && ok
		}
		p.value.wh = float64(p.raw)
		if !complete {
			p.marks, allComplete = incomplete, false
		}
	}
	span := market.Span{From: from, To: from + market.Date(len(days)) - 1}
	s.disconnections(span, func(d *event.Disconnection) { days[d.Date-from].disconnection = true })
	return allComplete
}

// day returns one day of the site, and whether it is complete.
func (s Site) day(d market.Date) (point, bool) {
	var one [1]point
	complete := s.read(one[:], d)
	return one[0], complete
}

// gaps returns the runs of incomplete days within span, by frontier and date.
func (s Site) gaps(span market.Span) []Gap {
	var gaps []Gap
	for _, f := range s.Frontiers {
		for d := span.From; d <= span.To; d++ {
			switch {
			case !lacks(f, d):
			case d > span.From && lacks(f, d-1):
				gaps[len(gaps)-1].To = d
			default:
				gaps = append(gaps, Gap{f.Code, d, d})
			}
		}
	}
	return gaps
}

func (s Site) codes() []string {
	codes := make([]string, len(s.Frontiers))
	for i, f := range s.Frontiers {
		codes[i] = f.Code
	}
	return codes
}
