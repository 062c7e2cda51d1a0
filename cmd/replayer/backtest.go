package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/method/backtest"
	"lineabase/internal/method/baseline"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func backtestCommand() *cobra.Command {
	var (
		c    calculation
		plan backtest.Plan
	)
	cmd := &cobra.Command{
		Use:   "backtest [PATH...]",
		Short: "Measure each method's day-ahead error",
		Long: `Measure each method's day-ahead error, for each site and then as medians over the sites.

Each day is forecast from the days before it. All methods are scored on the same days:
the complete ones, without a disconnection, for which every method has a figure.
creg2010 needs 105 earlier days, so leave it out with --method if you have fewer.
10in10 and adaptive are not regulatory.`,
		Example: `  replayer backtest examples/xm-folder
  replayer backtest examples/xm-folder --since 2025-01-01 --stride 3 --method xm2023,adaptive --out backtest.xlsx
  replayer backtest --brokers 127.0.0.1:9092 --site PLANTA-NORTE`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if plan.Stride < 1 {
				return cli.Usagef("--stride is %d: want 1 day or more", plan.Stride)
			}
			if err := checkRange(plan.Since, plan.Through); err != nil {
				return err
			}
			if plan.Stride%7 == 0 {
				c.note("--stride is a multiple of 7", "every day scored is the same day of the week")
			}
			return c.run(cmd, paths, func(book *replay.Book) (report.Report, error) {
				scores, err := book.Backtest(cmd.Context(), c.settings, c.selection, plan)
				c.note("no day could be scored (xm2023 needs 60 complete days before it, and creg2010 105; see --method, --since and --through)", unscored(scores)...)
				return sheets.Backtest(scores), err
			})
		},
	}
	flags := cmd.Flags()
	parsedFlag(flags, &plan.Since, parseDate, "since", "the first `DATE` to forecast, as YYYY-MM-DD; earlier days still serve as history (default: the oldest)")
	parsedFlag(flags, &plan.Through, parseDate, "through", "the last `DATE` to forecast (default: the newest)")
	flags.IntVar(&plan.Stride, "stride", 1, "forecast one day in `N`, counted from --since")
	flags.Func("method", "the `METHODS` to compare, with commas: xm2023, creg2010, 10in10, adaptive (default: all)", func(text string) error {
		for name := range strings.SplitSeq(text, ",") {
			method, err := baseline.ParseMethod(name)
			if err != nil {
				return err
			}
			if !slices.Contains(plan.Methods, method) {
				plan.Methods = append(plan.Methods, method)
			}
		}
		return nil
	})
	c.attach(cmd)
	return cmd
}

// unscored returns the sites that have no day scored.
func unscored(scores []backtest.Score) (sites []string) {
	for _, s := range scores {
		if s.Days == 0 {
			sites = append(sites, s.Site)
		}
	}
	return slices.Compact(sites)
}
