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

// Catalog finds the schema that a framed record was written with, and returns it with the record's body.
type Catalog interface {
	Open(ctx context.Context, value []byte) (*avro.Schema, []byte, error)
}

// Decoder turns the values of Kafka records into events. It is not safe for concurrent use.
type Decoder struct {
	catalog Catalog
	fast    fastDecoder
}

// NewDecoder returns a Decoder that finds writers' schemas in catalog.
func NewDecoder(catalog Catalog) *Decoder { return &Decoder{catalog: catalog} }

// Decode reads and checks one record of a topic of the given kind: Avro in
// either framing, or plain JSON. stamp, the record's timestamp, stands in for a
// missing issued_at. The event is valid until the next call.
//
// The error is an *Invalid if the record is at fault. Any other is worth a retry.
func (d *Decoder) Decode(ctx context.Context, kind Kind, value []byte, stamp, now market.Instant) (Event, error) {
	stamp = max(stamp, 0) // Kafka's "no timestamp" is −1
	e := d.fast.decode(kind, value, stamp)
	if e == nil {
		values, err := d.fields(ctx, kind, value)
		if errors.Is(err, avro.ErrRegistry) {
			return nil, err
		} else if err != nil {
			return nil, &Invalid{Cause: Undecodable, Err: err}
		}
		if e, err = build(kind, values, stamp); err != nil {
			if bad, ok := errors.AsType[*Invalid](err); ok && bad.Evidence != nil && Check(bad.Evidence, now) != nil {
				bad.Evidence = nil
			}
			return nil, err
		}
	}
	if err := Check(e, now); err != nil {
		return nil, err
	}
	return e, nil
}

func (d *Decoder) fields(ctx context.Context, kind Kind, value []byte) (map[string]any, error) {
	if len(value) == 0 {
		return nil, errors.New("the record is empty; a tombstone deletes nothing, so send a new statement or set cancelled")
	}
	if !avro.Framed(value) {
		return jsonFields(value)
	}
	schema, body, err := d.catalog.Open(ctx, value)
	if err != nil {
		return nil, err
	}
	for _, other := range Kinds {
		if other != kind && schema.Name() == other.Schema().Name() {
			return nil, fmt.Errorf("a %s belongs in the %s topic, not in %s", schema.Name(), other, kind)
		}
	}
	for _, own := range []*avro.Schema{kind.Schema(), declared[kind].oldest} {
		if schema.Fingerprint == own.Fingerprint && schema.SameLogicalTypes(own) {
			d.fast.learn(kind, value[:len(value)-len(body)], own == kind.Schema())
		}
	}
	record, err := schema.Decode(body)
	return avroFields(record), err
}

func avroFields(record avro.Record) map[string]any {
	values := make(map[string]any, len(record))
	for _, f := range record {
		values[f.Name] = f.Value
		if text, ok := f.Value.([]byte); ok { // Avro promotes bytes to a string
			values[f.Name] = string(text)
		}
	}
	return values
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
		values := avroFields(record)
		has := func(name string) bool {
			_, ok := values[name]
			return ok
		}
		for _, d := range table {
			if d.container.Fits(has) {
				return emit(build(d.kind, values, issuedAt))
			}
		}
		var topics []string
		for _, kind := range Kinds {
			topics = append(topics, kind.String())
		}
		last := len(topics) - 1
		return fmt.Errorf("the container's schema is not that of %s or %s", strings.Join(topics[:last], ", "), topics[last])
	})
}
