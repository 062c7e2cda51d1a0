package event

import (
	"encoding/json"

	"lineabase/internal/avro"
)

// AppendAvro appends e in its kind's schema, unframed.
func AppendAvro(b []byte, e Event) []byte {
	return appendFields(appendFirst(b, e), e, declared[e.Kind()].later)
}

// OldestSchema returns the oldest schema that can hold e, which is the one that the most readers know.
func OldestSchema(e Event) *avro.Schema {
	if Needs(e) == e.Kind().Since() {
		return declared[e.Kind()].oldest
	}
	return e.Kind().Schema()
}

// AppendAvroOldest appends e in its OldestSchema, unframed.
func AppendAvroOldest(b []byte, e Event) []byte {
	if Needs(e) == e.Kind().Since() {
		return appendFirst(b, e)
	}
	return AppendAvro(b, e)
}

func appendFirst(b []byte, e Event) []byte {
	if r, ok := e.(*Reading); ok {
		return r.appendAvro(b)
	}
	return appendFields(b, e, declared[e.Kind()].first)
}

func appendFields(b []byte, e Event, fields []Field) []byte {
	for i := range fields {
		b = fields[i].avro(b, e)
	}
	return b
}

// AppendJSON appends e as a plain JSON object.
func AppendJSON(b []byte, e Event) ([]byte, error) {
	record, err := OldestSchema(e).Decode(AppendAvroOldest(nil, e))
	if err != nil {
		return b, err
	}
	text, err := json.Marshal(record)
	return append(b, text...), err
}
