package evidence

import (
	"strings"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/window"
)

func (w writer) older() bool { return w.Baseline.Method == baseline.CREG2010 }

func (w writer) baselinePage() page {
	b, sample := w.Baseline, window.Sample(w.Baseline.Through)
	if w.older() {
		sample = window.FifteenWeeks(b.Through)
	}
	p := page{Title: w.pick("Línea Base de Consumo (LBC)", "Consumption baseline (Línea Base de Consumo)"), Facts: []line{
		{"code", w.pick("Predio", "Site"), w.Code},
		{"period", w.pick("Muestra", "Sample"), w.span(sample.From, sample.To)},
		{"method", w.pick("Método", "Method"), string(b.Method)},
		{"frontiers", w.sprintf("Fronteras (%d)", "Frontiers (%d)", len(b.Frontiers)), w.list(b.Frontiers, ", ", 1000)},
	}}
	p.Tone, p.Finding = w.baselineFinding()
	p.Warnings = append(w.doubts(b.Through, b.Stale, b.WaitingFor, b.Suspect), w.alternatives()...)
	if w.older() {
		p.Chart, p.Sections = w.weeksChart(), w.model()
	} else {
		p.Chart, p.Sections = w.samplesChart(), append(w.means(), w.samples())
	}
	p.Sections = append(p.Sections, w.versions(), w.baselineRegulation(), w.baselineChoices(), w.baselineSettings())
	return p
}

func (w writer) baselineFinding() (tone, line) {
	b := w.Baseline
	switch {
	case b.Reason == baseline.EmptyWeekday:
		return doubtful, line{"", w.pick("Datos insuficientes: no hay línea base", "Insufficient data: there is no baseline"),
			w.pick("Un día de la semana no tiene consumo con el cual ajustar el modelo.", "One day of the week has no consumption to fit the model to.")}
	case b.Status != baseline.OK:
		gaps := make([]string, len(b.Missing))
		for i, gap := range b.Missing {
			gaps[i] = w.prefix(gap.Frontier) + w.span(gap.From, gap.To)
		}
		return doubtful, line{"", w.pick("Datos insuficientes: no hay línea base", "Insufficient data: there is no baseline"), w.sprintf(
			"El método exige todos los días de la muestra completos, y faltan estos: %s.", "The method needs every day of the sample complete, and these are missing: %s.", w.list(gaps, "; ", 400))}
	case b.Basis == baseline.Provisional:
		return doubtful, line{"", w.pick("Línea base provisional: no es válida para DDV", "Provisional baseline: not valid for DDV"), w.figures(b.DayTypes, b.Forecast) +
			w.pick(" Usa días de telemedida o TX1, y XM solo admite TX2 o superior.", " It uses days of telemetry or TX1, and XM admits only TX2 or higher.")}
	}
	return good, line{"", w.pick("Línea base liquidada", "Settled baseline"), w.figures(b.DayTypes, b.Forecast) +
		w.pick(" Todos sus días son TX2 o superior.", " All its days are TX2 or higher.")}
}

// figures states a baseline: its day types, or its week.
func (w writer) figures(types *baseline.DayTypes, week []baseline.ForecastDay) string {
	var items []string
	for i, day := range week {
		items = append(items, w.weekday(i)+"\u00a0"+w.shortDate(day.Date)+": "+w.kwh(day.KWh))
	}
	for _, t := range market.DayTypes {
		if v := types.Of(t); v != nil {
			items = append(items, w.dayType(t)+": "+w.kwh(v.KWh))
		} else if types != nil {
			items = append(items, w.dayType(t)+": "+w.pick("sin valor", "no value"))
		}
	}
	return strings.Join(items, "; ") + "."
}

// alternatives gives the figures that stand beside a provisional or a missing baseline, and a model's error if it is too large.
func (w writer) alternatives() (lines []line) {
	b := w.Baseline
	if s := b.Settled; s != nil {
		lines = append(lines, line{"settled", w.sprintf("La línea base liquidada más reciente llega hasta el %s.", "The newest settled baseline goes through %s.", w.date(s.Through)),
			w.figures(&s.DayTypes, nil) + w.pick(" Su cálculo está en el documento de esa fecha.", " Its workings are in the file for that date.")})
	}
	if e := b.Estimate; e != nil {
		hours := map[baseline.FillSource]int{}
		for _, run := range e.Filled {
			hours[run.Source] += run.Hours
		}
		lines = append(lines, line{"estimate", w.pick("Estimación no regulatoria: no sirve para DDV ni se puede reportar.", "Estimate, not regulatory: it is not valid for DDV and cannot be reported."),
			w.figures(e.DayTypes, e.Forecast) + w.sprintf(" Horas rellenadas: %d del medidor de respaldo y %d de la curva habitual de la frontera.",
				" Hours filled in: %d from the backup meter and %d from the frontier's usual curve.", hours[baseline.FromBackup], hours[baseline.FromTypicalCurve])})
	}
	if b.Fit != nil && !b.Fit.WithinLimit {
		lines = append(lines, line{"error", w.pick("El modelo se ajusta mal.", "The model fits poorly."), w.sprintf("Su error, %s, supera el límite de %s.", "Its error, %s, is over the limit of %s.",
			w.percent(100*b.Fit.RRMSE), w.percent(w.Settings.Baseline.CREG2010MaxRRMSEPct))})
	}
	return lines
}
