package cluster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/fetch"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// batch describes a record batch, which franz-go encodes. Each record's value is its offset, in decimal.
type batch struct {
	first, last int64
	offsets     []int64
	producer    int64
	attributes  int16
	key         []byte
}

func plainBatch(offsets ...int64) batch {
	return batch{first: offsets[0], last: offsets[len(offsets)-1], offsets: offsets, producer: -1}
}

func inTransaction(producer, offset int64) batch {
	return batch{offset, offset, []int64{offset}, producer, 0x10, nil}
}

func abortMarker(producer, offset int64) batch {
	return batch{offset, offset, []int64{offset}, producer, 0x30, []byte{0, 0, 0, 0}}
}

func commitMarker(producer, offset int64) batch {
	return batch{offset, offset, []int64{offset}, producer, 0x30, []byte{0, 0, 0, 1}}
}

var codecs = []kgo.CompressionCodec{kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()}

func encode(batches ...batch) (data []byte) {
	for _, b := range batches {
		var body []byte
		for _, offset := range b.offsets {
			r := kmsg.Record{
				OffsetDelta: int32(offset - b.first), TimestampDelta64: offset, Key: b.key, Value: fmt.Append(nil, offset),
				Headers: []kmsg.Header{{Key: "h", Value: []byte("v")}, {Key: "null"}},
			}
			r.Length = int32(len(r.AppendTo(nil)) - 1)
			body = r.AppendTo(body)
		}
		if codec := int(b.attributes & 7); codec > 0 && codec < len(codecs) {
			compressor, _ := kgo.DefaultCompressor(codecs[codec])
			body, _ = compressor.Compress(new(bytes.Buffer), body)
		}
		whole := kmsg.RecordBatch{
			FirstOffset: b.first, Length: int32(49 + len(body)), Magic: 2, Attributes: b.attributes, LastOffsetDelta: int32(b.last - b.first),
			FirstTimestamp: 1000, MaxTimestamp: 9000, ProducerID: b.producer, NumRecords: int32(len(b.offsets)), Records: body,
		}
		data = append(data, sealed(whole.AppendTo(nil))...)
	}
	return data
}

// sealed gives the first batch of data the checksum of its present bytes.
func sealed(data []byte) []byte {
	if len(data) >= 21 {
		if size := 12 + int(binary.BigEndian.Uint32(data[8:])); size >= 21 && size <= len(data) && data[16] < 2 {
			binary.BigEndian.PutUint32(data[12:], crc32.ChecksumIEEE(data[16:size]))
		} else if size >= 21 && size <= len(data) {
			binary.BigEndian.PutUint32(data[17:], crc32.Checksum(data[21:size], crc32.MakeTable(crc32.Castagnoli)))
		}
	}
	return data
}

type aborted = []fetch.ResponseTransaction

// read returns the records of a response, and the offset to fetch next.
func read(data []byte, from int64, transactions aborted) (records []Record, next int64, err error) {
	data = slices.Clone(data)
	chunk, err := newChunk(Partitioned{"t", 3}, from, &fetchPartition{Batches: rawBatches{&data}, AbortedTransactions: transactions})
	if err != nil {
		return nil, 0, err
	}
	err = chunk.Each(func(r *Record) error {
		records = append(records, Record{Offset: r.Offset, Timestamp: r.Timestamp, Key: bytes.Clone(r.Key), Value: bytes.Clone(r.Value), headers: bytes.Clone(r.headers)})
		return nil
	})
	return records, chunk.Next, err
}

func TestChunkGivesTheCommittedRecords(t *testing.T) {
	type example struct {
		data    []byte
		from    int64
		aborted aborted
		want    []int64
		next    int64
	}
	two := encode(plainBatch(0, 1), plainBatch(2, 3))
	cases := map[string]example{
		"nothing":                  {nil, 7, nil, nil, 7},
		"from inside a batch":      {two, 1, nil, []int64{1, 2, 3}, 4},
		"last batch cut":           {two[:len(two)-1], 0, nil, []int64{0, 1}, 2},
		"last batch's header cut":  {two[:len(two)/2+20], 0, nil, []int64{0, 1}, 2},
		"compacted at both ends":   {encode(batch{first: 10, last: 19, offsets: []int64{12, 15}}), 4, nil, []int64{12, 15}, 20},
		"only an empty shell":      {encode(batch{first: 10, last: 19, attributes: 1}), 10, nil, nil, 20},
		"only markers":             {encode(commitMarker(1, 5), abortMarker(2, 6)), 5, aborted{{ProducerID: 2, FirstOffset: 0}}, nil, 7},
		"a marker's empty shell":   {encode(batch{first: 0, last: 0, producer: 1, attributes: 0x30}, inTransaction(1, 1)), 0, nil, []int64{1}, 2},
		"begun before the fetch":   {encode(inTransaction(1, 8), abortMarker(1, 9), inTransaction(1, 10)), 8, aborted{{ProducerID: 1, FirstOffset: 2}}, []int64{10}, 11},
		"its marker is not in yet": {encode(inTransaction(1, 0), plainBatch(1), inTransaction(1, 2)), 0, aborted{{ProducerID: 1, FirstOffset: 0}}, []int64{1}, 3},
		"interleaved, listed in no order": {
			encode(inTransaction(1, 0), commitMarker(1, 1), inTransaction(1, 2), inTransaction(2, 3), abortMarker(1, 4), inTransaction(1, 5),
				inTransaction(2, 6), commitMarker(1, 7), inTransaction(1, 8), abortMarker(2, 9), inTransaction(2, 10), abortMarker(1, 11)),
			0, aborted{{ProducerID: 1, FirstOffset: 8}, {ProducerID: 2, FirstOffset: 3}, {ProducerID: 1, FirstOffset: 2}}, []int64{0, 5, 10}, 12,
		},
	}
	for codec := range int16(len(codecs)) {
		data := encode(batch{first: 0, last: 2, offsets: []int64{0, 1, 2}, attributes: codec}, batch{first: 3, last: 3, offsets: []int64{3}, attributes: codec})
		cases[fmt.Sprint("codec ", codec)] = example{data, 1, nil, []int64{1, 2, 3}, 4}
	}
	for name, c := range cases {
		records, next, err := read(c.data, c.from, c.aborted)
		var got []int64
		for _, r := range records {
			if got = append(got, r.Offset); string(r.Value) != fmt.Sprint(r.Offset) {
				t.Errorf("%s: offset %d has the value %q", name, r.Offset, r.Value)
			}
		}
		if err != nil || next != c.next || !slices.Equal(got, c.want) {
			t.Errorf("%s: %v, next %d, error %v; want %v, next %d", name, got, next, err, c.want, c.next)
		}
	}
}

func TestRecordFields(t *testing.T) {
	records, _, err := read(encode(plainBatch(5), batch{first: 6, last: 6, offsets: []int64{6}, attributes: 0x08, key: []byte("k")}), 0, nil)
	if err != nil || len(records) != 2 {
		t.Fatal(records, err)
	}
	if created, appended := records[0], records[1]; created.Timestamp != 1005 || created.Key != nil || appended.Timestamp != 9000 || string(appended.Key) != "k" {
		t.Errorf("got %+v", records)
	}
	if diff := cmp.Diff([]kafka.Header{{Key: "h", Value: []byte("v")}, {Key: "null"}}, records[0].Headers()); diff != "" {
		t.Error(diff)
	}
}

func TestDamagedBatchesAreNamed(t *testing.T) {
	changed := func(at int, to byte) []byte {
		data := encode(plainBatch(40, 41))
		data[at] = to
		return data
	}
	for says, data := range map[string][]byte{
		"offset 40 fails its checksum":                   changed(70, 0xff),
		"batch at offset 40 fails":                       changed(11, 3),
		"message format 3":                               changed(16, 3),
		"unknown compression codec 7":                    sealed(changed(22, 7)),
		"t partition 3, batch at offset 40: gzip":        sealed(changed(22, 1)),
		"t partition 3, batch at offset 40: malformed b": sealed(changed(60, 3)),
	} {
		if _, _, err := read(data, 0, nil); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("error %v, want %q", err, says)
		}
	}
}

func TestEachStopsAtItsVisitorsError(t *testing.T) {
	data, stop, visits := encode(plainBatch(0, 1), plainBatch(2)), errors.New("stop"), 0
	chunk, err := newChunk(Partitioned{}, 0, &fetchPartition{Batches: rawBatches{&data}})
	if err != nil {
		t.Fatal(err)
	}
	if err := chunk.Each(func(*Record) error { visits++; return stop }); !errors.Is(err, stop) || visits != 1 {
		t.Errorf("%d visits, error %v", visits, err)
	}
}

// The checksum is mended, or it would turn every mutation away before the records are read.
func FuzzChunk(f *testing.F) {
	for codec := range int16(len(codecs)) {
		f.Add(encode(batch{first: 0, last: 2, offsets: []int64{0, 2}, attributes: codec}, plainBatch(3)), uint8(1), uint8(0))
	}
	f.Add(encode(inTransaction(1, 0), abortMarker(1, 1), inTransaction(1, 2)), uint8(0), uint8(1))
	f.Add(encode(abortMarker(1, 1), inTransaction(1, 2)), uint8(0), uint8(1))
	for log := oldLog(); log[16] < 2; log = log[12+binary.BigEndian.Uint32(log[8:]):] {
		f.Add(log, uint8(0), uint8(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, from, producer uint8) {
		records, next, err := read(sealed(slices.Clone(data)), int64(from), aborted{{ProducerID: int64(producer)}})
		if err == nil && next < int64(from) {
			t.Errorf("next is %d, before %d", next, from)
		}
		for _, r := range records {
			if r.Offset < int64(from) || len(r.Headers()) > len(r.headers) {
				t.Errorf("offset %d from %d, with %d headers in %d bytes", r.Offset, from, len(r.Headers()), len(r.headers))
			}
		}
	})
}
