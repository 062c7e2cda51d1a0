package anomaly

import (
	"slices"
	"sync"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

const (
	cachedDays = 256 // more than any detector holds at once
	blockDays  = 8   // hours are read this many days at a time, as the stream stores them

	usualWeeks     = 5 // like days that make a usual curve
	usualWeeksBack = 9 // how far back they are looked for
)

// cached is what a scan has worked out about one day.
type cached struct {
	date  market.Date
	known uint8 // which of the fields below are set

	special   bool
	present   uint32
	hours     market.Hours
	usualWh   market.Wh
	usual     market.Hours
	hasUsual  bool
	residuals [24]float64
}

const (
	knowsSpecial uint8 = 1 << iota
	knowsPresent
	knowsHours
	knowsUsualWh
	knowsUsual
	knowsResiduals
	knowsComplete // the day is complete, and its hours have been read
)

// scan is one look at one frontier. It reads hours only when a detector asks for them.
type scan struct {
	*Detector
	Meter
	newest market.Date // complete day
	err    error       // the first failure to read; hours are zero after it
	found  []episode

	days  [cachedDays]cached
	used  []*cached
	store func(market.Date, *market.Hours)
}

var scans = sync.Pool{New: func() any {
	s := new(scan)
	s.store = func(date market.Date, hours *market.Hours) { s.day(date).hours = *hours }
	return s
}}

func (d *Detector) newScan(m Meter) *scan {
	s := scans.Get().(*scan)
	s.Detector, s.Meter, s.newest = d, m, m.Days.LastComplete(market.Always.To)
	return s
}

// close returns the scan's error, and its memory to the pool.
func (s *scan) close() error {
	err := s.err
	for _, c := range s.used {
		c.date = 0
	}
	s.Detector, s.Meter, s.err, s.found, s.used = nil, Meter{}, nil, s.found[:0], s.used[:0]
	scans.Put(s)
	return err
}

func (s *scan) day(date market.Date) *cached {
	c := &s.days[uint(date)%cachedDays]
	if c.date != date {
		if c.date == 0 {
			s.used = append(s.used, c)
		}
		c.date, c.known = date, 0
	}
	return c
}

func (s *scan) total(date market.Date) (market.Wh, bool) {
	day, complete := s.Days.At(date)
	return day.Wh, complete
}

// hours returns the hours of a complete day, and nil for any other.
func (s *scan) hours(date market.Date) *market.Hours {
	if c := &s.days[uint(date)%cachedDays]; c.date == date && date != 0 && c.known&knowsComplete != 0 {
		return &c.hours
	}
	if _, complete := s.total(date); !complete {
		return nil
	}
	c := s.day(date)
	c.known |= knowsComplete
	if c.known&knowsHours == 0 {
		first := date - date%blockDays
		for d := first; d < first+blockDays; d++ {
			c := s.day(d)
			c.hours, c.known = market.Hours{}, c.known|knowsHours
		}
		if s.err == nil {
			s.err = s.Source.Hours(s.Code, market.Span{From: first, To: first + blockDays - 1}, s.store)
		}
	}
	return &c.hours
}

// at returns the energy of an hour of a complete day.
func (s *scan) at(h Hour) (market.Wh, bool) {
	if hours := s.hours(h.Date()); hours != nil {
		return hours[h.OfDay()], true
	}
	return 0, false
}

// records visits the records of some days, which say more than their hours do and cost more to read.
func (s *scan) records(days market.Span, visit func(market.Date, *window.Record)) {
	if s.err == nil && !days.Empty() {
		s.err = s.Source.Records(s.Code, days, visit)
	}
}

// special reports whether the frontier has a known cause to consume unusually on a day.
func (s *scan) special(date market.Date) bool {
	c := s.day(date)
	if c.known&knowsSpecial == 0 {
		c.known |= knowsSpecial
		c.special = s.IsFestive(date) || s.disconnected(date)
	}
	return c.special
}

func (s *scan) disconnected(date market.Date) bool {
	return slices.ContainsFunc(s.Disconnections, func(d event.Disconnection) bool { return d.Date == date && !d.Cancelled })
}

// IsFestive reports whether a day is a holiday, or falls in Holy Week or at the year's end.
func (d *Detector) IsFestive(date market.Date) bool {
	if d.Calendar.IsHoliday(date) {
		return true
	}
	switch _, month, day := date.UTC().Date(); month {
	case time.December:
		return day >= d.YearEndFromDay
	case time.January:
		return day <= d.YearEndToDay
	case time.March, time.April:
		// Holy Week runs from Palm Sunday to Easter Sunday. No other week has holidays on both Thursday and Friday.
		holy := func(friday market.Date) bool {
			return market.Calendar{}.IsHoliday(friday) && market.Calendar{}.IsHoliday(friday-1)
		}
		friday := date + market.Date(time.Friday-date.Weekday())
		return holy(friday) || date.Weekday() == time.Sunday && holy(friday-7)
	}
	return false
}

// ordinary reports whether a day says something about the frontier's level and shape.
func (s *scan) ordinary(date market.Date) bool {
	wh, complete := s.total(date)
	return complete && wh > 0 && !s.special(date)
}
