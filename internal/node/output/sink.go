package output

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/cespare/xxhash/v2"
	"github.com/segmentio/kafka-go"

	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// flushBytes of results are written at once. It is below the producer's own limit, so the witness sees each write.
const flushBytes = 1 << 20

// Sink writes a tick's results to the output topics, and its entries to the
// journal. It is not safe for concurrent use.
type Sink struct {
	*Destination
	producer *cluster.Producer
	// optional has a producer for each topic whose refusal must not stop the other writes.
	optional map[string]*cluster.Producer
	packer   *journal.Packer
	buffer   []byte
	queued   int
	last     map[cluster.Partitioned]uint64 // the checksum of the last result queued
}

// NewSink returns a sink that calls guard before each write, which can stop the write.
func (d *Destination) NewSink(journalPartitions int, guard func(context.Context) error) *Sink {
	producer := func() *cluster.Producer {
		p := d.Client.NewProducer()
		p.Guard = guard
		return p
	}
	s := &Sink{Destination: d, producer: producer(), optional: map[string]*cluster.Producer{}, last: map[cluster.Partitioned]uint64{}}
	s.packer = journaltopic.Into(s.producer, d.Client.Topic(cluster.Journal), journalPartitions)
	for _, t := range d.topics {
		if t.optional() {
			s.optional[t.name] = producer()
		}
	}
	return s
}

func (s *Sink) producerOf(topic string) *cluster.Producer {
	if p := s.optional[topic]; p != nil {
		return p
	}
	return s.producer
}

// Result queues a result under its key, and writes the queue when it is full.
func (s *Sink) Result(ctx context.Context, kind portfolio.Kind, result any) error {
	t, key := s.topics[kind.Info().Tag], kind.Summary(result).Key
	if t.off.Load() {
		return nil
	}
	headers, err := s.record(t, key, result)
	if err != nil {
		return err
	}
	to := cluster.Partitioned{Topic: t.name, Partition: wire.Partition(key, t.partitions)}
	s.producerOf(t.name).Add(to, s.buffer[:len(key)], s.buffer[len(key):], headers...)
	s.last[to] = xxhash.Sum64(s.buffer[len(key):])
	if s.queued += len(s.buffer); s.queued < flushBytes {
		return nil
	}
	return s.write(ctx)
}

// AsWritten returns a result as a reader of its topic gets it: shortened, or without its newer fields.
func (s *Sink) AsWritten(kind portfolio.Kind, result any) (any, error) {
	t, key := s.topics[kind.Info().Tag], kind.Summary(result).Key
	if _, err := s.record(t, key, result); err != nil || t.off.Load() {
		return result, err
	}
	return t.decodeOwn(s.buffer[len(key):])
}

// record leaves the key and then the value in the buffer.
func (s *Sink) record(t *topic, key string, result any) (headers []kafka.Header, err error) {
	if err = s.encode(t, key, result); err == nil && len(s.buffer) > cluster.MaxRecordBytes {
		headers = []kafka.Header{{Key: "truncated", Value: strconv.AppendInt(nil, int64(len(s.buffer)), 10)}}
		err = s.encode(t, key, t.kind.Shorten(result))
	}
	if err != nil {
		return nil, fmt.Errorf("encoding %s for %s: %w", key, t.name, err)
	}
	return headers, nil
}

func (s *Sink) encode(t *topic, key string, result any) (err error) {
	s.buffer = append(s.buffer[:0], key...)
	switch about := t.kind.Info(); {
	case t.released != nil && (t.current == nil || t.kind.FitsReleased(result)):
		s.buffer = t.kind.AppendReleased(append(s.buffer, t.released...), result)
		return nil
	case t.current != nil:
		s.buffer = t.kind.AppendAvro(append(s.buffer, t.current...), result)
		return nil
	case s.Pinned && about.Released != about.Schema:
		if result, err = about.Released.Decode(t.kind.AppendReleased(nil, result)); err != nil {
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
	return s.write(ctx)
}

func (s *Sink) write(ctx context.Context) error {
	if err := s.producer.Flush(ctx); err != nil {
		return err
	}
	for _, t := range s.topics {
		if p := s.optional[t.name]; p != nil && !t.off.Load() {
			if err := p.Flush(ctx); cluster.Denied(err) {
				s.turnOff(t, err)
			} else if err != nil {
				return err
			}
		}
	}
	if s.queued = 0; len(s.last) == 0 {
		return nil
	}
	marks := make(map[cluster.Partitioned]mark, len(s.last))
	for to, sum := range s.last {
		if next := s.producerOf(to.Topic).Written(to); next > 0 {
			marks[to] = mark{next - 1, sum}
		}
	}
	clear(s.last)
	return s.Witness.wrote(marks)
}

// Written returns the offset after the last record that the sink wrote to a journal partition.
func (s *Sink) Written(partition int) int64 {
	return s.producer.Written(cluster.Partitioned{Topic: s.Client.Topic(cluster.Journal), Partition: partition})
}
