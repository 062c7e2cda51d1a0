package event

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// fieldType says how to read, write and order the values of one type.
type fieldType[V any] struct {
	form    Form
	decode  func(in *record, name string) V // from JSON or Avro
	parse   func(Cell) (V, error)           // from a file
	avro    func([]byte, V) []byte
	write   func([]byte, V) []byte // to the journal
	read    func(*wire.Reader) V   // from the journal
	compare func(a, b V) int
}

var (
	code     = word(market.ParseCode)
	freeText = func() fieldType[string] {
		t := word(func(s string) (string, error) { return s, nil })
		t.form = FreeText
		return t
	}()
	date = fieldType[market.Date]{
		form: Day, decode: (*record).date, parse: Cell.Day, avro: wire.Int[market.Date],
		write: wire.Uint[market.Date], read: readDate, compare: cmp.Compare[market.Date],
	}
	flag = fieldType[bool]{
		decode: (*record).flag, parse: fromText(parseYesNo), avro: wire.Bool,
		write: wire.Bool, read: (*wire.Reader).Bool, compare: compareFlags,
	}
)

// word is the type of a text that parse validates and gives its one spelling.
func word[V ~string](parse func(string) (V, error)) fieldType[V] {
	return fieldType[V]{
		decode: func(in *record, name string) V { return parsed(in, name, BadField, parse) },
		parse:  fromText(parse), avro: appendText[V], compare: cmp.Compare[V],
		write: wire.String[V], read: func(in *wire.Reader) V { return V(in.Text()) },
	}
}

// energy is the type of an amount in kWh, from zero to limit.
func energy(limit market.Wh) fieldType[market.Wh] {
	return fieldType[market.Wh]{
		form: Energy, avro: appendKWh, compare: cmp.Compare[market.Wh],
		decode: func(in *record, name string) market.Wh { return in.energy(name, limit) },
		parse:  func(c Cell) (market.Wh, error) { return c.Energy(limit) },
		write:  wire.Uint[market.Wh], read: func(in *wire.Reader) market.Wh { return market.Wh(in.Uint()) },
	}
}

// whole is the type of a whole number that check accepts.
func whole(check func(int) error) fieldType[int] {
	parse := func(text string) (int, error) {
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 {
			return 0, fmt.Errorf("%.40q is not a whole number", text)
		}
		return int(x), check(int(x))
	}
	return fieldType[int]{
		decode: fromNumber(parse), parse: fromText(parse), avro: wire.Int[int], compare: cmp.Compare[int],
		write: wire.Uint[int], read: func(in *wire.Reader) int { return int(in.Uint()) },
	}
}

// decimal is the type of a number that parse accepts.
func decimal(parse func(string) (float64, error)) fieldType[float64] {
	return fieldType[float64]{
		decode: fromNumber(parse), parse: fromText(parse), avro: appendDouble, compare: cmp.Compare[float64], write: appendDouble, read: readDouble,
	}
}

// fromNumber decodes a number, or a text that holds one.
func fromNumber[V any](parse func(string) (V, error)) func(*record, string) V {
	return func(in *record, name string) V {
		if _, isText := in.values[name].(string); !isText {
			in.values[name] = strconv.FormatFloat(in.number(name), 'f', -1, 64)
		}
		return parsed(in, name, BadField, parse)
	}
}

func fromText[V any](parse func(string) (V, error)) func(Cell) (V, error) {
	return func(c Cell) (V, error) {
		v, err := parse(c.Text())
		if err != nil {
			return v, c.Fault(err)
		}
		return v, nil
	}
}

func parseYesNo(s string) (bool, error) {
	switch market.Fold(s) {
	case "true", "t", "yes", "y", "verdadero", "v", "si", "s", "x", "1":
		return true, nil
	case "", "false", "f", "no", "n", "falso", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither true (sí, 1) nor false (no, 0)", s)
}

func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func appendText[V ~string](b []byte, s V) []byte { return append(wire.Int(b, len(s)), s...) }

func appendKWh(b []byte, wh market.Wh) []byte { return appendDouble(b, wh.KWh()) }

func appendDouble(b []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
}

func readDouble(in *wire.Reader) float64 {
	if bits := in.Take(8); bits != nil {
		return math.Float64frombits(binary.LittleEndian.Uint64(bits))
	}
	return 0
}

func readDate(in *wire.Reader) market.Date { return storedDate(in, in.Uint()) }

func storedDate(in *wire.Reader, days uint64) market.Date {
	if days < uint64(market.Always.From) || days > uint64(market.Always.To) {
		in.Fail()
	}
	return market.Date(days)
}
