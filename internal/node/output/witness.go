package output

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"lineabase/internal/kafka/cluster"
)

// Witness remembers, across restarts, a few records of each partition of the output topics. A topic that no longer
// holds them was deleted, created again or cut, even if it has since grown to the same size. It is safe for concurrent use.
type Witness struct {
	mu     sync.Mutex
	topics map[string][]seen // nil until the first check on this store
	save   func([]byte) error
}

// seen is what is known of a partition.
type seen struct {
	Start, End int64
	// Marks is the last record that was checked, and then the first and the last that this node wrote since.
	Marks []mark
	// checked says that Marks needs no new look while the partition keeps its size.
	checked bool
}

type mark struct {
	Offset int64
	Sum    uint64
}

// NewWitness takes what save was last given, or nil.
func NewWitness(saved []byte, save func([]byte) error) *Witness {
	w := &Witness{save: save}
	_ = json.Unmarshal(saved, &w.topics) // with nothing saved the store is new, and its partitions are audited anyway
	return w
}

func (w *Witness) keep() error {
	text, err := json.Marshal(w.topics)
	if err != nil {
		return err
	}
	return w.save(text)
}

func (w *Witness) wrote(marks map[cluster.Partitioned]mark) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	grew := false
	for to, m := range marks {
		if parts := w.topics[to.Topic]; to.Partition < len(parts) {
			s := &parts[to.Partition]
			// A mark may replace the last only if it is further on: a lower one is itself the sign of a loss.
			if n := len(s.Marks); n >= 3 && m.Offset > s.Marks[n-1].Offset {
				s.Marks[n-1] = m
			} else {
				s.Marks, grew = append(s.Marks, m), true
			}
			s.checked = false
		}
	}
	if !grew {
		return nil
	}
	return w.keep()
}

// forget makes a topic that is turned off count as damaged once it is in use again.
func (w *Witness) forget(topic string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.topics, topic)
}

// Save stores the latest marks.
func (w *Witness) Save() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.keep()
}

// ErrChanged means that an output topic is missing or has other partitions. Prepare the destination again.
var ErrChanged = errors.New("an output topic was deleted, or its partitions changed")

// Check calls damaged with the topics that have lost records since the last check, if there are any. It forgets the
// loss only if damaged succeeds. A topic that was turned off and is now in use counts too. One Check must end before the next.
func (d *Destination) Check(ctx context.Context, damaged func(topics []string) error) error {
	w := d.Witness
	w.mu.Lock()
	before := map[string][]seen{}
	for name, parts := range w.topics {
		for _, s := range parts {
			s.Marks = slices.Clone(s.Marks)
			before[name] = append(before[name], s)
		}
	}
	w.mu.Unlock()
	ranges, err := d.Client.Offsets(ctx, d.InUse()...)
	if err != nil {
		return errors.Join(ErrChanged, err)
	}
	now, lost := map[string][]seen{}, []string{}
	for _, t := range d.topics {
		if t.off.Load() {
			continue
		}
		parts, whole, err := d.look(ctx, t, before[t.name], ranges)
		if err != nil {
			return err
		}
		if now[t.name] = parts; !whole && len(before) > 0 {
			lost = append(lost, t.name)
		}
	}
	if len(lost) > 0 {
		if err := damaged(lost); err != nil {
			return err
		}
		for _, t := range d.topics {
			if slices.Contains(lost, t.name) {
				d.Warn(t.name, d.doubts(ctx, t)...)
			}
		}
	}
	return w.replace(before, now)
}

// replace takes the outcome of a check, and keeps the marks that were added meanwhile.
func (w *Witness) replace(before, now map[string][]seen) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	changed := len(before) != len(now)
	for name, parts := range now {
		if len(w.topics[name]) < len(before[name]) { // it was turned off meanwhile
			delete(now, name)
			continue
		}
		for i := range parts {
			s := &parts[i]
			if i >= len(before[name]) {
				changed = true
				continue
			}
			was := before[name][i]
			for _, m := range w.topics[name][i].Marks {
				if !slices.Contains(was.Marks, m) {
					s.Marks, s.checked = append(s.Marks, m), false
				}
			}
			changed = changed || s.Start != was.Start || s.End != was.End || !slices.Equal(s.Marks, was.Marks)
		}
	}
	if w.topics = now; !changed {
		return nil
	}
	return w.keep()
}

// look returns what a topic holds now, and whether that includes all that it held.
func (d *Destination) look(ctx context.Context, t *topic, before []seen, ranges map[cluster.Partitioned]cluster.Offsets) (now []seen, whole bool, err error) {
	if _, more := ranges[cluster.Partitioned{Topic: t.name, Partition: t.partitions}]; more {
		return nil, false, ErrChanged
	}
	whole = len(before) > 0 && len(before) <= t.partitions
	for i := range t.partitions {
		p, was := cluster.Partitioned{Topic: t.name, Partition: i}, seen{}
		held, ok := ranges[p]
		if !ok {
			return nil, false, ErrChanged
		}
		if i < len(before) {
			was = before[i]
		}
		s, kept, err := d.lookAt(ctx, p, t.readable, was, held)
		if err != nil {
			return nil, false, err
		}
		now, whole = append(now, s), whole && kept
	}
	return now, whole, nil
}

func (d *Destination) lookAt(ctx context.Context, p cluster.Partitioned, readable bool, was seen, held cluster.Offsets) (now seen, whole bool, err error) {
	if was.checked && held == (cluster.Offsets{Start: was.Start, End: was.End}) {
		return was, true, nil
	}
	now, whole = seen{Start: held.Start, End: held.End, checked: true}, held.Start == was.Start && held.End >= was.End
	read := func(offset int64, visit func(mark)) {
		if readable && err == nil {
			err = d.Client.ReadAt(ctx, p, offset, func(r *cluster.Record) { visit(mark{offset, xxhash.Sum64(r.Value)}) })
		}
	}
	for _, m := range was.Marks {
		if whole = whole && m.Offset < held.End; whole && m.Offset >= held.Start {
			read(m.Offset, func(found mark) { whole = found == m }) // compaction leaves gaps, but a new topic has none
		}
	}
	if n := len(was.Marks); whole && n > 0 {
		now.Marks = was.Marks[n-1:]
	} else if held.Start < held.End {
		read(held.End-1, func(last mark) { now.Marks = []mark{last} })
	}
	if errors.Is(err, cluster.ErrOutOfRange) {
		return now, false, nil
	}
	return now, whole, err
}
