//go:build bench

package bench

import (
	"testing"
	"time"

	"lineabase/internal/market"
)

const year = 365

// BenchmarkHistoryBills sends new months of bills, in turns, to a category with five years of them and to one with 14 months.
func BenchmarkHistoryBills(b *testing.B) {
	p, last := newWorkload(scaled(30_000), 0, 1), lastDay.Month()-market.Month(*rounds)
	heading(b, "%d customers in one category, %d new months", len(p.codes), *rounds)
	names, months := [2]string{"bills-60-months", "bills-14-months"}, [2]market.Month{60, 14}
	var streams [2]*stream
	for i := range streams {
		s := newStream(b)
		s.send(p.descriptions, p.bills(last-months[i]+1, last))
		note("%s loaded in %.1f s", names[i], s.load(this(names[i]+"-load")))
		s.restart(this(names[i]))
		streams[i] = s
	}
	var cpu, verdicts [2]sample
	for month := last + 1; month <= last+1+market.Month(*rounds); month++ {
		for i, s := range streams {
			before := s.node.Metric("lineabase_recomputations_total")
			if _, used := s.cost(p.bills(month, month)); month > last+1 { // the first month fills the caches
				cpu[i].add(used)
				verdicts[i].add((s.node.Metric("lineabase_recomputations_total") - before) / float64(len(p.codes)))
			}
		}
	}
	ratio("A month of bills: CPU after five years against after 14 months", atMost(1.5, "×"), cpu[0], cpu[1], "s")
	figure("Results computed for each bill", "%s against %s", digits(verdicts[0].median()), digits(verdicts[1].median()))
	for _, s := range streams {
		s.finish()
	}
}

// BenchmarkHistoryDays sends new days and asks for lists, in turns, on a node with five years of days and on a node with one.
func BenchmarkHistoryDays(b *testing.B) {
	const newDays, requests = 7, 21 // a whole week
	heading(b, "%d frontiers in one category, %d new days", scaled(2000), newDays)
	names, years := [2]string{"days-5-years", "days-1-year"}, [2]int{5, 1}
	var streams [2]*stream
	var p *workload // the two differ only in their first day
	for i := range streams {
		s := newStream(b)
		p = newWorkload(scaled(2000), years[i]*year, 1)
		s.send(p.descriptions, p.settlements(p.history))
		note("%s loaded in %.1f s", names[i], s.load(this(names[i]+"-load")))
		s.restart(this(names[i]))
		streams[i] = s
	}
	var cpu [2]sample
	for date := lastDay + 1; date <= lastDay+1+newDays; date++ {
		for i, s := range streams {
			if _, used := s.cost(p.readings(oneDay(date), 0, 23)); date > lastDay+1 { // the first day fills the caches
				cpu[i].add(used)
			}
		}
	}
	ratio("A new day: CPU after five years against after one", atMost(1.5, "×"), cpu[0], cpu[1], "ms")

	for _, list := range []string{"alerts", "sites"} {
		var seconds [2]sample
		for range requests {
			for i, s := range streams {
				began := time.Now()
				if !s.answers("/v1/" + list + "?limit=50") {
					b.Fatalf("no page of %s", list)
				}
				seconds[i].add(time.Since(began).Seconds())
			}
		}
		ratio("A page of "+list+": time after five years against after one", atMost(1.5, "×"), seconds[0], seconds[1], "ms")
	}
	for _, s := range streams {
		s.finish()
	}
}

// restart starts the processor again on its store and lets it settle, so that its profile has only the work that follows.
func (s *stream) restart(which build) {
	s.node.Stop()
	s.start(which, s.node.DataDir)
	s.caughtUp(time.Now())
	s.idle(s.node)
}
