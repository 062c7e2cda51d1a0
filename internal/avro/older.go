package avro

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"

	"lineabase/internal/wire"
	"lineabase/schemas"
)

var firstRelease = sync.OnceValue(func() map[string]*Schema {
	byName := map[string]*Schema{}
	paths, _ := fs.Glob(schemas.Files, "released/1/*.avsc") // the pattern is valid
	for _, path := range paths {
		s := Own(strings.TrimSuffix(path, ".avsc"))
		byName[s.Name()] = s
	}
	return byName
})

// FirstRelease returns the first release's version of one of the product's
// schemas. It returns s itself if that release had none, or had the same fields.
func FirstRelease(s *Schema) *Schema {
	if old := firstRelease()[s.Name()]; old != nil && old.Fingerprint != s.Fingerprint {
		return old
	}
	return s
}

// OlderEncoder writes values in an older version of their schema, which lacks some of their fields.
type OlderEncoder[T any] struct {
	Encoder[T]
	uses usage
}

// usage reports whether a value has something that the older schema cannot hold. It is nil if no value can.
type usage func(reflect.Value) bool

// NewOlderEncoder returns an encoder for older. T must fit current, as NewEncoder checks.
func NewOlderEncoder[T any](current, older *Schema) (e OlderEncoder[T], err error) {
	if e.Encoder, err = newEncoder[T](older, compiler{lenient: true}); err != nil {
		return e, err
	}
	e.uses, err = defaultsOf(current).usage(current.root, older.root, reflect.TypeFor[T]())
	return e, err
}

// Fits reports whether every field that Append leaves out has its default, so that a reader loses nothing.
func (e OlderEncoder[T]) Fits(v *T) bool { return e.uses == nil || !e.uses(reflect.ValueOf(v).Elem()) }

// fieldDefaults holds a schema's defaults, by the last part of the record's name and the field's name.
type fieldDefaults map[[2]string]any

func defaultsOf(s *Schema) fieldDefaults {
	var tree any
	_ = json.Unmarshal([]byte(s.Text), &tree) // Parse has read it
	d := fieldDefaults{}
	d.gather(tree)
	return d
}

func shortName(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

func (d fieldDefaults) gather(tree any) {
	switch t := tree.(type) {
	case []any:
		for _, item := range t {
			d.gather(item)
		}
	case map[string]any:
		fields, _ := t["fields"].([]any)
		for _, item := range fields {
			f, _ := item.(map[string]any)
			if value, ok := f["default"]; ok {
				d[[2]string{shortName(fmt.Sprint(t["name"])), fmt.Sprint(f["name"])}] = value
			}
		}
		d.gather([]any{t["type"], t["fields"], t["items"]})
	}
}

func (d fieldDefaults) usage(current, older *node, t reflect.Type) (usage, error) {
	switch current.kind {
	case "record":
		return d.recordUsage(current, older, t)
	case "union":
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		uses, err := d.usage(current.branches[1], older.branches[1], t)
		if uses == nil {
			return nil, err
		}
		return func(v reflect.Value) bool { return !v.IsZero() && uses(reflect.Indirect(v)) }, nil
	case "array":
		uses, err := d.usage(current.items, older.items, t.Elem())
		if uses == nil {
			return nil, err
		}
		return func(v reflect.Value) bool {
			for i := range v.Len() {
				if uses(v.Index(i)) {
					return true
				}
			}
			return false
		}, nil
	}
	return nil, nil
}

func (d fieldDefaults) recordUsage(current, older *node, t reflect.Type) (usage, error) {
	var all []usage
	indexes := jsonFields(t)
	for _, f := range current.fields {
		var uses usage
		var err error
		i := indexes[f.name]
		if at := slices.IndexFunc(older.fields, func(o field) bool { return o.name == f.name }); at >= 0 {
			uses, err = d.usage(f.node, older.fields[at].node, t.Field(i).Type)
		} else {
			uses, err = d.differsFromDefault(current, f, t.Field(i).Type)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		if uses != nil {
			all = append(all, func(v reflect.Value) bool { return uses(v.Field(i)) })
		}
	}
	if all == nil {
		return nil, nil
	}
	return func(v reflect.Value) bool {
		return slices.ContainsFunc(all, func(uses usage) bool { return uses(v) })
	}, nil
}

// encoded returns a field's default in Avro's binary encoding.
func (d fieldDefaults) encoded(record *node, f field) (encoded []byte, err error) {
	value, ok := d[[2]string{shortName(record.name), f.name}]
	switch v := value.(type) {
	case nil:
		encoded = []byte{0}
	case []any:
		encoded, ok = []byte{0}, len(v) == 0
	case bool:
		encoded = wire.Bool(nil, v)
	case string:
		encoded = append(wire.Int(nil, len(v)), v...)
	case float64:
		if encoded = wire.Int(nil, int64(v)); f.kind == "double" {
			encoded = binary.LittleEndian.AppendUint64(nil, math.Float64bits(v))
		}
	default:
		ok = false
	}
	if !ok {
		return nil, fmt.Errorf("a new field needs a default that is null, [] or a plain value")
	}
	return encoded, nil
}

func (d fieldDefaults) differsFromDefault(record *node, f field, t reflect.Type) (usage, error) {
	encoded, err := d.encoded(record, f)
	if err != nil {
		return nil, err
	}
	write, err := compiler{}.compile(f.node, t)
	return func(v reflect.Value) bool { return !bytes.Equal(write(nil, v), encoded) }, err
}
