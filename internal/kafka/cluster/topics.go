package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"lineabase/internal/portfolio"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"go.uber.org/zap"
)

// DefaultPartitions is the partition count of the topics that the product creates.
const DefaultPartitions = 6

// errTopicPending means that a topic was just created and has no leaders yet.
var errTopicPending = errors.New("the topic is not ready yet")

// Layout is how to create missing topics. Zero means DefaultPartitions, and
// three replicas or as many as there are brokers.
type Layout struct{ Partitions, Replicas int }

// topicSettings returns what a topic needs beyond the broker's defaults.
func (c *Client) topicSettings(topic string, replicas int) (entries []kafka.ConfigEntry) {
	set := func(name, value string) {
		entries = append(entries, kafka.ConfigEntry{ConfigName: name, ConfigValue: value})
	}
	days := func(n time.Duration) string { return strconv.FormatInt((n * 24 * time.Hour).Milliseconds(), 10) }
	switch kind := portfolio.ByTopic(strings.TrimPrefix(topic, c.Topic(""))); {
	case kind != nil && kind.Info().Compacted:
		// Compaction keeps the last write, which need not be the highest revision.
		set("cleanup.policy", "compact")
		set("min.compaction.lag.ms", days(7))
	case kind != nil, topic == c.Topic(Journal):
		set("cleanup.policy", "delete")
		set("retention.ms", "-1")
		set("retention.bytes", "-1")
	case topic == c.Topic(Rejects):
		set("retention.ms", days(30))
	}
	if replicas > 1 {
		set("min.insync.replicas", "2")
	}
	return entries
}

// EnsureTopics creates those of the topics that are missing, waits until each
// has its leaders, and returns their partition counts.
func (c *Client) EnsureTopics(ctx context.Context, layout Layout, topics ...string) (map[string]int, error) {
	var counts map[string]int
	err := c.Retry(ctx, "preparing the topics", func(ctx context.Context) error {
		var brokers int
		var err error
		if counts, brokers, err = c.describe(ctx, topics); err != nil {
			return err
		}
		replicas := cmp.Or(layout.Replicas, min(3, brokers))
		var missing []kafka.TopicConfig
		for _, topic := range topics {
			if counts[topic] == 0 {
				missing = append(missing, kafka.TopicConfig{
					Topic: topic, NumPartitions: cmp.Or(layout.Partitions, DefaultPartitions),
					ReplicationFactor: replicas, ConfigEntries: c.topicSettings(topic, replicas),
				})
			}
		}
		if len(missing) == 0 {
			return nil
		}
		defer c.refresh()
		return cmp.Or(c.create(ctx, missing), errTopicPending)
	})
	return counts, err
}

func (c *Client) create(ctx context.Context, topics []kafka.TopicConfig) error {
	response, err := c.kafka.CreateTopics(ctx, &kafka.CreateTopicsRequest{Topics: topics})
	if err != nil {
		return err
	}
	var created []string
	for _, t := range topics {
		switch err := response.Errors[t.Topic]; {
		case err == nil:
			created = append(created, t.Topic)
		case !errors.Is(err, kafka.TopicAlreadyExists):
			return fmt.Errorf("creating %s: %w", t.Topic, err)
		}
	}
	if len(created) > 0 {
		c.log.Info("created topics", zap.Strings("topics", created),
			zap.Int("partitions", topics[0].NumPartitions), zap.Int("replicas", topics[0].ReplicationFactor))
	}
	return nil
}

// refresh drops kafka-go's cached metadata, which it would otherwise serve for seconds more.
func (c *Client) refresh() { c.transport.CloseIdleConnections() }

// describe returns the partition counts of the topics that exist, and the number of brokers.
func (c *Client) describe(ctx context.Context, topics []string) (counts map[string]int, brokers int, err error) {
	metadata, err := c.kafka.Metadata(ctx, &kafka.MetadataRequest{Topics: topics})
	if err != nil {
		c.refresh()
		return nil, 0, err
	}
	counts = map[string]int{}
	for _, t := range metadata.Topics {
		if t.Error != nil && !errors.Is(t.Error, kafka.UnknownTopicOrPartition) {
			return nil, 0, fmt.Errorf("topic %s: %w", t.Name, t.Error)
		}
		counts[t.Name] = len(t.Partitions)
	}
	return counts, len(metadata.Brokers), nil
}

// Offsets is a partition's first offset and the one after its last.
type Offsets struct{ Start, End int64 }

// Offsets returns the range of each partition of the topics, which must exist.
func (c *Client) Offsets(ctx context.Context, topics ...string) (map[Partitioned]Offsets, error) {
	var ranges map[Partitioned]Offsets
	err := c.Retry(ctx, "listing offsets", func(ctx context.Context) error {
		counts, _, err := c.describe(ctx, topics)
		if err == nil && slices.ContainsFunc(topics, func(topic string) bool { return counts[topic] == 0 }) {
			c.refresh() // another process may have created it since the cache was filled
			counts, _, err = c.describe(ctx, topics)
		}
		if err != nil {
			return err
		}
		var parts []Partitioned
		for _, topic := range topics {
			if counts[topic] == 0 {
				return permanent{fmt.Errorf("topic %s does not exist; has a processor run with this --topic-prefix?", topic)}
			}
			for partition := range counts[topic] {
				parts = append(parts, Partitioned{topic, partition})
			}
		}
		ranges, err = c.listOffsets(ctx, parts)
		return err
	})
	return ranges, err
}

// Range returns the range of one partition.
func (c *Client) Range(ctx context.Context, p Partitioned) (offsets Offsets, err error) {
	err = c.Retry(ctx, "listing the offsets of "+p.String(), func(ctx context.Context) error {
		ranges, err := c.listOffsets(ctx, []Partitioned{p})
		offsets = ranges[p]
		return err
	})
	return offsets, err
}

func (c *Client) listOffsets(ctx context.Context, parts []Partitioned) (map[Partitioned]Offsets, error) {
	ranges := map[Partitioned]Offsets{}
	for _, edge := range []int64{kafka.FirstOffset, kafka.LastOffset} {
		// kafka-go sends each partition's question on a connection of its own, so ask a few at a time.
		for some := range slices.Chunk(parts, 8) {
			request := &listoffsets.Request{ReplicaID: -1}
			for _, p := range some {
				request.Topics = append(request.Topics, listoffsets.RequestTopic{Topic: p.Topic,
					Partitions: []listoffsets.RequestPartition{{Partition: int32(p.Partition), CurrentLeaderEpoch: -1, Timestamp: edge}}})
			}
			reply, err := c.transport.RoundTrip(ctx, c.kafka.Addr, request)
			if err != nil {
				return nil, err
			}
			for _, t := range reply.(*listoffsets.Response).Topics {
				for _, answer := range t.Partitions {
					p := Partitioned{t.Topic, int(answer.Partition)}
					if answer.ErrorCode != 0 {
						return nil, fmt.Errorf("%s: %w", p, kafka.Error(answer.ErrorCode))
					}
					if edge == kafka.FirstOffset {
						ranges[p] = Offsets{Start: answer.Offset}
					} else {
						ranges[p] = Offsets{ranges[p].Start, answer.Offset}
					}
				}
			}
		}
	}
	return ranges, nil
}

// Settings returns a topic's settings in force, and the replicas of its first partition.
func (c *Client) Settings(ctx context.Context, topic string) (settings map[string]string, replicas int, err error) {
	err = c.Retry(ctx, "reading the settings of "+topic, func(ctx context.Context) error {
		response, err := c.kafka.DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{
			Resources: []kafka.DescribeConfigRequestResource{{ResourceType: kafka.ResourceTypeTopic, ResourceName: topic}},
		})
		if err != nil {
			return err
		}
		settings = map[string]string{}
		for _, resource := range response.Resources {
			if resource.Error != nil {
				return resource.Error
			}
			for _, entry := range resource.ConfigEntries {
				settings[entry.ConfigName] = entry.ConfigValue
			}
		}
		metadata, err := c.kafka.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{topic}})
		if err != nil || len(metadata.Topics) == 0 || len(metadata.Topics[0].Partitions) == 0 {
			return cmp.Or(err, errTopicPending)
		}
		replicas = len(metadata.Topics[0].Partitions[0].Replicas)
		return nil
	})
	return settings, replicas, err
}
