package deviation

import (
	"math"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Monthly returns the verdict of the billing period of month m. It uses the frontier's days if the period
// counts, and otherwise the bills whose midpoint is in m. c holds the figures of the frontier's category.
func (s Settings) Monthly(f *window.Frontier, m market.Month, c Figures) Verdict {
	day := billingDayOf(f, m)
	period := usageOf(&f.Days, day.period(m))
	if !s.counts(period) {
		if v, ok := s.billedMonth(f, m, c); ok {
			return v.In(s.Language)
		}
	}
	v := newVerdict(f, Monthly, m, period.To, period)
	if period.days == 0 && len(f.Bills) > 0 && f.Bills[0].From <= period.To {
		v.Source, v.Missing = FromBills, []Shortfall{{period.From, period.To, Bills, 0, 1}}
		return v.In(s.Language)
	}
	v.citeCategory(c)
	var variation *float64
	if q, ok := s.mediansOf(&f.Days, period.To, grouped); ok {
		v.Quartiles, variation = q.evidence(), q.variation()
	}
	history := make([]usage, monthsPerYear, monthsPerYear+1)
	if s.periodsBefore(history, f, day, m) && s.counts(period) {
		s.judge(&v, inquiry{frontier: f, usage: period, history: history, variation: variation})
	} else {
		v.Missing = s.shortfalls(append(history, period)...)
	}
	s.citeDays(&v, f, market.Span{From: day.start(m - monthsPerYear), To: period.To}, append(history, period))
	return v.In(s.Language)
}

// MonthlyTriggered reports whether Monthly would give an alert, without building it.
func (s Settings) MonthlyTriggered(f *window.Frontier, m market.Month) bool {
	day := billingDayOf(f, m)
	period := usageOf(&f.Days, day.period(m))
	if !s.counts(period) {
		return s.billTriggered(f, m)
	}
	var history [monthsPerYear]usage
	return s.periodsBefore(history[:], f, day, m) && s.bandOf(history[:]).direction(period) != ""
}

// Rolling returns the verdict of the 30 days that end on through.
func (s Settings) Rolling(f *window.Frontier, through market.Date, c Figures) Verdict {
	recent := usageOf(&f.Days, window.Recent(through))
	v := newVerdict(f, Rolling, rollingMonth(through), through, recent)
	v.TriggerPct, v.Regulatory = new(s.RollingTriggerPct), new(false)
	v.citeCategory(c)
	if q, ok := s.mediansOf(&f.Days, through, grouped); ok {
		plain, _ := s.mediansOf(&f.Days, through, ordinary)
		v.Quartiles, v.OrdinaryMedians = q.evidence(), plain.evidence()
		s.conclude(&v, inquiry{
			frontier: f, usage: recent, direction: s.rollingDirection(q, plain), variation: q.variation(),
			sizeKWh: normalisedDays * math.Abs(q.recent-q.history) / 1000,
		})
	} else {
		v.Missing = s.shortfalls(usageOf(&f.Days, window.History(through)), recent)
	}
	s.citeDays(&v, f, window.Quartiles(through), nil)
	return v.In(s.Language)
}

// RollingTriggered reports whether Rolling would give an alert, without building it.
func (s Settings) RollingTriggered(f *window.Frontier, through market.Date) bool {
	q, ok := s.mediansOf(&f.Days, through, grouped)
	if !ok || q.direction(s.RollingTriggerPct) == "" {
		return false
	}
	plain, _ := s.mediansOf(&f.Days, through, ordinary)
	return s.rollingDirection(q, plain) != ""
}

// rollingDirection returns the direction of the grouped medians if the ordinary ones move the same way, by
// half the trigger. One wild day stretches the classes, and so moves a grouped median by itself.
func (s *Settings) rollingDirection(q, plain medians) Direction {
	if d := q.direction(s.RollingTriggerPct); d == plain.direction(s.RollingTriggerPct/2) {
		return d
	}
	return ""
}

// rollingMonth is the month that holds the middle of the last 30 days.
func rollingMonth(through market.Date) market.Month { return (through - window.RecentDays/2).Month() }

// MonthlyID returns the id of a frontier's verdict for a month.
func MonthlyID(frontier string, m market.Month) string { return frontier + "/monthly/" + m.String() }

// RollingID returns the id of a frontier's rolling verdict.
func RollingID(frontier string) string { return frontier + "/rolling" }

// newVerdict starts as insufficient_data. Its lists are empty, not nil, so that JSON has [] for them.
func newVerdict(f *window.Frontier, kind Kind, m market.Month, through market.Date, u usage) Verdict {
	id := RollingID(f.Code)
	if kind == Monthly {
		id = MonthlyID(f.Code, m)
	}
	return Verdict{
		ID: id, Frontier: f.Code, Kind: kind, Through: through, Status: InsufficientData,
		Source: FromDays, Month: m, Period: u.period(), Category: f.CategoryOn(through),
		Steps: []Step{}, Missing: []Shortfall{}, Versions: []VersionRun{},
	}
}

// categoryFigure returns nil if there is no such figure, or the frontier has no category.
func categoryFigure[K comparable](v *Verdict, figures map[K]float64, key K) *float64 {
	if pct, ok := figures[key]; ok && v.Category != "" {
		return &pct
	}
	return nil
}

// shortfalls lists the periods that have too few complete days.
func (s *Settings) shortfalls(stretches ...usage) []Shortfall {
	var list []Shortfall
	for _, u := range stretches {
		if !s.counts(u) {
			list = append(list, Shortfall{u.From, u.To, CompleteDays, u.days, s.needed(u.Len())})
		}
	}
	return list
}

// citeCategory records the category's figure for a verdict from days.
func (v *Verdict) citeCategory(c Figures) {
	date := FigureDate(v.Through)
	if v.CategoryVariationPct = categoryFigure(v, c.Days, date); v.CategoryVariationPct != nil {
		v.CategoryWildDays = int(c.Days[date+wildKeys])
	}
}

// citeDays records the versions of the days that the verdict read, and the wild days that enter one of its
// figures. It read those of span, and two years if it ran the seasonal test. band is the periods of its band.
func (s *Settings) citeDays(v *Verdict, f *window.Frontier, span market.Span, band []usage) {
	var periods []usage
	if v.Band != nil {
		periods = band
	}
	if v.Quartiles != nil {
		if periods = append(periods, usage{Span: window.Quartiles(v.Through)}); v.Band == nil {
			v.Suspect = f.AppendWild(nil, window.Quartiles(v.Through), window.Quartiles(v.Through), s.WildDayFactor)
		}
	}
	if v.Seasonal != nil && !v.Seasonal.Declared && v.Source == FromDays {
		years, _ := s.twoYears(v, &inquiry{frontier: f})
		periods, span.From = append(periods, years...), v.billingDay(f).start(v.Month-seasonalMonths)
	}
	if v.Band != nil || v.Seasonal != nil {
		v.Suspect = slices.DeleteFunc(f.AppendWild(nil, span, span, s.WildDayFactor), func(w window.WildDay) bool {
			return !slices.ContainsFunc(periods, func(u usage) bool { return !u.billed && u.Has(w.Date) })
		})
	}
	if len(v.Suspect) == 0 {
		v.Suspect = nil
	}
	v.citeVersions(&f.Days, span)
}

// billingDay returns the cycle of the verdict's earlier periods. A rolling verdict goes by calendar months.
func (v *Verdict) billingDay(f *window.Frontier) billingDay {
	if v.Kind == Rolling {
		return 0
	}
	return billingDayOf(f, v.Month)
}

// citeVersions records the highest version of each day of span.
func (v *Verdict) citeVersions(days *window.Series, span market.Span) {
	for d := span.From; d <= span.To; d++ {
		day, complete := days.At(d)
		if !complete {
			continue
		}
		if last := len(v.Versions) - 1; last >= 0 && v.Versions[last].Version == day.Version {
			v.Versions[last].To = d
		} else {
			v.Versions = append(v.Versions, VersionRun{d, d, day.Version})
		}
	}
}
