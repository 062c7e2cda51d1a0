// Tune chooses the parameters of the adaptive method, and prints them.
//
//	go run ./internal/method/backtest/tune --since 2018-05-01 --through 2018-12-31 PATH...
//
// It starts from the middle of each parameter's list of candidates, and steps
// one parameter at a time to a neighbouring candidate while that helps. No day
// after --through can affect the choice. docs/backtest.md gives the outcome.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/config"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/market"
	"lineabase/internal/method/backtest"
	"lineabase/internal/method/baseline"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
)

// minGain is the least fall in the logarithm of the error, 0.05%, that is worth a step.
const minGain = 0.0005

// parameter is one field of a Tuning, and the values that it may take.
type parameter struct {
	field      *float64
	candidates []float64
}

func parameters(t *baseline.Tuning) []parameter {
	return []parameter{
		{&t.Carry, []float64{0, 0.2, 0.4, 0.5, 0.6, 0.8, 1}},
		{&t.Evening, []float64{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7}},
		{&t.Week, []float64{0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5}},
		{&t.Part, []float64{0, 0.05, 0.1, 0.15, 0.2}},
		{&t.Day, []float64{0.02, 0.05, 0.1, 0.15, 0.2}},
		{&t.Limit, []float64{1.5, 2, 3, 4, 6}},
		{&t.Return, []float64{0, 0.05, 0.1, 0.2, 0.3}},
		{&t.Slow, []float64{0.02, 0.03, 0.05, 0.1, 0.2}},
		{&t.Ending, []float64{0.05, 0.1, 0.2, 0.3, 0.5}},
		{&t.Forget, []float64{0, 0.005, 0.01, 0.02, 0.04}},
		{&t.Profile, []float64{0.05, 0.1, 0.2, 0.3, 0.5}},
	}
}

// search returns the tuning from which no single step lowers the loss by minGain.
func search(loss func(baseline.Tuning) (float64, error)) (baseline.Tuning, error) {
	var t baseline.Tuning
	list := parameters(&t)
	at := make([]int, len(list))
	for i, p := range list {
		at[i] = len(p.candidates) / 2
		*p.field = p.candidates[at[i]]
	}
	best, err := loss(t)
	for moved := err == nil; moved; {
		moved = false
		for i, p := range list {
			for _, step := range []int{+1, -1} {
				for next := at[i] + step; next >= 0 && next < len(p.candidates); next += step {
					*p.field = p.candidates[next]
					tried, err := loss(t)
					if err != nil {
						return t, err
					}
					if tried > best-minGain {
						break
					}
					best, at[i], moved = tried, next, true
				}
				*p.field = p.candidates[at[i]]
			}
		}
	}
	return t, err
}

// meanLogError returns the mean over the sites of the logarithms of the daily and
// the hourly CV(RMSE). Unlike a median, it moves when any site's error does.
func meanLogError(ctx context.Context, sites []baseline.Site, plan backtest.Plan, t baseline.Tuning) (float64, error) {
	scores, err := replay.Collect(ctx, sites, nil, func(s baseline.Site) ([]backtest.Score, error) {
		return backtest.Site(ctx, baseline.Calculator{Tuning: &t}, s, plan)
	})
	if err != nil {
		return 0, err
	}
	var sum, n float64
	for _, s := range scores {
		if daily, hourly := s.Daily.CVRMSEPct, s.Hourly.CVRMSEPct; daily != nil && hourly != nil && *daily > 0 {
			sum, n = sum+math.Log(*daily)+math.Log(*hourly), n+2
		}
	}
	if n == 0 {
		return 0, errors.New("no site has an error to lower between --since and --through")
	}
	return sum / n, nil
}

func tune(ctx context.Context, out io.Writer, paths []string, plan backtest.Plan) error {
	book := replay.NewBook(replay.Filter{})
	if _, err := meterfile.Read(ctx, paths, meterfile.Options{}, book.Add); err != nil {
		return err
	}
	sites, err := replay.Each(ctx, book, book.Portfolio(config.Default()), replay.Selection{}, portfolio.OfSite,
		func(s *portfolio.Subject) ([]baseline.Site, error) { return []baseline.Site{s.On(s.Today())}, nil })
	if err != nil {
		return err
	}
	losses := map[baseline.Tuning]float64{}
	best, err := search(func(t baseline.Tuning) (_ float64, err error) {
		if _, known := losses[t]; !known {
			losses[t], err = meanLogError(ctx, sites, plan, t)
		}
		return losses[t], err
	})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%+v\ngeometric mean CV(RMSE) %.3f%% after %d trials; as built in: %t\n",
		best, math.Exp(losses[best]), len(losses), best == baseline.DefaultTuning())
	return err
}

func main() {
	var since, through string
	cmd := &cobra.Command{
		Use:   "tune --since DATE --through DATE PATH...",
		Short: "Choose the parameters of the adaptive method",
		RunE: func(cmd *cobra.Command, paths []string) error {
			first, errSince := market.ParseDate(since)
			last, errThrough := market.ParseDate(through)
			if errSince != nil || errThrough != nil || len(paths) == 0 {
				return cli.Usagef("give --since and --through as YYYY-MM-DD, and the files or folders to read")
			}
			plan := backtest.Plan{Since: first, Through: last, Methods: []baseline.Method{baseline.Adaptive}}
			return tune(cmd.Context(), cmd.OutOrStdout(), paths, plan)
		},
	}
	cmd.Flags().StringVar(&since, "since", "", "the first `DATE` to forecast")
	cmd.Flags().StringVar(&through, "through", "", "the last `DATE` to forecast")
	os.Exit(cli.Run(cmd))
}
