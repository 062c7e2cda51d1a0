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

	"lineabase/internal/baseline"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// index is a book's frontiers as the calculations group them. Every list is sorted by code.
type index struct {
	frontiers  []*window.Frontier
	sites      []baseline.Site
	categories map[market.Category][]*window.Frontier
}

// indexed closes the open days and groups the frontiers, once after any Add.
func (b *Book) indexed() *index {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.index != nil {
		return b.index
	}
	x := &index{categories: map[market.Category][]*window.Frontier{}}
	members := map[string][]*window.Frontier{}
	for _, code := range slices.Sorted(maps.Keys(b.ledgers)) {
		l := b.ledgers[code]
		b.closeDay(l)
		f := &l.Frontier
		x.frontiers = append(x.frontiers, f)
		members[f.Site()] = append(members[f.Site()], f)
		if category := f.Description.Category; category != "" {
			x.categories[category] = append(x.categories[category], f)
		}
	}
	for _, code := range slices.Sorted(maps.Keys(members)) {
		x.sites = append(x.sites, baseline.Site{Code: code, Frontiers: members[code], Hours: hourSource{b}})
	}
	b.index = x
	return x
}

// Frontiers returns every frontier, sorted by code. The caller must not change them.
func (b *Book) Frontiers() []*window.Frontier { return b.indexed().frontiers }

// Sites returns every site, sorted by code. The caller must not change them.
func (b *Book) Sites() []baseline.Site { return b.indexed().sites }

func (x *index) site(code string) (baseline.Site, bool) {
	i, found := slices.BinarySearchFunc(x.sites, code, func(s baseline.Site, code string) int { return cmp.Compare(s.Code, code) })
	if !found {
		return baseline.Site{Code: code}, false
	}
	return x.sites[i], true
}

// Selection narrows a calculation to some sites and frontiers, spelt as
// market.ParseCode does. The zero Selection is all of them. A frontier selects
// its whole site's baselines, and a site all its frontiers' verdicts.
type Selection struct{ Sites, Frontiers []string }

// All reports whether the selection leaves nothing out.
func (s Selection) All() bool { return len(s.Sites)+len(s.Frontiers) == 0 }

// Select returns the selected sites and frontiers, sorted by code. A code that
// the book does not have is an error.
func (b *Book) Select(s Selection) ([]baseline.Site, []*window.Frontier, error) {
	if err := s.knownTo(b); err != nil {
		return nil, nil, err
	}
	sites, frontiers := b.pick(s)
	return sites, frontiers, nil
}

// knownTo returns an error for the first code that none of the books has.
func (s Selection) knownTo(books ...*Book) error {
	for _, code := range s.Sites {
		if slices.ContainsFunc(books, func(b *Book) bool { _, found := b.indexed().site(code); return found }) {
			continue
		}
		if f := books[0].frontier(code); f != nil {
			return fmt.Errorf("unknown site %s: it is a frontier of the site %s", code, f.Site())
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

// pick is Select, passing over the codes that the book does not have.
func (b *Book) pick(s Selection) ([]baseline.Site, []*window.Frontier) {
	x := b.indexed()
	if s.All() {
		return x.sites, x.frontiers
	}
	sites, frontiers := map[string]bool{}, map[string]bool{}
	for _, code := range s.Sites {
		site, _ := x.site(code)
		sites[code] = true
		for _, f := range site.Frontiers {
			frontiers[f.Code] = true
		}
	}
	for _, code := range s.Frontiers {
		if f := b.frontier(code); f != nil {
			sites[f.Site()], frontiers[code] = true, true
		}
	}
	return slices.DeleteFunc(slices.Clone(x.sites), func(s baseline.Site) bool { return !sites[s.Code] }),
		slices.DeleteFunc(slices.Clone(x.frontiers), func(f *window.Frontier) bool { return !frontiers[f.Code] })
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
