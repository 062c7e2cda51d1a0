package deviation

import (
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Monthly returns the verdict of month m. It uses the frontier's days if the month counts, and otherwise the
// bills whose midpoint is in m. c holds the figures of the frontier's category.
func (s Settings) Monthly(f *window.Frontier, m market.Month, c Figures) Verdict {
	month := usageOf(&f.Days, monthSpan(m))
	if !s.counts(month) {
		if v, ok := s.billedMonth(f, m, c); ok {
			return v.In(s.Language)
		}
	}
	v := newVerdict(f, Monthly, m, month.To, month)
	if month.days == 0 && len(f.Bills) > 0 && f.Bills[0].From <= month.To {
		v.Source, v.Missing = FromBills, []Shortfall{{month.From, month.To, Bills, 0, 1}}
		return v.In(s.Language)
	}
	v.CategoryVariationPct = categoryFigure(&v, c.Days, month.To)
	var variation *float64
	if q, ok := s.mediansOf(&f.Days, month.To); ok {
		v.Quartiles, variation = q.evidence(), q.variation()
	}
	history := make([]usage, monthsPerYear)
	if s.monthsBefore(history, &f.Days, m) && s.counts(month) {
		b := s.bandOf(history)
		v.Band = b.evidence(month, history)
		s.conclude(&v, inquiry{frontier: f, usage: month, direction: b.direction(month), variation: variation})
	} else {
		v.Missing = s.shortfalls(append(history, month)...)
	}
	v.citeVersions(&f.Days, history[0].From)
	return v.In(s.Language)
}

// MonthlyTriggered reports whether Monthly would give an alert, without building it.
func (s Settings) MonthlyTriggered(f *window.Frontier, m market.Month) bool {
	month := usageOf(&f.Days, monthSpan(m))
	if !s.counts(month) {
		return s.billTriggered(f.Bills, month.Span)
	}
	var history [monthsPerYear]usage
	return s.monthsBefore(history[:], &f.Days, m) && s.bandOf(history[:]).direction(month) != ""
}

// Rolling returns the verdict of the 30 days that end on through.
func (s Settings) Rolling(f *window.Frontier, through market.Date, c Figures) Verdict {
	recent := usageOf(&f.Days, window.Recent(through))
	v := newVerdict(f, Rolling, rollingMonth(through), through, recent)
	v.TriggerPct = new(s.RollingTriggerPct)
	v.CategoryVariationPct = categoryFigure(&v, c.Days, FigureDate(through))
	if q, ok := s.mediansOf(&f.Days, through); ok {
		v.Quartiles = q.evidence()
		s.conclude(&v, inquiry{frontier: f, usage: recent, direction: q.direction(s.RollingTriggerPct), variation: q.variation()})
	} else {
		v.Missing = s.shortfalls(usageOf(&f.Days, window.History(through)), recent)
	}
	v.citeVersions(&f.Days, window.History(through).From)
	return v.In(s.Language)
}

// RollingTriggered reports whether Rolling would give an alert, without building it.
func (s Settings) RollingTriggered(f *window.Frontier, through market.Date) bool {
	q, ok := s.mediansOf(&f.Days, through)
	return ok && q.direction(s.RollingTriggerPct) != ""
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

// citeVersions records the highest version of each day from from on, or of the two
// years if the seasonal test read them.
func (v *Verdict) citeVersions(days *window.Series, from market.Date) {
	if v.Seasonal != nil && !v.Seasonal.Declared {
		from = (v.Month - seasonalMonths).First()
	}
	for d := from; d <= v.Through; d++ {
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
