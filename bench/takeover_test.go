//go:build bench

package bench

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/node/owner"
	"lineabase/internal/testenv/rig"
)

// BenchmarkTakeover kills one of two nodes for good: once with no standby, and then in each round with one.
// The node that survives has never owned the other's partitions.
func BenchmarkTakeover(b *testing.B) {
	p, s := newWorkload(2*scaled(10_000), year, 5), newStream(b)
	heading(b, "two nodes, each with %d frontiers × %d days", len(p.codes)/2, p.history.Len())
	s.flags = []string{"--session-timeout", "4s"}
	s.send(p.descriptions)
	s.start(this("takeover-first", "--standbys", "0"), b.TempDir())
	victim := s.join(this("takeover-rebuild", "--standbys", "0"))
	s.cost(p.settlements(p.history))
	s.idle(victim)
	note("loaded")
	rebuild := s.takeOver(p, victim)

	var standby sample
	s.restart(this("takeover-restarted", "--standbys", "1"))
	for round := range *rounds {
		victim = s.join(this(fmt.Sprint("takeover-", round+1), "--standbys", "1"))
		s.cost(p.readings(oneDay(lastDay+1+market.Date(round)), 0, 23))
		s.until(time.Now(), 100*time.Millisecond, func() bool {
			followed := s.node.Status().Standbys
			return len(followed) > 0 && !slices.ContainsFunc(followed, func(f owner.Following) bool { return !f.Ready || f.Position < f.Committed })
		})
		s.idle(s.node)
		s.idle(victim)
		standby.add(s.takeOver(p, victim))
	}
	row("From the group's rebalance until the lost node's partitions are served, with `--standbys 1`", atMost(5, " s"), standby.median(), "**%s**", standby.in("s"))
	figure("The same with no standby, by a rebuild from the journal", "%s s", digits(rebuild))
	s.cost(p.readings(oneDay(lastDay+1+market.Date(*rounds)), 0, 23))
	s.finish()
}

// join starts a node with an empty store, which becomes the stream's node, and waits until it owns half of the partitions. It returns the other node.
func (s *stream) join(which build) *rig.Node {
	s.ready(time.Now())
	first := s.node
	s.start(which, s.b.TempDir())
	s.until(time.Now(), 100*time.Millisecond, func() bool {
		return s.serves(cluster.DefaultPartitions/2) && first.Metric("lineabase_owned_partitions") == cluster.DefaultPartitions/2 && first.Status().CaughtUp
	})
	return first
}

func (s *stream) serves(partitions int) bool {
	return s.node.Metric("lineabase_owned_partitions") == float64(partitions) && s.answers("/readyz")
}

// takeOver kills a node. It returns the seconds from when the broker starts the rebalance
// until the stream's node is ready with every partition, and has answered for a site of each.
func (s *stream) takeOver(p *workload, victim *rig.Node) float64 {
	sites := map[int]string{}
	for n := range p.codes {
		if !retired(n, lastDay) {
			sites[journal.Home(p.site(n), cluster.DefaultPartitions)] = p.site(n)
		}
	}
	victim.Kill()
	stable := time.Now()
	s.until(stable, 10*time.Millisecond, func() bool {
		asked := time.Now()
		members, err := s.Client.Members(s.b.Context()) // none during a rebalance
		if s.Must(err); len(members) == 2 {
			stable = asked
		}
		return len(members) < 2
	})
	seconds := s.until(stable, 20*time.Millisecond, func() bool {
		served := s.serves(cluster.DefaultPartitions)
		for _, site := range sites {
			served = served && s.answers("/v1/sites/"+site+"/baseline")
		}
		return served
	})
	s.caughtUp(time.Now())
	s.Must(os.RemoveAll(victim.DataDir))
	return seconds
}
