package replay

import (
	"cmp"
	"context"
	"slices"

	"lineabase/internal/baseline"
	"lineabase/internal/config"
	"lineabase/internal/deviation"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// DiffQuery says which results to compare. The zero query compares what the
// stream publishes: baselines and rolling verdicts at the newest complete day,
// and all monthly verdicts and reductions.
type DiffQuery struct {
	Selection
	Method baseline.Method // a regulatory one; empty: the settings' method
	// Through, unless zero, stands for the newest day, and leaves out days and results dated after it.
	Through market.Date
	// Since, unless zero, compares the baselines and rolling verdicts of every
	// day from it on, and leaves out results dated before it. Earlier days that
	// were restated stay in, since they move those results.
	Since   market.Date
	Explain bool // fill in each change's Causes
	Audit   bool // and each baseline's Audit; it implies Explain
}

// comparison is the work of one Compare. Its pairs are before, then after.
type comparison struct {
	DiffQuery
	books      [2]*Book
	calculator baseline.Calculator
	deviation  deviation.Settings
	restated   map[string][]DayChange // by frontier, selected or not
	figures    [2]map[market.Category]deviation.Figures
	categories map[market.Category]map[market.Date]*Cause // with Explain
}

// Compare returns what changes from one book to another. It reports its progress to after.Progress.
func Compare(ctx context.Context, s config.Settings, before, after *Book, q DiffQuery) (*Diff, error) {
	if err := q.knownTo(after, before); err != nil {
		return nil, err
	}
	q.Method, q.Explain = cmp.Or(q.Method, s.Baseline.Method), q.Explain || q.Audit
	c := &comparison{DiffQuery: q, books: [2]*Book{before, after}, calculator: s.Calculator(), deviation: s.Deviation}
	if err := c.findRestated(ctx); err != nil {
		return nil, err
	}
	var (
		sites, frontiers []string
		err              error
	)
	for i, book := range c.books {
		itsSites, itsFrontiers := book.pick(q.Selection)
		for _, site := range itsSites {
			sites = append(sites, site.Code)
		}
		frontiers = append(frontiers, codes(itsFrontiers)...)
		if c.figures[i], err = book.figures(ctx, s.Deviation, itsFrontiers); err != nil {
			return nil, err
		}
	}
	sites, frontiers = distinct(sites), distinct(frontiers)

	d := &Diff{Summary: Summary{
		Kind: "summary", From: before.filter.String(), To: after.filter.String(), Method: q.Method, Since: q.Since, Through: q.Through,
	}}
	for _, code := range frontiers {
		d.Days = append(d.Days, c.restated[code]...)
	}
	stage := func(offset int) func(done, _ int64) {
		if after.Progress == nil {
			return nil
		}
		return func(done, _ int64) { after.Progress(int64(offset)+done, int64(len(sites)+len(frontiers))) }
	}
	if d.Baselines, err = Collect(ctx, sites, stage(0), c.baselines); err != nil {
		return nil, err
	}
	if d.Verdicts, err = Collect(ctx, frontiers, stage(len(sites)), c.verdicts); err != nil {
		return nil, err
	}
	if d.Reductions, err = Collect(ctx, sites, nil, c.reductions); err != nil {
		return nil, err
	}
	d.count()
	return d, nil
}

func codes(frontiers []*window.Frontier) (codes []string) {
	for _, f := range frontiers {
		codes = append(codes, f.Code)
	}
	return codes
}

func distinct[T cmp.Ordered](list []T) []T {
	slices.Sort(list)
	return slices.Compact(list)
}

// findRestated looks at every frontier, since any can move its category's figure.
func (c *comparison) findRestated(ctx context.Context) error {
	all := distinct(append(codes(c.books[0].Frontiers()), codes(c.books[1].Frontiers())...))
	found, err := Collect(ctx, all, nil, func(code string) ([][]DayChange, error) { return [][]DayChange{c.restatedDays(code)}, nil })
	if err != nil {
		return err
	}
	c.restated = make(map[string][]DayChange, len(all))
	for i, code := range all {
		c.restated[code] = found[i]
	}
	if c.Explain {
		c.sumCategories(all)
	}
	return nil
}

func (c *comparison) restatedDays(code string) (changes []DayChange) {
	var none ledger
	old, now := cmp.Or(c.books[0].ledgers[code], &none), cmp.Or(c.books[1].ledgers[code], &none)
	site := cmp.Or(now.Site(), old.Site())
	var oldHours, nowHours market.Hours
	span := old.Days.Extent().Join(now.Days.Extent()).Clip(between(0, c.Through))
	for date := span.From; span.Has(date); date++ {
		was, wasComplete := old.Days.At(date)
		is, isComplete := now.Days.At(date)
		if wasComplete == isComplete && was.Wh == is.Wh {
			c.books[0].hours(old, date, &oldHours)
			c.books[1].hours(now, date, &nowHours)
			if !isComplete || oldHours == nowHours {
				continue
			}
		}
		change := DayChange{Kind: "day", Site: site, Frontier: code, Date: date}
		if wasComplete {
			change.BeforeKWh, change.BeforeVersion = new(was.Wh.KWh()), new(was.Version)
		}
		if isComplete {
			change.AfterKWh, change.AfterVersion = new(is.Wh.KWh()), new(is.Version)
		}
		changes = append(changes, change)
	}
	return changes
}

// sites returns a site in both books. In a book that lacks it, it has no frontier.
func (c *comparison) sites(code string) (pair [2]baseline.Site) {
	for i, book := range c.books {
		pair[i], _ = book.indexed().site(code)
	}
	return pair
}

// days returns the days on which to compare baselines or rolling verdicts, given the newest on each side.
func (c *comparison) days(newestBefore, newestAfter market.Date) market.Span {
	last := cmp.Or(c.Through, max(newestBefore, newestAfter))
	return market.Span{From: cmp.Or(c.Since, last), To: last}
}

func (c *comparison) baselines(code string) (changes []Change[baseline.Result], err error) {
	sites := c.sites(code)
	var touched market.Span
	for date := range c.restatedOn(sites) {
		touched = touched.Join(market.Ending(date, 1))
	}
	if !sameFacts(sites) {
		touched = market.Always
	}
	newestBefore, _ := sites[0].Newest()
	newestAfter, _ := sites[1].Newest()
	days := c.days(newestBefore, newestAfter)
	for through := days.From; days.Has(through); through++ {
		if !c.calculator.Depends(c.Method, through, touched) {
			continue
		}
		var results [2]*baseline.Result
		for i, site := range sites {
			if len(site.Frontiers) > 0 {
				result, err := c.calculator.Baseline(site, c.Method, through)
				if err != nil {
					return nil, err
				}
				results[i] = &result
			}
		}
		if !differ(baselineGist(results[0]), baselineGist(results[1])) {
			continue
		}
		change := Change[baseline.Result]{Kind: "baseline", Site: code, Through: through, Before: results[0], After: results[1]}
		if c.Explain {
			if err := c.explainBaseline(&change, sites); err != nil {
				return nil, err
			}
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// sameFacts reports whether a site has the same frontiers and disconnections on both sides.
func sameFacts(sites [2]baseline.Site) bool {
	return slices.EqualFunc(sites[0].Frontiers, sites[1].Frontiers, func(a, b *window.Frontier) bool {
		return a.Code == b.Code && slices.Equal(a.Disconnections, b.Disconnections)
	})
}

func (c *comparison) reductions(code string) (changes []Change[baseline.Reduction], err error) {
	sites, span := c.sites(code), between(c.Since, c.Through)
	for _, date := range distinct(append(sites[0].DisconnectionDays(span), sites[1].DisconnectionDays(span)...)) {
		var results [2]*baseline.Reduction
		for i, site := range sites {
			if r, ok := c.calculator.Reduction(site, date); ok {
				results[i] = &r
			}
		}
		if !differ(reductionGist(results[0]), reductionGist(results[1])) {
			continue
		}
		change := Change[baseline.Reduction]{Kind: "reduction", Site: code, Through: date, Before: results[0], After: results[1]}
		change.ID = change.Either().ID
		if c.Explain {
			if err := c.explainReduction(&change, sites); err != nil {
				return nil, err
			}
		}
		changes = append(changes, change)
	}
	return changes, nil
}

func (c *comparison) verdicts(code string) (changes []Change[deviation.Verdict], _ error) {
	frontiers := [2]*window.Frontier{c.books[0].frontier(code), c.books[1].frontier(code)}
	compare := func(judge func(*window.Frontier, deviation.Figures) deviation.Verdict) {
		var results [2]*deviation.Verdict
		for i, f := range frontiers {
			if f != nil {
				results[i] = new(judge(f, c.figures[i][f.Description.Category]))
			}
		}
		if !differ(verdictGist(results[0]), verdictGist(results[1])) {
			return
		}
		change := Change[deviation.Verdict]{Kind: "verdict", Frontier: code, Before: results[0], After: results[1]}
		change.Site, change.ID, change.Through = cmp.Or(frontiers[1], frontiers[0]).Site(), change.Either().ID, change.Either().Through
		if c.Explain {
			c.explainVerdict(&change)
		}
		changes = append(changes, change)
	}
	var (
		months []market.Month
		newest [2]market.Date
	)
	for i, f := range frontiers {
		if f != nil {
			months = append(months, c.deviation.Months(f, market.Always)...)
			newest[i], _ = f.Days.Newest()
		}
	}
	for _, month := range distinct(months) {
		if between(c.Since, c.Through).Has(month.Last()) {
			compare(func(f *window.Frontier, category deviation.Figures) deviation.Verdict {
				return c.deviation.Monthly(f, month, category)
			})
		}
	}
	days := c.days(newest[0], newest[1])
	for through := days.From; days.Has(through) && newest != [2]market.Date{}; through++ {
		compare(func(f *window.Frontier, category deviation.Figures) deviation.Verdict {
			return c.deviation.Rolling(f, through, category)
		})
	}
	return changes, nil
}
