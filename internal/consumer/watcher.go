package consumer

import (
	"context"
	"fmt"
	"time"

	"lineabase/internal/kafka/cluster"
)

const (
	watchEvery = time.Second
	// An input may be missing for a while, as when someone deletes it and creates it again. The other topics are
	// read meanwhile. After that the node ends with an error, because only a start creates a topic.
	inputGrace = 10 * time.Second
	// journalGrace only guards against one wrong answer.
	journalGrace = watchEvery / 2
)

// watcher follows the partition counts of the group's topics. Unlike kafka-go's, it never makes a broker create one.
type watcher struct {
	client       *cluster.Client
	topics       []string
	missingSince map[string]time.Time
}

func deleted(topic string) error {
	return fmt.Errorf("topic %s does not exist any more: it was deleted while the node ran; see docs/operations.md", topic)
}

// untilChanged returns nil when the partitions must be shared out again or ctx ends, and an error if a topic stays deleted.
func (w *watcher) untilChanged(ctx context.Context, assigned map[string]int) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(watchEvery):
		}
		attempt, cancel := context.WithTimeout(ctx, 5*watchEvery)
		counts, err := w.client.Readable(attempt, w.topics...)
		if cancel(); err != nil {
			continue // the readers of the topics report an outage
		}
		changed := false
		for _, topic := range w.topics {
			if counts[topic] > 0 || w.client.Optional(topic) {
				delete(w.missingSince, topic)
				changed = changed || counts[topic] != assigned[topic]
			} else if w.staysMissing(topic) {
				return deleted(topic)
			}
		}
		if changed {
			return nil
		}
	}
}

func (w *watcher) staysMissing(topic string) bool {
	if w.missingSince[topic].IsZero() {
		w.missingSince[topic] = time.Now()
	}
	if topic == w.client.Topic(cluster.Journal) {
		return time.Since(w.missingSince[topic]) > journalGrace
	}
	return time.Since(w.missingSince[topic]) > inputGrace
}
