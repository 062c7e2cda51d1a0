package store

import (
	"bytes"
	"fmt"
	"testing"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
)

// More partitions than there are turns write large batches at once; the odd ones drop theirs.
func TestLargeBatchesTakeTurnsAndAreAllOrNothing(t *testing.T) {
	s, err := Open(t.TempDir(), zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	const keys = 3 * largeBytes / 1024
	partitions := 2*cap(s.largeTurns) + 4
	var group errgroup.Group
	for number := range partitions {
		group.Go(func() error {
			p := s.Partition(number)
			defer p.Close()
			for key := range keys {
				p.Set(fmt.Appendf(nil, "k%d", key), bytes.Repeat([]byte{byte(number)}, 1024))
			}
			if number%2 == 1 {
				return nil
			}
			return p.Commit()
		})
	}
	if err := group.Wait(); err != nil || len(s.largeTurns) > 0 {
		t.Fatalf("%v, with %d turns not given back", err, len(s.largeTurns))
	}
	for number := range partitions {
		p, found := s.Snapshot(number), 0
		err := p.Scan([]byte("k"), []byte("l"), func(_, value []byte) error {
			if value[0] == byte(number) {
				found++
			}
			return nil
		})
		p.Close()
		if want := keys * (1 - number%2); err != nil || found != want {
			t.Errorf("partition %d has %d of its keys (%v), want %d", number, found, err, want)
		}
	}
}
