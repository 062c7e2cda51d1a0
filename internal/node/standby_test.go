package node_test

import (
	"slices"
	"testing"

	"lineabase/internal/node/owner"
	"lineabase/internal/testenv/generate"
)

func TestStandbysTakeOverWithoutRebuilding(t *testing.T) {
	t.Parallel()
	w, events := newWorld(t), generate.Events(4, 24, 130)
	w.standbys = 1
	a, b, c := w.start(t.TempDir(), 6), w.start(t.TempDir(), 6), w.start(t.TempDir(), 6)
	before, last := owned(a, b, c), len(events)-40
	for part := range slices.Chunk(events[:last], last/3) {
		w.Publish(part...)
		a.catchUp()
	}
	for _, n := range []*running{a, b} {
		n.await("it follows two partitions, with the owner's results", func() bool {
			standbys := n.Status(t.Context()).Standbys
			return len(standbys) == 2 && !slices.ContainsFunc(standbys, func(f owner.Following) bool { return !f.Ready || f.Committed == 0 })
		})
	}
	rebuilt := a.logged("rebuilt from the journal") + b.logged("rebuilt from the journal")
	const warm = "took over a partition from its standby"
	taken := a.logged(warm) + b.logged(warm)
	c.stop()
	for i, share := range owned(a, b) {
		if !slices.Contains(share, before[i][0]) || !slices.Contains(share, before[i][1]) {
			t.Errorf("a node that owned %v owns %v", before[i], share)
		}
	}
	w.Publish(events[last:]...)
	a.catchUp()
	if now := a.logged("rebuilt from the journal") + b.logged("rebuilt from the journal"); now != rebuilt {
		t.Errorf("%d partitions were rebuilt", now-rebuilt)
	}
	if taken = a.logged(warm) + b.logged(warm) - taken; taken != 2 {
		t.Errorf("%d partitions were taken over with no audit, want 2", taken)
	}
	w.agree(events)
}
