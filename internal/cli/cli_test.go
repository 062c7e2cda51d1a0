package cli

import (
	"errors"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestRunGivesTheExitCodeAndASafeMessage(t *testing.T) {
	const hint = "Run 'tool --help' for usage.\n"
	for _, c := range []struct {
		args string
		err  error
		code int
		says string
	}{
		{"", nil, 0, ""},
		{"", errors.New("line 2: \x1b[2Jbad\nline 3: worse"), ExitFailed, "tool: line 2: \\u001b[2Jbad\nline 3: worse\n"},
		{"", Usagef("give a file"), ExitUsage, "tool: give a file\n" + hint},
		{"--loud", nil, ExitUsage, "tool: unknown flag: --loud\n" + hint},
	} {
		var stderr strings.Builder
		root := &cobra.Command{Use: "tool", RunE: func(*cobra.Command, []string) error { return c.err }}
		root.SetErr(&stderr)
		root.SetArgs(strings.Fields(c.args))
		if code := Run(root); code != c.code || stderr.String() != c.says {
			t.Errorf("%q, %v: exit %d, %q; want %d, %q", c.args, c.err, code, stderr.String(), c.code, c.says)
		}
	}
}
