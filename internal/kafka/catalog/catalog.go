// Package catalog finds the Avro schema that a Kafka record was written with,
// by its fingerprint or in a Confluent schema registry.
package catalog

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"lineabase/internal/avro"
	"lineabase/schemas"
)

const (
	// unknownIDTTL spares the registry a request for each of a run of bad records.
	unknownIDTTL = time.Second
	// defaultGrace is how long the registry must keep denying an id before its records are rejected. A follower
	// denies an id that was just registered.
	defaultGrace = 3 * time.Second
	// Garbage can name a new id in every record. So after maxGraces ids have been given up within a minute, the
	// next ones get minDenials requests and no more time.
	maxGraces    = 3
	minDenials   = 2
	maxCachedIDs = 10_000
)

// Catalog finds the schema that a record was written with. It is safe for concurrent use.
type Catalog struct {
	byFingerprint map[uint64]*avro.Schema
	registry      *sr.Client

	mu       sync.Mutex
	byID     map[uint32]lookup
	doubts   map[uint32]doubt
	grace    time.Duration
	givenUp  [maxGraces]time.Time // when the last ids were given up, oldest first
	servedID atomic.Int64         // an id that the registry has given us
}

// doubt is a run of answers that deny an id.
type doubt struct {
	since, last time.Time
	denials     int
	givenUp     bool
}

type lookup struct {
	schema *avro.Schema
	err    error
	at     time.Time
}

// New knows the product's schemas of this and earlier releases, those in
// the .avsc files of extra (which may be nil), and those of the registry (which may be nil).
func New(extra fs.FS, registry *sr.Client) (*Catalog, error) {
	c := &Catalog{byFingerprint: map[uint64]*avro.Schema{}, registry: registry, byID: map[uint32]lookup{}, doubts: map[uint32]doubt{}, grace: defaultGrace}
	err := errors.Join(c.addFiles(schemas.Files, "*.avsc"), c.addFiles(schemas.Files, "released/*/*.avsc"))
	if err == nil && extra != nil {
		err = c.addFiles(extra, "*.avsc")
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Catalog) addFiles(dir fs.FS, pattern string) error {
	paths, err := fs.Glob(dir, pattern)
	if err != nil || len(paths) == 0 {
		return errors.Join(errors.New("there is no .avsc file there"), err)
	}
	for _, path := range paths {
		text, err := fs.ReadFile(dir, path)
		if err != nil {
			return err
		}
		s, err := avro.Parse(string(text))
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		known, ok := c.byFingerprint[s.Fingerprint]
		if !ok {
			known = s
		} else if s.Contradicts(known) {
			return fmt.Errorf("%s differs from another %s only in logical types, which a fingerprint cannot tell apart; give its record another name", path, s.Name())
		}
		c.byFingerprint[s.Fingerprint] = known
		c.byFingerprint[s.GoavroFingerprint()] = known // what producers that use goavro send
	}
	return nil
}

// Open splits a framed record into its writer's schema and its body. If the body is JSON, it comes with avro.ErrJSON.
func (c *Catalog) Open(ctx context.Context, value []byte) (*avro.Schema, []byte, error) {
	id, registered, body, err := avro.Unframe(value)
	if err != nil {
		return nil, nil, err
	}
	if registered && c.registry == nil && bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) && json.Valid(body) {
		return nil, body, fmt.Errorf("the record is %w", avro.ErrJSON) // which needs no schema
	} else if registered {
		s, err := c.resolve(ctx, uint32(id))
		return s, body, err
	}
	if s, ok := c.byFingerprint[id]; ok {
		return s, body, nil
	}
	return nil, nil, fmt.Errorf("no schema has the fingerprint %016x; add the writer's to --writer-schemas", id)
}

func (c *Catalog) resolve(ctx context.Context, id uint32) (*avro.Schema, error) {
	if c.registry == nil {
		return nil, fmt.Errorf("the record names schema id %d in Confluent framing, but no --schema-registry is set", id)
	}
	if id == 0 || id > math.MaxInt32 { // no registry gives these, and some answer with an error that looks like an outage
		return nil, fmt.Errorf("the schema registry has no schema %d", id)
	}
	c.mu.Lock() // not held during the request, so that an outage does not hold up the ids already known
	known, ok := c.byID[id]
	c.mu.Unlock()
	if ok && (known.err == nil || time.Since(known.at) < unknownIDTTL) {
		return known.schema, known.err
	}
	found, err := c.ask(ctx, id)
	if err != nil {
		denial := c.denial(ctx, id, err)
		if denial == nil {
			return nil, fmt.Errorf("%w: looking up schema %d: %w", avro.ErrRegistry, id, outage(err))
		} else if !c.lasts(id) {
			return nil, fmt.Errorf("%w: %w", avro.ErrRegistry, denial)
		}
		found.err = denial
	}
	found.at = time.Now()
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.byID) >= maxCachedIDs {
		clear(c.byID)
	}
	c.byID[id] = found
	return found.schema, found.err
}

// ask returns the registry's failure as an error, and a fault of the schema itself in the lookup.
func (c *Catalog) ask(ctx context.Context, id uint32) (found lookup, err error) {
	remote, err := c.registry.SchemaByID(ctx, int(id))
	if err != nil {
		return found, err
	}
	if remote.Type == sr.TypeJSON {
		return lookup{err: fmt.Errorf("schema %d is %w", id, avro.ErrJSON)}, nil
	} else if remote.Type != sr.TypeAvro {
		return lookup{err: fmt.Errorf("schema %d is %s, not Avro", id, remote.Type)}, nil
	}
	referred := definitions{}
	if err := referred.fetch(ctx, c.registry, remote.References); err != nil {
		return found, err
	}
	c.servedID.Store(int64(id))
	found.schema, found.err = avro.Parse(referred.expand(remote.Schema))
	return found, nil
}

// denial returns why the registry will not give this one schema, or nil if its failure is not about the schema.
// Redpanda's answers 403 for an id that it lacks. That is about the id only if the registry serves us otherwise.
func (c *Catalog) denial(ctx context.Context, id uint32, failure error) error {
	switch {
	case isUnknown(failure) && errors.Is(failure, errReference):
		return fmt.Errorf("schema %d: %s", id, failure.Error())
	case isUnknown(failure):
		return fmt.Errorf("the schema registry has no schema %d", id)
	case isForbidden(failure) && c.servesUs(ctx):
		return fmt.Errorf("the schema registry answers 403 for schema %d: it has no such schema, or this user may not read it", id)
	}
	return nil
}

func (c *Catalog) servesUs(ctx context.Context) bool {
	if served := c.servedID.Load(); served > 0 {
		_, err := c.registry.SchemaByID(ctx, int(served))
		return err == nil
	}
	_, err := c.registry.Subjects(ctx)
	return err == nil
}

// outage hides the type of a 403, which callers take for a wrong password. Ending the node would not mend it.
func outage(failure error) error {
	if isForbidden(failure) {
		return fmt.Errorf("access denied (403); check the rights of --schema-registry-user: %s", failure.Error())
	}
	return failure
}

// lasts notes a denial of id, and reports whether the denials have lasted long enough to be believed.
func (c *Catalog) lasts(id uint32) bool {
	const memory = time.Minute
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.doubts) >= maxCachedIDs {
		clear(c.doubts)
	}
	d, now := c.doubts[id], time.Now()
	if now.Sub(d.last) > memory {
		d = doubt{since: now}
	}
	d.last, d.denials = now, d.denials+1
	flooded := now.Sub(c.givenUp[0]) < memory
	if !d.givenUp && d.denials >= minDenials && (flooded || now.Sub(d.since) >= c.grace) {
		d.givenUp = true
		copy(c.givenUp[:], append(c.givenUp[1:], now))
	}
	c.doubts[id] = d
	return d.givenUp
}

func isForbidden(err error) bool {
	var refusal *sr.ResponseError
	return errors.As(err, &refusal) && refusal.StatusCode == http.StatusForbidden
}

// isUnknown reports whether the registry itself says that it has no such schema. A bare 404 may come from a proxy or a wrong URL.
func isUnknown(err error) bool {
	var refusal *sr.ResponseError
	return errors.As(err, &refusal) && refusal.StatusCode == http.StatusNotFound &&
		slices.Contains([]int{sr.ErrSchemaNotFound.Code, sr.ErrSubjectNotFound.Code, sr.ErrVersionNotFound.Code}, refusal.ErrorCode)
}

// Header returns the bytes that precede a record of schema s in topic. With a
// registry it finds s under the subject "<topic>-value", and registers it only if
// it is not there, so that a user who may only read can use schemas registered beforehand.
func (c *Catalog) Header(ctx context.Context, topic string, s *avro.Schema) ([]byte, error) {
	if c.registry == nil {
		return s.SingleObjectHeader(), nil
	}
	subject, schema := topic+"-value", sr.Schema{Schema: s.Text}
	found, err := c.registry.LookupSchema(ctx, subject, schema)
	if refusal := new(sr.ResponseError); errors.As(err, &refusal) && refusal.StatusCode == http.StatusNotFound {
		found.ID, err = c.registry.RegisterSchema(ctx, subject, schema, -1, -1)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: subject %s: %w", avro.ErrRegistry, subject, err)
	}
	c.servedID.Store(int64(found.ID))
	return avro.ConfluentHeader(found.ID), nil
}
