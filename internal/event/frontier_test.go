package event

import (
	"strings"
	"testing"

	"lineabase/internal/market"
)

func TestACategoryKeepsItsSpelling(t *testing.T) {
	const now market.Instant = 1_700_000_000_000
	describe := func(fields string) *Frontier {
		e, err := NewDecoder(nil).Decode(t.Context(), Frontiers, []byte(`{"frontier":"A",`+fields+`}`), now, now)
		if err != nil {
			t.Fatal(err)
		}
		return Clone(e).(*Frontier)
	}
	for typed, want := range map[string][2]string{
		" Hotelería 4* ": {"hoteleria_4", "Hotelería 4*"}, "Zona Común": {"common_area", "Zona Común"}, "mall": {"mall", ""}, "--": {"", ""},
	} {
		f := describe(`"category":"` + typed + `"`)
		if got := [2]string{string(f.Category), f.CategoryName}; got != want || Needs(f) != 1 {
			t.Errorf("%q: got %q in format %d, want %q", typed, got, Needs(f), want)
		}
		if text, err := AppendJSON(nil, f); err != nil || !strings.Contains(string(text), want[1]) {
			t.Errorf("%q is passed on as %s, %v", typed, text, err)
		}
	}

	// At one issued_at the seasonal statement wins, as it would with no spelling; then the spelling decides.
	all := []*Frontier{describe(`"category":"hotel "`), describe(`"category":"Hotel"`), describe(`"category":"HOTEL","seasonal":true`), describe(`"category":"HOTEl","seasonal":true`)}
	for first := range all {
		var facts Facts
		for i := range all {
			facts.Merge(all[(first+i)%len(all)])
		}
		if got := facts.DescriptionOn(0); !got.Seasonal || got.CategoryName != "HOTEl" {
			t.Errorf("starting at %d: %+v", first, got)
		}
	}
}
