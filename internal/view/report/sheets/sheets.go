// Package sheets lays out baselines, verdicts, reductions and their changes as
// reports, for the replayer and for downloads from the web page.
package sheets

import (
	"fmt"
	"strings"

	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/view/report"
)

func text(name string) report.Column    { return report.Column{Name: name} }
func term(name string) report.Column    { return report.Column{Name: name, Holds: report.Terms} }
func message(name string) report.Column { return report.Column{Name: name, Holds: report.Messages} }
func energy(name string) report.Column  { return report.Column{Name: name, Decimals: 3} }
func percent(name string) report.Column { return report.Column{Name: name, Decimals: 1} }

func detail(c report.Column) report.Column   { c.Detail = true; return c }
func optional(c report.Column) report.Column { c.Optional = true; return c }
func signed(c report.Column) report.Column   { c.Signed = true; return c }

// list joins the items with commas.
func list[T any](items []T) string { return firstOf(items, len(items), len(items)) }

// firstOf joins up to most of the items, and says how many more there are of total.
func firstOf[T any](items []T, most, total int) string {
	words := make([]string, min(most, len(items)))
	for i := range words {
		words[i] = fmt.Sprint(items[i])
	}
	if total > len(words) {
		return fmt.Sprintf("%s and %d more", strings.Join(words, ", "), total-len(words))
	}
	return strings.Join(words, ", ")
}

// sentence returns a result's sentence. It stays as given unless it is not in the language asked for.
func sentence(given string, in func(deviation.Language) string) report.Worded {
	return func(l lang.Language) any {
		other := map[lang.Language]deviation.Language{lang.English: deviation.Spanish, lang.Spanish: deviation.English}[l]
		if l == "" || given != in(other) {
			return given
		}
		return in(deviation.Language(l))
	}
}

// category returns a category's name. One that the user made up is the same in every language.
func category(c market.Category) report.Worded {
	return func(l lang.Language) any {
		if l == lang.Spanish {
			return deviation.Spanish.CategoryName(c)
		}
		return c
	}
}

// mark returns yes if set is true. Otherwise it returns an empty cell, so that the few rows with yes stand
// out.
func mark(set bool) any { return when(set, true) }

// orZero returns what p points to, or the zero value.
func orZero[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

// field returns a figure of *p, or nil if p is nil.
func field[T any](p *T, get func(*T) float64) *float64 {
	if p == nil {
		return nil
	}
	return new(get(p))
}

// ifAny returns a count, or an empty cell for 0.
func ifAny(n int) any {
	if n == 0 {
		return nil
	}
	return n
}
