package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
)

// Ambiguous is the error for a file that can be read in more than one way. Its text names the flag that
// decides how to read it. Skipping the row would not solve it.
type Ambiguous string

func (a Ambiguous) Error() string { return string(a) }

// Ambiguousf formats an Ambiguous.
func Ambiguousf(format string, args ...any) error { return Ambiguous(fmt.Sprintf(format, args...)) }

// Mark is a decimal mark. It is a flag's value: give that flag the name "decimal".
type Mark byte

// The decimal marks. Zero is none chosen.
const (
	Point Mark = '.'
	Comma Mark = ','
)

func (m Mark) String() string { return map[Mark]string{Point: "point", Comma: "comma"}[m] }

// Type names the values, for a flag's help.
func (Mark) Type() string { return "point|comma" }

// Set reads a flag's value.
func (m *Mark) Set(s string) error {
	marks := map[string]Mark{"point": Point, "punto": Point, ".": Point, "comma": Comma, "coma": Comma, ",": Comma}
	if *m = marks[strings.ToLower(s)]; *m == 0 {
		return errors.New("want point or comma")
	}
	return nil
}

// Order is the order of day and month in 01/02/2024. It is a flag's value: give
// that flag the name "date-order".
type Order string

// The orders. The empty one is none chosen.
const (
	DayFirst   Order = "dmy"
	MonthFirst Order = "mdy"
	YearFirst  Order = "ymd" // of dates whose year has two digits
)

func (o Order) String() string { return string(o) }

// Type names the values, for a flag's help.
func (Order) Type() string { return "dmy|mdy|ymd" }

// Set reads a flag's value.
func (o *Order) Set(s string) error {
	if *o = Order(strings.ToLower(s)); *o != DayFirst && *o != MonthFirst && *o != YearFirst {
		return errors.New("want dmy, mdy or ymd")
	}
	return nil
}

const (
	// A cell "proves" a style, and votes for it, if it can be read only in that style. A poll reads
	// votingRows rows or collects enoughVotes votes, so that one mistyped cell does not decide the style.
	votingRows, enoughVotes = 500, 200
	// assumedRows is how many rows are searched for proof when a decimal point is assumed. The limit avoids
	// reading a huge file twice. A decimal comma after those rows gives an error, not a wrong number.
	assumedRows = 20_000
)

// poll counts the cells that can be read in only one of two styles.
type poll struct {
	votes [2]int
	line  [2]int // of the first vote
}

// takePoll counts the votes in the columns. If the first votingRows rows have none, it continues until some
// cell votes. If most is not zero, it reads at most that many rows.
func (t *Table) takePoll(columns []int, most int, readable func(c Cell, style int) bool) (p poll, err error) {
	rows := 0
	previous := make([]Cell, len(columns))
	for row, err := range t.Rows() {
		if err != nil {
			return p, err
		}
		for i, column := range columns {
			cell := row.Cell(column)
			if row.Err != nil || cell == previous[i] {
				continue
			}
			previous[i] = cell
			if first := readable(cell, 0); first != readable(cell, 1) {
				style := 1
				if first {
					style = 0
				}
				p.votes[style]++
				p.line[style] = cmp.Or(p.line[style], row.Line)
			}
		}
		if rows++; rows == most || rows >= votingRows && p.votes != [2]int{} || p.votes[0]+p.votes[1] >= enoughVotes {
			break
		}
	}
	return p, nil
}

// choose returns the style that the file proves, and a line that proves it. If both styles have votes, the
// flag decides, or else the majority. With no votes, it returns the flag or the fallback, and line 0.
func choose[T comparable](p poll, styles [2]T, flag, fallback T) (T, int) {
	for i, style := range styles {
		if style == flag && p.votes[i] > 0 {
			return style, p.line[i]
		}
	}
	switch {
	case p.votes[1] > p.votes[0]:
		return styles[1], p.line[1]
	case p.votes[0] > 0:
		return styles[0], p.line[0]
	}
	return cmp.Or(flag, fallback), 0
}

// Numbers reads a table's numbers. It is safe for concurrent use.
type Numbers struct {
	decide func() error
	mark   atomic.Uint32
	proof  int
}

// Numbers returns the reader for the numbers in the given columns. Their decimal
// mark is the one that they prove (12,5 or 1.234,5 does; 1.234 does not), else
// flag, else a point if the file is comma-separated or pointIsUsual. The file is
// searched for proof only once a cell needs it.
func (t *Table) Numbers(columns []int, flag Mark, pointIsUsual bool) *Numbers {
	marks := [2]Mark{Point, Comma}
	var usual Mark
	most := 0
	if pointIsUsual || t.Delimiter == ',' {
		usual, most = Point, assumedRows
	}
	n := new(Numbers)
	n.decide = sync.OnceValue(func() error {
		p, err := t.takePoll(columns, most, func(c Cell, style int) bool {
			_, ok := parseDecimal(c.SplitUnit().Text, byte(marks[style]))
			return ok || c.Number
		})
		mark, proof := choose(p, marks, flag, usual)
		if err != nil && proof == 0 {
			return err
		}
		n.proof = proof // once there is proof, a later error is left for the main pass to report
		n.mark.Store(uint32(mark))
		return nil
	})
	return n
}

// Mark returns the decimal mark, or zero while no cell has needed it.
func (n *Numbers) Mark() Mark { return Mark(n.mark.Load()) }

// Proof returns the line that proves the decimal mark, or 0. Call it only when no Parse is running.
func (n *Numbers) Proof() int { return n.proof }

// Parse reads a cell that is not empty.
func (n *Numbers) Parse(c Cell) (Decimal, error) {
	if c.Merged {
		return Decimal{}, fmt.Errorf("the cell is merged with the one above, so %.40q may be of either row", c.Text)
	}
	mark := n.Mark()
	if c.Number || mark == 0 && !strings.ContainsAny(c.Text, ".,") {
		mark = Point
	} else if mark == 0 {
		if err := n.decide(); err != nil {
			return Decimal{}, Unreadable{err}
		}
		mark = n.Mark()
	}
	if mark != 0 {
		if d, ok := parseDecimal(c.Text, byte(mark)); ok {
			return d, nil
		}
	}
	_, asPoint := parseDecimal(c.Text, '.')
	_, asComma := parseDecimal(c.Text, ',')
	switch {
	case !asPoint && !asComma:
		return Decimal{}, fmt.Errorf("%.40q is not a number", c.Text)
	case mark == 0:
		return Decimal{}, Ambiguousf("%.40q may have a decimal mark or a thousands mark, and no other number in the file shows which; pass --decimal point or --decimal comma", c.Text)
	case n.proof == 0:
		return Decimal{}, Ambiguousf("%.40q does not have a decimal %s, which the rows above it were taken to have; pass --decimal %s", c.Text, mark, Point+Comma-mark)
	}
	return Decimal{}, fmt.Errorf("%.40q does not have a decimal %s, as line %d has", c.Text, mark, n.proof)
}

// Unreadable wraps an error found elsewhere in the file, during the search for proof. It names its own line,
// and is not about the cell being read.
type Unreadable struct{ Err error }

func (u Unreadable) Error() string { return u.Err.Error() }

func (u Unreadable) Unwrap() error { return u.Err }

// Dates reads a table's dates and times. It is safe for concurrent use.
type Dates struct {
	decide      func() error
	year        int
	flag, order Order
	proof       int
}

// Dates returns the reader for the dates in the given columns. Their order is
// the one that they prove (01/13/2024 does), else flag, else day first. A date
// with no year takes year, unless that is zero.
func (t *Table) Dates(columns []int, flag Order, year int) *Dates {
	orders := [2]Order{DayFirst, MonthFirst}
	d := &Dates{year: year, flag: flag}
	if flag == YearFirst {
		flag = ""
	}
	d.decide = sync.OnceValue(func() error {
		p, err := t.takePoll(columns, 0, func(c Cell, style int) bool {
			if !mayProveOrder(c.Text) {
				return true
			}
			_, err := parseStamp(c.Text, orders[style], year)
			return !errors.Is(err, errNotDate)
		})
		if d.order, d.proof = choose(p, orders, flag, DayFirst); d.proof == 0 {
			return err
		}
		return nil
	})
	return d
}

// mayProveOrder quickly rules out dates such as 01/02/2024, which are valid in both orders. A search for
// proof may read millions of them.
func mayProveOrder(s string) bool {
	return len(s) < 6 || !allDigits(s[:2]) || isDigit(s[2]) || !allDigits(s[3:5]) || s[:2] > "12" || s[3:5] > "12"
}

// Parse reads a cell that is not empty. A time with no offset is Colombian.
func (d *Dates) Parse(s string) (Stamp, error) {
	order := DayFirst
	if d.flag == YearFirst {
		if m := numericDate.FindStringSubmatch(s); m != nil && len(m[3]) < 4 {
			order = YearFirst
		}
	}
	stamp, err := parseStamp(s, order, d.year)
	if yearFirst := len(s) >= 4 && allDigits(s[:4]); !yearFirst && order != YearFirst {
		if other, otherErr := parseStamp(s, MonthFirst, d.year); other != stamp || !errors.Is(otherErr, err) {
			if err := d.decide(); err != nil {
				return Stamp{}, Unreadable{err}
			}
			if d.order == MonthFirst {
				stamp, err = other, otherErr
			}
			if errors.Is(err, errNotDate) && d.proof > 0 {
				return Stamp{}, fmt.Errorf("%.40q is not a date in the order %s, which line %d has", s, d.order, d.proof)
			}
		}
	}
	switch {
	case errors.Is(err, errNoYear):
		return Stamp{}, Ambiguousf("%.40q has no year; pass --year", s)
	case err != nil:
		return Stamp{}, fmt.Errorf("%.40q is not a date", s)
	}
	return stamp, nil
}
