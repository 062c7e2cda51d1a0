package sheets

import (
	"slices"

	"lineabase/internal/method/backtest"
	"lineabase/internal/view/report"
)

// Backtest returns a row for each site and method, and then each method's medians.
func Backtest(scores []backtest.Score) report.Report {
	medians := backtest.Medians(scores)
	sites := scoreTable("Sites", "site", scores, func(s *backtest.Score) any { return s.Site })
	sites.Title, sites.Summary = "Day-ahead error of the baseline methods", func() []report.Table { return backtestSummary(medians) }
	return report.Report{
		Tables:  []report.Table{sites, scoreTable("Medians", "sites", medians, func(s *backtest.Score) any { return s.Sites })},
		Objects: report.Objects(slices.Concat(scores, medians)),
	}
}

func scoreTable(name, firstColumn string, scores []backtest.Score, first func(*backtest.Score) any) report.Table {
	return report.Table{
		Name: name,
		Columns: []report.Column{
			text(firstColumn), text("method"), text("regulatory"), text("days"),
			percent("cv_rmse_pct"), signed(percent("bias_pct")), percent("mape_pct"),
			percent("hourly_cv_rmse_pct"), detail(signed(percent("hourly_bias_pct"))), percent("hourly_mape_pct"),
			optional(percent("coverage_pct")), optional(report.Column{Name: "against_10in10", Decimals: 2}),
			detail(text("incomplete_days")), detail(text("disconnection_days")), detail(text("no_forecast_days")),
		},
		Rows: report.Rows(scores, func(s *backtest.Score, add func(...any)) {
			add(first(s), s.Method, s.Regulatory, s.Days,
				s.Daily.CVRMSEPct, s.Daily.BiasPct, s.Daily.MAPEPct, s.Hourly.CVRMSEPct, s.Hourly.BiasPct, s.Hourly.MAPEPct,
				s.CoveragePct, s.Against10in10, s.LeftOut.Incomplete, s.LeftOut.Disconnection, s.LeftOut.NoForecast)
		}),
	}
}
