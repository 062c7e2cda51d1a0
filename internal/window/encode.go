package window

import (
	"math/bits"
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Flags above the 24 bits of the hours present. docs/formats.md gives a record's bytes.
const (
	generalFlag = 1 << (24 + iota)
	partialFlag
)

// What follows a statement's version and issued_at.
const (
	sameHours = iota // as the statement above it, or for the highest, as the record
	ownHours
	cancelledStatement
)

// The low bits of a part's first number. Above them is its start, relative to the part before.
const (
	partCancelled = 1 << iota
	partUnusual   // its meter, its length or a fraction of a Wh follows
	partBits      = iota
)

// Append writes the record.
func (r *Record) Append(b []byte) []byte {
	b = wire.Uint(wire.Packed(b, r.Hours[:]), 0) // format 1 had the number of statements here
	var previous market.Instant
	if !r.general {
		b = wire.Uint(b, r.present)
		for left := r.present; left != 0; left &= left - 1 {
			issued := r.issued[bits.TrailingZeros32(left)]
			b, previous = wire.Int(b, issued-previous), issued
		}
		return b
	}
	flags := r.present | generalFlag
	if r.partial {
		flags |= partialFlag
	}
	b = wire.Uint(wire.Uint(b, flags), len(r.Statements))
	above := &r.Hours
	for i := len(r.Statements) - 1; i >= 0; i-- {
		s := &r.Statements[i]
		switch b = wire.Int(append(b, byte(s.Version)), s.IssuedAt); {
		case s.Cancelled:
			b = append(b, cancelledStatement)
		case s.Hours == *above:
			b = append(b, sameHours)
		default:
			b, above = wire.Packed(append(b, ownHours), s.Hours[:]), &s.Hours
		}
	}
	b = wire.Uint(b, len(r.parts))
	var last part
	for _, p := range r.parts {
		b, last = p.append(b, last), p
	}
	return b
}

func (p part) append(b []byte, last part) []byte {
	head, fraction := (int64(p.start)-int64(last.start))/15, p.micro%event.MicroPerWh
	unusual := p.backup != last.backup || p.minutes != last.minutes || fraction != 0 || int64(last.start)+15*head != int64(p.start)
	if head <<= partBits; p.cancelled {
		head |= partCancelled
	}
	if unusual {
		b = wire.Uint(wire.Bool(append(wire.Uint(wire.Int(b, head|partUnusual), int(p.start)), p.minutes), p.backup), fraction)
	} else {
		b = wire.Int(b, head)
	}
	return wire.Uint(wire.Int(b, p.issued-last.issued), p.micro/event.MicroPerWh)
}

func readPart(in *wire.Reader, last part) part {
	head := in.Int()
	p := part{start: last.start + uint16(15*(head>>partBits)), minutes: last.minutes, backup: last.backup, cancelled: head&partCancelled != 0}
	if head&partUnusual != 0 {
		p.start, p.minutes, p.backup, p.micro = uint16(in.Uint()), in.Byte(), in.Bool(), int64(in.Uint())
	}
	p.issued = last.issued + market.Instant(in.Int())
	p.micro += int64(in.Uint()) * event.MicroPerWh
	if p.hour() > 23 || !event.FitsAnHour(int(p.start%60), int(p.minutes)) {
		in.Fail()
	}
	return p
}

// Decode replaces the record with the one that Append wrote to b, in this format or in format 1.
func (r *Record) Decode(b []byte) error {
	r.Reset()
	in := wire.NewReader(b)
	ReadHours(&in, &r.Hours)
	if n := in.Count(); n > 0 {
		r.readFormat1Statements(&in, n)
		return in.End()
	}
	flags := uint32(in.Uint())
	r.present, r.general, r.partial = flags&allHours, flags&generalFlag != 0, flags&partialFlag != 0
	if !r.general {
		var issued market.Instant
		for left := r.present; left != 0; left &= left - 1 {
			issued += market.Instant(in.Int())
			r.issued[bits.TrailingZeros32(left)] = issued
		}
		return in.End()
	}
	above := r.Hours
	for range min(in.Count(), int(market.LastVersion)) {
		s := Statement{Version: market.Version(in.Byte()), IssuedAt: market.Instant(in.Int())}
		switch in.Byte() {
		case cancelledStatement:
			s.Cancelled = true
		case ownHours:
			ReadHours(&in, &above)
			fallthrough
		default:
			s.Hours = above
		}
		r.Statements = append(r.Statements, s)
	}
	slices.Reverse(r.Statements)
	var last part
	for range in.Count() {
		last = readPart(&in, last)
		r.parts = append(r.parts, last)
	}
	return in.End()
}

// readFormat1Statements puts the total of each lower version in its first hour, since its hours were not kept.
func (r *Record) readFormat1Statements(in *wire.Reader, n int) {
	for range min(n, int(market.LastVersion)) {
		r.Statements = append(r.Statements, Statement{Version: market.Version(in.Byte()), IssuedAt: market.Instant(in.Int()), Hours: market.Hours{market.Wh(in.Uint())}})
	}
	r.top().Hours, r.present, r.general, r.partial = r.Hours, allHours, true, true
}

// ReadHours reads the 24 energies with which a written Record starts.
// Inlined into another package, it would move its caller's reader to the heap.
//
//go:noinline
func ReadHours(in *wire.Reader, hours *market.Hours) { wire.ReadPacked(in, hours[:]) }
