package main

import (
	"bufio"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/portfolio"
	"lineabase/internal/safe"
)

func tailCommand() *cobra.Command {
	var options feed.TailOptions
	connection, topics := localCluster(), strings.Join(portfolio.Topics(), ", ")+" or rejects"
	cmd := &cobra.Command{
		Use:   "tail TOPIC",
		Short: "Print an output topic as JSON lines",
		Long: `Print a topic from its start, one JSON object a line, whether it holds Avro or JSON.
TOPIC is ` + topics + `, with or without the prefix.
It joins no consumer group.`,
		Example: `  replayer tail baselines --latest
  replayer tail alerts --follow
  replayer tail rejects --brokers 127.0.0.1:9092 --topic-prefix trial`,
		ValidArgs: append(portfolio.Topics(), "rejects"),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give one topic: " + topics)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			client, err := connect(cmd, connection)
			if err != nil {
				return err
			}
			defer client.Close()
			options.Language = cli.Language(cmd)
			out := bufio.NewWriter(cmd.OutOrStdout())
			err = feed.Tail(cmd.Context(), client, args[0], options, func(line []byte) error {
				if _, err := out.Write(append(safe.AppendJSON(out.AvailableBuffer(), line), '\n')); err != nil || !options.Follow {
					return err
				}
				return out.Flush()
			})
			if options.Follow && cmd.Context().Err() != nil {
				err = nil // an interrupt is how following ends
			}
			return errors.Join(err, out.Flush())
		},
	}
	cmd.Flags().BoolVarP(&options.Follow, "follow", "f", false, "go on with new records until interrupted")
	cmd.Flags().BoolVar(&options.Latest, "latest", false, "only the current result of each key: its highest revision")
	addGroup(cmd, "Connecting", connection.AddFlags)
	return cmd
}
