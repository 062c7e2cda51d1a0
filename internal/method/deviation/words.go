package deviation

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"lineabase/internal/market"
)

// pick returns the text of the language. Any but English is Spanish.
func (l Language) pick(es, en string) string {
	if l == English {
		return en
	}
	return es
}

func (l Language) sprintf(es, en string, args ...any) string {
	return fmt.Sprintf(l.pick(es, en), args...)
}

// number writes x with up to the given decimals: 1.234,5 as in Colombia, or 1,234.5.
func (l Language) number(x float64, decimals int) string {
	scale := math.Pow10(decimals)
	x = math.Round(x*scale) / scale
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'f', decimals, 64), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + l.pick(".", ",") + whole[i:]
	}
	if x < 0 {
		whole = "-" + whole
	}
	if fraction = strings.TrimRight(fraction, "0"); fraction != "" {
		return whole + l.pick(",", ".") + fraction
	}
	return whole
}

func (l Language) kwh(x float64) string { return l.number(x, 1) + " kWh" }

func (l Language) percent(x float64) string { return l.number(x, 1) + l.pick(" %", "%") }

// change writes a percentage with its sign.
func (l Language) change(pct float64) string {
	if pct >= 0.05 {
		return "+" + l.percent(pct)
	}
	return l.percent(pct)
}

var spanishMonths = [...]string{
	"enero", "febrero", "marzo", "abril", "mayo", "junio", "julio", "agosto", "septiembre", "octubre", "noviembre", "diciembre",
}

func (l Language) monthName(m market.Month) string {
	return l.pick(spanishMonths[m.OfYear()-1], m.OfYear().String())
}

func (l Language) month(m market.Month) string {
	return l.sprintf("%s de %d", "%s %d", l.monthName(m), m.Year())
}

// Date writes a date in words: 9 de septiembre de 2025, or 9 September 2025.
func (l Language) Date(d market.Date) string {
	return l.sprintf("%d de %s", "%d %s", d.UTC().Day(), l.month(d.Month()))
}

func (l Language) span(from, to market.Date) string {
	return l.sprintf("del %s al %s", "from %s to %s", l.Date(from), l.Date(to))
}

var spanishCategories = map[market.Category]string{
	market.Residential: "residencial", market.Mall: "centro comercial", market.CommonArea: "zona común",
	market.Education: "educación", market.Commercial: "comercial", market.Official: "oficial",
}

// CategoryName returns a category's name as it is written in the language.
func (l Language) CategoryName(c market.Category) string {
	plain := strings.ReplaceAll(string(c), "_", " ")
	return l.pick(cmp.Or(spanishCategories[c], plain), plain)
}

var spanishNotes = map[market.NoteKind]string{
	market.Suspension: "suspensión", market.Vacant: "predio desocupado", market.Works: "adecuación",
	market.Reconnection: "reconexión", market.Occupancy: "ocupación", market.LoadIncrease: "aumento de carga",
	market.MeterChange: "cambio de medidor", market.NewUser: "cambio de usuario",
}

// NoteName returns the name of a kind of note as it is written in the language.
func (l Language) NoteName(k market.NoteKind) string {
	return l.pick(cmp.Or(spanishNotes[k], string(k)), strings.ReplaceAll(string(k), "_", " "))
}
