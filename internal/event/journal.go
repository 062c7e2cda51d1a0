package event

import "lineabase/internal/wire"

// AppendBody appends the journal's bytes for the fields that e's kind has had from its start, without the header.
// A reading's hour is written relative to lastHour, which AppendBody updates.
// For the other kinds lastHour may be nil.
func AppendBody(b []byte, e Event, lastHour *int64) []byte {
	switch e := e.(type) {
	case *Reading:
		return e.appendBody(b, lastHour)
	case *Settlement:
		return e.appendBody(b)
	case *Bill:
		return e.appendBody(b)
	}
	for _, f := range declared[e.Kind()].first {
		if f.Use != InHeader {
			b = f.write(b, e)
		}
	}
	return b
}

// BodyReader reads what AppendBody wrote. The zero value is ready.
type BodyReader struct {
	LastHour   int64
	reading    Reading
	settlement Settlement
	bill       Bill
}

// Read returns the next event, which is valid until the next call. The caller must check in.Err first.
func (r *BodyReader) Read(in *wire.Reader, kind Kind, head Header) Event {
	switch {
	case kind == Readings:
		r.reading.readBody(in, head, &r.LastHour)
		return &r.reading
	case kind == Settlements:
		r.settlement.readBody(in, head)
		return &r.settlement
	case kind == Bills:
		r.bill = Bill{Header: head}
		r.bill.readBody(in)
		return &r.bill
	case int(kind) >= len(Kinds):
		in.Fail()
		return nil
	}
	e := kind.New()
	*e.Head() = head
	ReadFact(in, e)
	return e
}

// ReadFact reads what AppendBody wrote into e, which is neither a reading nor a settlement.
func ReadFact(in *wire.Reader, e Event) {
	if bill, ok := e.(*Bill); ok {
		bill.readBody(in)
		return
	}
	own := *in // a copy, so that the caller's reader is not moved to the heap
	for _, f := range declared[e.Kind()].first {
		if f.Use != InHeader {
			f.read(e, &own)
		}
	}
	*in = own
}

// AppendLater appends the fields that later formats added to e's kind, after their number.
func AppendLater(b []byte, e Event) []byte {
	later := declared[e.Kind()].later
	b = wire.Uint(b, len(later))
	if r, ok := e.(*Reading); ok {
		return r.appendLater(b)
	}
	for i := range later {
		b = later[i].write(b, e)
	}
	return b
}

// ReadLater reads what AppendLater wrote. It fails on a field that it does not know, and never drops one.
func ReadLater(in *wire.Reader, e Event) {
	later, n := declared[e.Kind()].later, in.Count()
	if n > len(later) {
		in.Fail()
	} else if r, ok := e.(*Reading); ok {
		r.readLater(in)
	} else {
		own := *in // as in ReadFact
		for i := range n {
			later[i].read(e, &own)
		}
		*in = own
	}
}
