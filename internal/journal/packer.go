package journal

import (
	"lineabase/internal/event"
	"lineabase/internal/wire"
)

const (
	recordMagic = 'L'
	// recordBytes is the size at which a record is closed. One more entry, of any kind, still fits a Kafka record.
	recordBytes = 128 << 10
)

// Packer packs many facts into each record of each partition, which makes the
// hop through the journal cheap.
type Packer struct {
	open []Entries
	emit func(partition int, record []byte)
}

// NewPacker returns a Packer that hands each closed record to emit, which must copy it.
func NewPacker(partitions int, emit func(partition int, record []byte)) *Packer {
	return &Packer{open: make([]Entries, partitions), emit: emit}
}

// Home returns the partition, of n, that owns a frontier, a site or a category.
func Home[K ~string](key K, n int) int { return wire.Partition(key, n) }

// Event appends an event for its frontier's own partition.
func (p *Packer) Event(e event.Event) { p.To(Home(e.Head().Frontier, len(p.open))).Event(e) }

// To returns the open record of a partition, to which the caller appends one entry.
func (p *Packer) To(partition int) *Entries {
	w := &p.open[partition]
	if len(w.Bytes) >= recordBytes {
		p.close(partition)
	}
	if len(w.Bytes) == 0 {
		w.Bytes = wire.Uint(append(w.Bytes, recordMagic, 1), len(p.open))
	}
	return w
}

// Flush closes every open record.
func (p *Packer) Flush() {
	for partition := range p.open {
		if len(p.open[partition].Bytes) > 0 {
			p.close(partition)
		}
	}
}

func (p *Packer) close(partition int) {
	w := &p.open[partition]
	w.Bytes[1] = byte(max(1, w.format))
	p.emit(partition, w.Bytes)
	w.Reset()
}
