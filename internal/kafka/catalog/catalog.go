// Package catalog finds the Avro schema that a Kafka record was written with,
// by its fingerprint or in a Confluent schema registry.
package catalog

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"lineabase/internal/avro"
	"lineabase/schemas"
)

const (
	// unknownIDTTL spares the registry a request for each of a run of bad records.
	unknownIDTTL = 5 * time.Second
	maxCachedIDs = 10_000
)

// Catalog finds the schema that a record was written with. It is safe for concurrent use.
type Catalog struct {
	byFingerprint map[uint64]*avro.Schema
	registry      *sr.Client

	mu   sync.Mutex
	byID map[uint32]lookup
}

type lookup struct {
	schema *avro.Schema
	err    error
	at     time.Time
}

// New knows the product's schemas of this and earlier releases, those in
// the .avsc files of extra (which may be nil), and those of the registry (which may be nil).
func New(extra fs.FS, registry *sr.Client) (*Catalog, error) {
	c := &Catalog{byFingerprint: map[uint64]*avro.Schema{}, registry: registry, byID: map[uint32]lookup{}}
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

// Open splits a framed record into its writer's schema and its body.
func (c *Catalog) Open(ctx context.Context, value []byte) (*avro.Schema, []byte, error) {
	id, registered, body, err := avro.Unframe(value)
	if err != nil {
		return nil, nil, err
	}
	if registered {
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
	found := lookup{at: time.Now()}
	switch remote, err := c.registry.SchemaByID(ctx, int(id)); {
	case isUnknown(err):
		found.err = fmt.Errorf("the schema registry has no schema %d", id)
	case err != nil:
		return nil, fmt.Errorf("%w: looking up schema %d: %w", avro.ErrRegistry, id, err)
	case remote.Type != sr.TypeAvro:
		found.err = fmt.Errorf("schema %d is %s, not Avro", id, remote.Type)
	default:
		referred := definitions{}
		if err := referred.fetch(ctx, c.registry, remote.References); isUnknown(err) {
			found.err = fmt.Errorf("schema %d: %w", id, err)
		} else if err != nil {
			return nil, fmt.Errorf("%w: looking up schema %d: %w", avro.ErrRegistry, id, err)
		} else {
			found.schema, found.err = avro.Parse(referred.expand(remote.Schema))
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.byID) >= maxCachedIDs {
		clear(c.byID)
	}
	c.byID[id] = found
	return found.schema, found.err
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
	return avro.ConfluentHeader(found.ID), nil
}
