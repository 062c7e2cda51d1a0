package wire

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A day's 24 energies are of similar size, so all are written with the same number of bytes. That takes no
// more space than 24 varints, and each is written or read as one machine word, with no branch.

// Packed appends one byte, the width: how many bytes the largest value needs. Then it appends each value in
// that width, little-endian. It may overwrite b's spare capacity.
func Packed[T Integer](b []byte, values []T) []byte {
	var all uint64
	for _, v := range values {
		all |= uint64(v)
	}
	width := uint(bits.Len64(all)+7) / 8
	size := len(values) * int(width)
	b = slices.Grow(append(b, byte(width)), size+8)
	out, at := b[len(b):len(b)+size+8], uint(0)
	for _, v := range values {
		binary.LittleEndian.PutUint64(out[at:at+8], uint64(v))
		at += width
	}
	return b[:len(b)+size]
}

// ReadPacked fills values from what Packed wrote.
func ReadPacked[T Integer](r *Reader, values []T) {
	width := uint(r.Byte())
	size := len(values) * int(width)
	if width > 8 || size > r.Len() {
		r.Fail()
		clear(values)
		return
	}
	in := r.buf[r.pos:]
	if r.pos += size; len(in) < size+8 {
		var padded [256]byte
		in = append(append(padded[:0], in...), make([]byte, 8)...)
	}
	mask, at := uint64(1)<<(8*width)-1, uint(0)
	for i := range values {
		values[i] = T(binary.LittleEndian.Uint64(in[at:at+8]) & mask)
		at += width
	}
}
