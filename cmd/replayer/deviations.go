package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func deviationsCommand() *cobra.Command {
	var (
		c                   calculation
		query               replay.VerdictQuery
		explain, alertsOnly bool
	)
	cmd := &cobra.Command{
		Use:   "deviations [PATH...]",
		Short: "Judge every frontier's consumption for significant deviations",
		Long: `Judge every frontier's consumption for significant deviations (desviaciones significativas).

--month gives monthly verdicts, against the band of the 12 months before. --through gives
rolling ones: the last 30 days against the 180 before. With neither, it gives every month
that a frontier has, and the rolling verdict at its newest complete day.`,
		Example: `  replayer deviations examples/xm-folder --month 2025-07 --max-version TX2
  replayer deviations examples/xm-folder --max-version TX2 --alerts --explain
  replayer deviations examples/xm-folder --kind rolling --out rolling.csv`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if (query.Month != 0 || query.Kind == deviation.Monthly) && (query.Through != 0 || query.Kind == deviation.Rolling) {
				return cli.Usagef("--month is for monthly verdicts and --through for rolling ones: ask for one kind")
			}
			return c.run(cmd, paths, func(book *replay.Book) (report.Report, error) {
				query.Selection = c.selection
				verdicts, err := book.Verdicts(cmd.Context(), c.settings, query)
				if query.Month == 0 && query.Through == 0 && query.Kind != deviation.Monthly {
					var undated []string
					for _, f := range book.Undated(c.selection, portfolio.OfFrontier) {
						if len(f.Frontier.Bills) == 0 || query.Kind == deviation.Rolling {
							undated = append(undated, f.Code)
						}
					}
					c.note("no complete day, so no rolling verdict without --through", undated...)
				}
				if alertsOnly {
					verdicts = slices.DeleteFunc(verdicts, func(v deviation.Verdict) bool { return !v.IsAlert() })
				}
				return sheets.Verdicts(verdicts, explain), err
			})
		},
	}
	flags := cmd.Flags()
	parsedFlag(flags, &query.Month, parseMonth, "month", "monthly verdicts for this `MONTH`, as YYYY-MM")
	parsedFlag(flags, &query.Through, parseDate, "through", "rolling verdicts at this `DATE`, as YYYY-MM-DD")
	parsedFlag(flags, &query.Kind, parseKind, "kind", "only verdicts of this `KIND`: monthly or rolling")
	flags.BoolVar(&alertsOnly, "alerts", false, "only verdicts that are significant or explained")
	flags.BoolVar(&explain, "explain", false, "add each verdict's sentence, its days' versions, the reasons tried and the months of its band")
	c.attach(cmd)
	return cmd
}

func parseKind(text string) (deviation.Kind, error) {
	if kind := deviation.Kind(text); kind == deviation.Monthly || kind == deviation.Rolling {
		return kind, nil
	}
	return "", errors.New("want monthly or rolling")
}
