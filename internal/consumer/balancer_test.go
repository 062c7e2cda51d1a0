package consumer

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/segmentio/kafka-go"
	"pgregory.net/rapid"
)

func TestPlace(t *testing.T) {
	type stores = []map[int]int64
	for _, c := range []struct {
		name   string
		stored stores
		want   []int
	}{
		{"empty stores take turns", stores{nil, nil, nil}, []int{0, 1, 2, 0, 1, 2}},
		{"each keeps what it has", stores{{4: 9, 5: 9}, {0: 9, 1: 9}, {2: 9, 3: 9}}, []int{1, 1, 2, 2, 0, 0}},
		{"the fresher copy wins", stores{{0: 5, 1: 9}, {0: 9, 1: 5}}, []int{1, 0}},
		{"a node that was away gets its own back", stores{{0: 90, 1: 90, 2: 90}, {3: 90, 4: 90, 5: 90}, {1: 80, 4: 80}}, []int{0, 2, 0, 1, 2, 1}},
		{"a newcomer gets the cheapest to rebuild", stores{nil, {0: 70, 1: 10, 2: 90}}, []int{1, 0, 1}},
		{"more nodes than partitions", stores{nil, nil, {0: 1}}, []int{2}},
	} {
		if got := place(len(c.want), c.stored); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func even(owners []int, members int) bool {
	load := make([]int, members)
	for _, m := range owners {
		load[m]++
	}
	return slices.Max(load)-slices.Min(load) <= 1
}

func spared(owners []int, stored []map[int]int64) (records int64) {
	for p, m := range owners {
		records += stored[m][p]
	}
	return records
}

// mostSpared tries every even spread.
func mostSpared(begun []int, partitions int, stored []map[int]int64) (most int64) {
	if len(begun) == partitions {
		if even(begun, len(stored)) {
			return spared(begun, stored)
		}
		return 0
	}
	for m := range stored {
		most = max(most, mostSpared(append(begun, m), partitions, stored))
	}
	return most
}

func TestNoEvenSpreadLeavesLessToReplay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		partitions := rapid.IntRange(1, 7).Draw(t, "partitions")
		stored := rapid.SliceOfN(rapid.MapOf(rapid.IntRange(0, partitions-1), rapid.Int64Range(1, 50)), 1, 5).Draw(t, "stored")
		owners := place(partitions, stored)
		if got, want := spared(owners, stored), mostSpared(nil, partitions, stored); got != want || !even(owners, len(stored)) {
			t.Fatalf("%v spares %d records; the best even spread spares %d", owners, got, want)
		}
	})
}

func TestARestartOfEveryNodeMovesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		partitions, stored := rapid.IntRange(1, 48).Draw(t, "partitions"), make([]map[int]int64, rapid.IntRange(1, 12).Draw(t, "members"))
		for m := range stored { // older copies, from earlier generations
			stored[m] = rapid.MapOf(rapid.IntRange(0, partitions-1), rapid.Int64Range(1, 99)).Draw(t, "stale")
		}
		before := rapid.Permutation(place(partitions, make([]map[int]int64, len(stored)))).Draw(t, "spread")
		renamed := rapid.Permutation(place(len(stored), make([]map[int]int64, len(stored)))).Draw(t, "order")
		for p := range before {
			before[p] = renamed[before[p]]
			stored[before[p]][p] = 100
		}
		if after := place(partitions, stored); !slices.Equal(after, before) {
			t.Fatalf("%v became %v", before, after)
		}
	})
}

func TestAssignGroups(t *testing.T) {
	claim, _ := json.Marshal(Claim{Stored: map[int]int64{0: 7, 99: 7}}) // 99 is of another journal
	members := []kafka.GroupMember{                                     // only b knows the topic of reviews
		{ID: "b", UserData: claim, Topics: []string{"readings", "journal", "bills", "reviews"}},
		{ID: "a", UserData: []byte("not JSON"), Topics: []string{"readings", "journal", "bills"}},
	}
	var partitions []kafka.Partition
	for _, topic := range []string{"readings", "journal", "bills", "reviews", "unwanted"} {
		partitions = append(partitions, kafka.Partition{Topic: topic, ID: 1}, kafka.Partition{Topic: topic, ID: 0})
	}
	want := kafka.GroupMemberAssignments{
		"a": {"bills": {0}, "readings": {0}, "journal": {1}},
		"b": {"bills": {1}, "readings": {1}, "journal": {0}, "reviews": {0, 1}},
	}
	if diff := cmp.Diff(want, balancer{journal: "journal"}.AssignGroups(members, partitions)); diff != "" {
		t.Error(diff)
	}
}

func BenchmarkPlace(b *testing.B) {
	for _, size := range [][2]int{{6, 3}, {1024, 3}, {1024, 64}} {
		partitions, stored := size[0], make([]map[int]int64, size[1])
		for m := range stored {
			stored[m] = map[int]int64{}
			for p := range partitions {
				stored[m][p] = int64((p*7919 + m*104729) * (p + m) % 1000)
			}
		}
		b.Run(fmt.Sprintf("%d partitions on %d nodes", partitions, len(stored)), func(b *testing.B) {
			for b.Loop() {
				place(partitions, stored)
			}
		})
	}
}
