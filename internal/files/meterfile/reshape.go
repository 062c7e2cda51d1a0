package meterfile

// The steps that rewrite a table, row by row, as one of the layouts.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// column is one that a step adds.
type column struct {
	name string
	role role
}

// rewriter returns the added cells of each row that it makes of one row.
type rewriter func(tabular.Row) [][]tabular.Cell

// rewrite drops some columns and adds others. Each pass over the rows calls start.
func (t *table) rewrite(drop []int, add []column, start func() rewriter) {
	var (
		kept   []int
		header []string
	)
	for i, name := range t.Header {
		if !slices.Contains(drop, i) {
			kept, header = append(kept, i), append(header, name)
		}
	}
	for _, c := range add {
		for slices.ContainsFunc(header, func(name string) bool { return market.Fold(name) == market.Fold(c.name) }) {
			c.name += " 2"
		}
		header, t.chosen[market.Fold(c.name)] = append(header, c.name), c.role
	}
	width, l := len(t.Header), t.header.layout()
	ragged := l != nil && l.ragged
	t.Table = t.Derive(header, func() func(tabular.Row) []tabular.Row {
		convert := start()
		return func(row tabular.Row) (rows []tabular.Row) {
			if row.Err == nil && len(row.Cells) < width && !ragged {
				row.Err = errShort(len(row.Cells), width)
			}
			if row.Err != nil {
				row.Cells = slices.Clone(row.Cells)
				return []tabular.Row{row}
			}
			for _, added := range convert(row) {
				cells := make([]tabular.Cell, 0, len(header))
				for _, i := range kept {
					cells = append(cells, row.Cell(i))
				}
				rows = append(rows, tabular.Row{Line: row.Line, Breaks: row.Breaks, Cells: append(cells, added...)})
			}
			return rows
		}
	})
	t.rename(header)
	t.sample = t.Sample(sampleCells)
}

// always is the start of a rewriter that remembers nothing.
func always(r rewriter) func() rewriter { return func() rewriter { return r } }

func oneRow(texts ...string) [][]tabular.Cell {
	cells := make([]tabular.Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return [][]tabular.Cell{cells}
}

// filterRows applies each --where whose column the table has. Values of one column are alternatives.
func (t *table) filterRows() error {
	wanted := map[int][]string{}
	t.filtered = map[string]bool{}
	for _, condition := range t.options.Where {
		name, value, _ := strings.Cut(condition, "=")
		column := slices.Index(t.Names, market.Fold(name))
		if n, byNumber := positionOf(name); byNumber {
			column = n
		}
		if column >= 0 && column < len(t.Names) {
			wanted[column], t.filtered[t.Names[column]], t.run.used[condition] = append(wanted[column], value), true, true
			t.found("rows", condition, "--where")
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	t.rewrite(nil, nil, always(func(row tabular.Row) [][]tabular.Cell {
		for column, values := range wanted {
			if !slices.ContainsFunc(values, func(value string) bool { return sameLabel(value, row.Cell(column).Text) }) {
				return nil
			}
		}
		return oneRow()
	}))
	if len(t.sample) == 0 {
		t.report.Notes = append(t.report.Notes, fmt.Sprintf("%s: no row passes --where", t.Path))
	}
	return nil
}

// sameLabel ignores case and accents, but not the signs that tell A+ from A-.
func sameLabel(a, b string) bool {
	signs := func(s string) [2]int { return [2]int{strings.Count(s, "+"), strings.Count(s, "-")} }
	return strings.EqualFold(strings.TrimSpace(a), b) || market.Fold(a) != "" && market.Fold(a) == market.Fold(b) && signs(a) == signs(b)
}

// pairDatesAndTimes reads "Start date, Start time, End date, End time" as intervals, and not as bills.
func (t *table) pairDatesAndTimes() error {
	clock := t.first(colHourStart, colStart, colTime)
	if t.has(colFrom) && clock != colIgnored && !t.has(colDate) && t.mostly(t.column[clock], isClock) && !t.mostly(t.column[colFrom], isClock) {
		if t.has(colTo) {
			t.give(t.column[colTo], colIgnored)
		}
		t.give(t.column[colFrom], colDate)
	}
	return nil
}

func isClock(text string) bool {
	_, ok := tabular.ParseClock(text)
	return ok
}

// fillDown repeats a date or a code that is written only on the first of its rows. It stops where a time
// comes round again, since the row that had the next date is then missing.
func (t *table) fillDown() error {
	if len(t.sample) < 3 || !t.isMetered() {
		return nil
	}
	for _, r := range []role{colFrontier, colDate} {
		at := t.column[r]
		if at < 0 || t.sample[0].Cell(at).Text == "" || 2*len(t.texts(at)) > len(t.sample) {
			continue
		}
		identity := slices.DeleteFunc(t.columns(slices.Concat(stampRoles, []role{colFrontier, colMinutes, colVersion, colUnit})...), func(c int) bool { return c == at })
		sparseDates := r == colFrontier && t.has(colDate) && 2*len(t.texts(t.column[colDate])) <= len(t.sample)
		if r == colDate && !t.has(colTime, colHourStart, colStart, colEnd, colFrom, colTo) {
			continue
		}
		t.found(r.String(), "repeated down", "most rows leave %q empty", t.Header[at])
		t.rewrite([]int{at}, []column{{t.Header[at], r}}, func() rewriter {
			var last tabular.Cell
			seen := map[string]bool{}
			return func(row tabular.Row) [][]tabular.Cell {
				key := ""
				for _, c := range identity {
					key += row.Cell(c).Text + "\x00"
				}
				if cell := row.Cell(at); cell.Text != "" {
					last = cell
					clear(seen)
				} else if seen[key] {
					last = tabular.Cell{}
				}
				seen[key] = !sparseDates
				return [][]tabular.Cell{{last}}
			}
		})
	}
	return nil
}

func monthOf(text string) (time.Month, bool) {
	if n := number(text); n >= 1 && n <= 12 {
		return time.Month(n), true
	}
	return tabular.ParseMonthName(text)
}

func isSmallNumber(text string) bool { return len(text) <= 2 && isDigits(text) }

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// joinDateParts makes a date of a year, a month and a day, or a month of the first two.
func (t *table) joinDateParts() error {
	year, month, day := t.column[colYear], t.column[colMonth], t.column[colDate]
	hasDay := day >= 0 && t.mostly(day, isSmallNumber)
	if month < 0 || !t.has(colEnergy) && !t.wide() || !hasDay && (year < 0 || t.has(stampRoles...) || t.wide()) {
		return nil
	}
	if year < 0 && t.options.Year == 0 {
		return t.refuse(0, "the table has a month and a day, but no year; pass --year")
	}
	added, parts, fixedYear := column{t.Header[month], colMonth}, []int{year, month}, fmt.Sprint(t.options.Year)
	if hasDay {
		added, parts = column{t.Header[day], colDate}, append(parts, day)
	}
	t.found("date", "in parts", "the year, the month and any day have a column each")
	t.rewrite(parts, []column{added}, always(func(row tabular.Row) [][]tabular.Cell {
		text := row.Cell(year).Text
		if year < 0 {
			text = fixedYear
		} else if len(text) == 2 {
			text = "20" + text
		}
		m, ok := monthOf(row.Cell(month).Text)
		switch {
		case !ok:
			text = strings.TrimSpace(row.Cell(year).Text + " " + row.Cell(month).Text)
		case hasDay:
			text = fmt.Sprintf("%s-%02d-%s", text, m, row.Cell(day).Text)
		default:
			text = fmt.Sprintf("%s-%02d", text, m)
		}
		return oneRow(text)
	}))
	return nil
}

var (
	yearThenMonth = regexp.MustCompile(`^((?:19|20)\d\d)_?m?(\d\d?|[a-z]+)$`)
	monthThenYear = regexp.MustCompile(`^(?:(\d\d?|[a-z]+)_(?:del?_)?((?:19|20)\d\d)|([a-z]+)_?(\d\d))$`)
	firstOfAMonth = regexp.MustCompile(`^(\d{4})_(\d\d)_01(?:_00_00_00)?$`)
	periodName    = regexp.MustCompile(`period|^mes|month|ciclo`)
)

// parsePeriod reads 202501, 2025-01, 01/2025, enero de 2025 or ene-25, or a spreadsheet's date for one.
func parsePeriod(text string) (market.Month, bool) {
	text = market.Fold(text)
	var year, month string
	if m := yearThenMonth.FindStringSubmatch(text); m != nil && len(text) >= len("202501") {
		year, month = m[1], m[2]
	} else if m := firstOfAMonth.FindStringSubmatch(text); m != nil {
		year, month = m[1], m[2]
	} else if m := monthThenYear.FindStringSubmatch(text); m != nil {
		if year, month = m[2], m[1]; year == "" {
			year, month = "20"+m[4], m[3]
		}
	}
	m, ok := monthOf(month)
	return market.NewMonth(number(year), max(m, 1)), ok
}

// monthsToBills reads a table with one energy for each month as bills of calendar months.
func (t *table) monthsToBills() error {
	stamps := t.columns(stampRoles...)
	at := slices.IndexFunc(t.Names, periodName.MatchString)
	if t.has(colMonth) && len(stamps) == 0 {
		at = t.column[colMonth]
	} else if at < 0 && len(stamps) == 1 && !t.mostly(stamps[0], func(s string) bool { return firstOfAMonth.MatchString(market.Fold(s)) }) {
		at = stamps[0]
	}
	if at < 0 || !t.has(colEnergy) || t.wide() || slices.ContainsFunc(stamps, func(c int) bool { return c != at }) ||
		!t.mostly(at, func(s string) bool { _, ok := parsePeriod(s); return ok }) {
		return nil
	}
	t.found("interval", "a calendar month", "the column %q holds months", t.Header[at])
	t.rewrite([]int{at}, []column{{t.Header[at], colFrom}, {t.Header[at] + " (end)", colTo}}, always(func(row tabular.Row) [][]tabular.Cell {
		if month, ok := parsePeriod(row.Cell(at).Text); ok {
			return oneRow(month.First().String(), ((month + 1).First() - 1).String())
		}
		return oneRow(row.Cell(at).Text, "")
	}))
	return nil
}

// joinHourAndMinute makes a time of an hour and a minute. A column of minutes that never varies is a length.
func (t *table) joinHourAndMinute() error {
	r := t.first(colHourStart, colStart, colEnd, colTime)
	hour, minute := t.column[r], t.column[colMinutes]
	if r == colIgnored || minute < 0 || !t.has(colDate) || !t.mostly(hour, isSmallNumber) {
		return nil
	}
	if texts := t.distinct(minute, 2); len(texts) == 1 && lengthOf(texts[0]) > 0 {
		return nil
	}
	hours, err := t.numbersIn(hour)
	if err != nil {
		return err
	}
	minutes, err := t.numbersIn(minute)
	if err != nil {
		return err
	}
	// Hours 1 to 24 that have all their minutes are numbered, and are not a clock's.
	numbered := !hours[0] && hours[24] && (minutes[60] || len(minutes) > 1)
	if minutes[60] && !minutes[0] && r == colTime {
		r = colEnd
	}
	t.found("time", "in parts", "the columns %q and %q", t.Header[hour], t.Header[minute])
	t.rewrite([]int{hour, minute}, []column{{t.Header[hour], r}}, always(func(row tabular.Row) [][]tabular.Cell {
		h, m := row.Cell(hour).Text, row.Cell(minute).Text
		if !isSmallNumber(h) || !isSmallNumber(m) || number(m) > 60 {
			return oneRow(strings.TrimSuffix(h+":"+m, ":") + "?")
		}
		at := number(h)*60 + number(m)
		if numbered {
			at -= 60
		}
		return oneRow(clockText(at))
	}))
	return nil
}

func clockText(minute int) string { return fmt.Sprintf("%02d:%02d", minute/60, minute%60) }

// numbersIn returns the whole numbers, of up to four digits, in all the rows of a column.
func (t *table) numbersIn(column int) (map[int]bool, error) {
	numbers := map[int]bool{}
	for row, err := range t.Rows() {
		if err != nil {
			return nil, placed{err}
		}
		if text := row.Cell(column).Text; len(text) <= 4 && isDigits(text) {
			numbers[number(text)] = true
		}
	}
	return numbers, nil
}

var timeRange = regexp.MustCompile(`(?i)^(\d\d?|.*\d:\d\d(?: ?[ap]\.? ?m\.?| ?m\.)?)(?: ?[-–—/~] ?| (?:a|to|al|hasta) )(\d.*)$`)

// cutRange splits "00:00 - 01:00". The right side of 2025-03-03 04:00-05:00 is a time in some files and
// an offset in others, so a column holds ranges only if nearly all its cells span an interval.
func cutRange(text string) (from, to string, spans bool) {
	m := timeRange.FindStringSubmatch(text)
	if m == nil {
		return text, "", false
	}
	clock := func(s string) int {
		d, ok := tabular.ParseClock(s)
		if at := strings.IndexAny(s, " T"); !ok && at >= 0 {
			d, _ = tabular.ParseClock(s[at+1:])
		}
		return int(snap(d) / time.Minute)
	}
	return m[1], m[2], slices.Contains(lengths[:], (clock(m[2])-clock(m[1])+minutesPerDay)%minutesPerDay)
}

// splitRanges makes a start and an end of a column that holds both.
func (t *table) splitRanges() error {
	at := t.column[t.first(colTime, colDate)]
	if at < 0 || t.wide() || !t.has(colEnergy) || t.has(colHourStart, colStart, colEnd) || !t.mostly(at, func(s string) bool { _, _, ok := cutRange(s); return ok }) {
		return nil
	}
	if texts := t.distinct(at, 2); strings.Contains(texts[0], "T") && !strings.Contains(texts[0], "/") {
		return nil // RFC 3339, an hour before its own offset
	}
	t.rewrite([]int{at}, []column{{t.Header[at], colStart}, {t.Header[at] + " (end)", colEnd}}, always(func(row tabular.Row) [][]tabular.Cell {
		from, to, _ := cutRange(row.Cell(at).Text)
		return oneRow(from, to)
	}))
	return nil
}
