package event

import (
	"encoding/binary"
	"math"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// step reads one value of a producer's schema. A plan has a step for each field, and is compiled once for each schema.
type step struct {
	op    op
	role  role
	parts []step // a union's branches, or an array's items
	of    *avro.Type
	// A time is a long of perMilli units for each millisecond, which is shift behind UTC.
	perMilli int64
	shift    market.Instant
}

type op uint8

const (
	giveUp op = iota // leaves the record to the general path
	absent
	skip
	branch
	readText
	readSymbol
	readTime
	readDay
	readFalse
	readHours
	// The rest read a number.
	fromDouble
	fromFloat
	fromInt
	fromLong
	fromDecimal
)

// timeSteps has the logical types of a long that are times. One with none is in milliseconds, like ours.
var timeSteps = func() map[string]step {
	steps := map[string]step{"": {op: readTime, perMilli: 1}}
	for unit, perMilli := range map[string]int64{"millis": 1, "micros": 1e3, "nanos": 1e6} {
		steps["timestamp-"+unit] = step{op: readTime, perMilli: perMilli}
		steps["local-timestamp-"+unit] = step{op: readTime, perMilli: perMilli, shift: market.Date(0).At(0)}
	}
	return steps
}()

// compile returns the plan for a schema, or nil if there can be none.
func compile(kind Kind, schema *avro.Schema) (plan []step) {
	fields := schema.Layout()
	var found role
	for i := range fields {
		r := roleOf(kind, []byte(fields[i].Name))
		if r == isDeleted || found&r != 0 {
			return nil
		}
		plan, found = append(plan, stepFor(r, &fields[i], writtenByDebezium(schema.Name()))), found|r
	}
	return plan
}

func stepFor(r role, t *avro.Type, debezium bool) (s step) {
	switch {
	case t.Form == avro.Null:
		s.op = absent
	case r == ignored:
		s.op = skip
	case t.Form == avro.Union:
		s.op = branch
		for i := range t.Parts {
			s.parts = append(s.parts, stepFor(r, &t.Parts[i], debezium))
		}
	case t.Connect != "" && (debezium || t.Connect != avro.ConnectTimestamp || t.Logical != "timestamp-millis"):
	case r == isHours && t.Form == avro.Array:
		s.op, s.parts = readHours, []step{stepFor(isKWh, &t.Parts[0], debezium)}
	default:
		s = valueStep(r, t)
	}
	s.role, s.of = r, t
	return s
}

// valueStep returns the step that reads one of our fields from a type that is not a union.
func valueStep(r role, t *avro.Type) (s step) {
	isBytes := t.Form == avro.Bytes || t.Form == avro.Fixed
	switch {
	case t.Form == avro.Enum:
		s.op = readSymbol
	case t.Form == avro.String, isBytes && t.Logical != "decimal":
		s.op = readText
	case r == isMeter: // a producer's own field of that name
		s.op = skip
	case (r == isStart || r == isIssued) && t.Form == avro.Long:
		s = timeSteps[t.Logical]
	case r == isDate && t.Form == avro.Int && (t.Logical == "" || t.Logical == "date"):
		s.op = readDay
	case r == isCancelled && t.Form == avro.Boolean:
		s.op = readFalse
	case r != isKWh && r != isMinutes:
	case isBytes:
		s.op = fromDecimal
	case t.Logical == "":
		s.op = map[avro.Form]op{avro.Double: fromDouble, avro.Float: fromFloat, avro.Int: fromInt, avro.Long: fromLong}[t.Form]
	}
	return s
}

func (d *fastDecoder) fromPlan(kind Kind, body []byte, plan []step, stamp market.Instant) Event {
	in, f := wire.NewReader(body), &d.draft
	f.given = 0
	for i := range plan {
		s, ok := plan[i].chosen(&in), true
		switch s.op {
		case absent:
			continue
		case skip:
			s.of.Skip(&in)
			continue
		case readText:
			ok = f.setText(s.role, s.bytes(&in))
		case readSymbol:
			ok = f.setText(s.role, s.of.Symbols[avro.Choice(&in, len(s.of.Symbols))])
		case readTime:
			units, rest := in.Int(), int64(0)
			switch ok = units >= 0 && units < math.MaxInt64/2; s.perMilli { // a constant divisor is much faster
			case 1e3:
				units, rest = units/1e3, units%1e3
			case 1e6:
				units, rest = units/1e6, units%1e6
			}
			ok = ok && f.setTime(s.role, market.Instant(units)+s.shift, rest == 0)
		case readDay:
			days := in.Int()
			f.date, ok = market.Date(days), days >= 0 && days <= int64(market.Always.To)
		case readFalse:
			ok = in.Byte() == 0
		case readHours:
			ok = s.parts[0].hours(&in, &d.settlement.Hours)
		default:
			f.setNumber(s.role, s.number(&in))
		}
		if f.given |= s.role; !ok {
			return nil
		}
	}
	if in.End() != nil {
		return nil
	}
	return d.finish(kind, stamp)
}

// chosen returns s or, for a union, the branch that the record takes.
func (s *step) chosen(in *wire.Reader) *step {
	if s.op == branch {
		return &s.parts[avro.Choice(in, len(s.parts))]
	}
	return s
}

func (s *step) bytes(in *wire.Reader) []byte {
	if s.of.Form == avro.Fixed {
		return in.Take(s.of.Size)
	}
	return avro.Text(in)
}

// number fails the reader unless s reads a number.
func (s *step) number(in *wire.Reader) float64 {
	switch s.op {
	case fromDouble:
		return readDouble(in)
	case fromFloat:
		if b := in.Take(4); b != nil {
			return widen(math.Float32frombits(binary.LittleEndian.Uint32(b)))
		}
	case fromInt, fromLong:
		if n := in.Int(); s.op == fromLong || n == int64(int32(n)) {
			return float64(n)
		}
	case fromDecimal:
		if x, ok := parseDecimal(s.bytes(in), s.of.Scale); ok {
			return x
		}
	}
	in.Fail()
	return 0
}

// hours reads an array whose items s reads.
func (s *step) hours(in *wire.Reader, hours *market.Hours) bool {
	h := 0
	for n := avro.Block(in); n > 0; n = avro.Block(in) {
		if h+n > len(hours) {
			return false
		}
		for range n {
			wh, err := market.FromKWh(s.chosen(in).number(in), market.MaxHourly)
			if err != nil {
				return false
			}
			hours[h], h = wh, h+1
		}
	}
	return h == len(hours)
}
