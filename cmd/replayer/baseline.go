package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
	"lineabase/internal/view/report/sheets"
)

func baselineCommand() *cobra.Command {
	var (
		c       calculation
		query   replay.BaselineQuery
		explain bool
	)
	cmd := &cobra.Command{
		Use:   "baseline [PATH...]",
		Short: "Compute every site's baseline",
		Long: `Compute every site's baseline (Línea Base de Consumo), in kWh a day.

xm2023 gives a value for each day type from the 60 days that end on --through.
creg2010 forecasts a week from the 105 days that end on the last Sunday up to it.

Two more methods are not regulatory, and never valid for DDV. adaptive forecasts the
day after --through, with an 80% interval. 10in10 is the mean of the last 10 working
days, or of the last 4 other days.`,
		Example: `  replayer baseline examples/xm-folder
  replayer baseline examples/xm-folder --site PLANTA-NORTE --max-version TX2 --explain
  replayer baseline examples/xm-folder --through 2025-06-30 --method creg2010 --out baselines.xlsx
  replayer baseline examples/xm-folder --method adaptive
  replayer baseline --brokers 127.0.0.1:9092 --known-at 2025-08-10`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			return c.run(cmd, paths, func(book *replay.Book) (report.Report, error) {
				query.Selection, query.Method = c.selection, cmp.Or(query.Method, c.settings.Baseline.Method)
				if query.Through == 0 {
					var undated []string
					for _, site := range book.Undated(c.selection, portfolio.OfSite) {
						undated = append(undated, site.Code)
					}
					c.note("no complete day, so no baseline without --through", undated...)
				}
				if c.audited(explain) {
					explained, err := book.Explain(cmd.Context(), c.settings, query)
					return sheets.ExplainedBaselines(query.Method, explained), err
				}
				results, err := book.Baselines(cmd.Context(), c.settings, query)
				return sheets.Baselines(query.Method, results), err
			})
		},
	}
	parsedFlag(cmd.Flags(), &query.Through, parseDate, "through", "the sample's last `DATE`, as YYYY-MM-DD (default: each site's newest complete day)")
	parsedFlag(cmd.Flags(), &query.Method, baseline.ParseMethod, "method", "baseline `METHOD`: xm2023, creg2010, adaptive or 10in10 (default: the settings', else xm2023)")
	cmd.Flags().BoolVar(&explain, "explain", false, "list each day of the sample: raw value, version, value used and the rules applied")
	c.attach(cmd)
	return cmd
}
