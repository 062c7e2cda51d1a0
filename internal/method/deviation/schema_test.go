package deviation_test

import (
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/method/deviation"
)

func TestTheSchemaDocumentsEveryField(t *testing.T) {
	text, err := os.ReadFile("../../../schemas/alert.avsc")
	if err != nil {
		t.Fatal(err)
	}
	var schema any
	if _, err := goavro.NewCodec(string(text)); err != nil || json.Unmarshal(text, &schema) != nil {
		t.Fatal(err)
	}
	var match func(reflect.Type, any)
	match = func(typ reflect.Type, schema any) {
		object, _ := schema.(map[string]any)
		switch union, nullable := schema.([]any); {
		case typ.Kind() == reflect.Pointer:
			match(typ.Elem(), union[1])
		case nullable:
			match(typ, union[1])
		case typ.Kind() == reflect.Slice:
			match(typ.Elem(), object["items"])
		case typ.Kind() == reflect.Struct && object != nil: // otherwise it names a record defined earlier
			fields := object["fields"].([]any)
			if len(fields) != typ.NumField() {
				t.Fatalf("%s has %d fields, its record %d", typ, typ.NumField(), len(fields))
			}
			for i, f := range fields {
				field := f.(map[string]any)
				if field["name"] != strings.TrimSuffix(typ.Field(i).Tag.Get("json"), ",omitempty") || field["doc"] == nil {
					t.Errorf("%s.%s is %v", typ, typ.Field(i).Name, field)
				}
				match(typ.Field(i).Type, field["type"])
			}
		}
	}
	match(reflect.TypeFor[deviation.Verdict](), schema)
}
