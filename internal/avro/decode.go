package avro

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"time"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/market"
)

// Record is a decoded record, with its fields in the writer's order. Unions are
// unwrapped; a date is a market.Date, a timestamp a time.Time, a decimal a float64.
// A time type of Kafka Connect is a Named.
type Record []Field

// Field is one field of a Record.
type Field struct {
	Name  string
	Value any
}

// MarshalJSON writes the record as a plain JSON object.
func (r Record) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, f := range r {
		value, err := json.Marshal(f.Value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = fmt.Appendf(out, "%q:%s", f.Name, value)
	}
	return append(out, '}'), nil
}

// Decode reads one unframed record, which must fill body.
func (s *Schema) Decode(body []byte) (record Record, err error) {
	defer func() {
		if p := recover(); p != nil { // no record may end the process
			err = fmt.Errorf("not a valid %s: %v", s.Name(), p)
		}
	}()
	native, rest, err := s.codec.NativeFromBinary(body)
	if err != nil {
		return nil, err
	}
	if len(rest) > 0 {
		return nil, fmt.Errorf("%d bytes are left over after the %s", len(rest), s.Name())
	}
	return s.record(native)
}

func (s *Schema) record(native any) (Record, error) {
	record, ok := s.root.plain(native).(Record)
	if !ok {
		return nil, errors.New("the Avro value is not a record")
	}
	return record, nil
}

// plain turns goavro's form of a value into Record's.
func (n *node) plain(native any) any {
	if n.connect != "" {
		return Named{n.connect, n.plainValue(native)}
	}
	return n.plainValue(native)
}

func (n *node) plainValue(native any) any {
	switch v := native.(type) {
	case map[string]any:
		return n.plainMap(v)
	case []any:
		for i := range v {
			v[i] = n.items.plain(v[i])
		}
	case time.Time:
		if n.logical == "date" {
			return market.NewDate(v.UTC().Date())
		}
	case *big.Rat:
		f, _ := v.Float64()
		return f
	case int64:
		return n.plainLong(v)
	}
	return native
}

func (n *node) plainMap(m map[string]any) any {
	switch n.kind {
	case "record":
		record := make(Record, len(n.fields))
		for i, f := range n.fields {
			record[i] = Field{f.name, f.plain(m[f.name])}
		}
		return record
	case "union":
		for _, branch := range n.branches {
			for _, label := range []string{branch.label(), branch.kind} {
				if value, ok := m[label]; ok {
					return branch.plain(value)
				}
			}
		}
	case "map":
		for key, value := range m {
			m[key] = n.items.plain(value)
		}
	}
	return m
}

// plainLong covers the timestamps that goavro leaves as numbers. Taken for UTC
// milliseconds, a local one would be five hours off.
func (n *node) plainLong(v int64) any {
	_, offset := time.Time{}.In(market.Zone).Zone()
	toUTC := -time.Duration(offset) * time.Second
	switch n.logical {
	case "timestamp-nanos":
		return time.Unix(0, v)
	case "local-timestamp-millis":
		return time.UnixMilli(v).Add(toUTC)
	case "local-timestamp-micros":
		return time.UnixMicro(v).Add(toUTC)
	case "local-timestamp-nanos":
		return time.Unix(0, v).Add(toUTC)
	}
	return v
}

// tidyContainer reads a container's schema, and returns the container with the text of it that goavro can take.
func tidyContainer(r io.Reader) (*Schema, io.Reader, error) {
	const magic, maxHeader = "Obj\x01", 1 << 20
	in := bufio.NewReaderSize(r, maxHeader)
	head, err := in.Peek(maxHeader)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	if !bytes.HasPrefix(head, []byte(magic)) {
		return nil, nil, errors.New("not an Avro container: it does not start as one")
	}
	header, _ := goavro.NewCodec(`{"type":"map","values":"bytes"}`) // a valid schema
	native, rest, err := header.NativeFromBinary(head[len(magic):])
	if err != nil {
		return nil, nil, fmt.Errorf("not an Avro container: %w", err)
	}
	metadata := native.(map[string]any)
	text, _ := metadata["avro.schema"].([]byte)
	schema, err := Parse(string(text))
	if err != nil {
		return nil, nil, err
	}
	metadata["avro.schema"] = schema.tidied
	start, err := header.BinaryFromNative([]byte(magic), metadata)
	if err == nil {
		_, err = in.Discard(len(head) - len(rest))
	}
	return schema, io.MultiReader(bytes.NewReader(start), in), err
}

// ReadContainer calls emit with each record of an object container file.
func ReadContainer(r io.Reader, emit func(Record) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("damaged Avro container: %v", p)
		}
	}()
	schema, tidied, err := tidyContainer(r)
	if err != nil {
		return err
	}
	file, err := goavro.NewOCFReader(tidied)
	if err != nil {
		return fmt.Errorf("not an Avro container: %w", err)
	}
	for file.Scan() {
		native, err := file.Read()
		if err != nil {
			return fmt.Errorf("damaged Avro container: %w", err)
		}
		record, err := schema.record(native)
		if err != nil {
			return err
		}
		if err := emit(record); err != nil {
			return err
		}
	}
	if err := file.Err(); err != nil {
		return fmt.Errorf("damaged Avro container: %w", err)
	}
	return nil
}
