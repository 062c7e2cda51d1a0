package journaltopic

import (
	"bytes"
	"context"

	"lineabase/internal/journal"
	"lineabase/internal/kafka/cluster"
)

// Notes writes records that have a key and no entries. Every release can read past them.
type Notes struct {
	*cluster.Producer
	topic string
	empty []byte
}

// NewNotes returns a writer that calls guard before each write, which can stop the write.
func NewNotes(c *cluster.Client, partitions int, guard func(context.Context) error) *Notes {
	n := &Notes{Producer: c.NewProducer(), topic: c.Topic(cluster.Journal)}
	n.Guard = guard
	packer := journal.NewPacker(partitions, func(_ int, record []byte) { n.empty = bytes.Clone(record) })
	packer.To(0)
	packer.Flush()
	return n
}

// Add queues a note.
func (n *Notes) Add(partition int, key string) {
	n.Producer.Add(cluster.Partitioned{Topic: n.topic, Partition: partition}, []byte(key), n.empty)
}

// Pad writes what is queued, and then notes until the partition is past an offset.
func (n *Notes) Pad(ctx context.Context, partition int, key string, past int64) error {
	const most = 50_000
	for lacking := int64(1); lacking > 0; lacking = past + 1 - n.Written(cluster.Partitioned{Topic: n.topic, Partition: partition}) {
		for range min(lacking, most) {
			n.Add(partition, key)
		}
		if err := n.Flush(ctx); err != nil {
			return err
		}
	}
	return nil
}
