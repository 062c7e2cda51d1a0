package main

import (
	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/market"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func diffCommand() *cobra.Command {
	var (
		c        calculation
		query    replay.DiffQuery
		from, to replay.Filter
	)
	cmd := &cobra.Command{
		Use:   "diff [PATH...] --from VERSION [--to VERSION]",
		Short: "Show what a new settlement version changes",
		Long: `Show what a reliquidation changes: a summary, the days restated, and each baseline,
verdict and reduction whose figures, status or reason differ. --from and --to are each a --max-version.

Baselines and rolling verdicts are compared on one day: --through, or else the newest complete
one. With --since they are compared on every day of the range. Monthly verdicts and reductions
are compared wherever they fall, within those dates.`,
		Example: `  replayer diff examples/xm-folder --from TX2 --to TXF
  replayer diff examples/xm-folder --from TXF --to TX3 --through 2025-07-31 --explain
  replayer diff examples/xm-folder --from TX2 --since 2025-07-01 --out changes.xlsx
  replayer diff --brokers 127.0.0.1:9092 --from-known-at 2025-08-10`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if from == (replay.Filter{}) {
				return cli.Usagef("give what to compare with: --from VERSION, or --from-known-at TIME")
			}
			if err := checkRange(query.Since, query.Through); err != nil {
				return err
			}
			before, after := replay.NewBook(from.And(c.filter)), replay.NewBook(to.And(c.filter))
			if err := c.load(cmd, paths, before, after); err != nil {
				return err
			}
			if from.KnownAt == 0 && before.LeftOut() == after.LeftOut() {
				say(cmd, "the input has no version that tells the two sides apart; 'replayer check' lists those it has")
			}
			query.Selection, query.Audit = c.selection, c.output.Format == report.Workbook
			return c.finish(cmd, after, func(*replay.Book) (report.Report, error) {
				diff, err := replay.Compare(cmd.Context(), c.settings, before, after, query)
				if err != nil {
					return report.Report{}, err
				}
				if query.Since == 0 && query.Through == 0 && len(diff.Days) > 0 {
					first := market.Always.To
					for _, day := range diff.Days {
						first = min(first, day.Date)
					}
					c.note("baselines and rolling verdicts were compared at the newest day only; for every day since the first restated, add", "--since "+first.String())
				}
				return sheets.Diff(diff, c.audited(query.Explain)), nil
			})
		},
	}
	flags := cmd.Flags()
	parsedFlag(flags, &from.MaxVersion, parseVersion, "from", "the highest `VERSION` before")
	parsedFlag(flags, &to.MaxVersion, parseVersion, "to", "the highest `VERSION` after (default: all)")
	parsedFlag(flags, &from.KnownAt, parseMoment, "from-known-at", "before, use only facts issued up to this `TIME`; it also shows a version issued again")
	parsedFlag(flags, &query.Through, parseDate, "through", "compare the results as of this `DATE` (default: the newest complete day)")
	parsedFlag(flags, &query.Since, parseDate, "since", "compare the results of every day from this `DATE` on")
	parsedFlag(flags, &query.Method, parseRegulatoryMethod, "method", "baseline `METHOD`: xm2023 or creg2010 (default: the settings', else xm2023)")
	flags.BoolVar(&query.Explain, "explain", false, "trace each change to the days that moved it, and through the steps of its method")
	c.attach(cmd)
	return cmd
}
