package anomaly

import (
	"math/bits"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

const (
	allHours = 1<<24 - 1
	// strayDays is the longest hole. Data that far from the rest has a wrong date, or belongs to another life of the frontier.
	strayDays = 366
	// graceHours is how much later than its habit a frontier may be. With a daily habit it gives the default 30 hours.
	graceHours   = 6
	deliveryDays = 100 // holds three monthly deliveries
)

// present returns a bit for each hour of a day that has a value.
func (s *scan) present(date market.Date) uint32 {
	if _, complete := s.total(date); complete {
		return allHours
	}
	c := s.day(date)
	if c.known&knowsPresent == 0 {
		c.present, c.known = 0, c.known|knowsPresent
		s.records(market.Span{From: date, To: date}, func(_ market.Date, r *window.Record) { c.present = r.Present() })
	}
	return c.present
}

// holes visits each stretch of missing hours, between two that have values, that touches the days or the started day before them.
func (s *scan) holes(days market.Span, visit func(since, end Hour)) {
	from, reached := days.From, Hour(0)
	for date := s.Days.LastStarted(from - 1); date != 0; date = s.Days.LastStarted(date - 1) {
		if from = date; s.present(date) != 0 { // a day of loose intervals is started, but has no hour
			break
		}
	}
	for date := range s.Days.StartedDays(market.Span{From: from, To: market.Always.To}) {
		for left := s.present(date); left != 0; {
			first := bits.TrailingZeros32(left)
			n := bits.TrailingZeros32(^(left >> first))
			if next := HourOf(date, first); reached != 0 && next > reached && next-reached <= 24*strayDays {
				visit(reached, next)
			}
			reached, left = HourOf(date, first+n), left>>(first+n)<<(first+n)
		}
		if reached > HourOf(days.To+1, 0) {
			return
		}
	}
}

// findHoles finds the gaps, and the silences that they once were. A hole in the newest day is not judged yet, since
// the day's readings may be arriving out of order.
func (s *scan) findHoles(days market.Span) {
	newest := s.Days.LastStarted(market.Always.To)
	if before := s.Days.LastStarted(days.From - 1); before != 0 {
		days.From = before // it may have been the newest day until now
	}
	s.holes(days, func(since, end Hour) {
		if since.Date() >= newest {
			return
		}
		s.found = append(s.found, episode{kind: Gap, since: since, end: end, through: end.Date()})
		if int(end-since) > s.SilentHours && end-since > s.usualHole(since) {
			s.found = append(s.found, episode{kind: Silent, since: since, end: end, through: end.Date()})
		}
	})
}

// usualHole returns how long a frontier that habitually skips days, such as weekends, may be missing: the third
// longest hole of the weeks before, and some grace.
func (s *scan) usualHole(before Hour) Hour {
	var lengths []Hour
	from := before.Date() - habitDays
	s.holes(market.Span{From: from, To: before.Date()}, func(since, end Hour) {
		if since.Date() >= from && end < before {
			lengths = append(lengths, end-since)
		}
	})
	if slices.Sort(lengths); len(lengths) < 3 {
		return 0
	}
	return lengths[len(lengths)-3] + graceHours
}

// reached returns the hour after the frontier's newest one, or 0 if it has none. A reading from the far future does not count.
func (s *scan) reached() Hour {
	limit := HourAt(s.Clock).Date() + strayDays
	for date := s.Days.LastStarted(limit); date != 0; date = s.Days.LastStarted(date - 1) {
		if present := s.present(date); present != 0 {
			return HourOf(date, bits.Len32(present))
		}
	}
	return 0
}

// findSilence finds whether the frontier has stopped reporting. Its figures move once a day, not with every hour of the clock.
func (s *scan) findSilence() {
	if s.Clock == 0 {
		return
	}
	now := HourAt(s.Clock)
	if !s.MayBeSilent(s.Frontier, now) {
		return
	}
	since := s.reached()
	if since == 0 || int(now-since) <= s.SilentHours {
		return
	}
	allowed := max(Hour(s.SilentHours), s.usualHole(since), s.usualWait((since - 1).Date()))
	if now-since > allowed {
		end := max(since+allowed, HourOf(now.Date(), 0))
		s.found = append(s.found, episode{kind: Silent, since: since, end: end, through: (end - 1).Date(), open: true})
	}
}

// usualWait returns how far behind a frontier's deliveries habitually leave it, by their issued_at, or 0 if it has had
// too few to tell. That is the days that each one brings, plus their delay if they are settlements with no telemetry.
func (s *scan) usualWait(last market.Date) Hour {
	const hour, sameDelivery = market.Instant(3600_000), 6
	var sizes, delays []float64
	var previous market.Instant
	s.records(market.Ending(last, deliveryDays), func(date market.Date, r *window.Record) {
		if r.Present() == 0 {
			return
		}
		issued, settlement := firstIssue(r, date)
		if len(sizes) == 0 || max(issued-previous, previous-issued) > sameDelivery*hour {
			sizes, delays, previous = append(sizes, 0), append(delays, 0), issued
		}
		n := len(sizes) - 1
		if sizes[n], delays[n] = sizes[n]+24, 0; settlement {
			delays[n] = float64(max(0, issued-(date+1).At(0)) / hour)
		}
	})
	if len(sizes) < 3 {
		return 0
	}
	// The oldest delivery may be a load of history. Of the others, the last few are the habit.
	from := max(1, len(sizes)-7)
	delay := quantile(delays[from:], 0.49)
	if delay > 24*45 { // not a delivery, but old files
		delay = 0
	}
	return Hour(quantile(sizes[from:], 0.49)+delay) + graceHours
}

// firstIssue returns when a day was first stated, as far as its record tells, and whether that was by a settlement.
func firstIssue(r *window.Record, date market.Date) (issued market.Instant, settlement bool) {
	if len(r.Statements) > 0 {
		_, telemetry := r.Telemetry(false)
		return r.Statements[0].IssuedAt, telemetry == 0
	}
	r.Events("", date, func(e event.Event) {
		if issued == 0 {
			issued = e.Head().IssuedAt
		}
	})
	return issued, false
}
