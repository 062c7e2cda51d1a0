package meterfile

import (
	"slices"
	"strings"
	"testing"

	"lineabase/internal/event"
)

func TestDeclaredColumnsHaveOneMeaningEach(t *testing.T) {
	for r, list := range spellings {
		for name := range strings.FieldsSeq(strings.ReplaceAll(list, "|", " ")) {
			if other := meanings[name].role; other != role(r) {
				t.Errorf("the header %q means both %s and %s", name, role(r), other)
			}
		}
	}
	for _, kind := range event.Kinds {
		shape := kind.Columns()
		for _, name := range slices.Concat(shape.All, shape.Any, shape.None) {
			if !slices.Contains(roleNames, name) {
				t.Errorf("%s: %q is not a role", kind, name)
			}
		}
	}
}

func TestRolesKeepTheirNamesAndOrder(t *testing.T) {
	want := strings.Fields("loss_factor site category seasonal programme committed_kwh kind text cancelled")
	if got := slices.DeleteFunc(slices.Clone(roleNames), func(name string) bool { return !slices.Contains(want, name) }); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
