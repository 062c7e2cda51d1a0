package avro

import (
	"encoding"
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"slices"

	"lineabase/internal/wire"
)

// Decoder reads back what an Encoder or an OlderEncoder wrote, many times faster than goavro's maps allow.
type Decoder[T any] struct{ read valueReader }

type valueReader func(in *wire.Reader, v reflect.Value)

// NewDecoder returns a decoder for the values that were written in writer, which is current or an older
// version of it. T must fit current, as NewEncoder checks. A field that writer lacks gets its default.
func NewDecoder[T any](current, writer *Schema) (Decoder[T], error) {
	read, err := defaultsOf(current).reader(current.root, writer.root, reflect.TypeFor[T]())
	return Decoder[T]{read}, err
}

// Decode reads one unframed value, which must fill body.
func (d Decoder[T]) Decode(body []byte) (*T, error) {
	in, v := wire.NewReader(body), new(T)
	d.read(&in, reflect.ValueOf(v).Elem())
	return v, in.End()
}

func (d fieldDefaults) reader(current, written *node, t reflect.Type) (valueReader, error) {
	switch current.kind {
	case "record":
		return d.recordReader(current, written, t)
	case "union":
		return d.nullableReader(current, written, t)
	case "array":
		return d.arrayReader(current, written, t)
	case "string":
		return textReader(t), nil
	case "boolean":
		return func(in *wire.Reader, v reflect.Value) { v.SetBool(in.Bool()) }, nil
	case "int", "long":
		return func(in *wire.Reader, v reflect.Value) { v.SetInt(in.Int()) }, nil
	case "double":
		return func(in *wire.Reader, v reflect.Value) {
			if bits := in.Take(8); bits != nil {
				v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(bits)))
			}
		}, nil
	}
	return nil, fmt.Errorf("an Avro %s cannot be read", current.kind)
}

func textReader(t reflect.Type) valueReader {
	return func(in *wire.Reader, v reflect.Value) {
		text := in.Take(int(in.Int()))
		if t.Kind() == reflect.String {
			v.SetString(string(text))
		} else if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); !ok || u.UnmarshalText(text) != nil {
			in.Fail()
		}
	}
}

func (d fieldDefaults) nullableReader(current, written *node, t reflect.Type) (valueReader, error) {
	pointer := t.Kind() == reflect.Pointer
	if pointer {
		t = t.Elem()
	}
	read, err := d.reader(current.branches[1], written.branches[1], t)
	return func(in *wire.Reader, v reflect.Value) {
		switch branch := in.Int(); {
		case branch == 1 && pointer:
			v.Set(reflect.New(t))
			read(in, v.Elem())
		case branch == 1:
			read(in, v)
		case branch != 0:
			in.Fail()
		}
	}, err
}

func (d fieldDefaults) arrayReader(current, written *node, t reflect.Type) (valueReader, error) {
	read, err := d.reader(current.items, written.items, t.Elem())
	return func(in *wire.Reader, v reflect.Value) {
		n := in.Int() // an Encoder writes one block
		if n < 0 || n > int64(in.Len()) || t.Kind() == reflect.Array && n != int64(t.Len()) {
			in.Fail()
			return
		}
		if t.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, int(n), int(n)))
		}
		for i := range int(n) {
			read(in, v.Index(i))
		}
		if n > 0 && in.Int() != 0 {
			in.Fail()
		}
	}, err
}

func (d fieldDefaults) recordReader(current, written *node, t reflect.Type) (valueReader, error) {
	indexes := jsonFields(t)
	steps := make([]valueReader, len(written.fields)) // in the writer's order, and then the defaults
	for _, f := range current.fields {
		i, as := indexes[f.name], f.node
		at := slices.IndexFunc(written.fields, func(w field) bool { return w.name == f.name })
		if at >= 0 {
			as = written.fields[at].node
		}
		read, err := d.reader(f.node, as, t.Field(i).Type)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		if at >= 0 {
			steps[at] = func(in *wire.Reader, v reflect.Value) { read(in, v.Field(i)) }
			continue
		}
		encoded, err := d.encoded(current, f)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		steps = append(steps, func(_ *wire.Reader, v reflect.Value) { read(new(wire.NewReader(encoded)), v.Field(i)) })
	}
	if at := slices.IndexFunc(steps, func(step valueReader) bool { return step == nil }); at >= 0 {
		return nil, fmt.Errorf("the current schema lacks the field %q", written.fields[at].name)
	}
	return func(in *wire.Reader, v reflect.Value) {
		for _, step := range steps {
			step(in, v)
		}
	}, nil
}
