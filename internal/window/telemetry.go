package window

import (
	"cmp"
	"math/bits"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// doubtfulHours is how many hours of a day must have a reading off the hour with no length,
// for that to show that the meter sends intervals as if they were hours.
const doubtfulHours = 12

// part is the winning reading of one meter for one interval.
type part struct {
	start     uint16 // minutes after midnight
	minutes   uint8  // 0 if the reading did not say; off the hour, it is then only evidence
	backup    bool
	cancelled bool
	issued    market.Instant
	micro     int64 // energy in millionths of a Wh, so that an hour is rounded once
}

func partOf(e *event.Reading) part {
	p := part{start: uint16(e.Hour*60 + e.Minute), minutes: uint8(e.Minutes), backup: e.Backup, cancelled: e.Cancelled, issued: e.IssuedAt}
	if !p.cancelled && !p.evidence() {
		p.micro = int64(e.Wh)*event.MicroPerWh + int64(e.Micro)
	}
	return p
}

func (p part) reading(frontier string, date market.Date) event.Reading {
	return event.Reading{
		Header: event.Header{Frontier: frontier, IssuedAt: p.issued}, Date: date, Hour: p.hour(), Minute: int(p.start % 60), Minutes: int(p.minutes),
		Wh: market.Wh(p.micro / event.MicroPerWh), Micro: int32(p.micro % event.MicroPerWh), Backup: p.backup, Cancelled: p.cancelled,
	}
}

func (p part) hour() int      { return int(p.start / 60) }
func (p part) evidence() bool { return p.minutes == 0 && p.start%60 != 0 }

// identity orders the parts: by meter, start and length. An hour is the same reading whether or not it says that it has 60 minutes.
func (p part) identity() int {
	id := int(p.start)<<6 | int(p.minutes%60)
	if p.backup {
		id |= 1 << 20
	}
	return id
}

func (p part) compare(q part) int {
	return cmp.Or(cmp.Compare(p.issued, q.issued), compareFlags(p.cancelled, q.cancelled), cmp.Compare(p.micro, q.micro), cmp.Compare(p.minutes, q.minutes))
}

// generalise moves the plain readings into parts.
func (r *Record) generalise() {
	if r.general {
		return
	}
	for left := r.present; left != 0; left &= left - 1 {
		hour := bits.TrailingZeros32(left)
		r.parts = append(r.parts, part{start: uint16(hour * 60), issued: r.issued[hour], micro: int64(r.Hours[hour]) * event.MicroPerWh})
		r.issued[hour] = 0
	}
	r.general = true
}

func (r *Record) find(identity int) (int, bool) {
	return slices.BinarySearchFunc(r.parts, identity, func(p part, identity int) int { return p.identity() - identity })
}

// between returns one meter's parts that start in the hours from first up to, but without, end.
func (r *Record) between(backup bool, first, end int) []part {
	from, _ := r.find(part{backup: backup, start: uint16(first * 60)}.identity())
	to, _ := r.find(part{backup: backup, start: uint16(end * 60)}.identity())
	return r.parts[from:to]
}

func (r *Record) addPart(p part) Change {
	at, seen := r.find(p.identity())
	if seen && p.compare(r.parts[at]) <= 0 {
		return Unchanged
	}
	var backupBefore market.Hours
	var presentBefore uint32
	started := r.Started()
	if p.backup {
		backupBefore, presentBefore = r.Telemetry(true)
	}
	if seen {
		r.parts[at] = p
	} else {
		r.parts = slices.Insert(r.parts, at, p)
	}
	if p.backup {
		// The backup meter matters for the hours that the main one lacks, and as a whole day to compare it with.
		hours, present := r.Telemetry(true)
		if (hours != backupBefore || present != presentBefore) && (r.present != allHours || present == allHours || presentBefore == allHours) {
			return Revised
		}
		return Reranked
	}
	if r.top() != nil {
		return Reranked
	}
	hours, present := r.Hours, r.present
	if p.evidence() {
		r.Hours, r.present = r.Telemetry(false)
	} else {
		parts, h := r.between(false, p.hour(), p.hour()+1), p.hour()
		wh, ok := hourOf(parts, parts[0].minutes == 0 && doubtful(r.between(false, 0, 24)))
		if r.Hours[h], r.present = wh, r.present&^(1<<h); ok {
			r.present |= 1 << h
		}
	}
	if r.present != present || r.Hours != hours || r.Started() != started {
		return Revised
	}
	return Reranked
}

// Telemetry returns the hours that the main or the backup meter has read, and a bit for each of them.
// It gives them even if a settlement states the day.
func (r *Record) Telemetry(backup bool) (hours market.Hours, present uint32) {
	if !r.general {
		if backup {
			return hours, 0
		}
		return r.Hours, r.present
	}
	parts := r.between(backup, 0, 24)
	for doubt := doubtful(parts); len(parts) > 0; {
		hour, n := parts[0].hour(), 1
		for n < len(parts) && parts[n].hour() == hour {
			n++
		}
		if wh, ok := hourOf(parts[:n], doubt); ok {
			hours[hour], present = wh, present|1<<hour
		}
		parts = parts[n:]
	}
	return hours, present
}

// doubtful reports whether a meter's readings that give no length cannot be taken for whole hours.
func doubtful(parts []part) bool {
	var hours uint32
	for _, p := range parts {
		if p.evidence() && !p.cancelled {
			hours |= 1 << p.hour()
		}
	}
	return bits.OnesCount32(hours) >= doubtfulHours
}

// cover is a set of intervals that fills an hour from its start up to some minute.
type cover struct {
	exists bool
	recent int64          // the sum of issued_at × minutes: of two sets, the one with more recent minutes wins
	issued market.Instant // the latest
	micro  int64
}

// hourOf returns the energy of an hour from its parts: that of its hourly reading or of a set of
// intervals that covers it exactly, whichever was issued later.
func hourOf(parts []part, doubtful bool) (market.Wh, bool) {
	const step = 5 // every interval starts and ends on a multiple of five minutes
	var hourly cover
	covers := [60/step + 1]cover{{exists: true}}
	for _, p := range parts {
		switch from := int(p.start%60) / step; {
		case p.cancelled || p.evidence() || p.minutes == 0 && doubtful:
		case p.minutes%60 == 0:
			hourly = cover{exists: true, issued: p.issued, micro: p.micro}
		case covers[from].exists:
			before, best := covers[from], &covers[from+int(p.minutes)/step]
			next := cover{true, before.recent + int64(p.issued)*int64(p.minutes), max(before.issued, p.issued), before.micro + p.micro}
			if !best.exists || cmp.Or(cmp.Compare(next.recent, best.recent), cmp.Compare(next.micro, best.micro)) > 0 {
				*best = next
			}
		}
	}
	won := covers[60/step]
	if !won.exists || hourly.exists && cmp.Or(cmp.Compare(hourly.issued, won.issued), cmp.Compare(hourly.micro, won.micro)) > 0 {
		won = hourly
	}
	return market.Wh((won.micro + event.MicroPerWh/2) / event.MicroPerWh), won.exists
}
