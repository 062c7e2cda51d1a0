package pipeline

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"lineabase/internal/market"
)

func TestAPageHoldsWhatAMapWould(t *testing.T) {
	const first market.Date = 20448
	random, plain, packed := rand.New(rand.NewPCG(1, 1)), map[market.Date][]byte{}, page{first: first}
	for step := range 500 {
		date := first + market.Date(random.IntN(pageDays))
		plain[date] = bytes.Repeat([]byte{byte(step)}, 1+random.IntN(4300)) // up to a day with every version
		packed.put(date, plain[date])
		var stored page
		if err := stored.view(pageKey(nil, "F", first), packed.append(nil)); err != nil {
			t.Fatal(err)
		}
		for date := first; date < first+pageDays; date++ {
			if !bytes.Equal(stored.get(date), plain[date]) {
				t.Fatalf("step %d: the record of %s differs", step, date)
			}
		}
	}
	if err := new(page).view(pageKey(nil, "F", first), packed.append(nil)[:100]); err == nil {
		t.Error("a page cut short was accepted")
	}
}
