package anomaly

import (
	"cmp"
	"math"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

const (
	defaultClass = 0.5
	// bridgeDays is the longest distance between two days of one mismatch, when the days between cannot be compared.
	bridgeDays = 4
)

// comparison is one day that both meters have read whole.
type comparison struct {
	date         market.Date
	main, backup market.Wh
	differs      bool
}

// compare returns the days that can be compared, oldest first. A settlement stands in for the main meter
// only if its readings are missing, since a settlement can include losses.
func (s *scan) compare(days market.Span) (list []comparison) {
	s.records(days.Clip(s.Days.RecordedExtent()), func(date market.Date, r *window.Record) {
		backup, present := r.Telemetry(true)
		if present != allHours || r.Present() != allHours {
			return
		}
		main, present := r.Telemetry(false)
		if present != allHours {
			main = r.Hours
		}
		c := comparison{date: date, main: main.Total(), backup: backup.Total()}
		pct := s.BackupClassFactor * cmp.Or(s.DescriptionOn(date).MeterClass, defaultClass)
		c.differs = market.Round(100*math.Abs(float64(c.main-c.backup))-pct*float64(c.main)) > 0
		list = append(list, c)
	})
	return list
}

// findMismatches finds the runs of days on which the two meters differ that touch some days.
func (s *scan) findMismatches(days market.Span) {
	var done market.Date
	for _, c := range s.compare(days) {
		if !c.differs || c.date <= done {
			continue
		}
		first, _ := s.mismatchEdge(c.date, -1)
		last, agrees := s.mismatchEdge(c.date, +1)
		done = last
		s.found = append(s.found, episode{
			kind: BackupMismatch, since: HourOf(first, 0), end: HourOf(last+1, 0), through: last, open: !agrees && s.newest <= last+bridgeDays,
		})
	}
}

// mismatchEdge follows a mismatch from one of its days, back or forward, to its first or last day. It reports
// whether the meters agree on the next day that can be compared.
func (s *scan) mismatchEdge(date, direction market.Date) (edge market.Date, agrees bool) {
	for {
		a, b := date+direction, date+direction*bridgeDays
		next := s.compare(market.Span{From: min(a, b), To: max(a, b)})
		if len(next) == 0 {
			return date, false
		}
		for i := range next {
			if direction < 0 {
				i = len(next) - 1 - i
			}
			if !next[i].differs {
				return date, true
			}
			date = next[i].date
		}
	}
}

// priceMismatch takes the backup meter's energy as the expected one.
func (s *scan) priceMismatch(e *episode) {
	for _, c := range s.compare(market.Span{From: e.since.Date(), To: (e.end - 1).Date()}) {
		e.expected, e.measured = e.expected+c.backup, e.measured+c.main
	}
}
