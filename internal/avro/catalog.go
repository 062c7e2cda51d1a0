package avro

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"lineabase/schemas"
)

// The two framings: a marker, then what names the writer's schema.
const (
	singleObjectMarker = "\xc3\x01" // then the fingerprint, 8 bytes little-endian
	singleObjectHeader = 10
	confluentMarker    = 0 // then the registry's id, 4 bytes big-endian
	confluentHeader    = 5

	// unknownIDTTL spares the registry a request for each of a run of bad records.
	unknownIDTTL = 5 * time.Second
	maxCachedIDs = 10_000
)

// ErrRegistry marks a failure of the schema registry. The record may be good, so wait and try again.
var ErrRegistry = errors.New("schema registry")

// Framed reports whether value starts as either framing does. JSON never does.
func Framed(value []byte) bool {
	return len(value) > 0 && (value[0] == singleObjectMarker[0] || value[0] == confluentMarker)
}

// SingleObjectHeader returns the bytes that precede a record of this schema in single-object encoding.
func (s *Schema) SingleObjectHeader() []byte {
	return binary.LittleEndian.AppendUint64([]byte(singleObjectMarker), s.Fingerprint)
}

// Catalog finds the schema that a record was written with. It is safe for concurrent use.
type Catalog struct {
	byFingerprint map[uint64]*Schema
	registry      *sr.Client

	mu   sync.Mutex
	byID map[uint32]lookup
}

type lookup struct {
	schema *Schema
	err    error
	at     time.Time
}

// NewCatalog knows the product's schemas of this and earlier releases, those in
// the .avsc files of extra (which may be nil), and those of the registry (which may be nil).
func NewCatalog(extra fs.FS, registry *sr.Client) (*Catalog, error) {
	c := &Catalog{byFingerprint: map[uint64]*Schema{}, registry: registry, byID: map[uint32]lookup{}}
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
		s, err := Parse(string(text))
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		known, ok := c.byFingerprint[s.Fingerprint]
		if !ok {
			known = s
		} else if s.root.contradicts(known.root) {
			return fmt.Errorf("%s differs from another %s only in logical types, which a fingerprint cannot tell apart; give its record another name", path, s.Name())
		}
		c.byFingerprint[s.Fingerprint] = known
		c.byFingerprint[s.codec.Rabin] = known // what producers that use goavro send
	}
	return nil
}

// Open splits a framed record into its writer's schema and its body.
func (c *Catalog) Open(ctx context.Context, value []byte) (*Schema, []byte, error) {
	switch {
	case len(value) >= singleObjectHeader && string(value[:2]) == singleObjectMarker:
		id := binary.LittleEndian.Uint64(value[2:])
		if s, ok := c.byFingerprint[id]; ok {
			return s, value[singleObjectHeader:], nil
		}
		return nil, nil, fmt.Errorf("no schema has the fingerprint %016x; add the writer's to --writer-schemas", id)
	case len(value) >= confluentHeader && value[0] == confluentMarker:
		s, err := c.resolve(ctx, binary.BigEndian.Uint32(value[1:]))
		return s, value[confluentHeader:], err
	}
	return nil, nil, errors.New("neither Avro single-object encoding nor Confluent framing")
}

func (c *Catalog) resolve(ctx context.Context, id uint32) (*Schema, error) {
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
		return nil, fmt.Errorf("%w: looking up schema %d: %w", ErrRegistry, id, err)
	case remote.Type != sr.TypeAvro:
		found.err = fmt.Errorf("schema %d is %s, not Avro", id, remote.Type)
	default:
		referred := definitions{}
		if err := referred.fetch(ctx, c.registry, remote.References); isUnknown(err) {
			found.err = fmt.Errorf("schema %d: %w", id, err)
		} else if err != nil {
			return nil, fmt.Errorf("%w: looking up schema %d: %w", ErrRegistry, id, err)
		} else {
			found.schema, found.err = Parse(referred.expand(remote.Schema))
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
func (c *Catalog) Header(ctx context.Context, topic string, s *Schema) ([]byte, error) {
	if c.registry == nil {
		return s.SingleObjectHeader(), nil
	}
	subject, schema := topic+"-value", sr.Schema{Schema: s.Text}
	found, err := c.registry.LookupSchema(ctx, subject, schema)
	if refusal := new(sr.ResponseError); errors.As(err, &refusal) && refusal.StatusCode == http.StatusNotFound {
		found.ID, err = c.registry.RegisterSchema(ctx, subject, schema, -1, -1)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: subject %s: %w", ErrRegistry, subject, err)
	}
	return binary.BigEndian.AppendUint32([]byte{confluentMarker}, uint32(found.ID)), nil
}
