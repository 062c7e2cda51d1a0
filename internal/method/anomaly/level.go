package anomaly

import (
	"math"

	"lineabase/internal/market"
)

const (
	windowDays     = 8  // ordinary days within which a change must be noticed
	daysBefore     = 4  // ordinary days before it that it is compared with
	windowDaysBack = 42 // how far back those days are looked for, which is enough to cross the year's end
	noiseDays      = 42

	levelHours = 36 // how long a new level must hold, and how long a stretch before it is compared with
	edgeHours  = 6  // on either side of the step
)

// recent returns the last days up to a date that are ordinary and have a usual curve, oldest first.
func (s *scan) recent(buffer *[windowDays + daysBefore]market.Date, last market.Date) []market.Date {
	at := len(buffer)
	for date := last; date > last-windowDaysBack && at > 0; date-- {
		if s.ratio(date) > 0 {
			at--
			buffer[at] = date
		}
	}
	return buffer[at:]
}

// residuals returns the logarithm of each hour over its usual value. It is NaN where either is zero, and all day
// if the meter is stuck.
func (s *scan) residuals(date market.Date) *[24]float64 {
	c := s.day(date)
	if c.known&knowsResiduals == 0 {
		hours, usual := s.hours(date), s.usual(date)
		stuck := s.flatOutOfTurn(date)
		for h, wh := range hours {
			if c.residuals[h] = math.NaN(); wh > 0 && usual[h] > 0 && !stuck {
				c.residuals[h] = math.Log(float64(wh) / float64(usual[h]))
			}
		}
		c.known |= knowsResiduals
	}
	return &c.residuals
}

// flatOutOfTurn reports whether a day is flat when it, or one of the days of the same energy just before, usually is not.
func (s *scan) flatOutOfTurn(date market.Date) bool {
	hours := s.hours(date)
	for d := date; d > date-4 && s.allDay(d, hours[0]); d-- {
		if usual := s.usual(d); usual != nil && !s.special(d) && !isFlat(usual) {
			return true
		}
	}
	return false
}

// step is the smallest change of level of a kind, as a positive logarithm, and the sign of such a change.
func (s *scan) step(kind Kind) (least, sign float64) {
	if kind == Fall {
		return -math.Log(1 - s.FallPct/100), -1
	}
	return math.Log(1 + s.RisePct/100), +1
}

// onset is the start of a change that lasts, as it is seen on some later day.
type onset struct {
	kind  Kind
	since Hour
	level float64 // of a fall or a rise: the logarithms of the frontier's level before and after, against its usual curve
	was   float64
	shift int     // of a clock
	noise float64 // of a clock: the shapeNoise of a day
}

// levelOnset reports whether the days up to date show a fall or a rise that still holds.
func (s *scan) levelOnset(kind Kind, date market.Date) (onset, bool) {
	least, sign := s.step(kind)
	if ratio := s.ratio(date); ratio == 0 || sign*math.Log(ratio) < 0.9*least {
		return onset{}, false
	}
	var buffer [windowDays + daysBefore]market.Date
	days := s.recent(&buffer, date)
	if len(days) < 4 || !s.totalsStep(days, sign, least) {
		return onset{}, false
	}
	// Changes are made positive, so that one test serves falls and rises.
	var changeBuffer [24 * len(buffer)]float64
	var hourBuffer [24 * len(buffer)]Hour
	changes, hours := changeBuffer[:0], hourBuffer[:0]
	for _, d := range days {
		for h, r := range s.residuals(d) {
			if !math.IsNaN(r) {
				changes, hours = append(changes, sign*r), append(hours, HourOf(d, h))
			}
		}
	}
	perDay := float64(len(changes)) / float64(len(days))
	at := splitAt(changes, int(perDay), int(perDay/2), int(perDay*windowDays))
	if at < 0 {
		return onset{}, false
	}
	lasted := 24 * float64(len(changes)-at) / perDay
	if lasted < levelHours {
		return onset{}, false
	}
	m := measureStep(changes, at, perDay)
	// The longer a change has held, the less likely it is to be noise.
	if !m.looksLikeMeter(least) || m.level-m.was < s.NoiseFactor*s.noise(hours[at].Date())*math.Sqrt(60/lasted) {
		return onset{}, false
	}
	return onset{kind: kind, since: hours[at], level: sign * m.level, was: sign * m.was}, true
}

// stepMeasures describes a step up in the logarithms of some hours over their usual values.
type stepMeasures struct {
	was, level float64 // the medians before and after
	jump       float64 // between the few hours on either side
	weakest    float64 // the level that all but 15% of the later hours reach
	spread     float64 // the interquartile range of the later hours
	lastDay    float64 // the median of the newest day
}

// measureStep reorders the values.
func measureStep(values []float64, at int, perDay float64) (m stepMeasures) {
	edge := min(edgeHours, at, len(values)-at)
	m.jump = mean(values[at:at+edge]) - mean(values[at-edge:at])
	before, after := values[max(0, at-int(levelHours*perDay/24)):at], values[at:]
	m.lastDay = quantile(values[len(values)-int(perDay):], 0.5)
	m.was, m.level = quantile(before, 0.5), quantile(after, 0.5)
	m.weakest, m.spread = quantile(after, 0.15), quantile(after, 0.75)-quantile(after, 0.25)
	return m
}

// looksLikeMeter tells a meter's fault from a customer's choice. A fault starts at once, moves the night as much
// as the day, and stays. The larger the step, the less of that it must show.
func (m stepMeasures) looksLikeMeter(least float64) bool {
	size := m.level - m.was
	large := size >= least && m.level >= 0.8*least
	stays := m.weakest-m.was >= least/2 && m.lastDay-m.was >= size/2
	sudden := m.jump >= 0.4*least || size >= 3*least
	even := m.spread <= size/2 || size >= 1.5*least
	return large && stays && sudden && even
}

// totalsStep reports whether the last day's total is beyond the totals before the window, and the day before it has moved too.
func (s *scan) totalsStep(days []market.Date, sign, least float64) bool {
	n := len(days)
	last, previous := sign*math.Log(s.ratio(days[n-1])), sign*math.Log(s.ratio(days[n-2]))
	lowest := math.Inf(1)
	for _, d := range days[:n-2] {
		lowest = min(lowest, sign*math.Log(s.ratio(d)))
	}
	return last-lowest >= 0.75*least && previous-lowest >= 0.4*least && previous > 0
}

// splitAt returns the index at which the values step up the most, by least squares, or -1 if there is no room.
func splitAt(values []float64, minBefore, minAfter, maxAfter int) int {
	n := len(values)
	if minAfter < 1 || n < minBefore+minAfter {
		return -1
	}
	// A few wild hours must not decide, so the values are limited to the range of most of them.
	var buffer [24 * (windowDays + daysBefore)]float64
	sorted := append(buffer[:0], values...)
	low, high := quantile(sorted, 0.15), sorted[n-1-min(n-1, 2*minAfter)]
	var total, after, best float64
	for _, v := range values {
		total += min(max(v, low), high)
	}
	at := -1
	for i := n - 1; i >= max(minBefore, n-maxAfter-minBefore); i-- {
		after += min(max(values[i], low), high)
		a, b := float64(n-i), float64(i)
		if gain := (after/a - (total-after)/b) * math.Sqrt(a*b); n-i >= minAfter && gain > best {
			best, at = gain, i
		}
	}
	if n-at > maxAfter {
		return -1
	}
	return at
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// noise returns how much the frontier's level typically moves in two days, as a logarithm, in the weeks before a date.
func (s *scan) noise(before market.Date) float64 {
	var levelBuffer, moveBuffer [noiseDays]float64
	levels, moves := levelBuffer[:0], moveBuffer[:0]
	for date := before - noiseDays; date < before; date++ {
		if ratio := s.ratio(date); ratio > 0 {
			if levels = append(levels, math.Log(ratio)); len(levels) > 2 {
				moves = append(moves, math.Abs(levels[len(levels)-1]-levels[len(levels)-3]))
			}
		}
	}
	if len(moves) < 3 {
		return math.Inf(1)
	}
	return quantile(moves, 0.5)
}

// levelEnd follows a fall or a rise from the day on which it was noticed. It ends when two ordinary days in a row
// are nearer the old level than the new, or one is clearly back.
func (s *scan) levelEnd(o onset, noticed, limit market.Date) (end Hour, seen market.Date) {
	usual := s.weekBefore(o.since.Date())
	// held is 0 at the old level and 1 at the new one.
	held := func(measured, expected market.Wh) float64 {
		return (math.Log(float64(measured)/float64(expected)) - o.was) / (o.level - o.was)
	}
	lastHeld, back := noticed, 0
	for date := noticed + 1; date <= limit; date++ {
		expected := usual.on(date).Total()
		if !s.ordinary(date) || expected == 0 {
			continue
		}
		wh, _ := s.total(date)
		share := held(wh, expected)
		if share >= 0.5 {
			lastHeld, back = date, 0
		} else if back++; back == 2 || share < 0.2 {
			return s.lastHour(lastHeld, date, func(h Hour, wh market.Wh) float64 {
				if wh == 0 || usual.at(h) == 0 {
					return 0
				}
				return min(max(held(wh, usual.at(h)), 0), 1) - 0.5
			}), date
		}
	}
	return 0, 0
}

// lastHour returns the end of the stretch from the start of a day whose hours give the most evidence.
func (s *scan) lastHour(from, to market.Date, evidence func(Hour, market.Wh) float64) Hour {
	end, sum, best := HourOf(from, 0), 0.0, 0.0
	for h := end; h < HourOf(to+1, 0); h++ {
		if wh, _ := s.at(h); s.ordinary(h.Date()) {
			if sum += evidence(h, wh); sum > best {
				end, best = h+1, sum
			}
		}
	}
	return end
}
