package cluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"go.uber.org/zap"
)

// probeEvery is the least time between two checks of the right to read an optional input.
const probeEvery = 30 * time.Second

// features knows which optional topics cannot be used. A topic is optional if the first release lacked it: a
// cluster that was prepared for that release has neither the topic nor its ACLs, and must survive an upgrade.
type features struct {
	mu       sync.Mutex
	off      map[string]string // the warning, by topic
	deniedAt map[string]time.Time
	readable map[string]bool
}

// Optional reports whether the product works without a topic, given by its full name.
func (c *Client) Optional(topic string) bool {
	return c.Source(topic) != nil || slices.Contains(c.config.Optional, strings.TrimPrefix(topic, c.Topic("")))
}

// Denied reports whether err says that an ACL on a topic is missing.
func Denied(err error) bool { return errors.Is(err, kafka.TopicAuthorizationFailed) }

// TurnOff records that an optional topic cannot be used, and warns the first time.
func (c *Client) TurnOff(topic string, why error) {
	warning := fmt.Sprintf("the topic %s is not in use, so its feature is off: %v", topic, c.explain(why))
	if source := c.Source(topic); source != nil {
		warning = fmt.Sprintf("the topic %s of --inputs is not being read, so results lack its %s: %v", topic, source.Kind, c.explain(why))
	}
	c.features.mu.Lock()
	defer c.features.mu.Unlock()
	if Denied(why) {
		c.features.deniedAt[topic] = time.Now()
	}
	delete(c.features.readable, topic)
	if c.features.off[topic] == "" {
		c.features.off[topic] = warning
		c.log.Warn(warning)
	}
}

// Off returns the warning about a topic that is turned off, or "" if it is in use.
func (c *Client) Off(topic string) string {
	c.features.mu.Lock()
	defer c.features.mu.Unlock()
	return c.features.off[topic]
}

// Warnings returns a warning for each topic that is turned off.
func (c *Client) Warnings() []string {
	c.features.mu.Lock()
	defer c.features.mu.Unlock()
	return slices.Sorted(maps.Values(c.features.off))
}

// InUse returns the topics that are not turned off.
func (c *Client) InUse(topics ...string) []string {
	return slices.DeleteFunc(slices.Clone(topics), func(topic string) bool { return c.Off(topic) != "" })
}

// Readable asks a broker, once, for the partition counts of the topics, leaving out those that do not exist. It
// creates none. It turns an optional topic off if it is missing or may not be read, and on again once it can be.
func (c *Client) Readable(ctx context.Context, topics ...string) (map[string]int, error) {
	counts, _, err := c.describe(ctx, topics)
	if err != nil {
		return nil, err
	}
	for _, topic := range topics {
		if c.Optional(topic) && counts[topic] == 0 {
			c.TurnOff(topic, errors.New("it does not exist"))
		} else if c.Optional(topic) && !c.mayRead(ctx, topic) {
			delete(counts, topic)
		}
	}
	return counts, nil
}

// mayRead tries a fetch, since the right to see a topic is not the right to read it.
func (c *Client) mayRead(ctx context.Context, topic string) bool {
	f := &c.features
	f.mu.Lock()
	readable, denied := f.readable[topic], time.Since(f.deniedAt[topic]) < probeEvery
	f.mu.Unlock()
	if readable || denied {
		return readable
	}
	switch chunk, err := c.fetchOnce(ctx, Partitioned{Topic: topic}, 0, 0, 1); {
	case err == nil:
		chunk.Release()
	case Denied(err):
		c.TurnOff(topic, err)
		return false
	case !errors.Is(err, ErrOutOfRange):
		return c.Off(topic) == "" // no answer, so no change
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.readable[topic] = true; f.off[topic] != "" {
		delete(f.off, topic)
		c.log.Info("a topic can now be read, so its feature is on", zap.String("topic", topic))
	}
	return true
}
