//go:build kafka && linux

package faults

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/rig"
)

// system is three processors and an Apache Kafka broker of their own, under live input.
type system struct {
	*rig.Cluster
	*rand.Rand
	proxy   *proxy
	kafka   *rig.Process
	command []string // that runs kafka
	disk    *disk    // the first node's
	flags   []string
	nodes   []*rig.Node
	guests  []*rig.Node // that joined in this round
	started []*rig.Node // every process so far
	input   *input
	tally   map[string]int
}

func startSystem(t *testing.T, session time.Duration) *system {
	port := freePortPair(t)
	p := startProxy(t, "127.0.0.1:"+strconv.Itoa(port))
	s := &system{
		Cluster: rig.On(t, p.address), Rand: rand.New(rand.NewPCG(*seed, 11)), proxy: p, disk: newDisk(t), tally: map[string]int{},
		command: []string{"run", t.TempDir(), strconv.Itoa(port), "advertised.listeners=PLAINTEXT://" + p.address},
		flags:   []string{"--output-format", "json", "--session-timeout", session.String()},
	}
	s.startKafka()
	for _, dir := range []string{s.disk.dir, t.TempDir(), t.TempDir()} {
		s.nodes = append(s.nodes, s.start(dir))
	}
	s.awaitServedBy(s.nodes...)
	s.input = startInput(s.Cluster, 2, 60*time.Millisecond)
	return s
}

// freePortPair returns a port that is free, as is the next. They are below those
// that the kernel hands out, so that no connection takes them during a restart.
func freePortPair(t *testing.T) int {
	free := func(port int) bool {
		listener, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port))
		return err == nil && listener.Close() == nil
	}
	for range 100 {
		if port := 24000 + rand.IntN(4000); free(port) && free(port+1) {
			return port
		}
	}
	t.Fatal("no two free ports")
	return 0
}

func (s *system) startKafka() {
	cmd := exec.Command(filepath.Join(testenv.Root(), "scripts", "kafka.sh"), s.command...)
	// Without the optimising compiler it starts sooner, and leaves the processors more time.
	cmd.Env = append(os.Environ(), "KAFKA_HEAP=512m", "JDK_JAVA_OPTIONS=-XX:TieredStopAtLevel=1")
	s.kafka = rig.Start(s.T, cmd)
	rig.Eventually(s.T, "Kafka listens", func() bool {
		if s.kafka.Exited() {
			s.T.Fatal("Kafka did not start")
		}
		conn, err := net.Dial("tcp", s.proxy.broker)
		return err == nil && conn.Close() == nil
	})
}

func (s *system) start(dataDir string) *rig.Node {
	n := s.StartNode(dataDir, s.flags...)
	s.started = append(s.started, n)
	return n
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
			if n.Exited() {
				s.T.Fatalf("the node at %s ended by itself", n.URL)
			}
			restored := n.Metric("lineabase_rebuild_progress_ratio")
			if total += restored; restored == 0 {
				return false
			}
		}
		return total == cluster.DefaultPartitions
	})
}

// logged counts a text in the output of every process so far.
func (s *system) logged(text string) (times int) {
	for _, n := range s.started {
		times += strings.Count(n.Output(), text)
	}
	return times
}

// fork returns a generator for draws whose number depends on timing, so that they do not shift the plan.
func (s *system) fork() *rand.Rand { return rand.New(rand.NewPCG(s.Uint64(), 0)) }
