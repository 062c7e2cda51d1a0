package cluster

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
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

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Record is a Kafka record. Its slices point into a Chunk.
type Record struct {
	Offset     int64
	Timestamp  market.Instant
	Key, Value []byte
	Batch      Anchor // the batch that holds it
	// Fault, which only Salvage sets, says why the record could not be read. Value then has the damaged bytes.
	Fault   error
	headers []byte
}

// Anchor identifies a record batch by its last offset and its checksum. A partition that no longer holds it
// is not the log that was read, whatever its offsets.
type Anchor struct {
	Offset int64  `json:"offset"`
	Sum    uint32 `json:"sum"`
}

func anchorOf(batch []byte) Anchor {
	if batch[atMagic] < 2 {
		return Anchor{int64At(batch, 0), binary.BigEndian.Uint32(batch[atEpoch:])}
	}
	return Anchor{int64At(batch, 0) + int64(binary.BigEndian.Uint32(batch[atLastOffsetDelta:])), binary.BigEndian.Uint32(batch[atCRC:])}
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
	// Last is the last batch, if Next is past the offset that was fetched.
	Last Anchor
	// Retried is true if an attempt failed first, as one does when a topic is deleted.
	Retried bool

	from    int64
	buffer  *[]byte
	batches [][]byte
	aborted []fetch.ResponseTransaction
}

func newChunk(p Partitioned, from int64, part *fetchPartition) (*Chunk, error) {
	c := &Chunk{Partitioned: p, from: from, Next: from, End: part.LastStableOffset, buffer: part.Batches.buffer, aborted: part.AbortedTransactions}
	slices.SortFunc(c.aborted, func(a, b fetch.ResponseTransaction) int { return cmp.Compare(a.FirstOffset, b.FirstOffset) })
	if c.buffer == nil {
		c.buffer = new([]byte)
	}
	for data := *c.buffer; len(data) > atMagic; {
		base, size := int64At(data, 0), atEpoch+int(binary.BigEndian.Uint32(data[atLength:]))
		if size > len(data) {
			break // the broker cuts the last batch at the size limit
		}
		if data[atMagic] > 2 {
			return nil, fmt.Errorf("offset %d is in message format %d, which this release does not know", base, data[atMagic])
		}
		if !intact(data[:size]) {
			return nil, fmt.Errorf("the batch at offset %d fails its checksum", base)
		}
		c.batches, c.Last = append(c.batches, data[:size]), anchorOf(data)
		c.Next = max(c.Next, c.Last.Offset+1)
		data = data[size:]
	}
	return c, nil
}

func intact(batch []byte) bool {
	if len(batch) >= minMessage && batch[atMagic] < 2 {
		return crc32.ChecksumIEEE(batch[atMagic:]) == anchorOf(batch).Sum
	}
	return len(batch) >= atRecords && crc32.Checksum(batch[atAttributes:], castagnoli) == anchorOf(batch).Sum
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
	return c.Salvage(func(r *Record) error {
		if r.Fault != nil {
			return fmt.Errorf("%s, %w", c.Partitioned, r.Fault)
		}
		return visit(r)
	})
}

// Salvage is Each, but goes on after a batch or a record that cannot be read. It visits one record with a Fault in its place.
func (c *Chunk) Salvage(visit func(*Record) error) error {
	var record Record
	aborting, pending := map[int64]bool{}, c.aborted
	unpacked := &unpacker{buffer: buffers.Get().(*[]byte)}
	defer buffers.Put(unpacked.buffer)
	defer unpacked.close()
	for _, batch := range c.batches {
		if record = (Record{Batch: anchorOf(batch)}); batch[atMagic] < 2 {
			if err := c.eachMessage(batch, unpacked, &record, visit); err != nil {
				return err
			}
			continue
		}
		attributes, producer := batch[atAttributes+1], int64At(batch, atProducerID)
		for ; len(pending) > 0 && pending[0].FirstOffset <= record.Batch.Offset; pending = pending[1:] {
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

func (c *Chunk) eachInBatch(batch []byte, unpacked *unpacker, r *Record, visit func(*Record) error) error {
	count := binary.BigEndian.Uint32(batch[atCount:])
	if count == 0 {
		return nil // compaction keeps the empty shell of a producer's last batch
	}
	base, stamp, attributes := int64At(batch, 0), int64At(batch, atFirstTimestamp), batch[atAttributes+1]
	if err := unpacked.open(compress.Compression(attributes&codecBits), batch[atRecords:]); err != nil {
		return c.damaged(batch, base, err, r, visit)
	}
	for unread := base; count > 0; count, unread = count-1, r.Offset+1 {
		record, size, err := unpacked.next()
		if err != nil {
			return c.damaged(batch, unread, err, r, visit)
		}
		in := wire.NewReader(record)
		in.Byte() // the record's attributes, which Kafka leaves unused
		r.Timestamp = market.Instant(stamp + in.Int())
		r.Offset, r.Fault = base+in.Int(), nil
		if size > maxRecord {
			r.Key, r.Value, r.Fault = nil, record, fmt.Errorf("offset %d: the record unpacks to %d bytes, more than 64 MiB", r.Offset, size)
		} else {
			r.Key, r.Value = nullable(&in), nullable(&in)
		}
		r.headers = in.Take(in.Len())
		if in.Err() != nil || r.Offset < base || r.Offset > r.Batch.Offset {
			return c.damaged(batch, unread, wire.ErrMalformed, r, visit)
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

func (c *Chunk) eachMessage(batch []byte, unpacked *unpacker, r *Record, visit func(*Record) error) error {
	messages, err := unwrap(batch, unpacked)
	if err != nil {
		return c.damaged(batch, r.Batch.Offset, err, r, visit)
	}
	for _, m := range messages {
		if r.Offset, r.Timestamp, r.Key, r.Value = m.offset, m.timestamp, m.key, m.value; r.Offset >= c.from && r.Offset <= r.Batch.Offset {
			if err := visit(r); err != nil {
				return err
			}
		}
	}
	return nil
}

// damaged visits one record in place of a batch's records from offset on.
func (c *Chunk) damaged(batch []byte, offset int64, why error, r *Record, visit func(*Record) error) error {
	if r.Batch.Offset < c.from {
		return nil
	}
	*r = Record{Offset: max(min(offset, r.Batch.Offset), c.from), Batch: r.Batch, Value: batch}
	r.Fault = fmt.Errorf("batch at offset %d: %w; offsets %d to %d cannot be read", int64At(batch, 0), why, r.Offset, r.Batch.Offset)
	return visit(r)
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
