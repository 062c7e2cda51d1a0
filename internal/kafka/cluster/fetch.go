package cluster

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	fetchBytes = 1 << 20
	// FetchWait is how long a reader that follows a partition lets a fetch wait for records.
	FetchWait     = 5 * time.Second
	readCommitted = 1
)

// kafka-go's record decoder delivers aborted records, trips on the empty batches
// that compaction leaves, and allocates for every record. Registering our own
// response type keeps its transport and has the batches handed over as bytes.
// The registration is process-wide: kafka.Client.Fetch cannot be used beside it.
func init() { protocol.Register(&fetch.Request{}, &fetchResponse{}) }

type fetchResponse struct {
	ThrottleTimeMs int32        `kafka:"min=v1,max=v11"`
	ErrorCode      int16        `kafka:"min=v7,max=v11"`
	SessionID      int32        `kafka:"min=v7,max=v11"`
	Topics         []fetchTopic `kafka:"min=v0,max=v11"`
}

func (*fetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive // kafka-go's interface

type fetchTopic struct {
	Topic      string           `kafka:"min=v0,max=v11"`
	Partitions []fetchPartition `kafka:"min=v0,max=v11"`
}

type fetchPartition struct {
	Partition            int32                       `kafka:"min=v0,max=v11"`
	ErrorCode            int16                       `kafka:"min=v0,max=v11"`
	HighWatermark        int64                       `kafka:"min=v0,max=v11"`
	LastStableOffset     int64                       `kafka:"min=v4,max=v11"`
	LogStartOffset       int64                       `kafka:"min=v5,max=v11"`
	AbortedTransactions  []fetch.ResponseTransaction `kafka:"min=v4,max=v11"`
	PreferredReadReplica int32                       `kafka:"min=v11,max=v11"`
	Batches              rawBatches                  `kafka:"min=v0,max=v11"`
}

// rawBatches is a response's record batches, in a pooled buffer.
type rawBatches struct{ buffer *[]byte }

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func (b *rawBatches) ReadFrom(r io.Reader) (int64, error) {
	const limit = 1 << 30
	var head [4]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return 0, err
	}
	size := int(max(0, int32(binary.BigEndian.Uint32(head[:]))))
	if size > limit {
		return 4, fmt.Errorf("the broker announced %d bytes of records", size)
	}
	b.buffer = buffers.Get().(*[]byte)
	if cap(*b.buffer) < size {
		*b.buffer = make([]byte, size+size/8)
	}
	*b.buffer = (*b.buffer)[:size]
	n, err := io.ReadFull(r, *b.buffer)
	return int64(4 + n), err
}

func (*rawBatches) WriteTo(io.Writer) (int64, error) { return 0, errors.ErrUnsupported }

// Partitioned names one partition of a topic.
type Partitioned struct {
	Topic     string
	Partition int
}

func (p Partitioned) String() string { return fmt.Sprintf("%s partition %d", p.Topic, p.Partition) }

// ErrOutOfRange means that a partition does not hold the offset asked for.
var ErrOutOfRange error = kafka.OffsetOutOfRange

// Fetch returns the committed records of p from offset on, waiting up to wait for the first. A former leader's
// answer is retried, never returned. The caller must Release the chunk.
func (c *Client) Fetch(ctx context.Context, p Partitioned, offset int64, wait time.Duration) (*Chunk, error) {
	return c.fetch(ctx, p, offset, wait, fetchBytes)
}

// Holds reports whether p still has a batch. It returns ErrOutOfRange if p has nothing to read at its offset.
func (c *Client) Holds(ctx context.Context, p Partitioned, batch Anchor) (bool, error) {
	chunk, err := c.fetch(ctx, p, batch.Offset, 0, 1) // a broker sends the first batch whole, whatever the limit
	if err != nil {
		return false, err
	}
	defer chunk.Release()
	if len(chunk.batches) == 0 {
		return false, ErrOutOfRange
	}
	return anchorOf(chunk.batches[0]) == batch, nil
}

// fetch sets no deadline: a slow link may need minutes, and watchedConn notices a dead one.
func (c *Client) fetch(ctx context.Context, p Partitioned, offset int64, wait time.Duration, limit int32) (chunk *Chunk, err error) {
	retried := false
	err = c.retry(ctx, "reading "+p.String(), 0, func(ctx context.Context) error {
		if chunk, err = c.fetchOnce(ctx, p, offset, wait, limit); err != nil {
			retried, wait = true, 0 // so that the end of an outage shows at once
			return err
		}
		chunk.Retried = retried
		return nil
	})
	return chunk, err
}

func (c *Client) fetchOnce(ctx context.Context, p Partitioned, offset int64, wait time.Duration, limit int32) (*Chunk, error) {
	known, err := c.cachedMetadata(ctx, p.Topic)
	if err != nil {
		return nil, err
	}
	epoch, err := c.epochs.current(known, p)
	if err != nil {
		return nil, err
	}
	reply, err := c.transport.RoundTrip(ctx, c.kafka.Addr, &fetch.Request{
		ReplicaID: -1, MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: limit,
		IsolationLevel: readCommitted, SessionEpoch: -1,
		Topics: []fetch.RequestTopic{{Topic: p.Topic, Partitions: []fetch.RequestPartition{{
			Partition: int32(p.Partition), CurrentLeaderEpoch: epoch, FetchOffset: offset, LogStartOffset: -1, PartitionMaxBytes: limit,
		}}}},
	})
	if err != nil {
		return nil, err
	}
	response := reply.(*fetchResponse)
	if response.ErrorCode != 0 {
		return nil, kafka.Error(response.ErrorCode)
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return nil, errors.New("the broker's answer lacks the partition")
	}
	switch part := &response.Topics[0].Partitions[0]; kafka.Error(part.ErrorCode) {
	case 0:
		return newChunk(p, offset, part)
	case kafka.OffsetOutOfRange:
		return nil, permanent{fmt.Errorf("offset %d: %w", offset, ErrOutOfRange)}
	default:
		return nil, kafka.Error(part.ErrorCode)
	}
}

// Stream sends p's chunks from offset on until ctx ends or a fetch fails for
// good, and returns the offset it reached. It fetches one chunk ahead of the
// receiver and no more, which is what bounds memory when the receiver is slow.
func (c *Client) Stream(ctx context.Context, p Partitioned, offset int64, out chan<- *Chunk) (int64, error) {
	for {
		chunk, err := c.Fetch(ctx, p, offset, FetchWait)
		if err != nil {
			return offset, err
		}
		next := chunk.Next
		if next == offset {
			chunk.Release()
			continue
		}
		select {
		case out <- chunk:
			offset = next
		case <-ctx.Done():
			return offset, ctx.Err()
		}
	}
}

// Read visits the records of p within offsets. The record is valid only during the call.
func (c *Client) Read(ctx context.Context, p Partitioned, offsets Offsets, visit func(*Record) error) error {
	for offset := offsets.Start; offset < offsets.End; {
		chunk, err := c.Fetch(ctx, p, offset, 100*time.Millisecond)
		if err != nil {
			return err
		}
		err = chunk.Each(func(r *Record) error {
			if r.Offset >= offsets.End {
				return nil
			}
			return visit(r)
		})
		offset = chunk.Next
		chunk.Release()
		if err != nil {
			return err
		}
	}
	return nil
}
