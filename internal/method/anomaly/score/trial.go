package main

import (
	"math/rand/v2"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/window"
)

// series is one real frontier, with its hours in one list.
type series struct {
	code     string
	first    market.Date
	hours    []market.Wh
	complete []bool
}

func (s *series) index(h anomaly.Hour) int { return int(h - anomaly.HourOf(s.first, 0)) }

// fault gives the energy of hour i once a meter has failed at the hour start. A nil change sends nothing more.
type fault struct {
	name    string
	fitting []anomaly.Kind
	change  func(hours []market.Wh, start, i int) market.Wh
}

func scaled(times, over market.Wh) func([]market.Wh, int, int) market.Wh {
	return func(hours []market.Wh, _, i int) market.Wh { return hours[i] * times / over }
}

var faults = []fault{
	{"silence", []anomaly.Kind{anomaly.Silent}, nil},
	{"zeros", []anomaly.Kind{anomaly.Zeros}, scaled(0, 1)},
	{"stuck", []anomaly.Kind{anomaly.Stuck}, func(hours []market.Wh, start, _ int) market.Wh { return hours[start] }},
	{"one hour ×10", []anomaly.Kind{anomaly.Spike}, func(hours []market.Wh, start, i int) market.Wh {
		if i == start {
			return 10 * hours[i]
		}
		return hours[i]
	}},
	{"level 1/2", []anomaly.Kind{anomaly.Fall}, scaled(1, 2)},
	{"level 2/3", []anomaly.Kind{anomaly.Fall}, scaled(2, 3)},
	{"level ×10", []anomaly.Kind{anomaly.Rise}, scaled(10, 1)},
	{"5-hour shift", []anomaly.Kind{anomaly.Clock}, func(hours []market.Wh, _, i int) market.Wh { return hours[i-5] }},
}

// cut is a series up to the end of a day, with a fault in it or none.
type cut struct {
	*series
	fault *fault
	start anomaly.Hour
	last  market.Date
}

func (c *cut) day(date market.Date) (hours market.Hours) {
	first, start := c.index(anomaly.HourOf(date, 0)), c.index(c.start)
	copy(hours[:], c.hours[first:])
	for i := max(first, start); c.fault != nil && c.fault.change != nil && i < first+24; i++ {
		hours[i-first] = c.fault.change(c.hours, start, i)
	}
	return hours
}

// sent returns how many of a day's first hours have been sent.
func (c *cut) sent(date market.Date) int {
	switch {
	case date < c.first || date > c.last || !c.complete[date-c.first]:
		return 0
	case c.fault != nil && c.fault.change == nil:
		return int(min(max(c.start-anomaly.HourOf(date, 0), 0), 24))
	}
	return 24
}

func (c *cut) Hours(_ string, span market.Span, visit func(market.Date, *market.Hours)) error {
	var hours market.Hours
	for date := max(span.From, c.first); date <= min(span.To, c.last); date++ {
		if c.sent(date) == 24 {
			hours = c.day(date)
			visit(date, &hours)
		}
	}
	return nil
}

func (c *cut) Records(_ string, span market.Span, visit func(market.Date, *window.Record)) error {
	var r window.Record
	for date := max(span.From, c.first); date <= min(span.To, c.last); date++ {
		if sent := c.sent(date); sent > 0 {
			r.Reset()
			hours := c.day(date)
			for h, wh := range hours[:sent] {
				r.AddReading(h, wh, 0)
			}
			visit(date, &r)
		}
	}
	return nil
}

// anomalies returns all the anomalies of the cut series, with the clock at its end.
func (c *cut) anomalies(d *anomaly.Detector) ([]anomaly.Anomaly, error) {
	f := &window.Frontier{Code: c.code}
	if err := c.Records("", market.Always, func(date market.Date, r *window.Record) { f.Days.Put(date, r) }); err != nil {
		return nil, err
	}
	return d.Find(anomaly.Meter{Frontier: f, Source: c, Clock: (c.last + 1).At(0)}, market.Always)
}

// overlaps reports whether an anomaly of a fitting kind overlaps the fault.
func (f *fault) overlaps(list []anomaly.Anomaly, start anomaly.Hour) bool {
	return slices.ContainsFunc(list, func(a anomaly.Anomaly) bool {
		lasts := f.fitting[0] != anomaly.Spike
		return slices.Contains(f.fitting, a.Kind) && a.End() > start && (lasts || a.Since.Hour() <= start)
	})
}

// starts draws the hours at which faults begin. Each is in an ordinary week: from its day to the seventh after, every
// day is complete, and none is a holiday, in Holy Week or at the year's end. The meter must be reading something at that hour.
func (s *series) starts(d *anomaly.Detector, scored market.Span, n int, random *rand.Rand) (starts []anomaly.Hour) {
	const history = 28
	scored = scored.Clip(market.Span{From: s.first + history, To: s.first + market.Date(len(s.complete)) - 1})
	for try := 0; len(starts) < n && try < 100*n && scored.Len() > 7; try++ {
		date := scored.From + market.Date(random.IntN(scored.Len()-7))
		start, ordinary := anomaly.HourOf(date, random.IntN(24)), true
		for day := date; day <= date+7; day++ {
			ordinary = ordinary && s.complete[day-s.first] && !d.IsFestive(day)
		}
		if ordinary && s.hours[s.index(start)] > 0 {
			starts = append(starts, start)
		}
	}
	return starts
}
