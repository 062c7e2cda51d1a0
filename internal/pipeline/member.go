package pipeline

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"

	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// blockDays is how many days of a member share a key. The key has the date before the frontier, so a
// category's figure reads two runs of keys, and a new day rewrites one short value, however long the history.
const blockDays = 64

// member is a frontier as its category knows it. It is in memory only from some news until the next Save, and with
// only the blocks of that news. A member that has left is kept, empty, so that an old message cannot bring it back.
type member struct {
	window.Frontier
	revision int64
	during   []market.Span // when it is a member; nil: always
	blocks   []market.Date // the first day of each block in the store, in order
	loaded   []market.Date
	bills    []byte // as appendChanges writes them
}

// memberKey and blockKey end with the frontier's code.

func memberKey(b []byte, name market.Category, frontier string) []byte {
	return append(append(append(append(b, keyMember), name...), 0), frontier...)
}

func blockKey(b []byte, name market.Category, first market.Date, frontier string) []byte {
	return append(binary.BigEndian.AppendUint32(append(append(append(b, keyBlock), name...), 0), uint32(first)), frontier...)
}

func block(first market.Date) market.Span { return market.Span{From: first, To: first + blockDays - 1} }

// read leaves bills pointing into the reader's bytes.
func (m *member) read(in *wire.Reader) {
	m.revision, m.during, m.blocks, m.loaded = int64(in.Uint()), nil, m.blocks[:0], m.loaded[:0]
	for range in.Count() {
		m.during = append(m.during, readSpan(in))
	}
	m.Descriptions = portfolio.Pooled(m.during)
	var first market.Date
	for range in.Count() {
		first += market.Date(in.Uint()) * blockDays
		m.blocks = append(m.blocks, first)
	}
	m.bills = in.Take(in.Len())
}

// appendChanges writes the newest change first, so that a reader can stop at the months that it needs.
func appendChanges(b []byte, changes []deviation.BillChange) []byte {
	for _, c := range slices.Backward(changes) {
		b = wire.Uint(wire.Uint(wire.Uint(b, c.Month), c.Before), c.After)
	}
	return b
}

// readChanges returns the changes from the month oldest on, oldest first, in the memory of dst. It also returns the bytes of the others.
func readChanges(dst []deviation.BillChange, value []byte, oldest market.Month) (changes []deviation.BillChange, earlier []byte, err error) {
	in, changes := wire.NewReader(value), dst[:0]
	for earlier = value; len(earlier) > 0; earlier = value[len(value)-in.Len():] {
		c := deviation.BillChange{Month: market.Month(in.Uint()), Before: market.Wh(in.Uint()), After: market.Wh(in.Uint())}
		if in.Err() != nil {
			return nil, nil, fmt.Errorf("a member's bills: %w", ErrBadState)
		} else if c.Month < oldest {
			break
		}
		changes = append(changes, c)
	}
	slices.Reverse(changes)
	return changes, earlier, nil
}

func (m *member) append(b []byte) []byte {
	b = wire.Uint(wire.Uint(b, m.revision), len(m.during))
	for _, span := range m.during {
		b = appendSpan(b, span)
	}
	b = wire.Uint(b, len(m.blocks))
	var previous market.Date
	for _, first := range m.blocks {
		b, previous = wire.Uint(b, (first-previous)/blockDays), first
	}
	return append(b, m.bills...)
}

// load reads the member's stored days within span.
func (m *member) load(s Store, name market.Category, span market.Span, scratch *[]byte) error {
	for _, first := range m.blocks {
		if !span.Overlaps(block(first)) || slices.Contains(m.loaded, first) {
			continue
		}
		*scratch, m.loaded = blockKey((*scratch)[:0], name, first, m.Code), append(m.loaded, first)
		value, err := s.Follow(*scratch, len(*scratch)-len(m.Code))
		if err == nil {
			err = decode(*scratch, value, func(in *wire.Reader) { m.Days.Read(in) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *member) save(s Store, name market.Category, scratch *[]byte) {
	for rest := m.Days.RecordedExtent(); !rest.Empty(); {
		first := rest.To + 1
		for date := range m.Days.RecordedDays(rest) {
			first = date - date%blockDays
			break
		}
		if first > rest.To {
			break
		}
		if at, found := slices.BinarySearch(m.blocks, first); !found {
			m.blocks = slices.Insert(m.blocks, at, first)
		}
		k := blockKey((*scratch)[:0], name, first, m.Code)
		*scratch = m.Days.Append(k, block(first))
		s.Set(k, (*scratch)[len(k):])
		rest = rest.Clip(market.Span{From: first + blockDays, To: market.Always.To})
	}
	k := memberKey((*scratch)[:0], name, m.Code)
	*scratch = m.append(k)
	s.Set(k, (*scratch)[len(k):])
}

// everything returns the mark for all of a member's days and bills.
func (m *member) everything() categoryMark {
	all := categoryMark{days: m.Days.Extent()}
	if len(m.bills) > 0 {
		all.bills = market.Always
	}
	if n := len(m.blocks); n > 0 {
		all.days = all.days.Join(block(m.blocks[0])).Join(block(m.blocks[n-1])).Clip(market.Always)
	}
	return all
}

// billsSpan returns a span that holds the ends of the changes' months.
func billsSpan(changes []deviation.BillChange) market.Span {
	if len(changes) == 0 {
		return market.Span{}
	}
	return market.Span{From: changes[0].Month.Last(), To: changes[len(changes)-1].Month.Last()}
}

func (p *Pipeline) member(c *category, code string) (*member, error) {
	if m, ok := c.unsaved[code]; ok {
		return m, nil
	}
	m := &member{Frontier: window.Frontier{Code: code}, revision: -1}
	p.scratch = memberKey(p.scratch[:0], c.figures.Category, code)
	value, err := p.store.Follow(p.scratch, len(p.scratch)-len(code))
	if err != nil || value == nil {
		return m, err
	}
	return m, decode(p.scratch, value, func(in *wire.Reader) { m.read(in); m.bills = append(make([]byte, 0, len(m.bills)+32), m.bills...) })
}

// updateMember returns what the news has changed.
func (p *Pipeline) updateMember(news *journal.Member) (changed categoryMark, err error) {
	c, err := p.category(news.Category)
	if err != nil {
		return changed, err
	}
	m, err := p.member(c, news.Frontier)
	if err != nil || news.Revision <= m.revision {
		return changed, err
	}
	m.revision, c.unsaved[m.Code] = news.Revision, m
	defer func() { p.unsavedBytes += memberBytes + m.Days.Size() + len(m.bills) }()
	if news.Left {
		for _, first := range m.blocks {
			p.store.Delete(blockKey(p.scratch[:0], news.Category, first, m.Code))
		}
		changed, *m = m.everything(), member{Frontier: window.Frontier{Code: m.Code}, revision: m.revision}
		return changed, nil
	}
	if len(news.Bills) > 0 || news.NoBills || news.BillsFrom != 0 {
		if changed.bills, err = p.setBills(m, news); err != nil {
			return changed, err
		}
	}
	if err := m.load(p.store, news.Category, window.SpanOfRun(news.Days), &p.scratch); err != nil {
		return changed, err
	}
	in := wire.NewReader(news.Days)
	if changed.days = m.Days.Read(&in); in.End() != nil {
		return changed, journal.ErrForeign
	}
	if extent := c.extent.Join(changed.days); extent != c.extent {
		c.extent, c.changed = extent, true
	}
	if !slices.Equal(m.during, news.During) {
		all := m.everything()
		m.during, changed = news.During, categoryMark{changed.days.Join(all.days), changed.bills.Join(all.bills)}
	}
	return changed, nil
}

// memberBytes is about what a member takes in memory, beside its days and bills.
const memberBytes = 512

// setBills returns a span that holds the ends of the months whose changes differ from those held.
func (p *Pipeline) setBills(m *member, news *journal.Member) (market.Span, error) {
	old, earlier, err := readChanges(p.changes[0], m.bills, news.BillsFrom)
	if err != nil {
		return market.Span{}, err
	}
	fresh := deviation.AppendBillChanges(p.changes[1][:0], news.Bills)
	p.changes, p.scratch = [2][]deviation.BillChange{old, fresh}, append(appendChanges(p.scratch[:0], fresh), earlier...)
	for m.bills = append(m.bills[:0], p.scratch...); len(old) > 0 && len(fresh) > 0 && old[0] == fresh[0]; {
		old, fresh = old[1:], fresh[1:]
	}
	return billsSpan(old).Join(billsSpan(fresh)), nil
}

// storedPool reads a category's members from the store, and so must follow a Save. It is a deviation.Pool.
type storedPool struct {
	ctx    context.Context
	store  Store
	name   market.Category
	extent market.Span
	err    error // the first; the sequences end there
}

var errStopped = errors.New("the reader has stopped")

func (p *storedPool) each(days market.Span, yield func(*member) bool) {
	if p.err != nil {
		return
	}
	from, m := memberKey(nil, p.name, ""), new(member)
	var scratch []byte
	err := p.store.Scan(from, append(slices.Clip(from), 0xff), func(key, value []byte) error {
		m.Code = string(key[len(from):])
		m.Days.Reset()
		if err := decode(key, value, m.read); err != nil {
			return err
		}
		if err := m.load(p.store, p.name, days, &scratch); err != nil {
			return err
		}
		if !yield(m) {
			return errStopped
		}
		return p.ctx.Err()
	})
	if !errors.Is(err, errStopped) {
		p.err = err
	}
}

func (p *storedPool) Extent() market.Span { return p.extent }

func (p *storedPool) Days(span market.Span) iter.Seq[*window.Frontier] {
	return func(yield func(*window.Frontier) bool) {
		p.each(span, func(m *member) bool { return yield(&m.Frontier) })
	}
}

func (p *storedPool) Bills(span market.Span) iter.Seq2[*window.Frontier, []deviation.BillChange] {
	return func(yield func(*window.Frontier, []deviation.BillChange) bool) {
		var changes []deviation.BillChange
		oldest := span.From.Month()
		p.each(market.Span{}, func(m *member) bool {
			changes, _, p.err = readChanges(changes, m.bills, oldest)
			return p.err == nil && yield(&m.Frontier, changes)
		})
	}
}

// upgradeMembers converts the members of store format 1, which kept each one's whole history under one key.
func (p *Pipeline) upgradeMembers() error {
	err := p.store.Scan([]byte{keyWholeMember}, []byte{keyWholeMember + 1}, func(key, value []byte) error {
		var saved *journal.Member
		if err := decode(key, value, func(in *wire.Reader) { saved = journal.ReadMember(in) }); err != nil {
			return err
		}
		if _, err := p.updateMember(saved); err != nil {
			return errors.Join(ErrBadState, err)
		}
		if p.store.Delete(key); p.Full() {
			return p.Save()
		}
		return nil
	})
	if err != nil || p.unsavedBytes == 0 {
		return err
	}
	return p.Save()
}
