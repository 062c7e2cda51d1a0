package main

import (
	"github.com/spf13/cobra"

	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func reductionsCommand() *cobra.Command {
	var (
		c       calculation
		query   replay.ReductionQuery
		explain bool
	)
	cmd := &cobra.Command{
		Use:   "reductions [PATH...]",
		Short: "Estimate the demand cut on each disconnection day",
		Long: `Estimate the demand cut on each complete disconnection day: the site's xm2023 baseline
through the day before, less the energy measured. It is not XM's verification.`,
		Example: `  replayer reductions examples/xm-folder
  replayer reductions examples/xm-folder --since 2025-07-01 --through 2025-07-31 --out july.xlsx`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := checkRange(query.Since, query.Through); err != nil {
				return err
			}
			return c.run(cmd, paths, func(book *replay.Book) (report.Report, error) {
				query.Selection = c.selection
				pending, err := book.Pending(cmd.Context(), query)
				if err != nil {
					return report.Report{}, err
				}
				c.note("the disconnection day is not complete, so no reduction", pending...)
				if c.audited(explain) {
					explained, err := book.ExplainReductions(cmd.Context(), c.settings, query)
					return sheets.ExplainedReductions(explained), err
				}
				reductions, err := book.Reductions(cmd.Context(), c.settings, query)
				return sheets.Reductions(reductions), err
			})
		},
	}
	parsedFlag(cmd.Flags(), &query.Since, parseDate, "since", "only disconnections from this `DATE` on, as YYYY-MM-DD")
	parsedFlag(cmd.Flags(), &query.Through, parseDate, "through", "only disconnections up to this `DATE`")
	cmd.Flags().BoolVar(&explain, "explain", false, "list the days that make each reduction's baseline")
	c.attach(cmd)
	return cmd
}
