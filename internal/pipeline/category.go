package pipeline

import (
	"context"
	"maps"
	"slices"

	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// category is a category at its home. Its members stay in the store, however many they are; see member.go.
type category struct {
	figures journal.Figures // as last computed
	extent  market.Span     // it holds every complete day that a member has had
	unsaved map[string]*member
	changed bool
}

// maxBillsSent is centuries of bills. It keeps a flood of them for one frontier within a Kafka record.
const maxBillsSent = 20_000

func (p *Pipeline) category(name market.Category) (*category, error) {
	if c, ok := p.categories[name]; ok {
		return c, nil
	}
	c := &category{figures: journal.Figures{Category: name}, unsaved: map[string]*member{}}
	found, err := load(p.store, key(keyCategory, string(name)), func(in *wire.Reader) {
		if c.figures = *journal.ReadFigures(in); in.Len() > 0 { // format 1 has no extent
			c.extent = readSpan(in)
		}
	})
	c.changed, p.categories[name] = !found, c
	return c, err
}

func (c *category) save(s Store, scratch *[]byte) {
	name := c.figures.Category
	for _, code := range slices.Sorted(maps.Keys(c.unsaved)) { // the store takes keys faster in order
		c.unsaved[code].save(s, name, scratch)
	}
	if c.changed {
		s.Set(key(keyCategory, string(name)), appendSpan(c.figures.Append((*scratch)[:0]), c.extent))
	}
	if c.changed = false; len(c.unsaved) > 0 {
		c.unsaved = map[string]*member{}
	}
}

// Member takes a frontier's news for its category. A frontier's partition sends
// the news of one tick only after that of the tick before is acknowledged, so
// whatever is not newer than the last is a repeat.
func (p *Pipeline) Member(news *journal.Member) error {
	changed, err := p.updateMember(news)
	if changed != (categoryMark{}) {
		mark := p.marks.categories[news.Category]
		p.marks.categories[news.Category] = categoryMark{mark.days.Join(changed.days), mark.bills.Join(changed.bills)}
	}
	return err
}

// tellCategories sends a frontier's changed days and bills to its categories, and all of them to a new one.
func (t *tick) tellCategories(f *frontier, mark frontierMark) {
	categories := portfolio.CategoriesOf(&f.Frontier)
	for _, name := range mark.wasCategories {
		if !slices.Contains(categories, name) {
			t.sink.Journal(t.home(string(name))).Member(&journal.Member{Category: name, Frontier: f.Code, Revision: t.round.Revision, Left: true})
		}
	}
	for _, name := range categories {
		news, days, bills := journal.Member{Category: name, Frontier: f.Code, Revision: t.round.Revision}, mark.days, mark.bills
		joined := mark.described && !slices.Contains(mark.wasCategories, name)
		if joined {
			days, bills = market.Always, true
		}
		if days.Empty() && !bills && !mark.described {
			continue
		}
		if bills && !joined && t.format > 1 && mark.verdicts.From > market.FirstDate && len(f.Bills) <= maxBillsSent {
			news.BillsFrom = mark.verdicts.From.Month() // a bill marks the verdicts from the first month that it can change
			news.Bills = deviation.BillsSince(f.Bills, news.BillsFrom)
		} else if bills {
			news.Bills, news.NoBills = f.Bills[max(0, len(f.Bills)-maxBillsSent):], mark.bills && len(f.Bills) == 0
		}
		t.scratch = f.Days.Append(t.scratch[:0], days)
		news.Days, news.During = t.scratch, portfolio.During(&f.Frontier, name)
		t.sink.Journal(t.home(string(name))).Member(&news)
	}
}

func (t *tick) runCategory(ctx context.Context, name market.Category, mark categoryMark) error {
	if name == clockName {
		return t.announceClock()
	}
	c, err := t.category(name)
	if err != nil {
		return err
	}
	t.round.Computed[Categories]++
	members := &storedPool{ctx: ctx, store: t.store, name: name, extent: c.extent}
	if changed := t.portfolio.UpdateFromPool(&c.figures.Figures, members, mark.days, mark.bills); !changed || members.err != nil {
		return members.err
	}
	t.round.Published[Categories]++
	c.figures.Revision, c.changed = t.round.Revision, true
	for partition := range t.config.Partitions {
		t.sink.Journal(partition).Figures(&c.figures)
	}
	return nil
}

// figures is a category's figures as every partition receives them.
type figures struct {
	entry
	journal.Figures
}

func (f *figures) append(b []byte) []byte { return f.Append(b) }
func (f *figures) read(in *wire.Reader)   { f.Figures = *journal.ReadFigures(in) }
func (f *figures) size() int              { return 128 + 32*(len(f.Days)+len(f.Bills)) }

// Figures takes a category's figures, and marks the dates on which they differ from those held.
func (p *Pipeline) Figures(news *journal.Figures) error {
	held, err := p.figures.get(string(news.Category))
	if err != nil || held.stored && news.Revision <= held.Revision {
		return err
	}
	changed := differences(held.Days, news.Days, func(key market.Date) market.Span { return oneDay(deviation.DateOfKey(key)) }).Join(
		differences(held.Bills, news.Bills, func(m market.Month) market.Span { return oneDay(m.Last()) }))
	if !p.clockNews(news.Category) && !changed.Empty() {
		p.marks.figures[news.Category] = p.marks.figures[news.Category].Join(changed)
	}
	held.Figures = *news
	p.figures.touch(held)
	return nil
}

func differences[K comparable](a, b map[K]float64, span func(K) market.Span) (changed market.Span) {
	for _, pair := range [][2]map[K]float64{{a, b}, {b, a}} {
		for key, value := range pair[0] {
			if other, ok := pair[1][key]; !ok || other != value {
				changed = changed.Join(span(key))
			}
		}
	}
	return changed
}
