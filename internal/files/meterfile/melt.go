package meterfile

// The steps for tables that have many values in a row.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// melt makes a row of each of the columns. label gives the cells that say which column a value came from.
func (t *table) melt(columns []int, labels []column, label func(i int) []string) {
	added, units := make([][]tabular.Cell, len(columns)), make([]unit, len(columns))
	for i, c := range columns {
		added[i], units[i] = oneRow(label(i)...)[0], t.units[c]
	}
	name := "value"
	if u := slices.Max(units); u > noUnit {
		name = fmt.Sprintf("value (%s)", u)
	}
	t.rewrite(columns, append(labels, column{name, colEnergy}), always(func(row tabular.Row) (rows [][]tabular.Cell) {
		for i, c := range columns {
			cell := row.Cell(c)
			if cell.Unit == "" && units[i] > noUnit {
				cell.Unit, cell.Thousands = units[i].String(), 0
			}
			rows = append(rows, append(slices.Clip(added[i]), cell))
		}
		return rows
	}))
}

// daysToRows reads a table with a time in each row and a day in each column.
func (t *table) daysToRows() error {
	if !t.has(colTime, colHourStart, colStart, colEnd, colFrom, colTo) || t.has(colDate) {
		return nil
	}
	var days []int
	for column, name := range t.Header {
		if tabular.IsDate(name) {
			days = append(days, column)
		}
	}
	if header := t.Header; len(days) > 0 {
		t.found("date", "a day in each column", "headers such as %q", header[days[0]])
		t.melt(days, []column{{"date", colDate}}, func(i int) []string { return []string{header[days[i]]} })
	}
	return nil
}

var unitAfterName = regexp.MustCompile(`(?i)[ _-]*[(\[]?\b[kmg]?wh?[)\]]?$|_[kmg]?wh?$`)

// meterColumns returns the numeric columns that may each be a meter.
func (t *table) meterColumns() (columns []int) {
	if !t.has(stampRoles...) || t.has(colFrontier) && t.rank[colFrontier] <= 0 && !t.isNumeric(t.column[colFrontier]) {
		return nil
	}
	taken := t.columns(slices.Concat(stampRoles, meterRoles, []role{colYear, colMonth})...)
	for column, name := range t.names {
		words, u := bareName(name)
		if r, chosen := t.chosen[name]; chosen && r != colEnergy || slices.Contains(taken, column) || name == "" || u == notEnergy ||
			isTotal(name) || reactive.MatchString(name) || len(words) == 0 || !t.isNumeric(column) && len(t.texts(column)) > 0 {
			continue
		}
		columns = append(columns, column)
	}
	return columns
}

// metersToRows reads a table with a meter in each column, if the user says that it is one.
func (t *table) metersToRows() error {
	if t.options.FrontierFrom != FromColumns && t.header.layout() != nil && !t.wide() || t.wide() && !t.has(colTime, colHourStart, colStart, colEnd) {
		return nil
	}
	meters, header := t.meterColumns(), t.Header
	switch {
	case len(meters) == 0:
	case t.options.FrontierFrom == FromColumns:
		t.found("frontier", "each column's header", "--frontier-from columns")
		t.melt(meters, []column{{"frontier", colFrontier}}, func(i int) []string { return []string{unitAfterName.ReplaceAllString(header[meters[i]], "")} })
	case t.has(colEnergy) || t.wide() || len(meters) < 2 || t.has(colDate) && !t.has(colTime) && !strings.Contains(strings.Join(t.distinct(t.column[colDate], 3), ""), ":"):
	default:
		const format = "no header names the energy, and %q and %q hold numbers; pass --frontier-from columns if each column is a meter, or --column %q"
		reason := fmt.Sprintf(format, header[meters[0]], header[meters[1]], "kwh="+header[meters[0]])
		if slices.ContainsFunc(meters, func(c int) bool { return strings.HasPrefix(t.Names[c], "frt") }) {
			return t.refuse(0, "%s", reason)
		}
		t.report.Skipped = reason // it may be a table of weather or prices
	}
	return nil
}

// pickHourColumns leaves out the hours under a heading such as "Reactiva", and a 25th hour.
func (t *table) pickHourColumns() error {
	if !t.wide() {
		return nil
	}
	var other, own []int
	group, first := "", t.numbered[0].column
	for _, c := range t.numbered {
		for column := first; column <= c.column && column < len(t.Above); column++ {
			if t.Above[column] != "" {
				group = market.Fold(t.Above[column])
			}
		}
		if first = c.column; reactive.MatchString(group) || notConsumption.MatchString(group) {
			other = append(other, c.column)
		} else {
			own = append(own, c.column)
		}
	}
	if len(own) >= 24 && len(other) > 0 {
		t.found("columns", fmt.Sprint(len(other), " left out"), "the heading above them says that they are not consumption")
		t.rewrite(other, nil, always(func(tabular.Row) [][]tabular.Cell { return oneRow() }))
	}
	if last := t.numbered[len(t.numbered)-1]; len(t.numbered) == 25 && last.number == 25 {
		t.give(last.column, colHour25)
	}
	return nil
}

// hoursToRows reads a day in a row as intervals, if they are shorter than an hour, in another zone or a register's.
func (t *table) hoursToRows() error {
	n := len(t.numbered)
	if !t.wide() || !t.has(colDate) || t.header.layout().xm || minutesPerDay%n != 0 || !slices.Contains(lengths[:], minutesPerDay/n) {
		return nil
	}
	zone, _ := t.tableZone()
	if n == 24 && zone == nil && !t.options.cumulative() {
		return nil
	}
	slots, err := t.slots()
	if err != nil {
		return brokenHeader{err}
	}
	length := minutesPerDay / n
	first := t.numbered[slices.IndexFunc(t.numbered, func(c hourColumn) bool { return c.column == slots[0] })]
	t.found("columns", fmt.Sprint(n, " intervals in each row"), "the headers from %q to %q", t.Header[slots[0]], t.Header[slots[n-1]])
	if t.options.cumulative() {
		t.melt(slots, []column{{"time", colTime}}, func(i int) []string {
			return []string{clockText((i + min(1, first.number+first.minute)) * length)}
		})
		return nil
	}
	t.melt(slots, []column{{"start", colStart}, {"end", colEnd}}, func(i int) []string {
		return []string{clockText(i * length), clockText((i + 1) * length)}
	})
	return nil
}
