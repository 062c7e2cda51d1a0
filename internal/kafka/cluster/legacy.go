package cluster

import (
	"encoding/binary"
	"errors"

	"github.com/segmentio/kafka-go/compress"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// message is a message of formats 0 and 1, which Kafka used before 0.11 and keeps in old segments. A compressed
// message holds others in its value, and has the offset of the last of them.
type message struct {
	offset     int64
	timestamp  market.Instant
	attributes byte
	key, value []byte
}

// minMessage is the size of a message of format 0 with no key and no value.
const minMessage = 26

func readMessage(in *wire.Reader) (m message) {
	number := func(in *wire.Reader, size int) int64 {
		var padded [8]byte
		copy(padded[:], in.Take(size))
		return int64(binary.BigEndian.Uint64(padded[:])) >> (64 - 8*size)
	}
	sized := func(in *wire.Reader) []byte {
		if n := number(in, 4); n >= 0 {
			return in.Take(int(n))
		}
		return nil
	}
	m.offset, m.timestamp = number(in, 8), -1
	body := wire.NewReader(sized(in))
	body.Take(4) // the checksum
	format := body.Byte()
	if m.attributes = body.Byte(); format == 1 {
		m.timestamp = market.Instant(number(&body, 8))
	}
	if m.key, m.value = sized(&body), sized(&body); body.End() != nil {
		in.Fail()
	}
	return m
}

// unwrap returns the messages that batch holds, or batch itself if it is not compressed.
func unwrap(batch []byte, u *unpacker) ([]message, error) {
	in := wire.NewReader(batch)
	outer := readMessage(&in)
	compression := compress.Compression(outer.attributes & codecBits)
	if in.Err() != nil || compression == compress.None {
		return []message{outer}, in.Err()
	}
	if err := u.open(compression, outer.value); err != nil {
		return nil, err
	}
	if u.fill(maxRecord + 1); u.err != nil {
		return nil, u.err
	} else if len(u.data) > maxRecord {
		return nil, errors.New("it is in a message format from before Kafka 0.11, and unpacks to more than 64 MiB")
	}
	var inner []message
	for in = wire.NewReader(u.data); len(inner) == 0 || in.Len() > 0; {
		inner = append(inner, readMessage(&in))
	}
	for i := range inner {
		inner[i].offset += outer.offset - inner[len(inner)-1].offset // format 1 counts from the first message
		if outer.attributes&logAppendTime != 0 {
			inner[i].timestamp = outer.timestamp
		}
	}
	return inner, in.Err()
}
