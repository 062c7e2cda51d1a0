package meterfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"lineabase/internal/files/tabular"
)

// manyHours is how many hour columns show that a row is meant to be a day.
const manyHours = 12

// header is what the names in a row mean.
type header struct {
	names    []string      // folded
	column   [maxRoles]int // -1: none
	rival    [maxRoles]int // another column with as good a claim, or -1
	rank     [maxRoles]int
	units    []unit // by column
	numbered []hourColumn
	unknown  []int
}

type hourColumn struct {
	column, number, minute int
	clock                  bool // written as a time, such as 01:00
}

// readHeader gives each folded name its role; chosen are the roles that the user gave.
func readHeader(names []string, chosen map[string]role) *header {
	h := &header{names: names, units: make([]unit, len(names))}
	for r := range roleCount {
		h.column[r], h.rival[r] = -1, -1
	}
	var vague []func()
	for i, name := range names {
		words, u := bareName(name)
		h.units[i] = u
		if r, ok := chosen[name]; ok {
			h.claim(i, meaning{r, -2})
		} else if c, ok := hourOf(words); ok {
			c.column = i
			h.numbered = append(h.numbered, c)
		} else if m := cmp.Or(meaningOf(words, u), timeMeaning(name)); m.role == colEnergy && (u.isPower() || m.rank > 1) {
			vague = append(vague, func() { h.claim(i, m) })
		} else if m.role != colIgnored {
			h.claim(i, m)
		} else {
			h.unknown = append(h.unknown, i)
		}
	}
	h.resolveSharedNames()
	// In a table with no times, such as a list of customers, kW and readings only describe them.
	if h.has(colHourStart, colStart, colEnd, colTo, colTime, colDate) {
		for _, claim := range vague {
			claim()
		}
	}
	return h
}

// resolveSharedNames gives its role to a name whose meaning depends on the other columns.
func (h *header) resolveSharedNames() {
	named := func(r role, names ...string) bool { return h.has(r) && slices.Contains(names, h.names[h.column[r]]) }
	// "id" is a frontier's code, except beside the state of a review.
	if id, state := roleNamed("id"), roleNamed("state"); named(colFrontier, "id") && !h.has(id, colEnergy) && !h.has(stampRoles...) && len(h.numbered) == 0 {
		if at := slices.Index(h.names, "estado"); at >= 0 && h.has(roleNamed("outcome"), roleNamed("by")) {
			h.claim(at, meaning{state, 1})
			h.unknown = slices.DeleteFunc(h.unknown, func(column int) bool { return column == at })
		}
		if h.has(state) && !h.has(roleNamed("site"), roleNamed("category"), roleNamed("name")) {
			h.claim(h.column[colFrontier], meaning{id, 0})
			h.column[colFrontier] = -1
		}
	}
	// On a Colombian bill, "cancelada" means paid. Only "anulada" or "cancelled" takes a bill back.
	if named(colCancelled, "cancelado", "cancelada") && h.rank[colCancelled] >= 0 && h.has(colFrom) && h.has(colTo) {
		h.column[colCancelled] = -1
	}
}

func (h *header) claim(column int, m meaning) {
	switch r := m.role; {
	case r == colIgnored:
	case !h.has(r) || m.rank < h.rank[r]:
		h.column[r], h.rival[r], h.rank[r] = column, -1, m.rank
	case m.rank == h.rank[r]:
		h.rival[r] = column
	}
}

// wide reports whether a row is meant to be a day.
func (h *header) wide() bool { return len(h.numbered) >= manyHours }

// has reports whether there is a column for any of the roles.
func (h *header) has(roles ...role) bool { return h.first(roles...) != colIgnored }

// first returns the first of the roles that has a column.
func (h *header) first(roles ...role) role {
	for _, r := range roles {
		if h.column[r] >= 0 {
			return r
		}
	}
	return colIgnored
}

// columns returns the columns that the roles have.
func (h *header) columns(roles ...role) []int {
	var columns []int
	for _, r := range roles {
		if h.has(r) {
			columns = append(columns, h.column[r])
		}
	}
	return columns
}

func (h *header) known() int {
	n := 0
	for r := range roleCount {
		if h.has(r) {
			n++
		}
	}
	return n
}

// score ranks a row as the header: one with a layout first, and then the one
// with most known names. Bare numbers alone are no header, since data has them too.
func (h *header) score() int {
	score := 2 * h.known()
	wide := h.wide()
	if h.has(colTime, colHourStart) {
		score++ // above a title such as "Frontera: Frt1"
	}
	if wide && (score > 0 || h.names[h.numbered[0].column][0] > '9') {
		score += 10
	}
	if _, err := h.hours(); score > 0 && err == nil && h.has(colDate, colDirection) {
		return tabular.Certain
	}
	if wide && h.has(colDate) && len(h.numbered)%24 == 0 {
		score += 30 // above the row of headings over its hours
	}
	if !wide && h.layout() != nil {
		score += 20
	}
	return score
}

// meantForUs reports whether a header with no layout is more likely a mistyped
// one than that of an unrelated table.
func (h *header) meantForUs() bool {
	sure := func(r role) bool { return h.has(r) && h.rank[r] <= 0 }
	return h.known() >= 2 && (sure(colFrontier) || sure(colEnergy) || h.has(colHourStart, colDirection))
}

// isResult knows the tables that the replayer writes, which users save beside their input.
func (h *header) isResult() bool {
	return slices.ContainsFunc(h.names, func(name string) bool { return slices.Contains(resultColumns, name) })
}

var resultColumns = []string{
	"through", "raw_kwh", "baseline_kwh", "normalised_kwh", "before_kwh", "before", "complete_days", "lacking", "finding", "encoding",
}

// hours returns the column of each hour of the day.
func (h *header) hours() ([]int, error) {
	if len(h.numbered) != 24 {
		return nil, fmt.Errorf("it has %d hour columns; want 24, numbered 0–23 or 1–24", len(h.numbered))
	}
	return h.slots()
}

// slots returns the numbered columns in the order of the day. They are numbered from 0 or from 1, or
// named by the times at which they all start or all end.
func (h *header) slots() (columns []int, err error) {
	numbered, n := slices.Clone(h.numbered), len(h.numbered)
	step := 1
	if n > 24 && numbered[0].clock {
		step = minutesPerDay / n
		for i, c := range numbered {
			numbered[i].number = c.number*60 + c.minute
		}
	}
	if last := &numbered[n-1]; last.clock && last.number == 0 && numbered[0].number == step {
		last.number = n * step // 01:00 … 23:00, 00:00
	}
	slices.SortFunc(numbered, func(a, b hourColumn) int { return cmp.Compare(a.number, b.number) })
	for i, c := range numbered {
		if base := numbered[0].number; base != 0 && base != step || c.number != base+i*step {
			if n == 24 {
				return nil, errors.New("its hour columns are not numbered 0–23 or 1–24, each once")
			}
			return nil, fmt.Errorf("its %d hour columns do not cover a day once; pass --column ignore=HEADER for those that are not consumption", n)
		}
		columns = append(columns, c.column)
	}
	return columns, nil
}
