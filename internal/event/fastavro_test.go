package event

import (
	"context"
	"fmt"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// oneSchema is a Catalog that takes every framed record to be of one schema.
type oneSchema struct{ *avro.Schema }

func (c oneSchema) Open(_ context.Context, value []byte) (*avro.Schema, []byte, error) {
	_, _, body, err := avro.Unframe(value)
	return c.Schema, body, err
}

// typed is a value for goavro, with its type and the label of that type in a union.
type typed struct {
	avroType, label string
	value           any
}

func primitive(name string, value any) typed { return typed{`"` + name + `"`, name, value} }

// anySchema writes e with a random schema of a producer's own.
func anySchema(r *rand.Rand, e Event) (schema string, value []byte) {
	var columns []column
	add := func(name string, v typed) {
		if union := oneOf(r, "", `["null",%s]`, `[%s,"null"]`); union != "" && v.value != nil && v.label != "" {
			v.avroType, v.value = fmt.Sprintf(union, v.avroType), goavro.Union(v.label, v.value)
		}
		columns = append(columns, column{name, v.avroType, v.value})
	}
	text := func(s string) typed { return oneOf(r, primitive("string", s), primitive("bytes", []byte(s))) }
	symbol := func(s string) typed {
		return oneOf(r, text(s), typed{`{"type":"enum","name":"Symbol","symbols":["other","` + s + `"]}`, "Symbol", s})
	}
	instant := func(at market.Instant) typed {
		ms := int64(at)
		return oneOf(r, primitive("long", ms), text(at.String()),
			typed{logical("timestamp-millis"), "long.timestamp-millis", ms}, typed{logical("timestamp-micros"), "long.timestamp-micros", ms * 1e3},
			typed{logical("timestamp-nanos"), "long", ms * 1e6}, typed{logical("local-timestamp-micros"), "long", (ms - 5*3600_000) * 1e3},
			typed{`{"type":"long","logicalType":"timestamp-millis","connect.name":"` + avro.ConnectTimestamp + `"}`, "long.timestamp-millis", ms})
	}
	form, scale := r.IntN(4), oneOf(r, 3, 6, 18)
	energy := func(wh market.Wh) typed {
		decimal := fmt.Sprintf(`"logicalType":"decimal","precision":30,"scale":%d}`, scale)
		unscaled := big.NewInt(int64(powersOfTen[scale-3]))
		return []typed{
			primitive("double", wh.KWh()), primitive("float", float32(wh.KWh())), {`{"type":"bytes",` + decimal, "bytes.decimal", big.NewRat(int64(wh), 1000)},
			{`{"type":"fixed","name":"Energy","size":16,` + decimal, "Energy", unscaled.Mul(unscaled, big.NewInt(int64(wh))).FillBytes(make([]byte, 16))},
		}[form]
	}
	add("frontier", text(e.Head().Frontier))
	add("issued_at", instant(e.Head().IssuedAt))
	add("cancelled", oneOf(r, primitive("boolean", false), typed{`["null","boolean"]`, "", nil}))
	switch e := e.(type) {
	case *Reading:
		add("hour_start", instant(e.start()))
		if r.IntN(4) == 0 {
			e.Wh -= e.Wh % 1000
			add("kwh", primitive(oneOf(r, "int", "long"), int(e.Wh/1000)))
		} else {
			add("kwh", energy(e.Wh))
		}
		if e.Minutes != 0 {
			add("minutes", primitive(oneOf(r, "int", "long", "double"), e.Minutes))
		}
		if e.Backup {
			add("meter", symbol("backup"))
		} else {
			add("meter", oneOf(r, symbol("main"), primitive("long", 7), primitive("null", nil)))
		}
	case *Settlement:
		var hours []any
		for _, wh := range e.Hours {
			hours = append(hours, energy(wh).value)
		}
		add("kwh", typed{`{"type":"array","items":` + energy(0).avroType + `}`, "array", hours})
		add("date", oneOf(r, primitive("int", int32(e.Date)), text(e.Date.String()), typed{`{"type":"int","logicalType":"date"}`, "int.date", int32(e.Date)}))
		add("version", symbol(e.Version.String()))
	}
	extras := []typed{
		primitive("boolean", true), primitive("int", -70_000), primitive("float", 1.5), primitive("double", 1.5), text("año"),
		{`{"type":"string","logicalType":"uuid"}`, "string", "1-2"}, {`{"type":"fixed","name":"Mac","size":3}`, "Mac", []byte("abc")},
		{`{"type":"enum","name":"Quality","symbols":["A","B"]}`, "Quality", "B"}, {`{"type":"array","items":["null","long"]}`, "array", []any{nil, goavro.Union("long", 1)}},
		{`{"type":"array","items":"float"}`, "array", []float32{1, 2}}, {`{"type":"array","items":"double"}`, "array", []float64{1, 2}},
		{`{"type":"map","values":"boolean"}`, "map", map[string]any{"b": true, "c": false}},
		{`{"type":"bytes","logicalType":"decimal","precision":5,"scale":1}`, "bytes.decimal", big.NewRat(-1, 2)},
		{`{"type":"record","name":"Inner","fields":[{"name":"kwh","type":"int"}]}`, "Inner", map[string]any{"kwh": 9}},
	}
	for _, i := range r.Perm(len(extras))[:r.IntN(6)] {
		add(fmt.Sprint("extra", i), extras[i])
	}
	r.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	schema, values := writtenWith("Theirs", columns)
	writable := strings.ReplaceAll(schema, `16,"logicalType":"decimal"`, "16") // goavro cannot write a fixed decimal of zero
	return schema, must(must(goavro.NewCodec(writable)).BinaryFromNative(must(avro.Parse(schema)).SingleObjectHeader(), values))
}

func TestAPlanAgreesWithGoavro(t *testing.T) {
	r, accepted := rand.New(rand.NewPCG(9, 1)), 0
	const schemas, mutations = 500, 40
	for range schemas {
		e := usualEvent(r)
		schema, value := anySchema(r, e)
		warm := NewDecoder(oneSchema{must(avro.Parse(schema))})
		agree(t, warm, e.Kind(), value)
		if got := warm.fast.decode(e.Kind(), value, stamp); !reflect.DeepEqual(got, e) {
			t.Fatalf("the fast path gave %+v for %+v in %s", got, e, schema)
		}
		wantNoAllocation(t, warm, e.Kind(), value)
		for range mutations {
			damaged := slices.Clone(value)
			damaged[10+r.IntN(len(value)-10)] ^= 1 << r.IntN(8)
			if agree(t, warm, e.Kind(), oneOf(r, damaged, mutate(r, value))) != nil {
				accepted++
			}
		}
	}
	if accepted < schemas || accepted > schemas*(mutations-1) {
		t.Errorf("%d mutants were accepted: too few of one outcome to prove anything", accepted)
	}
}

func FuzzPlan(f *testing.F) {
	r := rand.New(rand.NewPCG(4, 4))
	for range 60 {
		e := usualEvent(r)
		schema, value := anySchema(r, e)
		f.Add(e.Kind() == Settlements, schema, value)
	}
	f.Fuzz(func(t *testing.T, settlement bool, text string, value []byte) {
		schema, err := avro.Parse(text)
		if err != nil || strings.Count(text, "array") > 2 {
			return
		}
		warm, kind := NewDecoder(oneSchema{schema}), Readings
		if settlement {
			kind = Settlements
		}
		agree(t, warm, kind, value) // which compiles the plan
		agree(t, warm, kind, value)
	})
}
