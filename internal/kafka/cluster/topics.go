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
	"github.com/segmentio/kafka-go/protocol/metadata"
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
// has its leaders, and returns their partition counts. An optional topic that
// may not be seen or created is turned off, and left out. So is a missing topic of --inputs.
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
			switch {
			case counts[topic] > 0 || c.Off(topic) != "":
			case c.Source(topic) != nil: // it is its producer's to create
				c.TurnOff(topic, errors.New("it does not exist"))
			default:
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
		case errors.Is(err, kafka.TopicAlreadyExists):
		case c.Optional(t.Topic) && errors.As(c.explain(err), new(permanent)):
			c.TurnOff(t.Topic, fmt.Errorf("it does not exist, and creating it failed: %w", err))
		default:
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
	answer, err := c.metadata(ctx, topics...)
	if err != nil {
		return nil, 0, err
	}
	counts = map[string]int{}
	for _, t := range answer.Topics {
		switch code := kafka.Error(t.ErrorCode); {
		case code == 0:
			counts[t.Name] = len(t.Partitions)
		case Denied(code) && c.Optional(t.Name):
			c.TurnOff(t.Name, code)
		case code != kafka.UnknownTopicOrPartition:
			return nil, 0, fmt.Errorf("topic %s: %w", t.Name, code)
		}
	}
	// kafka-go routes by its cache, so it cannot reach a partition that is not in it.
	cached, err := c.cachedMetadata(ctx, topics...)
	if err != nil || slices.ContainsFunc(cached.Topics, func(t metadata.ResponseTopic) bool {
		return len(t.Partitions) < counts[t.Name] && slices.Contains(c.transport.MetadataTopics, t.Name)
	}) {
		c.refresh()
	}
	return counts, len(answer.Brokers), nil
}

// Offsets is a partition's first offset and the one after its last.
type Offsets struct{ Start, End int64 }

// Offsets returns the range of each partition of the topics, which must exist unless they are turned off.
// It asks the current leaders: a former leader's answer is retried, never returned.
func (c *Client) Offsets(ctx context.Context, topics ...string) (map[Partitioned]Offsets, error) {
	var ranges map[Partitioned]Offsets
	err := c.Retry(ctx, "listing offsets", func(ctx context.Context) error {
		counts, _, err := c.describe(ctx, topics)
		if err != nil {
			return err
		}
		var parts []Partitioned
		for _, topic := range c.InUse(topics...) {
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

// Range returns the range of one partition, according to its current leader.
func (c *Client) Range(ctx context.Context, p Partitioned) (offsets Offsets, err error) {
	err = c.Retry(ctx, "listing the offsets of "+p.String(), func(ctx context.Context) error {
		ranges, err := c.listOffsets(ctx, []Partitioned{p})
		offsets = ranges[p]
		return err
	})
	return offsets, err
}

// Ends asks, once, where the partitions end. It leaves out those for which there is no answer.
func (c *Client) Ends(ctx context.Context, parts []Partitioned) map[Partitioned]int64 {
	known, err := c.cachedMetadata(ctx, c.Topics()...)
	if err != nil {
		return nil
	}
	ends, _ := c.edges(ctx, known, parts, kafka.LastOffset)
	return ends
}

func (c *Client) listOffsets(ctx context.Context, parts []Partitioned) (map[Partitioned]Offsets, error) {
	ranges, topics := map[Partitioned]Offsets{}, []string{}
	for _, p := range parts {
		topics = append(topics, p.Topic)
	}
	// Not from the cache: a former leader that is cut off from the others accepts its own epoch.
	known, err := c.metadata(ctx, slices.Compact(topics)...)
	if err != nil {
		return nil, err
	}
	starts, err := c.edges(ctx, known, parts, kafka.FirstOffset)
	if err != nil {
		return nil, err
	}
	ends, err := c.edges(ctx, known, parts, kafka.LastOffset)
	if err != nil {
		return nil, err
	}
	for _, p := range parts {
		ranges[p] = Offsets{starts[p], ends[p]}
	}
	return ranges, nil
}

// edges returns the first or the last offsets of the partitions that answered, and the first failure.
func (c *Client) edges(ctx context.Context, known *metadata.Response, parts []Partitioned, edge int64) (offsets map[Partitioned]int64, failure error) {
	offsets = map[Partitioned]int64{}
	// kafka-go sends each partition's question on a connection of its own, so ask a few at a time.
	for some := range slices.Chunk(parts, 8) {
		request := &listoffsets.Request{ReplicaID: -1}
		for _, p := range some {
			epoch, err := c.epochs.current(known, p)
			if failure = cmp.Or(failure, err); err == nil {
				request.Topics = append(request.Topics, listoffsets.RequestTopic{Topic: p.Topic,
					Partitions: []listoffsets.RequestPartition{{Partition: int32(p.Partition), CurrentLeaderEpoch: epoch, Timestamp: edge}}})
			}
		}
		reply, err := c.transport.RoundTrip(ctx, c.kafka.Addr, request)
		if err != nil {
			return offsets, err
		}
		for _, t := range reply.(*listoffsets.Response).Topics {
			for _, answer := range t.Partitions {
				if p := (Partitioned{t.Topic, int(answer.Partition)}); answer.ErrorCode == 0 {
					offsets[p] = answer.Offset
				} else if failure == nil {
					failure = fmt.Errorf("%s: %w", p, kafka.Error(answer.ErrorCode))
				}
			}
		}
	}
	if failure == nil && len(offsets) < len(parts) {
		failure = errors.New("the broker's answer lacks a partition")
	}
	return offsets, failure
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
		answer, err := c.metadata(ctx, topic)
		if err != nil || len(answer.Topics) == 0 || len(answer.Topics[0].Partitions) == 0 {
			return cmp.Or(err, errTopicPending)
		}
		replicas = len(answer.Topics[0].Partitions[0].ReplicaNodes)
		return nil
	})
	return settings, replicas, err
}
