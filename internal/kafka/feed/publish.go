// Package feed is the outside of the topics: it writes events to the inputs and
// reads the outputs as text.
package feed

import (
	"context"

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

// Publisher writes events to the input topics, one a record, keyed by frontier.
// It is not safe for concurrent use.
type Publisher struct {
	client     *cluster.Client
	producer   *cluster.Producer
	json       bool
	topics     []string
	partitions map[string]int
	headers    [len(event.Kinds)][]byte
	buffer     []byte
}

// NewPublisher creates the input topics that are missing.
func NewPublisher(ctx context.Context, c *cluster.Client, o PublishOptions) (*Publisher, error) {
	partitions, err := c.EnsureTopics(ctx, cluster.Layout{Partitions: o.Partitions}, c.Inputs()...)
	if err != nil {
		return nil, err
	}
	return &Publisher{client: c, producer: c.NewProducer(), json: o.JSON, topics: c.Inputs(), partitions: partitions}, nil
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
	kind, code := e.Kind(), e.Head().Frontier
	topic := p.topics[kind]
	if !p.json && p.headers[kind] == nil {
		if p.headers[kind], err = p.client.Header(ctx, topic, kind.Schema()); err != nil {
			return err
		}
	}
	p.buffer = append(p.buffer[:0], code...)
	if !p.json {
		p.buffer = event.AppendAvro(append(p.buffer, p.headers[kind]...), e)
	} else if p.buffer, err = event.AppendJSON(p.buffer, e); err != nil {
		return err
	}
	to := cluster.Partitioned{Topic: topic, Partition: wire.Partition(code, p.partitions[topic])}
	p.producer.Add(to, p.buffer[:len(code)], p.buffer[len(code):])
	return p.producer.FlushIfFull(ctx)
}

// Flush returns once every event added is acknowledged.
func (p *Publisher) Flush(ctx context.Context) error { return p.producer.Flush(ctx) }
