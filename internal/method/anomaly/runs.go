package anomaly

import "lineabase/internal/market"

const (
	habitDays  = 56 // how far back a frontier's own runs and peaks are looked for
	minHistory = 14 // complete days among them, without which nothing is unusual
)

// findRuns finds the zeros and stuck values that touch some days.
func (s *scan) findRuns(days market.Span) {
	for h := HourOf(days.From, 0); h < HourOf(days.To+1, 0); {
		hours := s.hours(h.Date())
		if hours == nil {
			h = HourOf(h.Date()+1, 0)
			continue
		}
		i := h.OfDay()
		if 0 < i && i < 23 && hours[i] != 0 && hours[i] != hours[i+1] {
			h++
			continue
		}
		value, since, end := hours[i], s.runStart(h), s.runEnd(h)
		if kind, ok := s.judgeRun(value, since, end); ok {
			s.found = append(s.found, episode{kind: kind, since: since, end: end, through: end.Date(), open: end.Date() > s.newest})
		}
		h = end
	}
}

// runStart returns the first hour of the run of equal values that holds h. It passes over a day whose total is 24
// times the value without reading it, so that a meter that has been dead for a year costs no more than any other.
func (s *scan) runStart(h Hour) Hour {
	value, _ := s.at(h)
	for {
		if h.OfDay() == 0 && s.allDay(h.Date()-1, value) {
			h -= 24
		} else if wh, ok := s.at(h - 1); ok && wh == value {
			h--
		} else {
			return h
		}
	}
}

// runEnd returns the hour after the run of equal values that holds h.
func (s *scan) runEnd(h Hour) Hour {
	value, _ := s.at(h)
	for h++; ; {
		if h.OfDay() == 0 && s.allDay(h.Date(), value) {
			h += 24
		} else if wh, ok := s.at(h); ok && wh == value {
			h++
		} else {
			return h
		}
	}
}

// allDay reports whether every hour of a day has the value.
func (s *scan) allDay(date market.Date, value market.Wh) bool {
	wh, complete := s.total(date)
	return complete && wh == 24*value && (value == 0 || isFlat(s.hours(date)))
}

func isFlat(hours *market.Hours) bool {
	for _, wh := range hours {
		if wh != hours[0] {
			return false
		}
	}
	return true
}

func (s *scan) judgeRun(value market.Wh, since, end Hour) (Kind, bool) {
	if value == 0 {
		return Zeros, int(end-since) >= s.ZerosHours && s.hasHistory(since.Date()) && s.areZeros(since, end)
	}
	return Stuck, int(end-since) >= s.StuckHours && s.hasHistory(since.Date()) && s.isStuck(since, end)
}

func (s *scan) hasHistory(date market.Date) bool {
	_, days := s.Days.Sum(market.Ending(date-1, habitDays))
	return days >= minHistory
}

// areZeros reports whether a run of zeros has enough hours in which the frontier normally consumes. A frontier
// that often stops without warning needs twice as many as its own stops have.
func (s *scan) areZeros(since, end Hour) bool {
	lost := s.unexpectedZeros(since, min(end, since+24*habitDays))
	if lost < s.ZerosHours || s.noted(Zeros, since.Date()) {
		return false
	}
	const habit = 3 // this many stops
	stops := 0
	for h := HourOf(since.Date()-habitDays, 0); h < since && stops < habit; h++ {
		if wh, ok := s.at(h); ok && wh == 0 {
			stop := s.runEnd(h)
			if 2*int(stop-h) > lost && 2*s.unexpectedZeros(h, stop) > lost {
				stops++
			}
			h = stop
		}
	}
	return stops < habit
}

// unexpectedZeros counts the hours of a run in which all like days before it, or all but one of five, consumed.
// On a special day the frontier may close, so the like days are Sundays too.
func (s *scan) unexpectedZeros(since, end Hour) (count int) {
	consumes := func(date market.Date, hour int) bool {
		var buffer [usualWeeks]market.Date
		like, zeros := s.likeDays(&buffer, date, since.Date(), true), 0
		for i := 0; i < len(like) && zeros < 2; i++ {
			if s.hours(like[i])[hour] == 0 {
				zeros++
			}
		}
		return len(like) > 0 && zeros <= len(like)/usualWeeks
	}
	for h := since; h < end; h++ {
		date := h.Date()
		sunday := date - market.Date(date.Weekday())
		if consumes(date, h.OfDay()) && (!s.special(date) || !s.disconnected(date) && consumes(sunday, h.OfDay())) {
			count++
		}
	}
	return count
}

// isStuck reports whether a run is more than twice as long as any of the frontier's own. The hours of a special
// day do not count if the frontier has held the same value for hours before: that is how it rests.
func (s *scan) isStuck(since, end Hour) bool {
	longest, rests := Hour(0), false
	for h := since - 1; h >= HourOf(since.Date()-habitDays, 0) && 2*longest < end-since; h-- {
		if wh, ok := s.at(h); ok && wh != 0 {
			start := h
			for ; start > since-24*habitDays; start-- {
				if before, ok := s.at(start - 1); !ok || before != wh {
					break
				}
			}
			longest, rests = max(longest, h-start+1), rests || h-start >= 3
			h = start
		}
	}
	length := end - since
	for h := since; rests && h < min(end, since+24*habitDays); h++ {
		if s.special(h.Date()) {
			length--
		}
	}
	return int(length) >= s.StuckHours && length > 2*longest && longest < 24*7
}
