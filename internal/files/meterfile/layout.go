package meterfile

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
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
	series   bool // an interval in each row
	cancels  bool // a row can take back a statement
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
	case h.wide():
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
	return h.bareLayout()
}

// bareLayout knows our own layouts with little more than what identifies a statement, as one that only cancels has.
func (h *header) bareLayout() *layout {
	switch cancels := h.has(colCancelled); {
	case !h.has(colFrontier) || h.rank[colFrontier] > 0 || len(h.unknown) > 0 || len(h.numbered) > 0 || h.has(colEnergy):
	case cancels && h.has(colHourStart):
		return &readings
	case cancels && h.has(colDate) && h.has(colVersion):
		return &settlements
	case cancels && h.has(colFrom) && h.has(colTo):
		return registries[event.Bills]
	case h.has(colCancelled, roleNamed("name")) && !h.has(colHourStart, colStart, colEnd, colTo, colTime, colDate):
		return registries[event.Frontiers]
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

	options   *Options // the run's, over those that are saved for the file
	savedCode bool     // the saved ones name the frontier
	source    int      // its index in the run's sources
	chosen    map[string]role
	positions map[int]role
	filtered  map[string]bool // the columns that --where is about
	sample    []tabular.Row
	metered   bool // its values come straight from a meter, and may be a register's
	own       bool // the header has our own English names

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
	limit   market.Wh // of a value
	perRow  bool      // each row's own multiplier applies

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
	t.own = slices.Contains(t.Names, "hour_start") || slices.Contains(t.Names, "h00")
	if t.wide() {
		hours, err := t.hours()
		if err != nil {
			return brokenHeader{err}
		}
		for hour, column := range hours {
			t.hourAt[column] = hour
		}
		measured, t.hoursInOrder = hours, slices.IsSorted(hours) && hours[23]-hours[0] == 23
	}
	for i, name := range t.Header {
		if t.roles[i] == colIgnored && t.hourAt[i] < 0 && name != "" {
			t.report.Ignored = append(t.report.Ignored, name)
		}
	}
	o := t.options
	t.numbers = t.Numbers(measured, o.Decimal, t.layout.xm)
	t.dates = t.Dates(t.columns(dateRoles...), t.dateOrder(), o.Year)
	if err := cmp.Or(t.bindUnit(measured), t.bindMultiplier()); err != nil {
		return err
	}
	if t.layout.series || t.wide() {
		for _, column := range t.columns(colDate, t.first(stampRoles...)) {
			if line, err := t.dates.Question(t.Table, column, t.sample); err != nil {
				return t.bad(line, err)
			}
		}
	}
	return t.bindCode(manyCodes)
}

var orderInName = regexp.MustCompile(`(?:^|_)(?:(dd)_mm|(mm)_dd|(?:yy|aa)_mm_dd)(?:_|$)`)

// dateOrder takes the order from a header such as "Fecha (mm/dd/aaaa)", else from the options.
func (t *table) dateOrder() tabular.Order {
	for _, column := range t.columns(stampRoles...) {
		switch m := orderInName.FindStringSubmatch(t.Names[column]); {
		case m == nil || strings.Contains(t.Names[column], "yyyy_mm") || strings.Contains(t.Names[column], "aaaa_mm"):
		case m[1] != "":
			return tabular.DayFirst
		case m[2] != "":
			return tabular.MonthFirst
		default:
			return tabular.YearFirst
		}
	}
	return t.options.DateOrder
}

var (
	plainSheet = regexp.MustCompile(`^(sheet|hoja|datos|data)_?\d*$`)
	extensions = regexp.MustCompile(`(\.[a-zA-Z][a-zA-Z0-9]{0,6})+$`)
)

// bindCode lets the user name the frontier of a table that can be of only one.
func (t *table) bindCode(manyCodes bool) error {
	o := t.options
	name, why := o.Frontier, "--frontier"
	switch {
	case t.layout.noCode:
		t.code = t.run.codes.named("")
		return nil
	case t.has(colFrontier, colAgent):
		return nil
	case manyCodes:
		return brokenf("no column holds the code; pass --column frontier=HEADER or --column agent=HEADER")
	case o.FrontierFrom == FromSheet && t.Sheet != "":
		name, why = t.Sheet, "--frontier-from sheet"
	case o.FrontierFrom == FromFile && t.Named != "-":
		name, why = extensions.ReplaceAllString(path.Base(t.Location), ""), "--frontier-from file"
	case name == "":
		return tabular.Ambiguousf("no column holds the frontier's code; pass --frontier CODE, or --frontier-from %s if the %[1]s's name is the code, or --column frontier=HEADER", t.nameSource())
	default:
		t.report.NamedByFlag = !t.savedCode
	}
	code, err := t.run.codes.parse(name)
	if err != nil {
		return fmt.Errorf("%s: the name is no code: %w", why, err)
	}
	t.code = code
	t.found("frontier", code.name, "%s", why)
	return nil
}

// bindRoles forgets the columns that the layout has no use for, and checks the rest.
func (t *table) bindRoles() error {
	l := t.layout
	used := slices.Concat(t.codeRoles(), l.required, l.optional)
	for r := colIgnored + 1; r < roleCount; r++ {
		switch {
		case !slices.Contains(used, r):
			t.column[r] = -1
		case !t.has(r) && r == colEnergy && t.has(colCancelled), !t.has(r) && r == colCancelled && !l.cancels && !l.ragged:
		case !t.has(r):
			if err := t.checkAbsent(r); err != nil {
				return err
			}
		case t.rival[r] >= 0:
			return t.refuseRivals(r)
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

// codeRoles returns the columns that make up a frontier's code.
func (t *table) codeRoles() []role {
	l := t.layout
	code := []role{colFrontier}
	if t.has(colAgent) && (!t.has(colFrontier) || t.rank[colFrontier] > 0 && t.rank[colAgent] <= 0) {
		code = []role{colAgent, colMarket}
	} else if l == &pydataxm {
		code = append(code, colMarket)
	}
	if from := t.options.FrontierFrom; (from == FromFile || from == FromSheet && t.Sheet != "") && code[0] == colFrontier && t.rank[colFrontier] > 1 && (l.series || t.wide()) {
		code = nil // a meter's serial number is not the code
	}
	return code
}

// refuseRivals explains that two columns may have one role.
func (t *table) refuseRivals(r role) error {
	a, b := t.Header[t.column[r]], t.Header[t.rival[r]]
	if t.names[t.column[r]] == t.names[t.rival[r]] {
		return brokenf("two columns are named %q; rename one", a)
	}
	if r == colEnergy && !t.has(colFrontier, colAgent) {
		return tabular.Ambiguousf("both %q and %q may be the kwh column; pass --column %q or the other, or --frontier-from columns if each is a meter", a, b, "kwh="+a)
	}
	return tabular.Ambiguousf("both %q and %q may be the %s column; pass --column %q or --column %q", a, b, r, r.String()+"="+a, r.String()+"="+b)
}
