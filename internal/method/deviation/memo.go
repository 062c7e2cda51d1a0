package deviation

import "lineabase/internal/market"

// memoPairs bounds a memo at about 75 MB.
const memoPairs = 140_000

// memo keeps the days of a figure's first pass over the members, so that the second need not read them again.
// Live results wait while a figure is computed, and reading is most of that time. It gives up on a large category.
type memo struct {
	pairs   []memoPair
	free    []market.Wh
	dropped bool
}

type memoPair struct {
	figure        int
	before, after []market.Wh
}

func (m *memo) add(figure int, before, after []market.Wh) {
	if len(m.pairs) == memoPairs {
		*m = memo{dropped: true}
	}
	if m.dropped {
		return
	}
	if n := len(before) + len(after); len(m.free) < n {
		m.free = make([]market.Wh, n*min(1024, 8+len(m.pairs)))
	}
	keep := func(days []market.Wh) (kept []market.Wh) {
		kept, m.free = m.free[:copy(m.free, days)], m.free[len(days):]
		return kept
	}
	m.pairs = append(m.pairs, memoPair{figure, keep(before), keep(after)})
}
