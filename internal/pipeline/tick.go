package pipeline

import (
	"cmp"
	"context"

	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

// Sink takes what a tick produces. What it is given is valid only during the call.
type Sink interface {
	// Result takes a result of any kind, as a pointer.
	Result(ctx context.Context, kind portfolio.Kind, result any) error
	// Journal returns the record to which one entry for a partition is to be appended.
	Journal(partition int) *journal.Entries
	// Yield is called between frontiers, sites and categories, so that the sink can write out what it holds.
	Yield(context.Context) error
	// Flush returns once everything is acknowledged.
	Flush(context.Context) error
}

// Categories is the name under which a Report counts the categories whose figures were computed.
const Categories = "category"

// Report says how many results a tick computed, and how many of those had changed.
type Report struct{ Computed, Published portfolio.Work }

// tick is one tick in progress.
type tick struct {
	*Pipeline
	sink   Sink
	silent bool
	round  portfolio.Round
	before portfolio.Ledger // scratch
}

func (t *tick) report() Report { return Report{t.round.Computed, t.round.Published} }

// Tick computes the marked results, with Position.Tick as their revision, and
// returns once the sink has flushed them. It saves first, so Position.Next must
// still be the tick's own offset: if the process dies, the tick is then done again.
func (p *Pipeline) Tick(ctx context.Context, sink Sink) (Report, error) {
	t := p.newTick(sink)
	err := t.run(ctx, t.save, t.markByClock, t.markEverything, t.markByFigures, t.markSites, t.runSites, t.runFrontiers, sink.Flush)
	return t.report(), err
}

// TickCategories follows Tick at once if the tick asks for the marked categories too.
func (p *Pipeline) TickCategories(ctx context.Context, sink Sink) (Report, error) {
	t := p.newTick(sink)
	err := t.run(ctx, t.sendCensus, t.runCategories, sink.Flush)
	return t.report(), err
}

// Restore ends a rebuild. It brings the state to where the ticks passed over would have
// left it, and publishes nothing. Every mark must be known to have been published.
func (p *Pipeline) Restore(ctx context.Context) (Report, error) {
	t := p.newTick(Discard{})
	err := t.run(ctx, t.save, t.markByClock, t.markEverything, t.markByFigures, t.markSites, t.runSites, t.runFrontiers, t.sendCensus, t.runCategories)
	return Report{Computed: t.round.Computed}, err
}

func (p *Pipeline) newTick(sink Sink) *tick {
	round := portfolio.Round{Revision: p.Position.Tick, Computed: portfolio.Work{}, Published: portfolio.Work{}, Rebuilding: sink == Discard{}}
	return &tick{Pipeline: p, sink: sink, silent: sink == Discard{} || sink == Shadow{}, round: round}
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
		if f.Code = code; !t.silent { // anomaly.Everyone has no row to give it its code
			if err := t.tellSites(f, *mark); err != nil {
				return err
			}
			t.tellCategories(f, *mark)
		}
		return t.runFrontier(ctx, f, mark.verdicts, mark.meterDays())
	})
}

func (t *tick) markEverything(context.Context) error {
	if !t.marks.everything {
		return nil
	}
	t.marks.everything = false
	all := func(mark func(string, market.Span)) func(string) error {
		return func(code string) error {
			mark(code, market.Always)
			return nil
		}
	}
	if err := cmp.Or(t.frontiers.names(all(t.markVerdicts)), t.sites.names(all(t.markSite)), t.takeCensus()); err != nil {
		return err
	}
	return t.store.Scan([]byte{keyCategory}, []byte{keyCategory + 1}, func(key, _ []byte) error {
		t.marks.categories[market.Category(key[1:])] = categoryMark{market.Always, market.Always}
		return nil
	})
}

// markSites passes each frontier's changed days on to its sites. If the frontier has
// moved since, all the days of its old and its new site are marked already.
func (t *tick) markSites(context.Context) error {
	for code, mark := range t.marks.frontiers {
		if changed := mark.days.Join(mark.disconnections); !changed.Empty() {
			f, err := t.frontiers.get(code)
			if err != nil {
				return err
			}
			for _, site := range portfolio.SitesOf(&f.Frontier) {
				t.markSite(site, changed)
			}
			t.trim()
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

// Shadow is the sink of a tick that another node has published. The ledgers change as they did on that node.
type Shadow struct{ Discard }

// Discard is the sink of a rebuild, which publishes nothing.
type Discard struct{}

// Result drops the result.
func (Discard) Result(context.Context, portfolio.Kind, any) error { return nil }

// Journal returns a record that is never written.
func (Discard) Journal(int) *journal.Entries { return new(journal.Entries) }

// Yield reports whether ctx has ended.
func (Discard) Yield(ctx context.Context) error { return ctx.Err() }

// Flush does nothing.
func (Discard) Flush(context.Context) error { return nil }
