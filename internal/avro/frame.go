package avro

import (
	"encoding/binary"
	"errors"
)

// A framed record starts with a marker and the name of its writer's schema.
const (
	singleObjectMarker = "\xc3\x01" // then the fingerprint, 8 bytes little-endian
	singleObjectHeader = 10
	confluentMarker    = 0 // then the registry's id, 4 bytes big-endian
	confluentHeader    = 5
)

// ErrRegistry marks a failure of the schema registry. The record may be good, so wait and try again.
var ErrRegistry = errors.New("schema registry")

// Framed reports whether value starts as either framing does. JSON never does.
func Framed(value []byte) bool {
	return len(value) > 0 && (value[0] == singleObjectMarker[0] || value[0] == confluentMarker)
}

// Unframe splits a record into the id of its writer's schema and its body. The
// id is a schema registry's if registered is true, and otherwise a fingerprint.
func Unframe(value []byte) (id uint64, registered bool, body []byte, err error) {
	switch {
	case len(value) >= singleObjectHeader && string(value[:2]) == singleObjectMarker:
		return binary.LittleEndian.Uint64(value[2:]), false, value[singleObjectHeader:], nil
	case len(value) >= confluentHeader && value[0] == confluentMarker:
		return uint64(binary.BigEndian.Uint32(value[1:])), true, value[confluentHeader:], nil
	}
	return 0, false, nil, errors.New("neither Avro single-object encoding nor Confluent framing")
}

// SingleObjectHeader returns the bytes that precede a record of this schema in single-object encoding.
func (s *Schema) SingleObjectHeader() []byte {
	return binary.LittleEndian.AppendUint64([]byte(singleObjectMarker), s.Fingerprint)
}

// ConfluentHeader returns the bytes that precede a record whose schema has this id in a registry.
func ConfluentHeader(id int) []byte {
	return binary.BigEndian.AppendUint32([]byte{confluentMarker}, uint32(id))
}
