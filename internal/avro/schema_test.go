package avro

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"lineabase/internal/market"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantError(t *testing.T, err error, says string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), says) {
		t.Errorf("error %v, want %q", err, says)
	}
}

// holding returns a record R whose fields a, b… have the given types.
func holding(types ...string) string {
	for i, t := range types {
		types[i] = fmt.Sprintf(`{"name":"%c","type":%s}`, 'a'+i, t)
	}
	return `{"type":"record","name":"R","fields":[` + strings.Join(types, ",") + `]}`
}

const everyType = `{"type":"record","name":"A","namespace":"x.y","doc":"d","fields":[
	{"name":"when","type":["null",{"type":"long","logicalType":"timestamp-millis"}],"default":null},
	{"name":"inner","type":{"type":"record","name":"B","namespace":"z","fields":[
		{"name":"e","type":{"type":"enum","name":"E","symbols":["P","Q"]}},{"name":"again","type":["null","E"]}]}},
	{"name":"list","type":{"type":"array","items":"z.B"}},
	{"name":"days","type":{"type":"map","values":{"type":"int","logicalType":"date"}}},
	{"name":"id","type":{"type":"fixed","name":"w.F","size":2}},
	{"name":"text","type":{"type":"string"}}]}`

// The fingerprints are fastavro's. e2e/clients checks those of the product's schemas against it and against Java.
func TestFingerprints(t *testing.T) {
	for text, want := range map[string]uint64{`"int"`: 0x7275d51a3f395c8f, everyType: 0xadd80d8a22332a9d, Own("released/1/reading").Text: 0xc6fecf58ac31399b} {
		if got := must(Parse(text)).Fingerprint; got != want {
			t.Errorf("%#x, want %#x, for %s", got, want, text)
		}
	}
}

// If this fails after an upgrade of goavro, fingerprint.go and the advice in docs/connecting.md can go.
func TestGoavrosFingerprintIsNotTheSpecifications(t *testing.T) {
	for _, name := range []string{"reading", "settlement", "frontier", "disconnection", "note", "bill", "baseline", "alert", "reduction"} {
		if s := Own(name); s.codec.Rabin == s.Fingerprint {
			t.Errorf("goavro has the right fingerprint for %s", name)
		}
	}
}

func TestDecodeGivesPlainJSON(t *testing.T) {
	body := "\x02\xd0\x0f" + "\x02\x02\x00" + "\x02\x00\x00\x00" + "\x02\x02k\x02\x00" + "hi" + "\x04ñ"
	record := must(must(Parse(everyType)).Decode([]byte(body)))
	const want = `{"when":"1970-01-01T00:00:01Z","inner":{"e":"Q","again":"P"},"list":[{"e":"P","again":null}],"days":{"k":"1970-01-02"},"id":"aGk=","text":"ñ"}`
	if got := string(must(json.Marshal(record))); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestRefusedSchemas(t *testing.T) {
	doubling := `"null"`
	for i := range 17 {
		name := fmt.Sprintf(`"N%d"`, i-1)
		if i == 0 {
			name = doubling
		}
		doubling = strings.Replace(holding(doubling, name), `"R"`, fmt.Sprintf(`"N%d"`, i), 1)
	}
	for text, says := range map[string]string{
		`{"type":"record"`:                         "bad Avro schema",
		holding(`"Missing"`):                       "bad Avro schema",
		holding(`"R"`):                             "R contains itself",
		holding(`["null","R"]`):                    "R contains itself",
		holding(`{"type":"array","items":"null"}`): "take no bytes",
		holding(`{"type":"record","name":"x.S","fields":[{"name":"p","type":{"type":"fixed","name":"R","size":1}},{"name":"q","type":"R"}]}`): "R contains itself",

		doubling: "more than 65536 types",
	} {
		_, err := Parse(text)
		wantError(t, err, says)
	}
}

const (
	cents   = `{"type":"bytes","logicalType":"decimal","precision":4,"scale":2}`
	noScale = `{"type":"bytes","logicalType":"decimal","precision":4}`
)

// awkward has valid schemas that goavro panics on or refuses, each with a record and its value.
var awkward = []struct{ text, body, want string }{
	{holding(cents, noScale, `["null",`+noScale+`]`), "\x02\x07\x02\x07\x02\x02\x07", `{"a":0.07,"b":7,"c":7}`},
	{holding(cents, `{"type":"bytes","logicalType":"decimal"}`), "\x02\x07\x02h", `{"a":0.07,"b":"aA=="}`},
	{holding(`{"type":"bytes","logicalType":"decimal","precision":2,"scale":3}`), "\x02h", `{"a":"aA=="}`},
	{holding(`{"type":"bytes","logicalType":"decimal","precision":2e9,"scale":2e9}`), "\x02h", `{"a":"aA=="}`},
	{holding(`{"type":"string","logicalType":"validated-string","pattern":7}`), "\x02h", `{"a":"h"}`},
	{holding(`["null","string"],"default":"x"`), "\x02\x02h", `{"a":"h"}`},
	{holding(`[{"type":"long","logicalType":"timestamp-millis"},"null"],"default":0`), "\x02", `{"a":null}`},
	{holding(`[` + cents + `,"null"],"default":"\u0000"`), "\x00\x02\x07", `{"a":0.07}`},
}

func TestSchemasThatGoavroMishandles(t *testing.T) {
	const sync = "0123456789abcdef"
	sized := func(s string) string { return string(binary.AppendVarint(nil, int64(len(s)))) + s }
	for _, c := range awkward {
		records := []Record{must(must(Parse(c.text)).Decode([]byte(c.body)))}
		container := "Obj\x01\x02" + sized("avro.schema") + sized(c.text) + "\x00" + sync + "\x02" + sized(c.body) + sync
		err := ReadContainer(strings.NewReader(container), func(r Record) error {
			records = append(records, r)
			return nil
		})
		if got := string(must(json.Marshal(records))); err != nil || got != "["+c.want+","+c.want+"]" {
			t.Errorf("%s gives %s, error %v; want %s alone and from a container", c.text, got, err, c.want)
		}
	}
}

func TestEncoder(t *testing.T) {
	type row struct {
		B      *float64     `json:"b,omitempty"`
		A      market.Month `json:"a"`
		C      []int        `json:"c"`
		Hidden int          `json:"-"`
	}
	const nullable, ints = `["null","double"]`, `{"type":"array","items":"int"}`
	encoder := must(NewEncoder[row](must(Parse(holding(`"string"`, nullable, ints)))))
	for want, value := range map[string]row{
		"\x0e2026-05\x00\x00": {A: market.NewMonth(2026, 5)},
		"\x0e2026-05\x02\x00\x00\x00\x00\x00\x00\x00\x00\x04\x01\x80\x01\x00": {A: market.NewMonth(2026, 5), B: new(0.0), C: []int{-1, 64}},
	} {
		if got := string(encoder.Append(nil, &value)); got != want {
			t.Errorf("got %x, want %x", got, want)
		}
	}
	for says, text := range map[string]string{
		`the schema lacks the field "c"`:     holding(`"string"`, nullable),
		`the struct lacks the field "d"`:     holding(`"string"`, nullable, ints, `"int"`),
		"c: a Go []int is not an Avro int":   holding(`"string"`, nullable, `"int"`),
		`only union supported is ["null", T`: holding(`"string"`, `["double","null"]`, ints),
	} {
		_, err := NewEncoder[row](must(Parse(text)))
		wantError(t, err, says)
	}
}

// A registry hands over whatever its users wrote, so no schema and no record may end the process.
func FuzzParseAndDecode(f *testing.F) {
	f.Add(everyType, []byte("\x00\x02\x00\x00\x00hi\x00"))
	f.Add(Own("note").Text, []byte("\x02F\x02\x02k\x00\x00\x00"))
	f.Add(holding(`{"type":"bytes","logicalType":"decimal","precision":4,"scale":2}`), []byte("\x02\x07"))
	for _, c := range awkward {
		f.Add(c.text, []byte(c.body))
	}
	f.Fuzz(func(t *testing.T, text string, body []byte) {
		s, err := Parse(text)
		if err != nil {
			return
		}
		if record, err := s.Decode(body); err == nil && len(record) != len(s.root.fields) {
			t.Errorf("%d fields decoded, of %d", len(record), len(s.root.fields))
		}
	})
}
