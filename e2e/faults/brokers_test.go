//go:build kafka && linux

package faults

import (
	"strings"
	"syscall"
	"time"

	"lineabase/internal/portfolio"
)

// killLeader kills the broker that the write was sent to, and starts it again once the others lead its partitions.
func (s *system) killLeader(_ int, w *write) {
	if w.leader.Kill(); s.IntN(2) == 0 {
		w.lose()
	} else {
		w.deliver()
	}
	s.kafka.awaitReplaced(s.T, w.leader)
	s.kafka.run(w.leader)
}

// restartBroker stops the group's coordinator, and starts it again at once.
func (s *system) restartBroker(_ int, w *write) {
	b := s.kafka.coordinator(s.T, s.Client.Group())
	if s.nth%2 == 0 {
		b.Signal(syscall.SIGTERM)
		b.Wait()
	} else {
		b.Kill()
	}
	w.lose()
	s.kafka.run(b)
}

// slowFollowers delays what the write's broker sends to the other replicas.
func (s *system) slowFollowers(_ int, w *write) {
	s.slowDown(w, func(l *link, head string, _ int) time.Duration {
		if l.to != w.leader || !strings.Contains(head, "-fetcher-") {
			return 0
		}
		return 700 * time.Millisecond
	})
}

// slowFetches gives each of the system's fetches from the write's broker 300 kB/s and 100 ms of latency.
func (s *system) slowFetches(_ int, w *write) {
	s.slowDown(w, func(l *link, head string, size int) time.Duration {
		if l.to != w.leader || !strings.Contains(head, s.Prefix) {
			return 0
		}
		return 100*time.Millisecond + time.Duration(size)*time.Second/300_000
	})
}

// slowDown leaves most links slow for a second, while the next faults fall. One
// in ten stays slow until a check has passed, which shows that slow is not dead.
func (s *system) slowDown(w *write, d drag) {
	heal := s.kafka.slow(d)
	if w.deliver(); s.nth%10 > 0 {
		time.AfterFunc(time.Second, heal)
		return
	}
	defer heal()
	s.check()
	s.tally["checks over a slow link"]++
}

// deleteOutput deletes a topic of results. Every other time a consumer asks for the
// topic at once, so that a broker may create it, with one partition, before a node does.
func (s *system) deleteOutput(_ int, w *write) {
	topics := portfolio.Topics()
	topic := topics[(portfolio.Verdicts.Tag+s.nth)%len(topics)]
	s.kafka.delete(s.T, s.Client.Topic(topic))
	if s.IntN(2) == 0 {
		s.kafka.view(w.leader, true, s.Client.Topic(topic))
	}
	s.audit.startOver(topic)
	w.deliver()
}
