//go:build kafka && linux

package faults

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/rig"
)

// A fault falls while the proxy holds a write of node i's, and decides that write's
// fate. When it returns, all three nodes are running again, though they need not have recovered.
type fault struct {
	name   string
	weight int // lower for the kinds that take long
	inject func(s *system, i int, w *write)
}

const (
	corruptStore    = "corrupt store"
	fullDisk        = "full disk"
	lostAck         = "lost acknowledgement"
	leaderKill      = "leader kill"
	brokerRestart   = "broker restart"
	changedSettings = "changed settings"
)

var faults = []fault{
	{"kill -9", 16, (*system).kill},
	{"lost node", 6, (*system).loseNode},
	{"pause", 8, (*system).pause},
	{"join", 14, (*system).join},
	{"leave", 10, (*system).leave},
	{"deleted store", 6, (*system).deleteStore},
	{corruptStore, 6, (*system).corruptStore},
	{fullDisk, 2, (*system).fillDisk},
	{changedSettings, 6, (*system).changeSettings},
	{lostAck, 50, func(_ *system, _ int, w *write) { w.lose() }},
	{leaderKill, 3, (*system).killLeader},
	{brokerRestart, 1, (*system).restartBroker},
	{"slow followers", 12, (*system).slowFollowers},
	{"slow fetches", 16, (*system).slowFetches},
	{"deleted output", 12, (*system).deleteOutput},
}

// faultsPerSystem bounds the topics, so that the last fault of a long run costs no more than the first.
const faultsPerSystem = 50

// TestFaults gives its faults to one system after another, all on the same brokers. -parallel says how many run at once.
func TestFaults(t *testing.T) {
	k, total := startKafka(t, 3), &totals{began: time.Now(), systems: map[testing.TB]map[string]int{}}
	t.Cleanup(func() { t.Log("in all:", total) })
	wanted := max(*count, upgradeFaults+len(faults))
	systems := (wanted + faultsPerSystem - 1) / faultsPerSystem
	for number := range systems {
		t.Run(fmt.Sprint(number+1), func(sub *testing.T) {
			sub.Parallel()
			if deadline, ok := t.Deadline(); ok && number > 0 && time.Until(deadline) < 3*time.Minute {
				sub.Skip("-timeout is near")
			}
			s := newSystem(sub, k, *seed*1000+uint64(number), 2*time.Second)
			s.totals, s.standbys = total, []int{1, 1, 0, 2}[number%4]
			s.upgrade()
			s.endure(s.plan((wanted+number)/systems-upgradeFaults, number == 0))
			s.finish()
			total.note(s)
			sub.Log("so far:", total)
		})
	}
	t.Cleanup(func() {
		if sum := total.sum(); sum["fault: "+corruptStore] > 0 && sum[noticed] == 0 {
			t.Error("no node reported a corrupt store")
		} else if sum["faults"] > 0 && sum[takenOver] == 0 {
			t.Error("no standby took over a partition")
		}
	})
}

// plan returns so many faults by weight. It can begin with every kind once.
func (s *system) plan(count int, everyKind bool) (plan []fault) {
	var weighted []fault
	for _, f := range faults {
		weighted = append(weighted, slices.Repeat([]fault{f}, f.weight)...)
	}
	if everyKind {
		plan = slices.Clone(faults)
	}
	for len(plan) < count {
		plan = append(plan, weighted[s.IntN(len(weighted))])
	}
	s.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	return plan
}

func (s *system) endure(plan []fault) {
	for len(plan) > 0 {
		// The faults of a round overlap: each falls on a system still recovering from the one before.
		round := plan[:min(len(plan), 1+s.IntN(5))]
		plan = plan[len(round):]
		for n, f := range round {
			// Most rounds stop the input at their last fault, so that no later event can mend what it broke.
			s.suffer(f, s.IntN(len(s.nodes)), n == len(round)-1 && s.IntN(4) > 0)
		}
		s.check()
		s.dismissGuests()
		s.T.Log("checked;", s.totals.note(s))
	}
}

// suffer waits until node i is in the middle of a write, and injects the fault.
func (s *system) suffer(f fault, i int, lastInput bool) {
	stored := s.IntN(2) == 0 || f.name == lostAck
	topic := []string{cluster.Journal, cluster.Journal, portfolio.Verdicts.Topic, portfolio.Verdicts.Topic, portfolio.Baselines.Topic}[s.IntN(5)]
	switch f.name {
	case fullDisk:
		i = 0
	case corruptStore:
		rig.Eventually(s.T, "the store has a file", func() bool {
			requireRunning(s.T, s.nodes[i])
			return len(storeFiles(s.nodes[i].DataDir, "db/*.sst")) > 0
		})
	case leaderKill, brokerRestart: // three replicas survive the loss of one
		s.input.on.Store(false)
		s.kafka.steady.Lock()
		defer s.kafka.steady.Unlock()
		s.kafka.awaitWhole(s.T)
	}
	s.input.on.Store(true)
	w := s.kafka.catch(s.T, s.nodes[i], topic, stored)
	s.input.on.Store(!lastInput)
	s.T.Logf("%4.0fs %s, node %d, during a write to %s (stored: %t)", time.Since(s.totals.began).Seconds(), f.name, i, w.topic, stored)
	s.nth = s.totals.draw(f.name)
	f.inject(s, i, w)
	s.tally["fault: "+f.name]++
	if stored {
		s.tally["writes answered, with the answer held"]++
	} else {
		s.tally["writes held before the broker"]++
	}
}

func (s *system) finish() {
	s.awaitServedBy(s.nodes...)
	s.audit.finish(s.nodes[0], s.input.stop())
	for _, n := range s.nodes {
		s.stop(n, nil)
	}
	for _, text := range []string{"INPUT LOST", "JOURNAL LOST", "does not match the journal", "rejected a record"} {
		if s.logged(text) > 0 {
			s.T.Errorf("a node logged %q", text)
		}
	}
	s.kafka.delete(s.T, s.Client.Topics()...)
}

const noticed, takenOver = "corrupt stores noticed", "partitions taken over by a standby, with no audit"

// totals adds up what the systems have shown. A fault counts once the check after it has passed.
type totals struct {
	began   time.Time
	mu      sync.Mutex
	systems map[testing.TB]map[string]int
	drawn   sync.Map
}

// draw returns how many faults of a kind have begun before this one, in all systems.
func (t *totals) draw(name string) int {
	counter, _ := t.drawn.LoadOrStore(name, new(atomic.Int32))
	return int(counter.(*atomic.Int32).Add(1)) - 1
}

// note takes a system's counts, and returns the run's progress.
func (t *totals) note(s *system) string {
	counts := s.audit.counts()
	maps.Copy(counts, s.tally)
	counts[noticed], counts["partitions rebuilt"] = s.logged("removing the corrupt store"), s.logged("rebuilt from the journal")
	counts[takenOver] = s.logged("took over a partition from its standby")
	t.mu.Lock()
	t.systems[s.T] = counts
	t.mu.Unlock()
	sum := t.sum()
	return fmt.Sprintf("%d faults and %d checks have passed in %.0f s", sum["faults"], sum["checks"], time.Since(t.began).Seconds())
}

func (t *totals) sum() map[string]int {
	t.mu.Lock()
	defer t.mu.Unlock()
	sum := map[string]int{}
	for _, counts := range t.systems {
		for name, n := range counts {
			if sum[name] += n; strings.HasPrefix(name, "fault: ") {
				sum["faults"] += n
			}
		}
	}
	return sum
}

func (t *totals) String() (text string) {
	sum := t.sum()
	for _, name := range slices.Sorted(maps.Keys(sum)) {
		text += fmt.Sprintf("\n%7d %s", sum[name], name)
	}
	return text
}
