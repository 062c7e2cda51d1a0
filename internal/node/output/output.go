// Package output writes results to the output topics, reads them back, and notices when a topic loses them.
package output

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
)

// Format is the encoding of the output topics.
type Format string

// The formats.
const (
	Avro Format = "avro"
	JSON Format = "json"
)

// Config is what stays the same while a node runs.
type Config struct {
	Client *cluster.Client
	Layout cluster.Layout
	Format Format
	// Pinned writes every result in the first release's schemas, without the newer fields.
	Pinned bool
	// Warn replaces the node's standing warnings about a subject.
	Warn    func(subject string, texts ...string)
	Witness *Witness

	framings map[string]framing // by topic; kept, so that a rebalance does not need the registry
}

// Destination is the output topics as one generation found them. Every Sink of the node shares it.
type Destination struct {
	*Config
	topics []*topic // in the order of portfolio.Kinds
}

type topic struct {
	framing
	name       string
	kind       portfolio.Kind
	partitions int
	readable   bool
	off        atomic.Bool
}

// framing is the bytes before an Avro record in the current schema, and in the released one. Nil means that the schema is not used.
type framing struct{ current, released []byte }

// Prepare creates the missing topics and, for Avro with a registry, registers their schemas.
// It turns off a kind that the first release lacked, if its topic cannot be used.
func (c *Config) Prepare(ctx context.Context) (*Destination, error) {
	if c.Format != Avro && c.Format != JSON {
		return nil, fmt.Errorf("unknown output format %q: want avro or json", c.Format)
	}
	d := &Destination{Config: c}
	var required []string
	for i, name := range c.Client.Outputs() {
		if d.topics = append(d.topics, &topic{name: name, kind: portfolio.Kinds[i]}); !d.topics[i].optional() {
			required = append(required, name)
		}
	}
	counts, err := c.Client.EnsureTopics(ctx, c.Layout, required...)
	if err != nil {
		return nil, err
	}
	var unreadable []string
	for _, t := range d.topics {
		t.partitions = counts[t.name]
		switch err := d.prepare(ctx, t); {
		case err != nil && (!t.optional() || ctx.Err() != nil):
			return nil, err
		case err != nil:
			d.turnOff(t, err)
		case !t.readable:
			unreadable = append(unreadable, t.name)
		}
	}
	var warnings []string
	if len(unreadable) > 0 {
		warnings = []string{"results are not checked against the topics after a rebuild, so a wrong one can stay there: the processors may not Read " +
			strings.Join(unreadable, ", ") + "; see docs/connecting.md"}
	}
	c.Warn("reading back", warnings...)
	return d, nil
}

func (t *topic) optional() bool { return t.kind.Info().Since > 1 }

func (d *Destination) turnOff(t *topic, why error) {
	t.off.Store(true)
	d.Witness.forget(t.name)
	d.Warn(t.name, fmt.Sprintf("nothing is published to %s until this is mended and the nodes rebalance or restart: %v", t.name, why))
}

func (d *Destination) prepare(ctx context.Context, t *topic) (err error) {
	if t.optional() {
		counts, err := d.Client.EnsureTopics(ctx, d.Layout, t.name)
		if t.partitions = counts[t.name]; err != nil {
			return err
		} else if t.partitions == 0 {
			return errors.New("the topic is missing or forbidden")
		}
	}
	if t.framing, err = d.framing(ctx, t); err != nil {
		return err
	}
	err = d.Client.ReadAt(ctx, cluster.Partitioned{Topic: t.name}, 0, func(*cluster.Record) {})
	if t.readable = !cluster.Denied(err); err != nil && t.readable && !errors.Is(err, cluster.ErrOutOfRange) {
		return err
	}
	d.Warn(t.name, d.doubts(ctx, t)...)
	return nil
}

// framing does with one schema if the registry refuses the other, as it does to a user who may only read.
func (d *Destination) framing(ctx context.Context, t *topic) (f framing, err error) {
	f, known := d.framings[t.name]
	if known || d.Format != Avro {
		return f, nil
	}
	about := t.kind.Info()
	f.released, err = d.Client.Header(ctx, t.name, about.Released)
	if !d.Pinned && about.Released != about.Schema && ctx.Err() == nil {
		var refusal error
		if f.current, refusal = d.Client.Header(ctx, t.name, about.Schema); refusal == nil {
			err = nil
		} else if err == nil {
			d.Warn("schema of "+t.name, fmt.Sprintf("the results in %s lack their newer fields until the current schema is registered and the node restarts: %v", t.name, refusal))
		}
	}
	if err != nil || ctx.Err() != nil {
		return f, errors.Join(err, ctx.Err())
	}
	if d.framings == nil {
		d.framings = map[string]framing{}
	}
	d.framings[t.name] = f
	return f, nil
}

// doubts warns of a topic that deletes results, as does one that a broker created by itself.
// The right to read a topic's settings is not among those required, so a refusal is no warning.
func (d *Destination) doubts(ctx context.Context, t *topic) []string {
	settings, _, err := d.Client.Settings(ctx, t.name)
	if err != nil || settings["cleanup.policy"] == "compact" {
		return nil
	}
	want := "retention.ms=-1 and retention.bytes=-1"
	if t.kind.Info().Compacted {
		want = "cleanup.policy=compact and min.compaction.lag.ms=604800000"
	}
	for _, name := range []string{"retention.ms", "retention.bytes"} {
		if value := settings[name]; !strings.HasPrefix(value, "-") {
			return []string{fmt.Sprintf("%s has %s=%s, so the broker will delete results that still stand; set %s", t.name, name, value, want)}
		}
	}
	return nil
}

// InUse returns the topics of the kinds that are not turned off.
func (d *Destination) InUse() (names []string) {
	for _, t := range d.topics {
		if !t.off.Load() {
			names = append(names, t.name)
		}
	}
	return names
}

// Reads reports whether a kind's topic can be read back.
func (d *Destination) Reads(kind portfolio.Kind) bool {
	t := d.topics[kind.Info().Tag]
	return t.readable && !t.off.Load()
}
