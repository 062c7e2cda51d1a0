package cluster

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Positions within the header of a record batch (Kafka's message format 2).
const (
	atLength          = 8
	atEpoch           = 12 // the length counts from here
	atMagic           = 16
	atCRC             = 17
	atAttributes      = 21 // the CRC covers from here
	atLastOffsetDelta = 23
	atFirstTimestamp  = 27
	atMaxTimestamp    = 35
	atProducerID      = 43
	atCount           = 57
	atRecords         = 61
)

// Bits of a batch's attributes.
const (
	codecBits     = 0x07
	logAppendTime = 0x08
	transactional = 0x10
	control       = 0x20
)

const maxUnpackedBatch = 512 << 20

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Record is a Kafka record. Its slices point into a Chunk.
type Record struct {
	Offset     int64
	Timestamp  market.Instant
	Key, Value []byte
	headers    []byte
}

// Headers decodes the record's headers.
func (r *Record) Headers() []kafka.Header {
	in := wire.NewReader(r.headers)
	var headers []kafka.Header
	for n := in.Int(); n > 0 && in.Err() == nil; n-- {
		headers = append(headers, kafka.Header{Key: string(nullable(&in)), Value: nullable(&in)})
	}
	return headers
}

// Chunk is what one fetch returned: whole record batches of one partition.
type Chunk struct {
	Partitioned
	Next int64 // the offset to fetch next; it passes markers, aborted records and gaps
	End  int64 // the partition's end for a reader of committed records

	from    int64
	buffer  *[]byte
	batches [][]byte
	aborted []fetch.ResponseTransaction
}

func newChunk(p Partitioned, from int64, part *fetchPartition) (*Chunk, error) {
	c := &Chunk{Partitioned: p, from: from, Next: from, End: part.LastStableOffset, buffer: part.Batches.buffer, aborted: part.AbortedTransactions}
	slices.SortFunc(c.aborted, func(a, b fetch.ResponseTransaction) int { return cmp.Compare(a.FirstOffset, b.FirstOffset) })
	for data := *c.buffer; len(data) >= atRecords; {
		base, size := int64At(data, 0), atEpoch+int(binary.BigEndian.Uint32(data[atLength:]))
		if data[atMagic] != 2 {
			return nil, permanent{fmt.Errorf("offset %d is in message format %d, from before Kafka 0.11", base, data[atMagic])}
		}
		if size > len(data) {
			break // the broker cuts the last batch at the size limit
		}
		if size < atRecords || crc32.Checksum(data[atAttributes:size], castagnoli) != binary.BigEndian.Uint32(data[atCRC:]) {
			return nil, fmt.Errorf("the batch at offset %d fails its checksum", base)
		}
		c.batches = append(c.batches, data[:size])
		c.Next = max(c.Next, base+int64(binary.BigEndian.Uint32(data[atLastOffsetDelta:]))+1)
		data = data[size:]
	}
	return c, nil
}

// Size returns the chunk's bytes as fetched.
func (c *Chunk) Size() int { return len(*c.buffer) }

// Release gives the chunk's memory back. Its records must no longer be used.
func (c *Chunk) Release() {
	buffers.Put(c.buffer)
	c.buffer, c.batches = nil, nil
}

// Each visits the committed records at or past the offset that was fetched.
// The record is valid only during the call.
func (c *Chunk) Each(visit func(*Record) error) error {
	var record Record
	aborting, pending := map[int64]bool{}, c.aborted
	unpacked := buffers.Get().(*[]byte)
	defer buffers.Put(unpacked)
	for _, batch := range c.batches {
		attributes, producer := batch[atAttributes+1], int64At(batch, atProducerID)
		last := int64At(batch, 0) + int64(binary.BigEndian.Uint32(batch[atLastOffsetDelta:]))
		for ; len(pending) > 0 && pending[0].FirstOffset <= last; pending = pending[1:] {
			aborting[pending[0].ProducerID] = true
		}
		if attributes&control != 0 {
			if isAbortMarker(batch) {
				delete(aborting, producer)
			}
			continue
		}
		if attributes&transactional != 0 && aborting[producer] {
			continue
		}
		if err := c.eachInBatch(batch, unpacked, &record, visit); err != nil {
			return err
		}
	}
	return nil
}

func (c *Chunk) eachInBatch(batch []byte, unpacked *[]byte, r *Record, visit func(*Record) error) error {
	count := binary.BigEndian.Uint32(batch[atCount:])
	if count == 0 {
		return nil // compaction keeps the empty shell of a producer's last batch
	}
	base, stamp, attributes := int64At(batch, 0), int64At(batch, atFirstTimestamp), batch[atAttributes+1]
	body, err := unpack(compress.Compression(attributes&codecBits), batch[atRecords:], unpacked)
	if err != nil {
		return fmt.Errorf("%s, batch at offset %d: %w", c.Partitioned, base, err)
	}
	records := wire.NewReader(body)
	for range count {
		in := wire.NewReader(nullable(&records))
		in.Byte() // the record's attributes, which Kafka leaves unused
		r.Timestamp = market.Instant(stamp + in.Int())
		r.Offset = base + in.Int()
		r.Key, r.Value = nullable(&in), nullable(&in)
		r.headers = in.Take(in.Len())
		if in.Err() != nil {
			return fmt.Errorf("%s, batch at offset %d: %w", c.Partitioned, base, in.Err())
		}
		if attributes&logAppendTime != 0 {
			r.Timestamp = market.Instant(int64At(batch, atMaxTimestamp))
		}
		if r.Offset < c.from {
			continue // a fetch returns the whole batch around its offset
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return nil
}

func unpack(compression compress.Compression, body []byte, into *[]byte) ([]byte, error) {
	if compression == compress.None {
		return body, nil
	}
	codec := compression.Codec()
	if codec == nil {
		return nil, fmt.Errorf("unknown compression codec %d", compression)
	}
	reader := codec.NewReader(bytes.NewReader(body))
	defer reader.Close()
	out := bytes.NewBuffer((*into)[:0])
	n, err := out.ReadFrom(io.LimitReader(reader, maxUnpackedBatch))
	if n == maxUnpackedBatch {
		err = errors.New("it unpacks to more than 512 MiB")
	}
	*into = out.Bytes()
	return *into, err
}

// isAbortMarker reads a control batch, whose one record's key is a version and a type, 0 for abort.
func isAbortMarker(batch []byte) bool {
	in := wire.NewReader(batch[atRecords:])
	in.Int()
	in.Byte()
	in.Int()
	in.Int()
	key := nullable(&in)
	return len(key) >= 4 && binary.BigEndian.Uint16(key[2:]) == 0
}

func nullable(in *wire.Reader) []byte {
	if n := in.Int(); n >= 0 {
		return in.Take(int(n))
	}
	return nil
}

func int64At(b []byte, at int) int64 { return int64(binary.BigEndian.Uint64(b[at:])) }

// EmptyChunk returns a chunk that has no record and moves its reader to next.
func EmptyChunk(p Partitioned, next int64) *Chunk {
	return &Chunk{Partitioned: p, Next: next, End: next, buffer: new([]byte)}
}
