package pipeline

import (
	"maps"
	"slices"
	"strings"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// marks is what has changed since the last tick. A span may cover more than
// changed, which costs work but no wrong or repeated result.
type marks struct {
	everything bool // the settings changed
	frontiers  map[string]*frontierMark
	sites      map[string]market.Span
	figures    map[market.Category]market.Span // the dates whose received figures changed
	categories map[market.Category]categoryMark
}

// frontierMark is what has changed of a frontier. If the frontier is a copy
// kept for its site, the mark affects the site's results only.
type frontierMark struct {
	days           market.Span // days that are new or revised
	disconnections market.Span
	verdicts       market.Span // the verdicts that depend on these days are computed again
	meter          market.Span // the anomalies that depend on these days are computed again, as are those that depend on days
	bills          bool

	// described says that a description changed. The frontier was until then in these sites and categories.
	described     bool
	wasSites      []string
	wasCategories []market.Category
}

type categoryMark struct {
	days  market.Span
	bills market.Span // it holds the last day of each month whose bills changed; the store keeps only whether there is any
}

func newMarks() marks {
	return marks{
		frontiers: map[string]*frontierMark{}, sites: map[string]market.Span{},
		figures: map[market.Category]market.Span{}, categories: map[market.Category]categoryMark{},
	}
}

func (m *marks) frontier(code string) *frontierMark {
	mark := m.frontiers[code]
	if mark == nil {
		mark = new(frontierMark)
		m.frontiers[code] = mark
	}
	return mark
}

// Marked reports what waits for a tick: results, and the figures of categories or of the clock.
func (p *Pipeline) Marked() (results, categories bool) {
	m := &p.marks
	return m.everything || len(m.frontiers)+len(m.sites)+len(m.figures) > 0, len(m.categories) > 0 || p.clock.moved
}

// SawHistory reports whether, since it was last asked, some frontier has had
// more than one day changed before a tick. That is the sign of a load of
// history, whose intermediate results are not worth publishing.
func (p *Pipeline) SawHistory() bool {
	saw := p.history
	p.history = false
	return saw
}

func oneDay(d market.Date) market.Span { return market.Span{From: d, To: d} }

// take empties a map of marks and returns its names in order, so that a tick's output has one order.
func take[K ~string, V any](marked *map[K]V) ([]K, map[K]V) {
	taken := *marked
	*marked = map[K]V{}
	return slices.Sorted(maps.Keys(taken)), taken
}

func (m *marks) append(b []byte) []byte {
	b = appendMap(wire.Bool(b, m.everything), m.frontiers, func(b []byte, f *frontierMark) []byte {
		b = appendSpan(appendSpan(appendSpan(wire.String(b, ""), f.days), f.disconnections), f.verdicts)
		return appendNames(appendNames(wire.Bool(wire.Bool(b, f.bills), f.described), f.wasSites), f.wasCategories)
	})
	b = appendMap(appendMap(b, m.sites, appendSpan), m.figures, appendSpan)
	b = appendMap(b, m.categories, func(b []byte, c categoryMark) []byte { return wire.Bool(appendSpan(b, c.days), !c.bills.Empty()) })
	return m.appendMeterMarks(b)
}

func (m *marks) read(in *wire.Reader) {
	m.everything = in.Bool()
	readMap(in, m.frontiers, func(in *wire.Reader) *frontierMark {
		in.Text() // format 1 kept the frontier's site here
		return &frontierMark{readSpan(in), readSpan(in), readSpan(in), market.Span{}, in.Bool(), in.Bool(), readNames[string](in), readNames[market.Category](in)}
	})
	readMap(in, m.sites, readSpan)
	readMap(in, m.figures, readSpan)
	readMap(in, m.categories, func(in *wire.Reader) (mark categoryMark) {
		if mark.days = readSpan(in); in.Bool() {
			mark.bills = market.Always
		}
		return mark
	})
	m.readMeterMarks(in)
}

func appendMap[K ~string, V any](b []byte, m map[K]V, write func([]byte, V) []byte) []byte {
	b = wire.Uint(b, len(m))
	for name, value := range m {
		b = write(wire.String(b, name), value)
	}
	return b
}

func readMap[K ~string, V any](in *wire.Reader, m map[K]V, read func(*wire.Reader) V) {
	for range in.Count() {
		name := K(in.Text())
		m[name] = read(in)
	}
}

// appendNames writes names as one text, each ending at a zero byte, which no name holds.
func appendNames[T ~string](b []byte, names []T) []byte {
	var text T
	for _, name := range names {
		text += name + "\x00"
	}
	return wire.String(b, text)
}

func readNames[T ~string](in *wire.Reader) (names []T) {
	for name := range strings.FieldsFuncSeq(in.Text(), func(r rune) bool { return r == 0 }) {
		names = append(names, T(name))
	}
	return names
}

func appendSpan(b []byte, s market.Span) []byte { return wire.Uint(wire.Uint(b, s.From), s.To) }

func readSpan(in *wire.Reader) market.Span {
	return market.Span{From: market.Date(in.Uint()), To: market.Date(in.Uint())}
}
