// Package consumer shares the input and journal partitions among the nodes, as one Kafka consumer group.
package consumer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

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
	settings := client.GroupConfig()
	settings.Topics = append(client.Inputs(), client.Topic(cluster.Journal))
	settings.GroupBalancers = []kafka.GroupBalancer{balancer{client.Topic(cluster.Journal), config.Claim}}
	settings.SessionTimeout, settings.RebalanceTimeout = session, 2*session
	settings.HeartbeatInterval, settings.JoinGroupBackoff = heartbeatInterval, heartbeatInterval
	settings.WatchPartitionChanges = true
	group, err := kafka.NewConsumerGroup(settings)
	if err != nil {
		return err
	}
	defer leave(group)
	for {
		joined, err := group.Next(ctx)
		if err == nil {
			err = runGeneration(ctx, newGeneration(client, joined, session), work)
		} else if ctx.Err() == nil {
			err = client.Failed("joining group "+client.Group(), err)
		}
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a stop is not a failure
		}
		if err != nil {
			return err
		}
	}
}

// leave closes the group, and waits at most leaveTimeout. kafka-go's Close would wait for a join in progress
// or an unreachable broker.
func leave(group *kafka.ConsumerGroup) {
	left := make(chan struct{})
	go func() {
		defer close(left)
		group.Close()
	}()
	select {
	case <-left:
	case <-time.After(leaveTimeout):
	}
}

func runGeneration(parent context.Context, g *Generation, work func(context.Context, *Generation) error) error {
	done := make(chan error, 1)
	// kafka-go joins again only when this function has returned, and ends the generation when it does.
	g.joined.Start(func(generation context.Context) {
		ctx, cancel := context.WithCancel(parent)
		defer cancel()
		defer context.AfterFunc(generation, cancel)()
		worked, committed := make(chan struct{}), make(chan error, 1)
		go func() {
			committed <- g.commitUntil(worked)
			cancel()
		}()
		go g.holdOn(ctx.Done(), worked)
		err := work(ctx, g)
		close(worked)
		if errors.Is(err, cluster.ErrEvicted) || ctx.Err() != nil && errors.Is(err, context.Canceled) {
			err = nil
		}
		if failed := <-committed; failed != nil {
			err = errors.Join(err, g.client.Failed("committing offsets", failed))
		}
		done <- err
	})
	return <-done
}

func sorted(parts []cluster.Partitioned) []cluster.Partitioned {
	slices.SortFunc(parts, func(a, b cluster.Partitioned) int {
		return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Partition, b.Partition))
	})
	return parts
}
