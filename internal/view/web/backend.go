package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/node"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/query"
)

// Backend is where a server's answers come from: a node of the stream, or a folder of files.
type Backend interface {
	Status(context.Context) node.Status
	Ready() bool
	Registry() *prometheus.Registry
	// Files returns nil unless the answers come from files.
	Files() *Files
	// Journal returns the journal's topic, unless the answers come from files.
	Journal() string
	// Settings returns the settings in force.
	Settings() (config.Settings, error)
	Rejects(ctx context.Context, limit int) (query.Rejects, error)
	// Publications returns what was published under a key, oldest first.
	Publications(ctx context.Context, kind portfolio.Kind, key string) ([]Publication, error)
	// Compare returns what changes from one highest settlement version to another.
	Compare(ctx context.Context, from, to market.Version, q replay.DiffQuery) (*replay.Diff, error)
	// Write returns once the event is safely stored.
	Write(context.Context, event.Event) error
}

// Files describes the files that a server answers from.
type Files struct {
	Paths    []string         `json:"paths"`
	Count    int              `json:"count"`
	ReadAt   time.Time        `json:"read_at"`
	Versions []market.Version `json:"versions"` // those that the files hold, in rank order
	// Problem says why the newest files are not shown: one is still being written, or was refused.
	Problem  string   `json:"problem,omitempty"`
	Warnings []string `json:"warnings"`

	Limits replay.Filter `json:"-"` // what is left out of them
}

// Publication is one revision of a result, and when it was published.
type Publication struct {
	At     time.Time       `json:"at"`
	Result json.RawMessage `json:"result"`
}

// stream is a node as a Backend.
type stream struct {
	*node.Node
	rejects *query.RejectReader

	mu        sync.Mutex
	publisher *feed.Publisher
}

func (s *stream) Registry() *prometheus.Registry { return s.Metrics.Registry }
func (s *stream) Files() *Files                  { return nil }

func (s *stream) Journal() string { return s.Client().Topic(cluster.Journal) }

// Settings reads them from a partition, because the group's may not be this node's own.
func (s *stream) Settings() (settings config.Settings, err error) {
	_, owned, err := s.Partitions()
	if err != nil || len(owned) == 0 {
		return settings, cmp.Or(err, errors.New("this node owns no partition"))
	}
	err = s.View(owned[0], func(v *pipeline.View) (err error) {
		settings, err = config.Parse([]byte(v.SettingsText()))
		return err
	})
	return settings, err
}

func (s *stream) Rejects(ctx context.Context, limit int) (query.Rejects, error) {
	return s.rejects.Newest(ctx, limit)
}

func (s *stream) Publications(ctx context.Context, kind portfolio.Kind, key string) (all []Publication, _ error) {
	err := feed.History(ctx, s.Client(), kind.Info().Topic, key, func(at market.Instant, result []byte) {
		all = append(all, Publication{at.Time(), result})
	})
	if err != nil && ctx.Err() == nil {
		err = query.Fail(query.ErrUnavailable, "the topic could not be read: %v", err)
	}
	return all, err
}

func (s *stream) Compare(context.Context, market.Version, market.Version, replay.DiffQuery) (*replay.Diff, error) {
	return nil, query.Fail(query.ErrNotFound, "a processor does not compare versions; use 'replayer diff --brokers', or 'replayer serve' on files")
}

// Write sends the event to its input topic, like any other producer.
func (s *stream) Write(ctx context.Context, e event.Event) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.publisher == nil {
		s.publisher, err = feed.NewPublisher(ctx, s.Client(), feed.PublishOptions{})
	}
	if err == nil {
		err = s.publisher.Add(ctx, e)
	}
	if err == nil {
		err = s.publisher.Flush(ctx)
	}
	if err != nil {
		s.publisher = nil
		return query.Fail(query.ErrUnavailable, "Kafka did not acknowledge the event, so send it again: %v", err)
	}
	return nil
}
