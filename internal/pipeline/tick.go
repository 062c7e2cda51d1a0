package pipeline

import (
	"context"

	"lineabase/internal/baseline"
	"lineabase/internal/deviation"
	"lineabase/internal/journal"
	"lineabase/internal/market"
)

// Sink takes what a tick produces. What it is given is valid only during the call.
type Sink interface {
	Baseline(context.Context, *baseline.Result) error
	Verdict(context.Context, *deviation.Verdict) error
	Reduction(context.Context, *baseline.Reduction) error
	// Journal returns the record to which one entry for a partition is to be appended.
	Journal(partition int) *journal.Entries
	// Yield is called between frontiers, sites and categories, to bound what the sink holds.
	Yield(context.Context) error
	// Flush returns once everything is acknowledged.
	Flush(context.Context) error
}

// Work counts by kind of result.
type Work struct{ Baselines, Verdicts, Reductions, Categories int }

// Report says how many results a tick computed, and how many of those had changed.
type Report struct{ Computed, Published Work }

// tick is one tick in progress.
type tick struct {
	*Pipeline
	Report
	sink     Sink
	silent   bool
	revision int64
	hours    savedDays
}

// Tick computes the marked results, with Position.Tick as their revision, and
// returns once the sink has flushed them. It saves first, so Position.Next must
// still be the tick's own offset: if the process dies, the tick is then done again.
func (p *Pipeline) Tick(ctx context.Context, sink Sink) (Report, error) {
	t := p.newTick(sink)
	err := t.run(ctx, t.save, t.markEverything, t.markByFigures, t.markSites, t.runSites, t.runFrontiers, sink.Flush)
	return t.Report, err
}

// TickCategories follows Tick at once if the tick asks for the marked categories too.
func (p *Pipeline) TickCategories(ctx context.Context, sink Sink) (Report, error) {
	t := p.newTick(sink)
	err := t.run(ctx, t.runCategories, sink.Flush)
	return t.Report, err
}

// Settle brings the state to where the ticks passed over would have left it,
// and publishes nothing. It is for a position at which every mark is known to have been published.
func (p *Pipeline) Settle(ctx context.Context) (Report, error) {
	results, err := p.Tick(ctx, discard{})
	if err != nil {
		return Report{}, err
	}
	categories, err := p.TickCategories(ctx, discard{})
	results.Computed.Categories = categories.Computed.Categories
	return Report{Computed: results.Computed}, err
}

func (p *Pipeline) newTick(sink Sink) *tick {
	return &tick{Pipeline: p, sink: sink, silent: sink == discard{}, revision: p.Position.Tick, hours: savedDays{Pipeline: p}}
}

func (*tick) run(ctx context.Context, steps ...func(context.Context) error) error {
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// save gives the store every fact, so that the tick reads hours and lists from it alone.
func (t *tick) save(context.Context) error {
	err := t.Save()
	t.ticks++
	t.days.sparePages = nil // the load that needed them has paused
	return err
}

// each runs step on every mark of a kind, in order of name, and clears them.
func each[K ~string, V any](ctx context.Context, t *tick, marked *map[K]V, step func(context.Context, K, V) error) error {
	names, taken := take(marked)
	for _, name := range names {
		if err := step(ctx, name, taken[name]); err != nil {
			return err
		}
		if err := t.sink.Yield(ctx); err != nil {
			return err
		}
		t.trim()
	}
	return nil
}

func (t *tick) runSites(ctx context.Context) error { return each(ctx, t, &t.marks.sites, t.runSite) }

func (t *tick) runCategories(ctx context.Context) error {
	return each(ctx, t, &t.marks.categories, t.runCategory)
}

func (t *tick) runFrontiers(ctx context.Context) error {
	return each(ctx, t, &t.marks.frontiers, func(ctx context.Context, code string, mark *frontierMark) error {
		if !t.isHome(code) {
			return nil
		}
		f, err := t.frontiers.get(code)
		if err != nil {
			return err
		}
		if !t.silent {
			if err := t.tellSite(f, *mark); err != nil {
				return err
			}
			t.tellCategory(f, *mark)
		}
		return t.runVerdicts(ctx, f, mark.verdicts)
	})
}

func (t *tick) markEverything(context.Context) error {
	if !t.marks.everything {
		return nil
	}
	t.marks.everything = false
	if err := t.frontiers.names(func(code string) { t.markVerdicts(code, market.Always) }); err != nil {
		return err
	}
	if err := t.sites.names(func(code string) { t.markSite(code, market.Always) }); err != nil {
		return err
	}
	return t.store.Scan([]byte{keyCategory}, []byte{keyCategory + 1}, func(key, _ []byte) error {
		t.marks.categories[market.Category(key[1:])] = categoryMark{market.Always, true}
		return nil
	})
}

// markSites passes each frontier's changed days on to its site. If it has moved
// meanwhile, both its sites are marked whole already.
func (t *tick) markSites(context.Context) error {
	for _, mark := range t.marks.frontiers {
		if changed := mark.days.Join(mark.disconnections); !changed.Empty() {
			t.markSite(mark.site, changed)
		}
	}
	return nil
}

func (t *tick) markVerdicts(code string, changed market.Span) {
	if t.isHome(code) {
		mark := t.marks.frontier(code)
		mark.verdicts = mark.verdicts.Join(changed)
	}
}

// discard is the sink of a silent tick.
type discard struct{}

func (discard) Baseline(context.Context, *baseline.Result) error     { return nil }
func (discard) Verdict(context.Context, *deviation.Verdict) error    { return nil }
func (discard) Reduction(context.Context, *baseline.Reduction) error { return nil }
func (discard) Journal(int) *journal.Entries                         { return new(journal.Entries) }
func (discard) Yield(ctx context.Context) error                      { return ctx.Err() }
func (discard) Flush(context.Context) error                          { return nil }
