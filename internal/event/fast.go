package event

import (
	"bytes"
	"encoding/binary"
	"math"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// fastDecoder reads readings and settlements written in the product's own
// schemas, without allocating. It never rejects a record: if anything is unusual
// it returns nil, and the general path reads the record or names the fault. A
// property test checks that the two paths agree.
type fastDecoder struct {
	headers    [Settlements + 1][][]byte // frames known to announce our schema
	codes      market.Codes
	reading    Reading
	settlement Settlement
}

// maxHeaders bounds the frames tried for each record.
const maxHeaders = 8

var (
	firstInstant = market.FirstDate.At(0)
	lastInstant  = market.Always.To.At(0)
)

// learn notes that header announces the kind's own schema.
func (d *fastDecoder) learn(kind Kind, header []byte) {
	if kind <= Settlements && len(d.headers[kind]) < maxHeaders && d.body(kind, header) == nil {
		d.headers[kind] = append(d.headers[kind], bytes.Clone(header))
	}
}

func (d *fastDecoder) body(kind Kind, value []byte) []byte {
	for _, header := range d.headers[kind] {
		if bytes.HasPrefix(value, header) {
			return value[len(header):]
		}
	}
	return nil
}

func (d *fastDecoder) decode(kind Kind, value []byte, stamp market.Instant) Event {
	if kind > Settlements {
		return nil
	}
	in := wire.NewReader(d.body(kind, value))
	code, err := d.codes.Parse(in.Take(int(in.Int())))
	if err != nil {
		return nil
	}
	var e Event
	if kind == Readings {
		d.reading.readAvro(&in)
		e = &d.reading
	} else {
		d.settlement.readAvro(&in)
		e = &d.settlement
	}
	switch in.Byte() {
	case 0:
	case 2: // the union's second branch
		stamp = market.Instant(in.Int())
	default:
		return nil
	}
	if in.End() != nil || stamp < 0 || stamp > lastInstant {
		return nil
	}
	*e.Head() = Header{code, stamp}
	return e
}

func readEnergy(in *wire.Reader) market.Wh {
	bits := in.Take(8)
	if bits == nil {
		return 0
	}
	wh, err := market.FromKWh(math.Float64frombits(binary.LittleEndian.Uint64(bits)), market.MaxHourly)
	if err != nil {
		in.Fail()
	}
	return wh
}
