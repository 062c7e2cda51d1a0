package journaltopic

import (
	"context"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
)

// Identity tells a journal from another of the same name. A journal that has only lost its end keeps it.
type Identity struct {
	Topic      string
	Partitions int
	First      map[int]uint64 // the checksum of each partition's first record, if it has one
	Began      market.Instant // the time of the oldest of those
}

// Identify returns the journal's identity now.
func Identify(ctx context.Context, c *cluster.Client) (Identity, error) {
	ranges, err := whole(ctx, c)
	id := Identity{Topic: c.Topic(cluster.Journal), Partitions: len(ranges), First: map[int]uint64{}}
	for p, offsets := range ranges {
		if err == nil && offsets.End > 0 {
			err = c.ReadAt(ctx, p, 0, func(r *cluster.Record) {
				if id.First[p.Partition] = xxhash.Sum64(r.Value) ^ uint64(r.Timestamp); id.Began == 0 || r.Timestamp < id.Began {
					id.Began = r.Timestamp
				}
			})
		}
	}
	return id, err
}

// Continues reports whether id can be the journal that had the identity before.
func (id Identity) Continues(before Identity) bool {
	for partition, sum := range before.First {
		if id.First[partition] == sum {
			return true
		}
	}
	return len(before.First) == 0
}

// Risks returns a warning for each setting of the journal's topic that lets a broker's failure lose acknowledged records.
func Risks(ctx context.Context, c *cluster.Client) (warnings []string, err error) {
	topic := c.Topic(cluster.Journal)
	settings, replicas, err := c.Settings(ctx, topic)
	if err != nil {
		return nil, err
	}
	brokers, err := c.Brokers(ctx)
	if replicas < min(3, brokers) {
		warnings = append(warnings, fmt.Sprintf("%s has a replication factor of %d on a cluster of %d brokers, so a failure can lose acknowledged events or stop the stream; give it %d", topic, replicas, brokers, min(3, brokers)))
	}
	if replicas > 1 && settings["min.insync.replicas"] == "1" {
		warnings = append(warnings, topic+" has min.insync.replicas=1, so one broker's loss can lose acknowledged events; set it to 2")
	}
	if settings["unclean.leader.election.enable"] == "true" {
		warnings = append(warnings, topic+" has unclean.leader.election.enable=true, so an election can lose acknowledged events; set it to false")
	}
	return warnings, err
}
