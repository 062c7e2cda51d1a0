package baseline

import (
	"fmt"
	"math"
	"slices"
	"time"

	"lineabase/internal/market"
)

const (
	adaptiveDays = 120 // the window
	warmUpDays   = 21  // the usable days that give the first usual week
	// minUsableDays gives nine forecast errors after the warm-up. An 80% interval needs at least nine.
	minUsableDays = warmUpDays + 9
	maxStaleDays  = 14 // at least one of the last 14 days must be usable
	eveningHours  = 3  // 21:00 to 24:00
)

// history is what adaptive reads of a site. Index i is the same day in each list.
type history struct {
	days     [adaptiveDays]point
	types    [adaptiveDays]market.DayType
	evenings [adaptiveDays]float64 // the Wh of the last eveningHours, scaled to 24 hours
	// shapes holds, for each day type, the weighted sum of its days' hours.
	shapes [len(market.DayTypes)][24]float64
}

func isUsable(p point) bool { return isNormal(p) && !p.has(incomplete) }

// adaptive completes r with the product's own forecast; see learner. The value of a day type is the forecast
// for the next day, assuming that it is of that type.
//
// It learns from the whole window on every call and keeps no state, so a result depends only on the days, not
// on when they arrived.
func (c Calculator) adaptive(r *Result, s Site, log *audit) error {
	var h history
	s.read(h.days[:], market.Ending(r.Through, adaptiveDays).From)
	for i := range h.days {
		h.types[i] = c.Calendar.DayType(h.days[i].date)
		if h.days[i].disconnection {
			h.days[i].marks |= disconnectionDropped
		}
	}
	defer h.explain(log)
	days := sample(h.days[:])
	if days.count(isUsable) < minUsableDays || days[adaptiveDays-maxStaleDays:].count(isUsable) == 0 {
		r.Status, r.Reason = InsufficientData, TooFewDays
		return nil
	}
	tuning := DefaultTuning()
	if c.Tuning != nil {
		tuning = *c.Tuning
	}
	if err := h.readHours(s, tuning.Profile); err != nil {
		return err
	}
	l := learner{Tuning: tuning}
	l.run(&h)
	span := market.Ending(r.Through, adaptiveDays)
	r.Suspect = c.wildDays(s, span, span).in(days)

	r.Basis = Settled
	if days.count(func(p point) bool { return isUsable(p) && !p.version.Settled() }) > 0 {
		r.Basis = Provisional
	}
	r.DayTypes = l.forecast(r.Through+1, c.Calendar.DayType(r.Through+1))
	if s.Hours != nil {
		h.addProfiles(r.DayTypes)
	}
	return nil
}

// readHours sets the evenings and the shapes. It reads the hours only once, because they may be on disk. In a
// shape, a day's weight is (1 − rate) times that of the next day of its type.
func (h *history) readHours(s Site, rate float64) error {
	if s.Hours == nil {
		return nil
	}
	var weights [adaptiveDays]float64
	next := [len(market.DayTypes)]float64{1, 1, 1, 1}
	for i := adaptiveDays - 1; i >= 0; i-- {
		if t := h.types[i]; isUsable(h.days[i]) {
			weights[i], next[t] = next[t], next[t]*(1-rate)
		}
	}
	window := market.Span{From: h.days[0].date, To: h.days[adaptiveDays-1].date}
	visit := func(date market.Date, hours *market.Hours) {
		i := date - window.From
		if !window.Has(date) || !isUsable(h.days[i]) {
			return
		}
		shape, weight := &h.shapes[h.types[i]], weights[i]
		for hour, wh := range hours {
			shape[hour] += weight * float64(wh)
		}
		for _, wh := range hours[24-eveningHours:] {
			h.evenings[i] += float64(wh) * 24 / eveningHours
		}
	}
	for _, f := range s.Frontiers {
		if err := readHours(s, f.Code, window, visit); err != nil {
			return err
		}
	}
	return nil
}

func readHours(s Site, frontier string, span market.Span, visit func(market.Date, *market.Hours)) error {
	if err := s.Hours.Hours(frontier, span, visit); err != nil {
		return fmt.Errorf("read the hours of %s from %s to %s: %w", frontier, span.From, span.To, err)
	}
	return nil
}

// addProfiles divides each value among the hours, by its day type's shape. A day type with no consumption
// uses Sunday's shape, or a flat one if Sunday has none either.
func (h *history) addProfiles(values *DayTypes) {
	profiles := new([len(market.DayTypes)][24]float64)
	for _, t := range market.DayTypes {
		shape := h.shapes[t][:]
		if slices.Max(shape) == 0 {
			shape = h.shapes[market.Sunday][:]
		}
		var shares market.Hours // in billionths of the peak
		if peak := slices.Max(shape); peak > 0 {
			for hour, wh := range shape {
				shares[hour] = market.Wh(math.Round(1e9 * wh / peak))
			}
		}
		v := values.Of(t)
		spread(&profiles[t], v.KWh, &shares)
		v.HourlyKWh = profiles[t][:]
	}
}

// explain records the days from the oldest complete one on.
func (h *history) explain(log *audit) {
	if log == nil {
		return
	}
	for i, p := range &h.days {
		if len(log.days) > 0 || !p.has(incomplete) {
			log.add(p, h.types[i].String())
		}
	}
}

// forecast returns the value of each day type for tomorrow. actual is tomorrow's type in the calendar.
func (l *learner) forecast(tomorrow market.Date, actual market.DayType) *DayTypes {
	below, above := l.record.quantiles()
	var values [len(market.DayTypes)]Value
	for _, t := range market.DayTypes {
		wh := l.expect(standIn(tomorrow.Weekday(), actual, t), t).wh
		values[t] = Value{
			KWh: kWh(wh), LowerKWh: new(kWh(max(0, wh-l.record.margin(t, below)))), UpperKWh: new(kWh(wh + l.record.margin(t, above))),
			Days: l.learnt[t],
		}
		if values[t].KWh > 0 {
			values[t].RRMSE = market.Round(l.record.rmse(t) / wh)
		}
	}
	return &DayTypes{&values[market.Weekday], &values[market.Saturday], &values[market.Sunday], &values[market.Holiday]}
}

// standIn returns the day of the week to use in the forecast for type t. It is tomorrow's if that day of the
// week can be of type t, and otherwise Saturday, Sunday or Monday.
func standIn(tomorrow time.Weekday, actual, t market.DayType) time.Weekday {
	switch {
	case t == actual:
		return tomorrow
	case t == market.Saturday:
		return time.Saturday
	case t == market.Sunday:
		return time.Sunday
	case isWeekend(tomorrow):
		return time.Monday
	}
	return tomorrow
}

func isWeekend(day time.Weekday) bool { return day == time.Saturday || day == time.Sunday }
