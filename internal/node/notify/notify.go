package notify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/portfolio"
)

const (
	warningSubject = "notifications"
	// retryEvery is the pause after a failure of Kafka's, and between two looks at the sender's notes.
	retryEvery = 2 * time.Second
)

// Outputs is the output topics.
type Outputs interface {
	// InUse returns the full names of the topics that results are published to.
	InUse() []string
	Reads(portfolio.Kind) bool
	// Decode returns output.ErrForeign for a record that is not a result.
	Decode(context.Context, portfolio.Kind, *cluster.Record) (any, error)
}

// Stream is what a node offers during one generation of the group.
type Stream struct {
	Client  *cluster.Client
	Outputs Outputs
	// Sends is true for one node of the group.
	Sends bool
	// Confirm fails if the node may have lost its place in the group.
	Confirm func(context.Context) error
	// Commit returns once the broker has the commits.
	Commit func(context.Context, map[cluster.Partitioned]cluster.Commit) error
	// Clock returns false while the node is restoring its state.
	Clock    func() (portfolio.Clock, bool)
	CaughtUp func(context.Context) bool
	// Warn replaces the node's standing warnings about a subject.
	Warn func(subject string, texts ...string)
}

// Notifier is a node's part in the notifications.
type Notifier struct {
	// Spanish is the language of the sentence for a withdrawal, which has none of its own.
	Spanish bool

	config    Config
	log       *zap.Logger
	metrics   metrics
	receivers []*receiver

	mu      sync.Mutex // for what follows, and the receivers' failures
	held    time.Duration
	stopped string // why the sender last had to start again
}

type receiver struct {
	name, host  string
	newProtocol func() protocol

	failingSince time.Time
	failures     int // in a row
	cause        string
}

type topic struct {
	subject
	kind portfolio.Kind
}

// New returns a notifier for a Config that is valid. prefix is the topic prefix.
func New(c Config, prefix string, registry prometheus.Registerer, log *zap.Logger) *Notifier {
	n := &Notifier{config: c, log: log}
	add := func(name, address string, newProtocol func() protocol) {
		if u, err := url.Parse(address); address != "" && err == nil {
			n.receivers = append(n.receivers, &receiver{name: name, host: u.Host, newProtocol: newProtocol})
		}
	}
	add("webhook", c.Webhook, func() protocol { return webhook{c.Webhook, c.SecretFile} })
	add("alertmanager", c.Alertmanager, func() protocol { return newAlertmanager(c, prefix) })
	if c.Webhook != "" && c.SecretFile == "" {
		log.Warn("the webhook's requests are not signed; give --webhook-secret-file")
	}
	n.register(registry)
	return n
}

// Run works until ctx ends. No failure of its own stops the node: each becomes a standing warning.
func (n *Notifier) Run(ctx context.Context, s *Stream) {
	if len(n.receivers) == 0 {
		return
	}
	topics := usable(s)
	if len(topics) == 0 {
		return
	}
	if !s.Sends {
		n.forget()
		watch(ctx, s, cluster.Partitioned{Topic: slices.Min(slices.Collect(maps.Keys(topics)))})
		return
	}
	defer n.metrics.lag.Reset()
	for {
		err := (&sender{Stream: s, notifier: n, topics: topics}).run(ctx)
		if ctx.Err() != nil || errors.Is(err, cluster.ErrEvicted) {
			return
		}
		if !errors.Is(err, errChanged) {
			n.setStopped(err.Error())
			s.Warn(warningSubject, n.troubles()...)
		}
		if !pause(ctx, retryEvery) {
			return
		}
	}
}

// usable returns the topics to send from, and warns of those that may not be read.
func usable(s *Stream) map[string]topic {
	topics := map[string]topic{}
	var warnings []string
	for _, each := range subjects {
		switch kind, name := portfolio.ByTopic(each.topic), s.Client.Topic(each.topic); {
		case kind == nil || !slices.Contains(s.Outputs.InUse(), name): // the node warns that nothing is published there
		case s.Outputs.Reads(kind):
			topics[name] = topic{each, kind}
		default:
			warnings = append(warnings, fmt.Sprintf("no notifications of %s are sent: the processors may not Read the topic %s; grant that, and restart a node", each.topic, name))
		}
	}
	s.Warn("rights of the notifications", warnings...)
	return topics
}

// watch repeats the sender's warnings, since a person can open the page of any node.
func watch(ctx context.Context, s *Stream, p cluster.Partitioned) {
	var last time.Time
	for heardAt := time.Now(); ; {
		if commits, err := s.Client.Commits(ctx, []cluster.Partitioned{p}); err == nil {
			said := readNote(commits[p].Note)
			if !said.At.Equal(last) {
				last, heardAt = said.At, time.Now()
			} else if time.Since(heardAt) > 3*renewEvery {
				said.Troubles = []string{"no node is sending notifications; give every node the same --webhook and --alertmanager, and see the log of the owner of journal partition 0"}
			}
			s.Warn(warningSubject, said.Troubles...)
		}
		if !pause(ctx, retryEvery) {
			return
		}
	}
}

// pause waits, and reports whether ctx is still alive.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
