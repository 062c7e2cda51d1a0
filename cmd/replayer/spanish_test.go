package main

import (
	"bytes"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"lineabase/internal/cli"
	"lineabase/internal/testenv"
)

// inSpanish runs the command with --lang es, and returns all that it prints, and its exit code.
func inSpanish(args ...string) (string, int) {
	var out bytes.Buffer
	root := newRoot()
	root.SetArgs(append([]string{"--lang", "es"}, args...))
	root.SetOut(&out)
	root.SetErr(&out)
	code := cli.Run(root)
	return out.String(), code
}

// snakeCase finds a name of a field, unless it is quoted from a file.
var snakeCase = regexp.MustCompile(`\s[a-z]+_[a-z_0-9]+`)

func TestTablesAreSpanishAndProgramsSeeNoChange(t *testing.T) {
	folder := filepath.Join(testenv.Root(), "examples", "xm-folder")
	for _, line := range []string{
		"check", "baseline --explain", "baseline --through 2024-07-20", "baseline --method creg2010 --explain", "baseline --method adaptive",
		"baseline --method 10in10 --explain", "deviations --max-version TX2 --explain", "reductions --explain", "anomalies",
		"diff --from TX2 --explain", "diff --from TX2 --method creg2010 --explain", "diff --from meter --explain", "backtest --stride 60",
	} {
		args := append(strings.Fields(line), folder)
		said, code := inSpanish(args...)
		if words := append(testenv.English(said), snakeCase.FindAllString(said, -1)...); len(words) > 0 || code != 0 {
			t.Errorf("%s: exit %d, and %q stay English", line, code, words[:min(len(words), 20)])
		}
		for _, format := range []string{"csv", "json"} {
			args := append(args, "--format", format)
			if replayer(t, args...) != replayer(t, append(args, "--lang", "es")...) {
				t.Errorf("%s: --lang changes the %s", line, format)
			}
		}
	}
}

func TestHelpIsSpanish(t *testing.T) {
	examples := regexp.MustCompile(`(?m)^  replayer .*|ayuda de \w+`)
	for _, cmd := range append(newRoot().Commands(), newRoot()) {
		said, code := inSpanish(append(strings.Fields(cmd.CommandPath())[1:], "--help")...)
		if cmd.HasSubCommands() { // their names are English
			said = regexp.MustCompile(`(?m)^  [a-z]+  `).ReplaceAllString(said, "")
		}
		if words := testenv.English(examples.ReplaceAllString(said, "")); len(words) > 0 || code != 0 || !strings.Contains(said, "Uso:") {
			t.Errorf("%s: exit %d, and %q stay English in\n%s", cmd.Name(), code, words, said)
		}
	}
}
