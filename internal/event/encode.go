package event

import "encoding/json"

// AppendAvro appends e in its kind's schema, unframed.
func AppendAvro(b []byte, e Event) []byte {
	if r, ok := e.(*Reading); ok {
		return r.appendAvro(b)
	}
	return appendFields(b, e)
}

func appendFields(b []byte, e Event) []byte {
	fields := declared[e.Kind()].fields
	for i := range fields {
		b = fields[i].avro(b, e)
	}
	return b
}

// AppendJSON appends e as a plain JSON object.
func AppendJSON(b []byte, e Event) ([]byte, error) {
	record, err := e.Kind().Schema().Decode(AppendAvro(nil, e))
	if err != nil {
		return b, err
	}
	text, err := json.Marshal(record)
	return append(b, text...), err
}
