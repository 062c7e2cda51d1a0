package cluster

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// oldMessage encodes a message of format 0 or 1 with franz-go.
func oldMessage(format int8, offset int64, attributes int8, value []byte) (data []byte) {
	if format == 0 {
		data = (&kmsg.MessageV0{Offset: offset, Attributes: attributes, Value: value}).AppendTo(nil)
	} else {
		data = (&kmsg.MessageV1{Offset: offset, Magic: 1, Attributes: attributes, Timestamp: 1000 + offset, Value: value}).AppendTo(nil)
	}
	binary.BigEndian.PutUint32(data[8:], uint32(len(data)-12))
	return sealed(data)
}

func gzipped(parts ...[]byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	for _, part := range parts {
		_, _ = w.Write(part)
	}
	w.Close()
	return out.Bytes()
}

// oldLog has offsets 0 to 6, as a log does that has lived through three formats.
func oldLog() []byte {
	return slices.Concat(
		oldMessage(0, 0, 0, []byte("0")),
		oldMessage(0, 2, 1, gzipped(oldMessage(0, 1, 0, []byte("1")), oldMessage(0, 2, 0, []byte("2")))),
		oldMessage(1, 3, 0, []byte("3")),
		oldMessage(1, 5, 1, gzipped(oldMessage(1, 0, 0, []byte("4")), oldMessage(1, 1, 0, []byte("5")))),
		encode(plainBatch(6)))
}

func TestOldMessageFormatsAreRead(t *testing.T) {
	records, next, err := read(oldLog(), 2, nil)
	var got []string
	for _, r := range records {
		got = append(got, fmt.Sprintf("%d=%s@%d", r.Offset, r.Value, int64(r.Timestamp)))
	}
	if want := "[2=2@-1 3=3@1003 4=4@1000 5=5@1001 6=6@1006]"; err != nil || next != 7 || fmt.Sprint(got) != want {
		t.Errorf("%v, next %d, error %v; want %s", got, next, err, want)
	}
}

// salvage returns each record's offset and size, or its fault.
func salvage(t *testing.T, data []byte) (got []string) {
	chunk, err := newChunk(Partitioned{}, 0, &fetchPartition{Batches: rawBatches{&data}})
	must(t, err)
	must(t, chunk.Salvage(func(r *Record) error {
		if r.Fault != nil {
			got = append(got, fmt.Sprintf("%d: %v", r.Offset, r.Fault))
		} else {
			got = append(got, fmt.Sprintf("%d: %d bytes", r.Offset, len(r.Value)))
		}
		return nil
	}))
	return got
}

func TestABatchAbove512MiBIsReadAndOnlyAHugeRecordIsAFault(t *testing.T) {
	t.Parallel()
	const mebibyte, records = 1 << 20, 460
	zeros := gzipped(make([]byte, mebibyte)) // gzip streams may be joined, so this is compressed once
	var body []byte
	for offset := range int64(records) {
		size := int64(mebibyte)
		if offset == 1 {
			size *= 65
		}
		head := binary.AppendVarint(binary.AppendVarint(binary.AppendVarint([]byte{0, 0}, offset), -1), size)
		body = append(body, gzipped(binary.AppendVarint(nil, int64(len(head))+size+1), head)...)
		body = append(append(body, bytes.Repeat(zeros, int(size/mebibyte))...), gzipped([]byte{0})...)
	}
	whole := kmsg.RecordBatch{Length: int32(49 + len(body)), Magic: 2, Attributes: 1, LastOffsetDelta: records - 1, NumRecords: records, Records: body}
	got := salvage(t, sealed(whole.AppendTo(nil)))
	if len(got) != records || !strings.Contains(got[1], "more than 64 MiB") || got[2] != "2: 1048576 bytes" || got[records-1] != "459: 1048576 bytes" {
		t.Errorf("%d records, starting with %q", len(got), got[:min(3, len(got))])
	}
}

func TestSalvageGoesOnAfterADamagedBatch(t *testing.T) {
	short := encode(batch{first: 0, last: 3, offsets: []int64{0, 1}})
	short[60] = 4 // it claims four records
	got := salvage(t, slices.Concat(sealed(short), oldMessage(1, 5, 1, nil), encode(plainBatch(6))))
	want := []string{
		"0: 1 bytes", "1: 1 bytes", "2: batch at offset 0: malformed bytes; offsets 2 to 3 cannot be read",
		"5: batch at offset 5: malformed bytes; offsets 5 to 5 cannot be read", "6: 1 bytes",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
