package window

import (
	"cmp"
	"math/bits"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

const allHours = 1<<24 - 1

// Statement is the winning statement of one settlement version.
type Statement struct {
	Version   market.Version
	Cancelled bool
	IssuedAt  market.Instant
	Hours     market.Hours // zero if it is cancelled
}

func (s *Statement) compare(t *Statement) int {
	return cmp.Or(cmp.Compare(s.IssuedAt, t.IssuedAt), compareFlags(s.Cancelled, t.Cancelled),
		cmp.Compare(s.Hours.Total(), t.Hours.Total()), slices.Compare(s.Hours[:], t.Hours[:]))
}

func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

// Record is one day of one frontier: the hours that win, and every statement that
// a cancellation could uncover. The zero Record has no statement.
type Record struct {
	Hours market.Hours
	// Statements has one entry for each settlement version seen, lowest first. The last
	// that is not cancelled states Hours; with none, Hours is telemetry.
	Statements []Statement

	present uint32 // bit h is set if hour h has a value
	// While a day has only plain hourly readings, which is the usual case, they are just Hours
	// and issued. Any other statement makes the record general: all readings are then in parts.
	general bool
	// partial says that a store of format 1 held the record. That format kept only the
	// totals of the lower versions, and dropped the readings of a settled day.
	partial bool
	issued  [24]market.Instant
	parts   []part
}

// Reset empties the record and keeps its memory.
func (r *Record) Reset() {
	if !r.general && r.present != 0 {
		r.issued = [24]market.Instant{}
	}
	r.Hours, r.Statements, r.parts, r.present, r.general, r.partial = market.Hours{}, r.Statements[:0], r.parts[:0], 0, false, false
}

// top returns the statement that states the day, or nil if telemetry does.
func (r *Record) top() *Statement {
	for i := len(r.Statements) - 1; i >= 0; i-- {
		if !r.Statements[i].Cancelled {
			return &r.Statements[i]
		}
	}
	return nil
}

// Day returns the day's total, and whether the day is complete: it has a settlement or all 24 hours.
func (r *Record) Day() (Day, bool) {
	if r.present != allHours {
		return Day{}, false
	}
	day := Day{Wh: r.Hours.Total()}
	if top := r.top(); top != nil {
		day.Version = top.Version
	}
	return day, true
}

// Present returns a bit for each hour that has a value, with hour 0 in the lowest bit.
func (r *Record) Present() uint32 { return r.present }

// Started reports whether the day has any settlement or reading of the main meter that is not cancelled.
func (r *Record) Started() bool {
	return r.present != 0 || slices.ContainsFunc(r.parts, func(p part) bool { return !p.backup && !p.cancelled })
}

// HoursReached returns the end of the last hour that has a value, from 0 to 24.
func (r *Record) HoursReached() int { return bits.Len32(r.present) }

// Uncertain reports whether a cancellation has uncovered something that a store of format 1
// did not keep. The record is then wrong, and must be built again from the journal.
func (r *Record) Uncertain() bool {
	return r.partial && slices.ContainsFunc(r.Statements, func(s Statement) bool { return s.Cancelled })
}

// Change says what a statement did to a Record.
type Change uint8

// A change of a higher value includes the lower ones.
const (
	Unchanged Change = iota
	Reranked         // the record must be kept, but what the calculations read of it is the same
	Revised          // an hour or the version is new, different or gone
)

// AddReading merges one plain hour of the main meter. The later issued_at wins, then
// the larger energy; any settlement outranks them all.
func (r *Record) AddReading(hour int, wh market.Wh, issued market.Instant) Change {
	if r.general {
		return r.addPart(part{start: uint16(hour * 60), issued: issued, micro: int64(wh) * event.MicroPerWh})
	}
	change := Revised
	if r.present&(1<<hour) != 0 {
		if issued < r.issued[hour] || issued == r.issued[hour] && wh <= r.Hours[hour] {
			return Unchanged
		}
		if wh == r.Hours[hour] {
			change = Reranked
		}
	}
	r.present |= 1 << hour
	r.Hours[hour], r.issued[hour] = wh, issued
	return change
}

// Add merges a reading of any kind.
func (r *Record) Add(e *event.Reading) Change {
	if e.Plain() {
		return r.AddReading(e.Hour, e.Wh, e.IssuedAt)
	}
	r.generalise()
	return r.addPart(partOf(e))
}

// AddSettlement merges a whole day. The higher version wins. Within a version the later
// issued_at wins, then a cancellation, the larger energy, and last the larger first differing hour.
func (r *Record) AddSettlement(s *event.Settlement) (change Change) {
	if s.Version == market.Meter {
		for hour, wh := range &s.Hours {
			if s.Cancelled {
				change = max(change, r.Add(&event.Reading{Header: s.Header, Hour: hour, Cancelled: true}))
			} else {
				change = max(change, r.AddReading(hour, wh, s.IssuedAt))
			}
		}
		return change
	}
	next := Statement{Version: s.Version, Cancelled: s.Cancelled, IssuedAt: s.IssuedAt}
	if !s.Cancelled {
		next.Hours = s.Hours
	}
	i, seen := slices.BinarySearchFunc(r.Statements, s.Version, func(a Statement, v market.Version) int { return cmp.Compare(a.Version, v) })
	if seen && next.compare(&r.Statements[i]) <= 0 {
		return Unchanged
	}
	r.generalise()
	hours, present := r.Hours, r.present
	day, _ := r.Day()
	if seen {
		r.Statements[i] = next
	} else {
		r.Statements = slices.Insert(r.Statements, i, next)
	}
	r.resolve()
	if now, _ := r.Day(); now != day || r.present != present || r.Hours != hours {
		return Revised
	}
	return Reranked
}

func (r *Record) resolve() {
	if top := r.top(); top != nil {
		r.Hours, r.present = top.Hours, allHours
	} else {
		r.Hours, r.present = r.Telemetry(false)
	}
}

// DropAbove makes the record what it would be without the versions higher than v.
func (r *Record) DropAbove(v market.Version) {
	r.Statements = slices.DeleteFunc(r.Statements, func(s Statement) bool { return s.Version > v })
	r.resolve()
}

// Events calls emit with the statements that give the record its hours, and with the
// cancellations that uncover them. The event is valid only during the call.
func (r *Record) Events(frontier string, date market.Date, emit func(event.Event)) {
	for _, s := range slices.Backward(r.Statements) {
		head := event.Header{Frontier: frontier, IssuedAt: s.IssuedAt}
		if emit(&event.Settlement{Header: head, Date: date, Version: s.Version, Hours: s.Hours, Cancelled: s.Cancelled}); !s.Cancelled {
			return
		}
	}
	reading := new(event.Reading)
	for _, p := range r.parts {
		if !p.backup || r.present != allHours { // the backup meter only stands in for missing hours
			*reading = p.reading(frontier, date)
			emit(reading)
		}
	}
	for left := r.present; left != 0 && !r.general; left &= left - 1 {
		hour := bits.TrailingZeros32(left)
		*reading = event.Reading{Header: event.Header{Frontier: frontier, IssuedAt: r.issued[hour]}, Date: date, Hour: hour, Wh: r.Hours[hour]}
		emit(reading)
	}
}
