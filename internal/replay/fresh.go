package replay

// This file is tuned code for the usual file, which states each day once and in order of date. Such a day has
// nothing to merge with, so it needs no window.Record. The book's test holds it against a map of records.

import (
	"encoding/binary"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// freshDays is a frontier's latest days, one after another, that its slots and its totals do not have yet.
// A file that goes round its frontiers would otherwise miss the processor's cache several times for each row.
type freshDays struct {
	first market.Date
	count int32
	days  *[16]freshDay
}

type freshDay struct {
	slot slot
	window.Day
}

// addFresh takes a settlement that is not cancelled, for a day after all of the frontier's others.
func (b *Book) addFresh(l *ledger, s *event.Settlement) {
	f := &l.fresh
	if f.days == nil {
		f.days = new([16]freshDay)
	}
	if int(f.count) == len(f.days) || s.Date != f.first+market.Date(f.count) {
		l.flush()
		f.first = s.Date
	}
	const most = 1 + 24*8 + 1 + binary.MaxVarintLen64
	written := wire.Uint(append(wire.Packed(b.arena.room(most), s.Hours[:]), byte(s.Version)), s.IssuedAt)
	f.days[f.count] = freshDay{b.arena.keep(len(written)) | loneSettlement, window.Day{Wh: s.Hours.Total(), Version: s.Version}}
	f.count, l.newest = f.count+1, s.Date
}

// flush must come before any use of the ledger's slots or totals.
func (l *ledger) flush() {
	f := &l.fresh
	if f.count == 0 {
		return
	}
	for i, day := range f.days[:f.count] {
		date := f.first + market.Date(i)
		*l.slots.Ref(date) = day.slot
		l.Days.Set(date, day.Day)
	}
	f.count = 0
}

// readLone makes the record of what addFresh wrote.
func readLone(encoded []byte, into *window.Record) error {
	in := wire.NewReader(encoded)
	var s event.Settlement
	window.ReadHours(&in, &s.Hours)
	s.Version, s.IssuedAt = market.Version(in.Byte()), market.Instant(in.Uint())
	into.Reset()
	into.AddSettlement(&s)
	return in.End()
}
