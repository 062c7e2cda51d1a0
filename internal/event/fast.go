package event

import (
	"bytes"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// fastDecoder reads readings and settlements written in the product's own
// schemas, without allocating. It never rejects a record: if anything is unusual
// it returns nil, and the general path reads the record or names the fault. A
// property test checks that the two paths agree.
type fastDecoder struct {
	headers    [Settlements + 1][]header
	codes      market.Codes
	reading    Reading
	settlement Settlement
}

// header is a frame that is known to announce one of our schemas.
type header struct {
	bytes    []byte
	hasLater bool // it is the current schema, and not the oldest
}

// maxHeaders bounds the frames tried for each record.
const maxHeaders = 8

var (
	firstInstant = market.FirstDate.At(0)
	lastInstant  = market.Always.To.At(0)
)

// learn notes that a frame announces one of the kind's own schemas.
func (d *fastDecoder) learn(kind Kind, frame []byte, hasLater bool) {
	if kind > Settlements || len(d.headers[kind]) == maxHeaders {
		return
	}
	if body, _ := d.body(kind, frame); body == nil {
		d.headers[kind] = append(d.headers[kind], header{bytes.Clone(frame), hasLater})
	}
}

func (d *fastDecoder) body(kind Kind, value []byte) (body []byte, hasLater bool) {
	for _, h := range d.headers[kind] {
		if bytes.HasPrefix(value, h.bytes) {
			return value[len(h.bytes):], h.hasLater
		}
	}
	return nil, false
}

func (d *fastDecoder) decode(kind Kind, value []byte, stamp market.Instant) Event {
	if kind > Settlements {
		return nil
	}
	body, hasLater := d.body(kind, value)
	in := wire.NewReader(body)
	code, err := d.codes.Parse(in.Take(int(in.Int())))
	if err != nil {
		return nil
	}
	var e Event
	if kind == Readings {
		kwh := d.reading.readAvro(&in)
		stamp, e = readIssued(&in, stamp), &d.reading
		d.reading.readLaterAvro(&in, hasLater, kwh)
	} else {
		d.settlement.readAvro(&in)
		if stamp, e = readIssued(&in, stamp), &d.settlement; hasLater {
			failIfCancelled(&in)
		}
	}
	if in.End() != nil || stamp < 0 || stamp > lastInstant {
		return nil
	}
	*e.Head() = Header{code, stamp}
	return e
}

// isGiven reads which branch of the union ["null", T] follows.
func isGiven(in *wire.Reader) bool {
	branch := in.Byte()
	if branch&^2 != 0 {
		in.Fail()
	}
	return branch == 2
}

func readIssued(in *wire.Reader, stamp market.Instant) market.Instant {
	if isGiven(in) {
		return market.Instant(in.Int())
	}
	return stamp
}

// failIfCancelled leaves cancellations, which are rare, to the general path.
func failIfCancelled(in *wire.Reader) {
	if isGiven(in) && in.Byte() != 0 {
		in.Fail()
	}
}

func readEnergy(in *wire.Reader) market.Wh {
	wh, err := market.FromKWh(readDouble(in), market.MaxHourly)
	if err != nil {
		in.Fail()
	}
	return wh
}
