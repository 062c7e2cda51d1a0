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

// Tick computes what is marked, with Position.Tick as the revision, and returns
// once the sink has flushed it. It saves first, so Position.Next must still be
// the tick's own offset: if the process dies, the tick is then done again.
func (p *Pipeline) Tick(ctx context.Context, t journal.Tick, sink Sink) (Report, error) {
	return (&tick{Pipeline: p, sink: sink}).run(ctx, t.Categories)
}

// Settle brings the state to where the ticks passed over would have left it,
// and publishes nothing. It is for a position at which every mark is known to have been published.
func (p *Pipeline) Settle(ctx context.Context) (Report, error) {
	report, err := (&tick{Pipeline: p, sink: discard{}, silent: true}).run(ctx, true)
	return Report{Computed: report.Computed}, err
}

func (t *tick) run(ctx context.Context, categories bool) (Report, error) {
	t.revision, t.hours.store = t.Position.Tick, t.store
	// From here on the store has every fact, so hours and lists are read from it alone.
	if err := t.Save(); err != nil {
		return t.Report, err
	}
	t.days.sparePages = nil // the load that needed them has paused
	steps := []func(context.Context) error{t.markEverything, t.markByFigures, t.runSites, t.runFrontiers}
	if categories {
		steps = append(steps, t.runCategories)
	}
	for _, step := range append(steps, t.sink.Flush) {
		if err := step(ctx); err != nil {
			return t.Report, err
		}
	}
	return t.Report, nil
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
	return each(ctx, t, &t.marks.frontiers, func(ctx context.Context, code string, mark frontierMark) error {
		f, err := t.frontiers.get(code)
		if err != nil {
			return err
		}
		if !t.silent {
			if err := t.tellSite(f, mark); err != nil {
				return err
			}
			t.tellCategory(f, mark)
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

func (t *tick) markVerdicts(code string, changed market.Span) {
	if t.isHome(code) {
		mark := t.marks.frontiers[code]
		mark.verdicts = mark.verdicts.Join(changed)
		t.marks.frontiers[code] = mark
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
