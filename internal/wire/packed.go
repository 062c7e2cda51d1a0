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
	var all T
	rest := values
	for ; len(rest) >= 4; rest = rest[4:] {
		all |= rest[0] | rest[1] | rest[2] | rest[3]
	}
	for _, v := range rest {
		all |= v
	}
	width := uint(bits.Len64(uint64(all))+7) / 8
	size := len(values) * int(width)
	b = slices.Grow(append(b, byte(width)), size+8)
	out, at := b[len(b):len(b)+size+8], uint(0)
	for ; width <= 4 && len(values) >= 2; values = values[2:] { // two fit in a word
		binary.LittleEndian.PutUint64(out[at:at+8], uint64(values[0])|uint64(values[1])<<(8*width&63))
		at += 2 * width
	}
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
	for ; width <= 4 && len(values) >= 2; values = values[2:] {
		word := binary.LittleEndian.Uint64(in[at : at+8])
		values[0], values[1], at = T(word&mask), T(word>>(8*width&63)&mask), at+2*width
	}
	for i := range values {
		values[i] = T(binary.LittleEndian.Uint64(in[at:at+8]) & mask)
		at += width
	}
}
