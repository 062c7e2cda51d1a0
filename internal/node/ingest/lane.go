package ingest

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"go.uber.org/zap"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/journaltopic"
	"lineabase/internal/market"
)

const (
	// roundBytes is how much waiting input one round takes before it writes.
	roundBytes = 4 << 20

	maxCauseBytes     = 1 << 10
	maxRejectKeyBytes = 64 << 10
	maxRejectBytes    = cluster.MaxRecordBytes - 4*maxCauseBytes
)

// lane works in rounds: decode what is waiting, write it, then commit it.
type lane struct {
	*Ingest
	committer Committer
	decoder   *event.Decoder
	producer  *cluster.Producer
	packer    *journal.Packer
	inputs    []string

	reached  map[cluster.Partitioned]int64
	accepted [len(event.Kinds)]int
	rejected map[event.Cause]int
	warnedAt time.Time
}

func newLane(in *Ingest, committer Committer) *lane {
	producer := in.Client.NewProducer()
	return &lane{
		Ingest: in, committer: committer, decoder: event.NewDecoder(in.Client.Catalog), producer: producer,
		packer: journaltopic.Into(producer, in.Client.Topic(cluster.Journal), in.JournalPartitions), inputs: in.Client.Inputs(),
		reached: map[cluster.Partitioned]int64{}, rejected: map[event.Cause]int{},
	}
}

func (l *lane) run(ctx context.Context, chunks <-chan *cluster.Chunk) error {
	finishing, cancel := cluster.Lingering(ctx)
	defer cancel()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case chunk := <-chunks:
			if err := l.round(finishing, chunk, chunks); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func (l *lane) round(ctx context.Context, chunk *cluster.Chunk, more <-chan *cluster.Chunk) error {
	for size := 0; chunk != nil; {
		size += chunk.Size()
		if err := l.take(ctx, chunk); err != nil {
			return err
		}
		if chunk = nil; size < roundBytes {
			select {
			case chunk = <-more:
			default:
			}
		}
	}
	l.packer.Flush()
	if err := l.producer.Flush(ctx); err != nil {
		return err
	}
	for p, next := range l.reached {
		l.committer.Commit(p, next)
	}
	for kind, n := range l.accepted {
		l.Metrics.Events.WithLabelValues(event.Kind(kind).String()).Add(float64(n))
	}
	for cause, n := range l.rejected {
		l.Metrics.Rejects.WithLabelValues(string(cause)).Add(float64(n))
	}
	clear(l.reached)
	clear(l.rejected)
	clear(l.accepted[:])
	return nil
}

func (l *lane) take(ctx context.Context, chunk *cluster.Chunk) error {
	defer chunk.Release()
	kind, now := event.Kind(slices.Index(l.inputs, chunk.Topic)), time.Now()
	if chunk.Next < chunk.End {
		l.behindAt.Store(now.UnixNano())
	}
	l.Metrics.Lag.WithLabelValues(chunk.Topic, strconv.Itoa(chunk.Partition)).Set(float64(max(0, chunk.End-chunk.Next)))
	l.reached[chunk.Partitioned] = chunk.Next
	clock := market.InstantOf(now)
	return chunk.Each(func(r *cluster.Record) error {
		e, err := l.decoder.Decode(ctx, kind, r.Value, r.Timestamp, clock)
		if err != nil {
			if e, err = l.recover(ctx, kind, chunk.Partitioned, r, err); e == nil {
				return err
			}
		}
		l.packer.Event(e)
		l.accepted[kind]++
		return l.producer.FlushIfFull(ctx)
	})
}

// recover waits out the schema registry, and rejects the record if the fault is its own.
func (l *lane) recover(ctx context.Context, kind event.Kind, from cluster.Partitioned, r *cluster.Record, failure error) (e event.Event, err error) {
	var invalid *event.Invalid
	if !errors.As(failure, &invalid) {
		err = l.Client.Retry(ctx, "decoding "+from.String(), func(ctx context.Context) error {
			if e, failure = l.decoder.Decode(ctx, kind, r.Value, r.Timestamp, market.InstantOf(time.Now())); errors.As(failure, &invalid) {
				return nil
			}
			return failure
		})
	}
	if invalid == nil {
		return e, err
	}
	l.reject(from, r, invalid)
	return nil, l.producer.FlushIfFull(ctx)
}

func (l *lane) reject(from cluster.Partitioned, r *cluster.Record, why *event.Invalid) {
	cause := why.Error()
	cause = strings.ToValidUTF8(cause[:min(len(cause), maxCauseBytes)], "?")
	headers := []kafka.Header{
		{Key: "cause", Value: []byte(cause)},
		{Key: "class", Value: []byte(why.Cause)},
		{Key: "topic", Value: []byte(from.Topic)},
		{Key: "partition", Value: strconv.AppendInt(nil, int64(from.Partition), 10)},
		{Key: "offset", Value: strconv.AppendInt(nil, r.Offset, 10)},
	}
	key, value := r.Key, r.Value
	if size := len(key) + len(value); size > maxRejectBytes { // or it would be refused in turn, and stop the stream
		key = key[:min(len(key), maxRejectKeyBytes)]
		value = value[:min(len(value), maxRejectBytes-len(key))]
		headers = append(headers, kafka.Header{Key: "truncated", Value: strconv.AppendInt(nil, int64(size), 10)})
	}
	to := cluster.Partitioned{Topic: l.Client.Topic(cluster.Rejects), Partition: from.Partition % l.RejectPartitions}
	l.producer.Add(to, key, value, headers...)
	l.rejected[why.Cause]++
	if time.Since(l.warnedAt) > 10*time.Second {
		l.warnedAt = time.Now()
		l.Log.Warn("rejected a record; the rejects topic has them all", zap.Stringer("partition", from), zap.Int64("offset", r.Offset), zap.String("cause", cause))
	}
}
