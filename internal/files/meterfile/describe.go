package meterfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// sampleCells is about how many cells, from the top of a table, are looked at to say what its columns hold.
const sampleCells = 6000

// steps say what a table is, from its header and its first rows. Each may give a column its role, rewrite
// the table as one of the layouts, skip it or refuse it. A step that does not apply does nothing.
var steps = []func(*table) error{
	(*table).joinUnitsRow, (*table).filterRows, (*table).checkSubject, (*table).pickHourColumns, (*table).pairDatesAndTimes,
	(*table).daysToRows, (*table).metersToRows, (*table).fillDown, (*table).joinDateParts, (*table).monthsToBills,
	(*table).joinHourAndMinute, (*table).splitRanges, (*table).findColumnsByValue, (*table).checkLabels,
	(*table).checkEnergyColumn, (*table).checkConversion, (*table).hoursToRows,
}

// describe runs the steps on a table whose header has been found.
func (t *table) describe() error {
	if t.has(colDirection, colFactor) && t.header.layout() != nil || len(t.Header) > tabular.MaxColumns {
		return nil // XM's daily files have one form
	}
	t.sample = t.Sample(sampleCells)
	for _, step := range steps {
		if err := step(t); err != nil || t.report.Skipped != "" {
			return err
		}
	}
	return nil
}

// findHeader finds the header, or with --column ROLE=#N perhaps the first row of a table that has none.
func (t *table) findHeader() (found bool, err error) {
	if t.chosen, t.positions, err = t.options.roles(); err != nil {
		return false, err
	}
	last := -1
	for column := range t.positions {
		last = max(last, column)
	}
	byPosition := func(h *header) bool {
		l := h.layout()
		return last >= 0 && len(h.names) > last && (l == nil || l.series)
	}
	found, err = t.FindHeader(func(names []string) int {
		h := readHeader(names, t.chosen)
		if byPosition(h) {
			return 100 + h.score()
		}
		return h.score()
	})
	if t.rename(t.Header); err != nil || !byPosition(t.header) {
		return found, err
	}
	headerless := false
	for column, r := range t.positions {
		_, number := tabular.Cell{Text: t.Header[column]}.Float()
		headerless = headerless || r == colEnergy && number || slices.Contains(stampRoles, r) && tabular.IsDate(t.Header[column])
	}
	if headerless {
		t.NoHeader()
		t.rename(t.Header)
		t.found("header", "none", "--column gives columns by number, and the first row is data")
	}
	for _, column := range slices.Sorted(maps.Keys(t.positions)) {
		t.give(column, t.positions[column])
	}
	if headerless && len(t.unknown) == 24 && !t.has(colEnergy, colTime) {
		header := slices.Clone(t.Header)
		for hour, column := range t.unknown {
			header[column] = fmt.Sprintf("h%02d", hour)
		}
		t.rename(header)
	}
	return true, nil
}

// rename sets the header, and reads its names again.
func (t *table) rename(header []string) {
	t.SetHeader(header)
	names := slices.Clone(t.Names)
	for i, name := range header {
		if _, chosen := t.chosen[names[i]]; !chosen && strings.ContainsAny(name, "$€%") {
			names[i] += "_cop" // folding drops the sign that says it is no energy
		}
	}
	t.header = readHeader(names, t.chosen)
}

// give gives a column its role, and a name of its own if it lacks one.
func (t *table) give(column int, r role) {
	header, name := slices.Clone(t.Header), t.Names[column]
	if name == "" || slices.Index(t.Names, name) < column || slices.Contains(t.Names[column+1:], name) {
		header[column] = strings.TrimSpace(fmt.Sprintf("%s #%d", header[column], column+1))
	}
	t.chosen[market.Fold(header[column])] = r
	t.rename(header)
}

func (t *table) isChosen(column int) bool {
	_, chosen := t.chosen[t.Names[column]]
	return chosen
}

// isMetered reports whether the header is that of a meter's values, by interval or by day.
func (t *table) isMetered() bool {
	l := t.header.layout()
	return l != nil && (l.series || t.wide() || l == registries[event.Bills] && t.holdsIntervals())
}

// found notes how the table is read, and why.
func (t *table) found(about, value, whyFormat string, args ...any) {
	t.report.ReadAs = append(t.report.ReadAs, Finding{about, value, fmt.Sprintf(whyFormat, args...)})
}

// refuse stops at a table that no flag but the one named, and no skipping of rows, would make right.
func (t *table) refuse(line int, format string, args ...any) error {
	return placed{t.At(max(1, cmp.Or(line, t.HeaderLine)), tabular.Ambiguousf(format, args...))}
}

// texts returns the sample's cells of a column, without the empty ones.
func (t *table) texts(column int) (texts []string) {
	for _, row := range t.sample {
		if text := row.Cell(column).Text; text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

// mostly reports whether nine in ten of the sample's texts in a column pass a test, leaving room for totals and slips.
func (t *table) mostly(column int, test func(string) bool) bool {
	texts := t.texts(column)
	failed := 0
	for _, text := range texts {
		if !test(text) && !isTotal(text) {
			if failed++; 10*failed > len(texts) {
				return false
			}
		}
	}
	return slices.ContainsFunc(texts, test)
}

func (t *table) isNumeric(column int) bool {
	return t.mostly(column, func(text string) bool {
		_, ok := tabular.Cell{Text: text}.Float()
		return ok || isNoData(text)
	})
}

// distinct returns a column's different texts in the sample, in order of appearance, up to most.
func (t *table) distinct(column, most int) (texts []string) {
	for _, row := range t.sample {
		if text := row.Cell(column).Text; text != "" && !slices.Contains(texts, text) {
			if texts = append(texts, text); len(texts) == most {
				break
			}
		}
	}
	return texts
}

// spare returns the columns that a table of meter values would ignore, unless the user has spoken of them.
func (t *table) spare() (columns []int) {
	used := t.columns(slices.Concat(stampRoles, meterRoles, []role{colFrontier, colAgent, colMarket, colEnergy})...)
	for _, c := range t.numbered {
		used = append(used, c.column)
	}
	for column, name := range t.Names {
		if !slices.Contains(used, column) && !t.isChosen(column) && !t.filtered[name] {
			columns = append(columns, column)
		}
	}
	return columns
}
