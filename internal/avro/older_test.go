package avro

import (
	"bytes"
	"reflect"
	"testing"
)

const (
	olderSchema = `{"type":"record","name":"R","fields":[{"name":"n","type":"int"},
		{"name":"rows","type":["null",{"type":"array","items":{"type":"record","name":"Row","fields":[{"name":"s","type":"string"}]}}]}]}`
	newerSchema = `{"type":"record","name":"R","fields":[{"name":"factor","type":"double","default":1},{"name":"n","type":"int"},
		{"name":"rows","type":["null",{"type":"array","items":{"type":"record","name":"Row","fields":[
			{"name":"s","type":"string"},{"name":"why","type":["null","string"],"default":null}]}}]},
		{"name":"tags","type":{"type":"array","items":"string"},"default":[]}]}`
)

type newerRow struct {
	S   string  `json:"s"`
	Why *string `json:"why"`
}

type newerRecord struct {
	Factor float64    `json:"factor"`
	N      int        `json:"n"`
	Rows   []newerRow `json:"rows"`
	Tags   []string   `json:"tags"`
}

func bothVersions(t *testing.T) (newer, older *Schema) {
	t.Helper()
	newer, err := Parse(newerSchema)
	if err == nil {
		older, err = Parse(olderSchema)
	}
	if err != nil {
		t.Fatal(err)
	}
	return newer, older
}

func TestAnOlderEncoderLeavesNewFieldsOutAndSaysIfThatLosesAnything(t *testing.T) {
	e, err := NewOlderEncoder[newerRecord](bothVersions(t))
	if err != nil {
		t.Fatal(err)
	}
	want := []byte{6, 2, 2, 2, 'a', 0} // n = 3; the union's array; one row; "a"; the array's end
	for i, c := range []struct {
		value newerRecord
		fits  bool
	}{
		{newerRecord{1, 3, []newerRow{{"a", nil}}, nil}, true},
		{newerRecord{1, 3, []newerRow{{"a", nil}}, []string{}}, true},
		{newerRecord{0, 3, []newerRow{{"a", nil}}, nil}, false},
		{newerRecord{1, 3, []newerRow{{"a", new("")}}, nil}, false},
		{newerRecord{1, 3, []newerRow{{"a", nil}}, []string{"x"}}, false},
	} {
		if got := e.Append(nil, &c.value); !bytes.Equal(got, want) || e.Fits(&c.value) != c.fits {
			t.Errorf("case %d: bytes %v, fits %v", i, got, e.Fits(&c.value))
		}
	}
}

func TestADecoderReadsBothVersionsAndRefusesDamage(t *testing.T) {
	newer, older := bothVersions(t)
	encoder, _ := NewEncoder[newerRecord](newer)
	whole := newerRecord{2.5, -3, []newerRow{{"a", new("")}, {"b", nil}}, []string{"x"}}
	for _, c := range []struct {
		writer *Schema
		body   []byte
		want   newerRecord
	}{
		{newer, encoder.Append(nil, &whole), whole},
		{older, []byte{6, 2, 2, 2, 'a', 0}, newerRecord{1, 3, []newerRow{{"a", nil}}, []string{}}},
		{older, []byte{6, 2, 0}, newerRecord{1, 3, []newerRow{}, []string{}}},
		{older, []byte{6, 0}, newerRecord{1, 3, nil, []string{}}},
	} {
		decoder, err := NewDecoder[newerRecord](newer, c.writer)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := decoder.Decode(c.body); err != nil || !reflect.DeepEqual(*got, c.want) {
			t.Errorf("%v gave %+v (%v), want %+v", c.body, got, err, c.want)
		}
		for n := range c.body {
			if _, err := decoder.Decode(c.body[:n]); err == nil {
				t.Errorf("the first %d bytes of %v were accepted", n, c.body)
			}
		}
	}
}
