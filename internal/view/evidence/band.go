package evidence

import (
	"slices"
	"strconv"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
)

// energyOf undoes a period's normalisation. Six decimals are enough to give back its whole Wh.
func energyOf(p deviation.Period) float64 { return p.NormalisedKWh * float64(p.Days) / 30 }

// grid lists every day of a span, so many to a row.
func (w writer) grid(id string, span market.Span, perRow int) table {
	t := table{ID: id, Text: 1, Grid: true, Head: []string{w.pick("Desde", "From")}}
	for i := range perRow {
		t.Head = append(t.Head, "+"+strconv.Itoa(i))
	}
	days := w.within(span)
	for from := span.From; from <= span.To; from += market.Date(perRow) {
		cells := make([]string, 1+perRow)
		cells[0] = w.shortDate(from)
		for i := 0; i < perRow && span.Has(from+market.Date(i)); i++ {
			if cells[1+i] = none; len(days) > 0 && days[0].Date == from+market.Date(i) {
				cells[1+i], days = w.energy(days[0].Wh.KWh()), days[1:]
			}
		}
		t.add("", cells...)
	}
	return t
}

func (w writer) judgedPeriod() []section {
	v := w.Verdict
	if v.Period.Days == 0 {
		return nil
	}
	s := section{ID: "judged", Title: w.pick("El consumo del periodo", "The period's consumption")}
	if v.Bill == nil {
		s.Intro = w.pick("kWh de cada día. Un guion es un día incompleto, que no cuenta.", "Each day's kWh. A dash is an incomplete day, which does not count.")
		s.Tables = []table{w.grid("days", w.period(), 8)}
	} else {
		s.Intro = w.sprintf("Factura del %s al %s.", "The bill from %s to %s.", w.date(v.Period.From), w.date(v.Period.To))
	}
	if v.Band != nil {
		s.Lines = []line{{"normalised", w.pick("Normalizado a 30 días", "Normalised to 30 days"),
			"= " + w.kwh(energyOf(v.Period)) + " ÷ " + w.days(v.Period.Days) + " × 30 = " + w.kwh(v.Period.NormalisedKWh)}}
	}
	if v.Bill != nil && len(v.Bill.Superseded) > 0 {
		spans := make([]string, len(v.Bill.Superseded))
		for i, p := range v.Bill.Superseded {
			spans[i] = w.span(p.From, p.To)
		}
		s.Lines = append(s.Lines, line{"superseded", "", w.sprintf("Facturas excluidas porque otra posterior cubre sus días: %s.",
			"Bills left out because a later one covers their days: %s.", w.list(spans, "; ", 120))})
	}
	return []section{s}
}

func (w writer) band() section {
	b := w.Verdict.Band
	t := table{ID: "history", Text: 3, Head: []string{
		"", w.pick("Periodo", "Period"), w.pick("Versión", "Version"), w.pick("Días", "Days"), "kWh",
		w.pick("x = kWh ÷ días × 30", "x = kWh ÷ days × 30"), w.pick("(x − promedio)²", "(x − mean)²"),
	}}
	var sum, squares float64
	for i, p := range b.History {
		square := (p.NormalisedKWh - b.MeanKWh) * (p.NormalisedKWh - b.MeanKWh)
		sum, squares = sum+p.NormalisedKWh, squares+square
		t.add("", strconv.Itoa(i+1), w.span(p.From, p.To), w.sourceOf(p), strconv.Itoa(p.Days), w.energy(energyOf(p)), w.energy(p.NormalisedKWh), w.energy(square))
	}
	t.add(total, "", w.pick("Suma", "Sum"), "", "", "", w.energy(sum), w.energy(squares))
	n, divisor := len(b.History), len(b.History)
	if w.Settings.Deviation.Sigma == deviation.Sample {
		divisor--
	}
	mean, sigma := w.energy(b.MeanKWh), w.number(b.SigmaKWh, 4)
	return section{ID: "band", Title: w.pick("La banda de consumo normal", "The band of normal consumption"), Tables: []table{t}, Lines: []line{
		{"mean", w.pick("Promedio", "Mean"), "= " + w.energy(sum) + " ÷ " + strconv.Itoa(n) + " = " + w.kwh(b.MeanKWh)},
		{"sigma", w.pick("Desviación estándar σ", "Standard deviation σ"), "= √(" + w.energy(squares) + " ÷ " + strconv.Itoa(divisor) + ") = " + sigma + "\u00a0kWh"},
		{"upper", w.pick("Límite superior", "Upper limit"), "= " + mean + " + 3 × " + sigma + " = " + w.kwh(b.UpperKWh)},
		{"lower", w.pick("Límite inferior", "Lower limit"), w.sprintf("= máx(0; %s − 3 × %s) = %s", "= max(0; %s − 3 × %s) = %s", mean, sigma, w.kwh(b.LowerKWh))},
		w.comparison(),
	}}
}

func (w writer) comparison() line {
	v := w.Verdict
	l, x := line{ID: "comparison", Lead: w.pick("Comparación:", "Comparison:")}, w.kwh(v.Band.NormalisedKWh)
	switch {
	case v.Direction == nil:
		l.Text = w.sprintf("%s está entre los dos límites, que forman parte de la banda.", "%s is between the two limits, which belong to the band.", x)
	case *v.Direction == deviation.Increase:
		l.Text = w.sprintf("%s supera el límite superior en %s.", "%s is above the upper limit by %s.", x, w.kwh(*v.SizeKWh))
	default:
		l.Text = w.sprintf("%s queda bajo el límite inferior por %s.", "%s is below the lower limit by %s.", x, w.kwh(*v.SizeKWh))
	}
	return l
}

// billed reports whether a period of the band is a bill. A verdict lists its bills only if the band mixes them with telemetry.
func (w writer) billed(p deviation.Period) bool {
	v := w.Verdict
	return slices.Contains(v.BilledPeriods, p) || len(v.BilledPeriods) == 0 && v.Source == deviation.FromBills && len(v.Versions) == 0
}

// sourceOf gives the lowest and the highest version of a period's days.
func (w writer) sourceOf(p deviation.Period) string {
	versions := byVersion(w.within(market.Span{From: p.From, To: p.To}))
	if w.billed(p) || len(versions) == 0 {
		return w.pick("factura", "bill")
	}
	text := w.version(versions[0][0].Version)
	if len(versions) > 1 {
		text += " – " + w.version(versions[len(versions)-1][0].Version)
	}
	return text
}

func (w writer) bandChart() *chart {
	v := w.Verdict
	p := plot{title: w.pick("Consumo normalizado a 30 días, en kWh", "Consumption normalised to 30 days, in kWh"), band: &[2]float64{v.Band.LowerKWh, v.Band.UpperKWh}}
	label := func(p deviation.Period) string { return (p.From + (p.To-p.From)/2).UTC().Format("01/2006") }
	for _, past := range v.Band.History {
		p.bars = append(p.bars, bar{kwh: &past.NormalisedKWh, style: usualBar, label: label(past)})
	}
	p.bars = append(p.bars, bar{kwh: &v.Period.NormalisedKWh, style: judgedBar, label: v.Month.First().UTC().Format("01/2006")})
	p.levels = []level{{0, len(p.bars), v.Band.MeanKWh}}
	p.legend = []key{
		{usualBar, w.pick("Periodos anteriores", "Earlier periods")}, {judgedBar, w.pick("Periodo evaluado", "Period judged")},
		{bandArea, w.pick("Banda normal", "Normal band")}, {levelLine, w.pick("Promedio", "Mean")},
	}
	return p.draw(w.words)
}
