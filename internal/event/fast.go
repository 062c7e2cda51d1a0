package event

import (
	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// fastDecoder reads readings and settlements without allocating: in the product's own schemas (here), in a
// producer's schema (fastavro.go), and as JSON (fastjson.go). It never rejects a record: if anything is unusual
// it returns nil, and the general path reads the record or names the fault. Property tests and a fuzzer check
// that the two paths agree.
type fastDecoder struct {
	frames     map[frameKey]*frame
	last       [Settlements + 1]*frame
	codes      market.Codes
	reading    Reading
	settlement Settlement
	draft      draft
	json       jsonScanner
}

type frameKey struct {
	id         uint64
	registered bool
	kind       Kind
}

// frame is what is known of the records that start with one header.
type frame struct {
	header string
	body   bodyForm
	plan   []step
}

type bodyForm uint8

const (
	generalBody bodyForm = iota // only the general path reads it
	oldestBody                  // the oldest of the kind's own schemas
	currentBody
	plannedBody
	jsonBody
)

// maxFrames bounds the frames remembered.
const maxFrames = 1024

var (
	firstInstant = market.FirstDate.At(0)
	lastInstant  = market.Always.To.At(0)
)

// learn notes which schema a record's header announces. A nil schema stands for JSON.
func (d *fastDecoder) learn(kind Kind, value []byte, schema *avro.Schema) {
	id, registered, body, err := avro.Unframe(value)
	key := frameKey{id, registered, kind}
	if err != nil || kind > Settlements || d.frames[key] != nil {
		return
	}
	is := func(own *avro.Schema) bool {
		return schema.Fingerprint == own.Fingerprint && schema.SameLogicalTypes(own)
	}
	f := &frame{header: string(value[:len(value)-len(body)])}
	switch {
	case schema == nil:
		f.body = jsonBody
	case is(kind.Schema()):
		f.body = currentBody
	case is(declared[kind].oldest):
		f.body = oldestBody
	default:
		if f.plan = compile(kind, schema); f.plan != nil {
			f.body = plannedBody
		}
	}
	if d.frames == nil || len(d.frames) == maxFrames {
		d.frames = map[frameKey]*frame{}
	}
	d.frames[key] = f
}

func (d *fastDecoder) decode(kind Kind, value []byte, stamp market.Instant) Event {
	if kind > Settlements {
		return nil
	}
	f := d.last[kind]
	if f == nil || len(value) < len(f.header) || string(value[:len(f.header)]) != f.header {
		if !avro.Framed(value) {
			return d.fromJSON(kind, value, stamp)
		}
		id, registered, _, err := avro.Unframe(value)
		if f = d.frames[frameKey{id, registered, kind}]; f == nil || err != nil {
			return nil
		}
		d.last[kind] = f
	}
	switch body := value[len(f.header):]; f.body {
	case oldestBody, currentBody:
		return d.fromOwn(kind, body, f.body == currentBody, stamp)
	case plannedBody:
		return d.fromPlan(kind, body, f.plan, stamp)
	case jsonBody:
		return d.fromJSON(kind, body, stamp)
	}
	return nil
}

func (d *fastDecoder) fromOwn(kind Kind, body []byte, hasLater bool, stamp market.Instant) Event {
	in := wire.NewReader(body)
	frontier := in.Take(int(in.Int()))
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
	if in.End() != nil || !d.setHeader(e.Head(), frontier, stamp) {
		return nil
	}
	return e
}

func (d *fastDecoder) setHeader(h *Header, frontier []byte, issued market.Instant) bool {
	code, err := d.codes.Parse(frontier)
	*h = Header{code, issued}
	return err == nil && issued >= 0 && issued <= lastInstant
}

// role says which of our fields a producer's field is. Each is one bit.
type role uint16

const (
	ignored    role = 0
	isFrontier role = 1 << iota
	isStart
	isKWh
	isMinutes
	isMeter
	isDate
	isVersion
	isHours
	isIssued
	isCancelled
	isDeleted // Debezium's mark, which only the general path reads
)

func roleOf(kind Kind, name []byte) role {
	ofReading, ofSettlement := ignored, ignored
	switch string(name) {
	case "frontier":
		return isFrontier
	case "issued_at":
		return isIssued
	case "cancelled":
		return isCancelled
	case deletedField:
		return isDeleted
	case "kwh":
		ofReading, ofSettlement = isKWh, isHours
	case "hour_start":
		ofReading = isStart
	case "minutes":
		ofReading = isMinutes
	case "meter":
		ofReading = isMeter
	case "date":
		ofSettlement = isDate
	case "version":
		ofSettlement = isVersion
	}
	if kind == Readings {
		return ofReading
	}
	return ofSettlement
}

// draft holds the fields of a record, which come in any order, until all are read. A settlement's hours go straight to it.
type draft struct {
	given         role
	frontier      []byte
	start, issued market.Instant
	kwh, minutes  float64
	backup        bool
	date          market.Date
	version       market.Version

	lastStart, lastIssued parsedTime // most records have the times of the one before
}

type parsedTime struct {
	text         []byte
	at           market.Instant
	exact, valid bool
}

// setText takes a field that is given as text, and reports whether it is a usual one.
func (d *draft) setText(r role, text []byte) (ok bool) {
	switch r {
	case isFrontier:
		d.frontier, ok = text, true
	case isStart, isIssued:
		last := &d.lastStart
		if r == isIssued {
			last = &d.lastIssued
		}
		if string(last.text) != string(text) {
			last.text = append(last.text[:0], text...)
			last.at, last.exact, last.valid = parseInstant(text)
		}
		ok = last.valid && d.setTime(r, last.at, last.exact)
	case isMeter:
		d.backup, ok = parseMeterQuickly(text)
	case isDate:
		d.date, ok = parseDay(text)
	case isVersion:
		version, err := market.ParseVersion(string(text))
		d.version, ok = version, err == nil
	}
	return ok
}

// setTime takes a time. exact is false if it had a fraction of a millisecond.
func (d *draft) setTime(r role, at market.Instant, exact bool) bool {
	if r == isIssued {
		d.issued = at
		return true
	}
	d.start = at
	return exact
}

func (d *draft) setNumber(r role, x float64) {
	if r == isKWh {
		d.kwh = x
	} else {
		d.minutes = x
	}
}

// finish makes the event of a draft.
func (d *fastDecoder) finish(kind Kind, stamp market.Instant) Event {
	const reading, settlement = isFrontier | isStart | isKWh, isFrontier | isDate | isVersion | isHours
	f := &d.draft
	if f.given&isIssued != 0 {
		stamp = f.issued
	}
	if kind == Settlements {
		s := &d.settlement
		if s.Date, s.Version = f.date, f.version; f.given&settlement != settlement || !d.setHeader(&s.Header, f.frontier, stamp) {
			return nil
		}
		return s
	}
	r := &d.reading
	if f.given&reading != reading || !r.setStart(f.start) {
		return nil
	}
	if f.given&isMinutes != 0 {
		if r.Minutes = int(f.minutes); float64(r.Minutes) != f.minutes || r.Minutes == 0 || !FitsAnHour(0, r.Minutes) {
			return nil
		}
	}
	r.Backup = f.given&isMeter != 0 && f.backup
	if r.Minute != 0 && r.Minutes == 0 || r.setEnergy(f.kwh) != nil || !d.setHeader(&r.Header, f.frontier, stamp) {
		return nil
	}
	return r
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
