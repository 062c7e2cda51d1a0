package cluster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/segmentio/kafka-go/compress"

	"lineabase/internal/wire"
)

const (
	// maxRecord bounds one record once it is unpacked. No event comes near it.
	maxRecord = 64 << 20
	// unpackStep is how much of a batch is unpacked at a time, so that a batch of any size needs little memory.
	unpackStep = 256 << 10
)

// unpacker hands out the records of a batch, unpacking it as it goes.
type unpacker struct {
	buffer *[]byte
	data   []byte        // unpacked and not yet handed out
	more   io.ReadCloser // nil once data has all the rest
	skip   int64         // what is left of a record that was cut
	err    error
}

func (u *unpacker) open(compression compress.Compression, body []byte) error {
	u.close()
	if u.data, u.skip, u.err = body, 0, nil; compression == compress.None {
		return nil
	}
	codec := compression.Codec()
	if codec == nil {
		return fmt.Errorf("unknown compression codec %d", compression)
	}
	if compression == compress.Snappy && !plausibleSnappy(body) {
		return errors.New("snappy: a block claims an impossible size")
	}
	u.data, u.more = nil, codec.NewReader(bytes.NewReader(body))
	return nil
}

func (u *unpacker) close() {
	if u.more != nil {
		u.more.Close()
		u.more = nil
	}
}

// fill unpacks until data has size bytes, or there are no more. It invalidates what was handed out.
func (u *unpacker) fill(size int) {
	if len(u.data) >= size || u.more == nil {
		return
	}
	buffer := (*u.buffer)[:0]
	buffer = append(buffer, u.data...)
	for u.more != nil && len(buffer) < size {
		buffer = slices.Grow(buffer, unpackStep)
		n, err := u.more.Read(buffer[len(buffer):cap(buffer)])
		if buffer = buffer[:len(buffer)+n]; err != nil {
			if u.close(); !errors.Is(err, io.EOF) {
				u.err = err
			}
		}
	}
	*u.buffer, u.data = buffer, buffer
}

// next returns a record's bytes, and its size. Of a record above maxRecord it returns only the start.
func (u *unpacker) next() (record []byte, size int64, err error) {
	for u.skip > 0 {
		if u.fill(1); len(u.data) == 0 {
			return nil, 0, u.failure()
		}
		n := min(u.skip, int64(len(u.data)))
		u.data, u.skip = u.data[n:], u.skip-n
	}
	u.fill(binary.MaxVarintLen64)
	size, n := binary.Varint(u.data)
	if n <= 0 || size < 0 {
		return nil, 0, u.failure()
	}
	kept := int(size)
	if size > maxRecord {
		kept, u.skip = unpackStep, size-unpackStep
	}
	u.data = u.data[n:]
	if u.fill(kept); len(u.data) < kept {
		return nil, 0, u.failure()
	}
	record, u.data = u.data[:kept], u.data[kept:]
	return record, size, nil
}

func (u *unpacker) failure() error {
	if u.err != nil {
		return u.err
	}
	return wire.ErrMalformed
}

// plausibleSnappy checks the sizes that the blocks claim, which the library allocates before it reads them.
// The body is one block, or Java's framing: a header, and then each block after its length.
func plausibleSnappy(body []byte) bool {
	const header, maxRatio = 16, 64
	plausible := func(block []byte) bool {
		size, n := binary.Uvarint(block)
		return n > 0 && size <= maxRatio*uint64(len(block))
	}
	if len(body) < header || !bytes.HasPrefix(body, []byte("\x82SNAPPY\x00")) {
		return plausible(body)
	}
	for in := wire.NewReader(body[header:]); in.Len() > 0; {
		if length := in.Take(4); length == nil || !plausible(in.Take(int(binary.BigEndian.Uint32(length)))) {
			return false
		}
	}
	return true
}
