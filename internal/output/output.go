// Package output encodes results for the output topics.
package output

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"
	"github.com/segmentio/kafka-go"

	"lineabase/internal/avro"
	"lineabase/internal/baseline"
	"lineabase/internal/cluster"
	"lineabase/internal/deviation"
)

// Format is the encoding of the output topics.
type Format string

// The formats.
const (
	Avro Format = "avro"
	JSON Format = "json"
)

// Topic is an output topic and the type of its results.
type Topic[T any] struct {
	Name    string // without the prefix
	Schema  *avro.Schema
	encoder avro.Encoder[T]
	shorten func(T) T // cuts the result's unbounded lists
}

// The topics of results.
var (
	Baselines  = newTopic[baseline.Result](cluster.Baselines, "baseline", shortenBaseline)
	Forecasts  = newTopic[baseline.Result](cluster.Forecasts, "baseline", shortenBaseline)
	Alerts     = newTopic[deviation.Verdict](cluster.Alerts, "alert", shortenVerdict)
	Reductions = newTopic[baseline.Reduction](cluster.Reductions, "reduction", shortenReduction)
)

func newTopic[T any](name, schemaName string, shorten func(T) T) *Topic[T] {
	schema := avro.Own(schemaName)
	encoder, err := avro.NewEncoder[T](schema)
	if err != nil {
		panic(err) // both are compiled in
	}
	return &Topic[T]{name, schema, encoder, shorten}
}

// Digest returns a hash of the result's content, never 0. scratch is reused between calls.
func (t *Topic[T]) Digest(result *T, scratch *[]byte) uint64 {
	*scratch = t.encoder.Append((*scratch)[:0], result)
	return xxhash.Sum64(*scratch) | 1
}

// Destination is what every Writer of a node shares: each topic's partition count and Avro header.
type Destination struct {
	client     *cluster.Client
	format     Format
	partitions map[string]int
	headers    map[string][]byte
}

// Prepare creates the missing topics and, for Avro with a registry, registers their schemas.
func Prepare(ctx context.Context, c *cluster.Client, layout cluster.Layout, format Format) (*Destination, error) {
	if format != Avro && format != JSON {
		return nil, fmt.Errorf("unknown output format %q: want avro or json", format)
	}
	schemas := map[string]*avro.Schema{
		c.Topic(Baselines.Name): Baselines.Schema, c.Topic(Forecasts.Name): Forecasts.Schema,
		c.Topic(Alerts.Name): Alerts.Schema, c.Topic(Reductions.Name): Reductions.Schema,
	}
	partitions, err := c.EnsureTopics(ctx, layout, slices.Sorted(maps.Keys(schemas))...)
	if err != nil {
		return nil, err
	}
	d := &Destination{client: c, format: format, partitions: partitions, headers: map[string][]byte{}}
	if format == JSON {
		return d, nil
	}
	for topic, schema := range schemas {
		if d.headers[topic], err = c.Header(ctx, topic, schema); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// Writer queues results in a producer. It is not safe for concurrent use.
type Writer struct {
	*Destination
	Producer *cluster.Producer
	buffer   []byte
}

// Write queues a result under its key, and writes the queue when it is full.
func (t *Topic[T]) Write(ctx context.Context, w *Writer, key string, result *T) error {
	topic := w.client.Topic(t.Name)
	var headers []kafka.Header
	err := t.encode(w, topic, key, result)
	if err == nil && len(w.buffer) > cluster.MaxRecordBytes {
		headers = []kafka.Header{{Key: "truncated", Value: strconv.AppendInt(nil, int64(len(w.buffer)), 10)}}
		short := t.shorten(*result)
		err = t.encode(w, topic, key, &short)
	}
	if err != nil {
		return fmt.Errorf("encoding %s for %s: %w", key, topic, err)
	}
	to := cluster.Partitioned{Topic: topic, Partition: cluster.Partition(key, w.partitions[topic])}
	w.Producer.Add(to, w.buffer[:len(key)], w.buffer[len(key):], headers...)
	return w.Producer.FlushIfFull(ctx)
}

// encode leaves the key and then the value in the writer's buffer.
func (t *Topic[T]) encode(w *Writer, topic, key string, result *T) error {
	w.buffer = append(w.buffer[:0], key...)
	if w.format == Avro {
		w.buffer = t.encoder.Append(append(w.buffer, w.headers[topic]...), result)
		return nil
	}
	text, err := json.Marshal(result)
	w.buffer = append(w.buffer, text...)
	return err
}
