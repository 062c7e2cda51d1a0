//go:build bench

package bench

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"
)

// sample is the measurements of one thing.
type sample []float64

func (s *sample) add(x float64) { *s = append(*s, x) }

func (s sample) quantile(q float64) float64 {
	return slices.Sorted(slices.Values(s))[int(q*float64(len(s)-1)+0.5)]
}

func (s sample) median() float64 { return s.quantile(0.5) }

// in writes the median and the range. A sample in "ms" holds seconds.
func (s sample) in(unit string) string {
	factor := 1.0
	if unit == "ms" {
		factor = 1e3
	}
	text := digits(factor*s.median()) + " " + unit
	if len(s) > 1 {
		text += fmt.Sprintf(" (%s to %s)", digits(factor*slices.Min(s)), digits(factor*slices.Max(s)))
	}
	return text
}

// digits writes three significant digits, or more for a number above 999.
func digits(x float64) string {
	decimals := 2
	if x != 0 {
		decimals = min(3, max(0, 2-int(math.Floor(math.Log10(math.Abs(x))))))
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// goal is the target of a figure. The zero value is no target.
type goal struct {
	text string
	met  func(float64) bool
}

func atMost(limit float64, unit string) goal {
	return goal{fmt.Sprintf("at most %g%s", limit, unit), func(x float64) bool { return x <= limit }}
}

func atLeast(limit float64) goal {
	return goal{fmt.Sprintf("at least %g×", limit), func(x float64) bool { return x >= limit }}
}

// row prints a row of the table in docs/performance.md. A missed target is reported, and fails nothing.
func row(what string, g goal, value float64, format string, args ...any) {
	if g.met != nil && g.met(value) {
		g.text += ": met"
	} else if g.met != nil {
		g.text += ": MISSED"
	}
	fmt.Printf("| %s | %s | %s |\n", what, fmt.Sprintf(format, args...), g.text)
}

func figure(what, format string, args ...any) { row(what, goal{}, 0, format, args...) }

// ratio prints the median of one sample divided by that of another.
func ratio(what string, g goal, one, other sample, unit string) {
	x := one.median() / other.median()
	row(what, g, x, "**%.2f×**: %s against %s", x, one.in(unit), other.in(unit))
}

// heading prints a benchmark's first row and, at its end, how long it took.
func heading(b *testing.B, format string, args ...any) {
	figure("**"+b.Name()[len("Benchmark"):]+"**", format, args...)
	began := time.Now()
	b.Cleanup(func() { note("%s took %.0f s", b.Name(), time.Since(began).Seconds()) })
}

// note prints a line that is not part of the table.
func note(format string, args ...any) {
	fmt.Printf("# %s %s\n", time.Now().Format(time.TimeOnly), fmt.Sprintf(format, args...))
}
