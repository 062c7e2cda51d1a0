package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

const (
	prefixBytes = 4 // a key starts with its partition, big-endian
	largeBytes  = 1 << 20
)

// Partition is the keys of one journal partition. Reads see committed writes
// only. It is not safe for concurrent use.
type Partition struct {
	store     *Store
	number    int
	reader    pebble.Reader
	snapshot  *pebble.Snapshot
	batch     *pebble.Batch
	lastLarge int                         // the bytes of the last large batch
	hasTurn   bool                        // whether it holds a place in the store's largeTurns
	idle      *pebble.Iterator            // kept between scans, since opening one costs more than a short scan
	runs      map[string]*pebble.Iterator // Follow's iterator for each key prefix
	key       []byte
}

// Partition opens a partition for its owner.
func (s *Store) Partition(number int) *Partition {
	return &Partition{store: s, number: number, reader: s.db}
}

// Node opens the keys that belong to the node itself, and to no partition of the journal.
func (s *Store) Node() *Partition { return s.Partition(1 << 30) }

// Snapshot opens a partition for reading, as of its last commit. It never delays the owner.
func (s *Store) Snapshot(number int) *Partition {
	snapshot := s.db.NewSnapshot()
	return &Partition{store: s, number: number, reader: snapshot, snapshot: snapshot}
}

func prefix(number int) []byte { return binary.BigEndian.AppendUint32(nil, uint32(number)) }

func (p *Partition) full(key []byte) []byte {
	p.key = append(binary.BigEndian.AppendUint32(p.key[:0], uint32(p.number)), key...)
	return p.key
}

// Get calls use with the value of key, if it has one. The value is valid only during the call.
func (p *Partition) Get(key []byte, use func(value []byte) error) (found bool, err error) {
	value, closer, err := p.reader.Get(p.full(key))
	if errors.Is(err, pebble.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, classify(err)
	}
	defer closer.Close()
	return true, use(value)
}

// Scan visits the keys in the range [from, to). visit may read the partition. Its arguments are valid only
// during the call.
func (p *Partition) Scan(from, to []byte, visit func(key, value []byte) error) (err error) {
	iter := p.idle
	if p.idle = nil; iter == nil {
		iter, err = p.reader.NewIter(&pebble.IterOptions{LowerBound: prefix(p.number), UpperBound: prefix(p.number + 1)})
		if err != nil {
			return classify(err)
		}
	}
	for ok := iter.SeekGE(p.full(from)); ok && err == nil; ok = iter.Next() {
		key := iter.Key()[prefixBytes:]
		if string(key) >= string(to) {
			break
		}
		err = visit(key, iter.Value())
	}
	if failure := iter.Error(); failure != nil {
		err = classify(failure)
	}
	if p.idle != nil { // left by a Scan that visit started
		_ = p.idle.Close() // which has already returned its error
	}
	p.idle = iter
	return err
}

// Follow returns the value of key, or nil. The value is valid until the next read. Follow keeps an iterator
// for each prefix key[:run], so reading the keys of one prefix in ascending order needs no new search.
func (p *Partition) Follow(key []byte, run int) (value []byte, err error) {
	const maxRuns = 48
	iter := p.runs[string(key[:run])]
	if iter == nil {
		if len(p.runs) >= maxRuns {
			p.closeRuns()
		}
		lower := slices.Clone(p.full(key[:run]))
		// Names are UTF-8, so none starts with 0xff.
		if iter, err = p.reader.NewIter(&pebble.IterOptions{LowerBound: lower, UpperBound: append(slices.Clip(lower), 0xff)}); err != nil {
			return nil, classify(err)
		}
		if p.runs == nil {
			p.runs = map[string]*pebble.Iterator{}
		}
		p.runs[string(key[:run])] = iter
	}
	if iter.SeekGE(p.full(key)) && bytes.Equal(iter.Key(), p.key) {
		value = iter.Value()
	}
	return value, classify(iter.Error())
}

func (p *Partition) closeRuns() {
	for _, iter := range p.runs {
		_ = iter.Close() // Follow has already returned its error
	}
	clear(p.runs)
}

func (p *Partition) release() {
	p.closeRuns()
	if p.idle != nil {
		_ = p.idle.Close() // Scan has already returned its error
		p.idle = nil
	}
}

func (p *Partition) pending() *pebble.Batch {
	if p.batch == nil {
		p.batch = p.store.db.NewBatch()
	}
	if !p.hasTurn && p.batch.Len() > largeBytes {
		p.takeTurn()
	}
	return p.batch
}

// takeTurn waits until the partition may build a large batch. It sizes the batch from the previous large one,
// because growing it by doubling would cause half of a node's allocations.
func (p *Partition) takeTurn() {
	p.store.largeTurns <- struct{}{}
	begun := p.batch
	p.batch, p.hasTurn = p.store.db.NewBatchWithSize(p.lastLarge+p.lastLarge/4), true
	_ = p.batch.Apply(begun, nil) // which refuses only a damaged batch
	begun.Close()
}

func (p *Partition) endTurn() {
	if p.hasTurn {
		<-p.store.largeTurns
		p.hasTurn = false
	}
}

// Set queues a write, which cannot fail because the batch has no index. Once the batch is large, Set may wait
// for another partition's Commit or Close.
func (p *Partition) Set(key, value []byte) { _ = p.pending().Set(p.full(key), value, nil) }

// Delete queues a deletion.
func (p *Partition) Delete(key []byte) { _ = p.pending().Delete(p.full(key), nil) }

// Erase queues the deletion of the keys in the range [from, to).
func (p *Partition) Erase(from, to []byte) {
	_ = p.pending().DeleteRange(slices.Clone(p.full(from)), p.full(to), nil)
}

// Commit applies the queued writes, all or none.
func (p *Partition) Commit() error {
	if err := p.store.Err(); err != nil {
		return err
	}
	p.release()
	batch := p.pending()
	if p.batch = nil; p.hasTurn {
		p.lastLarge = batch.Len()
	}
	defer p.endTurn()
	return classify(errors.Join(batch.Commit(pebble.NoSync), batch.Close()))
}

// Clear deletes the whole partition.
func (p *Partition) Clear() error {
	if err := p.pending().DeleteRange(prefix(p.number), prefix(p.number+1), nil); err != nil {
		return err
	}
	return p.Commit()
}

// Close drops the writes not yet committed.
func (p *Partition) Close() {
	p.release()
	p.endTurn()
	if p.batch != nil {
		p.batch.Close()
	}
	if p.snapshot != nil {
		p.snapshot.Close()
	}
}
