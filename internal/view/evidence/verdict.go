package evidence

import (
	"cmp"
	"slices"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
)

func (w writer) rolling() bool { return w.Verdict.Kind == deviation.Rolling }

func (w writer) period() market.Span {
	return market.Span{From: w.Verdict.Period.From, To: w.Verdict.Period.To}
}

func (w writer) verdictPage() page {
	v := w.Verdict.Spelling(w.language, clip(w.CategoryName, 60))
	p := page{Title: w.pick("Análisis del consumo mensual", "Analysis of a month's consumption"), Facts: w.verdictFacts()}
	p.Tone, p.Finding.Lead = w.headline()
	p.Finding.Text, p.Warnings = v.Sentence, w.verdictWarnings()
	switch {
	case w.rolling():
		p.Title, p.Chart = w.pick("Seguimiento de los últimos 30 días (no regulatorio)", "The last 30 days (not regulatory)"), w.rollingChart()
		p.Sections = append(w.shortfalls(), w.rollingDays()...)
	case v.Band != nil:
		p.Chart, p.Sections = w.bandChart(), append(w.judgedPeriod(), w.band())
	default:
		p.Chart, p.Sections = w.daysChart(w.period().Join(market.Ending(v.Period.To, 210))), append(w.shortfalls(), w.judgedPeriod()...)
	}
	if v.Quartiles != nil && (w.rolling() || v.IsAlert()) {
		p.Sections = append(p.Sections, w.medians())
	}
	p.Sections = slices.Concat([]section{w.reasons(v.Steps)}, w.fieldWork(), p.Sections, []section{w.versions(), w.verdictRegulation(), w.verdictChoices(), w.verdictSettings()})
	return p
}

func (w writer) verdictFacts() []line {
	v, period := w.Verdict, w.span(w.Verdict.Period.From, w.Verdict.Period.To)
	if !w.rolling() {
		period = w.month(v.Month) + " (" + period + ")"
	}
	facts := []line{{"code", w.pick("Frontera", "Frontier"), w.Code}}
	if w.Site != w.Code {
		facts = append(facts, line{"site", w.pick("Predio", "Site"), w.Site})
	}
	category := cmp.Or(w.CategoryName, w.language.CategoryName(v.Category), w.pick("ninguna", "none"))
	source := w.pick("energía diaria medida o liquidada", "measured or settled daily energy")
	if v.Source == deviation.FromBills {
		source = w.pick("facturas", "bills")
	}
	return append(facts, line{"period", w.pick("Periodo", "Period"), period},
		line{"category", w.pick("Categoría", "Category"), clip(category, 60)}, line{"source", w.pick("Fuente", "Source"), source})
}

// headline never gives a rolling verdict the regulation's term.
func (w writer) headline() (tone, string) {
	v := w.Verdict
	direction := w.pick("aumento", "increase")
	if v.Direction != nil && *v.Direction == deviation.Decrease {
		direction = w.pick("disminución", "decrease")
	}
	switch {
	case v.Status == deviation.Normal && w.rolling():
		return good, w.pick("Sin alerta temprana", "No early warning")
	case v.Status == deviation.Normal:
		return good, w.pick("Consumo normal", "Normal consumption")
	case v.Status == deviation.Explained && w.rolling():
		return doubtful, w.sprintf("Alerta temprana con explicación: %s", "Early warning with an explanation: %s", direction)
	case v.Status == deviation.Explained:
		return doubtful, w.sprintf("Desviación explicada: %s", "Explained deviation: %s", direction)
	case v.Status == deviation.Significant && w.rolling():
		return bad, w.sprintf("Alerta temprana: %s", "Early warning: %s", direction)
	case v.Status == deviation.Significant:
		return bad, w.sprintf("Desviación significativa: %s", "Significant deviation: %s", direction)
	}
	return doubtful, w.pick("Datos insuficientes: no hay veredicto", "Insufficient data: there is no verdict")
}

func (w writer) verdictWarnings() []line {
	v := w.Verdict
	lines := w.doubts(v.Through, v.Stale, v.WaitingFor, v.Suspect)
	unsettled := slices.DeleteFunc(w.within(w.period()), func(d Day) bool { return d.Version.Settled() })
	if len(unsettled) > 0 && v.Status != deviation.InsufficientData && v.Source == deviation.FromDays {
		lines = append(lines, line{"provisional", w.pick("Datos provisionales.", "Provisional data."), w.sprintf(
			"El periodo tiene %s de telemedida o TX1. Una liquidación posterior puede cambiar el resultado.",
			"The period has %s of telemetry or TX1. A later settlement may change the result.", w.days(len(unsettled)))})
	}
	if len(w.Anomalies) > 0 {
		spans := make([]string, len(w.Anomalies))
		for i, days := range w.Anomalies {
			spans[i] = w.span(days.From, days.To)
		}
		lines = append(lines, line{"anomalies", w.pick("Revise la medida.", "Check the meter."), w.sprintf(
			"Los detectores de lineabase, que no son regulatorios y no cambian el resultado, señalan anomalías en el periodo: %s.",
			"lineabase's detectors, which are not regulatory and do not change the result, find anomalies in the period: %s.", w.list(slices.Compact(spans), "; ", 80))})
	}
	return lines
}

func (w writer) shortfalls() []section {
	if len(w.Verdict.Missing) == 0 {
		return nil
	}
	t := table{ID: "missing", Text: 2, Head: []string{w.pick("Tramo", "Stretch"), w.pick("Se cuentan", "Counted"), w.pick("Hay", "It has"), w.pick("Se necesitan", "It needs")}}
	units := map[deviation.Unit]string{
		deviation.CompleteDays: w.pick("días completos", "complete days"), deviation.Bills: w.pick("facturas", "bills"),
		deviation.BilledDays: w.pick("días facturados", "billed days"),
	}
	for _, m := range w.Verdict.Missing {
		t.add("", w.span(m.From, m.To), units[m.Unit], w.number(float64(m.Have), 0), w.number(float64(m.Need), 0))
	}
	return []section{{ID: "lacking", Title: w.pick("Qué falta", "What is missing"), Tables: []table{t}}}
}

func (w writer) reasons(steps []deviation.Step) section {
	s := section{ID: "reasons", Title: w.pick("Causas probadas, en su orden", "Reasons tested, in their order")}
	if len(steps) == 0 {
		s.Intro = w.pick("Ninguna: las causas solo se prueban cuando se ha establecido un cambio en el consumo.",
			"None: reasons are tested only once a change in consumption is established.")
	}
	names := map[deviation.Reason]string{
		deviation.ReasonSeasonal: w.pick("Estacionalidad", "Seasonality"), deviation.ReasonRegression: w.pick("Regresión", "Regression"),
		deviation.ReasonCategory: w.pick("Categoría", "Category"), deviation.ReasonCalendar: w.pick("Calendario", "Calendar"),
		deviation.ReasonFieldNote: w.pick("Novedad", "Field note"), deviation.ReasonPolicy: w.pick("Política del comercializador", "Retailer's policy"),
	}
	for _, step := range steps {
		outcome, detail := w.pick("no lo explica", "does not explain it"), step.Detail
		switch {
		case step.Held:
			outcome = w.pick("LO EXPLICA", "EXPLAINS IT")
		case !step.Tried:
			outcome, detail = w.pick("no se probó", "not tested"), w.pick("Una causa anterior ya lo explica.", "An earlier reason already explains it.")
		}
		if step.Tried {
			detail += w.workings(step.Reason)
		}
		s.Lines = append(s.Lines, line{"reason-" + string(step.Reason), names[step.Reason] + ": " + outcome + ".", detail})
	}
	return s
}

// workings gives the figures of a reason that its sentence leaves out.
func (w writer) workings(reason deviation.Reason) string {
	v := w.Verdict
	switch {
	case reason == deviation.ReasonRegression && v.Regression != nil:
		r := v.Regression
		return w.sprintf(" Mínimos cuadrados sobre los periodos 1 a %[1]d: %[2]s + (%[3]s) × %[4]d = %[5]s.", " Least squares on periods 1 to %[1]d: %[2]s + (%[3]s) × %[4]d = %[5]s.",
			len(v.Band.History), w.energy(r.InterceptKWh), w.number(r.SlopeKWh, 4), len(v.Band.History)+1, w.kwh(r.EstimateKWh))
	case reason == deviation.ReasonCategory && v.CategoryVariationPct != nil:
		return w.pick(" La cifra de la categoría reúne datos de otros clientes, que no se incluyen aquí.", " The category's figure pools other customers' data, which is not printed here.")
	case reason == deviation.ReasonSeasonal && v.Seasonal != nil && !v.Seasonal.Declared:
		values := make([]string, len(v.Seasonal.ValuesKWh))
		for i, x := range v.Seasonal.ValuesKWh {
			values[i] = w.number(x, 1)
		}
		text := w.sprintf(" Los dos años, en kWh normalizados: %s.", " The two years, in normalised kWh: %s.", strings.Join(values, "; "))
		if root := v.Seasonal.DickeyFuller; root != nil {
			text += w.sprintf(" Dickey–Fuller: p = %s, con rezago %d.", " Dickey–Fuller: p = %s, with lag %d.", w.number(root.P, 3), root.Lag)
		}
		if v.Seasonal.Detrended {
			text += w.pick(" Se restó la tendencia lineal antes de correlacionar.", " The linear trend was removed before correlating.")
		}
		return text
	}
	return ""
}

// fieldWork has the field notes, the one that the verdict cites first, and the review.
func (w writer) fieldWork() []section {
	const shown = 3
	s, notes := section{ID: "work", Title: w.pick("Novedades y revisión", "Field notes and review")}, w.Notes
	if cited := w.Verdict.Note; cited != nil {
		notes = append([]deviation.Note{*cited}, slices.DeleteFunc(slices.Clone(notes), func(n deviation.Note) bool { return n == *cited })...)
	}
	for i, n := range notes[:min(shown, len(notes))] {
		s.Lines = append(s.Lines, line{"", w.date(n.Date) + ", " + w.language.NoteName(n.Kind) + ".", clip(n.Text, []int{400, 120, 120}[i])})
	}
	if more := len(notes) - shown; more > 0 {
		s.Lines = append(s.Lines, line{Text: w.sprintf("Novedades de esas fechas que no se muestran: %d.", "Field notes of those dates that are not shown: %d.", more)})
	}
	if r := w.Verdict.Review; r != nil {
		state := map[event.ReviewState]string{
			event.Open: w.pick("Revisión abierta.", "Review open."), event.Assigned: w.pick("Revisión asignada.", "Review assigned."),
			event.Closed: w.pick("Revisión cerrada.", "Review closed."),
		}[r.State]
		said := slices.DeleteFunc([]string{clip(r.Outcome, 100), clip(r.By, 60), clip(r.Text, 300)}, func(text string) bool { return text == "" })
		s.Lines = append(s.Lines, line{"review", state, strings.Join(said, " · ")})
	}
	if len(s.Lines) == 0 {
		return nil
	}
	return []section{s}
}
