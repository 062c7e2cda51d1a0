package render

import (
	"cmp"
	_ "embed" // for the page
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"
	"strings"

	"lineabase/internal/lang"
	"lineabase/internal/method/charge"
	"lineabase/internal/safe"
)

//go:embed report.html
var pageText string

// page returns the template in a language. Its function t takes a format of the catalogue, and say a finished message.
func page(l lang.Language) *template.Template {
	return template.Must(template.New("report").Funcs(template.FuncMap{
		"t":         func(format string, args ...any) string { return l.Text(fmt.Sprintf(format, args...)) },
		"say":       func(message string) string { return safe.Printable(l.Text(message)) },
		"exclusion": func(reason string) string { return safe.Printable(exclusion(l, reason)) },
		"text":      safe.Printable,
		"number":    l.Number,
		"fixed":     func(places int, value any) string { return l.Number(fixed(places, value)) },
		"short":     func(x float64) string { return l.Number(short(x)) },
		"pvalue":    func(p *float64) string { return l.Number(pValue(p)) },
		"money":     func(x float64) string { return l.Number(money(x)) },
		"percent":   func(x float64) string { return l.Number(short(100*x)) + "%" },
		"minor":     func(warning string) bool { return warning == charge.JarqueBeraWarning },
		"above":     func(a, b *float64) bool { return a != nil && b != nil && *a > *b },
	}).Parse(pageText))
}

// section is one group's part of the page.
type section struct {
	*charge.Result
	IsNormal, Inventory bool
	Before, After       *illustrated
	LeftOut             []leftOut
}

type illustrated struct {
	stage
	Plots []plot
}

type leftOut struct {
	Operator string
	charge.AssetCost
}

// HTML writes a page with each step of each charge. It has no script and loads
// nothing, and the same results always give the same bytes.
func HTML(w io.Writer, language lang.Language, results []charge.Result, sources, warnings []string) error {
	var sections []section
	for i := range results {
		r := &results[i]
		s := section{Result: r, IsNormal: r.Normal != nil && *r.Normal, Inventory: hasInventory(*r)}
		illustrate := func(st stage, name string) *illustrated {
			u := unitOf(name, st.Moments)
			return &illustrated{st, []plot{histogram(st, u, r.Deviations), quantilePlot(st, u, r.Included(), language)}}
		}
		all := stages(r)
		if len(all) > 0 {
			s.Before = illustrate(all[0], "Mean cost, $/kWh")
		}
		if len(all) > 1 {
			s.After = illustrate(all[1], "Transformed cost")
		}
		if s.Before != nil && !s.IsNormal { // the charge is not mean + ND·s of these values
			s.Before.Plots[0].Charge = nil
		}
		for _, o := range r.Operators {
			if o.Breakdown == nil {
				continue
			}
			for _, a := range o.Breakdown.Assets {
				if a.LeftOut != "" {
					s.LeftOut = append(s.LeftOut, leftOut{o.Name, a})
				}
			}
		}
		sections = append(sections, s)
	}
	return page(language).Execute(w, struct {
		Language          lang.Language
		Sections          []section
		Sources, Warnings []string
	}{cmp.Or(language, lang.English), sections, sources, warnings})
}

// fixed writes a float64, or a pointer to one, with the given places; in
// scientific notation if those would hide it or it would not fit.
func fixed(places int, value any) string {
	x, ok := value.(float64)
	if p, _ := value.(*float64); p != nil {
		x, ok = *p, true
	}
	if !ok {
		return "–"
	}
	if size := math.Abs(x); size >= 1e15 || size != 0 && size < math.Pow10(-places) {
		return strconv.FormatFloat(x, 'e', 3, 64)
	}
	return strconv.FormatFloat(x, 'f', places, 64)
}

func short(x float64) string { return strconv.FormatFloat(x, 'g', 8, 64) }

func pValue(p *float64) string {
	if p != nil && *p < 0.0001 {
		return "<0.0001"
	}
	return fixed(4, p)
}

// money groups digits with thin spaces, which no reader takes for a decimal mark.
func money(x float64) string {
	if x < 1000 {
		return short(x)
	}
	digits := strconv.FormatFloat(x, 'f', 0, 64)
	var out strings.Builder
	for i, digit := range digits {
		if i > 0 && (len(digits)-i)%3 == 0 {
			out.WriteRune('\u202f')
		}
		out.WriteRune(digit)
	}
	return out.String()
}
