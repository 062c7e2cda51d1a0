package deviation_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
)

func ExampleVerdict_SentenceIn() {
	f := alternating(1, 40.25)
	f.Merge(&event.Note{Date: date("2026-04-28"), About: market.Vacant})
	v := deviation.DefaultSettings().Monthly(f, may, deviation.Figures{})
	fmt.Println(v.ID, v.Status)
	fmt.Println(v.Sentence)
	fmt.Println(v.SentenceIn(deviation.English))
	// Output:
	// Frt00001/monthly/2026-05 explained
	// El consumo de mayo de 2026, normalizado a 30 días, fue de 1.207,5 kWh, por debajo de su rango habitual de 2.100 a 3.900 kWh; se explica porque hay una novedad de predio desocupado del 28 de abril de 2026.
	// Consumption for May 2026, normalised to 30 days, was 1,207.5 kWh, below its usual range of 2,100 to 3,900 kWh; this is explained because a field note (vacant) is dated 28 April 2026.
}

func TestSentences(t *testing.T) {
	end := may.Last()
	for want, v := range map[string]deviation.Verdict{
		"fue de 1.234.567,8 kWh, frente a 2.469.135,6 kWh en los 180 días anteriores (-50 %); ninguna causa": defaults.Rolling(stepped(end, 2469135.6, 1234567.8), end, none),
		"(+10,5 %), dentro de lo normal.":                                 defaults.Rolling(stepped(end, 100, 110.5), end, none),
		"3.900,03 kWh, por encima de su rango habitual de 2.100 a 3.900 ": defaults.Monthly(alternating(1, 130.001), may, none),
		"30 de abril de 2025 se necesitan 27 días completos y hay 0.":     defaults.Monthly(alternating(1, 100), may-1, none),
		"se necesitan 12 facturas anteriores y hay 2.":                    defaults.Monthly(billed(may, 1, 10, 10, 10), may, none),
		"ninguna factura tiene su punto medio en ese mes.":                defaults.Monthly(billed(may, 3, 10), may, none),
		"estima 300 kWh, a no más de un factor 2 de lo facturado.":        defaults.Monthly(billed(may, 1, flatThen(12, 10, 6)...), may, none),
	} {
		if !strings.Contains(v.Sentence, want) {
			t.Errorf("got %q, want it to have %q", v.Sentence, want)
		}
	}
}

func TestAPublishedVerdictCanBeTranslated(t *testing.T) {
	english := defaults
	english.Language = deviation.English
	for seed := range 20 {
		f := newWorld(seed).frontier()
		for _, m := range defaults.Months(f, market.Always) {
			text, err := json.Marshal(defaults.Monthly(f, m, none))
			var read deviation.Verdict
			if err != nil || json.Unmarshal(text, &read) != nil {
				t.Fatalf("%v: %s", err, text)
			}
			if diff := cmp.Diff(english.Monthly(f, m, none), read.In(deviation.English)); diff != "" {
				t.Fatal(diff)
			}
		}
	}
}
