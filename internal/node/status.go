package node

import (
	"context"
	"maps"
	"slices"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/owner"
)

const (
	statusTimeout = 3 * time.Second
	catchUpWait   = 1500 * time.Millisecond
	catchUpPoll   = 15 * time.Millisecond
	// journalHops is the longest path of a fact: to its frontier, on to the category, and back as figures.
	journalHops = 3
)

// Status is the state of the whole cluster, and of this node.
type Status struct {
	// CaughtUp is true only if everything that was in the input topics when it was asked for has had its results published.
	CaughtUp bool `json:"caught_up"`
	// InputLag and JournalLag count the records, in all partitions, that were there then and are still past the group's commits.
	InputLag   int64 `json:"input_lag"`
	JournalLag int64 `json:"journal_lag"`
	Rejects    int64 `json:"rejects"` // the records that the rejects topic holds
	// Error says why Kafka could not be asked, if it could not.
	Error string `json:"error,omitempty"`

	Ready      bool             `json:"ready"`
	LostInput  int64            `json:"lost_input"` // input offsets that this process found deleted before they were read
	Partitions []owner.Progress `json:"partitions"`
}

// Ready reports whether the node is in the group and has restored its partitions.
func (n *Node) Ready() bool {
	current := n.serving.Load()
	return current != nil && !slices.ContainsFunc(current.owners, func(o *owner.Owner) bool { return o.Progress().Restored < 1 })
}

// Status asks Kafka how far the group has come. It waits a moment for work in flight to finish.
func (n *Node) Status(ctx context.Context) Status {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	status := Status{Ready: n.Ready(), LostInput: n.ingest.Lost(), Partitions: []owner.Progress{}}
	current := n.serving.Load()
	if current == nil {
		status.Error = "the node is not in the consumer group: it is starting, rebalancing, or cannot reach Kafka"
		return status
	}
	if err := n.catchUp(ctx, &status); err != nil {
		status.CaughtUp, status.Error = false, "Kafka did not answer: "+err.Error()
	}
	for _, o := range current.owners {
		status.Partitions = append(status.Partitions, o.Progress())
	}
	status.Ready = n.Ready()
	status.CaughtUp = status.CaughtUp && status.Ready
	return status
}

// catchUp notes the inputs' ends and waits for their commits, then does the same with the journal for each hop.
func (n *Node) catchUp(ctx context.Context, status *Status) error {
	deadline, journal := time.Now().Add(catchUpWait), []string{n.client.Topic(cluster.Journal)}
	var err error
	status.InputLag, err = n.await(ctx, n.client.Inputs(), deadline)
	for hop := 0; hop < journalHops && err == nil && status.JournalLag == 0; hop++ {
		status.JournalLag, err = n.await(ctx, journal, deadline)
	}
	if err != nil {
		return err
	}
	status.CaughtUp = status.InputLag+status.JournalLag == 0
	rejects, err := n.client.Offsets(ctx, n.client.Topic(cluster.Rejects))
	for _, held := range rejects {
		status.Rejects += held.End - held.Start
	}
	return err
}

// await waits until the group has committed what the topics hold now, and returns how much it had not by the deadline.
func (n *Node) await(ctx context.Context, topics []string, deadline time.Time) (lag int64, err error) {
	ends, err := n.client.Offsets(ctx, topics...)
	if err != nil {
		return 0, err
	}
	for parts := slices.Collect(maps.Keys(ends)); ; time.Sleep(catchUpPoll) {
		committed, err := n.client.Committed(ctx, parts)
		if err != nil {
			return 0, err
		}
		lag = 0
		passed := false
		for p, held := range ends {
			lag, passed = lag+max(0, held.End-committed[p]), passed || committed[p] > held.End
		}
		if lag == 0 && passed {
			if lag, err = n.cutShort(ctx, topics, committed); err != nil {
				return 0, err
			}
		}
		if lag == 0 || time.Now().After(deadline) {
			return lag, nil
		}
	}
}

// cutShort counts the records of the partitions that end before a commit read
// earlier. They were recreated or truncated, so the commit says nothing of what they hold.
func (n *Node) cutShort(ctx context.Context, topics []string, committed map[cluster.Partitioned]int64) (records int64, err error) {
	ends, err := n.client.Offsets(ctx, topics...)
	for p, held := range ends {
		if committed[p] > held.End {
			records += held.End - held.Start
		}
	}
	return records, err
}
