package avro

import (
	"encoding/json"
	"errors"
	"strings"
)

// ErrJSON marks a record in Confluent framing whose schema is a JSON Schema, so that its body is JSON.
var ErrJSON = errors.New("JSON, not Avro")

// Named is a value whose meaning is given by the name of its type in Kafka Connect, which Avro schemas have in connect.name.
type Named struct {
	Type  string
	Value any
}

// MarshalJSON writes the value alone.
func (n Named) MarshalJSON() ([]byte, error) { return json.Marshal(n.Value) }

// The names of Connect's time types.
const (
	ConnectTimestamp = "org.apache.kafka.connect.data.Timestamp"
	DebeziumTime     = "io.debezium.time." // a prefix
)

// IsNamed reports whether the values of a Connect type are decoded as Named.
func IsNamed(connectType string) bool {
	return connectType == ConnectTimestamp || strings.HasPrefix(connectType, DebeziumTime)
}
