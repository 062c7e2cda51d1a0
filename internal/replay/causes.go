package replay

import (
	"cmp"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// restatedOn returns the frontiers of a site that were restated, by day.
func (c *comparison) restatedOn(sites subjects) map[market.Date][]string {
	byDate := map[market.Date][]string{}
	for _, code := range c.codes(Selection{Sites: []string{sites[0].Code}}, portfolio.OfFrontier) {
		for _, day := range c.restated[code] {
			byDate[day.Date] = append(byDate[day.Date], code)
		}
	}
	return byDate
}

func newCause(figure string, date market.Date, restated []string) Cause {
	named := append([]string{}, restated[:min(len(restated), MaxNamed)]...)
	return Cause{Figure: figure, Date: date, Frontiers: named, Restated: len(restated)}
}

// pairAudits sets two audits side by side, by sample and date.
func pairAudits(audits [2][]baseline.AuditDay, restated map[market.Date][]string) []Cause {
	type key struct {
		sample string
		date   market.Date
	}
	var (
		days    []Cause
		samples []string
	)
	places := map[key]int{}
	for side, audit := range audits {
		for _, day := range audit {
			i, seen := places[key{day.Sample, day.Date}]
			if !seen {
				i, places[key{day.Sample, day.Date}] = len(days), len(days)
				days = append(days, newCause(day.Sample, day.Date, restated[day.Date]))
			}
			if !slices.Contains(samples, day.Sample) {
				samples = append(samples, day.Sample)
			}
			if side == 0 {
				days[i].BeforeKWh, days[i].BeforeUsedKWh, days[i].BeforeRules = day.RawKWh, day.UsedKWh, day.Rules
			} else {
				days[i].AfterKWh, days[i].AfterUsedKWh, days[i].AfterRules = day.RawKWh, day.UsedKWh, day.Rules
			}
		}
	}
	slices.SortFunc(days, func(a, b Cause) int {
		return cmp.Or(cmp.Compare(slices.Index(samples, a.Figure), slices.Index(samples, b.Figure)), cmp.Compare(a.Date, b.Date))
	})
	return days
}

// shareOut gives each day of a sample its share of the change in the sample's
// mean, if it has one on both sides. With m the mean before and n the number of
// days used after,
//
//	share = ((used after − m) − (used before − m)) / n
//
// where a bracket is 0 if the day is not used on that side. The first brackets
// add up to n times the change, and the second to 0.
func shareOut(days []Cause, sample string) {
	var sumBefore, nBefore, nAfter float64
	for _, day := range days {
		if day.Figure == sample && day.BeforeUsedKWh != nil {
			sumBefore, nBefore = sumBefore+*day.BeforeUsedKWh, nBefore+1
		}
		if day.Figure == sample && day.AfterUsedKWh != nil {
			nAfter++
		}
	}
	if nBefore == 0 || nAfter == 0 {
		return
	}
	mean := sumBefore / nBefore
	for i, day := range days {
		if day.Figure == sample {
			days[i].EffectKWh = new(market.Round((*cmp.Or(day.AfterUsedKWh, &mean) - *cmp.Or(day.BeforeUsedKWh, &mean)) / nAfter))
		}
	}
}

// moved returns the days that were restated or, if both sides have a baseline, used differently.
func moved(days []Cause, bothOK bool) []Cause {
	return slices.DeleteFunc(slices.Clone(days), func(day Cause) bool {
		restated := day.Restated > 0 || (day.BeforeKWh != nil && day.AfterKWh != nil && *day.BeforeKWh != *day.AfterKWh)
		return !restated && (!bothOK || !differ(day.BeforeUsedKWh, day.AfterUsedKWh))
	})
}

func (c *comparison) explainBaseline(change *Change[baseline.Result], sites subjects) (err error) {
	var audits [2][]baseline.AuditDay
	for i, site := range sites {
		if audits[i], err = portfolio.Audit(site, change.Either()); err != nil {
			return err
		}
	}
	days := pairAudits(audits, c.restatedOn(sites))
	before, after := change.Before, change.After
	bothOK := before != nil && after != nil && before.Status == baseline.OK && after.Status == baseline.OK
	var unchanged []string
	if bothOK && c.Method == baseline.XM2023 {
		for _, t := range market.DayTypes {
			shareOut(days, t.String())
			if !differ(before.DayTypes.Of(t), after.DayTypes.Of(t)) {
				unchanged = append(unchanged, t.String())
			}
		}
	}
	change.Steps = baselineSteps(change, sites)
	change.Causes = slices.DeleteFunc(moved(days, bothOK), func(day Cause) bool { return slices.Contains(unchanged, day.Figure) })
	if c.Audit {
		change.Audit = days
	}
	return nil
}

func (c *comparison) explainReduction(change *Change[baseline.Reduction], sites subjects) (err error) {
	date, restated := change.Through, c.restatedOn(sites)
	change.Steps = reductionSteps(change, sites)
	before, after := cmp.Or(change.Before, new(baseline.Reduction)), cmp.Or(change.After, new(baseline.Reduction))
	if change.Before != nil && change.After != nil && differ(before.BaselineKWh, after.BaselineKWh) {
		var audits [2][]baseline.AuditDay
		for i, site := range sites {
			if audits[i], err = portfolio.ReductionAudit(site, date); err != nil {
				return err
			}
		}
		days := pairAudits(audits, restated)
		shareOut(days, sites[0].Calculator.Calendar.DayType(date).String())
		change.Causes = moved(days, before.BaselineKWh != nil && after.BaselineKWh != nil)
		for i := range change.Causes {
			change.Causes[i].Figure = "baseline"
		}
	}
	if differ(before.MeasuredKWh, after.MeasuredKWh) {
		day := newCause("measured", date, restated[date])
		if day.BeforeKWh, day.AfterKWh = before.MeasuredKWh, after.MeasuredKWh; day.BeforeKWh != nil && day.AfterKWh != nil {
			day.EffectKWh = new(market.Round(*day.AfterKWh - *day.BeforeKWh))
		}
		change.Causes = append(change.Causes, day)
	}
	return nil
}

// sumCategories adds up, for each category and day, the frontiers whose total was restated.
func (c *comparison) sumCategories(frontiers []string) {
	add := func(sum **float64, kwh *float64) {
		if kwh != nil {
			*sum = new((wh(*cmp.Or(*sum, new(0.0))) + wh(*kwh)).KWh())
		}
	}
	c.categories = map[market.Category]map[market.Date]*Cause{}
	for _, code := range frontiers {
		f := cmp.Or(c.books[1].frontier(code), c.books[0].frontier(code))
		for _, day := range c.restated[code] {
			category := f.CategoryOn(day.Date)
			if c.categories[category] == nil {
				c.categories[category] = map[market.Date]*Cause{}
			}
			if category == "" || !differ(day.BeforeKWh, day.AfterKWh) {
				continue
			}
			sum := c.categories[category][day.Date]
			if sum == nil {
				sum = &Cause{Figure: "category", Date: day.Date}
				c.categories[category][day.Date] = sum
			}
			if sum.Restated++; sum.Restated <= MaxNamed {
				sum.Frontiers = append(sum.Frontiers, code)
			}
			add(&sum.BeforeKWh, day.BeforeKWh)
			add(&sum.AfterKWh, day.AfterKWh)
		}
	}
}

func (c *comparison) explainVerdict(change *Change[deviation.Verdict], frontiers subjects) error {
	v := change.Either()
	change.Steps = pairSteps(verdictOutcomes(change.Before), verdictOutcomes(change.After))
	before, after := cmp.Or(change.Before, new(deviation.Verdict)), cmp.Or(change.After, new(deviation.Verdict))
	was, is := verdictGist(change.Before), verdictGist(change.After)
	// A day is listed once, under the first of these that reads it and has changed.
	// A change of status can come from a stretch that starts to count.
	monthsBack := func(n market.Month) market.Span {
		if v.Kind == deviation.Rolling {
			return market.Span{From: (v.Month - n).First(), To: v.Through}
		}
		// The earlier periods start on the same day of the month as this one.
		start := deviation.PeriodOf(cmp.Or(frontiers[1].Frontier, frontiers[0].Frontier), v.Month).From
		return market.Span{From: (start.Month() - n).First() + start - start.Month().First(), To: v.Through}
	}
	monthly, status := v.Kind == deviation.Monthly, was.Status != is.Status
	figures := []struct {
		name    string
		days    market.Span
		changed bool
	}{
		{"period", market.Span{From: v.Period.From, To: v.Period.To}, status || differ(was.Band, is.Band) || differ(was.Quartiles, is.Quartiles)},
		{"band", monthsBack(12), monthly && (status || differ(was.Band, is.Band))},
		{"quartiles", window.Quartiles(v.Through), differ(was.Quartiles, is.Quartiles)},
		{"seasonal", monthsBack(24), differ(before.Seasonal, after.Seasonal) && before.Seasonal != nil && after.Seasonal != nil},
	}
	for _, day := range c.restated[change.Frontier] {
		for _, figure := range figures {
			if figure.changed && figure.days.Has(day.Date) && differ(day.BeforeKWh, day.AfterKWh) {
				cause := newCause(figure.name, day.Date, []string{day.Frontier})
				cause.BeforeKWh, cause.AfterKWh = day.BeforeKWh, day.AfterKWh
				change.Causes = append(change.Causes, cause)
				break
			}
		}
	}
	if differ(was.CategoryVariationPct, is.CategoryVariationPct) && v.Source == deviation.FromDays {
		days := window.Category(deviation.FigureDate(v.Through))
		for date := days.From; date <= days.To; date++ {
			if sum := c.categories[v.Category][date]; sum != nil {
				change.Causes = append(change.Causes, *sum)
			}
		}
	}
	return nil
}
