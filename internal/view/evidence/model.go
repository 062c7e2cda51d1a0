package evidence

import (
	"slices"
	"strconv"

	"lineabase/internal/method/baseline"
	"lineabase/internal/window"
)

const week = 7

// model has the forecast of creg2010, and the 105 days that it is fitted to.
func (w writer) model() (sections []section) {
	if fit := w.Baseline.Fit; fit != nil {
		t := table{ID: "forecast", Text: 1, Head: []string{w.pick("Día", "Day"), "t", w.pick("Índice E", "Index E"), w.pick("Línea base, kWh", "Baseline, kWh")}}
		for i, day := range w.Baseline.Forecast {
			name, index := w.weekday(i)+" "+w.date(day.Date), fit.Indices[i]
			if i < week-1 && w.Settings.Calculator().Calendar.IsHoliday(day.Date) {
				name, index = name+w.pick(", festivo: índice del domingo", ", a holiday: Sunday's index"), fit.Indices[week-1]
			}
			t.add("", name, strconv.Itoa(window.FifteenWeeksDays+1+i), w.number(index, 6), w.energy(day.KWh))
		}
		sections = append(sections, section{ID: "result", Title: w.pick("El pronóstico de la semana", "The week's forecast"), Tables: []table{t}, Lines: []line{
			{"", w.pick("Índices.", "Indices."), w.pick(
				"Cada día C, de t = 4 a 102, se divide por el promedio de los siete días centrados en él. E es el promedio de esos cocientes en cada día de la semana, ajustado para que los siete sumen 7.",
				"Each day C, from t = 4 to 102, is divided by the mean of the seven days centred on it. E is the mean of those ratios on each day of the week, scaled so that the seven add up to 7.")},
			{"trend", w.pick("Tendencia.", "Trend."), w.sprintf("Mínimos cuadrados de C ÷ E sobre t: a = %s y b = %s.", "Least squares of C ÷ E on t: a = %s and b = %s.",
				w.number(fit.InterceptKWh, 6), w.number(fit.SlopeKWh, 6))},
			{"", w.pick("Línea base", "Baseline"), w.pick("= máx(0; (a + b × t) × E). Los índices tienen seis decimales, así que el producto es exacto hasta una millonésima.",
				"= max(0; (a + b × t) × E). The indices have six decimals, so the product is exact to one part in a million.")},
			{"rrmse", w.pick("Error (RRMSE)", "Error (RRMSE)"), w.sprintf("= √promedio((C − (a + b × t) × E)²) ÷ promedio(C) = %s; el límite es %s.",
				"= √mean((C − (a + b × t) × E)²) ÷ mean(C) = %s; the limit is %s.", w.percent(100*fit.RRMSE), w.percent(w.Settings.Baseline.CREG2010MaxRRMSEPct))},
		}})
	}
	return append(sections, w.weeks())
}

func (w writer) weeks() section {
	t := table{ID: "weeks", Text: 1, Grid: true, Head: []string{w.pick("Semana del", "Week of")}}
	for i := range week {
		t.Head = append(t.Head, w.weekday(i))
	}
	calendar := w.Settings.Calculator().Calendar
	for days := range slices.Chunk(w.Audit, week) {
		cells := []string{w.date(days[0].Date)}
		for _, day := range days {
			cell := w.optional(day.RawKWh)
			if day.UsedKWh != nil && slices.Contains(day.Rules, baseline.RuleZeroReplaced) {
				cell = "0\u00a0→\u00a0" + w.energy(*day.UsedKWh)
			}
			if calendar.IsHoliday(day.Date) {
				cell = "†" + cell
			}
			cells = append(cells, cell)
		}
		t.add("", cells...)
	}
	return section{ID: "sample", Title: w.pick("Los 105 días, de t = 1 a 105, en kWh", "The 105 days, from t = 1 to 105, in kWh"), Tables: []table{t}, Intro: w.pick(
		"Un cero se reemplaza (→) por el promedio de hasta cinco días anteriores del mismo día de la semana. Un guion es un día incompleto, y † un festivo.",
		"A zero is replaced (→) by the mean of up to five earlier days on the same day of the week. A dash is an incomplete day, and † a holiday.")}
}

func (w writer) weeksChart() *chart {
	if len(w.Days) == 0 {
		return nil
	}
	p := plot{title: w.pick("La muestra y el pronóstico, en kWh", "The sample and the forecast, in kWh"), legend: w.sampleLegend()}
	for i, day := range w.Audit {
		if p.bars = append(p.bars, w.barOf(day)); i%(3*week) == 0 {
			p.bars[i].label = w.shortDate(day.Date)
		}
	}
	for i, day := range w.Baseline.Forecast {
		if p.bars = append(p.bars, bar{kwh: &day.KWh, style: judgedBar}); i == 0 {
			p.bars[len(p.bars)-1].label = w.shortDate(day.Date)
			p.legend = append(p.legend, key{judgedBar, w.pick("Línea base", "Baseline")})
		}
	}
	return p.draw(w.words)
}
