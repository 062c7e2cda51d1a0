package event

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"
)

func TestDeclarationsMatchTheirSchemas(t *testing.T) {
	for _, d := range table {
		var schema struct{ Fields []struct{ Name string } }
		if err := json.Unmarshal([]byte(d.schema.Text), &schema); err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(d.fields, schema.Fields, func(a Field, b struct{ Name string }) bool { return a.Name == b.Name }) {
			t.Errorf("%s: the declaration must list the schema's fields, in this order: %v", d.topic, schema.Fields)
		}
		if declared[d.kind] != d || d.kind.New().Kind() != d.kind {
			t.Errorf("%s: its number, its struct and its Kind method disagree", d.topic)
		}
	}
}

func TestTheHandWrittenEncoderAgreesWithTheGeneralOne(t *testing.T) {
	for _, e := range samples() {
		if got, want := AppendAvro(nil, e), appendFields(nil, e, declared[e.Kind()].fields); !bytes.Equal(got, want) {
			t.Errorf("%#v: got %x, want %x", e, got, want)
		}
	}
}
