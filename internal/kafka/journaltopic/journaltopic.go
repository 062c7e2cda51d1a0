// Package journaltopic checks, reads and writes the journal's topic. Package journal defines its records.
package journaltopic

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
)

// Into returns a packer that queues its records in a producer for the journal topic.
func Into(producer *cluster.Producer, topic string, partitions int) *journal.Packer {
	return journal.NewPacker(partitions, func(partition int, record []byte) {
		producer.Add(cluster.Partitioned{Topic: topic, Partition: partition}, nil, record)
	})
}

// Check refuses a journal that could lose, or has lost, any of its records, and
// one whose partition count has changed. It returns that count.
func Check(ctx context.Context, c *cluster.Client, log *zap.Logger) (partitions int, err error) {
	topic := c.Topic(cluster.Journal)
	settings, replicas, err := c.Settings(ctx, topic)
	if err != nil {
		return 0, err
	}
	for _, name := range []string{"retention.ms", "retention.bytes"} {
		if value := settings[name]; !strings.HasPrefix(value, "-") {
			return 0, fmt.Errorf("%s has %s=%s, but the journal must be kept without limit: set it to -1", topic, name, value)
		}
	}
	if policy := settings["cleanup.policy"]; strings.Contains(policy, "compact") {
		return 0, fmt.Errorf("%s has cleanup.policy=%s, but the journal must not be compacted: set it to delete", topic, policy)
	}
	if replicas > 1 && settings["min.insync.replicas"] == "1" {
		log.Warn("the journal has min.insync.replicas=1, so one broker's loss can lose acknowledged events; set it to 2", zap.String("topic", topic))
	}
	ranges, err := whole(ctx, c)
	if err != nil {
		return 0, err
	}
	for p, offsets := range ranges {
		first := cluster.Offsets{End: min(offsets.End, 1)}
		err := c.Read(ctx, p, first, func(r *cluster.Record) error {
			return new(journal.Decoder).Record(r.Value, len(ranges), journal.Events(func(event.Event) error { return nil }))
		})
		if err != nil {
			return 0, fmt.Errorf("%s: %w", p, err)
		}
	}
	return len(ranges), nil
}

// whole returns the journal's offsets, if no partition has lost its start.
func whole(ctx context.Context, c *cluster.Client) (map[cluster.Partitioned]cluster.Offsets, error) {
	ranges, err := c.Offsets(ctx, c.Topic(cluster.Journal))
	for p, offsets := range ranges {
		if offsets.Start > 0 {
			return nil, fmt.Errorf("%s starts at offset %d: the records before it were deleted, so results would be wrong; restore the journal as docs/operations.md describes", p, offsets.Start)
		}
	}
	return ranges, err
}

// Scan calls emit with every event that the journal holds now, some more than
// once. It joins no group and commits nothing. It returns the settings last
// journalled in the first partition that has any, for config.Parse.
func Scan(ctx context.Context, c *cluster.Client, emit func(event.Event) error) (settings []byte, err error) {
	ranges, err := whole(ctx, c)
	if err != nil {
		return nil, err
	}
	var decoder journal.Decoder
	for partition := range len(ranges) {
		p := cluster.Partitioned{Topic: c.Topic(cluster.Journal), Partition: partition}
		s := &scanner{Events: emit}
		err := c.Read(ctx, p, ranges[p], func(r *cluster.Record) error {
			if err := decoder.Record(r.Value, len(ranges), s); err != nil {
				return fmt.Errorf("%s, offset %d: %w", p, r.Offset, err)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		if settings == nil {
			settings = s.settings
		}
	}
	return settings, nil
}

type scanner struct {
	journal.Events
	settings []byte
}

func (s *scanner) Settings(text []byte) error {
	s.settings = bytes.Clone(text)
	return nil
}
