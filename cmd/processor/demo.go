package main

import (
	"context"
	"net"
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lineabase/internal/cli"
	"lineabase/internal/demo"
	"lineabase/internal/node"
)

func newDemo() *cobra.Command {
	var flags runFlags
	show := demo.Show{}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Feed a generated portfolio through the embedded broker and show the results",
		Long: `Feed a generated portfolio through the embedded broker, show the results, and keep
the feed going for the web page until Ctrl-C. Its data is temporary.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if show.HourEvery <= 0 {
				return cli.Usagef("--hour-every %s: want a positive duration", show.HourEvery)
			}
			dir, err := os.MkdirTemp("", "lineabase-demo-")
			if err != nil {
				return err
			}
			defer os.RemoveAll(dir)
			flags.machine.dataDir, flags.machine.sync = dir, false
			for name, address := range map[string]*string{"http": &flags.http.Address, "listen": &flags.machine.listen} {
				if !cmd.Flags().Changed(name) && taken(*address) {
					*address = "127.0.0.1:0"
				}
			}
			return flags.run(cmd.Context(), func(ctx context.Context, n *node.Node) error {
				show.Out, show.URL, show.Broker = cmd.OutOrStdout(), flags.node.URL, flags.cluster.Brokers[0]
				show.Language = cli.Language(cmd)
				return show.Run(ctx, n)
			})
		},
	}
	// The demo has a broker and a folder of its own, so that generated data can never reach real topics.
	all := newFlagSet(&flags)
	flags.logging.level = "warn"
	all.Lookup("log-level").DefValue = "warn"
	for _, name := range []string{"http", "http-token-file", "http-no-auth", "listen", "config", "output-format", "log-level", "log-format"} {
		cmd.Flags().AddFlag(all.Lookup(name))
	}
	cmd.Flags().BoolVar(&show.Once, "once", false, "stop after showing the results")
	cmd.Flags().DurationVar(&show.HourEvery, "hour-every", 500*time.Millisecond, "how often the live feed sends the next hour")
	return cmd
}

func newFlagSet(flags *runFlags) *pflag.FlagSet {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.add(set)
	return set
}

func taken(address string) bool {
	listener, err := net.Listen("tcp", address)
	if err == nil {
		listener.Close()
	}
	return err != nil
}
