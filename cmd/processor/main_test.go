package main

import (
	"regexp"
	"strings"
	"testing"

	"lineabase/internal/cli"
	"lineabase/internal/testenv"
)

func TestHelpAndWrongUsageAreInSpanish(t *testing.T) {
	t.Setenv("LINEABASE_LANG", "es")
	names := regexp.MustCompile(`(?m)^  processor .*|^  [a-z]+  |^ run$|ayuda de \w+`) // commands keep their own
	for line, code := range map[string]int{
		"--help": 0, "run -h": 0, "demo -h": 0, "broker -h": 0, "config -h": 0, "migrate -h": 0,
		"rum": 2, "run --cache-mb x": 2, "run --session-timeout 5": 2, "run --tls=perhaps": 2, "run --http": 2, "run -z": 2,
		"run --output-format xml": 2, "config a b": 2, "config absent.yaml": 1, "migrate": 2,
	} {
		var out strings.Builder
		root := newRoot()
		root.SetOut(&out)
		root.SetErr(&out)
		root.SetArgs(strings.Fields(line))
		got := cli.Run(root)
		if words := testenv.English(names.ReplaceAllString(out.String(), "")); got != code || len(words) > 0 || out.Len() == 0 {
			t.Errorf("%s: exit %d, and %q stay English in\n%s", line, got, words, &out)
		}
	}
}
