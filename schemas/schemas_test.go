package schemas

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"testing"
)

type object = map[string]any

func parse(t *testing.T, text string) (tree any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &tree); err != nil {
		t.Fatal(err)
	}
	return inlined(tree, map[string]any{})
}

// inlined replaces each use of a named type with its definition. All are in one namespace.
func inlined(tree any, named map[string]any) any {
	switch t := tree.(type) {
	case string:
		if definition, ok := named[strings.TrimPrefix(t, "lineabase.")]; ok {
			return definition
		}
	case []any:
		for i := range t {
			t[i] = inlined(t[i], named)
		}
	case object:
		for _, key := range []string{"type", "fields", "items"} {
			if inner, ok := t[key]; ok {
				t[key] = inlined(inner, named)
			}
		}
		if t["type"] == "record" {
			named[t["name"].(string)] = t
		}
	}
	return tree
}

// unreadable lists why a reader's schema cannot read all that a writer's can write. It is stricter than
// Avro's resolution, in that a type may not change at all: a promotion works only one way.
func unreadable(reader, writer any, at string) (reasons []string) {
	r, _ := reader.(object)
	w, _ := writer.(object)
	readerBranches, _ := reader.([]any)
	writerBranches, _ := writer.([]any)
	switch {
	case readerBranches != nil && len(readerBranches) == len(writerBranches):
		for i := range readerBranches {
			reasons = append(reasons, unreadable(readerBranches[i], writerBranches[i], at)...)
		}
	case r["type"] == "array" && w["type"] == "array":
		return unreadable(r["items"], w["items"], at)
	case r["type"] == "record" && w["type"] == "record" && r["name"] == w["name"] && r["namespace"] == w["namespace"]:
		written := w["fields"].([]any)
		for _, f := range r["fields"].([]any) {
			field := f.(object)
			name := fmt.Sprint(at, ".", field["name"])
			if i := slices.IndexFunc(written, func(f any) bool { return f.(object)["name"] == field["name"] }); i >= 0 {
				reasons = append(reasons, unreadable(field["type"], written[i].(object)["type"], name)...)
			} else if _, ok := field["default"]; !ok {
				reasons = append(reasons, name+" is not written and has no default")
			}
		}
	case fmt.Sprint(reader) != fmt.Sprint(writer):
		return []string{at + " has another type"}
	}
	return reasons
}

func incompatible(a, b any) []string { return append(unreadable(a, b, ""), unreadable(b, a, "")...) }

func load(t *testing.T, file string) any {
	t.Helper()
	text, err := Files.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	return parse(t, string(text))
}

func TestSchemasAreCompatibleBothWaysWithEveryRelease(t *testing.T) {
	released, err := fs.Glob(Files, "released/*/*.avsc")
	if err != nil || len(released) < 9 {
		t.Fatal(released, err)
	}
	for _, file := range released {
		for _, reason := range incompatible(load(t, path.Base(file)), load(t, file)) {
			t.Errorf("against %s: %s", file, reason)
		}
	}
}

func TestTheCheckCatchesBreakingChanges(t *testing.T) {
	const before = `{"type":"record","name":"R","fields":[{"name":"at","type":{"type":"long","logicalType":"timestamp-millis"}},
		{"name":"rows","type":["null",{"type":"array","items":{"type":"record","name":"Row","fields":[{"name":"n","type":"int"}]}}]}]}`
	for _, c := range []struct {
		from, to string
		breaks   bool
	}{
		{`{"name":"n"`, `{"name":"m","type":"int","default":0},{"name":"n"`, false},
		{`"name":"Row"`, `"name":"Row","doc":"A row."`, false},
		{`{"name":"n"`, `{"name":"m","type":"int"},{"name":"n"`, true},
		{`{"name":"n","type":"int"}`, ``, true},
		{`"int"`, `"long"`, true},
		{`"int"`, `["null","int"]`, true},
		{`millis`, `micros`, true},
		{`"Row"`, `"Line"`, true},
	} {
		if reasons := incompatible(parse(t, before), parse(t, strings.Replace(before, c.from, c.to, 1))); (len(reasons) > 0) != c.breaks {
			t.Errorf("%s to %s: %v", c.from, c.to, reasons)
		}
	}
}
