package baseline

import (
	"slices"
	"time"

	"lineabase/internal/market"
)

// These constants were chosen by judgement. They concern outages, gaps, holidays and erratic loads, and on
// those the buildings used to choose the Tuning say little that applies to Colombia.
const (
	outageShare  = 0.3 // a day below this share of its forecast is low
	fadePerDay   = 0.7 // the share of carry and evening that remains after a day that does not update them
	startTrust   = 5   // the trust in the corrections' starting weights; low, so that a site's own days soon replace them
	holidayTrust = 4   // the trust that a holiday is like a Sunday: each weight is known to within 1/√4
	peakMultiple = 1.5 // a forecast is at most this multiple of the largest day
	farErrors    = 6   // a day this many mean errors from the usual has half its weight in a regression
)

// learner goes through a site's days in order, forecasting each and then
// learning from it. It keeps a usual value for each day of the week, by
// exponential smoothing, and forecasts
//
//	usual + w₁·carry + w₂·evening + w₃·(long run − usual)
//
// where carry is how far the last day was from its usual value, and evening how
// far its last hours were from their usual share of it. The weights come from a
// regression on the site's own days. Energies are in Wh.
type learner struct {
	Tuning
	usual, longRun [week]float64 // by time.Weekday
	eveningShare   [2]float64    // for Monday to Friday, and for the weekend
	carry, evening float64
	lastUsual      float64 // the usual value of the day that set carry and evening
	peak           float64 // the largest day

	corrections regression
	holidays    regression // of a holiday on the usual Sunday and its own usual day
	record      record

	lastWasLow bool
	wasLow     [week]bool                // whether that day of the week was low the last time
	learnt     [len(market.DayTypes)]int // days learnt from
}

// expectation is a day's forecast and what it was made of.
type expectation struct {
	wh, usual float64
	terms     vector
}

func part(day time.Weekday) int {
	if isWeekend(day) {
		return 1
	}
	return 0
}

// run learns from the window, and marks its outages.
func (l *learner) run(h *history) {
	l.start(h)
	seen := 0
	for i := range h.days {
		p, t := &h.days[i], h.types[i]
		if !isUsable(*p) {
			l.fade()
			continue
		}
		day := p.date.Weekday()
		e := l.expect(day, t)
		// The first usual week comes from the warm-up days, so their errors are too small to count.
		if seen++; seen > warmUpDays {
			l.record.score(t, p.value.wh-e.wh)
		}
		l.peak = max(l.peak, p.value.wh)
		switch {
		case t == market.Holiday:
			l.learnHoliday(day, p.value.wh, e)
			l.fade()
		case l.isOutage(day, p.value.wh, e.wh):
			p.marks |= outageDropped
			l.fade()
			continue
		default:
			l.learn(day, p.value.wh, h.evenings[i], e)
		}
		l.learnt[t]++
		l.record.resize(t, p.value.wh, p.value.wh-e.wh)
	}
}

// start sets the first usual week to the medians of the warm-up days, without holidays. A day of the week
// with no data takes the median of all those days.
func (l *learner) start(h *history) {
	var (
		space         [week + 1][warmUpDays]float64
		byDay         [week][]float64
		all           = space[week][:0]
		days, evening [2]float64
	)
	for day := range byDay {
		byDay[day] = space[day][:0]
	}
	for i, seen := 0, 0; seen < warmUpDays; i++ {
		p := &h.days[i]
		if !isUsable(*p) {
			continue
		}
		if seen++; h.types[i] != market.Holiday {
			day := p.date.Weekday()
			byDay[day], all = append(byDay[day], p.value.wh), append(all, p.value.wh)
			days[part(day)] += p.value.wh
			evening[part(day)] += h.evenings[i]
		}
	}
	overall := middle(all, 0)
	for day, values := range byDay {
		l.usual[day] = middle(values, overall)
	}
	for i, wh := range days {
		l.eveningShare[i] = evening[i] / max(wh, 1)
	}
	l.longRun, l.peak = l.usual, slices.Max(l.usual[:])
	l.record.size = max(1, l.peak/20) // a first guess of 5%
	l.corrections = regression{prior: vector{l.Carry, l.Evening, l.Return}, trust: startTrust}
	l.holidays = regression{prior: vector{1}, trust: holidayTrust}
}

// middle sorts values and returns their median, or otherwise if there is none.
func middle(values []float64, otherwise float64) float64 {
	if len(values) == 0 {
		return otherwise
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// expect forecasts the next day, assuming the given day of the week and day type.
func (l *learner) expect(day time.Weekday, t market.DayType) expectation {
	usual, longRun := l.usual[day], l.longRun[day]
	if t == market.Holiday {
		mix := l.holidays.weights()
		usual, longRun = max(0, mix.dot(holidayTerms(&l.usual, day))), max(0, mix.dot(holidayTerms(&l.longRun, day)))
	}
	share := reach(usual, l.lastUsual)
	terms := vector{share * l.carry, share * l.evening, longRun - usual}
	wh := usual + l.corrections.weights().dot(terms)
	return expectation{max(0, min(wh, peakMultiple*l.peak)), usual, terms}
}

func holidayTerms(values *[week]float64, day time.Weekday) vector {
	return vector{values[time.Sunday], values[day]}
}

// reach returns the share of a change that passes from one day to another, given their usual values. A
// smaller day gets it in proportion, so that a day on which the site is closed stays near zero. A larger day
// gets the whole change, and never more.
func reach(to, from float64) float64 {
	if to >= from {
		return 1
	}
	return to / from
}

// isOutage reports whether a day is low, while the previous day and the same day of last week were not. A
// meter gap reported as zeros looks like that, and says nothing about tomorrow. Low days that continue or
// repeat are taken as real consumption.
func (l *learner) isOutage(day time.Weekday, wh, forecast float64) bool {
	low := wh < outageShare*forecast
	outage := low && !l.lastWasLow && !l.wasLow[day]
	l.lastWasLow, l.wasLow[day] = low, low
	return outage
}

func (l *learner) fade() {
	l.carry *= fadePerDay
	l.evening *= fadePerDay
}

// weight returns the weight of a day in a regression: the inverse square of the site's mean error. An extreme
// day gets less, so that it cannot dominate the regression.
func (l *learner) weight(terms vector, miss float64) float64 {
	return 1 / (l.record.size*l.record.size + (terms.dot(terms)+miss*miss)/(farErrors*farErrors))
}

// learnHoliday updates only the model of holidays. Holidays differ too much from each other to help forecast
// the days after them.
func (l *learner) learnHoliday(day time.Weekday, wh float64, e expectation) {
	l.holidays.add(holidayTerms(&l.usual, day), wh-(e.wh-e.usual), l.weight(vector{}, wh-e.wh), 0)
}

func (l *learner) learn(day time.Weekday, wh, evening float64, e expectation) {
	l.corrections.add(e.terms, wh-e.usual, l.weight(e.terms, wh-e.wh), l.Forget)

	limit := l.Limit * l.record.size
	step := max(-limit, min(limit, wh-e.usual))
	for other := range time.Weekday(week) {
		rate := l.Week
		if part(other) == part(day) {
			rate += l.Part
		}
		if other == day {
			rate += l.Day
		}
		l.usual[other] = max(0, l.usual[other]+rate*step*reach(l.usual[other], e.usual))
		l.longRun[other] += l.Slow * (l.usual[other] - l.longRun[other])
	}

	share := &l.eveningShare[part(day)]
	l.carry, l.evening, l.lastUsual = wh-l.usual[day], evening-*share*wh, e.usual
	if wh > 0 { // a day far below its usual value says little of the usual share
		*share += l.Ending * l.evening / max(wh, e.usual)
	}
}
