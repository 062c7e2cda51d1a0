package event

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/market"
)

// fields is a decoded JSON object or Avro record. Its getters keep the first
// error, so that building an event reads as a plain list of its fields.
// Matching by name is what resolves a writer schema that differs from ours.
type fields struct {
	values map[string]any
	err    error
}

// build makes an event of the given kind. issued stands in for a missing issued_at.
func build(kind Kind, values map[string]any, issued market.Instant) (Event, error) {
	f := &fields{values: values}
	head := Header{Frontier: parsed(f, "frontier", BadField, market.ParseCode), IssuedAt: issued}
	if f.has("issued_at") {
		head.IssuedAt = market.InstantOf(f.time("issued_at"))
	}
	var e Event
	switch kind {
	case Readings:
		date, hour := f.hour("hour_start")
		e = &Reading{head, date, hour, f.energy("kwh", market.MaxHourly)}
	case Settlements:
		e = &Settlement{head, f.date("date"), parsed(f, "version", UnknownVersion, market.ParseVersion), f.hours("kwh")}
	case Frontiers:
		d := &Frontier{Header: head, Seasonal: f.flag("seasonal")}
		if f.has("site") {
			d.Site = parsed(f, "site", BadField, market.ParseCode)
		}
		if f.has("category") {
			d.Category = parsed(f, "category", BadField, market.ParseCategory)
		}
		e = d
	case Disconnections:
		d := &Disconnection{head, f.date("date"), parsed(f, "programme", BadField, market.ParseCode), 0, f.flag("cancelled")}
		if f.has("committed_kwh") {
			d.Committed = f.energy("committed_kwh", MaxCommitted)
		}
		e = d
	case Notes:
		n := &Note{head, f.date("date"), parsed(f, "kind", BadField, market.ParseNoteKind), "", f.flag("cancelled")}
		if f.has("text") {
			n.Text = f.text("text")
		}
		e = n
	case Bills:
		e = &Bill{head, market.Span{From: f.date("from"), To: f.date("to")}, f.energy("kwh", MaxBilled)}
	}
	if f.err != nil {
		return nil, f.err
	}
	return e, nil
}

func (f *fields) fail(cause Cause, name, format string, args ...any) {
	if f.err == nil {
		f.err = invalid(cause, name, format, args...)
	}
}

func (f *fields) wrongType(name, want string) {
	if !f.has(name) {
		f.fail(MissingField, name, "the field is missing")
		return
	}
	got, _ := json.Marshal(f.values[name]) // for the message alone
	f.fail(BadField, name, "want %s, got %.60s", want, got)
}

// has reports whether a field is present, and neither null nor blank.
func (f *fields) has(name string) bool {
	if s, ok := f.values[name].(string); ok {
		return strings.TrimSpace(s) != ""
	}
	return f.values[name] != nil
}

func (f *fields) text(name string) string {
	s, ok := f.values[name].(string)
	if !ok || !f.has(name) {
		f.wrongType(name, "text")
	}
	return s
}

func parsed[T any](f *fields, name string, cause Cause, parse func(string) (T, error)) T {
	v, err := parse(f.text(name))
	if err != nil {
		f.fail(cause, name, "%w", err)
	}
	return v
}

func (f *fields) flag(name string) bool {
	v, ok := f.values[name].(bool)
	if !ok && f.has(name) {
		f.wrongType(name, "true or false")
	}
	return v
}

func (f *fields) date(name string) market.Date {
	switch v := f.values[name].(type) {
	case market.Date:
		return v
	case int32: // an Avro int with no logical type resolves to ours
		return market.Date(v)
	case string:
		return parsed(f, name, BadField, market.ParseDate)
	}
	f.wrongType(name, "a date, YYYY-MM-DD")
	return 0
}

func (f *fields) time(name string) time.Time {
	var t time.Time
	switch v := f.values[name].(type) {
	case time.Time:
		t = v
	case int64: // an Avro long with no logical type resolves to ours
		t = time.UnixMilli(v)
	default:
		var err error
		text, _ := v.(string)
		if t, err = time.Parse(time.RFC3339, text); err != nil {
			f.wrongType(name, "an RFC 3339 time with its offset, such as 2026-05-31T23:00:00-05:00")
		}
	}
	switch {
	case t.Year() > 9999:
		f.fail(FutureDate, name, "the year %d is in the future; is the unit milliseconds?", t.Year())
	case t.Unix() < 0:
		f.fail(BadField, name, "%s is before 1970", t.Format(time.RFC3339))
	}
	return t
}

func (f *fields) hour(name string) (market.Date, int) {
	t := f.time(name)
	if f.err == nil && t.Before(market.FirstDate.At(0).Time()) {
		f.fail(BadField, name, "%s is before %s, where the calendar starts", t.Format(time.RFC3339), market.FirstDate)
	}
	date, hour, onTheHour := market.InstantOf(t).Hour()
	if !onTheHour || t.Nanosecond() != 0 {
		f.fail(OffTheHour, name, "%s is not on the hour", t.In(market.Zone).Format(time.RFC3339Nano))
	}
	return date, hour
}

func (f *fields) energy(name string, limit market.Wh) market.Wh {
	kwh, ok := number(f.values[name])
	if !ok {
		f.wrongType(name, "a number")
	}
	wh, err := market.FromKWh(kwh, limit)
	if err != nil {
		f.fail(BadEnergy, name, "%w", err)
	}
	return wh
}

func (f *fields) hours(name string) (hours market.Hours) {
	list, ok := f.values[name].([]any)
	if !ok {
		f.wrongType(name, "a list of 24 numbers")
	}
	if len(list) != len(hours) {
		f.fail(Not24Values, name, "want 24 values, got %d", len(list))
		return hours
	}
	for h, item := range list {
		kwh, ok := number(item)
		if !ok {
			f.fail(BadField, name, "hour %d is not a number", h)
		}
		var err error
		if hours[h], err = market.FromKWh(kwh, market.MaxHourly); err != nil {
			f.fail(BadEnergy, name, "hour %d: %w", h, err)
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
