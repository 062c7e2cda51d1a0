package meterfile

// Cells that hold no value: totals, signs for "no data" and quality marks.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

var (
	totalWord   = regexp.MustCompile(`^(gran_|grand_)?(sub_?)?(total(es|s)?|suma?|promedio|media|average|mean|maxim(o|um)|minim(o|um)|max|min)(_|$)`)
	noDataWords = `sin_(datos?|lectura|medida|medicion|informacion|registro|comunicacion)|no_?(data|reading|read|value|disponible|hay_datos?|leido)|not_available|unavailable|missing|(dato_)?faltante|ausente`
	noData      = regexp.MustCompile(`^(n_?[ad]|s_?[di]|nan|null|nul[oa]|none|vacio|` + noDataWords + `)$`)
	missingMark = regexp.MustCompile(`^(` + noDataWords + `)(_|$)`)
	invalidMark = regexp.MustCompile(`^(invalid[oa]?|no_valid[oa]|not_valid|error|erroneo|bad|falla|fallid[oa]|fail(ed|ure)?|nul[oa]|null|gap|hueco|perdid[oa]|lost)(_|$)`)
	guessMark   = regexp.MustCompile(`^(estima|interpola|sustitu|substitu|calculad)`)
	goodMark    = regexp.MustCompile(`^(|real|ok|valid[oa]?|validad[oa]|validated|good|buen[oa]|actual|medid[oa]|measured|normal|correct[oa]?|leid[oa])$`)
)

func isTotal(text string) bool { return totalWord.MatchString(market.Fold(text)) }

func isDash(text string) bool { return strings.Trim(text, "-–—−") == "" }

func isNoData(text string) bool {
	return isDash(text) || text[0] > '9' && noData.MatchString(market.Fold(text)) || text == "#N/A" || text == "#N/D"
}

func marksMissing(text string) bool { return missingMark.MatchString(market.Fold(text)) }

// isMissing reports whether a value's cell says that there is none. In our own layouts, which programs
// write, NaN and its like are the sign of a fault.
func (t *table) isMissing(text string) bool { return isDash(text) || !t.own && isNoData(text) }

// isTotalRow knows a row that sums up others: it says so, and has no time of its own.
func (p *parser) isTotalRow(row tabular.Row) bool {
	if !p.has(stampRoles...) && !p.wide() || !slices.ContainsFunc(row.Cells, func(c tabular.Cell) bool { return isTotal(c.Text) }) {
		return false
	}
	return slices.ContainsFunc(p.columns(stampRoles...), func(column int) bool {
		text := row.Cell(column).Text
		return text == "" && !p.layout.ragged || isTotal(text) || isTotal(row.Cell(0).Text) && !tabular.IsDate(text) && !isClock(text)
	})
}

// quality is what a row's mark says of its value.
type quality uint8

const (
	measured quality = iota
	estimated
	missing
	unknownMark
)

type mark struct {
	quality quality
	rare    *rare // holds the text of an unknown one
}

func parseMark(text string) (mark, error) {
	switch name := market.Fold(text); {
	case missingMark.MatchString(name), invalidMark.MatchString(name):
		return mark{quality: missing}, nil
	case guessMark.MatchString(name):
		return mark{quality: estimated}, nil
	case goodMark.MatchString(name) && name != "":
		return mark{}, nil
	}
	return mark{unknownMark, &rare{mark: text}}, nil
}

// markUse is what the rows with one unknown mark hold.
type markUse struct {
	text    string
	line    int
	nonZero bool
}

// noteMark counts a row by its quality mark.
func (t *table) noteMark(r *record) {
	nonZero := r.energy != energy{} || r.hours != nil && r.hours.Total() > 0
	t.anyEnergy = t.anyEnergy || nonZero
	switch r.quality {
	case missing:
		t.report.MarkedMissing++
	case estimated:
		t.report.Estimated++
	case unknownMark:
		i := slices.IndexFunc(t.marks, func(m markUse) bool { return m.text == r.rare.mark })
		if i >= 0 {
			t.marks[i].nonZero = t.marks[i].nonZero || nonZero
		} else if len(t.marks) < 32 && r.present != 0 {
			t.marks = append(t.marks, markUse{r.rare.mark, r.line, nonZero})
		}
	case measured:
	}
}

// checkMarks refuses a quality mark that is not known and goes only with zeros, which may stand for no data.
func (t *table) checkMarks() error {
	for _, m := range t.marks {
		if name := t.Header[t.column[colQuality]]; !m.nonZero && t.anyEnergy && !remarkName.MatchString(market.Fold(name)) && !t.filtered[market.Fold(name)] {
			return t.refuse(m.line, "every row that the column %q marks %q is zero, which may mean no data; pass --where %q with each mark to keep, or --column %q if the zeros are real",
				name, m.text, fmt.Sprint(name, "=", likeliest(t.distinct(t.column[colQuality], 8))), "ignore="+name)
		}
	}
	return nil
}
