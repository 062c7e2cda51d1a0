package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// row reads one row's cells, and keeps the first fault that it meets.
type row struct {
	tabular.Row
	table   *table
	numbers *tabular.Numbers
}

func (r *row) failf(format string, args ...any) {
	r.Err = cmp.Or(r.Err, fmt.Errorf(format, args...))
}

func (r *row) place() string { return fmt.Sprintf("%s:%d", r.table.Path, r.Line) }

func (r *row) cell(f field) tabular.Cell {
	if column, ok := r.table.columns[f]; ok {
		return r.Cell(column)
	}
	return tabular.Cell{}
}

func (r *row) text(f field) string { return strings.Join(strings.Fields(r.cell(f).Text), " ") }

// number returns a cell's value, and false if it is empty or faulty.
func (r *row) number(f field) (float64, bool) {
	c := r.cell(f)
	if c.Text == "" || c.Text == "-" {
		return 0, false
	}
	percent := false
	if f == useShare {
		c.Text, percent = strings.CutSuffix(c.Text, "%")
	}
	c.Text = strings.TrimSpace(strings.Trim(c.Text, "$"))
	d, err := r.numbers.Parse(c)
	if err != nil {
		r.failf("%s: %w", f, err)
		return 0, false
	}
	if percent {
		d.Exponent -= 2
	}
	// Within these bounds no product, quotient or square of the method overflows.
	x := d.Float()
	if size := math.Abs(x); size > 1e18 || size < 1e-18 && d.Digits != 0 {
		r.failf("%s: %.40q is out of range", f, c.Text)
		return 0, false
	}
	return x, true
}

func (r *row) notNegative(f field, x float64) float64 {
	if x < 0 {
		r.failf("%s is %v, and cannot be negative", f, x)
	}
	return x
}

// amount returns a number that cannot be negative, or 0 if the cell is empty.
func (r *row) amount(f field) float64 {
	x, _ := r.number(f)
	return r.notNegative(f, x)
}

// factor returns a multiplier, which is 1 if absent. An empty cell in a column
// that is there may be an oversight, so it is noted.
func (r *row) factor(f field) float64 {
	x, ok := r.number(f)
	if !ok && r.Err == nil && r.table.has(f) {
		r.table.assumed[f] = append(r.table.assumed[f], r.Line)
	}
	if !ok {
		return 1
	}
	return r.notNegative(f, x)
}

// needed returns an amount that must be there.
func (r *row) needed(f field) float64 {
	if _, ok := r.number(f); !ok {
		r.failf("%s is empty", f)
	}
	return r.amount(f)
}

// exclusion returns why the row's operator is excluded, or "". The column
// "excluded" holds the reason itself, or a yes or a no beside a column "reason".
func (r *row) exclusion() string {
	mark, why := r.text(excluded), r.text(reason)
	switch folded := market.Fold(mark); {
	case folded == "" && why != "":
		r.failf("there is a reason (%.40q), but the column excluded does not say yes or no", why)
	case slices.Contains([]string{"", "no", "n", "false", "falso", "f", "0"}, folded):
	case slices.Contains([]string{"yes", "y", "si", "s", "x", "true", "t", "verdadero", "v", "1"}, folded):
		if why == "" {
			r.failf("an exclusion needs its reason: write it in place of %q, or in a column named reason", mark)
		}
		return why
	case why != "":
		return mark + ": " + why
	default:
		return mark
	}
	return ""
}
