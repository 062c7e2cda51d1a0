// Command processor is lineabase's stream processor, its embedded broker and its demo.
package main

import (
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
)

func main() {
	// The heap is mostly long-lived and free of pointers, so collecting it often is
	// cheap, while Go's default would let it double.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	os.Exit(cli.Run(newRoot()))
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "processor",
		Short: "Turn meter readings and settlements into baselines and alerts",
		Long: `Turn meter readings and settlement versions into demand-response baselines and
significant-deviation alerts, over Kafka.

Every flag can also be set in the environment: --data-dir as LINEABASE_DATA_DIR.`,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return cli.FromEnv(cmd.Flags()) },
	}
	root.AddCommand(newDemo(), profiled(newRun()), newBroker(), newConfig(), newMigrate())
	return root
}
