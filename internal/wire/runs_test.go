package wire_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"lineabase/internal/wire"
)

func TestRunsAgreeWithTheStandardVarint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		values, want := make([]uint64, random.IntN(30)), []byte{7}
		for i := range values {
			values[i] = random.Uint64() >> random.IntN(65)
			want = binary.AppendUvarint(want, values[i])
		}
		if got := wire.Uints([]byte{7}, values); !bytes.Equal(got, want) {
			t.Fatalf("%v: wrote %x, want %x", values, got, want)
		}
		in, got := wire.NewReader(want[1:]), make([]uint64, len(values))
		if wire.ReadUints(&in, got); in.End() != nil || !slices.Equal(got, values) {
			t.Fatalf("read %v (%v), want %v", got, in.End(), values)
		}
		short := wire.NewReader(want[1:max(1, len(want)-1)])
		if wire.ReadUints(&short, got); len(values) > 0 && short.Err() == nil {
			t.Fatalf("%v: a run cut short was accepted", values)
		}
	}
}
