package event

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/market"
)

// record is a decoded JSON object or Avro record. Its methods keep the first error.
// Fields are found by name, so a writer's schema may differ from ours.
type record struct {
	values  map[string]any
	err     error
	offHour *Invalid // set for a reading off the hour with no length
}

// build makes an event of the given kind. issued stands in for a missing issued_at.
func build(kind Kind, values map[string]any, issued market.Instant) (Event, error) {
	e, in := kind.New(), &record{values: values}
	e.Head().IssuedAt = issued
	fields := kind.Fields()
	for i := 0; i < len(fields) && in.err == nil; i++ {
		if fields[i].Use != Required || !e.cancelled() && in.offHour == nil {
			fields[i].decode(e, in)
		}
	}
	switch {
	case in.offHour != nil && in.err == nil:
		in.offHour.Evidence = e
		fallthrough
	case in.offHour != nil:
		return nil, in.offHour
	case in.err != nil:
		return nil, in.err
	}
	return e, nil
}

func (r *record) fail(cause Cause, name, format string, args ...any) {
	if r.err == nil {
		r.err = invalid(cause, name, format, args...)
	}
}

func (r *record) wrongType(name, want string) {
	if !r.has(name) {
		r.fail(MissingField, name, "the field is missing")
		return
	}
	got, _ := json.Marshal(r.values[name]) // for the message alone
	r.fail(BadField, name, "want %s, got %.60s", want, got)
}

// has reports whether a field is present, and neither null nor blank.
func (r *record) has(name string) bool {
	if s, ok := r.values[name].(string); ok {
		return strings.TrimSpace(s) != ""
	}
	return r.values[name] != nil
}

func (r *record) text(name string) string {
	s, ok := r.values[name].(string)
	if !ok || !r.has(name) {
		r.wrongType(name, "text")
	}
	return s
}

func parsed[T any](r *record, name string, cause Cause, parse func(string) (T, error)) T {
	v, err := parse(r.text(name))
	if err != nil {
		r.fail(cause, name, "%w", err)
	}
	return v
}

func (r *record) flag(name string) bool {
	v, ok := r.values[name].(bool)
	if !ok {
		r.wrongType(name, "true or false")
	}
	return v
}

func (r *record) date(name string) market.Date {
	switch v := r.values[name].(type) {
	case market.Date:
		return v
	case int32: // an Avro int with no logical type resolves to ours
		return market.Date(v)
	case string:
		return parsed(r, name, BadField, market.ParseDate)
	}
	r.wrongType(name, "a date, YYYY-MM-DD")
	return 0
}

func (r *record) time(name string) time.Time {
	var t time.Time
	switch v := r.values[name].(type) {
	case time.Time:
		t = v
	case int64: // an Avro long with no logical type resolves to ours
		t = time.UnixMilli(v)
	case json.Number:
		r.fail(BadField, name, "the number %.30s does not say its unit or its zone; send an RFC 3339 time or a schema, or set time_unit in --inputs", v)
	default:
		var err error
		text, _ := v.(string)
		if t, err = time.Parse(time.RFC3339, text); err != nil {
			r.wrongType(name, "an RFC 3339 time with its offset, such as 2026-05-31T23:00:00-05:00")
		}
	}
	switch {
	case t.Year() > 9999:
		r.fail(FutureDate, name, "the year %d is in the future; is the unit milliseconds?", t.Year())
	case t.Unix() < 0:
		r.fail(BadField, name, "%s is before 1970", t.Format(time.RFC3339))
	}
	return t
}

// start reads the start of a reading.
func (r *record) start(name string) (date market.Date, hour, minute int) {
	t := r.time(name).In(market.Zone)
	if r.err == nil && t.Before(market.FirstDate.At(0).Time()) {
		r.fail(BadField, name, "%s is before %s, where the calendar starts", t.UTC().Format(time.RFC3339), market.FirstDate)
	}
	date, hour, _ = market.InstantOf(t).Hour()
	switch onTheMinute := t.Second() == 0 && t.Nanosecond() == 0; {
	case r.err != nil || onTheMinute && (t.Minute() == 0 || r.has("minutes")):
	case r.has("minutes"):
		r.fail(OffTheHour, name, "%s is not on the minute", t.Format(time.RFC3339Nano))
	default:
		r.offHour = &Invalid{Cause: OffTheHour, Field: name, Err: fmt.Errorf("%s is not on the hour; an interval must give its length in minutes", t.Format(time.RFC3339Nano))}
		return date, hour, max(1, t.Minute())
	}
	return date, hour, t.Minute()
}

func (r *record) number(name string) float64 {
	x, ok := number(r.values[name])
	if !ok {
		r.wrongType(name, "a number")
	}
	return x
}

func (r *record) energy(name string, limit market.Wh) market.Wh {
	wh, err := market.FromKWh(r.number(name), limit)
	if err != nil {
		r.fail(BadEnergy, name, "%w", err)
	}
	return wh
}

func (r *record) hours(name string) (hours market.Hours) {
	list, ok := r.values[name].([]any)
	if !ok {
		r.wrongType(name, "a list of 24 numbers")
	}
	if len(list) != len(hours) {
		r.fail(Not24Values, name, "want 24 values, got %d", len(list))
		return hours
	}
	for h, item := range list {
		kwh, ok := number(item)
		if !ok {
			r.fail(BadField, name, "hour %d is not a number", h)
		}
		var err error
		if hours[h], err = market.FromKWh(kwh, market.MaxHourly); err != nil {
			r.fail(BadEnergy, name, "hour %d: %w", h, err)
		}
	}
	return hours
}

// number accepts every type that Avro promotes to a double.
func number(v any) (float64, bool) {
	switch v := v.(type) {
	case float64:
		return v, true
	case float32: // by its shortest decimal, which is what the sender meant
		return number(json.Number(strconv.FormatFloat(float64(v), 'g', -1, 32)))
	case int32:
		return float64(v), true
	case int64:
		return float64(v), true
	case json.Number:
		x, err := v.Float64()
		return x, err == nil || math.IsInf(x, 0)
	}
	return 0, false
}
