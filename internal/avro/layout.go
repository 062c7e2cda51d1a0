package avro

import (
	"bytes"
	"slices"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/wire"
)

// Form is how a value is laid out in bytes.
type Form uint8

// The forms of a Type.
const (
	Null Form = iota
	Boolean
	Int
	Long
	Float
	Double
	String
	Bytes
	Fixed
	Enum
	Array
	Map
	Nested // a record
	Union
)

var forms = map[string]Form{
	"null": Null, "boolean": Boolean, "int": Int, "long": Long, "float": Float, "double": Double, "string": String,
	"bytes": Bytes, "fixed": Fixed, "enum": Enum, "array": Array, "map": Map, "record": Nested, "union": Union,
}

// Type describes a part of a schema to a decoder that reads the bytes itself.
type Type struct {
	Form    Form
	Name    string // of the field that has this type, if any
	Logical string
	Connect string // the name of its type in Kafka Connect, if any
	Size    int    // of a Fixed
	Scale   int    // of a decimal
	Symbols [][]byte
	// Parts has the fields of a Nested, the branches of a Union, or the one type of the items of an Array or a Map.
	Parts []Type
}

// Layout returns the types of the record's fields, or nil if the schema is one that only Decode reads right.
func (s *Schema) Layout() []Type {
	if t, ok := s.root.layout(); ok && t.Form == Nested {
		return t.Parts
	}
	return nil
}

func (n *node) layout() (Type, bool) {
	form, ok := forms[n.kind]
	t := Type{Form: form, Logical: n.logical, Connect: n.connect, Size: int(n.size), Scale: n.scale}
	for _, symbol := range n.symbols {
		text, _ := symbol.(string)
		t.Symbols = append(t.Symbols, []byte(text))
	}
	for i, child := range n.children() {
		part, known := child.layout()
		if form == Nested {
			part.Name = n.fields[i].name
		}
		// The specification forbids a union of two longs, say, and Decode cannot always tell them apart.
		repeated := form == Union && child.name == "" && slices.ContainsFunc(t.Parts, func(p Type) bool { return p.Form == part.Form })
		t.Parts, ok = append(t.Parts, part), ok && known && !repeated
	}
	return t, ok
}

// Choice reads the index of a union's branch or of an enum's symbol, of which there are n. After a failure it returns 0.
func Choice(in *wire.Reader, n int) int {
	b := int(in.Byte())
	if b&0x81 == 0 && b>>1 < n {
		return b >> 1
	}
	if b&0x81 == 0x80 { // two bytes hold up to 8,191
		if high := int(in.Byte()); high < 0x80 && (b&0x7f|high<<7)>>1 < n {
			return (b&0x7f | high<<7) >> 1
		}
	}
	in.Fail()
	return 0
}

// Block reads the start of a block of an array or a map, and returns its number of items. Zero is the end.
func Block(in *wire.Reader) int {
	count := in.Int()
	if count < 0 {
		count = -count
		in.Int() // the block's size in bytes
	}
	if count < 0 || count > min(goavro.MaxBlockCount, int64(in.Len())) {
		in.Fail()
		return 0
	}
	return int(count)
}

// Text reads a string or bytes without copying it.
func Text(in *wire.Reader) []byte {
	size := in.Int()
	if size > goavro.MaxBlockSize {
		size = -1
	}
	return in.Take(int(size))
}

// Skip passes over one value without allocating. It fails on every value that Decode refuses, and on a few rare others.
func (t *Type) Skip(in *wire.Reader) {
	switch t.Form {
	case Null:
	case Boolean:
		if in.Byte() > 1 {
			in.Fail()
		}
	case Int, Long:
		in.Uint()
	case Float:
		in.Take(4)
	case Double:
		in.Take(8)
	case String, Bytes:
		Text(in)
	case Fixed:
		in.Take(t.Size)
	case Enum:
		Choice(in, len(t.Symbols))
	case Union:
		t.Parts[Choice(in, len(t.Parts))].Skip(in)
	case Nested:
		for i := range t.Parts {
			t.Parts[i].Skip(in)
		}
	case Array:
		t.Parts[0].skipItems(in)
	case Map:
		t.skipMap(in)
	}
}

func (t *Type) skipItems(in *wire.Reader) {
	for n := Block(in); n > 0; n = Block(in) {
		switch t.Form {
		case Float:
			in.Take(4 * n)
		case Double:
			in.Take(8 * n)
		default:
			for range n {
				t.Skip(in)
			}
		}
	}
}

// skipMap compares the keys, because goavro refuses a map that repeats one.
func (t *Type) skipMap(in *wire.Reader) {
	const maxKeys = 256
	keys := make([][]byte, 0, 8)
	for n := Block(in); n > 0; n = Block(in) {
		for range n {
			key := Text(in)
			if len(keys) == maxKeys || slices.ContainsFunc(keys, func(k []byte) bool { return bytes.Equal(k, key) }) {
				in.Fail()
				return
			}
			keys = append(keys, key)
			t.Parts[0].Skip(in)
		}
	}
}
