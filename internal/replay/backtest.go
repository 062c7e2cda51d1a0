package replay

import (
	"context"

	"lineabase/internal/backtest"
	"lineabase/internal/baseline"
	"lineabase/internal/config"
)

// Backtest returns each selected site's score for each of the plan's methods, ordered by site.
func (b *Book) Backtest(ctx context.Context, s config.Settings, of Selection, plan backtest.Plan) ([]backtest.Score, error) {
	sites, _, err := b.Select(of)
	if err != nil {
		return nil, err
	}
	calculator := s.Calculator()
	return Collect(ctx, sites, b.Progress, func(site baseline.Site) ([]backtest.Score, error) {
		return backtest.Site(ctx, calculator, site, plan)
	})
}
