package meterfile

import (
	"math/bits"

	"lineabase/internal/market"
)

// The kinds of fact that the ledger tells apart. Other events use a hash of what identifies them.
const (
	dayFact uint64 = iota + 1
	hourFact
	factorFact

	intervalBits = 0xffffff00 // set in an hourFact for a part of the hour, or for the backup meter
)

const (
	// generationPages is how many of the latest pages are always remembered. Two
	// generations take about 70 MB.
	generationPages = 1 << 18
	// daysByHour is how many days of telemetry are noted hour by hour too, to be
	// compared with single readings. Doing so for all would double the cost of a day.
	daysByHour = 20_000
)

// ledger notices a fact that is stated twice with different values, across all
// the files of a run. It keeps 19 bits of hash for each, in pages of 24 days or
// of a day's 24 hours, and forgets the oldest pages. A conflict that it misses
// is only left unreported: events merge by rank in any case.
type ledger struct {
	recent, older map[uint64]*page
	spare         []page
	meterDays     int
}

type page [24]uint32

// pageRef is the page that a frontier used last, which is nearly always the one it needs next.
type pageRef struct {
	key  uint64
	page *page
}

// mix is the multiply-and-fold step of wyhash.
func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a^0xa0761d6478bd642f, b^0xe7037ed1a0b428db)
	return high ^ low
}

// sourceBits of a slot say which table stated the value, and the rest are its hash.
const (
	sourceBits = 12
	sourceMask = 1<<sourceBits - 1
)

// contradicts notes the value of a fact of the record's frontier, date, version
// and issue, and reports whether another was noted before.
func (l *ledger) contradicts(r *record, fact, value uint64) bool {
	_, _, differs := l.note(r, r.issued, 0, fact, 0, value)
	return differs
}

// note is contradicts for a fact of a numbered table. age says how many tables ago the fact was last seen.
func (l *ledger) note(r *record, issued market.Instant, source int, fact uint64, hour int, value uint64) (age int, seen, differs bool) {
	number, slot := uint32(r.date), uint32(hour)
	if fact&^intervalBits != hourFact {
		number, slot = number/24, number%24
	}
	key := mix(mix(r.code.hash+fact, uint64(issued)), uint64(number)<<8|uint64(r.version))
	ref := &r.code.page
	if ref.key != key || ref.page == nil {
		*ref = pageRef{key, l.page(key)}
	}
	old, digest := ref.page[slot], uint32(mix(value, 0))&^sourceMask|1<<31
	if age = (source - int(old)) & sourceMask; old == 0 || age != 0 {
		ref.page[slot] = digest | uint32(source&sourceMask)
	}
	return age, old != 0, old != 0 && old&^sourceMask != digest
}

func (l *ledger) page(key uint64) *page {
	p := l.recent[key]
	if p != nil {
		return p
	}
	if len(l.recent) >= generationPages {
		l.recent, l.older = l.older, l.recent
		clear(l.recent)
	}
	if l.recent == nil {
		l.recent = map[uint64]*page{}
	}
	if len(l.spare) == 0 {
		l.spare = make([]page, 64)
	}
	p, l.spare = &l.spare[0], l.spare[1:]
	if old := l.older[key]; old != nil {
		*p = *old
	}
	l.recent[key] = p
	return p
}

// compareDay is table.compare for a whole day.
func (t *table) compareDay(r *record, hours *market.Hours) bool {
	var digest uint64
	for h := 0; h < len(hours); h += 4 { // four products at a time, which do not wait for each other
		digest = digest*0x9e3779b97f4a7c15 + (uint64(hours[h])*0xa0761d6478bd642f + uint64(hours[h+1])*0xe7037ed1a0b428db +
			uint64(hours[h+2])*0x8ebc6af09c88c6e3 + uint64(hours[h+3]))
	}
	l := &t.run.ledger
	if r.version != market.Meter || l.meterDays >= daysByHour {
		return t.compare(r, dayFact, 0, digest, 24)
	}
	l.meterDays++
	found := t.compare(r, dayFact, 0, digest, 0)
	for hour, wh := range hours {
		found = t.compare(r, hourFact, hour, uint64(wh), 1) || found
	}
	return found
}
