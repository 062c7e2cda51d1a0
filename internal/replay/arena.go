package replay

const (
	chunkBytes = 16 << 20
	grain      = 8  // slots come in multiples of this, so that a freed one finds a new use
	lengthBits = 20 // a record with every version and interval there can be is under 128 KiB
)

// slot locates a record in an arena: its offset, then its length in the low
// lengthBits. The zero slot holds nothing.
type slot uint64

// loneSettlement marks a slot that holds one settlement, as addFresh writes it, and not a whole record.
const loneSettlement slot = 1 << 63

func (s slot) offset() int { return int(s &^ loneSettlement >> lengthBits) }
func (s slot) length() int { return int(s & (1<<lengthBits - 1)) }

// arena holds millions of small records in a few blocks without pointers, which
// the garbage collector need not scan. The room of a replaced record is reused:
// shuffled readings rewrite each day up to 24 times.
type arena struct {
	chunks [][]byte
	end    int           // the offset of the first byte never used
	free   map[int][]int // offsets of freed slots, by size
	next   chan []byte   // the next chunk, once a large book has asked for it
}

func sizeFor(length int) int { return (length + grain - 1) / grain * grain }

// get returns the bytes in s, which are valid until s is replaced.
func (a *arena) get(s slot) []byte { return a.from(s)[:s.length()] }

// from is get with the rest of the chunk too, for a reader that takes whole words.
func (a *arena) from(s slot) []byte { return a.chunks[s.offset()/chunkBytes][s.offset()%chunkBytes:] }

// warm reads both ends of each slot. They lie far apart, and this way the processor waits for many at once.
//
//go:noinline
func (a *arena) warm(slots []slot) (sum byte) {
	for _, s := range slots {
		if s != 0 {
			sum += a.get(s)[0] + a.get(s)[s.length()-1]
		}
	}
	return sum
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
	a.room(size)
	return a.keep(size).offset()
}

// room returns an empty slice at the arena's end, with space for at least size bytes.
func (a *arena) room(size int) []byte {
	if limit := len(a.chunks) * chunkBytes; a.end+size > limit {
		a.chunks, a.end = append(a.chunks, a.newChunk()), limit
	}
	return a.chunks[a.end/chunkBytes][a.end%chunkBytes:][:0]
}

// keep makes a slot of the bytes that were appended to room.
func (a *arena) keep(length int) slot {
	s := slot(a.end)<<lengthBits | slot(length)
	a.end += sizeFor(length)
	return s
}

// newChunk also has another goroutine prepare the chunk after it. The kernel clears each page when
// it is first touched, which was a quarter of the work of the one goroutine that fills the book.
func (a *arena) newChunk() []byte {
	const pageBytes = 4096
	if len(a.chunks) == 0 { // a small book should touch little memory
		return make([]byte, chunkBytes)
	}
	prepare := func(next chan<- []byte) {
		chunk := make([]byte, chunkBytes)
		preferHugePages(chunk)
		for at := 0; at < len(chunk); at += pageBytes {
			chunk[at] = 0
		}
		next <- chunk
	}
	if a.next == nil {
		a.next = make(chan []byte, 1)
		prepare(a.next)
	}
	chunk := <-a.next
	go prepare(a.next)
	return chunk
}
