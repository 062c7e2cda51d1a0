package cluster

import (
	"context"
	"errors"
	"fmt"

	"github.com/segmentio/kafka-go"
)

// ErrEvicted means that the group no longer counts this node as a member of its generation.
var ErrEvicted = errors.New("this node is no longer in the group's generation")

// GroupConfig returns the part of a kafka-go group's configuration that says how to connect.
func (c *Client) GroupConfig() kafka.ConsumerGroupConfig {
	return kafka.ConsumerGroupConfig{
		ID: c.Group(), Brokers: c.config.Brokers,
		Dialer: &kafka.Dialer{ClientID: clientID, Timeout: dialTimeout, TLS: c.transport.TLS, SASLMechanism: c.transport.SASL},
	}
}

// Committed returns the group's offsets for the partitions. One with no commit is left out.
func (c *Client) Committed(ctx context.Context, parts []Partitioned) (map[Partitioned]int64, error) {
	if len(parts) == 0 {
		return nil, nil
	}
	request := &kafka.OffsetFetchRequest{GroupID: c.Group(), Topics: map[string][]int{}}
	for _, p := range parts {
		request.Topics[p.Topic] = append(request.Topics[p.Topic], p.Partition)
	}
	offsets := map[Partitioned]int64{}
	err := c.Retry(ctx, "reading the offsets of group "+c.Group(), func(ctx context.Context) error {
		response, err := c.kafka.OffsetFetch(ctx, request)
		if err != nil {
			return err
		}
		for topic, partitions := range response.Topics {
			for _, p := range partitions {
				if p.Error != nil {
					return fmt.Errorf("%s: %w", topic, p.Error)
				}
				if p.CommittedOffset >= 0 {
					offsets[Partitioned{topic, p.Partition}] = p.CommittedOffset
				}
			}
		}
		return response.Error
	})
	return offsets, err
}

// Heartbeat asks the coordinator, once, whether a member still belongs to its generation.
func (c *Client) Heartbeat(ctx context.Context, generation int32, member string) error {
	response, err := c.kafka.Heartbeat(ctx, &kafka.HeartbeatRequest{GroupID: c.Group(), GenerationID: generation, MemberID: member})
	switch {
	case err != nil:
		return err
	case isAny(response.Error, kafka.UnknownMemberId, kafka.IllegalGeneration):
		return permanent{ErrEvicted}
	case errors.Is(response.Error, kafka.RebalanceInProgress):
		return nil // it keeps its partitions until it joins again
	}
	return response.Error
}

// Members describes the group's members. During a rebalance it returns none.
func (c *Client) Members(ctx context.Context) ([]kafka.DescribeGroupsResponseMember, error) {
	response, err := c.kafka.DescribeGroups(ctx, &kafka.DescribeGroupsRequest{GroupIDs: []string{c.Group()}})
	if err != nil {
		return nil, c.explain(err)
	}
	for _, group := range response.Groups {
		if group.Error != nil {
			return nil, c.explain(group.Error)
		}
		if group.GroupState == "Stable" {
			return group.Members, nil
		}
	}
	return nil, nil
}
