package replay

import (
	"cmp"
	"context"
	"slices"

	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/method/backtest"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
)

// Each runs work on every selected site or frontier, on all cores, and joins what it
// returns in order of code. A selected code that the book does not have is an error.
func Each[R any](ctx context.Context, b *Book, p *portfolio.Portfolio, of Selection, scope portfolio.Scope, work func(*portfolio.Subject) ([]R, error)) ([]R, error) {
	if err := of.knownTo(b); err != nil {
		return nil, err
	}
	return Collect(ctx, b.pick(of, scope), b.Progress, func(code string) ([]R, error) {
		subject, err := p.Subject(scope, code)
		if err != nil {
			return nil, err
		}
		return work(subject)
	})
}

// Standing returns the results of any kind that its topic should hold, as pointers.
func (b *Book) Standing(ctx context.Context, s config.Settings, of Selection, kind portfolio.Kind) ([]any, error) {
	p := b.Portfolio(s)
	shared, failure := standingOfEveryone(p, kind)
	own, err := Each(ctx, b, p, of, kind.Info().Scope, kind.Standing)
	return append(shared, own...), cmp.Or(err, failure)
}

// Undated returns the selected sites or frontiers that have no complete day, and so no portfolio.Current result.
func (b *Book) Undated(of Selection, scope portfolio.Scope) (undated []*portfolio.Subject) {
	p := b.Portfolio(config.Default())
	for _, code := range b.pick(of, scope) {
		subject, _ := p.Subject(scope, code) // a book's facts never fail
		if _, ok := subject.Newest(); !ok {
			undated = append(undated, subject)
		}
	}
	return undated
}

var current = []portfolio.Slot{portfolio.Current}

// BaselineQuery says which baselines to compute. The zero query asks for what
// the stream publishes: every site's, through its newest complete day.
type BaselineQuery struct {
	Selection
	Method  baseline.Method // empty: the settings' method
	Through market.Date     // zero: each site's newest complete day; a site with none has no result
}

// Baselines returns one baseline for each site, ordered by site.
func (b *Book) Baselines(ctx context.Context, s config.Settings, q BaselineQuery) ([]baseline.Result, error) {
	return Each(ctx, b, b.Portfolio(s).Using(q.Method), q.Selection, portfolio.OfSite, func(site *portfolio.Subject) ([]baseline.Result, error) {
		return portfolio.Baselines.Results(site, current, q.Through)
	})
}

// Explained is a baseline with the audit of its sample.
type Explained struct {
	baseline.Result
	Audit []baseline.AuditDay `json:"audit"`
}

// Explain is Baselines with each one's day-by-day audit.
func (b *Book) Explain(ctx context.Context, s config.Settings, q BaselineQuery) ([]Explained, error) {
	return Each(ctx, b, b.Portfolio(s).Using(q.Method), q.Selection, portfolio.OfSite, func(site *portfolio.Subject) ([]Explained, error) {
		result, err := portfolio.Baselines.Compute(site, portfolio.Current, q.Through)
		if result == nil || err != nil {
			return nil, err
		}
		audit, err := portfolio.Audit(site, result)
		return []Explained{{*result, audit}}, err
	})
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
	monthly, rolling := q.kinds()
	return Each(ctx, b, b.Portfolio(s), q.Selection, portfolio.OfFrontier, func(f *portfolio.Subject) ([]deviation.Verdict, error) {
		var slots []portfolio.Slot
		if monthly && q.Month != 0 {
			slots = append(slots, portfolio.Slot(q.Month))
		} else if monthly {
			slots = slices.DeleteFunc(portfolio.Verdicts.Slots(f), func(slot portfolio.Slot) bool { return slot == portfolio.Current })
		}
		if rolling {
			slots = append(slots, portfolio.Current)
		}
		return portfolio.Verdicts.Results(f, slots, q.Through)
	})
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

func (q ReductionQuery) results(site *portfolio.Subject) ([]baseline.Reduction, error) {
	outside := func(slot portfolio.Slot) bool { return !q.Days().Has(market.Date(slot)) }
	return portfolio.Reductions.Results(site, slices.DeleteFunc(portfolio.Reductions.Slots(site), outside), 0)
}

// Reductions returns one reduction for each complete disconnection day, ordered by site and date.
func (b *Book) Reductions(ctx context.Context, s config.Settings, q ReductionQuery) ([]baseline.Reduction, error) {
	return Each(ctx, b, b.Portfolio(s), q.Selection, portfolio.OfSite, q.results)
}

// Pending returns the ids of the reductions that wait for their day to be complete.
func (b *Book) Pending(ctx context.Context, q ReductionQuery) ([]string, error) {
	return Each(ctx, b, b.Portfolio(config.Default()), q.Selection, portfolio.OfSite, func(site *portfolio.Subject) (ids []string, _ error) {
		for _, date := range portfolio.PendingReductions(site, q.Days()) {
			ids = append(ids, baseline.ReductionID(site.Code, date))
		}
		return ids, nil
	})
}

// ExplainedReduction is a reduction with the audit of the sample that gave its baseline.
type ExplainedReduction struct {
	baseline.Reduction
	Audit []baseline.AuditDay `json:"audit"`
}

// ExplainReductions is Reductions with each one's day-by-day audit.
func (b *Book) ExplainReductions(ctx context.Context, s config.Settings, q ReductionQuery) ([]ExplainedReduction, error) {
	return Each(ctx, b, b.Portfolio(s), q.Selection, portfolio.OfSite, func(site *portfolio.Subject) ([]ExplainedReduction, error) {
		reductions, err := q.results(site)
		explained := make([]ExplainedReduction, len(reductions))
		for i := 0; i < len(reductions) && err == nil; i++ {
			explained[i].Reduction = reductions[i]
			explained[i].Audit, err = portfolio.ReductionAudit(site, reductions[i].Date)
		}
		return explained, err
	})
}

// Backtest returns each selected site's score for each of the plan's methods, ordered by site.
func (b *Book) Backtest(ctx context.Context, s config.Settings, of Selection, plan backtest.Plan) ([]backtest.Score, error) {
	return Each(ctx, b, b.Portfolio(s), of, portfolio.OfSite, func(site *portfolio.Subject) ([]backtest.Score, error) {
		newest, ok := site.Newest()
		if !ok && len(site.On(site.Today()).Frontiers) == 0 {
			return nil, nil // the site has ceased to exist
		} else if !ok {
			newest = site.Today()
		}
		return backtest.Site(ctx, site.Calculator, site.On(newest), plan)
	})
}
