//go:build bench

package bench

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"sync"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

// liveSunday sends the last hour of one Sunday live in three runs, each with frontiers of its own, so
// that the same figure of the category is due in all three. earlierPeak is the node's peak before its restart.
func (s *stream) liveSunday(p *workload, earlierPeak float64) {
	sunday, each := lastDay+3, min(20_000, len(p.codes)/150*50)
	latency := func(what string, seconds sample) {
		p99 := 1e3 * seconds.quantile(0.99)
		row(what, atMost(250, " ms"), p99, "p99 **%.0f ms**; median %s", p99, seconds.in("ms"))
	}
	arrivals, stop := s.watch()
	defer stop()
	s.cost(p.readings(oneDay(sunday), 0, 22))
	latency("From a day's last reading to its baseline, at 1,000 a second, straight after a bulk load", s.live(p, 0, each, sunday, arrivals))

	before := s.journalBytes()
	latency("The same, in a steady flow", s.live(p, each, 2*each, sunday, arrivals))
	lastHour := (s.journalBytes() - before) / float64(each)
	memory("Peak memory from the load to here", max(earlierPeak, s.peak()))

	stopAsking := s.ask("/v1/overview", "/v1/sites?q=77", "/v1/alerts", "/v1/sites?format=csv")
	seconds := s.live(p, 2*each, 3*each, sunday, arrivals)
	stopAsking()
	latency("The steady flow, while four clients query without pause", seconds)
	memory("Peak memory under those queries", s.peak())

	before = s.journalBytes()
	s.flow(p, 0, each/4, sunday+1, 0)
	s.caughtUp(time.Now())
	otherHour := (s.journalBytes() - before) / float64(each/4)
	figure("Journal under live traffic", "%.0f bytes a reading, and %.0f for a day's last: %.0f kB a frontier-year", otherHour, lastHour, year*(23*otherHour+lastHour)/1e3)
}

// arrival is a baseline as a consumer gets it.
type arrival struct {
	site  string
	value []byte
	at    time.Time
}

// watch consumes the baselines topic from its present end, until stop is called.
func (s *stream) watch() (arrivals <-chan arrival, stop func()) {
	ctx, stop := context.WithCancel(s.b.Context())
	ranges, err := s.Client.Offsets(ctx, s.Client.Topic(portfolio.Baselines.Topic))
	s.Must(err)
	chunks, out := make(chan *cluster.Chunk), make(chan arrival, 1<<20)
	for part, offsets := range ranges {
		go func() { _, _ = s.Client.Stream(ctx, part, offsets.End, chunks) }() // a failure shows as a missing arrival
	}
	go func() {
		for ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case chunk := <-chunks:
				_ = chunk.Each(func(r *cluster.Record) error {
					out <- arrival{string(r.Key), slices.Clone(r.Value), time.Now()}
					return nil
				})
				chunk.Release()
			}
		}
	}()
	return out, stop
}

// flow sends one hour of the frontiers from first up to end, at 1,000 frontiers a second. It returns when each site's readings were due.
func (s *stream) flow(p *workload, first, end int, date market.Date, hour int) map[string]time.Time {
	const batch, every = 10, 10 * time.Millisecond
	due, at := map[string]time.Time{}, time.Now()
	for ; first < end; first, at = first+batch, at.Add(every) {
		time.Sleep(time.Until(at))
		s.send(p.hourOf(first, min(end, first+batch), date, hour))
		for n := first; n < min(end, first+batch); n++ {
			if !retired(n, date) {
				due[p.site(n)] = at
			}
		}
	}
	return due
}

// live sends a day's last hour as a flow. For each site, it returns the
// seconds from when its readings were due until a consumer had the baseline through that day.
func (s *stream) live(p *workload, first, end int, date market.Date, arrivals <-chan arrival) (seconds sample) {
	due := s.flow(p, first, end, date, 23)
	s.caughtUp(time.Now())
	for len(due) > 0 {
		select {
		case a := <-arrivals:
			var baseline struct{ Through market.Date }
			if at, awaited := due[a.site]; awaited && json.Unmarshal(s.asJSON(a.value), &baseline) == nil && baseline.Through == date {
				seconds.add(a.at.Sub(at).Seconds())
				delete(due, a.site)
			}
		case <-time.After(time.Minute):
			s.b.Fatalf("%d baselines never came", len(due))
		}
	}
	return seconds
}

// ask requests each path over and over, until stop is called.
func (s *stream) ask(paths ...string) (stop func()) {
	ctx, cancel := context.WithCancel(s.b.Context())
	var clients sync.WaitGroup
	for _, path := range paths {
		clients.Go(func() {
			answers := 0
			for ; ctx.Err() == nil; answers++ {
				if code, body := s.node.Get(path); code != http.StatusOK {
					s.b.Errorf("%s: %d %s", path, code, body)
					return
				}
			}
			note("%d answers to %s", answers, path)
		})
	}
	return func() {
		cancel()
		clients.Wait()
	}
}

// emptyReadings is reset, with a new and empty topic of readings.
func (s *stream) emptyReadings() {
	s.node.Stop()
	s.deleteTopics(s.Client.Inputs()[event.Readings : event.Readings+1])
	s.reset()
	var err error
	s.publisher, err = feed.NewPublisher(s.b.Context(), s.Client, feed.PublishOptions{})
	s.Must(err)
}
