package pipeline

import (
	"context"
	"slices"

	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// category is a category at its home. Its figures pool the days of all its
// members, so once used it stays in memory whole, at 8 bytes a member and day.
type category struct {
	figures journal.Figures // as last computed
	members map[string]*member
	pool    []*window.Frontier // every member's; those that left are empty
	dirty   []*member
	changed bool
}

// maxBillsSent is centuries of bills. It keeps a flood of them for one frontier within a Kafka record.
const maxBillsSent = 20_000

// member is a frontier as its category knows it: days and bills. A member that has
// left is kept, empty, so that an old message that arrives again cannot bring it back.
type member struct {
	window.Frontier
	during   []market.Span // when it is a member; nil: always
	revision int64
	dirty    bool
}

func memberKey(name market.Category, frontier string) []byte {
	return key(keyMember, string(name)+"\x00"+frontier)
}

func (p *Pipeline) category(name market.Category) (*category, error) {
	if c, ok := p.categories[name]; ok {
		return c, nil
	}
	c := &category{figures: journal.Figures{Category: name}, members: map[string]*member{}}
	found, err := load(p.store, key(keyCategory, string(name)), func(in *wire.Reader) { c.figures = *journal.ReadFigures(in) })
	if err != nil {
		return nil, err
	}
	c.changed, p.categories[name] = !found, c
	return c, p.store.Scan(memberKey(name, ""), key(keyMember, string(name)+"\x01"), func(key, value []byte) error {
		return decode(key, value, func(in *wire.Reader) {
			saved := journal.ReadMember(in)
			if _, err := c.member(saved.Frontier).update(saved); err != nil {
				in.Fail()
			}
		})
	})
}

func (c *category) member(code string) *member {
	m, ok := c.members[code]
	if !ok {
		m = &member{Frontier: window.Frontier{Code: code}, revision: -1}
		c.members[code], c.pool = m, append(c.pool, &m.Frontier)
	}
	return m
}

func (m *member) update(news *journal.Member) (changed categoryMark, err error) {
	m.revision = news.Revision
	if news.Left {
		changed = categoryMark{m.Days.Extent(), len(m.Bills) > 0}
		m.Frontier, m.during = window.Frontier{Code: m.Code}, nil
		return changed, nil
	}
	if changed.bills = len(news.Bills) > 0 || news.NoBills; changed.bills {
		m.Bills = news.Bills
	}
	in := wire.NewReader(news.Days)
	if changed.days = m.Days.Read(&in); !slices.Equal(m.during, news.During) {
		m.during, m.Descriptions = news.During, portfolio.Pooled(news.During)
		changed = categoryMark{changed.days.Join(m.Days.Extent()), changed.bills || len(m.Bills) > 0}
	}
	return changed, in.End()
}

func (c *category) save(s Store, scratch *[]byte) {
	name := c.figures.Category
	var days []byte
	for _, m := range c.dirty {
		days = m.Days.AppendAll(days[:0])
		saved := journal.Member{Category: name, Frontier: m.Code, Revision: m.revision, Days: days, Bills: m.Bills, During: m.during}
		*scratch, m.dirty = saved.Append((*scratch)[:0]), false
		s.Set(memberKey(name, m.Code), *scratch)
	}
	if c.changed {
		s.Set(key(keyCategory, string(name)), c.figures.Append((*scratch)[:0]))
	}
	c.dirty, c.changed = c.dirty[:0], false
}

// Member takes a frontier's news for its category. A frontier's partition sends
// the news of one tick only after that of the tick before is acknowledged, so
// whatever is not newer than the last is a repeat.
func (p *Pipeline) Member(news *journal.Member) error {
	c, err := p.category(news.Category)
	if err != nil {
		return err
	}
	m := c.member(news.Frontier)
	if news.Revision <= m.revision {
		return nil
	}
	changed, err := m.update(news)
	if err != nil {
		return journal.ErrForeign
	}
	if !m.dirty {
		m.dirty, c.dirty = true, append(c.dirty, m)
		p.unsavedMembers++
	}
	if changed != (categoryMark{}) {
		mark := p.marks.categories[news.Category]
		p.marks.categories[news.Category] = categoryMark{mark.days.Join(changed.days), mark.bills || changed.bills}
	}
	return nil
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
		if mark.described && !slices.Contains(mark.wasCategories, name) {
			days, bills = market.Always, true
		}
		if days.Empty() && !bills && !mark.described {
			continue
		}
		if bills {
			news.Bills, news.NoBills = f.Bills[max(0, len(f.Bills)-maxBillsSent):], mark.bills && len(f.Bills) == 0
		}
		t.scratch = f.Days.Append(t.scratch[:0], days)
		news.Days, news.During = t.scratch, portfolio.During(&f.Frontier, name)
		t.sink.Journal(t.home(string(name))).Member(&news)
	}
}

func (t *tick) runCategory(_ context.Context, name market.Category, mark categoryMark) error {
	if name == clockName {
		return t.announceClock()
	}
	c, err := t.category(name)
	if err != nil {
		return err
	}
	t.round.Computed[Categories]++
	if !t.portfolio.UpdateFigures(&c.figures.Figures, c.pool, mark.days, mark.bills) {
		return nil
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
