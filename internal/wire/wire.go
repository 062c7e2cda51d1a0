// Package wire reads and writes the few primitives that the journal and the
// store are made of: varints, flags and length-prefixed strings.
package wire

import (
	"encoding/binary"
	"errors"
)

// ErrMalformed means that the bytes ended early or held an impossible value.
var ErrMalformed = errors.New("malformed bytes")

// Integer is any integer type that is written as a varint.
type Integer interface {
	~int | ~int32 | ~int64 | ~uint8 | ~uint32 | ~uint64
}

// Uint appends v, which must not be negative, as an unsigned varint.
func Uint[T Integer](b []byte, v T) []byte { return binary.AppendUvarint(b, uint64(v)) }

// Int appends v as a zig-zag varint, which is also Avro's long.
func Int[T Integer](b []byte, v T) []byte { return binary.AppendVarint(b, int64(v)) }

// Bool appends one byte, 0 or 1.
func Bool(b []byte, v bool) []byte {
	if v {
		return append(b, 1)
	}
	return append(b, 0)
}

// String appends s after its length.
func String[T ~string](b []byte, s T) []byte { return append(Uint(b, len(s)), s...) }

// Reader consumes a byte slice. After a failure it returns zeros, so a caller
// reads a whole value and then asks Err once.
type Reader struct {
	buf    []byte
	pos    int
	failed bool
}

// NewReader returns a Reader at the start of b.
func NewReader(b []byte) Reader { return Reader{buf: b} }

// Len returns the number of bytes left.
func (r *Reader) Len() int { return len(r.buf) - r.pos }

// Fail records that the caller read an impossible value.
func (r *Reader) Fail() { r.failed, r.pos = true, len(r.buf) }

// Err returns ErrMalformed if any read failed.
func (r *Reader) Err() error {
	if r.failed {
		return ErrMalformed
	}
	return nil
}

// End is Err, and also fails if bytes are left over.
func (r *Reader) End() error {
	if r.Len() > 0 {
		r.Fail()
	}
	return r.Err()
}

// Uint reads an unsigned varint.
func (r *Reader) Uint() uint64 {
	if pos := r.pos; uint(pos) < uint(len(r.buf)) && r.buf[pos] < 0x80 {
		r.pos++
		return uint64(r.buf[pos])
	}
	var v uint64
	for i, shift := r.pos, uint(0); i < len(r.buf) && shift < 64; i, shift = i+1, shift+7 {
		c := r.buf[i]
		v |= uint64(c&0x7f) << (shift & 63)
		if c < 0x80 {
			if shift == 63 && c > 1 { // more than 64 bits
				break
			}
			r.pos = i + 1
			return v
		}
	}
	r.Fail()
	return 0
}

// Int reads a zig-zag varint.
func (r *Reader) Int() int64 {
	u := r.Uint()
	return int64(u>>1) ^ -int64(u&1)
}

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if r.pos >= len(r.buf) {
		r.Fail()
		return 0
	}
	r.pos++
	return r.buf[r.pos-1]
}

// Bool reads a flag.
func (r *Reader) Bool() bool { return r.Byte() != 0 }

// Count reads a number of items, each of which takes at least one byte. It fails if fewer bytes remain, so
// that damaged data cannot cause a huge allocation.
func (r *Reader) Count() int {
	n := r.Uint()
	if n > uint64(r.Len()) {
		r.Fail()
		return 0
	}
	return int(n)
}

// Take returns the next n bytes without copying them.
func (r *Reader) Take(n int) []byte {
	if n < 0 || n > r.Len() {
		r.Fail()
		return nil
	}
	r.pos += n
	return r.buf[r.pos-n : r.pos]
}

// Bytes reads a string without copying it.
func (r *Reader) Bytes() []byte { return r.Take(r.Count()) }

// Text reads a string.
func (r *Reader) Text() string { return string(r.Bytes()) }
