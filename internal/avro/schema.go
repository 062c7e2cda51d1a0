// Package avro puts plain Go values on either side of goavro, and frames
// records in single-object encoding or in Confluent's. It uses no network.
package avro

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/linkedin/goavro/v2"

	"lineabase/schemas"
)

func init() {
	// goavro allocates whatever count a record claims, by default up to 32 GiB.
	// One damaged record would end the process, and again after each restart.
	goavro.MaxBlockCount = 1 << 20
	goavro.MaxBlockSize = 64 << 20
}

// Schema is a parsed Avro schema.
type Schema struct {
	Text        string
	Fingerprint uint64 // CRC-64-AVRO of the parsing canonical form

	tidied []byte // the text that goavro is given
	codec  *goavro.Codec
	root   *node
}

// Parse reads a schema.
func Parse(text string) (s *Schema, err error) {
	defer func() {
		if p := recover(); p != nil { // no schema may end the process
			s, err = nil, fmt.Errorf("bad Avro schema: %v", p)
		}
	}()
	var tree any
	if err := json.Unmarshal([]byte(text), &tree); err != nil {
		return nil, fmt.Errorf("bad Avro schema: %w", err)
	}
	tidy(tree)
	tidied, err := json.Marshal(tree)
	if err != nil {
		return nil, fmt.Errorf("bad Avro schema: %w", err)
	}
	codec, err := goavro.NewCodec(string(tidied))
	if err != nil {
		return nil, fmt.Errorf("bad Avro schema: %w", err)
	}
	root := names{}.parse(tree, "")
	if _, err := root.measure(map[*node]extent{}); err != nil {
		return nil, fmt.Errorf("unsupported Avro schema: %w", err)
	}
	return &Schema{Text: text, Fingerprint: fingerprint(root), tidied: tidied, codec: codec, root: root}, nil
}

// maxScale is beyond any decimal in use. goavro computes ten to that power for every value.
const maxScale = 1000

// tidy removes from a schema what goavro mishandles and reading does not need. The bytes of a record mean the same afterwards.
func tidy(tree any) {
	switch t := tree.(type) {
	case []any:
		for _, item := range t {
			tidy(item)
		}
	case map[string]any:
		delete(t, "default") // only a reader's defaults matter, and goavro refuses some valid ones
		switch t["logicalType"] {
		case "decimal":
			if t["scale"] == nil {
				t["scale"] = 0.0 // the specification's default; without it goavro panics on a schema's second decimal
			}
			precision, _ := t["precision"].(float64)
			if scale, ok := t["scale"].(float64); !ok || precision < 1 || scale < 0 || scale > min(precision, maxScale) {
				delete(t, "logicalType") // the specification says to ignore a logical type that is not valid
			}
		case "validated-string": // goavro's own, which it keeps in a global map with no lock
			delete(t, "logicalType")
		}
		for _, key := range []string{"type", "fields", "items", "values"} {
			tidy(t[key])
		}
	}
}

// Own returns one of the product's schemas, such as "reading". They are
// embedded, so a failure is a bug and panics.
func Own(name string) *Schema {
	text, err := schemas.Files.ReadFile(name + ".avsc")
	if err != nil {
		panic(err)
	}
	s, err := Parse(string(text))
	if err != nil {
		panic(fmt.Errorf("schema %s: %w", name, err))
	}
	return s
}

// Name returns the full name of the schema's record.
func (s *Schema) Name() string { return s.root.name }

// GoavroFingerprint returns the fingerprint that producers built on goavro send. It may differ from the specification's.
func (s *Schema) GoavroFingerprint() uint64 { return s.codec.Rabin }

// node is one type of a schema that goavro has already validated.
type node struct {
	kind     string // a primitive's name, or record, enum, fixed, array, map, union
	name     string // the full name of a record, enum or fixed
	logical  string
	connect  string // its connect.name, if IsNamed
	scale    int    // of a decimal
	fields   []field
	items    *node // of an array or map
	branches []*node
	symbols  []any
	size     float64
}

type field struct {
	name string
	*node
}

// names holds the named types met so far, by full name.
type names map[string]*node

func (known names) parse(tree any, namespace string) *node {
	switch t := tree.(type) {
	case string:
		for _, name := range []string{t, namespace + "." + t} { // in goavro's order, so that measure sees what goavro will read
			if n, ok := known[name]; ok {
				return n
			}
		}
		return &node{kind: t}
	case []any:
		n := &node{kind: "union"}
		for _, branch := range t {
			n.branches = append(n.branches, known.parse(branch, namespace))
		}
		return n
	case map[string]any:
		return known.parseObject(t, namespace)
	}
	return &node{kind: "null"}
}

func (known names) parseObject(object map[string]any, namespace string) *node {
	n := &node{}
	n.kind, _ = object["type"].(string)
	n.logical, _ = object["logicalType"].(string)
	if name, _ := object["connect.name"].(string); IsNamed(name) && forms[n.kind] >= Int && forms[n.kind] <= String {
		n.connect = name
	}
	if scale, ok := object["scale"].(float64); ok && n.logical == "decimal" {
		n.scale = int(scale)
	}
	switch n.kind {
	case "array":
		n.items = known.parse(object["items"], namespace)
	case "map":
		n.items = known.parse(object["values"], namespace)
	case "record", "enum", "fixed":
		n.name, _ = object["name"].(string)
		if own, ok := object["namespace"].(string); ok {
			namespace = own
		}
		if dot := strings.LastIndexByte(n.name, '.'); dot >= 0 {
			namespace = n.name[:dot]
		} else if namespace != "" {
			n.name = namespace + "." + n.name
		}
		known[n.name] = n
		n.symbols, _ = object["symbols"].([]any)
		n.size, _ = object["size"].(float64)
		list, _ := object["fields"].([]any)
		for _, item := range list {
			f, _ := item.(map[string]any)
			name, _ := f["name"].(string)
			n.fields = append(n.fields, field{name, known.parse(f["type"], namespace)})
		}
	default:
		if n.logical == "" && n.connect == "" {
			return known.parse(object["type"], namespace)
		}
	}
	return n
}

// label is the key under which goavro wraps a value of this type in a union.
func (n *node) label() string {
	switch {
	case n.name != "":
		return n.name
	case n.logical != "":
		return n.kind + "." + n.logical
	default:
		return n.kind
	}
}

// SameLogicalTypes reports whether the fields of two records with one
// fingerprint also mean the same. The fingerprint cannot tell milliseconds from microseconds.
func (s *Schema) SameLogicalTypes(other *Schema) bool {
	same := func(a, b *node) bool { return a.logical == b.logical && a.connect == b.connect }
	return slices.EqualFunc(s.root.fields, other.root.fields, func(a, b field) bool {
		return same(a.node, b.node) && slices.EqualFunc(a.branches, b.branches, same)
	})
}

// Contradicts reports whether s has a logical type where other, of the same fingerprint, has another or none.
func (s *Schema) Contradicts(other *Schema) bool { return s.root.contradicts(other.root) }

func (n *node) contradicts(other *node) bool {
	agrees := func(a, b *node) bool { return !a.contradicts(b) }
	return n.logical != "" && n.logical != other.logical || n.connect != "" && n.connect != other.connect ||
		!slices.EqualFunc(n.children(), other.children(), agrees)
}
