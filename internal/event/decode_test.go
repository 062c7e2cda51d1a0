package event

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/linkedin/goavro/v2"

	"lineabase/internal/market"
)

func TestRoundTrips(t *testing.T) {
	for _, want := range samples() {
		native, rest, err := must(goavro.NewCodec(want.Kind().Schema().Text)).NativeFromBinary(AppendAvro(nil, want))
		if err != nil || len(rest) > 0 {
			t.Fatalf("goavro on %+v: %v, %d bytes left", want, err, len(rest))
		}
		for form, value := range map[string][]byte{
			"Avro": framed(want), "JSON": must(AppendJSON(nil, want)), "goavro's own frame": byGoavro(want.Kind(), native.(map[string]any)),
		} {
			got, err := decode(t, want.Kind(), value)
			if diff := cmp.Diff(want, got); err != nil || diff != "" {
				t.Errorf("%s in %s: %v\n%s", want.Kind(), form, err, diff)
			}
		}
	}
}

func TestJSONAsPeopleWriteIt(t *testing.T) {
	for text, want := range map[string]Event{
		`{"frontier":" frt1 ","hour_start":"2026-01-02T04:00:00Z","kwh":1.0005,"other":[]}`:                        &Reading{Header: head, Date: newYear, Hour: 23, Wh: 1001},
		"\ufeff" + `{"kwh":15e-1,"frontier":"FRT1","hour_start":"2026-01-01T00:00:00.000-05:00"}` + "\n":           &Reading{Header: head, Date: newYear, Hour: 0, Wh: 1500},
		`{"frontier":"Frt1","site":" ","category":null,"issued_at":"2026-01-01T00:00:00.123-05:00"}`:               &Frontier{Header: Header{"Frt1", market.Instant(midnight + 123)}},
		`{"frontier":"Frt1","date":"2026-01-01","programme":"ddv","committed_kwh":2,"issued_at":null}`:             &Disconnection{head, newYear, "DDV", 2000, false},
		`{"frontier":"Frt1","date":"2026-01-01","kind":"Suspensión","cancelled":true}`:                             &Note{head, newYear, market.Suspension, "", true},
		`{"frontier":"Frt1","from":"2026-01-13","to":"2026-01-13","kwh":0}`:                                        &Bill{Header: head, Span: market.Span{From: newYear + 12, To: newYear + 12}, Wh: 0},
		`{"frontier":"Frt1","date":"2026-01-01","version":"tx2","kwh":[9` + strings.Repeat(",0", 23) + `],"x":{}}`: &Settlement{Header: head, Date: newYear, Version: market.TX2, Hours: market.Hours{9000}},
	} {
		got, err := decode(t, want.Kind(), []byte(text))
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", text, err, diff)
		}
	}
}

func TestARecordWithNoTimestampIsTheOldestStatement(t *testing.T) {
	e, err := NewDecoder(ownCatalog).Decode(t.Context(), Frontiers, []byte(`{"frontier":"F"}`), -1, now)
	if err != nil || e.Head().IssuedAt != 0 {
		t.Errorf("got %+v, %v", e, err)
	}
}

type rejection struct {
	kind  Kind
	value string
	cause Cause
	says  string
}

// testRejections tries each record on the goavro path, and again once the fast path is on.
func testRejections(t *testing.T, cases []rejection) {
	warm := warmDecoder(t)
	for _, c := range cases {
		t.Run(c.says, func(t *testing.T) {
			_, err := decode(t, c.kind, []byte(c.value))
			wantInvalid(t, err, c.cause, c.says)
			_, err = warm.Decode(t.Context(), c.kind, []byte(c.value), stamp, now)
			wantInvalid(t, err, c.cause, c.says)
		})
	}
	for _, cause := range Causes {
		if !slices.ContainsFunc(cases, func(c rejection) bool { return c.cause == cause }) {
			t.Errorf("no case for %s", cause)
		}
	}
}

func TestRejectedJSON(t *testing.T) {
	with := func(fields string) string { return `{"frontier":"F",` + fields + `}` }
	at := func(hour string) string { return with(`"kwh":1,"hour_start":` + hour) }
	of := func(kwh string) string { return with(`"hour_start":"2026-01-01T05:00:00Z","kwh":` + kwh) }
	day := func(version, first string, n int) string {
		return with(fmt.Sprintf(`"date":"2026-01-01","version":%q,"kwh":[%s%s]`, version, first, strings.Repeat(",1", n-1)))
	}
	bill := func(from, to, kwh string) string {
		return with(fmt.Sprintf(`"from":%q,"to":%q,"kwh":%s`, from, to, kwh))
	}
	testRejections(t, []rejection{
		{Readings, "", Undecodable, "tombstone"},
		{Readings, "F,2026-01-01,1", Undecodable, "nor a JSON object"},
		{Readings, "[" + of("1") + "]", Undecodable, "nor a JSON object"},
		{Readings, of("1") + of("2"), Undecodable, "one event a record"},
		{Frontiers, "{\"frontier\":\"A\xd1O\"}", Undecodable, "UTF-8"},
		{Frontiers, "null", MissingField, "frontier"},
		{Frontiers, `{"frontier":"  "}`, MissingField, "frontier"},
		{Readings, of("null"), MissingField, "kwh"},
		{Disconnections, with(`"date":"2026-01-01"`), MissingField, "programme"},
		{Frontiers, `{"frontier":39007}`, BadField, "frontier: want text, got 39007"},
		{Frontiers, `{"frontier":"` + strings.Repeat("F", market.MaxCodeBytes+1) + `"}`, BadField, "frontier"},
		{Frontiers, with(`"seasonal":"yes"`), BadField, "seasonal: want true or false"},
		{Frontiers, with(`"issued_at":"1969-12-31T23:59:59Z"`), BadField, "before 1970"},
		{Readings, of(`"1,5"`), BadField, "kwh: want a number"},
		{Readings, of(`{"double":1}`), BadField, "kwh: want a number"},
		{Readings, at(`"2026-01-01T00:00:00"`), BadField, "with its offset"},
		{Readings, at("1767243600000"), BadField, "RFC 3339"},
		{Readings, at(`"1983-01-01T00:00:00Z"`), BadField, "where the calendar starts"},
		{Notes, with(`"date":"2026-02-30","kind":"works"`), BadField, "2026-02-30"},
		{Notes, with(`"date":"2026-01-01","kind":"gossip"`), BadField, "gossip"},
		{Notes, with(`"date":"2026-01-01","kind":"works","text":"` + strings.Repeat("x", MaxNoteBytes+1) + `"`), BadField, "4097 bytes"},
		{Settlements, day("TX2", "null", 24), BadField, "hour 0 is not a number"},
		{Bills, bill("2026-01-02", "2026-01-01", "1"), BadField, "reversed"},
		{Bills, bill("2024-12-31", "2026-01-01", "1"), BadField, "367 days"},
		{Readings, of("-0.001"), BadEnergy, "negative"},
		{Readings, of("20000001"), BadEnergy, "absurd"},
		{Readings, of("1e999"), BadEnergy, "not a finite"},
		{Settlements, day("TX2", "-1", 24), BadEnergy, "hour 0"},
		{Disconnections, with(`"date":"2026-01-01","programme":"DDV","committed_kwh":-1`), BadEnergy, "committed_kwh"},
		{Bills, bill("2026-01-01", "2026-01-01", "480000001"), BadEnergy, "absurd for 1 days"},
		{Readings, at(`"2026-01-01T00:00:00+05:30"`), OffTheHour, "13:30"},
		{Readings, at(`"2026-01-01T00:00:00.000001Z"`), OffTheHour, ".000001"},
		{Settlements, day("TX0", "1", 24), UnknownVersion, "TX0"},
		{Readings, at(`"2026-01-14T00:00:00-05:00"`), FutureDate, "2026-01-14"},
		{Frontiers, with(`"issued_at":"2026-01-13T00:00:01-05:00"`), FutureDate, "issued_at"},
		{Bills, bill("2026-01-01", "2026-01-14", "1"), FutureDate, "to: 2026-01-14"},
		{Settlements, day("TX2", "1", 23), Not24Values, "got 23"},
		{Settlements, day("TX2", "1", 25), Not24Values, "got 25"},
	})
}

func TestRejectedAvro(t *testing.T) {
	reading := func(frontier string, start int64, kwh float64) string {
		return string(byGoavro(Readings, map[string]any{"frontier": frontier, "hour_start": start, "kwh": kwh}))
	}
	day := func(date int32, version string, n int) string {
		return string(byGoavro(Settlements, map[string]any{"frontier": "F", "date": date, "version": version, "kwh": make([]float64, n)}))
	}
	good, date := string(framed(samples()[0])), int32(newYear)
	testRejections(t, []rejection{
		{Readings, good[:len(good)-3], Undecodable, "short buffer"},
		{Readings, good + "\x00", Undecodable, "1 bytes are left over"},
		{Readings, good[:5], Undecodable, "neither"},
		{Readings, "\xc3\x01\x01\x02\x03\x04\x05\x06\x07\x08", Undecodable, "0807060504030201"},
		{Readings, "\x00\x00\x00\x00\x07", Undecodable, "id 7 in Confluent framing"},
		{Bills, good, Undecodable, "belongs in the readings topic"},
		{Settlements, day(date, "TX2", 0)[:19] + "\xfe\xff\xff\xff\x07", Undecodable, "kwh"},
		{Readings, reading("", midnight, 1), MissingField, "frontier"},
		{Readings, reading("A\xd1O", midnight, 1), BadField, "frontier"},
		{Readings, reading("F", midnight/1000, 1), BadField, "where the calendar starts"},
		{Readings, reading("F", math.MinInt64, 1), BadField, "hour_start"},
		{Settlements, day(-1, "TX2", 24), BadField, "1969-12-31"},
		{Readings, reading("F", midnight, math.NaN()), BadEnergy, "not a finite"},
		{Readings, reading("F", midnight+1, 1), OffTheHour, "00:00:00.001"},
		{Settlements, day(date, "final", 24), UnknownVersion, "final"},
		{Readings, reading("F", midnight*1000, 1), FutureDate, "milliseconds"},
		{Settlements, day(math.MaxInt32, "TX2", 24), FutureDate, "date"},
		{Settlements, day(date, "TX2", 23), Not24Values, "got 23"},
	})
}
