package replay

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// index is a book's frontiers, grouped by site and by category. Every list is sorted by code.
type index struct {
	codes      [2][]string // of the sites and of the frontiers, by portfolio.Scope
	members    map[string][]string
	categories map[market.Category][]*window.Frontier
	clock      portfolio.Clock
	census     portfolio.Census
}

// indexed closes the open days and groups the frontiers, once after any Add.
func (b *Book) indexed() *index {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.index != nil {
		return b.index
	}
	x := &index{members: map[string][]string{}, categories: map[market.Category][]*window.Frontier{}}
	x.codes[portfolio.OfFrontier] = slices.DeleteFunc(slices.Sorted(maps.Keys(b.ledgers)), func(code string) bool { return code == anomaly.Everyone })
	census := portfolio.Census{}
	for _, code := range x.codes[portfolio.OfFrontier] {
		l := b.ledgers[code]
		b.closeDay(l)
		for _, site := range portfolio.SitesOf(&l.Frontier) {
			x.members[site] = append(x.members[site], code)
		}
		for _, category := range portfolio.CategoriesOf(&l.Frontier) {
			member := l.Frontier
			member.Descriptions = portfolio.Pooled(portfolio.During(&l.Frontier, category))
			x.categories[category] = append(x.categories[category], &member)
		}
		census[portfolio.ReachOf(&l.Frontier, func(date market.Date) int {
			_ = b.load(l, date, &b.scratch) // the book wrote the record itself
			return b.scratch.HoursReached()
		})]++
	}
	x.census, x.clock = census, census.Clock()
	x.codes[portfolio.OfSite] = slices.Sorted(maps.Keys(x.members))
	b.index = x
	return x
}

// Codes returns the code of every site or frontier, sorted. The caller must not change them.
func (b *Book) Codes(scope portfolio.Scope) []string { return b.indexed().codes[scope] }

// Frontiers returns every frontier, sorted by code. The caller must not change them.
func (b *Book) Frontiers() (all []*window.Frontier) {
	for _, code := range b.indexed().codes[portfolio.OfFrontier] {
		all = append(all, b.frontier(code))
	}
	return all
}

// facts is a book as portfolio.Facts. It computes a category's figures when they are first asked for.
type facts struct {
	hourSource
	members map[string][]string
	figures map[market.Category]func() deviation.Figures
	clock   portfolio.Clock
	outages func() []anomaly.Outage
}

func (f facts) Clock() portfolio.Clock { return f.clock }

func (f facts) Frontier(code string) (*window.Frontier, error) { return f.frontier(code), nil }
func (f facts) Members(site string) ([]string, error)          { return f.members[site], nil }

func (f facts) Figures(category market.Category) (figures deviation.Figures, _ error) {
	if compute := f.figures[category]; compute != nil {
		figures = compute()
	}
	return figures, nil
}

// Portfolio returns the book's facts with the settings. It is valid until the next Add.
func (b *Book) Portfolio(s config.Settings) *portfolio.Portfolio {
	x := b.indexed()
	f := facts{hourSource{b}, x.members, map[market.Category]func() deviation.Figures{}, cmp.Or(b.Clock, x.clock), nil}
	var p *portfolio.Portfolio
	f.outages = sync.OnceValue(func() []anomaly.Outage { return p.FindOutages(b.dayCounts(), x.census, b.Clock) })
	p = portfolio.New(f, s)
	for category, members := range x.categories {
		f.figures[category] = sync.OnceValue(func() (figures deviation.Figures) {
			p.UpdateFigures(&figures, members, market.Always, true)
			return figures
		})
	}
	return p
}

// Selection narrows a calculation to some sites and frontiers, spelt as
// market.ParseCode does. The zero Selection is all of them. A frontier selects
// its whole site's baselines, and a site all its frontiers' verdicts.
type Selection struct{ Sites, Frontiers []string }

// All reports whether the selection leaves nothing out.
func (s Selection) All() bool { return len(s.Sites)+len(s.Frontiers) == 0 }

// knownTo returns an error for the first code that none of the books has.
func (s Selection) knownTo(books ...*Book) error {
	for _, code := range s.Sites {
		if slices.ContainsFunc(books, func(b *Book) bool { return b.indexed().members[code] != nil }) {
			continue
		}
		if f := books[0].frontier(code); f != nil {
			return fmt.Errorf("unknown site %s: it is a frontier of the site %s", code, portfolio.SiteOf(f, market.Always.To))
		}
		return books[0].unknown("site", code)
	}
	for _, code := range s.Frontiers {
		if !slices.ContainsFunc(books, func(b *Book) bool { return b.frontier(code) != nil }) {
			return books[0].unknown("frontier", code)
		}
	}
	return nil
}

// frontier returns nil if the book has no such frontier.
func (b *Book) frontier(code string) *window.Frontier {
	if l := b.ledgers[code]; l != nil {
		return &l.Frontier
	}
	return nil
}

// pick returns the codes of the selected sites or frontiers, sorted. It passes over codes that the book does not have.
func (b *Book) pick(s Selection, scope portfolio.Scope) []string {
	x := b.indexed()
	if s.All() {
		return x.codes[scope]
	}
	var picked [2][]string
	add := func(site string, frontiers ...string) {
		picked[portfolio.OfSite] = append(picked[portfolio.OfSite], site)
		picked[portfolio.OfFrontier] = append(picked[portfolio.OfFrontier], frontiers...)
	}
	for _, code := range s.Sites {
		if members := x.members[code]; members != nil {
			add(code, members...)
		}
	}
	for _, code := range s.Frontiers {
		if f := b.frontier(code); f != nil {
			for _, site := range portfolio.SitesOf(f) {
				add(site, code)
			}
		}
	}
	return distinct(picked[scope])
}

func (b *Book) unknown(what, code string) error {
	if b.leftOut > 0 {
		return fmt.Errorf("unknown %s %s: the input (%s) has nothing about it", what, code, b.filter)
	}
	return fmt.Errorf("unknown %s %s: the input has nothing about it", what, code)
}

// Collect runs work on every item, on all cores, and joins what it returns in
// the items' order. It stops at the first error. progress may be nil; it is
// never called concurrently.
func Collect[I, R any](ctx context.Context, items []I, progress func(done, total int64), work func(I) ([]R, error)) ([]R, error) {
	parts := make([][]R, len(items))
	var (
		next atomic.Int64
		mu   sync.Mutex
		done int64
	)
	group, ctx := errgroup.WithContext(ctx)
	for range min(len(items), runtime.GOMAXPROCS(0)) {
		group.Go(func() (err error) {
			for i := next.Add(1) - 1; i < int64(len(items)); i = next.Add(1) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if parts[i], err = work(items[i]); err != nil {
					return err
				}
				if progress != nil {
					mu.Lock()
					done++
					progress(done, int64(len(items)))
					mu.Unlock()
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(parts...), nil
}
