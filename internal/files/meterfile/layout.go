package meterfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// layout is one way of arranging events in a table.
type layout struct {
	name     string
	required []role // beside the code
	optional []role
	xm       bool // XM's own, so that a point is its usual decimal mark
	ragged   bool // typed by hand, so that a row may leave off its optional last cells
	noCode   bool // the frontier comes from another field, so no column holds its code
	// prepare, if not nil, decides what holds for the whole table.
	prepare func(*table) error
	// parse completes a record from the parser's cells. It runs on any goroutine.
	parse func(*parser, *record) error
	// consume takes the records in the order of the file.
	consume func(*table, *record) error
}

// layout returns the layout that the header shows, or nil.
func (h *header) layout() *layout {
	switch {
	case len(h.numbered) >= manyHours:
		return h.dayLayout()
	case h.has(colFactor) && h.has(colDate):
		return &tfroc
	}
	for kind, l := range registries {
		if l != nil && event.Kind(kind).Columns().Fits(func(name string) bool { return h.has(roleNamed(name)) }) {
			return l
		}
	}
	if h.has(colEnergy) && h.has(stampRoles...) {
		return h.seriesLayout()
	}
	return nil
}

// table is a table that has a layout, while it is read.
type table struct {
	*tabular.Table
	*header
	run    *reader
	layout *layout
	report *FileReport

	roles        []role // by column; colIgnored for hours too
	hourAt       []int  // by column; -1 if it is no hour
	hoursInOrder bool   // in adjacent columns
	least        int    // the fewest cells that a row may have
	numbers      *tabular.Numbers
	dates        *tabular.Dates
	parsers      []*parser

	// What holds for rows that do not say.
	code    *code
	date    market.Date
	version market.Version
	issued  market.Instant
	unit    unit

	losses *losses // to remove, or nil
	series series
	output
}

// brokenHeader is the error for a table that is meant for us and cannot be read.
type brokenHeader struct{ error }

func brokenf(format string, args ...any) error { return brokenHeader{fmt.Errorf(format, args...)} }

// bind ties the layout's roles to columns, and decides the code, the unit and the styles.
func (t *table) bind() error {
	if len(t.Header) > tabular.MaxColumns {
		return fmt.Errorf("the header is %w of %d columns", tabular.ErrLimit, tabular.MaxColumns)
	}
	t.roles, t.hourAt = make([]role, len(t.Header)), slices.Repeat([]int{-1}, len(t.Header))
	manyCodes := t.layout.xm || t.has(colMarket)
	if err := t.bindRoles(); err != nil {
		return err
	}
	measured := append(t.columns(energyRoles...), t.columns(colFactor)...)
	if len(t.numbered) >= manyHours {
		hours, err := t.hours()
		if err != nil {
			return brokenHeader{err}
		}
		for hour, column := range hours {
			t.hourAt[column] = hour
		}
		measured, t.hoursInOrder = hours[:], slices.IsSorted(hours[:]) && hours[23]-hours[0] == 23
	}
	for i, name := range t.Header {
		if t.roles[i] == colIgnored && t.hourAt[i] < 0 && name != "" {
			t.report.Ignored = append(t.report.Ignored, name)
		}
	}
	o := &t.run.options
	t.numbers = t.Numbers(measured, o.Decimal, t.layout.xm)
	t.dates = t.Dates(t.columns(dateRoles...), o.DateOrder, o.Year)
	if err := t.bindUnit(measured); err != nil {
		return err
	}
	return t.bindCode(manyCodes)
}

// bindCode lets the user name the frontier of a table that can be of only one.
func (t *table) bindCode(manyCodes bool) error {
	o := &t.run.options
	if t.layout.noCode {
		t.code = t.run.codes.named("")
	}
	if t.layout.noCode || t.has(colFrontier, colAgent) {
		return nil
	}
	if manyCodes {
		return brokenf("no column holds the code; pass --column frontier=HEADER or --column agent=HEADER")
	}
	if o.Frontier == "" {
		return tabular.Ambiguousf("no column holds the frontier's code; pass --frontier CODE, or --column frontier=HEADER")
	}
	t.code, t.report.NamedByFlag = t.run.codes.named(o.Frontier), true
	return nil
}

// bindRoles forgets the columns that the layout has no use for, and checks the rest.
func (t *table) bindRoles() error {
	l := t.layout
	code := []role{colFrontier}
	if t.has(colAgent) && (!t.has(colFrontier) || t.rank[colFrontier] > 0 && t.rank[colAgent] <= 0) {
		code = []role{colAgent, colMarket}
	} else if l == &pydataxm {
		code = append(code, colMarket)
	}
	used := slices.Concat(code, l.required, l.optional)
	for r := colIgnored + 1; r < roleCount; r++ {
		switch {
		case !slices.Contains(used, r):
			t.column[r] = -1
		case !t.has(r):
			if err := t.checkAbsent(r); err != nil {
				return err
			}
		case t.rival[r] >= 0:
			a, b := t.Header[t.column[r]], t.Header[t.rival[r]]
			if t.names[t.column[r]] == t.names[t.rival[r]] {
				return brokenf("two columns are named %q; rename one", a)
			}
			return tabular.Ambiguousf("both %q and %q may be the %s column; pass --column %q or the other", a, b, r, r.String()+"="+a)
		default:
			t.roles[t.column[r]] = r
			if !slices.Contains(l.optional, r) {
				t.least = max(t.least, t.column[r]+1)
			}
		}
	}
	if !l.ragged {
		t.least = len(t.Header)
	}
	return nil
}

// checkAbsent refuses to go without a required column, or without an optional
// one that is only mistyped: a settlement must not pass for telemetry.
func (t *table) checkAbsent(r role) error {
	for _, column := range t.unknown {
		if words, _ := bareName(t.names[column]); resembles(strings.Join(words, ""), r) {
			name := t.Header[column]
			return brokenf("the column %q looks like %s; rename it, or pass --column %q or --column %q", name, r, r.String()+"="+name, "ignore="+name)
		}
	}
	if slices.Contains(t.layout.required, r) {
		return brokenf("it looks like the layout %s, but has no %s column; pass --column %s=HEADER if it has another name", t.layout.name, r, r)
	}
	return nil
}

// bindUnit takes the unit from the energy's header, else the title, else the options.
func (t *table) bindUnit(measured []int) error {
	var named []unit
	for _, column := range measured {
		named = append(named, t.units[column])
	}
	if named = distinctUnits(named); len(named) > 1 {
		return brokenf("its hour columns name different units")
	}
	if len(named) == 0 && len(measured) > 0 {
		for _, cell := range t.Title {
			for word := range strings.SplitSeq(joinUnit(market.Fold(cell)), "_") {
				if u, ok := units[word]; ok {
					named = append(named, u)
				}
			}
		}
		named = distinctUnits(named)
	}
	if len(named) == 1 {
		t.unit = named[0]
		return nil
	}
	if len(named) > 1 && t.run.options.Unit == "" {
		return tabular.Ambiguousf("the title names both %s and %s, and the header no unit; pass --unit", named[0], named[1])
	}
	var err error
	t.unit, err = parseUnit(cmp.Or(t.run.options.Unit, "kWh"))
	return err
}

func distinctUnits(list []unit) []unit {
	slices.Sort(list)
	return slices.DeleteFunc(slices.Compact(list), func(u unit) bool { return u == noUnit })
}
