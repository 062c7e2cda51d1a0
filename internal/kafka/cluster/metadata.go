package cluster

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/metadata"
)

// uncached is a request for metadata that reaches a broker. kafka-go answers a plain one from its cache, but
// sends the parts of a request that splits itself. It never creates a topic.
type uncached struct {
	topics []string
	answer *metadata.Response
}

func (*uncached) ApiKey() protocol.ApiKey { return protocol.Metadata } //nolint:revive // kafka-go's interface

func (u *uncached) Split(protocol.Cluster) ([]protocol.Message, protocol.Merger, error) {
	return []protocol.Message{&metadata.Request{TopicNames: u.topics}}, u, nil
}

func (u *uncached) Merge(_ []protocol.Message, results []any) (protocol.Message, error) {
	answer, err := protocol.Result(results[0])
	u.answer, _ = answer.(*metadata.Response)
	return u, err
}

// metadata asks a broker about the topics, once.
func (c *Client) metadata(ctx context.Context, topics ...string) (*metadata.Response, error) {
	request := &uncached{topics: topics}
	if _, err := c.transport.RoundTrip(ctx, c.kafka.Addr, request); err != nil {
		return nil, err
	}
	return request.answer, nil
}

// cachedMetadata returns what kafka-go knows of the topics, which is what it routes requests by.
func (c *Client) cachedMetadata(ctx context.Context, topics ...string) (*metadata.Response, error) {
	reply, err := c.transport.RoundTrip(ctx, c.kafka.Addr, &metadata.Request{TopicNames: topics})
	if err != nil {
		return nil, err
	}
	return reply.(*metadata.Response), nil
}

// epochMemory is how long a leader epoch outranks lower ones. A topic that is created again starts from epoch 0,
// and kafka-go does not read the topic ids that would tell that case from a broker that is out of date.
const epochMemory = 15 * time.Second

// epochs remembers the highest leader epoch of each partition. A request that carries it is refused by a former
// leader, whose shorter log would otherwise look like lost records.
type epochs struct {
	mu      sync.Mutex
	highest map[Partitioned]sighting
}

type sighting struct {
	epoch      int32
	lowerSince time.Time // since when only lower epochs have been reported
}

// current returns the epoch that a request about p must carry.
func (e *epochs) current(from *metadata.Response, p Partitioned) (int32, error) {
	for _, t := range from.Topics {
		if t.Name != p.Topic {
			continue
		}
		if code := kafka.Error(t.ErrorCode); code != 0 && code != kafka.UnknownTopicOrPartition {
			return 0, code
		}
		for _, partition := range t.Partitions {
			if int(partition.PartitionIndex) == p.Partition {
				return e.raise(p, partition.LeaderEpoch), nil
			}
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.highest, p)
	return 0, fmt.Errorf("%s does not exist: %w", p, kafka.UnknownTopicOrPartition)
}

func (e *epochs) raise(p Partitioned, epoch int32) int32 {
	e.mu.Lock()
	defer e.mu.Unlock()
	known := e.highest[p]
	switch {
	case epoch < known.epoch && known.lowerSince.IsZero():
		known.lowerSince = time.Now()
	case epoch >= known.epoch, time.Since(known.lowerSince) > epochMemory:
		known = sighting{epoch: epoch}
	}
	e.highest[p] = known
	return known.epoch
}
