package consumer

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/segmentio/kafka-go"

	"lineabase/internal/kafka/cluster"
)

// Claim is what a node tells the consumer group about itself when it joins.
type Claim struct {
	// URL is where the other nodes reach its HTTP API.
	URL string `json:"url"`
	// Stored is how far its store has applied each journal partition.
	Stored map[int]int64 `json:"stored"`

	// A node of the first release sends none of the following.

	// Format is the newest journal format that it reads.
	Format int `json:"format,omitempty"`
	// Settings is the method settings that it was started with, and Needs the journal format that they need.
	Settings string `json:"settings,omitempty"`
	Needs    int    `json:"needs,omitempty"`
	// InForce is the settings that the group last used, as far as it knows.
	InForce string `json:"in_force,omitempty"`
	// Started is when its process started, in Unix milliseconds.
	Started int64 `json:"started,omitempty"`
	// Owned is the journal partitions that it owned in its last generation.
	Owned []int `json:"owned,omitempty"`
	// Standbys is its --standbys. With 0 it follows no partition.
	Standbys int `json:"standbys,omitempty"`

	// These two come from the group, and only Generation.Members fills them in.
	id   string
	owns []int
}

// ownerLead is how many records a standby must be ahead to take a partition from a live owner.
const ownerLead = 1 << 16

func readClaim(data []byte) (claim Claim) {
	_ = json.Unmarshal(data, &claim) // an unreadable claim counts as an empty one
	return claim
}

// Owners returns the URL of the owner of each journal partition. It is empty during a rebalance.
func Owners(ctx context.Context, client *cluster.Client) (map[int]string, error) {
	members, err := client.Members(ctx)
	owners := map[int]string{}
	for _, m := range members {
		claim := describe(client, m)
		for _, partition := range claim.owns {
			owners[partition] = claim.URL
		}
	}
	return owners, err
}

func describe(client *cluster.Client, m kafka.DescribeGroupsResponseMember) Claim {
	claim := readClaim(m.MemberMetadata.UserData)
	claim.id = m.MemberID
	for _, assigned := range m.MemberAssignments.Topics {
		if assigned.Topic == client.Topic(cluster.Journal) {
			claim.owns = slices.Sorted(slices.Values(assigned.Partitions))
		}
	}
	return claim
}

// balancer gives each node an equal share of the partitions. Within that limit, it gives each journal
// partition to a node that already stores it. It goes by the stores and not by member ids, which change at a
// restart, so a restarted node gets its partitions back.
type balancer struct {
	journal string
	claim   func() Claim
}

func (balancer) ProtocolName() string { return "lineabase-stored-1" }

func (b balancer) UserData() ([]byte, error) { return json.Marshal(b.claim()) }

func (b balancer) AssignGroups(members []kafka.GroupMember, partitions []kafka.Partition) kafka.GroupMemberAssignments {
	slices.SortFunc(members, func(a, b kafka.GroupMember) int { return cmp.Compare(a.ID, b.ID) })
	assignments := kafka.GroupMemberAssignments{}
	for _, m := range members {
		assignments[m.ID] = map[string][]int{}
	}
	// During an upgrade, the nodes of the older release may not know a topic.
	subscribers := func(topic string) (indexes []int) {
		for i, m := range members {
			if slices.Contains(m.Topics, topic) {
				indexes = append(indexes, i)
			}
		}
		return indexes
	}
	give := func(member int, topic string, partition int) {
		share := assignments[members[member].ID]
		share[topic] = append(share[topic], partition)
	}
	var inputs []cluster.Partitioned
	journalPartitions := 0
	for _, p := range partitions {
		if p.Topic == b.journal {
			journalPartitions++
		} else {
			inputs = append(inputs, cluster.Partitioned{Topic: p.Topic, Partition: p.ID})
		}
	}
	for i, p := range sorted(inputs) { // input partitions have no state, so any node can take them
		if readers := subscribers(p.Topic); len(readers) > 0 {
			give(readers[i%len(readers)], p.Topic, p.Partition)
		}
	}
	if owners := subscribers(b.journal); len(owners) > 0 {
		stored := make([]map[int]int64, len(owners))
		for i, member := range owners {
			claim := readClaim(members[member].UserData)
			for _, partition := range claim.Owned {
				if claim.Stored[partition] > 0 {
					claim.Stored[partition] += ownerLead
				}
			}
			stored[i] = claim.Stored
		}
		for partition, i := range place(journalPartitions, stored) {
			give(owners[i], b.journal, partition)
		}
	}
	return assignments
}
