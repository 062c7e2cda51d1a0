//go:build kafka && linux

package faults

import (
	"slices"
	"strings"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/testenv/rig"
)

// upgradeFaults is how many nodes upgrade replaces.
const upgradeFaults = 5

// upgrade begins with nodes of the first release and ends with today's, after a rollback. The two releases
// compute some results differently, so results are held against the replayer's only once the last old node has left.
func (s *system) upgrade() {
	s.kafka.steady.RLock() // the first release can mistake a new leader for lost data
	defer s.kafka.steady.RUnlock()
	s.kafka.awaitWhole(s.T)
	s.begin(first)
	s.nodes[0].AwaitCaughtUp()
	upgrade, order := replacement("upgrade", today), s.Perm(len(s.nodes))
	s.suffer(upgrade, order[0], false)
	s.suffer(replacement("rollback", first), order[0], false)
	s.awaitServedBy(s.nodes...)
	acknowledged := s.input.stop()
	s.nodes[order[0]].AwaitCaughtUp()
	s.audit.checkJournal(acknowledged)

	s.suffer(upgrade, order[1], false)
	s.suffer(upgrade, order[0], false)
	s.awaitServedBy(s.nodes...)
	s.suffer(fault{name: upgrade.name, inject: func(s *system, i int, w *write) {
		w.deliver()
		defer s.holdBack(i)()
		s.stop(s.nodes[i], nil)
		s.restart(i)
	}}, order[2], true)
	s.check()
}

// replacement ends a node, by SIGTERM or by kill -9, and runs a release on its store.
func replacement(name string, r release) fault {
	return fault{name: name, inject: func(s *system, i int, w *write) {
		if s.IntN(3) > 0 {
			s.stop(s.nodes[i], w)
		} else {
			s.nodes[i].Kill()
			w.deliver()
		}
		s.nodes[i] = s.run(r, s.nodes[i].DataDir)
	}}
}

// holdBack sends events that need the new format while one old node remains, and requires the others to hold them back.
// The old node would misread such an event, so until heal it gets no input.
func (s *system) holdBack(old int) (heal func()) {
	acknowledged, pid := s.input.stop(), s.nodes[old].Pid()
	heal = s.kafka.slow(func(l *link, head string, _ int) time.Duration {
		if !strings.Contains(head, s.Prefix) || strings.Contains(head, s.Client.Topic(cluster.Journal)) || !l.from(pid) {
			return 0
		}
		return rig.Patience
	})
	events := changes(s.seed, historyDays)
	s.Publish(events...)
	s.input.mu.Lock()
	s.input.acknowledged, s.input.source.changing = slices.Concat(acknowledged, events), true
	s.input.mu.Unlock()
	rig.Eventually(s.T, "a node holds an event back", func() bool {
		return slices.ContainsFunc(s.without(old), func(n *rig.Node) bool {
			status := n.Status()
			if status.CaughtUp {
				s.T.Fatalf("the node at %s says that it has caught up, while events must wait", n.URL)
			}
			return len(status.HeldBack) > 0
		})
	})
	s.audit.followJournal()
	for _, e := range events {
		if event.Needs(e) == 1 {
			continue
		} else if s.tally["events held back"]++; s.audit.journalled[identity(e)] {
			s.T.Fatalf("%+v is in the journal, which an old node still reads", e)
		}
	}
	requireRunning(s.T, s.nodes[old])
	return heal
}
