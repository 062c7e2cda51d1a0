// Package consumer shares the input and journal partitions among the nodes, as one Kafka consumer group.
package consumer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"lineabase/internal/kafka/cluster"
)

// DefaultSessionTimeout is how long the group waits for a silent node.
const DefaultSessionTimeout = 10 * time.Second

const (
	heartbeatInterval = 500 * time.Millisecond
	leaveTimeout      = 3 * time.Second
)

// Config describes a node to the group.
type Config struct {
	SessionTimeout time.Duration
	// Claim is asked each time the node joins.
	Claim func() Claim
}

// Run joins the group and calls work for each generation, until ctx ends or work fails. work must return soon
// after its context ends. Heartbeats are sent independently of work, so a long rebuild does not get the node
// evicted.
func Run(ctx context.Context, client *cluster.Client, config Config, work func(context.Context, *Generation) error) error {
	session := cmp.Or(config.SessionTimeout, DefaultSessionTimeout)
	member := &cluster.Member{Client: client, Session: session, Balancer: balancer{client.Topic(cluster.Journal), config.Claim}}
	defer func() {
		leaving, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
		defer cancel()
		member.Leave(leaving)
	}()
	topics := &watcher{client: client, topics: append(client.Inputs(), client.Topic(cluster.Journal)), missingSince: map[string]time.Time{}}
	for {
		joined, err := member.Join(ctx, topics.topics)
		if err == nil && joined.Counts[client.Topic(cluster.Journal)] == 0 {
			err = deleted(client.Topic(cluster.Journal))
		}
		if err == nil {
			err = runGeneration(ctx, newGeneration(client, joined, session), topics, work)
		}
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a stop is not a failure
		}
		if err != nil {
			return err
		}
	}
}

func runGeneration(parent context.Context, g *Generation, topics *watcher, work func(context.Context, *Generation) error) error {
	ctx, end := context.WithCancel(parent)
	defer end()
	worked, committed, watched := make(chan struct{}), make(chan error, 1), make(chan error, 1)
	go func() {
		committed <- g.commitUntil(worked)
		end()
	}()
	go func() {
		watched <- topics.untilChanged(ctx, g.joined.Counts)
		end()
	}()
	go g.beatUntil(worked, end)
	err := work(ctx, g)
	close(worked)
	if errors.Is(err, cluster.ErrEvicted) || ctx.Err() != nil && errors.Is(err, context.Canceled) {
		err = nil
	}
	end()
	patience, cancel := cluster.Lingering(parent)
	defer cancel()
	select {
	case failed := <-committed:
		if failed != nil {
			err = errors.Join(err, g.client.Failed("committing offsets", failed))
		}
	case <-patience.Done(): // a stop does not wait for a coordinator that is silent
	}
	return errors.Join(err, <-watched)
}

func sorted(parts []cluster.Partitioned) []cluster.Partitioned {
	slices.SortFunc(parts, func(a, b cluster.Partitioned) int {
		return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Partition, b.Partition))
	})
	return parts
}
