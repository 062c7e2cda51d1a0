package cluster

import (
	"context"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/compress/snappy"
	"github.com/segmentio/kafka-go/protocol"
	"golang.org/x/sync/errgroup"
)

const (
	// MaxRecordBytes keeps a record or a batch within a broker's default limit of 1 MiB.
	MaxRecordBytes = 900 << 10
	// recordOverhead is more than Kafka's framing of one record.
	recordOverhead = 24
	flushBytes     = 2 << 20
)

// kafka-go's default level of Snappy was a tenth of all the time spent on a reading.
func init() { compress.SnappyCodec.Compression = snappy.FasterCompression }

// Producer gathers records and writes them with acknowledgement from all
// replicas, in order within each partition. A retried write may be stored twice.
// It is not safe for concurrent use, and must be dropped after an error.
type Producer struct {
	// Guard, if set, runs before each attempt to write and can stop it.
	Guard func(context.Context) error

	client *Client
	queues map[Partitioned]*queue
	size   int
}

// queue is one partition's records, with their keys and values end to end in data.
type queue struct {
	data    []byte
	records []queued
	next    int64         // the offset after the last record acknowledged
	limit   int           // the bytes of a batch; it falls if the topic refuses one
	took    time.Duration // how long the last write needed
}

type queued struct {
	start, keyEnd, split, end int // the key is data[start:keyEnd] and the value data[split:end]
	size                      int
	headers                   []kafka.Header
	whole                     int // the size of the key and the value before any cut, or 0 if they may not be cut
}

// NewProducer returns an empty Producer.
func (c *Client) NewProducer() *Producer {
	return &Producer{client: c, queues: map[Partitioned]*queue{}}
}

// Add queues a copy of key and value.
func (p *Producer) Add(to Partitioned, key, value []byte, headers ...kafka.Header) {
	q := p.queues[to]
	if q == nil {
		q = &queue{limit: MaxRecordBytes}
		p.queues[to] = q
	}
	r := queued{start: len(q.data), split: len(q.data) + len(key), size: len(key) + len(value) + recordOverhead, headers: headers}
	for _, h := range headers {
		r.size += len(h.Key) + len(h.Value) + recordOverhead
	}
	q.data = append(append(q.data, key...), value...)
	r.keyEnd, r.end = r.split, len(q.data)
	q.records = append(q.records, r)
	p.size += r.size
}

// AddExcerpt is Add for a record that is worth having in part. If it is too large for the topic, its value and
// then its key are cut, and the header "truncated" gives their whole size.
func (p *Producer) AddExcerpt(to Partitioned, key, value []byte, headers ...kafka.Header) {
	const maxKey, maxValue = 64 << 10, MaxRecordBytes - 72<<10
	whole := len(key) + len(value)
	if whole > maxKey+maxValue {
		key, value = key[:min(len(key), maxKey)], value[:min(len(value), maxValue)]
		headers = truncated(headers, whole)
	}
	p.Add(to, key, value, headers...)
	records := p.queues[to].records
	records[len(records)-1].whole = max(1, whole)
}

func truncated(headers []kafka.Header, whole int) []kafka.Header {
	if slices.ContainsFunc(headers, func(h kafka.Header) bool { return h.Key == "truncated" }) {
		return headers
	}
	return append(slices.Clip(headers), kafka.Header{Key: "truncated", Value: strconv.AppendInt(nil, int64(whole), 10)})
}

// halve cuts the largest part of an excerpt in half, and reports whether there was anything to cut.
func (r *queued) halve() bool {
	const shortHeader = 64
	if r.whole == 0 {
		return false
	}
	key, value := r.keyEnd-r.start, r.end-r.split
	long := slices.IndexFunc(r.headers, func(h kafka.Header) bool { return len(h.Value) > max(shortHeader, key, value) })
	r.headers = slices.Clone(r.headers)
	switch {
	case long >= 0:
		r.headers[long].Value = r.headers[long].Value[:len(r.headers[long].Value)/2]
	case key > value:
		r.keyEnd = r.start + key/2
	case value > 0:
		r.end = r.split + value/2
	default:
		return false
	}
	r.headers = truncated(r.headers, r.whole)
	return true
}

// FlushIfFull flushes once a few megabytes are queued. Calling it after each Add bounds memory.
func (p *Producer) FlushIfFull(ctx context.Context) error {
	if p.size < flushBytes {
		return nil
	}
	return p.Flush(ctx)
}

// Flush returns once everything queued is acknowledged.
func (p *Producer) Flush(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for to, q := range p.queues {
		if len(q.records) > 0 {
			group.Go(func() error { return p.drain(ctx, to, q) })
		}
	}
	p.size = 0
	return group.Wait()
}

// Written returns the offset after the last record that the Producer wrote to a partition.
func (p *Producer) Written(to Partitioned) int64 {
	if q := p.queues[to]; q != nil {
		return q.next
	}
	return 0
}

func (p *Producer) drain(ctx context.Context, to Partitioned, q *queue) error {
	data, records, retried := q.data, q.records, false
	for len(records) > 0 {
		n, size := 1, records[0].size
		for ; n < len(records) && size+records[n].size <= q.limit; n++ {
			size += records[n].size
		}
		batch := records[:n]
		if n == 1 {
			batch = slices.Clone(batch) // halve may change it while an attempt that timed out is still reading it
		}
		allowed := min(max(requestTimeout, 4*q.took), maxRequestTimeout)
		err := p.client.retry(ctx, "writing to "+to.String(), allowed, func(ctx context.Context) error {
			began := time.Now()
			base, err := p.write(ctx, to, &recordReader{data: data, records: batch}, size)
			q.next, q.took, retried = base+int64(n), time.Since(began), retried || err != nil
			return err
		})
		if isAny(err, kafka.MessageSizeTooLarge, kafka.RecordListTooLarge) {
			if n > 1 {
				q.limit = size / 2
				continue
			}
			if records[0].halve() {
				continue
			}
		}
		if err != nil {
			return err
		}
		records = records[n:]
	}
	q.data, q.records = q.data[:0], q.records[:0]
	if retried || cap(data) > max(MaxRecordBytes, 4*len(data)) {
		// An attempt that timed out may still be reading the old memory; or a burst is over.
		q.data, q.records = nil, nil
	}
	return nil
}

func (p *Producer) write(ctx context.Context, to Partitioned, records *recordReader, size int) (int64, error) {
	if p.Guard != nil {
		if err := p.Guard(ctx); err != nil {
			return 0, err
		}
	}
	request := &kafka.ProduceRequest{Topic: to.Topic, Partition: to.Partition, RequiredAcks: kafka.RequireAll, Records: records}
	if size > 4<<10 {
		request.Compression = kafka.Snappy
	}
	response, err := p.client.kafka.Produce(ctx, request)
	if err != nil {
		return 0, err
	}
	return response.BaseOffset, response.Error
}

// recordReader hands queued records to kafka-go.
type recordReader struct {
	data       []byte
	records    []queued
	record     protocol.Record
	key, value byteReader
}

func (r *recordReader) ReadRecord() (*protocol.Record, error) {
	if len(r.records) == 0 {
		return nil, io.EOF
	}
	next := r.records[0]
	r.records = r.records[1:]
	r.key, r.value = r.data[next.start:next.keyEnd], r.data[next.split:next.end]
	r.record = protocol.Record{Value: &r.value, Headers: next.headers}
	if len(r.key) > 0 {
		r.record.Key = &r.key
	}
	return &r.record, nil
}

// byteReader is a protocol.Bytes that can be reused from record to record.
type byteReader []byte

func (b *byteReader) Len() int     { return len(*b) }
func (b *byteReader) Close() error { return nil }

func (b *byteReader) Read(p []byte) (int, error) {
	if len(*b) == 0 {
		return 0, io.EOF
	}
	n := copy(p, *b)
	*b = (*b)[n:]
	return n, nil
}

func (b *byteReader) WriteTo(w io.Writer) (int64, error) {
	n, err := w.Write(*b)
	*b = (*b)[n:]
	return int64(n), err
}
