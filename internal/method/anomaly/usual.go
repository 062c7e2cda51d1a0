package anomaly

import (
	"slices"
	"time"

	"lineabase/internal/market"
)

// Usual returns the usual curve of each of the days, as it was before a date: each hour's median over
// the last five like days. For an anomaly's chart, give as before the day on which the anomaly starts, so that
// the anomaly does not distort its own reference. A frontier with no earlier complete day has curves of zeros.
func (d *Detector) Usual(m Meter, days market.Span, before market.Date) ([]market.Hours, error) {
	s := d.newScan(m)
	curves, usual := make([]market.Hours, days.Len()), s.weekBefore(before)
	for i := range curves {
		curves[i] = *usual.on(days.From + market.Date(i))
	}
	return curves, s.close()
}

// likeDays returns the newest days that share a weekday with date, are before it and before the limit, and
// are complete and not special. With fewer than two it returns none.
func (s *scan) likeDays(buffer *[usualWeeks]market.Date, date, before market.Date, withZeros bool) []market.Date {
	like := buffer[:0]
	date -= 7 * (max(date-before, 0)/7 + 1)
	for week := 0; week < usualWeeksBack && len(like) < usualWeeks; week, date = week+1, date-7 {
		if wh, complete := s.total(date); complete && (wh > 0 || withZeros) && !s.special(date) {
			like = append(like, date)
		}
	}
	if len(like) < 2 {
		return nil
	}
	return like
}

// usualTotal returns the median total of the like days before a limit, or 0 if there are too few.
func (s *scan) usualTotal(date, before market.Date) market.Wh {
	var buffer [usualWeeks]market.Date
	var totals [usualWeeks]market.Wh
	like := s.likeDays(&buffer, date, before, false)
	for i, d := range like {
		totals[i], _ = s.total(d)
	}
	return medianWh(totals[:len(like)])
}

// ratio returns a day's total over its usual total, or 0 if the day is not ordinary or has no usual total.
func (s *scan) ratio(date market.Date) float64 {
	if !s.ordinary(date) {
		return 0
	}
	c := s.day(date)
	if c.known&knowsUsualWh == 0 {
		c.usualWh = s.usualTotal(date, date)
		c.known |= knowsUsualWh
	}
	if c.usualWh == 0 {
		return 0
	}
	wh, _ := s.total(date)
	return float64(wh) / float64(c.usualWh)
}

// curve sets each hour to its median over the like days before a limit. It reports whether there were enough.
func (s *scan) curve(curve *market.Hours, date, before market.Date, withZeros bool) bool {
	var buffer [usualWeeks]market.Date
	var days [usualWeeks]*market.Hours
	like := s.likeDays(&buffer, date, before, withZeros)
	for i, d := range like {
		days[i] = s.hours(d)
	}
	for h := range curve {
		var values [usualWeeks]market.Wh
		for i := range like {
			values[i] = days[i][h]
		}
		curve[h] = medianWh(values[:len(like)])
	}
	return len(like) > 0
}

// usual returns the curve of the like days before a day, or nil if there are too few.
func (s *scan) usual(date market.Date) *market.Hours {
	c := s.day(date)
	if c.known&knowsUsual == 0 {
		c.hasUsual = s.curve(&c.usual, date, date, false)
		c.known |= knowsUsual
	}
	if !c.hasUsual {
		return nil
	}
	return &c.usual
}

// week is the usual curve of each weekday as it was before an anomaly began, which the anomaly cannot distort.
type week struct {
	s      *scan
	before market.Date
	known  [7]bool
	curves [7]market.Hours
}

func (s *scan) weekBefore(date market.Date) *week { return &week{s: s, before: date} }

// on returns the usual curve of a day. A holiday takes Sunday's.
func (w *week) on(date market.Date) *market.Hours {
	weekday := date.Weekday()
	if w.s.Calendar.IsHoliday(date) {
		weekday = time.Sunday
	}
	curve := &w.curves[weekday]
	if !w.known[weekday] {
		w.known[weekday] = true
		like := w.before + market.Date(7+weekday-w.before.Weekday())%7
		// Days of zeros are usual only where there are no others.
		if !w.s.curve(curve, like, w.before, false) && !w.s.curve(curve, like, w.before, true) {
			w.s.anyCurve(curve, w.before)
		}
	}
	return curve
}

func (w *week) at(h Hour) market.Wh { return w.on(h.Date())[h.OfDay()] }

// anyCurve serves a frontier with too few like days: it is the median of the last complete days of any weekday.
func (s *scan) anyCurve(curve *market.Hours, before market.Date) {
	var days []*market.Hours
	for date := before - 1; date >= before-7*usualWeeksBack && len(days) < usualWeeks; date-- {
		if hours := s.hours(date); hours != nil {
			days = append(days, hours)
		}
	}
	for h := range curve {
		var values [usualWeeks]market.Wh
		for i, day := range days {
			values[i] = day[h]
		}
		curve[h] = medianWh(values[:len(days)])
	}
}

// medianWh sorts a few values and returns their median, or 0 if there are none.
func medianWh(values []market.Wh) market.Wh {
	n := len(values)
	if n == 0 {
		return 0
	}
	for i := 1; i < n; i++ { // without a branch on the values, which the processor could not predict
		for j := i; j > 0; j-- {
			values[j-1], values[j] = min(values[j-1], values[j]), max(values[j-1], values[j])
		}
	}
	return (values[(n-1)/2] + values[n/2]) / 2
}

// quantile sorts the values, of which there must be some, and returns the one at the share q.
func quantile(values []float64, q float64) float64 {
	slices.Sort(values)
	return values[int(q*float64(len(values)-1)+0.5)]
}

// sum returns the usual energy of the hours from since to just before end.
func (w *week) sum(since, end Hour) (total market.Wh) {
	for h := since; h < end; {
		if h.OfDay() == 0 && end-h >= 24 {
			total, h = total+w.on(h.Date()).Total(), h+24
		} else {
			total, h = total+w.at(h), h+1
		}
	}
	return total
}
