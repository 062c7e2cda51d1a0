package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"lineabase/internal/cli"
	"lineabase/internal/testenv"
)

type fileCase struct {
	Name      string
	Files     []string // oldest first
	Frontiers map[string]map[string]any
	FirstTry  []string `json:"first_try"`
	SettledBy []string `json:"settled_by"`
	MustRead  bool     `json:"must_read"`
}

// check returns the refusal, or how the frontiers differ from the true ones.
func (c fileCase) check(dir string, flags []string) (refusal, wrong string) {
	var stdout, stderr bytes.Buffer
	root := newRoot()
	root.SetArgs(append([]string{"check", dir, "--format", "json"}, flags...))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	if cli.Run(root) != 0 {
		return stderr.String(), ""
	}
	found := 0
	for decoder := json.NewDecoder(&stdout); decoder.More(); {
		var got map[string]any
		if must(0, decoder.Decode(&got)); got["kind"] != "frontier" {
			continue
		}
		found++
		want, known := c.Frontiers[got["frontier"].(string)]
		for key, value := range want {
			x, isNumber := value.(float64)
			known = known && (got[key] == value || isNumber && math.Abs(got[key].(float64)-x) <= 0.02)
		}
		if !known {
			return "", fmt.Sprintf("got %v, want %v", got, want)
		}
	}
	if found != len(c.Frontiers) {
		return "", fmt.Sprintf("got %d frontiers, want %d", found, len(c.Frontiers))
	}
	return "", ""
}

// Each case is read right or refused. A refusal names the flags that make it read right.
func TestFileCases(t *testing.T) {
	cases := testenv.Case(t, "files")
	for line := range bytes.Lines(must(os.ReadFile(filepath.Join(cases, "expected.jsonl")))) {
		var c fileCase
		must(0, json.Unmarshal(line, &c))
		t.Run(c.Name, func(t *testing.T) {
			dir := t.TempDir()
			must(0, os.CopyFS(dir, os.DirFS(filepath.Join(cases, c.Name))))
			for i, name := range c.Files {
				at := time.Date(2025, time.July, 1+i, 0, 0, 0, 0, time.UTC)
				must(0, os.Chtimes(filepath.Join(dir, name), at, at))
			}
			refusal, wrong := c.check(dir, c.FirstTry)
			if wrong != "" || refusal != "" && c.MustRead {
				t.Fatal(refusal, wrong)
			}
			if _, wrong := c.check(dir, append(slices.Clone(c.FirstTry), "--skip-bad")); wrong != "" {
				t.Errorf("with --skip-bad: %s", wrong)
			}
			if c.SettledBy == nil {
				return
			}
			for _, flag := range c.SettledBy {
				if refusal != "" && strings.HasPrefix(flag, "--") && !strings.Contains(refusal, flag) {
					t.Errorf("the refusal does not name %s: %s", flag, refusal)
				}
			}
			for _, flags := range [][]string{c.SettledBy, slices.Concat(c.FirstTry, c.SettledBy)} {
				if refusal, wrong := c.check(dir, flags); refusal+wrong != "" {
					t.Errorf("with %v: %s%s", flags, refusal, wrong)
				}
			}
		})
	}
}

// Whatever a case is refused for, and however it is read, the user is told in Spanish alone.
func TestFileCasesInSpanish(t *testing.T) {
	cases, refusals := testenv.Case(t, "files"), 0
	for line := range bytes.Lines(must(os.ReadFile(filepath.Join(cases, "expected.jsonl")))) {
		var c fileCase
		must(0, json.Unmarshal(line, &c))
		for _, flags := range [][]string{nil, c.FirstTry, append(slices.Clone(c.FirstTry), "--skip-bad"), c.SettledBy} {
			for _, command := range []string{"check", "baseline"} {
				said, code := inSpanish(append([]string{command, filepath.Join(cases, c.Name)}, flags...)...)
				if words := testenv.English(said); len(words) > 0 {
					t.Errorf("%s %s %v: %q stay English in\n%s", command, c.Name, flags, words, said)
				}
				refusals += code
			}
		}
	}
	if refusals < 40 {
		t.Errorf("only %d refusals were seen", refusals)
	}
}
