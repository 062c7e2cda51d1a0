package event

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Catalog finds the schema that a framed record was written with, and returns it with the record's body. If the
// body is JSON, it returns the body with avro.ErrJSON.
type Catalog interface {
	Open(ctx context.Context, value []byte) (*avro.Schema, []byte, error)
}

// Decoder turns the values of Kafka records into events. It is not safe for concurrent use.
type Decoder struct {
	catalog Catalog
	source  *Source
	fast    *fastDecoder // nil if every record takes the general path
	change  Change
}

// NewDecoder returns a Decoder that finds writers' schemas in catalog.
func NewDecoder(catalog Catalog) *Decoder {
	return &Decoder{catalog: catalog, source: new(Source), fast: new(fastDecoder)}
}

// NewDecoder returns a Decoder for the source's records.
func (s *Source) NewDecoder(catalog Catalog) *Decoder {
	d := &Decoder{catalog: catalog, source: s}
	if len(s.Fields)+len(s.Constants) == 0 && unitExponents[s.Unit] == 0 && s.TimeUnit+s.Clock == "" {
		d.fast = new(fastDecoder)
	}
	return d
}

// Decode reads and checks one record of a topic of the given kind: Avro in either framing, or JSON, which may be
// a change event of a database. stamp, the record's timestamp, stands in for a missing issued_at. The event is
// valid until the next call.
//
// The error is an *Invalid if the record is at fault. Any other is worth a retry.
func (d *Decoder) Decode(ctx context.Context, kind Kind, value []byte, stamp, now market.Instant) (Event, error) {
	stamp, d.change = max(stamp, 0), Change{} // Kafka's "no timestamp" is −1
	if d.fast != nil {
		if e := d.fast.decode(kind, value, stamp); e != nil && Check(e, now) == nil {
			return e, nil
		}
	}
	m, err := d.message(ctx, kind, value)
	if errors.Is(err, avro.ErrRegistry) {
		return nil, err
	} else if err != nil {
		return nil, &Invalid{Cause: Undecodable, Err: err}
	}
	var e Event
	e, d.change, err = d.source.event(kind, &m, stamp, now)
	return e, err
}

// Change returns what the last record decoded said besides its event, even if that event was rejected.
func (d *Decoder) Change() Change { return d.change }

func (d *Decoder) message(ctx context.Context, kind Kind, value []byte) (m message, err error) {
	if len(value) == 0 {
		return m, errors.New("the record is empty; a tombstone deletes nothing, so send a new statement or set cancelled")
	}
	if !avro.Framed(value) {
		m.row, err = jsonFields(value)
		return m, err
	}
	schema, body, err := d.catalog.Open(ctx, value)
	if errors.Is(err, avro.ErrJSON) {
		d.learn(kind, value, nil)
		m.row, err = jsonFields(body)
		return m, err
	} else if err != nil {
		return m, err
	}
	for _, other := range Kinds {
		if other != kind && schema.Name() == other.Schema().Name() {
			return m, fmt.Errorf("a %s belongs in the %s topic, not in %s", schema.Name(), other, kind)
		}
	}
	d.learn(kind, value, schema)
	record, err := schema.Decode(body)
	row, _ := object(record)
	return message{row: row, typed: true, hasAllColumns: true, debezium: writtenByDebezium(schema.Name())}, err
}

func (d *Decoder) learn(kind Kind, value []byte, schema *avro.Schema) {
	if d.fast != nil {
		d.fast.learn(kind, value, schema)
	}
}

func jsonFields(value []byte) (map[string]any, error) {
	// encoding/json would put U+FFFD in a code, and so make up a frontier.
	if !utf8.Valid(value) {
		return nil, errors.New("neither framed Avro nor JSON in UTF-8")
	}
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(value, []byte("\ufeff"))))
	decoder.UseNumber()
	var values map[string]any
	if err := decoder.Decode(&values); err != nil {
		return nil, fmt.Errorf("neither framed Avro nor a JSON object: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("there is more after the JSON object; send one event a record")
	}
	return values, nil
}

// ReadContainer reads an Avro container file of any one kind, which it knows by
// the fields. emit gets each event, or the *Invalid in its place. issuedAt stands
// in for a missing issued_at. The caller applies Check.
func ReadContainer(r io.Reader, issuedAt market.Instant, emit func(Event, error) error) error {
	return avro.ReadContainer(r, func(record avro.Record) error {
		row, _ := object(record)
		has := func(name string) bool {
			_, ok := row[name]
			return ok
		}
		for _, d := range table {
			if !d.container.Fits(has) {
				continue
			} else if has(deletedField) {
				return errors.New("the container holds a database's changes, whose order a file does not keep; send them through Kafka, or export the table")
			}
			values, err := new(Source).translate(d.kind, row, &message{typed: true})
			if err != nil {
				return err
			}
			return emit(build(d.kind, values, issuedAt))
		}
		var topics []string
		for _, kind := range Kinds {
			topics = append(topics, kind.String())
		}
		last := len(topics) - 1
		return fmt.Errorf("the container's schema is not that of %s or %s", strings.Join(topics[:last], ", "), topics[last])
	})
}
