package replay

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"lineabase/internal/baseline"
	"lineabase/internal/config"
	"lineabase/internal/deviation"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// BaselineQuery says which baselines to compute. The zero query asks for what
// the stream publishes: every site's, through its newest complete day.
type BaselineQuery struct {
	Selection
	Method  baseline.Method // empty: the settings' method
	Through market.Date     // zero: each site's newest complete day; a site with none has no result
}

// Baselines returns one baseline for each site, ordered by site.
func (b *Book) Baselines(ctx context.Context, s config.Settings, q BaselineQuery) ([]baseline.Result, error) {
	return eachBaseline(ctx, b, s, q, s.Calculator().Baseline)
}

// Explained is a baseline with the audit of its sample.
type Explained struct {
	baseline.Result
	Audit []baseline.AuditDay `json:"audit"`
}

// Explain is Baselines with each one's day-by-day audit.
func (b *Book) Explain(ctx context.Context, s config.Settings, q BaselineQuery) ([]Explained, error) {
	calculator := s.Calculator()
	return eachBaseline(ctx, b, s, q, func(site baseline.Site, m baseline.Method, through market.Date) (Explained, error) {
		result, audit, err := calculator.Explain(site, m, through)
		return Explained{result, audit}, err
	})
}

func eachBaseline[R any](ctx context.Context, b *Book, s config.Settings, q BaselineQuery,
	compute func(baseline.Site, baseline.Method, market.Date) (R, error),
) ([]R, error) {
	sites, _, err := b.Select(q.Selection)
	if err != nil {
		return nil, err
	}
	return Collect(ctx, sites, b.Progress, func(site baseline.Site) ([]R, error) {
		through, ok := dateOr(q.Through, site.Newest)
		if !ok {
			return nil, nil
		}
		result, err := compute(site, cmp.Or(q.Method, s.Baseline.Method), through)
		return []R{result}, err
	})
}

// dateOr returns date, or the newest day if date is zero.
func dateOr(date market.Date, newest func() (market.Date, bool)) (market.Date, bool) {
	if date != 0 {
		return date, true
	}
	return newest()
}

// VerdictQuery says which verdicts to compute. The zero query asks for all that
// the stream weighs: every month that a frontier has, and its rolling verdict.
type VerdictQuery struct {
	Selection
	Kind    deviation.Kind // empty: both kinds, or the kind that Month or Through is given for
	Month   market.Month   // of monthly verdicts; zero: every month that the frontier has
	Through market.Date    // of rolling verdicts; zero: the frontier's newest complete day, if it has one
}

func (q VerdictQuery) kinds() (monthly, rolling bool) {
	if q.Kind != "" {
		return q.Kind == deviation.Monthly, q.Kind == deviation.Rolling
	}
	return q.Month != 0 || q.Through == 0, q.Through != 0 || q.Month == 0
}

// Verdicts returns verdicts, alerts or not, ordered by frontier: its months
// oldest first, then its rolling verdict. A category's figures come from all its
// frontiers, whatever the selection.
func (b *Book) Verdicts(ctx context.Context, s config.Settings, q VerdictQuery) ([]deviation.Verdict, error) {
	_, frontiers, err := b.Select(q.Selection)
	if err != nil {
		return nil, err
	}
	figures, err := b.figures(ctx, s.Deviation, frontiers)
	if err != nil {
		return nil, err
	}
	monthly, rolling := q.kinds()
	return Collect(ctx, frontiers, b.Progress, func(f *window.Frontier) (verdicts []deviation.Verdict, _ error) {
		category := figures[f.Description.Category]
		if monthly {
			months := []market.Month{q.Month}
			if q.Month == 0 {
				months = s.Deviation.Months(f, market.Always)
			}
			for _, month := range months {
				verdicts = append(verdicts, s.Deviation.Monthly(f, month, category))
			}
		}
		if through, ok := dateOr(q.Through, f.Days.Newest); ok && rolling {
			verdicts = append(verdicts, s.Deviation.Rolling(f, through, category))
		}
		return verdicts, nil
	})
}

// figures returns the figures of the categories that the frontiers are in.
func (b *Book) figures(ctx context.Context, s deviation.Settings, of []*window.Frontier) (map[market.Category]deviation.Figures, error) {
	members := b.indexed().categories
	byCategory := map[market.Category]deviation.Figures{}
	for _, f := range of {
		if category := f.Description.Category; category != "" {
			byCategory[category] = deviation.Figures{}
		}
	}
	categories := slices.Collect(maps.Keys(byCategory))
	figures, err := Collect(ctx, categories, nil, func(category market.Category) ([]deviation.Figures, error) {
		var f deviation.Figures
		s.UpdateFigures(&f, members[category], market.Always, true)
		return []deviation.Figures{f}, nil
	})
	for i, f := range figures {
		byCategory[categories[i]] = f
	}
	return byCategory, err
}

// ReductionQuery says which reductions to compute. The zero query asks for all.
type ReductionQuery struct {
	Selection
	Since, Through market.Date // zero: no limit on that side
}

// between returns the days since to through, where zero is no limit.
func between(since, through market.Date) market.Span {
	return market.Span{From: cmp.Or(since, market.Always.From), To: cmp.Or(through, market.Always.To)}
}

// Days returns the days that the query covers.
func (q ReductionQuery) Days() market.Span { return between(q.Since, q.Through) }

// Reductions returns one reduction for each complete disconnection day, ordered by site and date.
func (b *Book) Reductions(ctx context.Context, s config.Settings, q ReductionQuery) ([]baseline.Reduction, error) {
	sites, _, err := b.Select(q.Selection)
	if err != nil {
		return nil, err
	}
	calculator := s.Calculator()
	return Collect(ctx, sites, b.Progress, func(site baseline.Site) (reductions []baseline.Reduction, _ error) {
		for _, date := range site.DisconnectionDays(q.Days()) {
			if r, ok := calculator.Reduction(site, date); ok {
				reductions = append(reductions, r)
			}
		}
		return reductions, nil
	})
}

// Pending returns the ids of the reductions that wait for their day to be complete.
func (b *Book) Pending(q ReductionQuery) (ids []string, err error) {
	sites, _, err := b.Select(q.Selection)
	for _, site := range sites {
		for _, date := range site.DisconnectionDays(q.Days()) {
			if slices.ContainsFunc(site.Frontiers, func(f *window.Frontier) bool { _, complete := f.Days.At(date); return !complete }) {
				ids = append(ids, baseline.ReductionID(site.Code, date))
			}
		}
	}
	return ids, err
}

// ExplainedReduction is a reduction with the audit of the sample that gave its baseline.
type ExplainedReduction struct {
	baseline.Reduction
	Audit []baseline.AuditDay `json:"audit"`
}

// ExplainReductions is Reductions with each one's day-by-day audit.
func (b *Book) ExplainReductions(ctx context.Context, s config.Settings, q ReductionQuery) ([]ExplainedReduction, error) {
	reductions, err := b.Reductions(ctx, s, q)
	if err != nil {
		return nil, err
	}
	calculator, x := s.Calculator(), b.indexed()
	return Collect(ctx, reductions, nil, func(r baseline.Reduction) ([]ExplainedReduction, error) {
		site, _ := x.site(r.Site)
		audit, err := reductionAudit(calculator, site, r.Date)
		return []ExplainedReduction{{r, audit}}, err
	})
}

// reductionAudit returns the days that make the baseline for a disconnection on date.
func reductionAudit(c baseline.Calculator, site baseline.Site, date market.Date) ([]baseline.AuditDay, error) {
	site.Hours = nil
	_, audit, err := c.Explain(site, baseline.XM2023, date-1)
	sample := c.Calendar.DayType(date).String()
	return slices.DeleteFunc(audit, func(d baseline.AuditDay) bool { return d.Sample != sample && d.RawKWh != nil }), err
}
