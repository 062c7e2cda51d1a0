package anomaly

import (
	"math"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// undoDays is how long after a change the way back from it is not a change itself.
const undoDays = 120

func (s *scan) onset(kind Kind, date market.Date) (onset, bool) {
	if kind == Clock {
		return s.clockOnset(date)
	}
	return s.levelOnset(kind, date)
}

// findChange finds the fall, rise or shift that is first noticed on a day. Only that day and earlier ones decide
// its start, so later days never change its id.
func (s *scan) findChange(kind Kind, date market.Date) {
	o, ok := s.onset(kind, date)
	if !ok || s.noticedBefore(o, date) || s.noted(kind, o.since.Date()) || s.followsStuck(o, date) || s.undoes(o, date) {
		return
	}
	e, limit := episode{kind: kind, since: o.since, shift: o.shift}, max(date, o.since.Date()+market.Date(s.NewNormalDays))
	switch end, seen := s.follow(o, date, min(limit, s.newest)); {
	case seen != 0:
		e.end, e.through = max(end, o.since+1), seen
	case s.newest > limit:
		e.end, e.through, e.newNormal = HourOf(limit+1, 0), limit, true
	default:
		e.end, e.through, e.open = HourOf(s.newest+1, 0), s.newest, true
	}
	s.found = append(s.found, e)
}

// follow returns the end of a change and the day that shows it, which is 0 if no day up to the limit does.
func (s *scan) follow(o onset, noticed, limit market.Date) (end Hour, seen market.Date) {
	if o.kind == Clock {
		return s.clockEnd(o, noticed, limit)
	}
	return s.levelEnd(o, noticed, limit)
}

// noticedBefore reports whether an earlier day has already shown the change.
func (s *scan) noticedBefore(o onset, date market.Date) bool {
	for d := date - 1; d >= o.since.Date(); d-- {
		if _, ok := s.onset(o.kind, d); ok {
			return true
		}
	}
	// A weekend can hide a shift, which then seems to start again.
	for d := o.since.Date() - 1; o.kind == Clock && d >= o.since.Date()-7*usualWeeks; d-- {
		if earlier, ok := s.onset(Clock, d); ok && max(earlier.shift-o.shift, o.shift-earlier.shift) <= 1 {
			_, seen := s.follow(earlier, d, date)
			return seen == 0
		}
	}
	return false
}

// undoes reports whether a change is only the end of an earlier one, as when a meter is repaired.
func (s *scan) undoes(o onset, noticed market.Date) bool {
	opposite := map[Kind]Kind{Fall: Rise, Rise: Fall, Clock: Clock}[o.kind]
	start := o.since.Date()
	for d := start - undoDays; d < start; d++ {
		earlier, ok := s.onset(opposite, d)
		if !ok || (earlier.shift+o.shift+25)%24 > 2 || math.Abs(o.level-o.was) > 2*math.Abs(earlier.level-earlier.was) {
			continue
		}
		if end, seen := s.follow(earlier, d, noticed); seen != 0 && end.Date() >= start-3 {
			return true
		}
	}
	return false
}

// followsStuck reports whether the usual curve comes from weeks in which the meter was stuck, and it no longer is.
func (s *scan) followsStuck(o onset, noticed market.Date) bool {
	const enough = 10 // days, to be two of the like days
	run, value := 0, market.Wh(0)
	for date := o.since.Date() - 7*usualWeeks; date < o.since.Date() && run < enough; date++ {
		wh, _ := s.total(date)
		if wh/24 != value {
			run, value = 0, wh/24
		}
		if value > 0 && s.allDay(date, value) {
			run++
		}
	}
	return run == enough && (!isFlat(s.hours(noticed)) || !s.allDay(o.since.Date()-1, value)) // a flat load can fall too
}

// explaining lists the kinds of field note that explain each kind of anomaly.
var explaining = map[Kind][]market.NoteKind{
	Zeros: {market.Suspension, market.Vacant},
	Fall:  {market.Suspension, market.Vacant, market.Works, market.MeterChange, market.NewUser},
	Rise:  {market.Reconnection, market.Occupancy, market.LoadIncrease, market.MeterChange, market.NewUser},
}

// noted reports whether a field note explains an anomaly that starts on a date. The note may follow it, as a visit does.
func (s *scan) noted(kind Kind, start market.Date) bool {
	near := market.Span{From: start - market.Date(s.NoteDays), To: start + market.Date(s.NoteDays)}
	return slices.ContainsFunc(s.Notes, func(n event.Note) bool {
		return !n.Cancelled && near.Has(n.Date) && slices.Contains(explaining[kind], n.About)
	})
}
