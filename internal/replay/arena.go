package replay

const (
	chunkBytes = 16 << 20
	grain      = 8  // slots come in multiples of this, so that a freed one finds a new use
	lengthBits = 20 // a record with every version and interval there can be is under 128 KiB
)

// slot locates a record in an arena: its offset, then its length in the low
// lengthBits. The zero slot holds nothing.
type slot uint64

func (s slot) offset() int { return int(s >> lengthBits) }
func (s slot) length() int { return int(s & (1<<lengthBits - 1)) }

// arena holds millions of small records in a few blocks without pointers, which
// the garbage collector need not scan. The room of a replaced record is reused:
// shuffled readings rewrite each day up to 24 times.
type arena struct {
	chunks [][]byte
	end    int           // the offset of the first byte never used
	free   map[int][]int // offsets of freed slots, by size
}

func sizeFor(length int) int { return (length + grain - 1) / grain * grain }

// get returns the bytes in s, which are valid until s is replaced.
func (a *arena) get(s slot) []byte {
	return a.chunks[s.offset()/chunkBytes][s.offset()%chunkBytes:][:s.length()]
}

// replace stores record, which must not be empty, in place of what old held.
func (a *arena) replace(old slot, record []byte) slot {
	offset, size := old.offset(), sizeFor(len(record))
	if oldSize := sizeFor(old.length()); oldSize != size {
		if old != 0 {
			if a.free == nil {
				a.free = map[int][]int{}
			}
			a.free[oldSize] = append(a.free[oldSize], offset)
		}
		offset = a.take(size)
	}
	s := slot(offset)<<lengthBits | slot(len(record))
	copy(a.get(s), record)
	return s
}

func (a *arena) take(size int) (offset int) {
	if free := a.free[size]; len(free) > 0 {
		a.free[size] = free[:len(free)-1]
		return free[len(free)-1]
	}
	if limit := len(a.chunks) * chunkBytes; a.end+size > limit {
		chunk := make([]byte, chunkBytes)
		if limit > 0 { // a small book should touch little memory
			preferHugePages(chunk)
		}
		a.chunks, a.end = append(a.chunks, chunk), limit
	}
	a.end += size
	return a.end - size
}
