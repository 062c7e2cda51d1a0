package output

import (
	"encoding"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lineabase/internal/baseline"
	"lineabase/internal/market"
)

// fill sets every field at random, so that a field added later is tested without a word here.
func fill(r *rand.Rand, v reflect.Value) {
	switch p := v.Addr().Interface().(type) {
	case *market.Date:
		*p = market.FirstDate + market.Date(r.IntN(20_000))
		return
	case *market.Month:
		*p = market.NewMonth(2020, 1) + market.Month(r.IntN(99))
		return
	case encoding.TextMarshaler: // a version or a day type
		v.Set(reflect.ValueOf(r.IntN(4)).Convert(v.Type()))
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		if r.IntN(4) > 0 {
			v.Set(reflect.New(v.Type().Elem()))
			fill(r, v.Elem())
		}
	case reflect.Slice, reflect.Array:
		if n := r.IntN(4); v.Kind() == reflect.Slice && n > 0 {
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		for i := range v.Len() {
			fill(r, v.Index(i))
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && field.Tag.Get("json") != "-" {
				fill(r, value)
			}
		}
	case reflect.String:
		v.SetString(fmt.Sprintf("año \"%d\"", r.IntN(1000)))
	case reflect.Bool:
		v.SetBool(r.IntN(2) == 0)
	case reflect.Float64:
		v.SetFloat(float64(r.IntN(3)) * r.NormFloat64())
	default:
		v.SetInt(r.Int64N(1<<30) - 1<<20)
	}
}

// testEncoder decodes results with goavro, and holds them against their JSON.
func testEncoder[T any](t *testing.T, topic *Topic[T]) {
	r := rand.New(rand.NewPCG(3, 4))
	for i := range 200 {
		var result, fromAvro, fromJSON T
		if i > 0 {
			fill(r, reflect.ValueOf(&result).Elem())
		}
		record, err := topic.Schema.Decode(topic.encoder.Append(nil, &result))
		if err != nil {
			t.Fatalf("%s: %+v: %v", topic.Name, result, err)
		}
		throughJSON(t, record, &fromAvro)
		throughJSON(t, result, &fromJSON)
		if diff := cmp.Diff(fromJSON, fromAvro, cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("%s (-JSON +Avro):\n%s", topic.Name, diff)
		}
	}
}

func throughJSON(t *testing.T, from, into any) {
	t.Helper()
	text, err := json.Marshal(from)
	if err == nil {
		err = json.Unmarshal(text, into)
	}
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
}

func TestAvroSaysWhatJSONSays(t *testing.T) {
	testEncoder(t, Baselines)
	testEncoder(t, Alerts)
	testEncoder(t, Reductions)
}

func TestDigestTellsZeroFromNull(t *testing.T) {
	var scratch []byte
	null, zero := &baseline.Reduction{}, &baseline.Reduction{ReductionKWh: new(0.0)}
	first := Reductions.Digest(null, &scratch)
	if other, again := Reductions.Digest(zero, &scratch), Reductions.Digest(null, &scratch); first == 0 || other == first || again != first {
		t.Errorf("digests %x, %x and %x", first, other, again)
	}
}
