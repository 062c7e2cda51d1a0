package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// matches is the script command "matches COUNT EXPECTED WANT=GOT...". It pairs
// each JSON line of stdout with the expected line of the same code and date, wants
// COUNT pairs, and compares the fields at each pair of paths. Paths have dots, and
// a * in them stands for each key or index of the expected value.
func matches(ts *testscript.TestScript, _ bool, args []string) {
	expected := map[string]map[string]any{}
	for _, want := range jsonLines(ts, args[1]) {
		expected[fmt.Sprint(first(want, "site", "frontier"), first(want, "through", "month"))] = want
	}
	pairs := 0
	for _, got := range jsonLines(ts, "stdout") {
		code := first(got, "site", "frontier")
		want := expected[fmt.Sprint(code, got["through"])]
		if want == nil {
			want = expected[fmt.Sprint(code, got["month"])]
		}
		if want == nil {
			ts.Fatalf("%v is not expected", code)
		}
		pairs++
		for _, paths := range args[2:] {
			wantPath, gotPath, _ := strings.Cut(paths, "=")
			parent, _, _ := strings.Cut(wantPath, ".*")
			keys := keysOf(at(want, parent))
			if len(keys) == 0 || parent == wantPath { // a plain field, or a null that must be null
				keys = []string{""}
				gotPath, _, _ = strings.Cut(gotPath, ".*")
			}
			for _, key := range keys {
				w, g := at(want, strings.Replace(wantPath, "*", key, 1)), at(got, strings.Replace(gotPath, "*", key, 1))
				if !agree(w, g, strings.HasSuffix(wantPath, "_pct")) {
					ts.Fatalf("%v: %s %s is %v, want %v", code, gotPath, key, g, w)
				}
			}
		}
	}
	if strconv.Itoa(pairs) != args[0] {
		ts.Fatalf("got %d results, want %s", pairs, args[0])
	}
}

func first(object map[string]any, key, otherwise string) any {
	if value, ok := object[key]; ok {
		return value
	}
	return object[otherwise]
}

func keysOf(value any) (keys []string) {
	switch v := value.(type) {
	case map[string]any:
		for key := range v {
			keys = append(keys, key)
		}
	case []any:
		for i := range v {
			keys = append(keys, strconv.Itoa(i))
		}
	}
	return keys
}

func at(value any, path string) any {
	for key := range strings.SplitSeq(path, ".") {
		switch v := value.(type) {
		case map[string]any:
			value = v[key]
		case []any:
			i, _ := strconv.Atoi(key)
			value = v[i]
		default:
			return nil
		}
	}
	return value
}

func agree(want, got any, percentage bool) bool {
	w, wantNumber := want.(float64)
	g, gotNumber := got.(float64)
	switch {
	case !wantNumber || !gotNumber:
		return want == nil && got == nil || want != nil && fmt.Sprint(want) == fmt.Sprint(got)
	case percentage:
		return math.Abs(w-g) <= 0.0001
	}
	return math.Abs(w-g) <= 0.001
}
