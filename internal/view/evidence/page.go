package evidence

import (
	"cmp"
	_ "embed"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"time"
	"unicode/utf8"

	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/replay"
	"lineabase/internal/window"
)

// Origin says how a file was made.
type Origin struct {
	Language lang.Language
	Made     time.Time
	Program  string        // its version
	Paths    []string      // the files and folders read, of which only the last names are printed; none for the journal
	Limits   replay.Filter // what was left out of them
	Behind   bool          // some input had arrived that the result does not include
}

//go:embed page.html
var layoutText string

var layout = template.Must(template.New("evidence").Parse(layoutText))

// Write writes a case as an HTML page.
func Write(out io.Writer, c Case, o Origin) error {
	w := writer{words: wordsIn(o.Language), Case: &c}
	var p page
	if c.Verdict != nil {
		p = w.verdictPage()
	} else {
		p = w.baselinePage()
	}
	p.Language, p.Code, p.Customer = w.pick("es", "en"), c.Code, w.customer()
	p.Footer = clip(c.Code, 40) + " · " + c.Period()
	if o.Behind {
		p.Warnings = append(p.Warnings, line{"behind", w.pick("Datos pendientes.", "Data pending."),
			w.pick("Al hacer este documento había datos recibidos que aún no se habían procesado, o un archivo rechazado.",
				"When this file was made, some data had arrived and was not processed yet, or a file had been refused.")})
	}
	p.Sections = append(p.Sections, w.origin(o))
	return layout.Execute(out, p)
}

// writer lays out one case in one language.
type writer struct {
	words
	*Case
}

// page is what page.html prints. Every string in it is plain text.
type page struct {
	Language, Title, Code, Customer, Footer string

	Facts    []line
	Tone     tone
	Finding  line
	Warnings []line
	Chart    *chart
	Sections []section
}

// Dense reports whether the page needs smaller print to fit on two sheets. What varies from one page to another is the user's texts and the warnings.
func (p page) Dense() bool {
	const fits = 1400 // characters
	lines := slices.Concat(p.Facts, p.Warnings, []line{p.Finding, {Text: p.Customer}})
	for _, s := range p.Sections {
		if s.ID == "reasons" || s.ID == "work" || s.ID == "versions" {
			lines = append(lines, s.Lines...)
		}
	}
	n := 0
	for _, l := range lines {
		n += utf8.RuneCountInString(l.Lead + l.Text)
	}
	return n > fits
}

// tone is the colour of a finding. The words say the same.
type tone string

const (
	good     tone = "good"
	doubtful tone = "doubtful"
	bad      tone = "bad"
)

// section is a title, and under it tables side by side and then lines.
type section struct {
	ID, Title string
	Intro     string
	Tables    []table
	Lines     []line
	Small     bool // in small print
}

// Wide reports whether the section's tables need smaller print to fit across the sheet, as those of a very large customer do.
func (s section) Wide() bool {
	const fits = 128 // characters
	width := 0
	for _, t := range s.Tables {
		for column := range t.Head {
			widest := 0
			for _, r := range t.Rows {
				if r.Style != caption {
					widest = max(widest, utf8.RuneCountInString(r.Cells[column]))
				}
			}
			width += widest + 1
		}
	}
	return width > fits
}

// line is a short paragraph that may start with some bold words.
type line struct{ ID, Lead, Text string }

type table struct {
	ID   string
	Head []string
	Rows []row
	Text int // how many columns at its start are not numbers
	Grid bool
}

type row struct {
	Cells []string
	Style rowStyle
}

type rowStyle string

const (
	caption rowStyle = "caption" // one cell, across the table
	total   rowStyle = "total"
	changed rowStyle = "changed"
)

func (t *table) add(style rowStyle, cells ...string) { t.Rows = append(t.Rows, row{cells, style}) }

// customer returns the code if no description gives a name.
func (w writer) customer() string {
	if len(w.Names) == 0 {
		return w.Code
	}
	names := make([]string, len(w.Names))
	for i, name := range w.Names {
		names[i] = clip(name, 140)
	}
	return w.list(names, "; ", 140)
}

func (w writer) origin(o Origin) section {
	source := w.pick("el diario de eventos del procesador", "the processor's journal")
	if len(o.Paths) > 0 {
		names := make([]string, len(o.Paths))
		for i, path := range o.Paths {
			if whole, err := filepath.Abs(path); err == nil {
				path = whole
			}
			names[i] = clip(filepath.Base(path), 60)
		}
		source = w.list(names, ", ", 120)
	}
	if v := o.Limits.MaxVersion; v != nil {
		source += w.sprintf("; solo hasta la versión %s", "; only up to version %s", w.version(*v))
	}
	if at := o.Limits.KnownAt; at != 0 {
		source += w.sprintf("; solo lo emitido hasta el %s", "; only what was issued by %s", w.moment(at.Time()))
	}
	return section{ID: "origin", Title: w.pick("Este documento", "This file"), Small: true, Lines: []line{
		{"made", w.pick("Fecha y programa:", "Date and program:"), w.sprintf("%s, hora de Colombia; lineabase %s.", "%s, Colombian time; lineabase %s.", w.moment(o.Made), o.Program)},
		{"data", w.pick("Origen de los datos:", "Source of the data:"), source + "."},
		{"", "", w.pick("La coma separa los decimales. Las cifras se imprimen redondeadas, así que al rehacer un cálculo puede variar el último decimal. «…» marca un texto abreviado.",
			"The point is the decimal mark. Figures are rounded for printing, so a sum done again may differ in its last decimal. “…” marks a shortened text.")},
	}}
}

// maxRuns is how many runs of days with one version are listed. With more, the days of each version are counted.
const maxRuns = 8

func (w writer) versions() section {
	s := section{ID: "versions", Title: w.pick("Versiones de liquidación", "Settlement versions"), Small: true}
	runs := runsOf(w.Days, func(i int) bool { return w.Days[i].Version != w.Days[i-1].Version })
	if len(runs) > maxRuns {
		runs = byVersion(w.Days)
	}
	items := make([]string, len(runs))
	for i, days := range runs {
		items[i] = w.version(days[0].Version) + ": " + w.days(len(days)) + ", " + w.span(days[0].Date, days[len(days)-1].Date)
	}
	if len(items) == 0 {
		s.Intro = w.pick("El resultado no usa ningún día medido o liquidado.", "The result uses no measured or settled day.")
		return s
	}
	s.Lines = []line{{Text: w.list(items, "; ", 500) + "."}, {Text: w.pick(
		"De cada día se usa la versión más alta disponible: medidor (telemedida), TX1, TX2, TXR, TXF, TX3 y siguientes.",
		"Each day takes the highest version available: meter (telemetry), TX1, TX2, TXR, TXF, TX3 and so on.")}}
	if w.Baseline != nil && len(w.Baseline.Frontiers) > 1 {
		s.Lines[1].Text += w.pick(" Se muestra la más baja entre las fronteras del predio.", " The lowest among the site's frontiers is shown.")
	}
	return s
}

// runsOf cuts days wherever starts says that a run begins.
func runsOf(days []Day, starts func(i int) bool) (runs [][]Day) {
	for i, day := range days {
		if i == 0 || starts(i) {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], day)
	}
	return runs
}

func byVersion(days []Day) [][]Day {
	sorted := slices.SortedStableFunc(slices.Values(days), func(a, b Day) int { return cmp.Compare(a.Version, b.Version) })
	return runsOf(sorted, func(i int) bool { return sorted[i].Version != sorted[i-1].Version })
}

// prefix names a frontier before its days, unless it is the customer itself.
func (w writer) prefix(frontier string) string {
	if frontier == w.Code {
		return ""
	}
	return clip(frontier, 40) + " "
}

// doubts returns the warnings that verdicts and baselines share.
func (w writer) doubts(through market.Date, stale bool, waitingFor []string, wild []window.WildDay) (lines []line) {
	suspect := make([]string, len(wild))
	for i, day := range wild {
		suspect[i] = w.prefix(day.Frontier) + w.date(day.Date)
	}
	if stale {
		waitingFor = slices.Clone(waitingFor)
		for i, code := range waitingFor {
			waitingFor[i] = clip(code, 40)
		}
		lines = append(lines, line{"stale", w.pick("Resultado desactualizado.", "This result is stale."),
			w.sprintf("Llega hasta el %s, y el resto de las fronteras ya va más adelante. Espera datos de %s.",
				"It ends on %s, and the rest of the portfolio has moved on. It waits for %s.", w.date(through), w.list(waitingFor, ", ", 130))})
	}
	if len(suspect) > 0 {
		lines = append(lines, line{"suspect", w.pick("Dato sospechoso.", "Suspect data."),
			w.sprintf("En las cifras entran días desmedidos, muy por encima de lo habitual. Verifique la medida antes de usarlas: %s.",
				"Wild days, far above the usual, enter these figures. Check the readings before you use them: %s.", w.list(suspect, "; ", 150))})
	}
	return lines
}
