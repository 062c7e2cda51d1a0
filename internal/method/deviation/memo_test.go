package deviation

import (
	"slices"
	"testing"

	"lineabase/internal/market"
)

func TestAMemoCopiesTheDaysUntilItIsFull(t *testing.T) {
	var m memo
	days := []market.Wh{0, 2, 3}
	for i := range memoPairs {
		days[0] = market.Wh(i)
		m.add(i%2, days[:1], days[1:])
	}
	if p := m.pairs[77]; m.dropped || p.figure != 1 || !slices.Equal(p.before, []market.Wh{77}) || !slices.Equal(p.after, []market.Wh{2, 3}) {
		t.Fatalf("dropped = %t, and pair 77 is %v", m.dropped, p)
	}
	for range 2 {
		if m.add(0, days, days); !m.dropped || len(m.pairs) > 0 {
			t.Fatalf("a full memo still has %d pairs", len(m.pairs))
		}
	}
}
