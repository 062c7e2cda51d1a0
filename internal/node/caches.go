package node

import (
	"maps"
	"slices"
	"sync"

	"lineabase/internal/pipeline"
)

// caches keeps each partition's pipeline from one generation to the next, so that a
// rebalance does not make a node read its frontiers from the store again.
type caches struct {
	mu   sync.Mutex
	held map[int]cache
}

type cache struct {
	pipeline *pipeline.Pipeline // saved, and unchanged since
	followed bool               // by a standby
}

func (c *caches) put(partition int, kept cache) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.held == nil {
		c.held = map[int]cache{}
	}
	c.held[partition] = kept
}

// take removes a partition's cache, so that one whose user fails is never used again. It may be the zero cache.
func (c *caches) take(partition int) cache {
	c.mu.Lock()
	defer c.mu.Unlock()
	defer delete(c.held, partition)
	return c.held[partition]
}

func (c *caches) followed(partition int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.held[partition].followed
}

func (c *caches) keepOnly(partitions []int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.held, func(partition int, _ cache) bool { return !slices.Contains(partitions, partition) })
}
