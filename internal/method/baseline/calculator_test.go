package baseline

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/market"
	"lineabase/internal/testenv"
)

func TestDependsNeverMissesAChange(t *testing.T) {
	random := rand.New(rand.NewPCG(2023, 1))
	kwh := func(market.Date) float64 { return float64(random.IntN(12) * random.IntN(50)) }
	altered, spared := map[string]int{}, map[string]int{}
	for range 3000 {
		through := date("2025-01-01") + market.Date(random.IntN(730))
		c := Calculator{Settings: DefaultSettings(), Calendar: market.NewCalendar(through - market.Date(random.IntN(130)))}
		c.Settings.CREG2010HolidaysAsSundays = random.IntN(2) == 0
		f := frontier("A", market.Span{From: through - 130, To: through + 10}, kwh)
		disconnect(f, through+1)
		results := func() map[string]any {
			all := map[string]any{}
			for _, m := range Methods {
				all[string(m)], _ = c.Baseline(siteOf(f), m, through)
			}
			all["reduction"], _ = c.Reduction(siteOf(f), through+1)
			return all
		}
		before := results()

		changed := market.Ending(through+5-market.Date(random.IntN(132)), 1+random.IntN(3))
		for d := changed.From; d <= changed.To; d++ {
			switch random.IntN(3) {
			case 0:
				state(f, d, kwh(d), market.Version(random.IntN(5)))
			case 1:
				disconnect(f, d)
			default:
				f = without(f, market.Ending(d, 1))
			}
		}
		depends := map[string]bool{"reduction": c.ReductionDepends(through+1, changed)}
		for _, m := range Methods {
			depends[string(m)] = c.Depends(m, through, changed)
		}
		for name, after := range results() {
			switch differs := !reflect.DeepEqual(before[name], after); {
			case differs && !depends[name]:
				t.Fatalf("%s through %s changed with %v, and Depends denies it", name, through, changed)
			case differs:
				altered[name]++
			case !depends[name]:
				spared[name]++
			}
		}
	}
	for _, name := range []string{"xm2023", "creg2010", "10in10", "adaptive", "reduction"} {
		if altered[name] < 200 || spared[name] < 200 {
			t.Errorf("%s: %d changes mattered and %d were spared: too few to show anything", name, altered[name], spared[name])
		}
	}
}

func TestDependsOnOlderDaysOnlyForHolidays(t *testing.T) {
	for _, c := range []struct {
		through string
		changed market.Span
		want    bool
	}{
		{"2026-03-15", span("2026-01-15", "2026-01-15"), true},
		{"2026-03-15", span("2026-01-13", "2026-01-14"), false},
		{"2026-03-15", span("2026-01-12", "2026-01-12"), true},
		{"2026-03-15", span("2025-11-03", "2025-11-03"), false}, // a holiday beyond the 120 days
		{"2026-07-26", span("2026-05-18", "2026-05-18"), false}, // these 60 days have five holidays
		{"2026-03-15", span("2026-03-16", "2026-12-31"), false},
		{"2026-03-15", market.Span{}, false},
		{"2026-03-15", market.Always, true},
	} {
		if got := defaults.Depends(XM2023, date(c.through), c.changed); got != c.want {
			t.Errorf("through %s, %v: got %v", c.through, c.changed, got)
		}
	}
}

func TestSettingsAndMethods(t *testing.T) {
	if err := DefaultSettings().Validate(); err != nil {
		t.Error(err)
	}
	for _, c := range []struct {
		settings Settings
		key      string
	}{
		{Settings{Method: "xm2024", CREG2010MaxRRMSEPct: 5}, "baseline.method"},
		{Settings{Method: Adaptive, CREG2010MaxRRMSEPct: 5}, "baseline.method"},
		{Settings{Method: XM2023}, "baseline.creg2010_max_rrmse_pct"},
		{Settings{Method: XM2023, CREG2010MaxRRMSEPct: 101}, "baseline.creg2010_max_rrmse_pct"},
		{Settings{Method: XM2023, CREG2010MaxRRMSEPct: math.NaN()}, "baseline.creg2010_max_rrmse_pct"},
	} {
		if err := c.settings.Validate(); err == nil || !strings.HasPrefix(err.Error(), c.key+": ") {
			t.Errorf("%+v: got %v, want an error about %s", c.settings, err, c.key)
		}
	}
	if m, err := ParseMethod(" CREG2010 "); m != CREG2010 || err != nil {
		t.Errorf("got %q, %v", m, err)
	}
	if _, err := ParseMethod("mean"); err == nil {
		t.Error("an unknown method was parsed")
	}
	if _, err := defaults.Baseline(siteOf(), "mean", march15); err == nil {
		t.Error("an unknown method was computed")
	}
}

func TestWithdrawnResultsAsJSON(t *testing.T) {
	got, _ := json.Marshal(Withdrawn("A", XM2023, march15))
	same(t, "baseline", string(got), `{"site":"A","frontiers":[],"method":"xm2023","regulatory":true,"through":"2026-03-15","status":"withdrawn","revision":0}`)

	got, _ = json.Marshal(WithdrawnReduction("A", march15))
	same(t, "reduction", string(got), `{"id":"A/2026-03-15","site":"A","frontiers":[],"date":"2026-03-15","day_type":null,"status":"withdrawn",`+
		`"revision":0,"programmes":[],"baseline_kwh":null,"measured_kwh":null,"reduction_kwh":null,"committed_kwh":null,"delivered_pct":null}`)
}

// checkFields compares a type's JSON names with a schema's fields, at every depth.
func checkFields(t *testing.T, of reflect.Type, schema any) {
	t.Helper()
	for of.Kind() == reflect.Pointer || of.Kind() == reflect.Slice {
		of = of.Elem()
	}
	switch schema := schema.(type) {
	case []any:
		checkFields(t, of, schema[1])
	case map[string]any:
		checkFields(t, of, schema["items"])
		fields, _ := schema["fields"].([]any)
		if fields != nil && len(fields) != of.NumField() {
			t.Fatalf("%s has %d fields, and its schema %d", of, of.NumField(), len(fields))
		}
		for i := range fields {
			field := fields[i].(map[string]any)
			if name, _, _ := strings.Cut(of.Field(i).Tag.Get("json"), ","); field["name"] != name || field["doc"] == nil {
				t.Errorf("%s.%s: the schema has %v, documented as %v", of, name, field["name"], field["doc"])
			}
			checkFields(t, of.Field(i).Type, field["type"])
		}
	}
}

func TestSchemasDescribeTheResults(t *testing.T) {
	for file, of := range map[string]reflect.Type{"baseline.avsc": reflect.TypeFor[Result](), "reduction.avsc": reflect.TypeFor[Reduction]()} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), "schemas", file))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := goavro.NewCodec(string(text)); err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		var schema any
		if err := json.Unmarshal(text, &schema); err != nil {
			t.Fatal(err)
		}
		checkFields(t, of, schema)
	}
}

// BenchmarkBaseline computes generated sites in turn, so that no branch is learnt by heart.
func BenchmarkBaseline(b *testing.B) {
	hours := market.Hours{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24}
	inMemory := hoursFunc(func(_ string, span market.Span, visit func(market.Date, *market.Hours)) error {
		for d := span.From; d <= span.To; d++ {
			visit(d, &hours)
		}
		return nil
	})
	for _, c := range []struct {
		name    string
		method  Method
		zeroPct int
		profile bool
	}{
		{"xm2023", XM2023, 0, true},
		{"xm2023-no-profile", XM2023, 0, false},
		{"xm2023-a-tenth-zeros", XM2023, 10, true},
		{"creg2010", CREG2010, 0, false},
		{"10in10", TenInTen, 0, true},
		{"adaptive", Adaptive, 0, true},
	} {
		b.Run(c.name, func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 1))
			sites := make([]Site, 512)
			for i := range sites {
				f := frontier("A", last120, func(d market.Date) float64 {
					if random.IntN(100) < c.zeroPct {
						return 0
					}
					return byType(d) * math.Exp(random.NormFloat64()/5)
				})
				disconnect(f, march15-market.Date(random.IntN(60)))
				if sites[i] = siteOf(f); c.profile {
					sites[i].Hours = inMemory
				}
			}
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if r, err := defaults.Baseline(sites[i%len(sites)], c.method, march15); err != nil || r.Status != OK {
					b.Fatal(r, err)
				}
			}
		})
	}
}
