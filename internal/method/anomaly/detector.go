// Package anomaly finds failing meters. The detectors are the product's own, and change no other result.
//
// # A function of the facts
//
// A frontier's anomalies depend only on its facts and on the portfolio's clock. Each is first shown by some day,
// and that day and the ones before it decide its kind and its start, which make its id. Later days only decide its end.
//
// # After a change
//
// No detector looks back more than [Reach] days. So after a change to some days, [Detector.Find] with those days
// returns every anomaly that is new. Those already known that [Touches] names are found again with
// [Detector.At], and all others are as they were.
//
// # Cost
//
// Each detector first asks a cheap question of the daily totals, or of the day's own hours. It reads weeks of
// hours only for the few days that pass.
package anomaly

import (
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// Reach is the most days by which a change to a day can precede an anomaly that it creates or alters.
const Reach = windowDaysBack + undoDays + windowDaysBack + noiseDays + 7*usualWeeksBack

// Detector finds anomalies. It is safe for concurrent use.
type Detector struct {
	Settings
	Calendar market.Calendar
	Language deviation.Language
}

// Source gives a frontier's hours.
type Source interface {
	window.HourSource
	window.RecordSource
}

// Meter is the facts of one frontier.
type Meter struct {
	*window.Frontier
	Source  Source
	Clock   market.Instant // the end of the newest hour that the portfolio has reached; 0 if there is none
	Outages []Outage       // of the portfolio
}

// Find returns the anomalies that a change to some days can have created, and perhaps others, ordered by their start.
// With market.Always it returns them all. With no days it looks only for silence, which the clock alone can create.
func (d *Detector) Find(m Meter, changed market.Span) ([]Anomaly, error) {
	s := d.newScan(m)
	if !changed.Empty() {
		days := market.Span{From: changed.From, To: min(changed.To, market.Always.To-Reach) + Reach}
		s.findSpikes(days.From - 1) // a spike at the end of a day is compared with the next day's first hour
		for date := range m.Days.StartedDays(days) {
			s.findSpikes(date)
			s.findChange(Fall, date)
			s.findChange(Rise, date)
			s.findChange(Clock, date)
		}
		s.findRuns(days.Clip(m.Days.Extent()))
		s.findHoles(days)
		s.findMismatches(market.Span{From: changed.From - bridgeDays, To: min(changed.To, market.Always.To-bridgeDays) + bridgeDays})
	}
	s.findSilence()
	return s.finish()
}

// At returns the anomaly of a kind that starts at an hour, or nil if there is none.
func (d *Detector) At(m Meter, kind Kind, since Hour) (*Anomaly, error) {
	s, day := d.newScan(m), market.Span{From: since.Date(), To: since.Date()}
	other := func(e episode) bool { return e.kind != kind || e.since != since }
	switch kind {
	case Silent, Gap:
		s.findHoles(day)
		s.findSilence()
	case Zeros, Stuck:
		s.findRuns(day)
	case Spike:
		s.findSpikes(day.From)
	case BackupMismatch:
		s.findMismatches(day)
	default:
		for date := day.From; date < day.From+windowDaysBack && len(s.found) == 0; date++ {
			s.findChange(kind, date)
		}
	}
	s.found = slices.DeleteFunc(s.found, other)
	list, err := s.finish()
	if len(list) == 0 {
		return nil, err
	}
	return &list[0], err
}

// Touches reports whether a change to some days, or a move of the clock, can alter or remove a known anomaly.
func Touches(f *window.Frontier, kind Kind, status Status, since Hour, through market.Date, changed market.Span) bool {
	if kind == BackupMismatch {
		through += bridgeDays
	}
	// A retirement ends an anomaly that the days after it still decide.
	if status == Open || slices.ContainsFunc(f.Descriptions, func(d event.Frontier) bool { return d.Retired && d.From > since.Date() }) {
		return true
	}
	// An anomaly can have ended only because a later day exists, and a cancellation can remove that day.
	isLast := f.Days.LastComplete(market.Always.To) <= through
	return isLast || !changed.Empty() && changed.From <= through && since.Date()-Reach <= changed.To
}

// finish turns the episodes into anomalies, and closes the scan.
func (s *scan) finish() (list []Anomaly, err error) {
	for _, e := range s.found {
		if s.clipToLife(&e) && !s.shared(&e) {
			s.price(&e)
			list = append(list, s.anomaly(s.Code, e))
		}
	}
	if err := s.close(); err != nil {
		return nil, err
	}
	Sort(list)
	return list, nil
}

// clipToLife ends an episode at the frontier's retirement. It reports false if nothing is left.
func (s *scan) clipToLife(e *episode) bool {
	if s.DescriptionOn(e.since.Date()).Retired {
		return false
	}
	for i := range s.Descriptions {
		d := &s.Descriptions[i]
		if retired := HourOf(d.From, 0); d.Retired && retired > e.since {
			if e.kind == Silent && int(retired-e.since) <= s.SilentHours {
				return false
			}
			if retired <= e.end || e.open && s.Clock >= retired.Start() {
				e.end, e.open, e.newNormal = min(e.end, retired), false, false
				if e.kind == Silent {
					e.end, e.through = retired, d.From
				}
			}
			break
		}
	}
	return true
}

// price sets an episode's expected and measured energy. Of one that is not about missing hours, it counts the complete days.
func (s *scan) price(e *episode) {
	usual := s.weekBefore(e.since.Date())
	switch e.kind {
	case Silent, Gap:
		e.expected = usual.sum(e.since, e.end)
		return
	case BackupMismatch:
		s.priceMismatch(e)
		return
	}
	for h := e.since; h < e.end; {
		next := min(e.end, HourOf(h.Date()+1, 0))
		if wh, complete := s.total(h.Date()); complete {
			if next-h < 24 {
				wh = 0
				for _, hour := range s.hours(h.Date())[h.OfDay():][:next-h] {
					wh += hour
				}
			}
			e.measured, e.expected = e.measured+wh, e.expected+usual.sum(h, next)
		}
		h = next
	}
}
