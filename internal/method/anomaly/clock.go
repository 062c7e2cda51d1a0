package anomaly

import (
	"math"

	"lineabase/internal/market"
)

// leastShape is the smallest change that a shift must make to a typical hour, as a share of the day's mean.
// A flat load has no shape to shift.
const leastShape = 0.01

// shape is a day's hours, each over the day's mean, less 1.
type shape [24]float64

func shapeOf(hours *market.Hours) (sh shape) {
	if total := hours.Total(); total > 0 {
		scale := 24 / float64(total)
		for h, wh := range hours {
			sh[h] = float64(wh)*scale - 1
		}
	}
	return sh
}

// misfits is the squared distance between a day's shape and another's, for each shift of the other by 0 to 23 hours.
type misfits [24]float64

func (m *misfits) add(day, other *shape) {
	var twice [48]float64
	copy(twice[:], other[:])
	copy(twice[24:], other[:])
	for shift := range m {
		var sum float64
		shifted := (*shape)(twice[24-shift:])
		for h := range day {
			d := day[h] - shifted[h]
			sum += d * d
		}
		m[shift] += sum
	}
}

// best returns the shift that fits best, from -11 to 12 hours, and its misfit over that of no shift.
func (m *misfits) best() (shift int, ratio float64) {
	for i := range m {
		if m[i] < m[shift] {
			shift = i
		}
	}
	if ratio = 1; shift != 0 {
		ratio = m[shift] / m[0]
	}
	return (shift+11)%24 - 11, ratio
}

// looksShifted compares a day with one like day, which costs far less than its usual curve does.
func (s *scan) looksShifted(date market.Date) bool {
	like := date - 7
	for weeks := 1; !s.ordinary(like); like, weeks = like-7, weeks+1 {
		if weeks == usualWeeks {
			return false
		}
	}
	day, other := shapeOf(s.hours(date)), shapeOf(s.hours(like))
	var product, size, otherSize float64
	for h := range day {
		product, size, otherSize = product+day[h]*other[h], size+day[h]*day[h], otherSize+other[h]*other[h]
	}
	// A smooth daily wave that is shifted by the least that counts still correlates this well with itself.
	if size == 0 || product >= math.Cos(math.Pi/12*(float64(s.ClockHours)-0.5))*math.Sqrt(size*otherSize) {
		return false
	}
	var m misfits
	m.add(&day, &other)
	shift, ratio := m.best()
	return max(shift, -shift) >= s.ClockHours && ratio < 0.85
}

// clockOnset reports whether the days up to date have the usual shape, shifted by whole hours.
func (s *scan) clockOnset(date market.Date) (onset, bool) {
	if !s.ordinary(date) || !s.looksShifted(date) || s.ratio(date) == 0 {
		return onset{}, false
	}
	var buffer [windowDays + daysBefore]market.Date
	days := s.recent(&buffer, date)
	var sum misfits
	var noise float64
	for n := 1; n < windowDays && n < len(days)-1; n++ {
		first := days[len(days)-n]
		if zerosIn(s.hours(first)) >= zerosIn(s.usual(first))+s.ZerosHours {
			break // a run of zeros gives its day a shape of its own
		}
		day, usual := shapeOf(s.hours(first)), shapeOf(s.usual(first))
		sum.add(&day, &usual)
		shift, ratio := sum.best()
		if max(shift, -shift) < s.ClockHours || ratio > 0.9 {
			break
		}
		// Among 23 shifts, one fits noise a little by chance. The gain must be more than chance gives.
		noise += s.shapeNoise(first)
		chance := max(2*noise/math.Sqrt(float64(n)), 24*float64(n)*leastShape*leastShape)
		if n < 2 || ratio > misfitLimit(shift, n) || sum[0]*(1-ratio) < chance {
			continue
		}
		if since, ok := s.shiftStart(days, n, shift); ok {
			return onset{kind: Clock, since: since, shift: shift, noise: noise / float64(n)}, true
		}
	}
	return onset{}, false
}

func zerosIn(hours *market.Hours) (n int) {
	for _, wh := range hours {
		if wh == 0 {
			n++
		}
	}
	return n
}

// misfitLimit returns the share of the misfit that a shift may leave over some days. Shifts that a change of
// timetable can imitate, and those that turn day into night, must fit much better than the others.
func misfitLimit(shift, days int) float64 {
	limit := 0.5 + 0.4*min(1, float64(days-2)/3)
	switch size := max(shift, -shift); {
	case size < 4:
		return 0.4 * limit
	case size > 6:
		return 0.3 * limit
	}
	return limit
}

// shiftGain returns, for each hour of a day, how much nearer it is to the shifted usual curve than to the usual curve.
func shiftGain(hours, usual *market.Hours, shift int) (gain [24]float64) {
	day, other := shapeOf(hours), shapeOf(usual)
	for h := range gain {
		gain[h] = math.Abs(day[h]-other[h]) - math.Abs(day[h]-other[(h-shift+24)%24])
	}
	return gain
}

// shiftStart returns the hour from which the shifted curve fits better. It is false if the days before fit it too.
func (s *scan) shiftStart(days []market.Date, n, shift int) (since Hour, ok bool) {
	var sum, best float64
	for i := len(days) - 1; i >= 0; i-- {
		gain := shiftGain(s.hours(days[i]), s.usual(days[i]), shift)
		for h := 23; h >= 0; h-- {
			if sum += gain[h]; sum > best {
				since, best = HourOf(days[i], h), sum
			}
		}
	}
	return since, best > 0 && since.Date() > days[0] && since.Date() <= days[len(days)-n+1] && sum < best*5/6
}

// clockEnd follows a shift from the day on which it was noticed. It ends on the first ordinary day that clearly
// fits the usual curve better than the shifted one.
func (s *scan) clockEnd(o onset, noticed, limit market.Date) (end Hour, seen market.Date) {
	usual, lastHeld := s.weekBefore(o.since.Date()), noticed
	for date := noticed + 1; date <= limit; date++ {
		if !s.ordinary(date) {
			continue
		}
		var m misfits
		day, other := shapeOf(s.hours(date)), shapeOf(usual.on(date))
		m.add(&day, &other)
		if shifted := m[(o.shift+24)%24]; shifted < m[0] {
			lastHeld = date
		} else if m[0] < 0.7*shifted && shifted-m[0] > o.noise {
			return s.lastHour(lastHeld, date, func(h Hour, _ market.Wh) float64 {
				return shiftGain(s.hours(h.Date()), usual.on(h.Date()), o.shift)[h.OfDay()]
			}), date
		}
	}
	return 0, 0
}

// shapeNoise returns how far the shapes of a day's like days typically are from their own usual curve.
func (s *scan) shapeNoise(date market.Date) float64 {
	var buffer [usualWeeks]market.Date
	var distances [usualWeeks]float64
	usual, like := shapeOf(s.usual(date)), s.likeDays(&buffer, date, date, false)
	for i, d := range like {
		for h, x := range shapeOf(s.hours(d)) {
			distances[i] += (x - usual[h]) * (x - usual[h])
		}
	}
	return quantile(distances[:len(like)], 0.5)
}
