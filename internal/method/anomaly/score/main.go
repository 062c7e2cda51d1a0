// Score puts faults into real series, and prints how many the detectors find and how often they alarm without one.
//
//	go run ./internal/method/anomaly/score --since 2019-01-01 --through 2019-12-31 PATH...
//
// docs/anomalies.md gives the method and the outcome.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"text/tabwriter"

	"github.com/cespare/xxhash/v2"
	"github.com/spf13/cobra"

	"lineabase/internal/cli"
	"lineabase/internal/config"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
)

// deadlines is the days after a fault's own at whose end the series is cut.
var deadlines = [...]market.Date{2, 7}

// plan says what to score.
type plan struct {
	days     market.Span
	trials   int
	seed     uint64
	detector *anomaly.Detector
}

// tally is the outcome for one frontier, or for all.
type tally struct {
	days, trials int
	found        [][len(deadlines)]int // by fault
	alarms       map[anomaly.Kind]int
}

func newTally() tally {
	return tally{found: make([][len(deadlines)]int, len(faults)), alarms: map[anomaly.Kind]int{}}
}

func (p *plan) score(s *series) (tally, error) {
	t, days := newTally(), p.days.Clip(market.Span{From: s.first, To: s.first + market.Date(len(s.complete)) - 1})
	if t.days = days.Len(); t.days == 0 {
		return t, nil
	}
	untouched, err := (&cut{series: s, last: days.To}).anomalies(p.detector)
	for i := range untouched {
		if days.Has(untouched[i].Days().From) {
			t.alarms[untouched[i].Kind]++
		}
	}
	for _, start := range s.starts(p.detector, days, p.trials, rand.New(rand.NewPCG(p.seed, xxhash.Sum64String(s.code)))) {
		t.trials++
		for k, after := range deadlines {
			c := cut{series: s, start: start, last: start.Date() + after}
			before, failure := c.anomalies(p.detector)
			err = errors.Join(err, failure)
			for i := range faults {
				c.fault = &faults[i]
				with, failure := c.anomalies(p.detector)
				if err = errors.Join(err, failure); c.fault.overlaps(with, start) && !c.fault.overlaps(before, start) {
					t.found[i][k]++
				}
			}
		}
	}
	return t, err
}

func seriesOf(f *portfolio.Subject) (*series, error) {
	extent := f.Frontier.Days.Extent()
	s := &series{code: f.Code, first: extent.From, hours: make([]market.Wh, 24*extent.Len()), complete: make([]bool, extent.Len())}
	return s, f.Facts.Hours(f.Code, extent, func(date market.Date, hours *market.Hours) {
		_, s.complete[date-s.first] = f.Frontier.Days.At(date)
		copy(s.hours[24*(date-s.first):], hours[:])
	})
}

func (p *plan) run(ctx context.Context, book *replay.Book) (tally, error) {
	tallies, err := replay.Each(ctx, book, book.Portfolio(config.Default()), replay.Selection{}, portfolio.OfFrontier,
		func(f *portfolio.Subject) ([]tally, error) {
			if f.Frontier == nil {
				return nil, nil
			}
			s, err := seriesOf(f)
			t, failure := p.score(s)
			return []tally{t}, errors.Join(err, failure)
		})
	sum := newTally()
	for _, t := range tallies {
		sum.days, sum.trials = sum.days+t.days, sum.trials+t.trials
		for i := range t.found {
			for k, n := range t.found[i] {
				sum.found[i][k] += n
			}
		}
		for kind, n := range t.alarms {
			sum.alarms[kind] += n
		}
	}
	if err == nil && sum.trials == 0 {
		err = errors.New("no frontier has an ordinary week between --since and --through, with four weeks of data before it")
	}
	return sum, err
}

func (t tally) write(out io.Writer) error {
	w, years, counted := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), float64(t.days)/365, 0
	fmt.Fprintf(w, "%d trials of each fault\tby day 2\tby day 7\n", t.trials)
	for i, f := range faults {
		fmt.Fprintf(w, "%s\t%.1f%%\t%.1f%%\n", f.name, 100*float64(t.found[i][0])/float64(t.trials), 100*float64(t.found[i][1])/float64(t.trials))
	}
	fmt.Fprintf(w, "\nalarms in %.1f untouched frontier-years\ta frontier-year\n", years)
	for _, kind := range anomaly.Kinds {
		fmt.Fprintf(w, "%s\t%.2f\n", kind, float64(t.alarms[kind])/years)
		if kind != anomaly.Silent && kind != anomaly.Gap && kind != anomaly.Zeros {
			counted += t.alarms[kind]
		}
	}
	fmt.Fprintf(w, "all but silent, gap and zeros\t%.2f\n", float64(counted)/years)
	return w.Flush()
}

func command() *cobra.Command {
	var (
		since, through, settingsPath string
		files                        meterfile.Options
		p                            plan
	)
	cmd := &cobra.Command{
		Use:   "score --since DATE --through DATE PATH...",
		Short: "Score the anomaly detectors on faults put into real series",
		RunE: func(cmd *cobra.Command, paths []string) error {
			first, errSince := market.ParseDate(since)
			last, errThrough := market.ParseDate(through)
			if errSince != nil || errThrough != nil || len(paths) == 0 {
				return cli.Usagef("give --since and --through as YYYY-MM-DD, and the files or folders to read")
			}
			settings, err := config.Load(settingsPath)
			if err != nil {
				return err
			}
			book := replay.NewBook(replay.Filter{})
			if _, err := meterfile.Read(cmd.Context(), paths, files, book.Add); err != nil {
				return err
			}
			p.days, p.detector = market.Span{From: first, To: last}, settings.Detector()
			t, err := p.run(cmd.Context(), book)
			if err != nil {
				return err
			}
			return t.write(cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&since, "since", "", "the first `DATE` to score")
	flags.StringVar(&through, "through", "", "the last `DATE` to score; later data is hidden")
	flags.StringVar(&settingsPath, "config", "", "`FILE` of method settings")
	flags.IntVar(&p.trials, "trials", 20, "trials of each fault in each frontier")
	flags.Uint64Var(&p.seed, "seed", 1, "of the random hours")
	files.AddFlags(flags)
	return cmd
}

func main() { os.Exit(cli.Run(command())) }
