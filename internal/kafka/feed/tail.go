package feed

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"lineabase/internal/avro"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/lang"
	"lineabase/internal/portfolio"
)

// TailOptions says which records Tail gives.
type TailOptions struct {
	Follow bool // go on with new records until the context ends
	Latest bool // only the highest revision of each key
	// Language is that of the rejects' causes, which the topic holds in English.
	Language lang.Language
}

// Tail calls emit with each record of a topic as one line of JSON, without the
// line's end. topic is a name such as "baselines", with or without the prefix.
func Tail(ctx context.Context, c *cluster.Client, topic string, o TailOptions, emit func(jsonLine []byte) error) error {
	name := strings.TrimPrefix(topic, c.Topic(""))
	results := portfolio.Topics()
	switch isResult := slices.Contains(results, name); {
	case !isResult && name != cluster.Rejects && !slices.Contains(c.Inputs(), c.Topic(name)):
		return fmt.Errorf("unknown topic %q: want %s, rejects or an input topic, under the --topic-prefix %q", topic, strings.Join(results, ", "), c.Group())
	case o.Latest && !isResult:
		return fmt.Errorf("the records of %s have no revisions to choose the latest from", c.Topic(name))
	}
	ranges, err := c.Offsets(ctx, c.Topic(name))
	if err != nil {
		return err
	}
	t := &tail{client: c, language: o.Language, rejects: name == cluster.Rejects, input: slices.Contains(c.Inputs(), c.Topic(name)), emit: emit}
	if o.Latest {
		t.revisions, t.held = map[string]int64{}, map[string][]byte{}
	}
	for partition := range len(ranges) {
		p := cluster.Partitioned{Topic: c.Topic(name), Partition: partition}
		if err := c.Read(ctx, p, ranges[p], t.visitor(ctx, p)); err != nil {
			return err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(t.held)) {
		if err := emit(t.held[key]); err != nil {
			return err
		}
	}
	if t.held = nil; !o.Follow {
		return nil
	}
	return t.follow(ctx, ranges)
}

type tail struct {
	language  lang.Language
	client    *cluster.Client
	rejects   bool
	input     bool // bad records are to be expected, and must not hide those after them
	emit      func([]byte) error
	revisions map[string]int64  // the highest seen for each key, if only those are wanted
	held      map[string][]byte // their lines, until the topic's present end is reached
}

func (t *tail) follow(parent context.Context, ranges map[cluster.Partitioned]cluster.Offsets) error {
	group, ctx := errgroup.WithContext(parent)
	chunks := make(chan *cluster.Chunk)
	for p, offsets := range ranges {
		group.Go(func() error {
			_, err := t.client.Stream(ctx, p, offsets.End, chunks)
			return err
		})
	}
	group.Go(func() error {
		for {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case chunk := <-chunks:
				if err := chunk.Each(t.visitor(ctx, chunk.Partitioned)); err != nil {
					return err
				}
				chunk.Release()
			}
		}
	})
	if err := group.Wait(); !errors.Is(err, parent.Err()) {
		return err
	}
	return nil
}

func (t *tail) visitor(ctx context.Context, p cluster.Partitioned) func(*cluster.Record) error {
	return func(r *cluster.Record) error {
		line, err := t.text(ctx, r)
		if err != nil && t.input && ctx.Err() == nil && !errors.Is(err, avro.ErrRegistry) {
			line, err = json.Marshal(undecodable{err.Error(), p.Partition, r.Offset, r.Value})
		}
		if err != nil {
			return fmt.Errorf("%s, offset %d: %w", p, r.Offset, err)
		}
		if t.revisions == nil {
			return t.emit(line)
		}
		var result struct{ Revision int64 }
		if err := json.Unmarshal(line, &result); err != nil {
			return fmt.Errorf("%s, offset %d: %w", p, r.Offset, err)
		}
		key := string(r.Key)
		if highest, seen := t.revisions[key]; seen && highest >= result.Revision {
			return nil
		}
		t.revisions[key] = result.Revision
		if t.held == nil {
			return t.emit(line)
		}
		t.held[key] = line
		return nil
	}
}

func (t *tail) text(ctx context.Context, r *cluster.Record) ([]byte, error) {
	if t.rejects {
		reject := ReadReject(r)
		reject.Cause = t.language.Text(reject.Cause)
		return json.Marshal(reject)
	}
	if !avro.Framed(r.Value) {
		return oneLine(r.Value)
	}
	schema, body, err := t.client.Catalog.Open(ctx, r.Value)
	if errors.Is(err, avro.ErrRegistry) {
		outage := t.client.Retry(ctx, "finding the schema", func(ctx context.Context) error {
			if schema, body, err = t.client.Catalog.Open(ctx, r.Value); errors.Is(err, avro.ErrRegistry) {
				return err
			}
			return nil
		})
		err = cmp.Or(outage, err)
	}
	if errors.Is(err, avro.ErrJSON) {
		return oneLine(body)
	}
	if err != nil {
		return nil, err
	}
	record, err := schema.Decode(body)
	if err != nil {
		return nil, err
	}
	return json.Marshal(record)
}

// undecodable stands for a record of an input topic that is neither Avro nor JSON.
type undecodable struct {
	Cause     string `json:"undecodable"`
	Partition int    `json:"partition"`
	Offset    int64  `json:"offset"`
	Value     []byte `json:"value_base64"`
}

// Reject is a record of the rejects topic, as text.
type Reject struct {
	Cause       string      `json:"cause"`
	Class       string      `json:"class"`
	Topic       string      `json:"topic"`
	Partition   json.Number `json:"partition"`
	Offset      json.Number `json:"offset"`
	RejectedAt  string      `json:"rejected_at"`
	Truncated   bool        `json:"truncated,omitempty"`
	Key         string      `json:"key,omitempty"`
	Value       string      `json:"value,omitempty"`
	ValueBase64 []byte      `json:"value_base64,omitempty"` // in place of Value, when that is not text
}

// ReadReject copies a record of the rejects topic.
func ReadReject(r *cluster.Record) Reject {
	headers := map[string]string{}
	for _, h := range r.Headers() {
		headers[h.Key] = string(h.Value)
	}
	reject := Reject{
		Cause: headers["cause"], Class: headers["class"], Topic: headers["topic"],
		Partition: json.Number(headers["partition"]), Offset: json.Number(headers["offset"]),
		RejectedAt: r.Timestamp.String(), Truncated: headers["truncated"] != "", Key: string(r.Key),
	}
	if utf8.Valid(r.Value) && !avro.Framed(r.Value) {
		reject.Value = string(r.Value)
	} else {
		reject.ValueBase64 = bytes.Clone(r.Value)
	}
	return reject
}

func oneLine(text []byte) ([]byte, error) {
	var line bytes.Buffer
	err := json.Compact(&line, text)
	return line.Bytes(), err
}
