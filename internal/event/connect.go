package event

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// This file reads the types of Kafka Connect and of Debezium. change.go reads their envelopes.

const (
	connectDate    = "org.apache.kafka.connect.data.Date"
	connectDecimal = "org.apache.kafka.connect.data.Decimal"
)

// withSchema gives a value of Connect's JSON the types that its schema names.
func withSchema(schema, value any) any {
	s, _ := schema.(map[string]any)
	name, _ := s["name"].(string)
	switch v := value.(type) {
	case nil:
	case map[string]any:
		fields, _ := s["fields"].([]any)
		for _, item := range fields {
			f, _ := item.(map[string]any)
			if key, _ := f["field"].(string); v[key] != nil {
				v[key] = withSchema(f, v[key])
			}
		}
	case []any:
		for i := range v {
			v[i] = withSchema(s["items"], v[i])
		}
	default:
		if text, isText := v.(string); isText && name == connectDecimal {
			parameters, _ := s["parameters"].(map[string]any)
			if scale, err := strconv.ParseInt(fmt.Sprint(parameters["scale"]), 10, 64); err == nil {
				return scaled(text, scale)
			}
		}
		if _, isText := v.(string); avro.IsNamed(name) || name == connectDate || isText && s["type"] == "bytes" {
			return avro.Named{Type: name, Value: v}
		}
	}
	return value
}

// scaled returns the number that a decimal's bytes, which JSON has in base64, stand for.
func scaled(unscaled any, scale int64) any {
	const maxBytes = 512
	if bytes, ok := unscaled.(avro.Named); ok {
		unscaled = bytes.Value
	}
	digits, ok := unscaled.([]byte)
	if text, isText := unscaled.(string); isText {
		var err error
		digits, err = base64.StdEncoding.DecodeString(text)
		ok = err == nil
	}
	if !ok || len(digits) == 0 || len(digits) > maxBytes || scale != int64(int16(scale)) {
		return avro.Named{Value: unscaled} // no field takes it
	}
	n := new(big.Int).SetBytes(digits)
	if digits[0] >= 0x80 { // two's complement
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	if scale == 0 {
		return json.Number(n.String())
	}
	return json.Number(fmt.Sprintf("%se%d", n, -scale))
}

// writtenByDebezium reports whether a schema has the name that Debezium gives to a table's row.
func writtenByDebezium(schemaName string) bool { return strings.HasSuffix(schemaName, ".Value") }

var debeziumTimestamps = map[string]time.Duration{"Timestamp": time.Millisecond, "MicroTimestamp": time.Microsecond, "NanoTimestamp": time.Nanosecond}

// fromConnect turns a value of one of Connect's types into ours. One that it does not know stays Named, which no field takes.
func (s *Source) fromConnect(value any, m *message) any {
	if parts, ok := object(value); ok && len(parts) == 2 { // Debezium's VariableScaleDecimal
		if scale, ok := integer(parts["scale"]); ok && parts["value"] != nil {
			return scaled(parts["value"], scale)
		}
	}
	if text, ok := value.([]byte); ok { // Avro promotes bytes to a string
		return string(text)
	}
	if named, ok := value.(avro.Named); ok {
		// Debezium uses Connect's Timestamp only for columns with no zone.
		return connectTime(named, m.debezium || m.isChange() || s.Clock != "")
	}
	return value
}

// connectTime reads a time or a date. noZone says that Connect's own Timestamp is a wall clock too.
func connectTime(named avro.Named, noZone bool) any {
	n, isNumber := integer(named.Value)
	name := strings.TrimPrefix(named.Type, avro.DebeziumTime)
	switch v := named.Value.(type) {
	case string:
		return connectTimeText(named, name, v)
	case time.Time:
		n, isNumber = v.UnixMilli(), true
		if named.Type != avro.ConnectTimestamp {
			return wallClock{v.UTC()}
		}
	case market.Date:
		return v
	}
	switch {
	case isNumber && debeziumTimestamps[name] != 0:
		return wallClock{sinceEpoch(n, debeziumTimestamps[name])}
	case isNumber && name == avro.ConnectTimestamp && noZone:
		return wallClock{sinceEpoch(n, time.Millisecond)}
	case isNumber && name == avro.ConnectTimestamp:
		return time.UnixMilli(n)
	case isNumber && (name == "Date" || name == connectDate) && n == int64(int32(n)):
		return market.Date(n)
	}
	return named
}

func connectTimeText(named avro.Named, name, text string) any {
	switch name {
	case "ZonedTimestamp":
		return text
	case "IsoDate":
		return strings.TrimSuffix(text, "Z")
	case "IsoTimestamp": // it ends in Z, though the column has no zone
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			return wallClock{t.UTC()}
		}
	}
	return named
}

// sinceEpoch returns the time n units after the start of 1970. What lies far outside the calendar stays outside it.
func sinceEpoch(n int64, unit time.Duration) time.Time {
	perSecond := int64(time.Second / unit)
	return time.Unix(min(max(n/perSecond, math.MinInt32), 1<<40), n%perSecond*int64(unit)).UTC()
}

func integer(v any) (int64, bool) {
	switch v := v.(type) {
	case int32:
		return int64(v), true
	case int64:
		return v, true
	case json.Number:
		n, err := v.Int64()
		return n, err == nil
	}
	return 0, false
}

// object returns the fields of a JSON object or of an Avro record.
func object(v any) (map[string]any, bool) {
	record, ok := v.(avro.Record)
	if !ok {
		fields, ok := v.(map[string]any)
		return fields, ok
	}
	fields := make(map[string]any, len(record))
	for _, f := range record {
		fields[f.Name] = f.Value
	}
	return fields, true
}
