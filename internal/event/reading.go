package event

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Readings is the kind of Reading.
const Readings Kind = 0

// MicroPerWh is the number of Reading.Micro in one Wh.
const MicroPerWh = 1_000_000

// Reading is one hour of telemetry, or a shorter interval.
type Reading struct {
	Header
	Date market.Date
	Hour int // 0–23, Colombian time
	Wh   market.Wh

	// Minute is where the reading starts in its hour, and Minutes its length: 5, 10, 15, 30, 60, or 0 if
	// it was not given. A reading off the hour with no length is only evidence; see Invalid.Evidence.
	Minute, Minutes int
	// Micro is the millionths of a Wh that an interval has beyond Wh. An hour is rounded
	// to a whole Wh once, after its intervals are added up.
	Micro     int32
	Backup    bool // read by the backup meter (medidor de respaldo)
	Cancelled bool
}

var readings = declaration{
	kind: Readings, topic: "readings", schema: avro.Own("reading"), goType: reflect.TypeFor[Reading](),
	fields: []Field{
		frontierField,
		{
			Name: "hour_start", Use: Identity,
			decode: func(e Event, in *record) { r := e.(*Reading); r.Date, r.Hour, r.Minute = in.start("hour_start") },
			avro:   func(b []byte, e Event) []byte { return wire.Int(b, e.(*Reading).start()) },
		},
		{
			Name: "kwh", Use: Required,
			decode: func(e Event, in *record) {
				kwh := in.number("kwh")
				if err := e.(*Reading).setEnergy(kwh); err != nil {
					in.fail(BadEnergy, "kwh", "%w", err)
				}
			},
			avro: func(b []byte, e Event) []byte { return appendDouble(b, e.(*Reading).kWh()) },
		},
		issuedField,
		field("minutes", Variant, whole(checkLength), func(r *Reading) *int { return &r.Minutes }).since(2),
		field("meter", Variant, meterType, func(r *Reading) *bool { return &r.Backup }).since(2),
		cancelledField(func(r *Reading) *bool { return &r.Cancelled }).since(2),
	},
	container:    Shape{All: []string{"hour_start"}},
	statesEnergy: true,
}

var meterType = fieldType[bool]{
	decode: func(in *record, name string) bool {
		_, isText := in.values[name].(string) // anything else is a producer's own field of that name
		return isText && parsed(in, name, BadField, ParseMeter)
	},
	avro: func(b []byte, _ bool) []byte { return appendText(b, "backup") }, // the main meter is written as null
}

// ParseMeter reads the name of a meter, and reports whether it is the backup.
func ParseMeter(s string) (backup bool, err error) {
	switch market.Fold(s) {
	case "", "main", "principal":
		return false, nil
	case "backup", "respaldo":
		return true, nil
	}
	return false, fmt.Errorf("%.40q is neither main (principal) nor backup (respaldo)", s)
}

func checkLength(minutes int) error {
	if minutes == 0 || !FitsAnHour(0, minutes) {
		return fmt.Errorf("want 5, 10, 15, 30 or 60, got %d", minutes)
	}
	return nil
}

// FitsAnHour reports whether a reading of that length may start at that minute. A length of 0 is one that was not given.
func FitsAnHour(minute, minutes int) bool {
	return minute >= 0 && minute < 60 && (minutes == 0 || slices.Contains([]int{5, 10, 15, 30, 60}, minutes) && minute%minutes == 0)
}

// Kind returns Readings.
func (*Reading) Kind() Kind { return Readings }

func (r *Reading) cancelled() bool { return r.Cancelled }

// Days returns the reading's day.
func (r *Reading) Days() market.Span { return oneDay(r.Date) }

// Plain reports whether r is a whole hour of the main meter, with none of the optional fields.
func (r *Reading) Plain() bool { return r.Minute|r.Minutes == 0 && !r.Backup && !r.Cancelled }

func (r *Reading) start() market.Instant { return r.Date.At(r.Hour) + market.Instant(r.Minute)*60_000 }

func (r *Reading) kWh() float64 {
	if r.Micro == 0 {
		return r.Wh.KWh()
	}
	return float64(int64(r.Wh)*MicroPerWh+int64(r.Micro)) / (1000 * MicroPerWh)
}

// setEnergy must follow the setting of Minutes.
func (r *Reading) setEnergy(kwh float64) (err error) {
	if r.Wh, err = market.FromKWh(kwh, market.MaxHourly); err == nil && r.Minutes%60 != 0 {
		micro := int64(math.Round(kwh * (1000 * MicroPerWh)))
		r.Wh, r.Micro = market.Wh(micro/MicroPerWh), int32(micro%MicroPerWh)
	}
	return err
}

func (r *Reading) check() error {
	if r.Plain() {
		return checkErrorCode(r.Wh, -1)
	}
	if r.Minutes != 0 && checkLength(r.Minutes) != nil {
		return &Invalid{Cause: BadField, Field: "minutes", Err: checkLength(r.Minutes)}
	}
	if !FitsAnHour(r.Minute, r.Minutes) {
		return invalid(OffTheHour, "hour_start", "an interval of %d minutes cannot start at %02d:%02d", r.Minutes, r.Hour, r.Minute)
	}
	return checkErrorCode(r.Wh, -1)
}

// IsErrorCode reports whether an energy is the largest value of a 32-bit register, which meters send when they fail.
func IsErrorCode(wh market.Wh) bool { return wh == math.MaxInt32 || wh == math.MaxUint32 }

// checkErrorCode names the hour, unless it is negative.
func checkErrorCode(wh market.Wh, hour int) error {
	if !IsErrorCode(wh) {
		return nil
	}
	where := ""
	if hour >= 0 {
		where = fmt.Sprintf("hour %d: ", hour)
	}
	return invalid(BadEnergy, "kwh", "%s%.3f kWh is a meter's error code, not energy", where, wh.KWh())
}

// The methods below are the hot paths. They must cover every field of the declaration.

func (r *Reading) appendAvro(b []byte) []byte {
	return appendIssued(appendDouble(wire.Int(appendText(b, r.Frontier), r.start()), r.kWh()), &r.Header)
}

// setPlain clears the optional fields. Assigning a whole Reading costs several times as much, since it holds a pointer.
func (r *Reading) setPlain() {
	r.Minute, r.Minutes, r.Micro, r.Backup, r.Cancelled = 0, 0, 0, false, false
}

// setStart clears the optional fields and sets r's start. It reports whether that is a whole minute of the calendar.
func (r *Reading) setStart(start market.Instant) bool {
	r.setPlain()
	var onTheHour bool
	if r.Date, r.Hour, onTheHour = start.Hour(); !onTheHour {
		r.Minute = int(start / 60_000 % 60)
	}
	return start >= firstInstant && start <= lastInstant && (onTheHour || start%60_000 == 0)
}

// readAvro reads the fields before issued_at, and returns the energy for readLaterAvro.
func (r *Reading) readAvro(in *wire.Reader) (kwh float64) {
	if !r.setStart(market.Instant(in.Int())) {
		in.Fail()
	}
	return readDouble(in)
}

// readLaterAvro reads the fields after issued_at, if the schema has them.
func (r *Reading) readLaterAvro(in *wire.Reader, hasLater bool, kwh float64) {
	if hasLater {
		if isGiven(in) {
			minutes := in.Int()
			if r.Minutes = int(minutes); minutes < 5 || minutes > 60 || !FitsAnHour(0, r.Minutes) {
				in.Fail()
			}
		}
		if isGiven(in) {
			var known bool
			if r.Backup, known = parseMeterQuickly(in.Take(int(in.Int()))); !known {
				in.Fail()
			}
		}
		failIfCancelled(in)
	}
	if r.Minute != 0 && r.Minutes == 0 || r.setEnergy(kwh) != nil {
		in.Fail()
	}
}

func (r *Reading) appendBody(b []byte, lastHour *int64) []byte {
	hour := int64(r.Date)*24 + int64(r.Hour)
	b, *lastHour = wire.Uint(wire.Int(b, hour-*lastHour), r.Wh), hour
	return b
}

func (r *Reading) readBody(in *wire.Reader, head Header, lastHour *int64) {
	hour := *lastHour + in.Int()
	r.setPlain()
	r.Frontier, r.IssuedAt, *lastHour = head.Frontier, head.IssuedAt, hour
	r.Date, r.Hour = storedDate(in, uint64(hour/24)), int(hour%24)
	r.Wh = market.Wh(in.Uint())
}

func (r *Reading) appendLater(b []byte) []byte {
	return wire.Bool(wire.Bool(wire.Uint(append(b, byte(r.Minute), byte(r.Minutes)), r.Micro), r.Backup), r.Cancelled)
}

func (r *Reading) readLater(in *wire.Reader) {
	r.Minute, r.Minutes = int(in.Byte()), int(in.Byte())
	micro := in.Uint()
	if r.Micro, r.Backup, r.Cancelled = int32(micro), in.Bool(), in.Bool(); micro >= MicroPerWh || !FitsAnHour(r.Minute, r.Minutes) {
		in.Fail()
	}
}
