package output

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"lineabase/internal/avro"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

// ErrForeign says that no processor can have published a result that was read back.
var ErrForeign = errors.New("no processor published it")

// ReadBack visits every result that the readable topics hold now, in any format and released schema.
// It passes over the records that are not results, and warns of them.
func (d *Destination) ReadBack(ctx context.Context, visit func(portfolio.Kind, any) error) error {
	var warnings []string
	for _, t := range d.topics {
		if !d.Reads(t.kind) {
			continue
		}
		ranges, err := d.Client.Offsets(ctx, t.name)
		if err != nil {
			return errors.Join(ErrChanged, err)
		}
		foreign, example := 0, ""
		for p, offsets := range ranges {
			err := d.Client.Read(ctx, p, offsets, func(r *cluster.Record) error {
				result, err := d.decode(ctx, t, r)
				if err == nil {
					err = visit(t.kind, result)
				}
				if !errors.Is(err, ErrForeign) {
					return err
				}
				foreign, example = foreign+1, cmp.Or(example, fmt.Sprintf("partition %d, offset %d: %v", p.Partition, r.Offset, err))
				return nil
			})
			if err != nil {
				return err
			}
		}
		if foreign > 0 {
			warnings = append(warnings, fmt.Sprintf("%s has %d records that are not results; only processors should write there (%s)", t.name, foreign, example))
		}
	}
	d.Warn("foreign results", warnings...)
	return nil
}

// Decode reads a record of a kind's topic. It returns ErrForeign for one that is not a result.
func (d *Destination) Decode(ctx context.Context, kind portfolio.Kind, r *cluster.Record) (any, error) {
	return d.decode(ctx, d.topics[kind.Info().Tag], r)
}

func (d *Destination) decode(ctx context.Context, t *topic, r *cluster.Record) (result any, err error) {
	if result, err = t.decodeOwn(r.Value); errors.Is(err, errOtherFraming) {
		var writer *avro.Schema
		var body []byte
		outage := d.Client.Retry(ctx, "finding the schema of a result in "+t.name, func(ctx context.Context) error {
			if writer, body, err = d.Client.Catalog.Open(ctx, r.Value); errors.Is(err, avro.ErrRegistry) {
				return err
			}
			return nil
		})
		if outage != nil {
			return nil, outage
		} else if err == nil {
			result, err = t.kind.ReadAvro(writer, body)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrForeign, err)
	}
	s := t.kind.Summary(result)
	if code, _ := market.ParseCode(s.Subject); s.Key != string(r.Key) || code == "" || code != s.Subject || s.Slot < 0 || *s.Revision < 0 {
		return nil, fmt.Errorf("%w: its key or its fields are not a result's", ErrForeign)
	}
	return result, nil
}

var errOtherFraming = errors.New("the record names a schema that this node does not write")

// decodeOwn reads a value in JSON, or in a framing that this node writes.
func (t *topic) decodeOwn(value []byte) (any, error) {
	switch about := t.kind.Info(); {
	case !avro.Framed(value):
		result := t.kind.New()
		return result, json.Unmarshal(value, result)
	case t.released != nil && bytes.HasPrefix(value, t.released):
		return t.kind.ReadAvro(about.Released, value[len(t.released):])
	case t.current != nil && bytes.HasPrefix(value, t.current):
		return t.kind.ReadAvro(about.Schema, value[len(t.current):])
	}
	return nil, errOtherFraming
}

// Oldest returns the time of the oldest record that the readable topics hold, or 0 if they hold none.
func (d *Destination) Oldest(ctx context.Context) (oldest market.Instant, err error) {
	for _, t := range d.topics {
		if !d.Reads(t.kind) {
			continue
		}
		ranges, err := d.Client.Offsets(ctx, t.name)
		if err != nil {
			return 0, errors.Join(ErrChanged, err)
		}
		for p, held := range ranges {
			if err == nil && held.Start < held.End {
				err = d.Client.ReadAt(ctx, p, held.Start, func(r *cluster.Record) { oldest = min(cmp.Or(oldest, r.Timestamp), r.Timestamp) })
			}
		}
		if err != nil {
			return 0, err
		}
	}
	return oldest, nil
}
