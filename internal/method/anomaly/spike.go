package anomaly

import (
	"slices"

	"lineabase/internal/market"
)

const longestSpike = 3 // hours

// findSpikes finds the spikes that start on a day.
func (s *scan) findSpikes(date market.Date) {
	hours := s.hours(date)
	if hours == nil {
		return
	}
	before, known := s.at(HourOf(date, 0) - 1)
	for i, wh := range hours {
		if known && wh > 0 && float64(wh) >= s.SpikeRatio*float64(before) {
			s.judgeSpike(HourOf(date, i), before)
		}
		before, known = wh, true
	}
}

// judgeSpike looks at an hour that is far above the one before it.
func (s *scan) judgeSpike(since Hour, before market.Wh) {
	lowest, _ := s.at(since)
	for end := since + 1; end <= since+longestSpike; end++ {
		after, known := s.at(end)
		if !known || float64(lowest) >= s.SpikeRatio*float64(after) {
			if s.beyondHistory(since, lowest, max(before, after), known) {
				s.found = append(s.found, episode{kind: Spike, since: since, end: end, through: end.Date()})
			}
			return
		}
		if lowest = min(lowest, after); float64(lowest) < s.SpikeRatio*float64(before) {
			return
		}
	}
}

// beyondHistory reports whether a peak is far above every hour of the last weeks. A peak in the quiet hours can
// be lower than that, if it is far above that time of day in those weeks and the frontier never has such peaks.
// One earlier day is allowed to be as high, so that a spike does not hide the next.
func (s *scan) beyondHistory(at Hour, peak, around market.Wh, over bool) bool {
	date, hour := at.Date(), at.OfDay()
	higher, higherThen, peaks, consumed := 0, 0, 0, false
	for d := date - 1; d >= date-habitDays; d-- {
		hours := s.hours(d)
		if hours == nil {
			continue
		}
		top := slices.Max(hours[:])
		consumed = consumed || top > 0
		if float64(top)*1.5 > float64(peak) {
			higher++
		}
		if 2*slices.Max(hours[max(hour-1, 0):min(hour+2, 24)]) > peak {
			higherThen++
		}
		for i := 1; i < 23; i++ {
			if 2*hours[i] > peak && hours[i] > 3*max(hours[i-1], hours[i+1]) {
				peaks++
			}
		}
		if higher > 1 && (higherThen > 1 || peaks > 1 || around == 0 || !over) {
			return false
		}
	}
	return consumed && s.hasHistory(date)
}
