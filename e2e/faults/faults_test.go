//go:build kafka && linux

package faults

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
	"lineabase/internal/testenv/rig"
)

// A fault falls on node i while the proxy holds a write of that node's, and
// settles that write's fate. When it returns, all three nodes are running again,
// though they need not have recovered.
type fault struct {
	name   string
	weight int
	inject func(s *system, i int, w *write)
}

const (
	fullDisk = "full disk"
	lostAck  = "lost acknowledgement"
)

var faults = []fault{
	{"kill -9", 8, (*system).kill},
	{"pause", 5, (*system).pause},
	{"join", 3, (*system).join},
	{"leave", 4, (*system).leave},
	{"deleted store", 3, (*system).deleteStore},
	{"corrupt store", 4, (*system).corruptStore},
	{fullDisk, 2, (*system).fillDisk},
	{"broker restart", 1, (*system).restartBroker},
	{lostAck, 6, func(_ *system, _ int, w *write) { w.lose() }},
}

func TestFaults(t *testing.T) {
	began := time.Now()
	s := startSystem(t, 2*time.Second)
	audit := newAuditor(s.Cluster)
	audit.check(s.nodes[0], s.input.stop())
	for plan, done := s.plan(), 0; len(plan) > 0; {
		// The faults of a round overlap: each falls on a system still recovering from the one before.
		round := plan[:min(len(plan), 1+s.IntN(3))]
		plan = plan[len(round):]
		s.input.on.Store(true)
		for n, f := range round {
			i, w := s.aim(f)
			// Most rounds stop the input at their last fault, so that no later event can mend what it broke.
			if n == len(round)-1 && s.IntN(4) > 0 {
				s.input.on.Store(false)
			}
			done++
			t.Logf("%4.0fs fault %d: %s, node %d, during a write to %s (stored: %t)", time.Since(began).Seconds(), done, f.name, i, w.topic, w.stored)
			f.inject(s, i, w)
			s.tally[f.name]++
		}
		s.awaitServedBy(s.all()...)
		audit.check(s.nodes[s.IntN(len(s.nodes))], s.input.stop())
		for _, n := range s.guests {
			n.Stop()
		}
		s.guests = nil
	}
	audit.finish(s.nodes[0], s.input.stop())
	for _, n := range s.nodes {
		n.Stop()
	}
	s.tally["corrupt stores noticed"], s.tally["partitions rebuilt"] = s.logged("removing the corrupt store"), s.logged("rebuilt from the journal")
	for _, name := range slices.Sorted(maps.Keys(s.tally)) {
		t.Logf("%4d %s", s.tally[name], name)
	}
	if s.tally["corrupt stores noticed"] == 0 {
		t.Error("no node reported a corrupt store")
	}
	for _, text := range []string{"INPUT LOST", "JOURNAL LOST", "does not match the journal", "rejected a record"} {
		if s.logged(text) > 0 {
			t.Errorf("a node logged %q", text)
		}
	}
}

// plan returns every kind of fault once, and more by weight up to the count asked for.
func (s *system) plan() []fault {
	var weighted []fault
	for _, f := range faults {
		weighted = append(weighted, slices.Repeat([]fault{f}, f.weight)...)
	}
	plan := slices.Clone(faults)
	for len(plan) < *count {
		plan = append(plan, weighted[s.IntN(len(weighted))])
	}
	s.Shuffle(len(plan), func(i, j int) { plan[i], plan[j] = plan[j], plan[i] })
	return plan
}

// aim picks a node for the fault, and returns once that node is in the middle of a write.
func (s *system) aim(f fault) (int, *write) {
	i, stored := s.IntN(len(s.nodes)), s.IntN(2) == 0 || f.name == lostAck
	if f.name == fullDisk {
		i = 0
	}
	topic := []string{cluster.Journal, cluster.Journal, portfolio.Verdicts.Topic, portfolio.Verdicts.Topic, portfolio.Baselines.Topic}[s.IntN(5)]
	rig.Eventually(s.T, "the store has a file", func() bool {
		if s.nodes[i].Exited() {
			s.T.Fatalf("the node at %s ended by itself", s.nodes[i].URL)
		}
		return len(storeFiles(s.nodes[i].DataDir, "db/*.sst")) > 0
	})
	w := s.proxy.catch(s.nodes[i], topic, stored)
	s.tally["in flight: a write to "+w.topic]++
	if stored {
		s.tally["in flight: stored, not yet acknowledged"]++
	} else {
		s.tally["in flight: sent, not yet stored"]++
	}
	return i, w
}

// comeBack restarts a stopped node: at once, or after the others have taken
// over. The write that it left behind is lost, or arrives after its successor's.
func (s *system) comeBack(i int, w *write) {
	if s.IntN(2) == 0 {
		s.awaitServedBy(s.without(i)...)
	}
	if s.restart(i); s.IntN(2) == 0 {
		w.lose()
	} else {
		w.deliver()
	}
}

func (s *system) kill(i int, w *write) {
	s.nodes[i].Kill()
	s.comeBack(i, w)
}

func (s *system) pause(i int, w *write) {
	s.nodes[i].Signal(syscall.SIGSTOP)
	s.awaitServedBy(s.without(i)...)
	time.Sleep(time.Duration(s.IntN(400)) * time.Millisecond)
	w.deliver()
	s.nodes[i].Signal(syscall.SIGCONT)
}

func (s *system) join(_ int, w *write) {
	guest := s.start(s.T.TempDir())
	s.guests = append(s.guests, guest)
	guest.AwaitOutput("joined the group")
	w.deliver()
}

func (s *system) leave(i int, w *write) {
	s.nodes[i].Stop()
	s.comeBack(i, w)
}

func (s *system) deleteStore(i int, w *write) {
	s.nodes[i].Kill()
	s.Must(os.RemoveAll(filepath.Join(s.nodes[i].DataDir, "store")))
	s.comeBack(i, w)
}

func (s *system) corruptStore(i int, w *write) {
	s.nodes[i].Kill()
	s.Must(corrupt(s.nodes[i].DataDir, s.tally["corrupt store"], s.fork()))
	s.comeBack(i, w)
}

// fillDisk wants the node to say why it stops, and to start again once there is room.
func (s *system) fillDisk(i int, w *write) {
	n := s.nodes[i]
	says := s.disk.fill(n)
	w.deliver()
	// A node writes its store after a rebalance, and otherwise only twice a minute.
	s.nodes[i+1].Stop()
	s.restart(i + 1)
	s.awaitRefusal(n, says)
	if s.disk.mounted { // its supervisor would start it again, with the disk still full
		s.disk.refill()
		s.awaitRefusal(s.start(n.DataDir), says)
	}
	s.disk.free()
	s.restart(i)
}

func (s *system) awaitRefusal(n *rig.Node, says string) {
	rig.Eventually(s.T, "the node on the full disk ends", func() bool {
		s.disk.refill() // a compaction may have made room
		return n.Exited()
	})
	if n.AwaitOutput(says); n.Wait() != 1 {
		s.T.Fatalf("on a full disk the node exited with %d, want 1", n.Wait())
	}
}

func (s *system) restartBroker(_ int, w *write) {
	if s.tally["broker restart"]%2 == 0 {
		s.kafka.Kill()
	} else {
		s.kafka.Signal(syscall.SIGTERM)
		s.kafka.Wait()
	}
	w.lose()
	s.startKafka()
}
