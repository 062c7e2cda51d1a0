package window

import (
	"cmp"
	"math/bits"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

const allHours = 1<<24 - 1

// Statement is the winning total of one settlement version.
type Statement struct {
	Version  market.Version
	IssuedAt market.Instant
	Wh       market.Wh
}

func (s Statement) compare(t Statement) int {
	return cmp.Or(cmp.Compare(s.Version, t.Version), cmp.Compare(s.IssuedAt, t.IssuedAt), cmp.Compare(s.Wh, t.Wh))
}

// Record is one day of one frontier: the energy of each hour, and what is needed to decide whether a new
// statement replaces it. The zero Record has no statement.
type Record struct {
	Hours market.Hours
	// Statements has one entry for each settlement version seen, lowest first. Hours comes from the last
	// entry, or from telemetry if there is no entry.
	Statements []Statement

	present uint32 // bit h is set once hour h has a reading
	issued  [24]market.Instant
}

// Reset empties the record and keeps its memory.
func (r *Record) Reset() {
	r.Hours, r.Statements = market.Hours{}, r.Statements[:0]
	r.forgetReadings()
}

func (r *Record) forgetReadings() {
	if r.present != 0 {
		r.present, r.issued = 0, [24]market.Instant{}
	}
}

// Day returns the day's total, and whether the day is complete: it has a
// settlement or all 24 readings.
func (r *Record) Day() (Day, bool) {
	if len(r.Statements) == 0 {
		if r.present != allHours {
			return Day{}, false
		}
		return Day{Wh: r.Hours.Total()}, true
	}
	i := len(r.Statements) - 1
	top := r.Statements[i]
	for i > 0 && r.Statements[i-1].Wh == top.Wh {
		i--
	}
	return Day{Wh: top.Wh, Version: top.Version, Source: r.Statements[i].Version}, true
}

// Change says what a statement did to a Record.
type Change uint8

// A change of a higher value includes the lower ones.
const (
	Unchanged Change = iota
	Reranked         // the record must be saved, but its hours and versions are the same
	Revised          // an hour or a version is new or different
)

// AddReading merges one hour of telemetry. The later issued_at wins, then the
// larger energy; any settlement outranks them all.
func (r *Record) AddReading(hour int, wh market.Wh, issued market.Instant) Change {
	if len(r.Statements) > 0 {
		return Unchanged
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

// AddSettlement merges a whole day. The higher version wins, then the later
// issued_at, the larger energy, and last the larger first differing hour.
func (r *Record) AddSettlement(s *event.Settlement) Change {
	change := Unchanged
	if s.Version == market.Meter {
		for hour, wh := range &s.Hours {
			change = max(change, r.AddReading(hour, wh, s.IssuedAt))
		}
		return change
	}
	next := Statement{s.Version, s.IssuedAt, s.Hours.Total()}
	if len(r.Statements) == 0 {
		r.Hours, r.Statements = s.Hours, append(r.Statements, next)
		r.forgetReadings()
		return Revised
	}
	dayBefore, _ := r.Day()
	i, seen := slices.BinarySearchFunc(r.Statements, next, func(a, b Statement) int { return cmp.Compare(a.Version, b.Version) })
	if !seen {
		r.Statements = slices.Insert(r.Statements, i, next)
	}
	onTop := i == len(r.Statements)-1
	if seen {
		order := next.compare(r.Statements[i])
		if order == 0 && onTop {
			order = slices.Compare(s.Hours[:], r.Hours[:])
		}
		if order <= 0 {
			return Unchanged
		}
		r.Statements[i] = next
	}
	change = Reranked
	if onTop && r.Hours != s.Hours {
		r.Hours, change = s.Hours, Revised
	}
	if day, _ := r.Day(); day != dayBefore {
		change = Revised
	}
	return change
}

// Events calls emit with the statements that give the record its hours.
func (r *Record) Events(frontier string, date market.Date, emit func(event.Event)) {
	if n := len(r.Statements); n > 0 {
		top := r.Statements[n-1]
		head := event.Header{Frontier: frontier, IssuedAt: top.IssuedAt}
		emit(&event.Settlement{Header: head, Date: date, Version: top.Version, Hours: r.Hours})
		return
	}
	reading := event.Reading{Header: event.Header{Frontier: frontier}, Date: date}
	for hour, wh := range &r.Hours {
		if r.present&(1<<hour) != 0 {
			reading.Hour, reading.Wh, reading.IssuedAt = hour, wh, r.issued[hour]
			emit(&reading)
		}
	}
}

// Append writes the record: 24 packed energies, the number of statements, and then
// either each statement's version, issued_at and total, or the mask of hours
// present and each one's issued_at as a difference from the one before.
func (r *Record) Append(b []byte) []byte {
	b = wire.Uint(wire.Packed(b, r.Hours[:]), len(r.Statements))
	for _, s := range r.Statements {
		b = wire.Uint(wire.Int(append(b, byte(s.Version)), s.IssuedAt), s.Wh)
	}
	if len(r.Statements) > 0 {
		return b
	}
	b = wire.Uint(b, r.present)
	var previous market.Instant
	for left := r.present; left != 0; left &= left - 1 {
		issued := r.issued[bits.TrailingZeros32(left)]
		b, previous = wire.Int(b, issued-previous), issued
	}
	return b
}

// Decode replaces the record with the one that Append wrote to b.
func (r *Record) Decode(b []byte) error {
	r.Reset()
	in := wire.NewReader(b)
	ReadHours(&in, &r.Hours)
	for range in.Count() {
		r.Statements = append(r.Statements, Statement{market.Version(in.Byte()), market.Instant(in.Int()), market.Wh(in.Uint())})
	}
	if len(r.Statements) == 0 {
		r.present = uint32(in.Uint()) & allHours
		var issued market.Instant
		for left := r.present; left != 0; left &= left - 1 {
			issued += market.Instant(in.Int())
			r.issued[bits.TrailingZeros32(left)] = issued
		}
	}
	return in.End()
}

// ReadHours reads the 24 energies with which a written Record starts.
func ReadHours(in *wire.Reader, hours *market.Hours) { wire.ReadPacked(in, hours[:]) }
