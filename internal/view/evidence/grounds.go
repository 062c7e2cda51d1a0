package evidence

import (
	"slices"

	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
)

// This file has the regulation behind a result, and the Choices that bear on it. docs/methods.md and docs/deviations.md list them all.

func (w writer) regulation(text string) section {
	return section{ID: "regulation", Title: w.pick("Regulación", "Regulation"), Small: true, Intro: text}
}

func (w writer) verdictRegulation() section {
	if w.rolling() {
		return w.regulation(w.pick(
			"Ninguna norma define esta alerta temprana: es propia de lineabase, y no reemplaza el análisis mensual de la Resolución CREG 105 007 de 2024. "+
				"La mediana agrupada y las causas siguen el proceso que publicó el comercializador Enertotal.",
			"No regulation defines this early warning: it is lineabase's own, and does not replace the monthly analysis of Resolución CREG 105 007 de 2024. "+
				"The grouped median and the reasons follow the process that the retailer Enertotal published."))
	}
	return w.regulation(w.pick(
		"Resolución CREG 105 007 de 2024, según el proceso de análisis que publicó el comercializador Enertotal. No se dispuso del articulado de la resolución, "+
			"la banda proviene de fuentes secundarias y ningún resultado se ha comparado con los de un comercializador.",
		"Resolución CREG 105 007 de 2024, as in the process of analysis that the retailer Enertotal published. The resolution's articles were not available, "+
			"the band comes from secondary sources, and no result has been compared with a retailer's."))
}

func (w writer) baselineRegulation() section {
	if w.older() {
		return w.regulation(w.pick(
			"Anexo «Modelo de estimación la Línea Base de Consumo» de la resolución de la CREG de 2010 sobre Demanda Desconectable Voluntaria (DDV). Es el modelo anterior, "+
				"para los periodos en que rigió. Ningún resultado se ha comparado con los de XM.",
			"The annex “Modelo de estimación la Línea Base de Consumo” of CREG's 2010 resolution on voluntary disconnectable demand (DDV). It is the earlier model, "+
				"for the periods in which it applied. No result has been compared with XM's own."))
	}
	return w.regulation(w.pick(
		"Resolución CREG 101 019 de 2022, sobre Demanda Desconectable Voluntaria (DDV), según el «Procedimiento para captura de datos y transformación de valores atípicos» de XM, "+
			"del 24 de febrero de 2023, cuyas secciones se citan con §. No se dispuso del articulado de la resolución, y ningún resultado se ha comparado con los de XM.",
		"Resolución CREG 101 019 de 2022, on voluntary disconnectable demand (DDV), as in XM's “Procedimiento para captura de datos y transformación de valores atípicos” "+
			"of 24 February 2023, whose sections are cited with §. The resolution's articles were not available, and no result has been compared with XM's own."))
}

// choices gathers the Choices that apply.
type choices struct{ section }

func (w writer) newChoices() *choices {
	c := &choices{section{ID: "choices", Small: true, Title: w.pick("Decisiones de lineabase donde las fuentes callan o se contradicen", "lineabase's Choices, where the sources are silent or contradict themselves")}}
	c.add(len(w.Days) > 0, w.pick(
		"Cada hora se redondea a un Wh entero. Una liquidación da el día entero; dentro de una versión vale la última emitida y, si empatan, la de más energía.",
		"Each hour is rounded to a whole Wh. A settlement states a whole day; within one version the last issued counts and, in a tie, the one with more energy."))
	return c
}

func (c *choices) add(applies bool, text string) {
	if applies {
		c.Lines = append(c.Lines, line{Lead: "•", Text: text})
	}
}

// either returns the wording of a Choice that a setting reverses.
func either(reversed bool, usual, other string) string {
	if reversed {
		return other
	}
	return usual
}

func (w writer) tried(reason deviation.Reason) bool {
	return slices.ContainsFunc(w.Verdict.Steps, func(s deviation.Step) bool { return s.Reason == reason && s.Tried })
}

func (w writer) verdictChoices() section {
	v, s, c := w.Verdict, w.Settings.Deviation, w.newChoices()
	bills := v.Source == deviation.FromBills
	c.add(true, w.sprintf("Un tramo cuenta si tiene al menos el %s %% de sus días completos o facturados, y usa solo esos días. Vale la descripción de la frontera vigente al final del periodo.",
		"A stretch counts if at least %s%% of its days are complete or billed, and uses only those days. The frontier's description is the one that holds at the period's end.", w.plain(s.MinCompletePct)))
	c.add(v.Band != nil, either(s.Sigma == deviation.Sample, w.pick("σ es la desviación estándar poblacional.", "σ is the population standard deviation."),
		w.pick("σ es la desviación estándar muestral.", "σ is the sample standard deviation.")))
	c.add(!w.rolling() && w.BillingDay > 1, w.pick("El periodo de facturación pertenece al mes de su día central, y los periodos de la banda siguen el mismo ciclo.",
		"A billing period belongs to the month of its middle day, and the band's periods follow the same cycle."))
	c.add(bills, w.pick("Una factura pertenece al mes de su día central. La banda usa 12 facturas mensuales, 6 bimestrales o 4 trimestrales. De dos que se traslapan vale la última emitida.",
		"A bill belongs to the month of its middle day. The band uses 12 monthly, 6 bimonthly or 4 quarterly bills. Of two that overlap, the last issued counts."))
	c.add(len(v.BilledPeriods) > 0, w.pick("Un periodo sin telemedida suficiente toma su factura.", "A period with too little telemetry takes its bill."))
	c.add(w.rolling(), w.pick("El umbral, y su confirmación con las medianas ordinarias, son propios de lineabase. Para las causas, el mes es el de 15 días antes del final.",
		"The trigger, and its confirmation by the ordinary medians, are lineabase's own. For the reasons, the month is that of 15 days before the end."))
	c.add(w.tried(deviation.ReasonSeasonal) && (v.Seasonal == nil || !v.Seasonal.Declared), w.sprintf(
		"Hay estacionalidad si los dos años anteriores correlacionan a %s o más, sin su tendencia si Dickey–Fuller da p ≥ %s; explica un consumo a no más del %s %% del de un año antes.",
		"Consumption is seasonal if the two earlier years correlate at %s or more, less their trend if Dickey–Fuller gives p ≥ %s; that explains a period within %s%% of a year before.",
		w.plain(s.SeasonalMinCorrelation), w.plain(s.SeasonalPValue), w.plain(s.SeasonalTolerancePct)))
	c.add(w.tried(deviation.ReasonRegression), w.sprintf("La regresión explica la factura si ambas cifras son positivas y ninguna pasa de %s veces la otra; eso también excusa una caída.",
		"The regression explains a bill if both figures are positive and neither is more than %s times the other; that excuses a fall too.", w.plain(s.RegressionMaxRatio)))
	c.add(w.tried(deviation.ReasonCategory), w.sprintf("La categoría explica una variación a no más de %s puntos de la suya, que exige %d fronteras y excluye los días desmedidos.",
		"The category explains a change within %s points of its own, which needs %d frontiers and leaves out wild days.", w.plain(s.CategoryTolerancePoints), s.CategoryMinFrontiers))
	c.add(w.tried(deviation.ReasonFieldNote), w.sprintf("Una novedad cuenta si su fecha está en el periodo o en los %d días anteriores.",
		"A field note counts if it is dated in the period or the %d days before it.", s.NoteLookbackDays))
	c.add(w.tried(deviation.ReasonPolicy), w.pick("Las políticas son del comercializador, no de la norma.", "The policies are the retailer's, not the regulation's."))
	c.add(len(v.Suspect) > 0, w.wildChoice(s.WildDayFactor))
	c.add(v.Stale, w.staleChoice())
	c.add(v.Review != nil, w.pick("Una revisión nunca cambia el resultado.", "A review never changes the result."))
	return c.section
}

func (w writer) wildChoice(factor float64) string {
	return w.sprintf("Un día es desmedido si pasa de %s veces la mediana de su frontera. Se señala, pero no se excluye.",
		"A day is wild above %s times its frontier's median. It is pointed out, but not left out.", w.plain(factor))
}

func (w writer) staleChoice() string {
	return w.sprintf("Un resultado está desactualizado si va más de %d días detrás de la mitad de las fronteras.",
		"A result is stale when it is more than %d days behind half of the portfolio.", w.Settings.StaleAfterDays)
}

func (w writer) baselineChoices() section {
	b, c := w.Baseline, w.newChoices()
	c.add(true, w.pick("El predio suma las fronteras que tiene el último día, cada una con toda su historia; un día es de desconexión si lo es en alguna.",
		"The site adds up the frontiers that it has on the last day, each with its whole history; a day is a disconnection day if it is one for any of them."))
	c.add(b.Basis == baseline.Provisional, w.pick("Se usan días de telemedida y TX1 para tener una cifra al día; por eso es provisional.",
		"Days of telemetry and TX1 are used, so that the figure is current; that is why it is provisional."))
	if b.Status == baseline.OK && !w.older() {
		w.addTransformChoices(c)
	}
	c.add(w.older(), w.pick("Las fórmulas faltan en la copia disponible del anexo, y se reconstruyeron de su texto. Los días de desconexión se usan tal cual. "+
		"Un cero sin días anteriores toma hasta cinco posteriores. El límite del error proviene de una fuente secundaria.",
		"The formulas are missing from the available copy of the annex, and were rebuilt from its text. Disconnection days are used as they are. "+
			"A zero with no earlier day takes up to five later ones. The limit on the error comes from a secondary source."))
	c.add(w.older(), either(w.Settings.Baseline.CREG2010HolidaysAsSundays,
		w.pick("Un festivo se ajusta como su día de la semana, y se pronostica con el índice del domingo.", "A holiday is fitted as its day of the week, and forecast with Sunday's index."),
		w.pick("Un festivo se ajusta y se pronostica como un domingo.", "A holiday is fitted and forecast as a Sunday.")))
	c.add(b.Estimate != nil, w.sprintf("Hay estimación si falta a lo sumo el %s %% de las horas.", "There is an estimate if at most %s%% of the hours are missing.",
		w.plain(w.Settings.Baseline.EstimateMaxMissingPct)))
	c.add(len(b.Suspect) > 0, w.wildChoice(w.Settings.Baseline.WildDayFactor))
	c.add(b.Stale, w.staleChoice())
	return c.section
}

func (w writer) addTransformChoices(c *choices) {
	s := w.Settings.Baseline
	c.add(true, w.pick("La línea base es el promedio aritmético de los valores que quedan; su error se informa y no la anula. Un día descartado conserva su posición hasta el final de cada paso. "+
		"Entre extremos iguales se descarta el más antiguo. Q1 y Q3 son las medianas de las dos mitades, sin el valor central, y exigen cinco días.",
		"The baseline is the arithmetic mean of the values that remain; its error is reported and does not void it. A dropped day keeps its position until the step ends. "+
			"Of equal extremes the oldest is dropped. Q1 and Q3 are the medians of the two halves, without the middle value, and need five days."))
	c.add(w.applied(baseline.RuleOlderHoliday), w.pick("Los festivos anteriores se toman del más reciente al más antiguo, aunque sean cero o de desconexión.",
		"Older holidays are taken from the most recent back, even if they are zero or disconnection days."))
	c.add(w.applied(baseline.RuleBorrowed), w.pick("Un día prestado entra con su valor medido y sigue en su propia muestra; entre iguales se toma el más antiguo.",
		"A borrowed day enters with its measured value and stays in its own sample too; of equal days the older is taken."))
	c.add(w.applied(baseline.RuleOutlierReplaced, baseline.RuleOutlierDropped),
		w.pick("Un atípico no entra en su propio promedio, y un día de desconexión nunca es atípico. ", "An outlier is not in its own mean, and a disconnection day is never an outlier. ")+
			either(s.OutliersSkipDisconnections, w.pick("Al contar los vecinos, los días de desconexión conservan su posición.", "Disconnection days keep their positions when neighbours are counted."),
				w.pick("Al contar los vecinos se saltan los días de desconexión.", "Disconnection days are skipped when neighbours are counted.")))
	c.add(w.applied(baseline.RuleDisconnectionReplaced, baseline.RuleDisconnectionDropped), either(s.DisconnectionsSkipReplaced,
		w.pick("Un día de desconexión ya reemplazado entra en el promedio de los siguientes.", "A disconnection day that is already replaced enters the mean of later ones."),
		w.pick("Un día de desconexión ya reemplazado no entra en el promedio de los siguientes.", "A disconnection day that is already replaced stays out of the mean of later ones.")))
}
