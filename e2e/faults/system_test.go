//go:build kafka && linux

package faults

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/testenv/rig"
)

// system is three processors with topics of their own, under live input.
type system struct {
	*rig.Cluster
	*rand.Rand
	seed     uint64
	kafka    *kafka
	disk     *disk // the first node's
	flags    []string
	standbys int    // for the nodes of today's release
	config   string // the settings file that nodes start with, if any
	nodes    []*rig.Node
	guests   []*rig.Node // that joined in this round
	started  []*rig.Node // every process of today's release so far
	input    *input
	audit    *auditor
	tally    map[string]int
	totals   *totals
	nth      int // how many faults of the present kind came before, in the whole run
}

func newSystem(t *testing.T, k *kafka, seed uint64, session time.Duration) *system {
	c := rig.On(t, k.addresses()[0])
	c.Broker = strings.Join(k.addresses(), ",")
	var err error
	c.Client, err = cluster.Connect(cluster.Config{Brokers: k.addresses(), Prefix: c.Prefix, Patience: rig.Patience}, zap.NewNop())
	c.Must(err)
	t.Cleanup(c.Client.Close)
	return &system{
		Cluster: c, Rand: rand.New(rand.NewPCG(seed, 11)), seed: seed, kafka: k, disk: newDisk(t), audit: newAuditor(c), tally: map[string]int{},
		flags: []string{"--output-format", "json", "--session-timeout", session.String(), "--replication-factor", fmt.Sprint(len(k.brokers))},
	}
}

// begin starts the nodes and loads the history.
func (s *system) begin(r release) {
	_, err := feed.NewPublisher(s.T.Context(), s.Client, feed.PublishOptions{Partitions: 3}) // fewer partitions spare the brokers
	s.Must(err)
	for _, dir := range []string{s.disk.dir, s.T.TempDir(), s.T.TempDir()} {
		s.nodes = append(s.nodes, s.run(r, dir))
	}
	s.awaitServedBy(s.nodes...)
	s.input = startInput(s.Cluster, s.seed, 3, 150*time.Millisecond)
}

// release says which processor a node runs.
type release int

const (
	first release = iota
	today
)

func (s *system) run(r release, dataDir string) (n *rig.Node) {
	address := loopback(freePortPair(s.T)) // among so many connections, one could take the port that rig chooses
	flags := slices.Concat(s.flags, []string{"--http", address, "--config", s.config})
	if r == first {
		n = s.StartReleased(dataDir, flags...)
	} else {
		n = s.StartNode(dataDir, append(flags, "--standbys", fmt.Sprint(s.standbys))...)
		s.started = append(s.started, n)
	}
	n.URL = "http://" + address
	s.T.Cleanup(func() {
		if s.T.Failed() { // for -artifacts
			s.Must(os.WriteFile(filepath.Join(s.T.ArtifactDir(), fmt.Sprint(n.Pid(), ".log")), []byte(n.Output()), 0o600))
		}
	})
	return n
}

func (s *system) start(dataDir string) *rig.Node { return s.run(today, dataDir) }

// stop requires a clean exit. A write that is given goes on just after the signal.
func (s *system) stop(n *rig.Node, w *write) {
	s.T.Helper()
	n.AwaitOutput("starting") // by then it handles signals
	if n.Signal(syscall.SIGTERM); w != nil {
		w.deliver()
	}
	if code := n.Wait(); code != 0 {
		s.T.Fatalf("the node at %s exited with %d after SIGTERM", n.URL, code)
	}
}

func (s *system) dismissGuests() {
	for _, n := range s.guests {
		s.stop(n, nil)
	}
	s.guests = nil
}

// check waits for the nodes, stops the input, and audits.
func (s *system) check() {
	s.T.Helper()
	s.awaitServedBy(s.all()...)
	s.audit.check(s.nodes[s.IntN(len(s.nodes))], s.input.stop())
}

func requireRunning(t testing.TB, n *rig.Node) {
	t.Helper()
	if n.Exited() {
		t.Fatalf("the node at %s ended by itself", n.URL)
	}
}

func (s *system) restart(i int) { s.nodes[i] = s.start(s.nodes[i].DataDir) }

func (s *system) all() []*rig.Node { return slices.Concat(s.nodes, s.guests) }

func (s *system) without(i int) []*rig.Node { return slices.Delete(s.all(), i, i+1) }

// awaitServedBy waits until the nodes serve every partition between them, and each some.
func (s *system) awaitServedBy(nodes ...*rig.Node) {
	s.T.Helper()
	rig.Eventually(s.T, fmt.Sprintf("%d nodes serve every partition", len(nodes)), func() bool {
		time.Sleep(80 * time.Millisecond) // metrics are not cheap
		total := 0.0
		for _, n := range nodes {
			requireRunning(s.T, n)
			restored := n.Metric("lineabase_rebuild_progress_ratio")
			if total += restored; restored == 0 {
				return false
			}
		}
		return total == cluster.DefaultPartitions
	})
}

// logged counts a text in the output of today's nodes so far.
func (s *system) logged(text string) (times int) {
	for _, n := range s.started {
		times += strings.Count(n.Output(), text)
	}
	return times
}

// fork returns a generator for draws whose number depends on timing, so that they do not shift the plan.
func (s *system) fork() *rand.Rand { return rand.New(rand.NewPCG(s.Uint64(), 0)) }
