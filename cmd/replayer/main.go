// Replayer computes baselines, deviations and reductions from meter files or
// from a running system's journal, compares settlement versions, and moves data
// into and out of the topics. docs/replayer.md is its manual.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/view/report"
)

func main() { os.Exit(cli.Run(newRoot())) }

func newRoot() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "replayer",
		Short: "Baselines, deviations and reliquidations from meter files",
		Long: `Replayer computes baselines (LBC), significant deviations and reductions straight
from meter files, with no broker, and shows what a new settlement version changes.
It runs the same calculations as the stream, and can read a running system's journal.

Results go to standard output or --out; warnings and progress go to standard error.
Exit codes: 0 done, 1 input refused or work failed, 2 wrong usage.`,
		Example: `  replayer check examples/xm-folder
  replayer baseline examples/xm-folder
  replayer diff examples/xm-folder --from TX2 --to TXF --out changes.xlsx`,
	}
	root.AddCommand(checkCommand(), baselineCommand(), deviationsCommand(), reductionsCommand(), anomaliesCommand(), diffCommand(), evidenceCommand(), backtestCommand(), publishCommand(), tailCommand(), resultsCommand(), serveCommand())
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
	}
	return root
}

// say writes a line to standard error.
func say(cmd *cobra.Command, format string, args ...any) {
	cli.Say(cmd, cmd.ErrOrStderr(), format, args...)
}

// withProgress runs one stage of work under a progress display.
func withProgress(cmd *cobra.Command, label string, work func(set func(done, total int64)) error) error {
	progress := report.StartProgress(cmd.ErrOrStderr(), cli.Language(cmd).Text(label))
	defer progress.Stop()
	return work(progress.Set)
}
