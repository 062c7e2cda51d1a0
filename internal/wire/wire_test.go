package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

// The varints are the examples of the Avro and Protocol Buffers specifications.
var layout = []byte{0xac, 0x02, 0x01, 0x80, 0x01, 1, 0, 3, 'f', 'o', 'o'}

func readLayout(r *Reader) [6]any {
	return [6]any{r.Uint(), r.Int(), r.Int(), r.Bool(), r.Bool(), r.Text()}
}

func TestLayout(t *testing.T) {
	if got := String(Bool(Bool(Int(Int(Uint(nil, 300), -1), 64), true), false), "foo"); !bytes.Equal(got, layout) {
		t.Errorf("wrote % x, want % x", got, layout)
	}
	r := NewReader(layout)
	if got := readLayout(&r); got != [6]any{uint64(300), int64(-1), int64(64), true, false, "foo"} || r.End() != nil {
		t.Errorf("read %v, %v", got, r.Err())
	}
}

func TestExtremesRoundTrip(t *testing.T) {
	r := NewReader(Uint(Int(Int(nil, int64(math.MinInt64)), int64(math.MaxInt64)), uint64(math.MaxUint64)))
	if r.Int() != math.MinInt64 || r.Int() != math.MaxInt64 || r.Uint() != math.MaxUint64 || r.End() != nil {
		t.Errorf("the extremes did not come back: %v", r.Err())
	}
}

func TestEveryTruncationFails(t *testing.T) {
	for n := range layout {
		r := NewReader(layout[:n])
		if readLayout(&r); !errors.Is(r.Err(), ErrMalformed) {
			t.Errorf("%d bytes: got %v", n, r.Err())
		}
	}
}

func TestAfterAFailureAllIsZero(t *testing.T) {
	for name, fail := range map[string]func(*Reader){
		"a count beyond the bytes left": func(r *Reader) { r.Count() },
		"a negative length":             func(r *Reader) { r.Take(-1) },
		"too long a length":             func(r *Reader) { r.Take(len(layout) + 1) },
		"bytes left over":               func(r *Reader) { _ = r.End() },
	} {
		r := NewReader(layout)
		fail(&r)
		if err := r.Err(); err == nil || readLayout(&r) != [6]any{uint64(0), int64(0), int64(0), false, false, ""} {
			t.Errorf("%s: got %v, or values after it", name, err)
		}
	}
}

func TestUintAgreesWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		b := make([]byte, random.IntN(12))
		for i := range b {
			if b[i] = byte(random.Uint32()); random.IntN(4) > 0 && i < len(b)-1 {
				b[i] |= 0x80
			}
		}
		want, n := binary.Uvarint(b)
		r := NewReader(b)
		if got := r.Uint(); got != want || (r.Err() == nil) != (n > 0) || n > 0 && r.Len() != len(b)-n {
			t.Fatalf("% x: got %d, %v, want %d from %d bytes", b, got, r.Err(), want, n)
		}
	}
}
