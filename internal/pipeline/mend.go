package pipeline

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

// Mender repairs a journal in which one partition has lost its last records. The other partitions still hold what
// was sent from those records, and lack nothing that they know of. Give it every record of the journal, call Finish,
// and then have every partition MarkResend at a tick whose revision is above Highest. Then:
//
//   - an event that survives only as a site's copy is back at its home, since the replayer counts it too;
//   - a category, and the clock, has forgotten what it was told in messages that may be lost or out of date, and is told again;
//   - each copy of a frontier has its descriptions, so that a site that the frontier left knows so.
type Mender struct {
	// Highest is the highest revision that the damaged partition gave a message, or that Finish gave one for it.
	Highest int64

	out                 *journal.Packer
	damaged, partitions int
	at                  int // the partition being read
	decoder             journal.Decoder
	members             map[pair[market.Category]]int64 // the highest revision of each
	copies              map[pair[int]]bool
	descriptions        map[string][]string // by frontier, as journal entries
	figures             map[market.Category]*journal.Figures
}

// pair is a frontier, and a category or a partition that knows of it.
type pair[K cmp.Ordered] struct {
	frontier string
	holder   K
}

func sortedPairs[K cmp.Ordered, V any](m map[pair[K]]V) []pair[K] {
	return slices.SortedFunc(maps.Keys(m), func(a, b pair[K]) int {
		return cmp.Or(cmp.Compare(a.frontier, b.frontier), cmp.Compare(a.holder, b.holder))
	})
}

// NewMender returns a Mender that writes to out.
func NewMender(damaged, partitions int, out *journal.Packer) *Mender {
	return &Mender{
		out: out, damaged: damaged, partitions: partitions, members: map[pair[market.Category]]int64{}, copies: map[pair[int]]bool{},
		descriptions: map[string][]string{}, figures: map[market.Category]*journal.Figures{},
	}
}

func (m *Mender) home(name string) int { return journal.Home(name, m.partitions) }

// Record takes a record of a partition.
func (m *Mender) Record(partition int, value []byte) error {
	m.at = partition
	return m.decoder.Record(value, m.partitions, mending{m.event, m})
}

func (m *Mender) event(e event.Event) error {
	code := e.Head().Frontier
	if e.Kind() == event.Frontiers {
		var entry journal.Entries
		if entry.Event(e); !slices.Contains(m.descriptions[code], string(entry.Bytes)) {
			m.descriptions[code] = append(m.descriptions[code], string(entry.Bytes))
		}
	}
	home := m.home(code)
	if home != m.at && (home == m.damaged || m.at == m.damaged) {
		m.copies[pair[int]{code, m.at}] = true
	}
	if home != m.at && home == m.damaged {
		m.out.Event(e)
	}
	return nil
}

type mending struct {
	journal.Events
	*Mender
}

func (m mending) Member(news *journal.Member) error {
	if m.home(news.Frontier) == m.damaged {
		m.Highest = max(m.Highest, news.Revision+1)
	} else if m.at != m.damaged {
		return nil
	}
	of := pair[market.Category]{news.Frontier, news.Category}
	m.members[of] = max(m.members[of], news.Revision)
	return nil
}

func (m mending) Figures(news *journal.Figures) error {
	if sender(news.Category, m.partitions) == m.damaged {
		m.Highest = max(m.Highest, news.Revision+1)
	}
	if held := m.figures[news.Category]; held == nil || news.Revision > held.Revision {
		m.figures[news.Category] = new(*news)
	}
	return nil
}

// Finish writes the rest of the repair.
func (m *Mender) Finish() error {
	for _, of := range sortedPairs(m.members) {
		left := journal.Member{Category: of.holder, Frontier: of.frontier, Revision: m.members[of] + 1, Left: true}
		m.out.To(m.home(string(of.holder))).Member(&left)
	}
	for _, name := range slices.Sorted(maps.Keys(m.figures)) {
		switch last := m.figures[name]; {
		case !isCensus(name):
			m.out.To(m.damaged).Figures(last)
		case m.damaged == clockPartition || m.damaged == sender(name, m.partitions):
			m.out.To(clockPartition).Figures(&journal.Figures{Category: name, Revision: last.Revision + 1})
		}
	}
	for _, of := range sortedPairs(m.copies) {
		for _, entry := range m.descriptions[of.frontier] {
			err := m.decoder.Entries([]byte(entry), journal.Events(func(e event.Event) error {
				m.out.To(of.holder).Event(e)
				return nil
			}))
			if err != nil {
				return err
			}
		}
	}
	m.out.Flush()
	return nil
}

func isCensus(name market.Category) bool {
	return strings.HasPrefix(string(name), string(clockName)+"/")
}

// sender returns the partition that sends the figures of this name.
func sender(name market.Category, partitions int) (partition int) {
	switch {
	case name == clockName:
		return clockPartition
	case isCensus(name):
		number, _, _ := strings.Cut(string(name[len(clockName)+1:]), "/")
		partition, _ = strconv.Atoi(number)
		return min(max(partition, 0), partitions-1)
	}
	return journal.Home(name, partitions)
}

// Issued is the highest revision that each partition gave a message. As a journal.Handler it finds them.
type Issued []int64

// Handler returns the handler to give the journal's records to.
func (highest Issued) Handler() journal.Handler {
	return issued{func(event.Event) error { return nil }, highest}
}

type issued struct {
	journal.Events
	highest Issued
}

// The messages that undo others are left out: a Mender gives them revisions that were no tick's.

func (i issued) Figures(f *journal.Figures) error {
	if from := sender(f.Category, len(i.highest)); len(f.Days) > 0 || !isCensus(f.Category) {
		i.highest[from] = max(i.highest[from], f.Revision)
	}
	return nil
}

func (i issued) Member(m *journal.Member) error {
	if from := journal.Home(m.Frontier, len(i.highest)); !m.Left {
		i.highest[from] = max(i.highest[from], m.Revision)
	}
	return nil
}

// MarkResend has the next tick send all of each frontier to its sites and its categories,
// as if it had just joined them, and the whole census to the clock.
func (p *Pipeline) MarkResend() error {
	if err := p.Save(); err != nil {
		return err
	}
	p.marks.everything = true
	return p.frontiers.scan(func(f *frontier) error {
		if !p.isHome(f.Code) {
			return nil
		}
		m, homes, categories := p.marks.frontier(f.Code), map[int]bool{}, portfolio.CategoriesOf(&f.Frontier)
		for _, site := range portfolio.SitesOf(&f.Frontier) {
			homes[p.home(site)] = true
		}
		m.described = true
		m.wasSites = slices.DeleteFunc(m.wasSites, func(site string) bool { return homes[p.home(site)] })
		m.wasCategories = slices.DeleteFunc(m.wasCategories, func(c market.Category) bool { return slices.Contains(categories, c) })
		return nil
	})
}
