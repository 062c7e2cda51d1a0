// Package cli holds what all the commands share: signal handling, exit codes, the language, and flags from the environment.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lineabase/internal/lang"
	"lineabase/internal/safe"
)

// The exit codes.
const (
	ExitFailed = 1 // input refused or work failed
	ExitUsage  = 2
)

type usageError struct{ error }

// Usagef returns an error that ends the command with ExitUsage.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Run executes root and returns the exit code. SIGINT and SIGTERM cancel the
// command's context; a second signal ends the process at once. An error from
// before the command's RunE began is wrong usage.
func Run(root *cobra.Command) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	root.SilenceErrors, root.SilenceUsage = true, true
	root.Version = Build()
	// Until these two exist, cobra takes the flag after them for their value.
	root.InitDefaultHelpFlag()
	root.InitDefaultVersionFlag()
	began := false
	noteStart(root, &began)
	cmd, err := root, addLanguage(root, os.Args[1:])
	if err == nil {
		translateHelp(root)
		cmd, err = root.ExecuteContextC(ctx)
	}
	if err == nil && !cmd.Runnable() && !asked(cmd, "help") && !asked(cmd, "version") {
		return ExitUsage // cobra has printed the list of commands
	}
	if err == nil {
		return 0
	}
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	fmt.Fprintf(root.ErrOrStderr(), "%s: %s\n", root.Name(), safe.Lines(Language(root).Text(err.Error())))
	if began && !errors.As(err, new(usageError)) {
		return ExitFailed
	}
	fmt.Fprintln(root.ErrOrStderr(), Language(root).Text(fmt.Sprintf("Run '%s --help' for usage.", cmd.CommandPath())))
	return ExitUsage
}

func asked(cmd *cobra.Command, flag string) bool { return cmd.Flags().Changed(flag) }

func noteStart(cmd *cobra.Command, began *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*began = true
			lang.KeepNames(args)
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		noteStart(child, began)
	}
}

// FromEnv sets each flag that is not on the command line from its environment variable, if there is one:
// LINEABASE_DATA_DIR for --data-dir.
func FromEnv(flags *pflag.FlagSet) error {
	var errs []error
	flags.VisitAll(func(f *pflag.Flag) {
		name := "LINEABASE_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !f.Changed && f.Name != "help" {
			if err := flags.Set(f.Name, value); err != nil {
				errs = append(errs, Usagef("%s: %w", name, err))
			}
		}
	})
	return errors.Join(errs...)
}

var needsNoQuotes = regexp.MustCompile(`^[\pL\d@%+=:,./_-]+$`)

// CommandLine returns the command that is running, as a shell would take it.
func CommandLine() string {
	words := []string{filepath.Base(os.Args[0])}
	for _, arg := range os.Args[1:] {
		if !needsNoQuotes.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}
