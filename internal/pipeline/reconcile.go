package pipeline

import (
	"context"
	"encoding/binary"
	"maps"
	"slices"
	"sync"

	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// keyFound starts the keys of a Readback: + scope, subject, 0, kind, slot, revision, digest.
// The order of the keys thus puts the highest revision of each result last.
const keyFound = '~'

// foundTail is the bytes of such a key from the 0 on.
const foundTail = 1 + 1 + 8 + 8 + 8

// ErasableStore is a Store that can delete a range of keys.
type ErasableStore interface {
	Store
	Erase(from, to []byte)
}

// Readback is the records of the output topics that are about one partition's subjects.
// It keeps them in the partition's store and not in memory, since the topics can be of any size.
type Readback struct {
	Store   ErasableStore
	scratch []byte
}

// Erase queues the deletion of everything added.
func (b *Readback) Erase() { b.Store.Erase([]byte{keyFound}, []byte{keyFound + 1}) }

func foundKey(scope portfolio.Scope, code string) []byte {
	return append(append([]byte{keyFound, byte(scope)}, code...), 0)
}

// Add queues a published result. The results may come in any order.
func (b *Readback) Add(kind portfolio.Kind, result any) {
	p := portfolio.Entry(kind, result, &b.scratch)
	k := append(foundKey(kind.Info().Scope, kind.Summary(result).Subject), byte(p.Tag))
	for _, n := range []uint64{uint64(p.Slot), uint64(p.Revision), p.Digest} {
		k = binary.BigEndian.AppendUint64(k, n)
	}
	b.Store.Set(k, appendSummary(b.scratch[:0], p))
}

func (b *Readback) subjects(scope portfolio.Scope, visit func(string)) error {
	return b.Store.Scan([]byte{keyFound, byte(scope)}, []byte{keyFound, byte(scope) + 1}, func(key, _ []byte) error {
		visit(string(key[2 : len(key)-foundTail]))
		return nil
	})
}

// standing returns what a consumer that keeps the highest revisions holds of a subject.
func (b *Readback) standing(scope portfolio.Scope, code string) (found portfolio.Ledger, err error) {
	from := foundKey(scope, code)
	err = b.Store.Scan(from, append(slices.Clone(from[:len(from)-1]), 1), func(key, value []byte) error {
		number := func(i int) uint64 { return binary.BigEndian.Uint64(key[len(key)-24+8*i:]) }
		p := portfolio.Published{Tag: int(key[len(from)]), Slot: portfolio.Slot(number(0)), Revision: int64(number(1)), Digest: number(2)}
		if err := decode(key, value, func(in *wire.Reader) { p = readSummary(in, p) }); err != nil {
			return err
		}
		if last := len(found) - 1; last >= 0 && found[last].Tag == p.Tag && found[last].Slot == p.Slot {
			if found[last].Revision == p.Revision { // two contents: consumers may hold either
				p.Digest = portfolio.Unknown
			}
			found = found[:last]
		}
		found = append(found, p)
		return nil
	})
	return slices.DeleteFunc(found, func(p portfolio.Published) bool { return p.Digest == 0 }), err
}

// Outputs describes the output topics to Correct.
type Outputs interface {
	// Reads reports whether a kind's topic can be read back.
	Reads(portfolio.Kind) bool
	// AsWritten returns a result as a reader of its topic would get it.
	AsWritten(kind portfolio.Kind, result any) (any, error)
}

// Correct follows a tick, and publishes under its revision whatever the topics need to hold the ledgers' results.
// found must have all that the topics hold, that tick's results included. A topic that cannot be read back is
// taken to be right, unless damaged is set: then all its results are published again.
func (p *Pipeline) Correct(ctx context.Context, sink Sink, topics Outputs, found *Readback, damaged bool) (Report, error) {
	t := p.newTick(sink)
	t.round.Publish = func(kind portfolio.Kind, result any) error { return sink.Result(ctx, kind, result) }
	c := corrector{t, topics, found, damaged}
	err := t.run(ctx, t.save,
		func(ctx context.Context) error {
			return correctAll(ctx, c, portfolio.OfSite, &t.sites, func(s *site) *portfolio.Ledger { return &s.ledger })
		},
		func(ctx context.Context) error {
			return correctAll(ctx, c, portfolio.OfFrontier, &t.alerts, func(a *alerts) *portfolio.Ledger { return &a.ledger })
		},
		sink.Flush)
	return t.report(), err
}

type corrector struct {
	*tick
	topics  Outputs
	found   *Readback
	damaged bool
}

func correctAll[T any, R row[T]](ctx context.Context, c corrector, scope portfolio.Scope, rows *table[T, R], ledgerOf func(R) *portfolio.Ledger) error {
	const saveEvery = 4096 // changed rows stay in memory until they are saved
	subjects := map[string]bool{}
	list := func(code string) { subjects[code] = true }
	if err := rows.names(func(code string) error { list(code); return nil }); err != nil {
		return err
	}
	if err := c.found.subjects(scope, list); err != nil {
		return err
	}
	return each(ctx, c.tick, &subjects, func(_ context.Context, code string, _ bool) error {
		r, err := rows.get(code)
		if err != nil {
			return err
		}
		ledger := ledgerOf(r)
		before := slices.Clone(*ledger)
		if err := c.correct(scope, code, ledger); err != nil {
			return err
		}
		if !slices.Equal(before, *ledger) {
			rows.touch(r)
		}
		if len(rows.dirty) >= saveEvery {
			return c.Save()
		}
		return nil
	})
}

func (c corrector) correct(scope portfolio.Scope, code string, ledger *portfolio.Ledger) error {
	onTopics, err := c.found.standing(scope, code)
	if err != nil {
		return err
	}
	for _, p := range *ledger {
		if !c.topics.Reads(portfolio.Kinds[p.Tag]) {
			if c.damaged && p.Revision != c.round.Revision {
				p.Digest = portfolio.Unknown
			}
			onTopics.Set(p)
		}
	}
	subject := sync.OnceValues(func() (*portfolio.Subject, error) { return c.portfolio.Subject(scope, code) })
	return ledger.Correct(&c.round, scope, &portfolio.Correction{OnTopics: onTopics, Subject: subject, AsWritten: c.topics.AsWritten})
}

// MarkEverything has the next tick compute every result, as after a change of settings.
func (p *Pipeline) MarkEverything() { p.marks.everything = true }

// ShareFigures follows a tick, and sends again the figures of the categories whose home this is: all of them,
// or only those that differ from what this partition received. Those differ if another release computed them.
func (p *Pipeline) ShareFigures(ctx context.Context, sink Sink, all bool) error {
	t, names := p.newTick(sink), map[market.Category]bool{}
	if err := t.save(ctx); err != nil {
		return err
	}
	for _, kind := range []byte{keyCategory, keyFigures} {
		err := t.store.Scan([]byte{kind}, []byte{kind + 1}, func(key, _ []byte) error {
			if name := market.Category(key[1:]); t.isHome(string(name)) && name != clockName && !isCensus(name) {
				names[name] = true
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	err := each(ctx, t, &names, func(_ context.Context, name market.Category, _ bool) error { return t.shareFigures(name, all) })
	if err != nil {
		return err
	}
	return sink.Flush(ctx)
}

func (t *tick) shareFigures(name market.Category, always bool) error {
	c, err := t.category(name)
	if err != nil {
		return err
	}
	received, err := t.figures.get(string(name))
	if err != nil || !always && maps.Equal(c.figures.Days, received.Days) && maps.Equal(c.figures.Bills, received.Bills) {
		return err
	}
	c.figures.Revision, c.changed = t.round.Revision, true
	for partition := range t.config.Partitions {
		t.sink.Journal(partition).Figures(&c.figures)
	}
	return nil
}

// SettingsText returns the settings last journalled, or "" if none have been.
func (v *View) SettingsText() string { return v.p.settingsText }
