// Package journaltopic checks, reads and writes the journal's topic. Package journal defines its records.
package journaltopic

import (
	"bytes"
	"context"
	"fmt"
	"strconv"
	"strings"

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
func Check(ctx context.Context, c *cluster.Client) (partitions int, err error) {
	topic := c.Topic(cluster.Journal)
	settings, _, err := c.Settings(ctx, topic)
	if err != nil {
		return 0, err
	}
	for _, name := range []string{"retention.ms", "retention.bytes"} {
		if value := settings[name]; !unlimited(name, value) {
			return 0, fmt.Errorf("%s has %s=%s, but the journal must be kept without limit: set it to -1", topic, name, value)
		}
	}
	if policy := settings["cleanup.policy"]; strings.Contains(policy, "compact") {
		return 0, fmt.Errorf("%s has cleanup.policy=%s, but the journal must not be compacted: set it to delete", topic, policy)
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

// beyondReach has, for each setting of retention, the least limit that a journal never reaches: 100 years, and a
// petabyte in one partition. Some services and tools write the largest number that they can in place of −1.
var beyondReach = map[string]float64{"retention.ms": 100 * 365 * 24 * 60 * 60 * 1000, "retention.bytes": 1e15}

func unlimited(name, value string) bool {
	limit, err := strconv.ParseFloat(value, 64)
	return err == nil && (limit < 0 || limit >= beyondReach[name])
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
	var decoder journal.Decoder
	s, from := &scanner{Events: emit}, 0
	err = each(ctx, c, func(partition, partitions int, value []byte) error {
		s.settings = nil
		err := decoder.Record(value, partitions, s)
		if s.settings != nil && (settings == nil || partition == from) {
			settings, from = s.settings, partition
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return settings, nil
}

// Each visits every record that the journal holds now, one partition after another.
func Each(ctx context.Context, c *cluster.Client, visit func(partition int, value []byte) error) error {
	return each(ctx, c, func(partition, _ int, value []byte) error { return visit(partition, value) })
}

func each(ctx context.Context, c *cluster.Client, visit func(partition, partitions int, value []byte) error) error {
	ranges, err := whole(ctx, c)
	for partition := 0; partition < len(ranges) && err == nil; partition++ {
		p := cluster.Partitioned{Topic: c.Topic(cluster.Journal), Partition: partition}
		err = c.Read(ctx, p, ranges[p], func(r *cluster.Record) error {
			if err := visit(partition, len(ranges), r.Value); err != nil {
				return fmt.Errorf("%s, offset %d: %w", p, r.Offset, err)
			}
			return nil
		})
	}
	return err
}

type scanner struct {
	journal.Events
	settings []byte
}

func (s *scanner) Settings(text []byte) error {
	s.settings = bytes.Clone(text)
	return nil
}
