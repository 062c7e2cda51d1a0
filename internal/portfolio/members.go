package portfolio

import (
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/baseline"
	"lineabase/internal/window"
)

// SitesOf returns the sites that a frontier is a member of at any time, sorted.
// While it names no site, a frontier is a site of its own.
func SitesOf(f *window.Frontier) []string {
	if f.Code == anomaly.Everyone { // it only holds the reviews of the whole portfolio's anomalies
		return nil
	}
	return atAnyTime(f, f.SiteOn)
}

// CategoriesOf returns the categories that pool a frontier's days and bills at any time, sorted.
func CategoriesOf(f *window.Frontier) []market.Category { return atAnyTime(f, f.CategoryOn) }

func atAnyTime[T ~string](f *window.Frontier, on func(market.Date) T) (all []T) {
	for _, period := range f.Periods() {
		if name := on(period.To); name != "" {
			all = append(all, name)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// During returns when a frontier is in one of its categories. It returns nil for always.
func During(f *window.Frontier, category market.Category) []market.Span {
	periods := f.Periods()
	n := len(periods)
	if periods = slices.DeleteFunc(periods, func(p market.Span) bool { return f.CategoryOn(p.To) != category }); len(periods) == n {
		return nil
	}
	return periods
}

// Pooled returns the descriptions of a frontier as its category knows it: retired whenever it is not a member.
func Pooled(during []market.Span) (descriptions []event.Frontier) {
	var end market.Date
	for _, span := range during {
		descriptions = append(descriptions, event.Frontier{From: end, Retired: true}, event.Frontier{From: span.From})
		end = span.To + 1
	}
	if during != nil {
		descriptions = append(descriptions, event.Frontier{From: end, Retired: true})
	}
	return descriptions
}

// On returns the site with the members of one day. Each brings its whole history, so
// that a baseline describes the meters on which a disconnection will be measured.
func (s *Subject) On(date market.Date) baseline.Site {
	site := baseline.Site{Code: s.Code, Frontiers: s.Members, Hours: s.hours}
	if s.dated {
		site.Frontiers = slices.DeleteFunc(slices.Clone(s.Members), func(f *window.Frontier) bool { return f.SiteOn(date) != s.Code })
	}
	return site
}

// Today returns the day whose descriptions are in force: that of the portfolio's
// clock, or the day after the subject's newest complete day if that is later.
func (s *Subject) Today() market.Date {
	today := max(s.Facts.Clock().Day(), market.FirstDate)
	for _, f := range s.Members {
		newest, _ := f.Days.Newest()
		today = max(today, newest+1)
	}
	return today
}

// Newest returns the day through which the subject's Current results go by default. For a
// frontier that is its newest complete day. For a site it is the newest day on which it has members
// and all are complete; with no such day, the newest on which any member is, so that a baseline can
// say what is missing. It returns false if there is none, or if the subject has ceased to exist.
func (s *Subject) Newest() (market.Date, bool) {
	if s.Frontier != nil {
		newest, ok := s.Frontier.Days.Newest()
		return newest, ok && (!s.dated || s.Frontier.SiteOn(newest) != "" && s.Frontier.SiteOn(s.Today()) != "")
	}
	var inAll, inAny market.Date
	for _, period := range slices.Backward(s.periods()) {
		members := s.On(period.To).Frontiers
		for _, f := range members {
			if newest := f.Days.LastComplete(period.To); period.Has(newest) {
				inAny = max(inAny, newest)
			}
		}
		if inAll = completeInAll(members, period); inAll != 0 {
			return inAll, !s.ceased(inAll)
		}
	}
	return inAny, inAny != 0 && !s.ceased(inAny)
}

// completeInAll returns the newest day of the period that all the frontiers have complete, or 0.
func completeInAll(frontiers []*window.Frontier, period market.Span) market.Date {
	for day := period.To; len(frontiers) > 0 && period.Has(day); {
		candidate := day
		for _, f := range frontiers {
			day = f.Days.LastComplete(day)
		}
		if day == candidate {
			return day
		}
	}
	return 0
}

var always = []market.Span{market.Always}

// periods divides all time into spans, oldest first, in each of which the site has the same members.
func (s *Subject) periods() []market.Span {
	if !s.dated {
		return always
	}
	var ends []market.Date
	for _, f := range s.Members {
		for _, period := range f.Periods() {
			ends = append(ends, period.To)
		}
	}
	slices.Sort(ends)
	var periods []market.Span
	from := market.Always.From
	for _, end := range slices.Compact(ends) {
		periods, from = append(periods, market.Span{From: from, To: end}), end+1
	}
	return periods
}

// ceased reports whether a site that had members on a day is gone today. A frontier's own site goes when
// the frontier joins another or retires. A named site that its members have moved out of keeps its last
// baseline, unless they have all retired.
func (s *Subject) ceased(lastDay market.Date) bool {
	if !s.dated {
		return false
	}
	today := s.Today()
	return len(s.On(today).Frontiers) == 0 && !slices.ContainsFunc(s.On(lastDay).Frontiers, func(f *window.Frontier) bool {
		return f.Code != s.Code && f.SiteOn(today) != ""
	})
}

// SiteOf returns the site under which a frontier is listed on a day: its site then, or the last one before it retired.
func SiteOf(f *window.Frontier, date market.Date) string { return f.SiteOn(LastAlive(f, date)) }

// LastAlive returns date, or if the frontier is retired then, the last day of its life before.
func LastAlive(f *window.Frontier, date market.Date) market.Date {
	for d := f.DescriptionOn(date); d.Retired; d = f.DescriptionOn(date) {
		date = d.From - 1
	}
	return date
}
