package evidence

import (
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
)

// none stands where there is no figure.
const none = "–"

// words writes texts, figures and dates in one language.
type words struct {
	language deviation.Language
	printer  *message.Printer
}

func wordsIn(l lang.Language) words {
	if l == lang.Spanish {
		return words{deviation.Spanish, message.NewPrinter(language.Spanish)}
	}
	return words{deviation.English, message.NewPrinter(language.English)}
}

func (w words) pick(es, en string) string {
	if w.language == deviation.Spanish {
		return es
	}
	return en
}

func (w words) sprintf(es, en string, args ...any) string {
	return fmt.Sprintf(w.pick(es, en), args...)
}

// number writes 1.234,5 or 1,234.5.
func (w words) number(x float64, decimals int) string {
	text := w.printer.Sprintf("%.*f", decimals, math.Abs(x))
	if x < 0 && strings.ContainsAny(text, "123456789") {
		return "−" + text
	}
	return text
}

// plain writes a setting's value, with only the decimals that it has.
func (w words) plain(x float64) string {
	return strings.TrimRight(strings.TrimRight(w.number(x, 6), "0"), ".,")
}

// energy has three decimals, so that a day's figure is exact: days are whole Wh.
func (w words) energy(kwh float64) string { return w.number(kwh, 3) }
func (w words) kwh(x float64) string      { return w.energy(x) + "\u00a0kWh" }

func (w words) optional(kwh *float64) string {
	if kwh == nil {
		return none
	}
	return w.energy(*kwh)
}

func (w words) percent(x float64) string { return w.number(x, 2) + w.pick("\u00a0%", "%") }

func (w words) days(n int) string {
	if n == 1 {
		return w.pick("1 día", "1 day")
	}
	return w.sprintf("%d días", "%d days", n)
}

func (w words) date(d market.Date) string {
	return d.UTC().Format(w.pick("02/01/2006", "2\u00a0Jan\u00a02006"))
}

func (w words) shortDate(d market.Date) string { return d.UTC().Format(w.pick("02/01", "2\u00a0Jan")) }

func (w words) span(from, to market.Date) string {
	if from == to {
		return w.date(from)
	}
	return w.date(from) + " – " + w.date(to)
}

func (w words) moment(t time.Time) string {
	return w.date(market.DateOf(t)) + " " + t.In(market.Zone).Format("15:04")
}

func (w words) month(m market.Month) string {
	names := w.pick("enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
		"January February March April May June July August September October November December")
	return w.sprintf("%s de %d", "%s %d", strings.Fields(names)[m.OfYear()-1], m.Year())
}

// weekday names a day of the week, from 0 for Monday.
func (w words) weekday(i int) string {
	return strings.Fields(w.pick("Lunes Martes Miércoles Jueves Viernes Sábado Domingo", "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"))[i]
}

func (w words) dayType(t market.DayType) string {
	return [...]string{w.pick("Laboral", "Weekday"), w.pick("Sábado", "Saturday"), w.pick("Domingo", "Sunday"), w.pick("Festivo", "Holiday")}[t]
}

func (w words) version(v market.Version) string {
	if v == market.Meter {
		return w.pick("medidor", "meter")
	}
	return v.String()
}

// list joins the items that fit in about so many characters, and says how many more there are. The first always fits.
func (w words) list(items []string, separator string, room int) string {
	n := 0
	for n < len(items) {
		if room -= utf8.RuneCountInString(items[n] + separator); room < 0 && n > 0 {
			return strings.Join(items[:n], separator) + w.sprintf(" y %d más", " and %d more", len(items)-n)
		}
		n++
	}
	return strings.Join(items, separator)
}

// clip puts a user's text on one line, and shortens it to so many characters. It drops the marks that change the direction
// of writing, which would otherwise reverse the figures after them.
func clip(text string, most int) string {
	words := strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	})
	if all := []rune(strings.Join(words, " ")); len(all) > most {
		return string(all[:most-1]) + "…"
	}
	return strings.Join(words, " ")
}
