package replay

import (
	"cmp"
	"context"
	"slices"

	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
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
	Explain bool // fill in each change's Causes and Steps
	Audit   bool // and each baseline's Audit; it implies Explain
}

// comparison is the work of one Compare. Its pairs are before, then after.
type comparison struct {
	DiffQuery
	books      [2]*Book
	portfolios [2]*portfolio.Portfolio
	restated   map[string][]DayChange                     // by frontier, selected or not
	categories map[market.Category]map[market.Date]*Cause // with Explain
}

// Compare returns what changes from one book to another. It reports its progress to after.Progress.
func Compare(ctx context.Context, s config.Settings, before, after *Book, q DiffQuery) (*Diff, error) {
	if err := q.knownTo(after, before); err != nil {
		return nil, err
	}
	q.Method, q.Explain = cmp.Or(q.Method, s.Baseline.Method), q.Explain || q.Audit
	c := &comparison{DiffQuery: q, books: [2]*Book{before, after}}
	c.portfolios = [2]*portfolio.Portfolio{before.Portfolio(s).Using(q.Method), after.Portfolio(s).Using(q.Method)}
	err := c.findRestated(ctx)
	if err != nil {
		return nil, err
	}
	sites, frontiers := c.codes(q.Selection, portfolio.OfSite), c.codes(q.Selection, portfolio.OfFrontier)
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

// codes returns the selected sites or frontiers of both books.
func (c *comparison) codes(of Selection, scope portfolio.Scope) []string {
	return distinct(slices.Concat(c.books[0].pick(of, scope), c.books[1].pick(of, scope)))
}

func distinct[T cmp.Ordered](list []T) []T {
	slices.Sort(list)
	return slices.Compact(list)
}

// findRestated looks at every frontier, since any can move its category's figure.
func (c *comparison) findRestated(ctx context.Context) error {
	all := c.codes(Selection{}, portfolio.OfFrontier)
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
	described := cmp.Or(c.books[1].frontier(code), c.books[0].frontier(code))
	var oldHours, nowHours market.Hours
	span := between(0, c.Through)
	for _, date := range distinct(slices.AppendSeq(slices.Collect(old.Days.StartedDays(span)), now.Days.StartedDays(span))) {
		was, wasComplete := old.Days.At(date)
		is, isComplete := now.Days.At(date)
		if wasComplete == isComplete && was.Wh == is.Wh {
			c.books[0].hours(old, date, &oldHours)
			c.books[1].hours(now, date, &nowHours)
			if !isComplete || oldHours == nowHours {
				continue
			}
		}
		change := DayChange{Kind: "day", Site: portfolio.SiteOf(described, date), Frontier: code, Date: date}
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

// subjects is a site or a frontier before and after.
type subjects [2]*portfolio.Subject

func (c *comparison) subjects(scope portfolio.Scope, code string) (pair subjects) {
	for i, p := range c.portfolios {
		pair[i], _ = p.Subject(scope, code) // a book's facts never fail
	}
	return pair
}

// comparer says how results of one kind are compared.
type comparer[R any] struct {
	kind *portfolio.KindOf[R]
	gist func(*R) any // what makes a change worth listing
	// mayDiffer, if set, spares computing the results through a day that cannot differ.
	mayDiffer func(through market.Date) bool
	explain   func(*Change[R], subjects) error
}

// changes compares each result that either side has: a dated one if it is within the
// query's days, and then the Current one on each day that the query asks for.
func (k comparer[R]) changes(c *comparison, pair subjects) (changes []Change[R], err error) {
	compare := func(slot portfolio.Slot, through market.Date) {
		if err != nil || k.mayDiffer != nil && !k.mayDiffer(through) {
			return
		}
		before, beforeErr := k.kind.Compute(pair[0], slot, through)
		after, afterErr := k.kind.Compute(pair[1], slot, through)
		if err = cmp.Or(beforeErr, afterErr); err != nil || !differ(k.gist(before), k.gist(after)) {
			return
		}
		change := Change[R]{Kind: k.kind.Name, Site: pair[0].Code, Through: through, Before: before, After: after}
		summary := k.kind.Summary(change.Either())
		if change.Through = summary.Through; summary.Key != change.Site {
			change.ID = summary.Key
		}
		if f := cmp.Or(pair[1].Frontier, pair[0].Frontier); f != nil {
			change.Site, change.Frontier = portfolio.SiteOf(f, change.Through), f.Code
		}
		if c.Explain {
			err = k.explain(&change, pair)
		}
		changes = append(changes, change)
	}
	slots := distinct(append(k.kind.Slots(pair[0]), k.kind.Slots(pair[1])...))
	dating := pair[1] // a billing day can differ between the sides
	if !dating.Known() {
		dating = pair[0]
	}
	for _, slot := range slots {
		if through, _ := k.kind.Through(dating, slot); slot != portfolio.Current && between(c.Since, c.Through).Has(through) {
			compare(slot, through)
		}
	}
	if slices.Contains(slots, portfolio.Current) {
		newestBefore, _ := pair[0].Newest()
		newestAfter, _ := pair[1].Newest()
		last := cmp.Or(c.Through, max(newestBefore, newestAfter))
		for through := cmp.Or(c.Since, last); through <= last; through++ {
			compare(portfolio.Current, through)
		}
	}
	return changes, err
}

func (c *comparison) baselines(code string) ([]Change[baseline.Result], error) {
	sites := c.subjects(portfolio.OfSite, code)
	var touched market.Span
	for date := range c.restatedOn(sites) {
		touched = touched.Join(market.Ending(date, 1))
	}
	if !slices.EqualFunc(sites[0].Members, sites[1].Members, sameFacts) {
		touched = market.Always
	}
	mayDiffer := func(through market.Date) bool { return sites[0].Calculator.Depends(c.Method, through, touched) }
	return comparer[baseline.Result]{portfolio.Baselines, baselineGist, mayDiffer, c.explainBaseline}.changes(c, sites)
}

// sameFacts reports whether a site's member has the same descriptions and disconnections on both sides.
func sameFacts(a, b *window.Frontier) bool {
	return a.Code == b.Code && slices.Equal(a.Disconnections, b.Disconnections) && slices.Equal(a.Descriptions, b.Descriptions)
}

func (c *comparison) reductions(code string) ([]Change[baseline.Reduction], error) {
	k := comparer[baseline.Reduction]{kind: portfolio.Reductions, gist: reductionGist, explain: c.explainReduction}
	return k.changes(c, c.subjects(portfolio.OfSite, code))
}

func (c *comparison) verdicts(code string) ([]Change[deviation.Verdict], error) {
	k := comparer[deviation.Verdict]{kind: portfolio.Verdicts, gist: func(v *deviation.Verdict) any { return verdictGist(v) }, explain: c.explainVerdict}
	return k.changes(c, c.subjects(portfolio.OfFrontier, code))
}
