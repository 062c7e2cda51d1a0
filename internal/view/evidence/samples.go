package evidence

import (
	"slices"
	"strconv"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
)

// sampleOf returns the days of a day type's sample, by date.
func (w writer) sampleOf(t market.DayType) []baseline.AuditDay {
	return slices.DeleteFunc(slices.Clone(w.Audit), func(d baseline.AuditDay) bool { return d.Sample != t.String() })
}

func (w writer) applied(rules ...baseline.Rule) bool {
	return slices.ContainsFunc(w.Audit, func(d baseline.AuditDay) bool {
		return slices.ContainsFunc(rules, func(r baseline.Rule) bool { return slices.Contains(d.Rules, r) })
	})
}

// means has the last step of xm2023, and the reduction that is measured against it.
func (w writer) means() []section {
	if w.Baseline.Status != baseline.OK {
		return nil
	}
	t := table{ID: "means", Text: 1, Head: []string{
		w.pick("Tipo de día", "Day type"), w.pick("Suma de los valores usados, kWh", "Sum of the values used, kWh"), w.pick("÷ días", "÷ days"),
		w.pick("= línea base, kWh", "= baseline, kWh"), w.pick("Error (RRMSE)", "Error (RRMSE)"),
	}}
	for _, dayType := range market.DayTypes {
		v := w.Baseline.DayTypes.Of(dayType)
		if v == nil {
			t.add("", w.dayType(dayType), none, "0", none, none)
			continue
		}
		var sum float64
		for _, day := range w.sampleOf(dayType) {
			if day.UsedKWh != nil {
				sum += *day.UsedKWh
			}
		}
		t.add("", w.dayType(dayType), w.energy(sum), strconv.Itoa(v.Days), w.energy(v.KWh), w.percent(100*v.RRMSE))
	}
	s := section{ID: "result", Title: w.pick("El promedio de cada tipo de día", "The mean of each day type"), Tables: []table{t}}
	if r := w.Reduction; r != nil {
		text := w.sprintf("= máx(0; %s − %s medidos) = %s.", "= max(0; %s − %s measured) = %s.", w.energy(*r.BaselineKWh), w.energy(*r.MeasuredKWh), w.kwh(*r.ReductionKWh))
		if r.DeliveredPct != nil {
			text += w.sprintf(" Es el %s de los %s comprometidos.", " That is %s of the %s committed.", w.percent(*r.DeliveredPct), w.kwh(*r.CommittedKWh))
		}
		if r.Basis != baseline.Settled {
			text += w.pick(" Es provisional.", " It is provisional.")
		}
		if len(r.Suspect) > 0 {
			text += w.pick(" En ella entra un día desmedido.", " A wild day enters it.")
		}
		s.Lines = []line{{"reduction", w.sprintf("Reducción en la desconexión del %s", "Reduction in the disconnection of %s", w.date(r.Date)),
			text + w.pick(" Es una estimación, no la verificación de XM.", " It is an estimate, not XM's verification.")}}
	}
	return []section{s}
}

// step is a part of XM's procedure, with the mark of the days that it touches.
type step struct {
	mark, text string
	rules      []baseline.Rule
}

// transforms reports whether the step is one of the four that every sample goes through.
func (s step) transforms() bool {
	return slices.Contains([]baseline.Rule{baseline.RuleZeroReplaced, baseline.RuleLargestDropped, baseline.RuleOutlierReplaced, baseline.RuleDisconnectionReplaced}, s.rules[0])
}

func (w writer) steps() []step {
	return []step{
		{w.pick("I", "I"), w.pick("día incompleto.", "an incomplete day."), []baseline.Rule{baseline.RuleIncomplete}},
		{w.pick("F", "H"), w.pick("festivo de los 60 días anteriores a la muestra, para completar cinco (§2).", "a holiday of the 60 days before the sample, to make five (§2)."),
			[]baseline.Rule{baseline.RuleOlderHoliday}},
		{w.pick("P", "B"), w.pick("día prestado para completar cinco festivos: el más bajo de los domingos, luego de los sábados y de los laborales (§2).",
			"a day borrowed to make five holidays: the lowest of the Sundays, then of the Saturdays and the weekdays (§2)."), []baseline.Rule{baseline.RuleBorrowed}},
		{w.pick("C", "Z"), w.pick("un cero se reemplaza por el promedio de los días, hasta dos antes y dos después, que no son cero ni de desconexión (§2.1).",
			"a zero is replaced by the mean of the days, up to two before and two after, that are neither zero nor disconnection days (§2.1)."),
			[]baseline.Rule{baseline.RuleZeroReplaced, baseline.RuleZeroDropped}},
		{w.pick("E", "E"), w.pick("se descartan el máximo y el mínimo, sin contar los días de desconexión; no se aplica a los festivos (§2.2).",
			"the largest and the smallest are dropped, disconnection days aside; this does not apply to holidays (§2.2)."),
			[]baseline.Rule{baseline.RuleLargestDropped, baseline.RuleSmallestDropped}},
		{w.pick("A", "O"), w.pick("un atípico, fuera de [Q1 − 1,5·RIC; Q3 + 1,5·RIC], se reemplaza por el promedio de los días, hasta dos antes y dos después, que no son atípicos pendientes ni de desconexión (§2.3).",
			"an outlier, outside [Q1 − 1.5·IQR, Q3 + 1.5·IQR], is replaced by the mean of the days, up to two before and two after, that are neither unreplaced outliers nor disconnection days (§2.3)."),
			[]baseline.Rule{baseline.RuleOutlierReplaced, baseline.RuleOutlierDropped}},
		{w.pick("D", "D"), w.pick("un día de desconexión se reemplaza por el promedio de hasta cuatro días anteriores o, si no hay, de hasta cuatro posteriores (§2.4).",
			"a disconnection day is replaced by the mean of up to four days before it or, with none, of up to four after it (§2.4)."),
			[]baseline.Rule{baseline.RuleDisconnectionReplaced, baseline.RuleDisconnectionDropped}},
		{"=", w.pick("no se transforma más: todos los valores son iguales, o no se logran cinco festivos.", "not transformed further: all the values are equal, or five holidays cannot be found."),
			[]baseline.Rule{baseline.RuleAllZero, baseline.RuleAllEqual, baseline.RuleTooFewHolidays}},
	}
}

// samples lists the days of xm2023 in three columns: the weekdays take two.
func (w writer) samples() section {
	s := section{ID: "sample", Title: w.pick("Los días de la muestra, en kWh", "The days of the sample, in kWh"), Small: true, Tables: make([]table, 3), Intro: w.pick(
		"Las reglas se aplican dentro de cada tipo de día, en el orden de abajo y del día más antiguo al más reciente. Un guion es un día que no entra; también se descarta el que no tiene vecinos utilizables. "+
			"Un asterisco marca un día de desconexión.",
		"The rules apply within each day type, in the order below and from the oldest day to the newest. A dash is a day that does not enter; one with no usable neighbour is dropped too. "+
			"An asterisk marks a disconnection day.")}
	for i := range s.Tables {
		s.Tables[i] = table{Text: 3, Head: []string{w.pick("Día", "Day"), w.pick("Versión", "Version"), w.pick("Regla", "Rule"), w.pick("Medido", "Measured"), w.pick("Usado", "Used")}}
	}
	steps, weekdays := w.steps(), w.sampleOf(market.Weekday)
	half := (len(weekdays) + 1) / 2
	w.addDays(&s.Tables[0], market.Weekday, weekdays[:half], steps)
	w.addDays(&s.Tables[1], market.Weekday, weekdays[half:], steps)
	for _, t := range market.DayTypes[1:] {
		w.addDays(&s.Tables[2], t, w.sampleOf(t), steps)
	}
	for _, step := range steps {
		if w.applied(step.rules...) {
			s.Lines = append(s.Lines, line{"", step.mark + ":", step.text})
		} else if step.transforms() && w.Baseline.Status == baseline.OK {
			s.Lines = append(s.Lines, line{"", step.mark + ":", step.text + w.pick(" No cambió ningún día.", " It changed no day.")})
		}
	}
	return s
}

func (w writer) addDays(t *table, dayType market.DayType, days []baseline.AuditDay, steps []step) {
	t.add(caption, w.dayType(dayType))
	for _, day := range days {
		date, version, marks, style := w.shortDate(day.Date), none, "", rowStyle("")
		if day.Disconnection {
			date += "*"
		}
		if day.Version != nil {
			version = w.version(*day.Version)
		}
		for _, step := range steps {
			if slices.ContainsFunc(step.rules, func(r baseline.Rule) bool { return slices.Contains(day.Rules, r) }) {
				marks, style = marks+step.mark, changed
			}
		}
		t.add(style, date, version, marks, w.optional(day.RawKWh), w.optional(day.UsedKWh))
	}
}

// barOf draws a day that does not count with its measured value hollow, with the value that replaced it.
func (w writer) barOf(day baseline.AuditDay) bar {
	if w.Baseline.Status != baseline.OK || day.UsedKWh != nil && *day.UsedKWh == *day.RawKWh {
		return bar{kwh: day.RawKWh, style: usualBar}
	}
	return bar{kwh: day.RawKWh, used: day.UsedKWh, style: hollowBar}
}

func (w writer) sampleLegend() []key {
	keys := []key{{usualBar, w.pick("Medido", "Measured")}}
	if w.Baseline.Status != baseline.OK {
		return keys
	}
	return append(keys, key{hollowBar, w.pick("Descartado o reemplazado", "Dropped or replaced")}, key{usedMark, w.pick("Valor de reemplazo", "Replacement")})
}

func (w writer) samplesChart() *chart {
	if len(w.Days) == 0 {
		return nil
	}
	p := plot{title: w.pick("La muestra por tipo de día, en kWh", "The sample by day type, in kWh"), legend: w.sampleLegend()}
	for _, t := range market.DayTypes {
		from := len(p.bars)
		for _, day := range w.sampleOf(t) {
			p.bars = append(p.bars, w.barOf(day))
		}
		if v := w.Baseline.DayTypes.Of(t); v != nil {
			p.levels = append(p.levels, level{from, len(p.bars), v.KWh})
		}
		if len(p.bars) > from {
			p.bars[(from+len(p.bars))/2].label = w.dayType(t)
			p.bars = append(p.bars, bar{}, bar{})
		}
	}
	if p.bars = p.bars[:len(p.bars)-1]; len(p.levels) > 0 {
		p.legend = append(p.legend, key{levelLine, w.pick("Línea base", "Baseline")})
	}
	return p.draw(w.words)
}
