package config

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// checkEncoding refuses text that is not UTF-8, and names the line. It accepts UTF-16 with a byte-order mark,
// which the YAML decoder reads.
func checkEncoding(text []byte) error {
	if bytes.HasPrefix(text, []byte{0xff, 0xfe}) || bytes.HasPrefix(text, []byte{0xfe, 0xff}) {
		return nil
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return fmt.Errorf("line %d is not UTF-8; save the file in that encoding", i+1)
		}
	}
	return nil
}

// checkValues refuses two things that the YAML decoder accepts silently: a key with no value (it would keep
// the default), and a fraction where a whole number is needed (it would truncate it). It also gives the key
// and the line of any value that does not decode as t.
func checkValues(node *yaml.Node, t reflect.Type, key string) (err error) {
	switch {
	case node.Kind == yaml.MappingNode && t.Kind() == reflect.Struct:
		for i := 0; i+1 < len(node.Content); i += 2 {
			name := node.Content[i].Value
			for field := range t.Fields() {
				if tag, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); tag == name {
					err = errors.Join(err, checkValues(node.Content[i+1], field.Type, strings.TrimPrefix(key+"."+name, ".")))
				}
			}
		}
	case node.Kind == yaml.SequenceNode && t.Kind() == reflect.Slice:
		for _, item := range node.Content {
			err = errors.Join(err, checkValues(item, t.Elem(), key))
		}
	case node.Kind == yaml.ScalarNode && t.Kind() != reflect.Struct && t.Kind() != reflect.Slice:
		if err = checkScalar(node, t); err != nil {
			err = fmt.Errorf("line %d: %s: %w", node.Line, key, err)
		}
	}
	return err
}

var wanted = map[reflect.Kind]string{reflect.Int: "a whole number", reflect.Float64: "a number such as 7.5", reflect.Bool: "true or false"}

func checkScalar(node *yaml.Node, t reflect.Type) error {
	if node.ShortTag() == "!!null" {
		return errors.New("it has no value; give one, or leave the key out for the default")
	}
	err := node.Decode(reflect.New(t).Interface())
	var number float64
	fraction := t.Kind() == reflect.Int && node.Decode(&number) == nil && number != math.Trunc(number)
	if want := wanted[t.Kind()]; want != "" && (fraction || errors.As(err, new(*yaml.TypeError))) {
		return fmt.Errorf("got %q, want %s, without quotes", node.Value, want)
	}
	return err
}
