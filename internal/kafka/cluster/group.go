package cluster

import (
	"context"
	"errors"
	"fmt"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// ErrEvicted means that the group no longer counts this node as a member of its generation.
var ErrEvicted = errors.New("this node is no longer in the group's generation")

// Committed returns the group's offsets for the partitions. One with no commit is left out.
func (c *Client) Committed(ctx context.Context, parts []Partitioned) (map[Partitioned]int64, error) {
	commits, err := c.Commits(ctx, parts)
	offsets := map[Partitioned]int64{}
	for p, commit := range commits {
		offsets[p] = commit.Next
	}
	return offsets, err
}

// Commits is Committed, with the note of each commit.
func (c *Client) Commits(ctx context.Context, parts []Partitioned) (map[Partitioned]Commit, error) {
	if len(parts) == 0 {
		return nil, nil
	}
	request := &kafka.OffsetFetchRequest{GroupID: c.Group(), Topics: map[string][]int{}}
	for _, p := range parts {
		request.Topics[p.Topic] = append(request.Topics[p.Topic], p.Partition)
	}
	offsets := map[Partitioned]Commit{}
	err := c.Retry(ctx, "reading the offsets of group "+c.Group(), func(ctx context.Context) error {
		response, err := c.kafka.OffsetFetch(ctx, request)
		if err != nil {
			return err
		}
		for topic, partitions := range response.Topics {
			for _, p := range partitions {
				switch {
				case Denied(p.Error) && c.Optional(topic):
					c.TurnOff(topic, p.Error)
				case errors.Is(p.Error, kafka.UnknownTopicOrPartition): // its reader reports a deleted topic
				case p.Error != nil:
					return fmt.Errorf("%s: %w", topic, p.Error)
				case p.CommittedOffset >= 0:
					offsets[Partitioned{topic, p.Partition}] = Commit{p.CommittedOffset, p.Metadata}
				}
			}
		}
		return response.Error
	})
	return offsets, err
}

// kafka-go's own heartbeat goes to any broker, not to the coordinator, and reads
// the answer's two fields in the wrong order, so it never sees an error. The
// registration is process-wide: kafka.Client.Heartbeat cannot be used beside it.
func init() { protocol.Register(&heartbeatRequest{}, &heartbeatResponse{}) }

type heartbeatRequest struct {
	GroupID      string `kafka:"min=v0,max=v2"`
	GenerationID int32  `kafka:"min=v0,max=v2"`
	MemberID     string `kafka:"min=v0,max=v2"`
}

type heartbeatResponse struct {
	ThrottleTimeMs int32 `kafka:"min=v1,max=v2"`
	ErrorCode      int16 `kafka:"min=v0,max=v2"`
}

func (*heartbeatRequest) ApiKey() protocol.ApiKey  { return protocol.Heartbeat } //nolint:revive // kafka-go's interface
func (*heartbeatResponse) ApiKey() protocol.ApiKey { return protocol.Heartbeat } //nolint:revive // kafka-go's interface

// Group has the transport send the request to the group's coordinator.
func (r *heartbeatRequest) Group() string { return r.GroupID }

// Heartbeat asks the coordinator, once, whether a member still belongs to its generation.
func (c *Client) Heartbeat(ctx context.Context, generation int32, member string) error {
	if err := c.Beat(ctx, generation, member); !errors.Is(err, kafka.RebalanceInProgress) {
		return err
	}
	return nil // it keeps its partitions until it joins again
}

// Beat is Heartbeat, but also fails when the group is rebalancing.
func (c *Client) Beat(ctx context.Context, generation int32, member string) error {
	reply, err := c.coordinated(ctx, &heartbeatRequest{c.Group(), generation, member})
	if err != nil {
		return err
	}
	if err = c.refusal(reply.(*heartbeatResponse).ErrorCode); isAny(err, kafka.UnknownMemberId, kafka.IllegalGeneration) {
		return permanent{ErrEvicted}
	}
	return err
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
