package cluster

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/consumer"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/leavegroup"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
)

// A member's subscription and assignment say version 1 and have the fields of version 0. kafka-go's own group
// writes them so, and refuses anything longer; the first release uses that group.
const (
	statedVersion = 1
	fieldsVersion = 0
	protocolType  = "consumer"
)

// Member is a node's membership of the consumer group. It replaces kafka-go's group, which asks the broker to
// create missing topics, always tries the first broker first, and cannot commit metadata.
type Member struct {
	Client   *Client
	Session  time.Duration
	Balancer kafka.GroupBalancer

	id string // kept from one generation to the next
}

// Joined is one generation of the group, as one member sees it.
type Joined struct {
	ID          int32
	MemberID    string
	Assignments map[string][]int32
	// Counts has the partition counts, when the generation began, of the topics that could be read.
	Counts map[string]int
}

// Join waits for the next generation. It subscribes to those of the topics that can be read.
func (m *Member) Join(ctx context.Context, topics []string) (joined *Joined, err error) {
	c := m.Client
	err = c.retry(ctx, "joining group "+c.Group(), m.rebalanceTimeout()+dialTimeout, func(ctx context.Context) error {
		if joined, err = m.join(ctx, topics); errors.Is(err, kafka.UnknownMemberId) {
			m.id = ""
		}
		return err
	})
	return joined, err
}

func (m *Member) rebalanceTimeout() time.Duration { return 2 * m.Session }

func (m *Member) join(ctx context.Context, topics []string) (*Joined, error) {
	c := m.Client
	brief, cancel := context.WithTimeout(ctx, 2*dialTimeout)
	defer cancel()
	counts, err := c.Readable(brief, topics...)
	if err != nil {
		return nil, err
	}
	group, err := m.enter(ctx, c.InUse(topics...))
	if err != nil {
		return nil, err
	}
	request := &syncgroup.Request{GroupID: c.Group(), GenerationID: group.GenerationID, MemberID: m.id, ProtocolType: protocolType, ProtocolName: m.Balancer.ProtocolName()}
	if group.LeaderID == m.id {
		if request.Assignments, err = m.assign(ctx, group.Members, counts); err != nil {
			return nil, err
		}
	}
	reply, err := c.coordinated(ctx, request)
	if err != nil {
		return nil, err
	}
	synced := reply.(*syncgroup.Response)
	if err := c.refusal(synced.ErrorCode); err != nil {
		return nil, err
	}
	var share consumer.Assignment
	if len(synced.Assignments) > 0 {
		if err := protocol.Unmarshal(synced.Assignments, fieldsVersion, &share); err != nil {
			return nil, fmt.Errorf("reading the assignment: %w", err)
		}
	}
	joined := &Joined{ID: group.GenerationID, MemberID: m.id, Assignments: map[string][]int32{}, Counts: counts}
	for _, t := range share.AssignedPartitions {
		if slices.Contains(topics, t.Topic) && c.Off(t.Topic) == "" { // a leader of another release may give more
			joined.Assignments[t.Topic] = t.Partitions
		}
	}
	return joined, nil
}

// enter asks to join, and returns once every member has.
func (m *Member) enter(ctx context.Context, topics []string) (*joingroup.Response, error) {
	claim, err := m.Balancer.UserData()
	if err != nil {
		return nil, err
	}
	subscription, err := protocol.Marshal(fieldsVersion, consumer.Subscription{Version: statedVersion, Topics: topics, UserData: claim})
	if err != nil {
		return nil, err
	}
	for {
		reply, err := m.Client.coordinated(ctx, &joingroup.Request{
			GroupID: m.Client.Group(), MemberID: m.id, ProtocolType: protocolType,
			SessionTimeoutMS: int32(m.Session.Milliseconds()), RebalanceTimeoutMS: int32(m.rebalanceTimeout().Milliseconds()),
			Protocols: []joingroup.RequestProtocol{{Name: m.Balancer.ProtocolName(), Metadata: subscription}},
		})
		if err != nil {
			return nil, err
		}
		group := reply.(*joingroup.Response)
		named := m.id == "" && group.MemberID != "" && kafka.Error(group.ErrorCode) == kafka.MemberIDRequired
		if named || group.ErrorCode == 0 {
			m.id = group.MemberID
		}
		if !named {
			return group, m.Client.refusal(group.ErrorCode)
		}
	}
}

// assign is the leader's work. It shares out the topics of counts, and those that only other members read.
func (m *Member) assign(ctx context.Context, joined []joingroup.ResponseMember, counts map[string]int) ([]syncgroup.RequestAssignment, error) {
	var members []kafka.GroupMember
	var partitions []kafka.Partition
	seen := map[string]bool{}
	for _, member := range joined {
		var subscription consumer.Subscription
		if err := protocol.Unmarshal(member.Metadata, fieldsVersion, &subscription); err != nil {
			return nil, fmt.Errorf("reading the subscription of %s: %w", member.MemberID, err)
		}
		members = append(members, kafka.GroupMember{ID: member.MemberID, Topics: subscription.Topics, UserData: subscription.UserData})
		for _, topic := range subscription.Topics {
			if seen[topic] {
				continue
			}
			seen[topic] = true
			count, known := counts[topic]
			if !known {
				answer, err := m.Client.metadata(ctx, topic)
				if err != nil {
					return nil, err
				}
				for _, t := range answer.Topics {
					count = len(t.Partitions)
				}
			}
			for id := range count {
				partitions = append(partitions, kafka.Partition{Topic: topic, ID: id})
			}
		}
	}
	return encodeShares(members, m.Balancer.AssignGroups(members, partitions))
}

// encodeShares gives a partition to a member that reads its topic, if the balancer chose one that does not.
func encodeShares(members []kafka.GroupMember, shares kafka.GroupMemberAssignments) (encoded []syncgroup.RequestAssignment, err error) {
	given := map[string]map[string][]int32{}
	for _, member := range members {
		given[member.ID] = map[string][]int32{}
	}
	for id, share := range shares {
		for topic, partitions := range share {
			var readers []string
			for _, member := range members {
				if slices.Contains(member.Topics, topic) {
					readers = append(readers, member.ID)
				}
			}
			for _, partition := range partitions {
				to := id
				if !slices.Contains(readers, id) {
					to = readers[partition%len(readers)]
				}
				given[to][topic] = append(given[to][topic], int32(partition))
			}
		}
	}
	for id, share := range given {
		assignment := consumer.Assignment{Version: statedVersion}
		for topic, partitions := range share {
			assignment.AssignedPartitions = append(assignment.AssignedPartitions, consumer.TopicPartition{Topic: topic, Partitions: partitions})
		}
		data, err := protocol.Marshal(fieldsVersion, assignment)
		if err != nil {
			return nil, err
		}
		encoded = append(encoded, syncgroup.RequestAssignment{MemberID: id, Assignment: data})
	}
	return encoded, nil
}

// Leave tells the group that the member is gone. If that fails, the group finds out after the session time-out.
func (m *Member) Leave(ctx context.Context) {
	if m.id != "" {
		_, _ = m.Client.coordinated(ctx, &leavegroup.Request{GroupID: m.Client.Group(), Members: []leavegroup.RequestMember{{MemberID: m.id}}})
	}
}

// Commit is a committed offset, with the text that was stored beside it.
type Commit struct {
	Next int64
	Note string
}

// Commit sends commits, once. They carry the generation's id, so the broker refuses those of a former partition owner.
func (c *Client) Commit(ctx context.Context, joined *Joined, commits map[Partitioned]Commit) error {
	byTopic := map[string][]offsetcommit.RequestPartition{}
	for p, commit := range commits {
		byTopic[p.Topic] = append(byTopic[p.Topic], offsetcommit.RequestPartition{
			PartitionIndex: int32(p.Partition), CommittedOffset: commit.Next, CommittedMetadata: commit.Note, CommittedLeaderEpoch: -1,
		})
	}
	request := &offsetcommit.Request{GroupID: c.Group(), GenerationID: joined.ID, MemberID: joined.MemberID, RetentionTimeMs: -1}
	for topic, partitions := range byTopic {
		request.Topics = append(request.Topics, offsetcommit.RequestTopic{Name: topic, Partitions: partitions})
	}
	reply, err := c.coordinated(ctx, request)
	if err != nil {
		return err
	}
	for _, t := range reply.(*offsetcommit.Response).Topics {
		for _, p := range t.Partitions {
			switch err := c.refusal(p.ErrorCode); {
			case Denied(err) && c.Optional(t.Name):
				c.TurnOff(t.Name, err)
			case err != nil && !errors.Is(err, kafka.UnknownTopicOrPartition): // its reader reports a deleted topic
				return fmt.Errorf("%s: %w", t.Name, err)
			}
		}
	}
	return nil
}

// coordinated sends a request to the group's coordinator. It remembers the coordinator's address, so that
// heartbeats do not depend on any other broker.
func (c *Client) coordinated(ctx context.Context, request protocol.Message) (protocol.Message, error) {
	address := c.coordinator.Load()
	if address == nil {
		brief, cancel := context.WithTimeout(ctx, dialTimeout)
		defer cancel()
		found, err := c.kafka.FindCoordinator(brief, &kafka.FindCoordinatorRequest{Key: c.Group(), KeyType: kafka.CoordinatorKeyTypeConsumer})
		if err != nil {
			return nil, err
		} else if found.Error != nil {
			return nil, found.Error
		}
		address = new(net.JoinHostPort(found.Coordinator.Host, strconv.Itoa(found.Coordinator.Port)))
		c.coordinator.Store(address)
	}
	reply, err := c.transport.RoundTrip(ctx, kafka.TCP(*address), request)
	if err != nil && !errors.Is(err, context.Canceled) {
		c.coordinator.Store(nil)
	}
	return reply, err
}

// refusal turns the coordinator's error code into an error, or nil.
func (c *Client) refusal(code int16) error {
	if code == 0 {
		return nil
	}
	if isAny(kafka.Error(code), kafka.NotCoordinatorForGroup, kafka.GroupCoordinatorNotAvailable) {
		c.coordinator.Store(nil)
	}
	return kafka.Error(code)
}
