package deviation

import (
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"lineabase/internal/market"
)

// In returns the verdict with its sentence and its steps' details in a language.
// They are written from the verdict's own evidence, so any verdict can be translated.
func (v Verdict) In(l Language) Verdict {
	v.Sentence, v.Steps = v.SentenceIn(l), slices.Clone(v.Steps)
	for i, step := range v.Steps {
		if step.Tried {
			v.Steps[i].Detail = sentence(v.detail(l, step))
		}
	}
	return v
}

// Spelling is In, with a category of the user's own written as it was typed. An empty name changes nothing.
func (v Verdict) Spelling(l Language, name string) Verdict {
	category := v.Category
	if name != "" && !category.Known() {
		v.Category = market.Category(name)
	}
	v = v.In(l)
	v.Category = category
	return v
}

// SentenceIn returns the verdict's sentence in a language.
func (v Verdict) SentenceIn(l Language) string {
	var text string
	switch {
	case v.Band != nil:
		text = v.bandClause(l)
	case v.Kind == Rolling && v.Quartiles != nil:
		text = v.quartileClause(l)
	default:
		return sentence(v.missingClause(l))
	}
	if i := slices.IndexFunc(v.Steps, func(s Step) bool { return s.Held }); i >= 0 {
		text += l.pick("; se explica porque ", "; this is explained because ") + v.detail(l, v.Steps[i])
	} else if v.Status == Significant && v.Kind == Rolling {
		text += l.pick("; ninguna causa lo explica, así que es una alerta temprana, no regulatoria",
			"; no reason explains it, so it is an early warning, which is not regulatory")
	} else if v.Status == Significant {
		text += l.pick("; ninguna causa lo explica, así que es una desviación significativa", "; no reason explains it, so it is a significant deviation")
	}
	if n := len(v.Suspect); n == 1 {
		text += l.sprintf("; atención: las cifras incluyen un día de consumo desmedido, el %s",
			"; warning: the figures include a wild day, %s", l.Date(v.Suspect[0].Date))
	} else if n > 1 {
		text += l.sprintf("; atención: las cifras incluyen %d días de consumo desmedido, desde el %s",
			"; warning: the figures include %d wild days, the first on %s", n, l.Date(v.Suspect[0].Date))
	}
	return sentence(text)
}

func sentence(clause string) string {
	first, size := utf8.DecodeRuneInString(clause)
	return string(unicode.ToUpper(first)) + clause[size:] + "."
}

func (v *Verdict) subject(l Language) string {
	switch {
	case v.Kind == Rolling:
		return l.sprintf("los 30 días hasta el %s", "the 30 days to %s", l.Date(v.Through))
	case v.Bill != nil:
		return l.pick("la factura ", "the bill ") + l.span(v.Period.From, v.Period.To)
	case v.Period.From != v.Month.First():
		return l.month(v.Month) + " (" + l.span(v.Period.From, v.Period.To) + ")"
	}
	return l.month(v.Month)
}

func (v *Verdict) rose() bool { return v.Direction != nil && *v.Direction == Increase }

func (v *Verdict) bandClause(l Language) string {
	b, place, decimals := v.Band, l.pick("dentro de", "within"), 1
	if v.Direction != nil {
		limit := b.LowerKWh
		if place = l.pick("por debajo de", "below"); v.rose() {
			limit, place = b.UpperKWh, l.pick("por encima de", "above")
		}
		// A value outside the band must not be printed with the same digits as its limit.
		for decimals < 6 && l.number(b.NormalisedKWh, decimals) == l.number(limit, decimals) {
			decimals++
		}
	}
	return l.sprintf("el consumo de %s, normalizado a 30 días, fue de %s kWh, %s su rango habitual de %s a %s kWh",
		"consumption for %s, normalised to 30 days, was %s kWh, %s its usual range of %s to %s kWh",
		v.subject(l), l.number(b.NormalisedKWh, decimals), place, l.number(b.LowerKWh, decimals), l.number(b.UpperKWh, decimals))
}

func (v *Verdict) quartileClause(l Language) string {
	q := v.Quartiles
	text := l.sprintf("en %s la mediana agrupada del consumo diario fue de %s, frente a %s en los 180 días anteriores",
		"in %s the grouped median of daily consumption was %s, against %s in the 180 days before",
		v.subject(l), l.kwh(q.RecentKWh), l.kwh(q.HistoryKWh))
	if q.VariationPct != nil {
		text += " (" + l.change(*q.VariationPct) + ")"
	}
	if m := v.OrdinaryMedians; v.Status == Normal && m != nil && v.TriggerPct != nil &&
		(medians{history: q.HistoryKWh, recent: q.RecentKWh}).direction(*v.TriggerPct) != "" {
		text += l.sprintf(", pero la mediana ordinaria (%s, frente a %s) no confirma el cambio",
			", but the ordinary median (%s, against %s) does not confirm the change", l.kwh(m.RecentKWh), l.kwh(m.HistoryKWh))
	} else if v.Status == Normal {
		text += l.pick(", dentro de lo normal", ", which is normal")
	}
	return text
}

func (v *Verdict) missingClause(l Language) string {
	text := l.sprintf("no hay datos suficientes para evaluar %s", "there is too little data to judge %s", v.subject(l))
	if len(v.Missing) == 0 {
		return text
	}
	m := v.Missing[len(v.Missing)-1]
	unit := l.pick("días completos", "complete days")
	switch m.Unit {
	case Bills:
		if v.Bill == nil {
			return text + l.pick(": ninguna factura tiene su punto medio en ese mes", ": no bill has its midpoint in that month")
		}
		return text + l.sprintf(": se necesitan %d facturas anteriores y hay %d", ": it needs %d earlier bills and has %d", m.Need, m.Have)
	case BilledDays:
		unit = l.pick("días facturados", "billed days")
	}
	text += l.sprintf(": %s se necesitan %d %s y hay %d", ": %s it needs %d %s and has %d", l.span(m.From, m.To), m.Need, unit, m.Have)
	if n := len(v.Missing); n > 1 {
		text += l.sprintf(" (%d periodos incompletos en total)", " (%d periods fall short in all)", n)
	}
	return text
}

// detail says what a step found, as a clause.
func (v *Verdict) detail(l Language, step Step) string {
	var limit float64
	if step.Limit != nil {
		limit = *step.Limit
	}
	switch step.Reason {
	case ReasonSeasonal:
		return v.seasonalDetail(l, step.Held, limit)
	case ReasonRegression:
		return v.regressionDetail(l, step.Held, limit)
	case ReasonCategory:
		return v.categoryDetail(l, step.Held, limit) + v.wildDetail(l)
	case ReasonPolicy:
		return v.policyDetail(l, step)
	case ReasonCalendar:
		return v.calendarDetail(l, step.Held)
	}
	if v.Note == nil {
		return l.sprintf("no hay una novedad que justifique %s en el periodo ni en los %s días anteriores",
			"no field note accounts for %s in the period or the %s days before", v.movement(l), l.number(limit, 0))
	}
	return l.sprintf("hay una novedad de %s del %s", "a field note (%s) is dated %s", l.NoteName(v.Note.Kind), l.Date(v.Note.Date))
}

func (v *Verdict) movement(l Language) string {
	if v.rose() {
		return l.pick("un aumento", "an increase")
	}
	return l.pick("una disminución", "a decrease")
}

// distance writes "within" or "beyond" a tolerance.
func (l Language) distance(within bool, tolerance string) string {
	if within {
		return l.sprintf("a no más de %s", "within %s", tolerance)
	}
	return l.sprintf("a más de %s", "not within %s", tolerance)
}

func (v *Verdict) seasonalDetail(l Language, held bool, limit float64) string {
	switch e := v.Seasonal; {
	case e == nil:
		return l.pick("el usuario no se declaró estacional y no hay dos años de historia para detectarlo",
			"the customer is not declared seasonal, and detection needs two years of history")
	case e.Declared:
		return l.pick("el usuario declaró un consumo estacional", "the customer declared seasonal consumption")
	case e.Correlation == nil || e.YearBeforeKWh == nil:
		return l.pick("los dos años anteriores no muestran un patrón estacional", "the two earlier years show no seasonal pattern")
	case !e.Detected:
		return l.sprintf("los dos años anteriores se parecen poco (correlación de %s)",
			"the two earlier years are too unlike (correlation %s)", l.number(*e.Correlation, 2))
	default:
		return l.sprintf("el consumo es estacional (correlación de %s entre años) y está %s de los %s de un año antes",
			"consumption is seasonal (correlation %s between years) and is %s of the %s of a year before",
			l.number(*e.Correlation, 2), l.distance(held, l.percent(limit)), l.kwh(*e.YearBeforeKWh))
	}
}

func (v *Verdict) regressionDetail(l Language, held bool, limit float64) string {
	if v.Regression == nil || math.Min(v.Regression.EstimateKWh, v.Period.NormalisedKWh) <= 0 {
		return l.pick("la factura o su estimación por tendencia no es positiva", "the bill or its estimate from the trend is not positive")
	}
	return l.sprintf("la tendencia de las facturas anteriores estima %s, %s de lo facturado",
		"the trend of the earlier bills estimates %s, %s of the bill", l.kwh(v.Regression.EstimateKWh),
		l.distance(held, l.pick("un factor ", "a factor of ")+l.number(limit, 2)))
}

func (v *Verdict) categoryDetail(l Language, held bool, limit float64) string {
	var own *float64
	if v.Bill != nil {
		own = v.Bill.ChangePct
	} else if v.Quartiles != nil {
		own = v.Quartiles.VariationPct
	}
	switch {
	case v.Category == "":
		return l.noCategory()
	case v.CategoryVariationPct == nil:
		return l.sprintf("la categoría %s no tiene una variación para este periodo",
			"the %s category has no variation for this period", l.CategoryName(v.Category))
	case own == nil:
		return l.pick("la frontera no tiene una variación que comparar con su categoría",
			"the frontier has no variation to compare with its category's")
	}
	return l.sprintf("su variación (%s) está %s de la de la categoría %s (%s)", "its variation (%s) is %s of the %s category's (%s)",
		l.change(*own), l.distance(held, l.number(limit, 2)+l.pick(" puntos", " points")),
		l.CategoryName(v.Category), l.change(*v.CategoryVariationPct))
}

func (l Language) noCategory() string {
	return l.pick("la frontera no tiene categoría", "the frontier has no category")
}

func (v *Verdict) calendarDetail(l Language, held bool) string {
	if v.Category == "" {
		return l.noCategory()
	}
	verb := l.pick("no prevé", "does not expect")
	if held {
		verb = l.pick("prevé", "expects")
	}
	return l.sprintf("el calendario %s %s en %s para la categoría %s", "the calendar %s %s in %s for the %s category",
		verb, v.movement(l), l.monthName(v.Month), l.CategoryName(v.Category))
}

func (v *Verdict) wildDetail(l Language) string {
	switch v.CategoryWildDays {
	case 0:
		return ""
	case 1:
		return l.pick(", calculada sin un día de consumo desmedido", ", which leaves out one wild day")
	}
	return l.sprintf(", calculada sin %d días de consumo desmedido", ", which leaves out %d wild days", v.CategoryWildDays)
}

func (v *Verdict) policyDetail(l Language, step Step) string {
	switch {
	case !step.Held:
		return l.pick("ninguna política del comercializador excluye este caso", "none of the retailer's policies excuses it")
	case step.Limit != nil:
		return l.sprintf("la política del comercializador excluye los consumos menores de %s", "the retailer's policy excuses consumption below %s", l.kwh(*step.Limit))
	case v.rose():
		return l.pick("la política del comercializador excluye los aumentos que no superan el mayor de los periodos anteriores",
			"the retailer's policy excuses an increase that does not pass the largest of the earlier periods")
	}
	return l.pick("la política del comercializador excluye las disminuciones", "the retailer's policy excuses decreases")
}
