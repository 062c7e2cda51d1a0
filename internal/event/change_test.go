package event

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/linkedin/goavro/v2"
	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
	"go.yaml.in/yaml/v3"

	"lineabase/internal/kafka/catalog"
	"lineabase/internal/market"
)

// wallMidnight is the start of 2026 as Debezium writes it for a column with no zone: 20,454 days, in milliseconds.
const wallMidnight int64 = 20454 * 86_400_000

// row is the JSON of a reading of Frt1 on New Year's Day.
func row(hour int, more string) string {
	return fmt.Sprintf(`{"frontier":"frt1","hour_start":"2026-01-01T%02d:00:00-05:00"%s}`, hour, more)
}

func envelope(op, before, after string) string {
	return fmt.Sprintf(`{"before":%s,"after":%s,"source":{"db":"x"},"op":%q,"ts_ms":1}`, before, after, op)
}

// wrapped is a reading in Connect's JSON. Each type is the start of a field's schema.
func wrapped(name, timeType string, start any, kwhType string, kwh any) string {
	return fmt.Sprintf(`{"schema":{"type":"struct","name":%q,"fields":[{"type":"string","field":"frontier"},{%s,"field":"hour_start"},{%s,"field":"kwh"}]},
		"payload":{"frontier":"frt1","hour_start":%v,"kwh":%v}}`, name, timeType, kwhType, start, kwh)
}

func int64Named(name string) string { return `"type":"int64","name":"` + name + `"` }

const (
	double      = `"type":"double"`
	thousandths = `"type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"3"}`
	issuedEarly = `,"issued_at":"2026-01-01T01:00:00-05:00"`
	issuedLate  = `,"issued_at":"2026-01-02T01:00:00-05:00"`
)

var changeEvents = []string{
	envelope("u", row(0, `,"kwh":1`), row(1, `,"kwh":{"scale":3,"value":"B9A="}`)), envelope("d", row(0, ""), "null"),
	wrapped("a.b.Value", int64Named("io.debezium.time.Timestamp"), wallMidnight, thousandths, `"B9A="`),
}

func TestConnectTypes(t *testing.T) {
	zoned := func(kwhType string, kwh any) string {
		return wrapped("a.b.Value", `"type":"string","name":"io.debezium.time.ZonedTimestamp"`, `"2026-01-01T05:00:00.000000Z"`, kwhType, kwh)
	}
	for _, value := range []string{
		wrapped("", int64Named("io.debezium.time.Timestamp"), wallMidnight, double, 2),
		wrapped("", int64Named("io.debezium.time.MicroTimestamp"), wallMidnight*1e3, double, 2),
		wrapped("", int64Named("io.debezium.time.NanoTimestamp"), wallMidnight*1e6, double, 2),
		wrapped("", `"type":"string","name":"io.debezium.time.IsoTimestamp"`, `"2026-01-01T00:00:00Z"`, double, 2),
		wrapped("lecturas", int64Named("org.apache.kafka.connect.data.Timestamp"), midnight, double, 2),
		wrapped("a.b.Value", int64Named("org.apache.kafka.connect.data.Timestamp"), wallMidnight, double, 2),
		zoned(thousandths, `"B9A="`), // 0x07d0 is 2,000
		zoned(thousandths, "2.000"),
		zoned(`"type":"string"`, `"0002"`),
		zoned(`"type":"struct","fields":[{"type":"int32","field":"scale"},{"type":"bytes","field":"value"}]`, `{"scale":2,"value":"AMg="}`),
		`{"schema":null,"payload":` + row(0, `,"kwh":2`) + `}`,
		row(0, `,"kwh":2,"schema":1,"payload":{},"op":"d","after":null`),
	} {
		got, err := decode(t, Readings, []byte(value))
		if diff := cmp.Diff(Event(reading), got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", value, err, diff)
		}
	}
	for value, says := range map[string]string{
		wrapped("", `"type":"int64"`, midnight, double, 2):                           "does not say its unit",
		wrapped("", int64Named("io.debezium.time.MicroTime"), midnight, double, 2):   "RFC 3339",
		zoned(thousandths, `"+DA="`):                                                 "-2 kWh is negative",
		zoned(thousandths, `"12.5"`):                                                 "want a number",
		zoned(`"type":"bytes"`, `"1234"`):                                            "want a number",
		envelope("c", "null", row(0, `,"kwh":"1234"`)):                               "want a number",
		envelope("c", "null", `{"frontier":"F","kwh":1,"hour_start":1767225600000}`): "does not say its unit",
		envelope("d", `{"id":7,"frontier":""}`, "null"):                              "REPLICA IDENTITY FULL",
		envelope("d", "null", "null"):                                                "before: the change event has no row",
		envelope("t", "null", "null"):                                                "truncated",
		row(0, `,"kwh":1,"__deleted":{}`):                                            "__deleted: want true or false",
		`{"schema":null,"payload":null}`:                                             "payload",
	} {
		if _, err := decode(t, Readings, []byte(value)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: error %v, want %q", value, err, says)
		}
	}
}

func TestChangeEvents(t *testing.T) {
	cancelled := &Reading{Header: head, Date: newYear, Cancelled: true}
	early := &Reading{Header: Header{"Frt1", newYear.At(1)}, Date: newYear, Wh: 2000}
	for name, c := range map[string]struct {
		value  string
		want   Event
		change Change
	}{
		"insert":                       {envelope("c", "null", row(0, `,"kwh":"2.0"`+issuedEarly)), reading, Change{}},
		"snapshot":                     {envelope("r", "null", row(0, `,"kwh":2`+issuedEarly)), early, Change{}},
		"snapshot, issued ahead":       {envelope("r", "null", row(0, `,"kwh":2`+issuedLate)), reading, Change{}},
		"update":                       {envelope("u", row(0, `,"kwh":9`+issuedEarly), row(0, `,"kwh":2`+issuedEarly)), reading, Change{}},
		"update with no old row":       {envelope("u", "null", row(0, `,"kwh":2`)), reading, Change{}},
		"update of the hour":           {envelope("u", row(0, `,"kwh":2`), row(1, `,"kwh":2`)), &Reading{Header: head, Date: newYear, Hour: 1, Wh: 2000}, Change{Replaced: cancelled}},
		"update of the meter":          {envelope("u", row(0, ""), row(0, `,"kwh":2,"meter":"backup"`)), &Reading{Header: head, Date: newYear, Wh: 2000, Backup: true}, Change{Replaced: cancelled}},
		"update to null":               {envelope("u", "null", row(0, `,"kwh":null`)), nil, Change{Replaced: cancelled}},
		"update of a row with no code": {envelope("u", `{}`, row(0, `,"kwh":2`)), reading, Change{}},
		"delete":                       {envelope("d", row(0, `,"kwh":-2`+issuedEarly), "null"), cancelled, Change{Deleted: true}},
		"delete, with its schema":      {`{"schema":{},"payload":` + envelope("d", row(0, ""), "null") + `}`, cancelled, Change{Deleted: true}},
		"unwrapped":                    {row(0, `,"kwh":2,"__deleted":"false"`+issuedLate), reading, Change{}},
		"unwrapped snapshot":           {row(0, `,"kwh":2,"__deleted":"false","__op":"r"`+issuedEarly), early, Change{}},
		"unwrapped delete":             {row(0, `,"kwh":2,"__deleted":"true"`+issuedEarly), cancelled, Change{Deleted: true}},
	} {
		d := NewDecoder(ownCatalog)
		got, err := d.Decode(t.Context(), Readings, []byte(c.value), stamp, now)
		if diff := cmp.Diff(c.want, got) + cmp.Diff(c.change, d.Change()); (err != nil) != (c.want == nil) || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestADeleteCancelsEveryKind(t *testing.T) {
	for _, e := range samples() {
		got, err := decode(t, e.Kind(), []byte(envelope("d", string(asJSON(e)), "null")))
		if err != nil || !IsCancelled(got) || got.Days() != e.Days() || *got.Head() != head {
			t.Errorf("%+v gave %+v, %v", e, got, err)
		}
	}
}

func TestJSONInConfluentFraming(t *testing.T) {
	registry := srfake.New()
	t.Cleanup(registry.Close)
	registry.SeedSchema("theirs", 1, 7, sr.Schema{Type: sr.TypeJSON, Schema: `{"type":"object"}`})
	for _, schemas := range []Catalog{ownCatalog, must(catalog.New(nil, must(sr.NewClient(sr.URLs(registry.URL())))))} {
		d, header := NewDecoder(schemas), "\x00\x00\x00\x00\x07"
		for _, body := range []string{row(0, `,"kwh":2`), row(0, `,"kwh":2`), envelope("c", "null", row(0, `,"kwh":2`))} {
			if got := agree(t, d, Readings, []byte(header+body)); !cmp.Equal(got, Event(reading)) {
				t.Errorf("%s gave %+v", body, got)
			}
		}
		if d.fast.decode(Readings, []byte(header+row(0, `,"kwh":2`)), stamp) == nil || agree(t, d, Readings, []byte(header+"{")) != nil {
			t.Error("want a good record on the fast path, and a bad one rejected")
		}
	}
}

func TestDebeziumInAvro(t *testing.T) {
	decoder, write := registered(t)
	named := func(name string) string { return `{"type":"long","connect.version":1,"connect.name":"` + name + `"}` }
	wall := column{"hour_start", named("io.debezium.time.Timestamp"), wallMidnight}
	change := func(op, side string, columns ...column) []byte {
		schema, values := writtenWith("a.b.Value", columns)
		sides := map[string]any{side: goavro.Union("a.b.Value", values)}
		return write("a.b.Envelope", column{"before", `["null",` + schema + `]`, sides["before"]}, column{"after", `["null","Value"]`, sides["after"]}, column{"op", `"string"`, op})
	}
	variable := column{"kwh", `{"type":"record","name":"VariableScaleDecimal","fields":[{"name":"scale","type":"int"},{"name":"value","type":"bytes"}]}`, map[string]any{"scale": 1, "value": []byte{20}}}
	cancelled := &Reading{Header: head, Date: newYear, Cancelled: true}
	for i, c := range []struct {
		value []byte
		want  Event
	}{
		{write("Theirs", codeColumn, wall, variable), reading},
		{write("Theirs", codeColumn, column{"hour_start", `["null",` + named("io.debezium.time.MicroTimestamp") + `]`, goavro.Union("long", wallMidnight*1e3)}, twoKWh), reading},
		{write("a.b.Value", codeColumn, column{"hour_start", `{"type":"long","logicalType":"timestamp-millis","connect.name":"org.apache.kafka.connect.data.Timestamp"}`, wallMidnight}, twoKWh), reading},
		{write("Theirs", codeColumn, start, twoKWh, column{"__deleted", `["null","string"]`, goavro.Union("string", "true")}), cancelled},
		{change("c", "after", codeColumn, wall, variable), reading},
		{change("d", "before", codeColumn, wall, twoKWh), cancelled},
		{write("Theirs", codeColumn, column{"date", `{"type":"int","connect.name":"io.debezium.time.Date"}`, int32(newYear)}, column{"programme", `"string"`, "RD"}),
			&Disconnection{Header: head, Date: newYear, Programme: "RD"}},
	} {
		for range 2 { // the second time with a plan
			got, err := decoder.Decode(t.Context(), c.want.Kind(), c.value, stamp, now)
			if diff := cmp.Diff(c.want, got); err != nil || diff != "" {
				t.Errorf("case %d: %v\n%s", i, err, diff)
			}
		}
	}
	_, err := decoder.Decode(t.Context(), Readings, change("c", "after", codeColumn, column{"hour_start", `"long"`, wallMidnight}, twoKWh), stamp, now)
	wantInvalid(t, err, BadField, "does not say its unit")

	schema, values := writtenWith("Theirs", []column{codeColumn, wall, twoKWh})
	if got, _, err := readAll(container(schema, "null", values)); err != nil || !cmp.Equal(got, []Event{reading}) {
		t.Errorf("a container gave %+v, %v", got, err)
	}
}

func TestSources(t *testing.T) {
	const names = `kind: readings, fields: {frontier: niu, hour_start: fecha, kwh: dato.valor, issued_at: ""}`
	theirs := func(start any, energy string) string {
		return fmt.Sprintf(`{"niu":"frt1","fecha":%v,"dato":{"valor":%s},"kwh":9,"issued_at":"ayer"}`, start, energy)
	}
	for _, c := range []struct {
		source, value string
		want          any // an event, or a part of the error
	}{
		{names + `, unit: Wh, time_unit: s, clock: utc`, theirs(midnight/1000, "2000"), reading},
		{names + `, unit: kWh, time_unit: us, clock: colombia`, theirs(wallMidnight*1e3, `"2.0"`), reading},
		{names + `, unit: MWh, clock: colombia`, theirs(`"2026-01-01 00:00:00"`, "0.0010005"), &Reading{Header: head, Date: newYear, Wh: 1001}},
		{`kind: readings, clock: utc`, wrapped("", int64Named("io.debezium.time.Timestamp"), midnight, double, 2), reading},
		{`kind: readings, clock: colombia`, wrapped("", int64Named("org.apache.kafka.connect.data.Timestamp"), wallMidnight, double, 2), reading},
		{`kind: readings, constants: {minutes: 15, meter: respaldo}`, row(0, `,"kwh":2`), &Reading{Header: head, Date: newYear, Minutes: 15, Wh: 2000, Backup: true}},
		{`kind: readings, append_only: true`, envelope("c", "null", row(0, `,"kwh":2`+issuedLate)), &Reading{Header: Header{"Frt1", (newYear + 1).At(1)}, Date: newYear, Wh: 2000}},
		{`kind: bills, unit: Wh`, envelope("c", "null", `{"frontier":7,"from":20454,"to":20455,"kwh":5}`), &Bill{Header: Header{"7", stamp}, Span: market.Span{From: newYear, To: newYear + 1}, Wh: 5}},
		{`kind: readings, append_only: true`, envelope("d", row(0, ""), "null"), "append_only"},
		{`kind: readings, fields: {minutes: minutoz}`, envelope("c", "null", row(0, `,"kwh":2,"minutos":15`)), `no field "minutoz"`},
		{names + `, unit: Wh`, theirs(midnight, "1"), `(read from "fecha")`},
		{names, "", "say whether the energy is in Wh"},
		{`kind: readings, unit: kW`, "", `got "kW"`},
		{`kind: readings, time_unit: ms`, "", "clock: want utc"},
		{`kind: lecturas`, "", "kind: want one of"},
		{`kind: readings, fields: {niu: frontier}`, "", `no field "niu"`},
	} {
		var got Event
		var in struct {
			Source `yaml:",inline"`
			Name   string `yaml:"kind"`
		}
		if err := yaml.Unmarshal([]byte(`{topic: t, `+c.source+`}`), &in); err != nil {
			t.Fatal(err)
		}
		err := in.Prepare(in.Name)
		if err == nil {
			got, err = in.NewDecoder(ownCatalog).Decode(t.Context(), in.Kind, []byte(c.value), stamp, now)
		}
		if says, fails := c.want.(string); fails && !strings.Contains(fmt.Sprint(err), says) || !fails && !cmp.Equal(c.want, got) {
			t.Errorf("%s: got %+v, %v; want %+v", c.source, got, err, c.want)
		}
	}
}
