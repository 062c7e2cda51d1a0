// Package query answers questions about the whole cluster from any of its nodes.
//
// A question is put to journal partitions: one for a site or a frontier, all of
// them for a list. The node answers for those it owns from snapshots of its store,
// and asks the owners of the others. An owner answers only for itself, so no
// question travels more than one hop. If any partition cannot answer, the question
// fails with ErrUnavailable: a list is whole, or there is none.
package query

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"lineabase/internal/journal"
	"lineabase/internal/node"
	"lineabase/internal/pipeline"
)

// The kinds of failure that are not the server's own fault.
var (
	ErrInvalid     = errors.New("bad request")
	ErrNotFound    = pipeline.ErrNotFound
	ErrUnavailable = errors.New("unavailable")
)

type failure struct {
	kind    error
	message string
}

func (f failure) Error() string { return f.message }
func (f failure) Unwrap() error { return f.kind }

// Fail returns an error of the given kind, whose text is the message alone.
func Fail(kind error, format string, args ...any) error {
	return failure{kind, fmt.Sprintf(format, args...)}
}

// Source is a node's state; *node.Node is the real one.
type Source interface {
	Partitions() (count int, owned []int, err error)
	Owners(ctx context.Context) (map[int]string, error)
	View(partition int, use func(*pipeline.View) error) error
}

// Service answers questions. It is safe for concurrent use.
type Service struct {
	source Source
	open   func(partition int, use func(View) error) error
	token  string
	peers  *http.Client
	// cores keeps half the machine for the stream. It is held while one partition is
	// read and never while a peer is awaited, so nodes that ask each other cannot deadlock.
	cores *semaphore.Weighted
}

// New returns a service that shows its peers the token, if there is one.
func New(source Source, token string) *Service {
	open := func(partition int, use func(View) error) error {
		return source.View(partition, func(v *pipeline.View) error { return use(v) })
	}
	return &Service{source, open, token, newPeerClient(), semaphore.NewWeighted(int64(max(1, runtime.GOMAXPROCS(0)/2)))}
}

// Close drops the idle connections to peers.
func (s *Service) Close() { s.peers.CloseIdleConnections() }

// question is something that one partition can answer. Q and R must survive a trip through JSON.
type question[Q, R any] struct {
	name   string
	answer func(context.Context, View, Q) (R, error)
}

// answerer is a question of any type, as a peer puts it.
type answerer interface {
	forPeer(ctx context.Context, s *Service, partitions []int, arguments []byte) (any, error)
}

var questions = map[string]answerer{
	askOverview.name: askOverview, askRestatements.name: askRestatements, askSites.name: askSites, askAlerts.name: askAlerts,
	askBaseline.name: askBaseline, askSite.name: askSite, askFrontier.name: askFrontier, askResults.name: askResults,
	askHours.name: askHours, askReviews.name: askReviews, askAnomalies.name: askAnomalies, askCategoryName.name: askCategoryName,
	askEvidence.name: askEvidence,
}

var errJoining = Fail(ErrUnavailable, "this node is not in the consumer group: it is starting, rebalancing, or cannot reach Kafka")

// ofHome puts the question to the home of a site or a frontier.
func (q question[Q, R]) ofHome(ctx context.Context, s *Service, code string, arguments Q) (answer R, err error) {
	count, owned, err := s.source.Partitions()
	if err != nil {
		return answer, errJoining
	}
	answers, err := q.ask(ctx, s, []int{journal.Home(code, count)}, owned, arguments)
	if err != nil {
		return answer, err
	}
	return answers[0], nil
}

// ofAll puts the question to every partition, and returns their answers in no particular order.
func (q question[Q, R]) ofAll(ctx context.Context, s *Service, arguments Q) ([]R, error) {
	count, owned, err := s.source.Partitions()
	if err != nil {
		return nil, errJoining
	}
	all := make([]int, count)
	for p := range all {
		all[p] = p
	}
	return q.ask(ctx, s, all, owned, arguments)
}

func (q question[Q, R]) ask(ctx context.Context, s *Service, partitions, owned []int, arguments Q) ([]R, error) {
	shares, err := s.byOwner(ctx, partitions, owned)
	if err != nil {
		return nil, err
	}
	group, ctx := errgroup.WithContext(ctx)
	answers := make(chan []R, len(shares))
	for owner, share := range shares {
		group.Go(func() (err error) {
			var got []R
			if owner == thisNode {
				got, err = q.locally(ctx, s, share, arguments)
			} else if err = s.askPeer(ctx, owner, q.name, share, arguments, &got); err == nil && len(got) != len(share) {
				err = Fail(ErrUnavailable, "the node at %s answered for %d partitions of %d", owner, len(got), len(share))
			}
			answers <- got
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	var all []R
	for range shares {
		all = append(all, <-answers...)
	}
	return all, nil
}

// thisNode stands for the node itself among its peers' URLs.
const thisNode = ""

// byOwner sorts partitions by the URL of their owner. It asks Kafka only if some are not this node's.
func (s *Service) byOwner(ctx context.Context, partitions, owned []int) (map[string][]int, error) {
	shares := map[string][]int{}
	var owners map[int]string
	for _, p := range partitions {
		if slices.Contains(owned, p) {
			shares[thisNode] = append(shares[thisNode], p)
			continue
		}
		if owners == nil {
			var err error
			if owners, err = s.source.Owners(ctx); err != nil {
				return nil, Fail(ErrUnavailable, "Kafka did not say which node owns partition %d: %v", p, err)
			}
		}
		if owners[p] == "" {
			return nil, Fail(ErrUnavailable, "partition %d has no owner now: the nodes are rebalancing", p)
		}
		shares[owners[p]] = append(shares[owners[p]], p)
	}
	return shares, nil
}

func (q question[Q, R]) locally(ctx context.Context, s *Service, partitions []int, arguments Q) ([]R, error) {
	answers := make([]R, len(partitions))
	for i, p := range partitions {
		err := s.view(ctx, p, func(v View) (err error) {
			answers[i], err = q.answer(ctx, v, arguments)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	if len(answers) > 0 {
		if first, ok := any(answers[0]).(unfinished[R]); ok {
			return answers, first.finish(ctx, answers, func(i int, use func(View) error) error { return s.view(ctx, partitions[i], use) })
		}
	}
	return answers, nil
}

func (s *Service) view(ctx context.Context, partition int, use func(View) error) error {
	if err := s.cores.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.cores.Release(1)
	err := s.open(partition, use)
	if errors.Is(err, node.ErrUnavailable) {
		return Fail(ErrUnavailable, "partition %d is being moved or rebuilt; if this lasts, check each node's --advertise-url", partition)
	}
	return err
}

func (q question[Q, R]) forPeer(ctx context.Context, s *Service, partitions []int, text []byte) (any, error) {
	var arguments Q
	if err := json.Unmarshal(text, &arguments); err != nil {
		return nil, Fail(ErrInvalid, "arguments: %v", err)
	}
	return q.locally(ctx, s, partitions, arguments)
}
