//go:build bench

package bench

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

// BenchmarkPortfolio takes one node with 100,000 frontiers, all in one category,
// through a load of history, two midnights, a restart, live input and restatements.
func BenchmarkPortfolio(b *testing.B) {
	loaded := func(frontiers, days int, profile string) (*workload, *stream, float64) {
		p, s := newWorkload(scaled(frontiers), days, 1), newStream(b)
		s.send(p.descriptions, p.settlements)
		return p, s, s.load(profile)
	}
	p, s, _ := loaded(10_000, 70, "small")
	smallRestated := s.restate(p)
	s.node.Stop()
	s.check()
	_, s, tenth := loaded(10_000, 210, "tenth")
	s.node.Stop()
	s.check()

	p, s, whole := loaded(100_000, 210, "portfolio")
	target("ten times the frontiers in one category (at most 12×)", whole <= 12*tenth, "%.1f× (%.1f s, %.1f s)", whole/tenth, whole, tenth)
	midnight := s.midnight(p, lastDay+1)
	target("the last hour of all frontiers (within 10 s)", midnight <= 10, "%.1f s", midnight)
	peak := peakResident(s.node.Pid())

	s.node.Stop()
	s.sizes("TX2 settlements", len(p.codes)*p.history.Len())
	began := time.Now()
	s.start(s.node.DataDir, "restarted")
	ready := s.ready(began)
	target("ready after a restart (within 5 s)", ready <= 5, "%.2f s", ready)
	midnight = s.midnight(p, lastDay+2)
	target("the last hour again, after the restart (within 10 s)", midnight <= 10, "%.1f s", midnight)

	latencies := s.live(p, lastDay+3)
	p99 := quantile(latencies, 0.99)
	target("live p99 from last reading to baseline (under 250 ms)", p99 < 0.25, "%.0f ms (median %.0f ms, %d days)", 1e3*p99, 1e3*median(latencies), len(latencies))
	restated := s.restate(p)
	target("one restated day against the small portfolio (at most 1.5×)", restated <= 1.5*smallRestated,
		"%.2f× (%.1f ms, %.1f ms)", restated/smallRestated, 1e3*restated, 1e3*smallRestated)
	peak = max(peak, peakResident(s.node.Pid()))
	target("peak resident memory (at most 1.5 GB)", peak <= 1500, "%.2f GB", peak/1e3)

	latencies = s.live(p, lastDay+4, "/v1/overview", "/v1/sites?q=77", "/v1/alerts", "/v1/sites?format=csv")
	figure("live p99 while four clients query without pause", "%.0f ms (median %.0f ms), peak %.2f GB",
		1e3*quantile(latencies, 0.99), 1e3*median(latencies), peakResident(s.node.Pid())/1e3)

	s.node.Stop()
	seconds := s.rebuild("rebuild-portfolio")
	figure("rebuild", "%.0f s, %.2f million frontier-days a second, %.2f GB", seconds, float64(len(p.codes)*p.history.Len())/seconds/1e6, peakResident(s.node.Pid())/1e3)
	s.node.Stop()
	s.check()
}

func oneDay(date market.Date) market.Span { return market.Span{From: date, To: date} }

// midnight sends a day's first 23 hours, and times the last: from its first reading being sent until caught up.
func (s *stream) midnight(p *workload, date market.Date) float64 {
	s.send(p.readings(oneDay(date), 0, 22))
	s.caughtUp(time.Now())
	began := time.Now()
	s.send(p.readings(oneDay(date), 23, 23))
	return s.caughtUp(began)
}

// arrival is a baseline as a consumer gets it.
type arrival struct {
	site string
	at   time.Time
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
					out <- arrival{string(r.Key), time.Now()}
					return nil
				})
				chunk.Release()
			}
		}
	}()
	time.Sleep(200 * time.Millisecond) // for the connections
	return out, stop
}

func (s *stream) next(arrivals <-chan arrival) arrival {
	select {
	case a := <-arrivals:
		return a
	case <-time.After(time.Minute):
		s.b.Fatal("a baseline never came")
		return arrival{}
	}
}

// live sends 1,000 readings a second for 30 s, every one the last of its day,
// and returns the seconds from when each was due until its site's baseline was consumed.
// Meanwhile a client for each of the queries asks it without pause.
func (s *stream) live(p *workload, date market.Date, queries ...string) (latencies []float64) {
	const batch, every = 10, 10 * time.Millisecond
	s.send(p.readings(oneDay(date), 0, 22))
	s.caughtUp(time.Now())
	time.Sleep(10 * time.Second) // those 23 hours came in seconds; the node saves them before the steady flow begins
	arrivals, stop := s.watch()
	defer stop()
	stopAsking := s.ask(queries)
	defer stopAsking()
	due, began := map[string]time.Time{}, time.Now()
	for first := 0; first+batch <= min(30_000, len(p.codes)); first += batch {
		at := began.Add(time.Duration(first/batch) * every)
		time.Sleep(time.Until(at))
		var readings []event.Event
		for n := first; n < first+batch; n++ {
			r := p.reading(n, date, 23)
			readings, due[p.site(n)] = append(readings, &r), at
		}
		s.send(slices.Values(readings))
	}
	for len(due) > 0 {
		a := s.next(arrivals)
		if at, ok := due[a.site]; ok {
			latencies = append(latencies, a.at.Sub(at).Seconds())
			delete(due, a.site)
		}
	}
	s.caughtUp(time.Now())
	return latencies
}

// ask requests each path over and over, until stop is called.
func (s *stream) ask(paths []string) (stop func()) {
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
			figure("answers to "+path, "%d", answers)
		})
	}
	return func() {
		cancel()
		clients.Wait()
	}
}

// restate sends one restated day at a time, and returns the median seconds until its baseline is consumed.
func (s *stream) restate(p *workload) float64 {
	arrivals, stop := s.watch()
	defer stop()
	var seconds []float64
	for i := 0; len(seconds) < 41; i++ {
		day := p.settlement(i*151%len(p.codes), lastDay-market.Date(7*(i%7)+1))
		day.Version = market.TXF
		day.Hours[13] += day.Hours.Total() / 100 // too little to raise an alert
		began := time.Now()
		s.send(slices.Values([]event.Event{&day}))
		select {
		case a := <-arrivals:
			seconds = append(seconds, a.at.Sub(began).Seconds())
		case <-time.After(2 * time.Second): // the method dropped or replaced that day, so its baseline stands
			if i > 100 {
				s.b.Fatal("restated days give no baselines")
			}
		}
		s.caughtUp(began)
	}
	return median(seconds)
}
