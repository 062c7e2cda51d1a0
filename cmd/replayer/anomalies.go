package main

import (
	"errors"

	"github.com/spf13/cobra"

	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func anomaliesCommand() *cobra.Command {
	var (
		c              calculation
		since, through market.Date
	)
	cmd := &cobra.Command{
		Use:   "anomalies [PATH...]",
		Short: "Find failing meters: silences, gaps, zeros, lost phases and more",
		Long: `Find meter anomalies, open and ended: silent, gap, zeros, stuck, spike, fall, rise, clock
and backup_mismatch. They are the product's own, and change no baseline or verdict.

--through hides later data, and sets the portfolio's clock to the end of that day. It shows
what was to be known then.`,
		Example: `  replayer anomalies examples/xm-folder
  replayer anomalies examples/xm-folder --since 2025-07-01 --through 2025-07-31 --out july.xlsx`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := checkRange(since, through); err != nil {
				return err
			}
			c.filter.Through = through
			return c.run(cmd, paths, func(book *replay.Book) (report.Report, error) {
				if !c.settings.Anomaly.Enabled {
					return report.Report{}, errors.New("anomaly.enabled is false in the settings, so no anomaly is looked for")
				}
				if through != 0 {
					book.Clock = portfolio.EndOf(through)
				}
				anomalies, err := book.Anomalies(cmd.Context(), c.settings, c.selection, since)
				return sheets.Anomalies(anomalies), err
			})
		},
	}
	parsedFlag(cmd.Flags(), &since, parseDate, "since", "leave out the anomalies that ended before this `DATE`, as YYYY-MM-DD")
	parsedFlag(cmd.Flags(), &through, parseDate, "through", "hide the data after this `DATE`, and set the portfolio's clock to its end")
	c.attach(cmd)
	return cmd
}
