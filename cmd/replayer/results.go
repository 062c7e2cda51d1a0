package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
)

func resultsCommand() *cobra.Command {
	var c calculation
	topics := strings.Join(portfolio.Topics(), ", ")
	cmd := &cobra.Command{
		Use:   "results TOPIC [PATH...]",
		Short: "Compute what an output topic should hold, as JSON lines",
		Long: `Compute the results that should stand on an output topic, one JSON object a line, to
compare with 'replayer tail TOPIC --latest'. TOPIC is one of ` + topics + ".",
		Example:   `  replayer results reductions examples/xm-folder`,
		ValidArgs: portfolio.Topics(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 || portfolio.ByTopic(args[0]) == nil {
				return cli.Usagef("give a topic first: %s", topics)
			}
			if c.output.Format != "" && c.output.Format != report.JSON {
				return cli.Usagef("results are printed as JSON only; the other commands make tables")
			}
			c.output.Format = report.JSON
			return c.run(cmd, args[1:], func(book *replay.Book) (report.Report, error) {
				results, err := book.Standing(cmd.Context(), c.settings, c.selection, portfolio.ByTopic(args[0]))
				return report.Report{Objects: slices.Values(results)}, err
			})
		},
	}
	c.attach(cmd)
	return cmd
}
