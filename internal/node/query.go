package node

import (
	"context"
	"errors"

	"lineabase/internal/consumer"
	"lineabase/internal/pipeline"
)

// ErrUnavailable means that the node does not serve a partition now: it belongs
// to another, or is being rebalanced or rebuilt.
var ErrUnavailable = errors.New("the partition is not served here now")

// Partitions returns the journal's partition count, for journal.Home, and the partitions that this node owns.
func (n *Node) Partitions() (count int, owned []int, err error) {
	current := n.serving.Load()
	if current == nil {
		return 0, nil, ErrUnavailable
	}
	for _, o := range current.owners {
		owned = append(owned, o.Progress().Partition)
	}
	return current.partitions, owned, nil
}

// Owners returns the URL of the node that owns each journal partition. It is empty during a rebalance.
func (n *Node) Owners(ctx context.Context) (map[int]string, error) {
	return consumer.Owners(ctx, n.client)
}

// View calls use with a snapshot of a partition that this node owns. The stream goes on meanwhile.
func (n *Node) View(partition int, use func(*pipeline.View) error) error {
	n.storeMu.RLock()
	defer n.storeMu.RUnlock()
	current := n.serving.Load()
	if current == nil {
		return ErrUnavailable
	}
	for _, o := range current.owners {
		if progress := o.Progress(); progress.Partition == partition && progress.Restored == 1 {
			snapshot := current.store.Snapshot(partition)
			defer snapshot.Close()
			view, err := pipeline.OpenView(snapshot, partition, current.partitions)
			if err != nil {
				return err
			}
			return use(view)
		}
	}
	return ErrUnavailable
}
