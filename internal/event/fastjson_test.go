package event

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"lineabase/internal/market"
)

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// usualEvent is a randomEvent with the optional fields of a reading, and with energies that every type of number holds.
func usualEvent(r *rand.Rand) Event {
	e := randomEvent(r)
	switch e := e.(type) {
	case *Reading:
		if e.Wh, e.Backup = e.Wh%999_999, r.IntN(3) == 0; r.IntN(2) == 0 {
			e.Minutes = oneOf(r, 5, 10, 15, 30, 60)
			e.Minute = e.Minutes * r.IntN(60/e.Minutes)
		}
	case *Settlement:
		for h := range e.Hours {
			e.Hours[h] %= 999_999
		}
	}
	return e
}

// anyJSON writes e with its fields in any order and spelling, among others.
func anyJSON(r *rand.Rand, e Event) []byte {
	space := func() string { return oneOf(r, "", "", "", " ", "\n\t ", "\r\n") }
	text := func(s string) string {
		return oneOf(r, strconv.Quote(s), strconv.QuoteToASCII(s), fmt.Sprintf(`"\u%04X%s"`, s[0], s[1:]))
	}
	instant := func(at market.Instant) string {
		zone := oneOf(r, time.UTC, market.Zone, time.FixedZone("", 19800))
		return text(at.Time().In(zone).Format(oneOf(r, time.RFC3339Nano, "2006-01-02T15:04:05.000000-07:00")))
	}
	energy := func(wh market.Wh) string {
		return oneOf(r, fmt.Sprint(wh.KWh()), fmt.Sprintf("%.6f", wh.KWh()), fmt.Sprintf("%dE-3", wh), fmt.Sprintf("%.17g", wh.KWh()))
	}
	fields := [][2]string{{"frontier", text(e.Head().Frontier)}, {"issued_at", instant(e.Head().IssuedAt)}, {"cancelled", oneOf(r, "null", "false")}}
	switch e := e.(type) {
	case *Reading:
		meter, minutes := oneOf(r, "null", `"main"`, `"principal"`, `{"id": 7}`, "7"), "null"
		if e.Backup {
			meter = oneOf(r, `"backup"`, `"RESPALDO"`)
		}
		if e.Minutes != 0 {
			minutes = strconv.Itoa(e.Minutes) + oneOf(r, "", ".0")
		}
		fields = append(fields, [][2]string{{"hour_start", instant(e.start())}, {"kwh", energy(e.Wh)}, {"meter", meter}, {"minutes", minutes}, {"date", "1"}}...)
	case *Settlement:
		var hours []string
		for _, wh := range e.Hours {
			hours = append(hours, space()+energy(wh)+space())
		}
		fields = append(fields, [][2]string{{"date", text(e.Date.String())}, {"version", text(e.Version.String())}, {"kwh", "[" + strings.Join(hours, ",") + "]"}}...)
	}
	for range r.IntN(4) {
		fields = append(fields, [2]string{oneOf(r, "año", "kwh2", "Frontier", "op", "payload", "meter_serial"),
			oneOf(r, "true", "-1.5e+300", "[]", "{ }", `"\"\\\/\b\f\n\r\t\ud83d\ude00ñ"`, `{"kwh":[1, {"a" : null}],"b":""}`)})
	}
	var members []string
	for _, i := range r.Perm(len(fields)) {
		members = append(members, space()+text(fields[i][0])+space()+":"+space()+fields[i][1]+space())
	}
	return []byte(space() + "{" + strings.Join(members, ",") + "}" + space())
}

func damageJSON(r *rand.Rand, value []byte) []byte {
	const likely = "\"\\{}[],: 0123456789-+.eEZTtnu\x00\x1f\x7f\xc3\xff"
	at, b := r.IntN(len(value)), likely[r.IntN(len(likely))]
	switch value = slices.Clone(value); r.IntN(4) {
	case 0:
		return slices.Delete(value, at, at+1)
	case 1:
		return slices.Insert(value, at, b)
	}
	value[at] = b
	return value
}

// oddJSON has what lies at the edges of the fast path.
var oddJSON = func() (records []string) {
	for _, more := range []string{
		``, `,"kwh":2`, `,"kwh":null`, `,"k\u0077h":3`, `,`, `,"a":01`, `,"a":-`, `,"a":1.`, `,"a":1e`, `,"a":[1,]`, `,"a":{"b"}`, `,"a":{,}`, `,"a":[}`, `,"a":nul`,
		`,"a":"\ud800"`, `,"a":"\u12"`, `,"a":"\x"`, `,"a":"` + "\xed\xa0\x80" + `"`, `,"a":` + strings.Repeat("[", 10_001) + strings.Repeat("]", 10_001),
		`,"minutes":0`, `,"minutes":7`, `,"minutes":"15"`, `,"minutes":15.5`, `,"minutes":1e30`, `,"meter":" "`, `,"meter":"third"`, `,"cancelled":true`, `,"cancelled":"f"`,
		`,"__deleted":"true"`, `,"__deleted":"false","issued_at":"2025-01-01T00:00:00Z"`, `,"issued_at":""`, `,"issued_at":5`, `}{`,
	} {
		records = append(records, `{"frontier":"F","hour_start":"2026-01-01T05:00:00Z","kwh":1`+more+`}`)
	}
	for _, at := range []string{
		"2023-02-29T00:00:00Z", "2024-02-29T00:00:00Z", "2024-02-30T00:00:00Z", "2025-04-31T00:00:00Z", "2025-01-01T24:00:00Z", "2025-01-01T00:00:60Z", "2025-01-01t00:00:00z",
		"2025-01-01T00:00:00.Z", "2025-01-01T00:00:00,0Z", "2025-01-01T00:00:00.0000000001Z", "2025-01-01T00:00:00.0001Z", "2025-01-01T00:00:00+24:00", "1970-01-01T00:00:00+01:00",
	} {
		records = append(records, `{"frontier":"F","kwh":1,"hour_start":"`+at+`"}`, `{"frontier":"F","kwh":1,"hour_start":"2026-01-01T05:00:00Z","issued_at":"`+at+`"}`)
	}
	for _, kwh := range []string{"-0", "1.0005", "1.00049999999999999999", "18446744073709551617", "2147483.647", "1e999", "0.0000000000000000000000001"} {
		records = append(records, `{"frontier":"F","hour_start":"2026-01-01T05:00:00Z","kwh":`+kwh+`}`)
	}
	return records
}()

func TestTheFastJSONDecoderAgreesWithTheGeneralOne(t *testing.T) {
	r, warm, accepted := rand.New(rand.NewPCG(7, 1)), warmDecoder(t), 0
	const events, mutations = 1000, 20
	for range events {
		e := usualEvent(r)
		value := anyJSON(r, e)
		if got := warm.fast.decode(e.Kind(), value, stamp); !reflect.DeepEqual(got, e) {
			t.Fatalf("the fast path gave %+v for %s", got, value)
		}
		agree(t, warm, e.Kind(), value)
		for range mutations {
			if agree(t, warm, e.Kind(), damageJSON(r, value)) != nil {
				accepted++
			}
		}
		wantNoAllocation(t, warm, e.Kind(), value)
	}
	if accepted < events || accepted > events*(mutations-1) {
		t.Errorf("%d mutants were accepted: too few of one outcome to prove anything", accepted)
	}
	for _, value := range oddJSON {
		agree(t, warm, Readings, []byte(value))
	}
}

func wantNoAllocation(t *testing.T, warm *Decoder, kind Kind, value []byte) {
	t.Helper()
	if n := testing.AllocsPerRun(5, func() { warm.fast.decode(kind, value, stamp) }); n > 0 {
		t.Fatalf("%v allocations for %q", n, value)
	}
}

func TestEveryDayIsParsed(t *testing.T) {
	for day := market.Date(0); day < market.NewDate(2100, 1, 1); day++ {
		if got, ok := parseDay([]byte(day.String())); !ok || got != day {
			t.Fatalf("%s gave %s, %v", day, got, ok)
		}
	}
}

func TestAFloatIsWidenedByItsShortestDecimal(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 200_000 {
		f := oneOf(r, float32(r.IntN(20_000_000))/1000, float32(r.IntN(1000))/1000, math.Float32frombits(r.Uint32N(0x7f000000)))
		if want := must(json.Number(fmt.Sprint(f)).Float64()); widen(f) != want {
			t.Fatalf("%v became %v", f, widen(f))
		}
	}
}
