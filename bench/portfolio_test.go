//go:build bench

package bench

import (
	"testing"
	"time"

	"lineabase/internal/market"
)

// BenchmarkPortfolio takes one node with 100,000 frontiers, all in one category, through
// a load of history, restatements, two midnights, a restart, live input and a rebuild.
func BenchmarkPortfolio(b *testing.B) {
	p, s := newWorkload(scaled(100_000), 210, 1), newStream(b)
	heading(b, "%d frontiers × %d days in one category, on one node", len(p.codes), p.history.Len())
	s.send(p.descriptions, p.settlements(p.history))
	note("sent")
	peer, peerName := withoutAnomalies(b, "portfolio"), "anomalies off"
	if *against != "" {
		peer, peerName = other("portfolio"), "the other build"
	}
	peerMidnight, peerPeak := s.trial(p, peer)
	note("the run with %s is over", peerName)

	small, tenth := newWorkload(len(p.codes)/10, p.history.Len(), 1), newStream(b)
	tenth.send(small.descriptions, small.settlements(small.history))
	tenthLoad := tenth.load(this("portfolio-tenth"))
	ratio("Time to load, against a tenth of the frontiers", atMost(12, "×"), sample{s.load(this("portfolio"))}, sample{tenthLoad}, "s")
	p.intervals = true
	midnight := s.midnight(p, lastDay+1)
	row("The day's last hour of all frontiers, until every result is published", atMost(10, " s"), midnight, "**%s s**; %s s with %s", digits(midnight), digits(peerMidnight), peerName)
	peak := s.peak()
	ratio("Peak memory until then, against "+peerName, atMost(1.15, "×"), sample{peak}, sample{peerPeak}, "MB")
	tenth.midnight(small, lastDay+1)
	restate([2]*stream{s, tenth}, small)
	tenth.node.Stop()

	peak = s.peak()
	s.node.Stop()
	s.sizes("TX2 settlements", p)
	began := time.Now()
	s.start(this("portfolio-restarted"), s.node.DataDir)
	ready := s.ready(began)
	row("Ready after a restart", atMost(5, " s"), ready, "**%s s**", digits(ready))
	midnight = s.midnight(p, lastDay+2)
	row("The next day's last hour, after that restart", atMost(10, " s"), midnight, "**%s s**", digits(midnight))

	s.liveSunday(p, peak)

	s.node.Stop()
	seconds := s.rebuild(this("portfolio-rebuild"))
	figure("Rebuild from a journal of settlements", "%s s: %.2f million frontier-days a second", digits(seconds), float64(len(p.codes)*p.history.Len())/seconds/1e6)
	memory("Peak memory in that rebuild", s.peak())
	s.finish()
	tenth.finish()
}

func memory(what string, megabytes float64) {
	row(what, atMost(1.5, " GB"), megabytes/1e3, "**%.2f GB**", megabytes/1e3)
}

// trial takes another processor through the load and the first midnight, and then puts the topics back as they were.
func (s *stream) trial(p *workload, which build) (midnight, peakMB float64) {
	sent, count := len(s.sent), s.count
	s.load(which)
	midnight, peakMB = s.midnight(p, lastDay+1), s.peak()
	s.emptyReadings()
	s.sent, s.count = s.sent[:sent], count
	return midnight, peakMB
}

// midnight sends a day's first 23 hours, and times the last: from its first reading being sent until caught up.
func (s *stream) midnight(p *workload, date market.Date) float64 {
	s.cost(p.readings(oneDay(date), 0, 22))
	seconds, _ := s.cost(p.readings(oneDay(date), 23, 23))
	return seconds
}

// restate sends one restated day at a time to a portfolio and to its first tenth, in turns. Each is timed until
// its node has caught up, so the category's work counts, and every sample is kept.
func restate(streams [2]*stream, tenth *workload) {
	const days = 9
	var seconds, cpu [2]sample
	for _, s := range streams {
		s.idle(s.node)
	}
	for n := range days {
		for i, s := range streams {
			took, used := s.cost(tenth.restated(n*150%len(tenth.codes), lastDay-market.Date(5*n+1)))
			seconds[i].add(took)
			cpu[i].add(used)
		}
	}
	ratio("One restated day, with its category's work: time against a tenth of the frontiers", atMost(1.5, "×"), seconds[0], seconds[1], "ms")
	ratio("The same: CPU", goal{}, cpu[0], cpu[1], "ms")
}
