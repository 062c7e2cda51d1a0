package consumer

import (
	"slices"
	"testing"
)

// Whichever node is lost, the balancer must give each of its partitions to a standby, and move no other.
func TestALostNodesPartitionsGoToTheirStandbys(t *testing.T) {
	for nodes := 2; nodes <= 7; nodes++ {
		for _, partitions := range []int{1, 2, 6, 7, 12, 25} {
			members := make(Members, nodes)
			for i := range members {
				members[i].Standbys = 1
			}
			for partition := range partitions {
				members[partition%nodes].owns = append(members[partition%nodes].owns, partition)
			}
			follows := members.standbys()
			if all := slices.Concat(follows...); len(all) != partitions {
				t.Fatalf("%d nodes follow %v of %d partitions", nodes, follows, partitions)
			}
			for lost := range members {
				var stored []map[int]int64
				for i, m := range members {
					if held := map[int]int64{}; i != lost {
						for _, partition := range follows[i] {
							held[partition] = 100
						}
						for _, partition := range m.owns {
							held[partition] = 100 + ownerLead
						}
						stored = append(stored, held)
					}
				}
				for partition, owner := range place(partitions, stored) {
					if held := stored[owner][partition]; held == 0 || held == 100 && partition%nodes != lost {
						t.Errorf("%d nodes, %d partitions, node %d lost: partition %d goes to a node with %d records", nodes, partitions, lost, partition, held)
					}
				}
			}
		}
	}
}

func TestOnlyNodesWithTheFlagFollowAndTheyKeepWhatTheyStore(t *testing.T) {
	for name, c := range map[string]struct {
		members Members
		want    [][]int
	}{
		"off":                  {Members{{owns: []int{0}}, {owns: []int{1}}}, [][]int{nil, nil}},
		"alone":                {Members{{Standbys: 1, owns: []int{0, 1}}}, [][]int{nil}},
		"beside an older node": {Members{{owns: []int{0}}, {Standbys: 1, owns: []int{1}}}, [][]int{nil, {0}}},
		"two copies":           {Members{{Standbys: 2, owns: []int{0}}, {Standbys: 2, owns: []int{1}}, {Standbys: 2}}, [][]int{{1}, {0}, {0, 1}}},
		"by the stores":        {Members{{Standbys: 1, owns: []int{0}}, {Standbys: 1}, {Standbys: 1, Stored: map[int]int64{0: 9}}}, [][]int{nil, nil, {0}}},
	} {
		if got := c.members.standbys(); !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}
