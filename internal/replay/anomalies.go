package replay

import (
	"cmp"
	"context"
	"slices"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/portfolio"
)

func (f facts) Outages() []anomaly.Outage { return f.outages() }

// dayCounts counts the frontiers that have each day complete.
func (b *Book) dayCounts() anomaly.Coverage {
	coverage := anomaly.Coverage{}
	for _, l := range b.ledgers {
		for date := range l.Days.StartedDays(market.Always) {
			if day, complete := l.Days.At(date); complete {
				coverage.Count(date, day, 1)
			}
		}
	}
	return coverage
}

// hides reports whether an event is about days after through only. A description is never hidden, since it says when it holds.
func hides(through market.Date, e event.Event) bool {
	return through != 0 && e.Kind() != event.Frontiers && e.Days().From > through
}

// Anomalies returns the selected frontiers' anomalies, open and ended, that last to the day since or beyond. They are
// ordered by frontier and by start, after those of the whole portfolio, which stand in for the frontiers' own.
func (b *Book) Anomalies(ctx context.Context, s config.Settings, of Selection, since market.Date) ([]anomaly.Anomaly, error) {
	p := b.Portfolio(s)
	list, err := Each(ctx, b, p, of, portfolio.OfFrontier, func(f *portfolio.Subject) ([]anomaly.Anomaly, error) {
		return portfolio.Anomalies.Results(f, portfolio.Anomalies.Slots(f), 0)
	})
	everyone, _ := p.Subject(portfolio.OfFrontier, anomaly.Everyone) // a book's facts never fail
	shared, _ := portfolio.Anomalies.Results(everyone, portfolio.Anomalies.Slots(everyone), 0)
	list = append(shared, list...)
	return slices.DeleteFunc(list, func(a anomaly.Anomaly) bool { return a.Status == anomaly.Ended && a.Days().To < since }), err
}

// standingOfEveryone returns the results of a kind that stand for the whole portfolio.
func standingOfEveryone(p *portfolio.Portfolio, kind portfolio.Kind) ([]any, error) {
	everyone, err := p.Subject(portfolio.OfFrontier, anomaly.Everyone)
	if kind != portfolio.Kind(portfolio.Anomalies) {
		return nil, nil
	}
	standing, failure := kind.Standing(everyone)
	return standing, cmp.Or(err, failure)
}
