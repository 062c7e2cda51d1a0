package pipeline

import (
	"errors"
	"fmt"

	"lineabase/internal/wire"
)

// Store is one partition's keys; *store.Partition is the real one. Reads see committed writes only.
type Store interface {
	Get(key []byte, use func(value []byte) error) (found bool, err error)
	// Follow is Get for keys that are asked for in rising order among those that share
	// their first run bytes. The value is nil if there is none, and valid until the next read.
	Follow(key []byte, run int) ([]byte, error)
	Scan(from, to []byte, visit func(key, value []byte) error) error
	Set(key, value []byte)
	Delete(key []byte)
	Commit() error
}

// ErrBadState means that a value in the store does not decode.
var ErrBadState = errors.New("a stored value does not decode")

// ErrRebuild means that a cancellation has uncovered history that a store of format 1 did not
// keep. The partition must be cleared, and built again from the journal.
var ErrRebuild = errors.New("a cancellation needs history that the store of the previous release did not keep")

// The first byte of a key says what it holds. docs/formats.md gives the values.
const (
	keyAlerts      = 'a' // + frontier
	keyCategory    = 'c' // + category: the figures that its home last computed
	keyPage        = 'd' // + first date, frontier
	keyEarlier     = 'e' // + frontier
	keyFrontier    = 'f' // + frontier
	keyFigures     = 'g' // + category: the figures last received
	keyClock       = 'h'
	keyMarks       = 'k'
	keyChecksum    = 'l'
	keyWholeMember = 'm' // format 1 only
	keyMember      = 'n' // + category, 0, frontier
	keyBlock       = 'o' // + category, 0, first date, frontier
	keyPosition    = 'p'
	keySite        = 's' // + site
	keyTurn        = 't' // + date, frontier
	keyCoverage    = 'v'
)

func key(kind byte, name string) []byte { return append([]byte{kind}, name...) }

// decode reads a whole stored value with read.
func decode(key, value []byte, read func(*wire.Reader)) error {
	in := wire.NewReader(value)
	if read(&in); in.End() != nil {
		return fmt.Errorf("key %q: %w", key, ErrBadState)
	}
	return nil
}

// load decodes the value of key, if it has one.
func load(s Store, key []byte, read func(*wire.Reader)) (found bool, err error) {
	return s.Get(key, func(value []byte) error { return decode(key, value, read) })
}

// rowOverhead is about what a row costs beyond its own size: the map's slot and the name.
const rowOverhead = 96

// entry is a row's bookkeeping in its table.
type entry struct {
	name    string
	stored  bool // it was in the store, or has been touched
	dirty   bool
	charged int
}

func (e *entry) bookkeeping() *entry { return e }

// row is a pointer to something that a table holds.
type row[T any] interface {
	*T
	bookkeeping() *entry
	read(*wire.Reader)
	// append appends the row. Appending nothing deletes it.
	append([]byte) []byte
	size() int
}

// table is a write-back cache of the rows under one kind of key.
type table[T any, R row[T]] struct {
	store Store
	kind  byte
	rows  map[string]R
	dirty []R
	bytes int
	// whole says that every stored row is in memory, so a miss needs no read: the
	// table began on an empty store and has forgotten nothing.
	whole bool
	// loaded and saving may be nil. They are called after get has read a row, and before save writes one.
	loaded func(R) error
	saving func(R)
}

func newTable[T any, R row[T]](s Store, kind byte) table[T, R] {
	return table[T, R]{store: s, kind: kind, rows: map[string]R{}}
}

// get returns the named row, which is empty if there is none. It stays valid until the next trim.
func (t *table[T, R]) get(name string) (R, error) {
	if r, ok := t.rows[name]; ok {
		return r, nil
	}
	r := R(new(T))
	e := r.bookkeeping()
	e.name = name
	if !t.whole {
		var err error
		if e.stored, err = t.load(key(t.kind, name), r); err == nil && e.stored && t.loaded != nil {
			err = t.loaded(r)
		}
		if err != nil {
			return nil, err
		}
	}
	t.rows[name] = r
	t.charge(r)
	return r, nil
}

func (t *table[T, R]) load(key []byte, r R) (found bool, err error) {
	if t.kind == keyFrontier { // asked for as events come; the others by ticks, in order of name
		return load(t.store, key, r.read)
	}
	value, err := t.store.Follow(key, 1)
	if err != nil || value == nil {
		return false, err
	}
	return true, decode(key, value, r.read)
}

// scan visits every row as last saved, in order of name, without caching it or calling loaded.
func (t *table[T, R]) scan(visit func(R) error) error {
	return t.store.Scan([]byte{t.kind}, []byte{t.kind + 1}, func(key, value []byte) error {
		r := R(new(T))
		*r.bookkeeping() = entry{name: string(key[1:]), stored: true}
		if err := decode(key, value, r.read); err != nil {
			return err
		}
		return visit(r)
	})
}

// names visits the name of every saved row.
func (t *table[T, R]) names(visit func(string) error) error {
	return t.store.Scan([]byte{t.kind}, []byte{t.kind + 1}, func(key, _ []byte) error {
		return visit(string(key[1:]))
	})
}

// touch notes that r has changed.
func (t *table[T, R]) touch(r R) {
	if e := r.bookkeeping(); !e.dirty {
		e.dirty, e.stored = true, true
		t.dirty = append(t.dirty, r)
	}
}

func (t *table[T, R]) charge(r R) {
	e, size := r.bookkeeping(), r.size()+rowOverhead
	t.bytes += size - e.charged
	e.charged = size
}

// save queues the changed rows in the store.
func (t *table[T, R]) save(scratch *[]byte) {
	for _, r := range t.dirty {
		if t.saving != nil {
			t.saving(r)
		}
		e, keyEnd := r.bookkeeping(), 1+len(r.bookkeeping().name)
		*scratch = r.append(append(append((*scratch)[:0], t.kind), e.name...))
		if key, value := (*scratch)[:keyEnd], (*scratch)[keyEnd:]; len(value) == 0 {
			t.store.Delete(key)
		} else {
			t.store.Set(key, value)
		}
		e.dirty = false
		t.charge(r)
	}
	clear(t.dirty)
	t.dirty = t.dirty[:0]
}

// trim forgets unchanged rows once the table is over budget. It picks them at
// random: every frontier is used once an hour, in turn, and against such a cycle
// forgetting the least recently used would miss every time.
func (t *table[T, R]) trim(budget int) {
	if t.bytes <= budget || len(t.rows)-len(t.dirty) <= len(t.rows)/16 {
		return
	}
	t.whole = false
	for name, r := range t.rows {
		if e := r.bookkeeping(); !e.dirty {
			delete(t.rows, name)
			t.bytes -= e.charged
		}
		if t.bytes <= budget-budget/16 {
			return
		}
	}
}
