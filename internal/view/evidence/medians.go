package evidence

import (
	"strconv"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/method/stats"
	"lineabase/internal/window"
)

func (w writer) rollingDays() []section {
	if len(w.Days) == 0 {
		return nil
	}
	history, recent := w.grid("days", window.History(w.Verdict.Through), 10), w.grid("", window.Recent(w.Verdict.Through), 10)
	for _, r := range recent.Rows {
		history.add(changed, r.Cells...)
	}
	return []section{{
		ID: "judged", Title: w.pick("Los 210 días", "The 210 days"), Tables: []table{history},
		Intro: w.pick("kWh de cada día; los últimos 30, en negrita. Un guion es un día incompleto, que no cuenta.",
			"Each day's kWh, the last 30 in bold. A dash is an incomplete day, which does not count."),
	}}
}

// medians works out the quartile variation from its two frequency tables.
func (w writer) medians() section {
	v := w.Verdict
	q := v.Quartiles
	s := section{ID: "medians", Title: w.pick("La variación de la mediana agrupada", "The change in the grouped median"), Intro: w.pick(
		"Los n días de un tramo se reparten en k = ⌈√n⌉ clases de ancho A = (máximo − mínimo) ÷ k. En la clase donde el conteo llega a n/2, con límite inferior L, "+
			"f días propios y F días antes, la mediana agrupada es L + (n/2 − F) ÷ f × A.",
		"A stretch's n days go into k = ⌈√n⌉ classes of width A = (maximum − minimum) ÷ k. In the class where the count reaches n/2, with lower limit L, "+
			"f days of its own and F days before it, the grouped median is L + (n/2 − F) ÷ f × A.")}
	t := table{ID: "classes", Text: 2, Head: []string{
		w.pick("Tramo", "Stretch"), w.pick("Días en cada clase", "Days in each class"), "n", w.pick("Mínimo", "Minimum"), w.pick("Máximo", "Maximum"),
	}}
	for _, part := range []struct {
		id, name string
		span     market.Span
		kwh      float64
	}{
		{"history", w.pick("Histórica", "History"), window.History(v.Through), q.HistoryKWh},
		{"recent", w.pick("Reciente", "Recent"), window.Recent(v.Through), q.RecentKWh},
	} {
		classes, n := classesOf(w.within(part.span))
		counts := ""
		for _, count := range classes.Counts {
			counts += strconv.Itoa(count) + "\u2002"
		}
		t.add("", w.span(part.span.From, part.span.To), counts, strconv.Itoa(n), w.energy(market.Wh(classes.Low).KWh()), w.energy(market.Wh(classes.High).KWh()))
		s.Lines = append(s.Lines, line{"median-" + part.id, part.name, "= " + w.interpolation(classes, n) + " = " + w.kwh(part.kwh)})
	}
	variation := line{"variation", w.pick("Variación", "Change"), w.pick("no hay, porque la mediana agrupada histórica es cero.", "there is none, because the history's grouped median is zero.")}
	if q.VariationPct != nil {
		variation.Text = "= (" + w.energy(q.RecentKWh) + " − " + w.energy(q.HistoryKWh) + ") ÷ " + w.energy(q.HistoryKWh) + " × 100 = " + w.percent(*q.VariationPct)
	}
	s.Tables, s.Lines = []table{t}, append(s.Lines, variation, w.useOfMedians())
	return s
}

func (w writer) useOfMedians() line {
	v := w.Verdict
	if !w.rolling() {
		return line{Text: w.pick("Esta variación solo se usa para la causa «categoría».", "This change is used only for the reason “category”.")}
	}
	return line{ID: "trigger", Text: w.sprintf(
		"Hay alerta desde ±%s, o si el consumo sube desde cero, siempre que las medianas ordinarias cambien en el mismo sentido al menos la mitad. Estas son %s (histórica) y %s (reciente).",
		"There is a warning from ±%s, or on a rise from zero, provided that the ordinary medians move the same way by at least half as much. Those are %s (history) and %s (recent).",
		w.plain(*v.TriggerPct)+w.pick("\u00a0%", "%"), w.kwh(v.OrdinaryMedians.HistoryKWh), w.kwh(v.OrdinaryMedians.RecentKWh))}
}

// classesOf returns the frequency table of some days, which must not be none, and their number.
func classesOf(days []Day) (t stats.Table, n int) {
	values := make([]market.Wh, len(days))
	for i, day := range days {
		values[i] = day.Wh
	}
	t.Low, t.High = stats.Range(values)
	t.Counts = make([]int, stats.Classes(len(values)))
	stats.Add(&t, values)
	return t, len(values)
}

// interpolation writes L + (n/2 − F) ÷ f × A with a table's figures.
func (w writer) interpolation(t stats.Table, n int) string {
	class, before := 0, 0
	for ; 2*(before+t.Counts[class]) < n; class++ {
		before += t.Counts[class]
	}
	width := float64(t.High-t.Low) / float64(1000*len(t.Counts))
	return w.number(float64(t.Low)/1000+float64(class)*width, 4) + " + (" + w.plain(float64(n)/2) + " − " + strconv.Itoa(before) + ") ÷ " +
		strconv.Itoa(t.Counts[class]) + " × " + w.number(width, 4)
}

func (w writer) rollingChart() *chart { return w.daysChart(window.Quartiles(w.Verdict.Through)) }

// daysChart draws the complete days of a span, and a rolling verdict's medians. It returns nil if there is no such day.
func (w writer) daysChart(span market.Span) *chart {
	days := w.within(span)
	if len(days) == 0 {
		return nil
	}
	p := plot{title: w.pick("Consumo diario, en kWh", "Daily consumption, in kWh"), bars: make([]bar, span.Len())}
	for i := 0; i < len(p.bars); i += 30 {
		p.bars[i].label = w.shortDate(span.From + market.Date(i))
	}
	for _, day := range days {
		b := &p.bars[day.Date-span.From]
		if b.kwh, b.style = new(day.Wh.KWh()), usualBar; w.period().Has(day.Date) {
			b.style = judgedBar
		}
	}
	p.legend = []key{{usualBar, w.pick("Días anteriores", "Earlier days")}, {judgedBar, w.pick("Periodo evaluado", "Period judged")}}
	if q := w.Verdict.Quartiles; q != nil && w.Verdict.Kind == deviation.Rolling {
		p.levels = []level{{0, window.HistoryDays, q.HistoryKWh}, {window.HistoryDays, window.QuartilesDays, q.RecentKWh}}
		p.legend = append(p.legend, key{levelLine, w.pick("Mediana agrupada", "Grouped median")})
	}
	return p.draw(w.words)
}
