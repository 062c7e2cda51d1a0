// Package output writes results to the output topics.
package output

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/segmentio/kafka-go"

	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// Format is the encoding of the output topics.
type Format string

// The formats.
const (
	Avro Format = "avro"
	JSON Format = "json"
)

// Destination is what every Sink of a node shares: each topic's partition count and Avro header.
type Destination struct {
	client *cluster.Client
	format Format
	topics []topic // in the order of portfolio.Kinds
}

type topic struct {
	name       string
	partitions int
	// The bytes before an Avro record in the current schema, and in the released one.
	header, releasedHeader []byte
	pinned                 bool // every result is written in the released schema
}

// Prepare creates the missing topics and, for Avro with a registry, registers their schemas.
// If pinned is set, results are written in the first release's schemas, without the newer fields.
func Prepare(ctx context.Context, c *cluster.Client, layout cluster.Layout, format Format, pinned bool) (*Destination, error) {
	if format != Avro && format != JSON {
		return nil, fmt.Errorf("unknown output format %q: want avro or json", format)
	}
	partitions, err := c.EnsureTopics(ctx, layout, c.Outputs()...)
	d := &Destination{client: c, format: format}
	for i, name := range c.Outputs() {
		about := portfolio.Kinds[i].Info()
		t := topic{name: name, partitions: partitions[name], pinned: pinned && about.Released != about.Schema}
		if err == nil && format == Avro {
			t.releasedHeader, err = c.Header(ctx, name, about.Released)
		}
		if err == nil && format == Avro && !t.pinned {
			t.header, err = c.Header(ctx, name, about.Schema)
		}
		d.topics = append(d.topics, t)
	}
	return d, err
}

// Sink writes a tick's results to the output topics, and its entries to the
// journal. It is not safe for concurrent use.
type Sink struct {
	*Destination
	producer *cluster.Producer
	packer   *journal.Packer
	buffer   []byte
}

// NewSink returns a sink that calls guard before each write, which can stop the write.
func (d *Destination) NewSink(journalPartitions int, guard func(context.Context) error) *Sink {
	producer := d.client.NewProducer()
	producer.Guard = guard
	return &Sink{Destination: d, producer: producer, packer: journaltopic.Into(producer, d.client.Topic(cluster.Journal), journalPartitions)}
}

// Result queues a result under its key, and writes the queue when it is full.
func (s *Sink) Result(ctx context.Context, kind portfolio.Kind, result any) error {
	t, key := &s.topics[kind.Info().Tag], kind.Summary(result).Key
	var headers []kafka.Header
	err := s.encode(kind, key, result)
	if err == nil && len(s.buffer) > cluster.MaxRecordBytes {
		headers = []kafka.Header{{Key: "truncated", Value: strconv.AppendInt(nil, int64(len(s.buffer)), 10)}}
		err = s.encode(kind, key, kind.Shorten(result))
	}
	if err != nil {
		return fmt.Errorf("encoding %s for %s: %w", key, t.name, err)
	}
	to := cluster.Partitioned{Topic: t.name, Partition: wire.Partition(key, t.partitions)}
	s.producer.Add(to, s.buffer[:len(key)], s.buffer[len(key):], headers...)
	return s.producer.FlushIfFull(ctx)
}

// encode leaves the key and then the value in the buffer.
func (s *Sink) encode(kind portfolio.Kind, key string, result any) error {
	s.buffer = append(s.buffer[:0], key...)
	switch t := &s.topics[kind.Info().Tag]; {
	case s.format == Avro && (t.pinned || kind.FitsReleased(result)):
		s.buffer = kind.AppendReleased(append(s.buffer, t.releasedHeader...), result)
		return nil
	case s.format == Avro:
		s.buffer = kind.AppendAvro(append(s.buffer, t.header...), result)
		return nil
	case t.pinned:
		var err error
		if result, err = kind.Info().Released.Decode(kind.AppendReleased(nil, result)); err != nil {
			return err
		}
	}
	text, err := json.Marshal(result)
	s.buffer = append(s.buffer, text...)
	return err
}

// Journal returns the record to which one entry for a partition is to be appended.
func (s *Sink) Journal(partition int) *journal.Entries { return s.packer.To(partition) }

// Yield writes the queue if it is full.
func (s *Sink) Yield(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.producer.FlushIfFull(ctx)
}

// Flush returns once everything queued is acknowledged.
func (s *Sink) Flush(ctx context.Context) error {
	s.packer.Flush()
	return s.producer.Flush(ctx)
}

// Written returns the offset after the last record that the sink wrote to a journal partition.
func (s *Sink) Written(partition int) int64 {
	return s.producer.Written(cluster.Partitioned{Topic: s.client.Topic(cluster.Journal), Partition: partition})
}
