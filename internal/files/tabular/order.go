package tabular

import (
	"regexp"
	"slices"
	"time"

	"lineabase/internal/market"
)

// numericDate matches a date that starts with three numbers, the first of which is no year of four digits.
var numericDate = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d?)\b`)

// Order returns the order in which the dates are read, and the line that proves it, or 0.
// The order is empty while no cell has needed one. Call it only when no Parse is running.
func (d *Dates) Order() (Order, int) { return d.order, d.proof }

// Question refuses a column of dates that should be consecutive days, and are so only in
// another order than the one that they would be read in. It returns the line to name.
func (d *Dates) Question(t *Table, column int, sample []Row) (line int, err error) {
	const enough = 8
	if d.flag != "" || len(sample) == 0 || !numericDate.MatchString(sample[0].Cell(column).Text) {
		return 0, nil
	}
	if err := d.decide(); err != nil {
		return 0, Unreadable{err}
	}
	if d.proof > 0 && len(numericDate.FindStringSubmatch(sample[0].Cell(column).Text)[3]) == 4 {
		return 0, nil
	}
	var texts []string
	previous := ""
	for row, err := range t.Rows() {
		if err != nil || len(texts) == enough {
			break
		}
		if cell := row.Cell(column).Text; cell != previous {
			if text := numericDate.FindString(cell); text != "" && !slices.Contains(texts, text) {
				if texts = append(texts, text); len(texts) == 2 {
					line = row.Line
				}
			}
			previous = cell
		}
	}
	for _, order := range []Order{DayFirst, MonthFirst, YearFirst} {
		if consecutive(texts, order) > 2*consecutive(texts, d.order) {
			return line, Ambiguousf("the dates in %q, such as %s and %s, are months or years apart in the order %s, and consecutive days in the order %s; pass --date-order %s, or --date-order %s if they are that far apart",
				t.Header[column], texts[0], texts[1], d.order, order, order, d.order)
		}
	}
	return 0, nil
}

// consecutive counts the dates whose next day is among them.
func consecutive(texts []string, order Order) (n int) {
	var dates []market.Date
	for _, text := range texts {
		if date, err := parseDate(text, order, 0); err == nil {
			dates = append(dates, date)
		}
	}
	for _, date := range dates {
		if slices.Contains(dates, date+1) {
			n++
		}
	}
	return n
}

// HalfConvertedDates refuses a column that a spreadsheet read in the wrong order: it made dates
// of days 1 to 12, with day and month swapped, and left the rest as text. It returns the line to name.
func (t *Table) HalfConvertedDates(column int) (line int, err error) {
	var stored, swapped market.Span
	text := ""
	for row, err := range t.Rows() {
		if err != nil {
			break
		}
		cell := row.Cell(column)
		if at, err := time.Parse(time.DateTime, cell.Text); cell.Date && err == nil {
			if at.Day() > 12 {
				return 0, nil
			}
			date, other := market.NewDate(at.Date()), market.NewDate(at.Year(), time.Month(at.Day()), int(at.Month()))
			stored, swapped = stored.Join(market.Span{From: date, To: date}), swapped.Join(market.Span{From: other, To: other})
		} else if m := numericDate.FindStringSubmatch(cell.Text); m == nil && cell.Text != "" && line == 0 && stored.Empty() || m != nil && max(number(m[1]), number(m[2])) <= 12 {
			return 0, nil // a spreadsheet would have converted this one too
		} else if m != nil {
			order := DayFirst
			if number(m[2]) > 12 {
				order = MonthFirst
			}
			if date, err := parseDate(m[0], order, 0); err == nil {
				stored, swapped = stored.Join(market.Span{From: date, To: date}), swapped.Join(market.Span{From: date, To: date})
			}
			if line == 0 {
				line, text = row.Line, cell.Text
			}
		}
	}
	if swapped.Len() >= stored.Len() {
		return 0, nil
	}
	if line == 0 { // days 1 to 12 alone, so all were converted
		if stored.Len() <= 28 || swapped.Len() > 12 {
			return 0, nil
		}
		return t.HeaderLine, SwappedDates(Ambiguousf("the dates in %q are a month apart, and would be consecutive days with day and month swapped, as a spreadsheet may have done; import the original again with the right order of dates, or pass --date-order dmy if they are right", t.Header[column]).Error())
	}
	return line, Ambiguousf("a spreadsheet converted only half of the column %q: days 1 to 12 are dates with day and month swapped, and the rest, such as %q, are text; use the original file, or import it again with the right order of dates", t.Header[column], text)
}

// SwappedDates is the doubt about a column that may have been wholly converted in the wrong order.
type SwappedDates string

func (s SwappedDates) Error() string { return string(s) }

// Unwrap makes it Ambiguous.
func (s SwappedDates) Unwrap() error { return Ambiguous(s) }
