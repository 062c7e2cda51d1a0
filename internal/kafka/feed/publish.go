// Package feed is the outside of the topics: it writes events to the inputs and
// reads the outputs as text.
package feed

import (
	"context"
	"fmt"

	"lineabase/internal/avro"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// PublishOptions says how events are written.
type PublishOptions struct {
	JSON       bool // plain JSON instead of Avro
	Partitions int  // of the input topics that are missing; 0 for the default
}

// Publisher writes events to the input topics, one a record, keyed by frontier. An event that
// uses no newer field goes in its first schema, so that nodes and consumers of the first release can read it.
// It is not safe for concurrent use.
type Publisher struct {
	client     *cluster.Client
	producer   *cluster.Producer
	json       bool
	topics     []string
	partitions map[string]int
	headers    map[*avro.Schema][]byte
	buffer     []byte
}

// NewPublisher creates the input topics that are missing.
func NewPublisher(ctx context.Context, c *cluster.Client, o PublishOptions) (*Publisher, error) {
	partitions, err := c.EnsureTopics(ctx, cluster.Layout{Partitions: o.Partitions}, c.Inputs()...)
	if err != nil {
		return nil, err
	}
	return &Publisher{client: c, producer: c.NewProducer(), json: o.JSON, topics: c.Inputs(), partitions: partitions, headers: map[*avro.Schema][]byte{}}, nil
}

// Add queues an event, and writes the queue when it is full. A day of telemetry goes as 24 readings.
func (p *Publisher) Add(ctx context.Context, e event.Event) error {
	day, ok := e.(*event.Settlement)
	if !ok || day.Version != market.Meter {
		return p.add(ctx, e)
	}
	reading := event.Reading{Header: day.Header, Date: day.Date}
	for reading.Hour, reading.Wh = range &day.Hours {
		if err := p.add(ctx, &reading); err != nil {
			return err
		}
	}
	return nil
}

func (p *Publisher) add(ctx context.Context, e event.Event) (err error) {
	topic, code, schema := p.topics[e.Kind()], e.Head().Frontier, event.OldestSchema(e)
	if p.partitions[topic] == 0 {
		return fmt.Errorf("cannot publish to %s: %s", topic, p.client.Off(topic))
	}
	if !p.json && p.headers[schema] == nil {
		if p.headers[schema], err = p.client.Header(ctx, topic, schema); err != nil {
			return err
		}
	}
	p.buffer = append(p.buffer[:0], code...)
	if !p.json {
		p.buffer = event.AppendAvroOldest(append(p.buffer, p.headers[schema]...), e)
	} else if p.buffer, err = event.AppendJSON(p.buffer, e); err != nil {
		return err
	}
	to := cluster.Partitioned{Topic: topic, Partition: wire.Partition(code, p.partitions[topic])}
	p.producer.Add(to, p.buffer[:len(code)], p.buffer[len(code):])
	return p.producer.FlushIfFull(ctx)
}

// Flush returns once every event added is acknowledged.
func (p *Publisher) Flush(ctx context.Context) error { return p.producer.Flush(ctx) }
