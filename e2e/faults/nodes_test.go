//go:build kafka && linux

package faults

import (
	"os"
	"path/filepath"
	"syscall"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/testenv/rig"
)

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

// loseNode kills a node for good. Once the others serve its partitions, a new one joins with an empty disk.
func (s *system) loseNode(i int, w *write) {
	s.nodes[i].Kill()
	s.awaitServedBy(s.without(i)...)
	s.Must(os.RemoveAll(filepath.Join(s.nodes[i].DataDir, "store")))
	s.restart(i)
	w.deliver()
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
	s.Must(corrupt(s.nodes[i].DataDir, s.nth, s.fork()))
	s.comeBack(i, w)
}

// fillDisk wants the node to say why it stops, and to start again once there is room.
func (s *system) fillDisk(i int, w *write) {
	n := s.nodes[i]
	says := s.disk.fill(n)
	w.deliver()
	// A node writes its store after a rebalance, and otherwise only twice a minute.
	s.stop(s.nodes[i+1], nil)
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

// settingsFiles are put in force in turn. Each changes results of its own.
var settingsFiles = []string{
	"deviation: {language: en, rolling_trigger_pct: 20, category_min_frontiers: 3}",
	"baseline: {method: creg2010}\nextra_holidays: [2025-12-10]",
	"stale_after_days: 2\nbaseline: {publish_adaptive: true}",
	"deviation: {sigma: sample}",
}

// changeSettings restarts the nodes one by one with other settings, which the checks then expect.
func (s *system) changeSettings(i int, w *write) {
	text := []byte(settingsFiles[(int(s.seed)+s.tally["fault: "+changedSettings])%len(settingsFiles)])
	s.config = filepath.Join(s.T.TempDir(), "settings.yaml")
	s.Must(os.WriteFile(s.config, text, 0o600))
	for range s.nodes {
		s.stop(s.nodes[i], w)
		s.restart(i)
		s.nodes[i].AwaitOutput("joined the group")
		i, w = (i+1)%len(s.nodes), nil
	}
	s.dismissGuests() // or the former settings would stay in force
	var err error
	s.audit.settings, err = config.Parse(text)
	s.Must(err)
}
