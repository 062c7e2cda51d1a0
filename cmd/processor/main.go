// Command processor is lineabase's stream processor, its embedded broker and its demo.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
)

func main() {
	if os.Getenv("GOGC") == "" {
		go paceCollector()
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
