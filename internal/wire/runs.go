package wire

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A day is 24 varints whose lengths vary at random, so a loop over their bytes
// mispredicts a branch for most of them. These two functions handle a varint as one
// 64-bit word instead. They write and read the same bytes as Uint does, and a test holds them to that.

const (
	moreBits  = 0x8080808080808080
	wordLimit = 1 << 56 // the values that fit a word as a varint
)

// Uints appends each value as Uint does. It may overwrite b's spare capacity.
func Uints[T Integer](b []byte, values []T) []byte {
	at := len(b)
	b = slices.Grow(b, len(values)*binary.MaxVarintLen64)
	b = b[:cap(b)]
	for _, value := range values {
		v := uint64(value)
		if v >= wordLimit {
			at += binary.PutUvarint(b[at:], v)
			continue
		}
		size := (bits.Len64(v|1) + 6) / 7
		v = v&0x000000000fffffff | v&0x00fffffff0000000<<4
		v = v&0x00003fff00003fff | v&0x0fffc0000fffc000<<2
		v = v&0x007f007f007f007f | v&0x3f803f803f803f80<<1
		binary.LittleEndian.PutUint64(b[at:], v|moreBits&(1<<((8*size-8)&63)-1))
		at += size
	}
	return b[:at]
}

// ReadUints fills values as Reader.Uint would.
func ReadUints[T Integer](r *Reader, values []T) {
	buf, at := r.buf, r.pos
	for i := range values {
		var word, ends uint64
		if at+8 <= len(buf) {
			word = binary.LittleEndian.Uint64(buf[at:])
			ends = ^word & moreBits
		}
		if ends == 0 {
			r.pos = at
			values[i] = T(r.Uint())
			at = r.pos
			continue
		}
		word &= ends ^ (ends - 1)
		word = word&0x007f007f007f007f | word&0x7f007f007f007f00>>1
		word = word&0x00003fff00003fff | word&0x3fff00003fff0000>>2
		values[i] = T(word&0x000000000fffffff | word&0x0fffffff00000000>>4)
		at += bits.TrailingZeros64(ends)/8 + 1
	}
	r.pos = at
}
