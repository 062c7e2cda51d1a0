package portfolio

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/window"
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

// Every kind's results are decoded with goavro, and held against their JSON.
func TestAvroSaysWhatJSONSays(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, kind := range Kinds {
		for i := range 200 {
			result, fromAvro, fromJSON := kind.New(), kind.New(), kind.New()
			if i > 0 {
				fill(r, reflect.ValueOf(result).Elem())
			}
			record, err := kind.Info().Schema.Decode(kind.AppendAvro(nil, result))
			if err != nil {
				t.Fatalf("%s: %+v: %v", kind.Info().Topic, result, err)
			}
			written := kind.AppendAvro(nil, result)
			if back, err := kind.ReadAvro(kind.Info().Schema, written); err != nil || !slices.Equal(kind.AppendAvro(nil, back), written) {
				t.Fatalf("%s: %+v was read back as %+v: %v", kind.Info().Topic, result, back, err)
			}
			throughJSON(t, record, fromAvro)
			throughJSON(t, result, fromJSON)
			if diff := cmp.Diff(fromJSON, fromAvro, cmpopts.EquateEmpty()); diff != "" {
				t.Fatalf("%s (-JSON +Avro):\n%s", kind.Info().Topic, diff)
			}
		}
	}
}

// The tags are stored, so the released kinds must keep theirs.
func TestEveryKindIsDeclaredWhole(t *testing.T) {
	if got := Topics()[:4]; !slices.Equal(got, []string{"baselines", "forecasts", "alerts", "reductions"}) {
		t.Errorf("the first kinds are %v", got)
	}
	for _, kind := range Kinds {
		about := kind.Info()
		if about.Name == "" || ByTopic(about.Topic) != kind || about.Topic == "" {
			t.Errorf("%+v needs a name, and a topic of its own", about)
		}
		for field, value := range reflect.ValueOf(kind).Elem().Fields() {
			if value.Kind() == reflect.Func && value.IsNil() && !slices.Contains([]string{"lastDayOf", "mayStand", "touches", "quiet"}, field.Name) {
				t.Errorf("%s lacks the function %s", about.Topic, field.Name)
			}
		}
	}
}

// A withdrawal must replace the result under the same key, and a summary must lead back to its subject and slot.
func TestEveryKindWithdrawsWhatItPublished(t *testing.T) {
	facts := generatedFacts(t)
	settings := config.Default()
	settings.Baseline.PublishAdaptive = true
	seen := map[Kind]bool{}
	for scope, codes := range [][]string{OfSite: slices.Collect(maps.Keys(facts.members)), OfFrontier: slices.Collect(maps.Keys(facts.frontiers))} {
		for _, code := range codes {
			var ledger Ledger
			standing := map[string]bool{}
			round := &Round{Revision: 7, Computed: Work{}, Published: Work{}, Publish: func(kind Kind, result any) error {
				s := kind.Summary(result)
				key := kind.Info().Topic + " " + s.Key
				_, held := ledger.find(kind.Info().Tag, s.Slot)
				if s.Subject != code || *s.Revision != 7 || s.Stands == standing[key] || held != s.Stands {
					t.Errorf("%s of %s has the summary %+v", key, code, s)
				}
				seen[kind], standing[key] = true, s.Stands
				return nil
			}}
			for _, of := range []Facts{facts, facts, memory{}} { // the second round must publish nothing
				subject, err := New(of, settings).Subject(Scope(scope), code)
				if err = errors.Join(err, ledger.Revise(round, subject, market.Always)); err != nil {
					t.Fatal(err)
				}
			}
			if len(ledger) > 0 || slices.Contains(slices.Collect(maps.Values(standing)), true) {
				t.Errorf("with no facts, %s still has %+v", code, ledger)
			}
		}
	}
	for _, kind := range Kinds {
		if !seen[kind] {
			t.Errorf("the generated events give no result on the topic %s", kind.Info().Topic)
		}
	}
}

// memory is Facts with no hours and no category figures.
type memory struct {
	frontiers map[string]*window.Frontier
	members   map[string][]string
}

func (m memory) Frontier(code string) (*window.Frontier, error)                  { return m.frontiers[code], nil }
func (m memory) Members(site string) ([]string, error)                           { return m.members[site], nil }
func (memory) Figures(market.Category) (deviation.Figures, error)                { return deviation.Figures{}, nil }
func (memory) Hours(string, market.Span, func(market.Date, *market.Hours)) error { return nil }

func generatedFacts(t *testing.T) memory {
	t.Helper()
	m := memory{map[string]*window.Frontier{}, map[string][]string{}}
	for _, e := range generate.Events(1, 24, 460) {
		code := e.Head().Frontier
		if m.frontiers[code] == nil {
			m.frontiers[code], m.members[code] = &window.Frontier{Code: code}, []string{code}
		}
		switch f := m.frontiers[code]; e := e.(type) {
		case *event.Settlement:
			f.Days.Set(e.Date, window.Day{Wh: e.Hours.Total(), Version: e.Version})
		case *event.Disconnection:
			f.Disconnections = append(f.Disconnections[:0], *e)
		}
	}
	return m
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

func TestDigestTellsZeroFromNull(t *testing.T) {
	var scratch []byte
	null, zero := &baseline.Reduction{}, &baseline.Reduction{ReductionKWh: new(0.0)}
	first := digest(Reductions, null, &scratch)
	if other, again := digest(Reductions, zero, &scratch), digest(Reductions, null, &scratch); first == 0 || other == first || again != first {
		t.Errorf("digests %x, %x and %x", first, other, again)
	}
}
