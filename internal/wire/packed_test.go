package wire_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"lineabase/internal/wire"
)

// packPlainly is wire.Packed, one byte at a time.
func packPlainly(values []uint64) []byte {
	width := byte(0)
	for largest := slices.Max(values); largest > 0; largest >>= 8 {
		width++
	}
	b := []byte{width}
	for _, v := range values {
		for i := range width {
			b = append(b, byte(v>>(8*i)))
		}
	}
	return b
}

func TestPackedAgreesWithPackingByteByByte(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		values, width := make([]uint64, 1+random.IntN(50)), random.IntN(65)
		for i := range values {
			values[i] = random.Uint64() >> (64 - width)
		}
		want, used := packPlainly(values), bytes.Repeat([]byte{0xff}, 500)
		if got := wire.Packed(used[:1], values); got[0] != 0xff || !bytes.Equal(got[1:], want) {
			t.Fatalf("%v: wrote %x, want %x", values, got[1:], want)
		}
		after := bytes.Repeat([]byte{0xff}, random.IntN(10))
		in, got := wire.NewReader(slices.Concat(want, after)), make([]uint64, len(values))
		if wire.ReadPacked(&in, got); in.Err() != nil || in.Len() != len(after) || !slices.Equal(got, values) {
			t.Fatalf("read %v (%v), want %v", got, in.Err(), values)
		}
		short := wire.NewReader(want[:len(want)-1])
		if wire.ReadPacked(&short, got); short.Err() == nil {
			t.Fatalf("%v: accepted when cut short", values)
		}
	}
}

func TestAWidthPastTheLimitIsRefused(t *testing.T) {
	in := wire.NewReader(append([]byte{9}, make([]byte, 20)...))
	if wire.ReadPacked(&in, make([]uint64, 1)); in.Err() == nil {
		t.Error("a width of 9 bytes was accepted")
	}
}
