package event

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/linkedin/goavro/v2"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"

	"lineabase/internal/kafka/catalog"
	"lineabase/internal/market"
)

// column is a field of a writer's schema, with the value that it sends.
type column struct {
	name, avroType string
	value          any
}

func logical(name string) string { return `{"type":"long","logicalType":"` + name + `"}` }

func writtenWith(name string, columns []column) (schema string, values map[string]any) {
	var fields []string
	values = map[string]any{}
	for _, c := range columns {
		fields, values[c.name] = append(fields, fmt.Sprintf(`{"name":%q,"type":%s}`, c.name, c.avroType)), c.value
	}
	return fmt.Sprintf(`{"type":"record","name":%q,"fields":[%s]}`, name, strings.Join(fields, ",")), values
}

// registered returns a Decoder, and a function that writes a record under a new schema of its registry.
func registered(t *testing.T) (*Decoder, func(name string, columns ...column) []byte) {
	registry := srfake.New(srfake.WithGlobalCompat(sr.CompatNone))
	t.Cleanup(registry.Close)
	decoder := NewDecoder(must(catalog.New(nil, must(sr.NewClient(sr.URLs(registry.URL()))))))
	return decoder, func(name string, columns ...column) []byte {
		schema, values := writtenWith(name, columns)
		id, _, err := registry.RegisterSchema("theirs", sr.Schema{Schema: schema})
		if err != nil {
			t.Fatal(err)
		}
		return must(must(goavro.NewCodec(schema)).BinaryFromNative(binary.BigEndian.AppendUint32([]byte{0}, uint32(id)), values))
	}
}

var (
	codeColumn = column{"frontier", `"string"`, "frt1"}
	start      = column{"hour_start", logical("timestamp-millis"), time.UnixMilli(midnight)}
	twoKWh     = column{"kwh", `"double"`, 2.0}
	onDay      = column{"date", `{"type":"int","logicalType":"date"}`, newYear.UTC()}
	reading    = &Reading{Header: head, Date: newYear, Hour: 0, Wh: 2000}
)

func TestWriterSchemasAreResolved(t *testing.T) {
	const fiveHours = 5 * 60 * 60 * 1000
	startAs := func(avroType string, value any) []column {
		return []column{codeColumn, {"hour_start", avroType, value}, twoKWh}
	}
	kwhAs := func(avroType string, value any) []column {
		return []column{codeColumn, start, {"kwh", avroType, value}}
	}
	decoder, write := registered(t)
	for name, c := range map[string]struct {
		columns []column
		want    Event
	}{
		"reordered, issued_at defaulted": {[]column{twoKWh, start, codeColumn}, reading},
		"fields added": {[]column{
			{"tags", `{"type":"map","values":["null","long"]}`, map[string]any{"a": goavro.Union("long", 1)}}, codeColumn, start,
			{"meter", `{"type":"record","name":"Meter","fields":[{"name":"kwh","type":"int"}]}`, map[string]any{"kwh": 9}}, twoKWh,
		}, reading},
		"int":                   {kwhAs(`"int"`, 2), reading},
		"long":                  {kwhAs(`"long"`, 2), reading},
		"float, by its decimal": {kwhAs(`"float"`, float32(1.0005)), &Reading{Header: head, Date: newYear, Hour: 0, Wh: 1001}},
		"decimal":               {kwhAs(`{"type":"bytes","logicalType":"decimal","precision":9,"scale":3}`, big.NewRat(2001, 1000)), &Reading{Header: head, Date: newYear, Hour: 0, Wh: 2001}},
		"nullable, null last":   {kwhAs(`["double","null"]`, goavro.Union("double", 2.0)), reading},
		"bytes for a string":    {[]column{{"frontier", `"bytes"`, []byte("frt1")}, start, twoKWh}, reading},
		"Java's string":         {[]column{{"frontier", `{"type":"string","avro.java.string":"String"}`, "frt1"}, start, twoKWh}, reading},
		"microseconds":          {startAs(logical("timestamp-micros"), time.UnixMilli(midnight)), reading},
		"nanoseconds":           {startAs(logical("timestamp-nanos"), midnight*1e6), reading},
		"plain long":            {startAs(`"long"`, midnight), reading},
		"local milliseconds":    {startAs(logical("local-timestamp-millis"), midnight-fiveHours), reading},
		"nullable local micros": {startAs(`["null",`+logical("local-timestamp-micros")+`]`, goavro.Union("long", (midnight-fiveHours)*1000)), reading},
		"time as text":          {startAs(`"string"`, "2026-01-01T00:00:00-05:00"), reading},
		"enum, plain int and floats": {[]column{codeColumn, {"date", `"int"`, int32(newYear)},
			{"version", `{"type":"enum","name":"Version","symbols":["TX1","TX2"]}`, "TX2"}, {"kwh", `{"type":"array","items":"float"}`, []float32{23: 0.1}},
		}, &Settlement{Header: head, Date: newYear, Version: market.TX2, Hours: market.Hours{23: 100}}},
		"optional fields left out": {[]column{codeColumn, onDay, {"programme", `"string"`, "ddv"}}, &Disconnection{Header: head, Date: newYear, Programme: "DDV"}},
		"optional made required":   {[]column{codeColumn, {"seasonal", `"boolean"`, true}}, &Frontier{Header: head, Seasonal: true}},
	} {
		got, err := decoder.Decode(t.Context(), c.want.Kind(), write("Theirs", c.columns...), stamp, now)
		if diff := cmp.Diff(c.want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
	_, err := decoder.Decode(t.Context(), Readings, write("Theirs", codeColumn, start), stamp, now)
	wantInvalid(t, err, MissingField, "kwh")
	_, err = decoder.Decode(t.Context(), Readings, write("Theirs", kwhAs(`"string"`, "2")...), stamp, now)
	wantInvalid(t, err, BadField, "want a number")
}

// The fingerprint ignores logical types, so this schema has that of ours.
func TestMicrosecondsNeverTakeTheFastPath(t *testing.T) {
	decoder, write := registered(t)
	issued := time.UnixMicro(1_000_000_000_000) // in 1970, or in 2001 if taken for milliseconds
	value := write("lineabase.Reading", codeColumn, start, twoKWh,
		column{"issued_at", `["null",` + logical("timestamp-micros") + `]`, goavro.Union("long.timestamp-micros", issued)})
	for range 2 {
		if e, err := decoder.Decode(t.Context(), Readings, value, stamp, now); err != nil || e.Head().IssuedAt != 1_000_000_000 {
			t.Errorf("got %+v, %v", e, err)
		}
	}
}

func readAll(file []byte) (events []Event, invalid []error, err error) {
	err = ReadContainer(bytes.NewReader(file), stamp, func(e Event, err error) error {
		if err != nil {
			invalid = append(invalid, err)
		} else {
			events = append(events, e)
		}
		return nil
	})
	return events, invalid, err
}

func containerOf(e Event, compression string) []byte {
	text := e.Kind().Schema().Text
	native, _, _ := must(goavro.NewCodec(text)).NativeFromBinary(AppendAvro(nil, e))
	return container(text, compression, native, native)
}

func TestContainersOfEveryKind(t *testing.T) {
	for i, e := range samples() {
		got, invalid, err := readAll(containerOf(e, []string{"null", "deflate", "snappy"}[i%3]))
		if diff := cmp.Diff([]Event{e, e}, got); err != nil || invalid != nil || diff != "" {
			t.Errorf("%s: %v %v\n%s", e.Kind(), err, invalid, diff)
		}
	}
}

func TestAContainerGoesOnPastABadRecord(t *testing.T) {
	schema, good := writtenWith("Theirs", []column{twoKWh, start, codeColumn})
	_, bad := writtenWith("Theirs", []column{{"kwh", "", -1.0}, start, codeColumn})
	got, invalid, err := readAll(container(schema, "null", bad, good))
	if diff := cmp.Diff([]Event{reading}, got); err != nil || len(invalid) != 1 || diff != "" {
		t.Fatalf("%v %v\n%s", err, invalid, diff)
	}
	wantInvalid(t, invalid[0], BadEnergy, "negative")
}

func TestRefusedContainers(t *testing.T) {
	good := containerOf(reading, "null")
	other, values := writtenWith("Invoice", []column{codeColumn, twoKWh})
	for _, c := range []struct {
		file []byte
		says string
	}{
		{nil, "not an Avro container"},
		{[]byte("frontier,hour_start,kwh\n"), "not an Avro container"},
		{good[:len(good)-1], "damaged"},
		{good[:len(good)-30], "damaged"},
		{append(bytes.Clone(good), 2), "damaged"},
		{append(bytes.Clone(good[:len(good)-1]), ^good[len(good)-1]), "damaged"},
		{container(other, "null", values), "not that of readings"},
		{container(`"long"`, "null", 1), "not a record"},
	} {
		if _, _, err := readAll(c.file); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%d bytes: error %v, want %q", len(c.file), err, c.says)
		}
	}
}

func FuzzReadContainer(f *testing.F) {
	for _, e := range samples() {
		f.Add(containerOf(e, "null"))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		events, _, _ := readAll(file)
		for _, e := range events {
			if Check(e, now) == nil {
				survivesEncoding(t, e)
			}
		}
	})
}
