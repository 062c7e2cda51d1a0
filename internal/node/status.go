package node

import (
	"context"
	"maps"
	"slices"
	"time"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/node/ingest"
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

	// LostInput counts the input offsets that were deleted before any node read them. LostInputAt is when that was last found.
	LostInput   int64     `json:"lost_input"`
	LostInputAt time.Time `json:"lost_input_at,omitzero"`

	// The rest is about this node.
	Ready      bool               `json:"ready"`
	Partitions []owner.Progress   `json:"partitions"`
	Standbys   []owner.Following  `json:"standbys,omitzero"`
	Retrying   []cluster.Retrying `json:"retrying"`
	HeldBack   []ingest.Held      `json:"held_back"`
	Warnings   []string           `json:"warnings"`
}

// Ready reports whether the node is in the group and has restored its partitions.
func (n *Node) Ready() bool {
	current := n.serving.Load()
	return current != nil && !slices.ContainsFunc(current.owners, func(o *owner.Owner) bool { return o.Progress().Restored < 1 })
}

// Status asks Kafka how far the group has come. It waits a moment for work in flight to finish.
func (n *Node) Status(ctx context.Context) (status Status) {
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	status = Status{Ready: n.Ready(), Partitions: []owner.Progress{}, Standbys: []owner.Following{}}
	defer func() {
		loss := n.ingest.Loss()
		status.LostInput, status.LostInputAt = loss.Records, loss.At
		status.Retrying, status.HeldBack = n.client.Retrying(), n.ingest.HeldBack()
		status.Warnings = append(append([]string{}, n.warnings()...), n.client.Warnings()...)
	}()
	current := n.serving.Load()
	if current == nil {
		status.Error = "the node is not in the consumer group: it is starting, rebalancing, or cannot reach Kafka"
		return status
	}
	whole := n.OutputsWhole(ctx, time.Now()) // first, so that the repair that it may ask for counts as lag
	if err := n.catchUp(ctx, &status); err != nil {
		status.CaughtUp, status.Error = false, "Kafka did not answer: "+err.Error()
	}
	for _, o := range current.owners {
		status.Partitions = append(status.Partitions, o.Progress())
	}
	for _, b := range current.standbys {
		status.Standbys = append(status.Standbys, *b.following.Load())
	}
	status.Ready = n.Ready()
	status.CaughtUp = status.CaughtUp && status.Ready && whole
	return status
}

// catchUp notes the inputs' ends and waits for their commits, then does the same with the journal for each hop.
func (n *Node) catchUp(ctx context.Context, status *Status) error {
	deadline, journal := time.Now().Add(catchUpWait), []string{n.client.Topic(cluster.Journal)}
	for n.ingest.Checking() && time.Now().Before(deadline) {
		time.Sleep(catchUpPoll)
	}
	trusted := !n.ingest.Checking()
	lag, committed, err := n.await(ctx, n.client.Inputs(), deadline)
	if status.InputLag = lag; err == nil {
		n.ingest.CountLoss(committed)
	}
	for hop := 0; hop < journalHops && err == nil && status.JournalLag == 0; hop++ {
		status.JournalLag, _, err = n.await(ctx, journal, deadline)
	}
	if err != nil {
		return err
	}
	status.CaughtUp = trusted && status.InputLag+status.JournalLag == 0
	rejects, err := n.client.Offsets(ctx, n.client.Topic(cluster.Rejects))
	for _, held := range rejects {
		status.Rejects += held.End - held.Start
	}
	return err
}

type commits = map[cluster.Partitioned]cluster.Commit

// await waits until the group has committed what the topics hold now, and returns how much it had not by the deadline.
func (n *Node) await(ctx context.Context, topics []string, deadline time.Time) (lag int64, committed commits, err error) {
	ends, err := n.client.Offsets(ctx, topics...)
	if err != nil {
		return 0, nil, err
	}
	for parts := slices.Collect(maps.Keys(ends)); ; time.Sleep(catchUpPoll) {
		committed, err := n.client.Commits(ctx, parts)
		if err != nil {
			return 0, nil, err
		}
		lag = 0
		passed := false
		for p, held := range ends {
			lag, passed = lag+max(0, held.End-committed[p].Next), passed || committed[p].Next > held.End
		}
		if lag == 0 && passed {
			if lag, err = n.cutShort(ctx, topics, committed); err != nil {
				return 0, nil, err
			}
		}
		if lag == 0 || time.Now().After(deadline) {
			return lag, committed, nil
		}
	}
}

// cutShort counts the records of the partitions that end before a commit read
// earlier. They were recreated or truncated, so the commit says nothing of what they hold.
func (n *Node) cutShort(ctx context.Context, topics []string, committed commits) (records int64, err error) {
	ends, err := n.client.Offsets(ctx, topics...)
	for p, held := range ends {
		if committed[p].Next > held.End {
			records += held.End - held.Start
		}
	}
	return records, err
}
