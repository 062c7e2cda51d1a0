package avro

import (
	"encoding"
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"lineabase/internal/wire"
)

// Encoder writes values of one struct type in one schema. goavro would need
// each value rebuilt as maps and interfaces first, which for a baseline's 96
// hourly figures costs more than computing it. Tests decode the output with goavro.
type Encoder[T any] struct{ write writer }

type writer func(dst []byte, v reflect.Value) []byte

// NewEncoder matches T's fields to the schema's by their json tags, and fails
// if either has one that the other lacks.
func NewEncoder[T any](s *Schema) (Encoder[T], error) {
	return newEncoder[T](s, compiler{})
}

func newEncoder[T any](s *Schema, c compiler) (Encoder[T], error) {
	write, err := c.compile(s.root, reflect.TypeFor[T]())
	if err != nil {
		return Encoder[T]{}, fmt.Errorf("%s does not fit schema %s: %w", reflect.TypeFor[T](), s.Name(), err)
	}
	return Encoder[T]{write}, nil
}

// Append appends v, unframed.
func (e Encoder[T]) Append(dst []byte, v *T) []byte { return e.write(dst, reflect.ValueOf(v).Elem()) }

// compiler makes writers. A lenient one leaves out the struct's fields that the schema lacks.
type compiler struct{ lenient bool }

func (c compiler) compile(n *node, t reflect.Type) (writer, error) {
	switch kind := t.Kind(); {
	case n.kind == "union":
		return c.compileNullable(n, t)
	case n.kind == "record" && kind == reflect.Struct:
		return c.compileRecord(n, t)
	case n.kind == "array" && (kind == reflect.Slice || kind == reflect.Array):
		return c.compileArray(n, t)
	}
	return compilePrimitive(n, t)
}

func compilePrimitive(n *node, t reflect.Type) (writer, error) {
	switch kind := t.Kind(); {
	case n.kind == "string" && kind == reflect.String:
		return func(dst []byte, v reflect.Value) []byte { return append(wire.Int(dst, v.Len()), v.String()...) }, nil
	case n.kind == "string" && t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return func(dst []byte, v reflect.Value) []byte {
			text, _ := v.Interface().(encoding.TextMarshaler).MarshalText() // the market's types never fail
			return append(wire.Int(dst, len(text)), text...)
		}, nil
	case n.kind == "boolean" && kind == reflect.Bool:
		return func(dst []byte, v reflect.Value) []byte { return wire.Bool(dst, v.Bool()) }, nil
	case (n.kind == "int" || n.kind == "long") && reflect.Zero(t).CanInt():
		return func(dst []byte, v reflect.Value) []byte { return wire.Int(dst, v.Int()) }, nil
	case n.kind == "double" && kind == reflect.Float64:
		return func(dst []byte, v reflect.Value) []byte {
			return binary.LittleEndian.AppendUint64(dst, math.Float64bits(v.Float()))
		}, nil
	}
	return nil, fmt.Errorf("a Go %s is not an Avro %s", t, n.kind)
}

// compileNullable handles ["null", T]. A nil pointer or slice is null, and so is any other zero value.
func (c compiler) compileNullable(n *node, t reflect.Type) (writer, error) {
	if len(n.branches) != 2 || n.branches[0].kind != "null" {
		return nil, fmt.Errorf(`the only union supported is ["null", T]`)
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	write, err := c.compile(n.branches[1], t)
	return func(dst []byte, v reflect.Value) []byte {
		if v.IsZero() {
			return wire.Int(dst, 0)
		}
		return write(wire.Int(dst, 1), reflect.Indirect(v))
	}, err
}

func (c compiler) compileArray(n *node, t reflect.Type) (writer, error) {
	write, err := c.compile(n.items, t.Elem())
	return func(dst []byte, v reflect.Value) []byte {
		if v.Len() > 0 {
			dst = wire.Int(dst, v.Len())
		}
		for i := range v.Len() {
			dst = write(dst, v.Index(i))
		}
		return append(dst, 0)
	}, err
}

func (c compiler) compileRecord(n *node, t reflect.Type) (writer, error) {
	indexes, writers := make([]int, len(n.fields)), make([]writer, len(n.fields))
	for name, i := range jsonFields(t) {
		at := slices.IndexFunc(n.fields, func(f field) bool { return f.name == name })
		if at < 0 && c.lenient {
			continue
		} else if at < 0 {
			return nil, fmt.Errorf("the schema lacks the field %q", name)
		}
		write, err := c.compile(n.fields[at].node, t.Field(i).Type)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		indexes[at], writers[at] = i, write
	}
	if at := slices.IndexFunc(writers, func(w writer) bool { return w == nil }); at >= 0 {
		return nil, fmt.Errorf("the struct lacks the field %q", n.fields[at].name)
	}
	return func(dst []byte, v reflect.Value) []byte {
		for at, write := range writers {
			dst = write(dst, v.Field(indexes[at]))
		}
		return dst
	}, nil
}

// jsonFields returns the index of each field of a struct, by its name in JSON.
func jsonFields(t reflect.Type) map[string]int {
	indexes := map[string]int{}
	for i := range t.NumField() {
		if name, _, _ := strings.Cut(t.Field(i).Tag.Get("json"), ","); t.Field(i).IsExported() && name != "-" {
			indexes[name] = i
		}
	}
	return indexes
}
