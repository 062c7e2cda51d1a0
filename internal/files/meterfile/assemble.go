package meterfile

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

const (
	wholeDay = -1
	// keptGroups complete groups stay, so that a repeated part is compared with its twin.
	keptGroups = 50_000
	// maxOpenGroups bounds the memory that a file in no order can take, at about 500 MB.
	maxOpenGroups = 1_000_000
)

// assembler collects the intervals of hours and the hours of days, in any order.
type assembler struct {
	groups   map[groupKey]*group
	complete []groupKey // oldest first
	last     *group
}

type groupKey struct {
	code    *code
	issued  market.Instant
	date    market.Date
	hour    int16 // or wholeDay
	size    int8
	version market.Version
}

type group struct {
	groupKey
	line  int
	found uint32
	parts []energy
}

func (g *group) whole() bool { return g.found == 1<<len(g.parts)-1 }

// assemble adds one of a group's parts, and returns them all once there is
// something new to emit. Of two values for a part the larger stands, as it does
// between events, so the result does not depend on the order of rows.
func (t *table) assemble(r *record, hour, index, size int, value energy) ([]energy, error) {
	a, key := &t.series.assembler, groupKey{r.code, r.issued, r.date, int16(hour), int8(size), r.version}
	if a.last == nil || a.last.groupKey != key {
		if a.last = a.groups[key]; a.last == nil {
			if len(a.groups)-len(a.complete) >= maxOpenGroups {
				return nil, t.bad(r.line, fmt.Errorf("unfinished hours and days are %w of %d; sort the file by time", tabular.ErrLimit, maxOpenGroups))
			}
			if a.groups == nil {
				a.groups = map[groupKey]*group{}
			}
			a.last = &group{groupKey: key, line: r.line, parts: make([]energy, size)}
			a.groups[key] = a.last
		}
	}
	g := a.last
	if old := g.parts[index]; g.found&(1<<index) != 0 {
		if t.twice = old != value; old != value && hour == wholeDay {
			t.conflict(r, fmt.Sprintf("%s %02d:00 %s", r.date, index, r.version))
		} else if old != value {
			t.conflict(r, fmt.Sprintf("%s %02d:%02d", r.date, hour, index*60/size))
		}
		if !old.less(value) {
			return nil, nil
		}
	} else if g.found |= 1 << index; g.whole() {
		if a.complete = append(a.complete, key); len(a.complete) > keptGroups {
			delete(a.groups, a.complete[0])
			a.complete = a.complete[1:]
		}
	}
	if g.parts[index] = value; !g.whole() {
		return nil, nil
	}
	return g.parts, nil
}

// reportPartial names the hours and days that never became whole.
func (t *table) reportPartial() {
	var open []*group
	for _, g := range t.series.assembler.groups {
		if !g.whole() {
			open = append(open, g)
		}
	}
	slices.SortFunc(open, func(a, b *group) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.hour, b.hour), cmp.Compare(a.size, b.size))
	})
	for _, g := range open {
		found := bits.OnesCount32(g.found)
		if g.hour == wholeDay {
			t.report.Partial.addf("%s:%d: %s %s %s has %d of 24 hours", t.Path, g.line, g.code.name, g.date, g.version, found)
		} else {
			t.report.Partial.addf("%s:%d: %s %s %02d:00 has %d of %d intervals", t.Path, g.line, g.code.name, g.date, g.hour, found, len(g.parts))
		}
	}
}
