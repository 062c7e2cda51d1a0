package notify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"go.uber.org/zap"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
	"lineabase/internal/node/output"
	"lineabase/internal/portfolio"
)

const (
	// A request ends with the result that reaches either limit.
	batchResults = 100
	batchBytes   = 64 << 10

	firstBackoff  = 250 * time.Millisecond
	maxBackoff    = 15 * time.Second
	maxRetryAfter = 5 * time.Minute
)

// request makes one attempt at a delivery.
type request func(context.Context) error

// protocol is how one kind of receiver is spoken to.
type protocol interface {
	// request returns the delivery of a batch that has each id once, or nil if the receiver needs none.
	request(batch []*message) request
	// delivered notes what the receiver now has of an id.
	delivered(*message)
	// upkeep returns the requests that are due although no result has changed.
	upkeep(horizon market.Date) []request
}

// courier takes the results to one receiver. After an error it must be dropped, since it may have read past its cursors.
type courier struct {
	*sender
	*receiver
	protocol protocol
	ids      map[string]seen
}

// seen is what a courier remembers of an id.
type seen struct {
	revision int64
	told     bool // the receiver may have heard of it
	open     bool // and may take it to be open
}

func (c *courier) run(ctx context.Context) error {
	horizon := market.Date(0)
	for p, held := range c.ranges {
		if err := c.recall(ctx, p, held); err != nil {
			return err
		}
		horizon = max(horizon, c.cursors.get(p, c.name).Horizon)
	}
	for {
		busy := false
		if open := c.released.Load(); open != nil {
			horizon = open.horizon
			for p, held := range open.ranges {
				moved, err := c.advance(ctx, p, held, horizon)
				if busy = busy || moved; err != nil {
					return err
				}
			}
		}
		for _, r := range c.protocol.upkeep(horizon) {
			if err := c.deliver(ctx, r); err != nil {
				return err
			}
		}
		if !busy && !pause(ctx, lookEvery/5) {
			return ctx.Err()
		}
	}
}

// continues reports whether the partition is still the log that the cursor is about.
func (c *courier) continues(ctx context.Context, p cluster.Partitioned, at cursor, held cluster.Offsets) (bool, error) {
	if max(at.Next, at.Since) > held.End {
		return false, nil
	}
	if at.Last == (cluster.Anchor{}) || at.Last.Offset < held.Start {
		return true, nil
	}
	holds, err := c.Client.Holds(ctx, p, at.Last)
	if errors.Is(err, cluster.ErrOutOfRange) {
		return false, nil
	}
	return holds, err
}

// recall reads what is behind the cursor, to learn each id's revision and what the receiver has.
func (c *courier) recall(ctx context.Context, p cluster.Partitioned, held cluster.Offsets) error {
	at := c.cursors.get(p, c.name)
	if same, err := c.continues(ctx, p, at, held); err != nil {
		return err
	} else if !same {
		c.notifier.log.Warn("an output topic has lost records, so its current results are sent again", zap.String("receiver", c.name), zap.Stringer("partition", p))
		at.Next, at.Since, at.Last = held.Start, held.End, cluster.Anchor{}
		if err := c.cursors.set(ctx, p, c.name, at); err != nil {
			return err
		}
	}
	return c.Client.Read(ctx, p, cluster.Offsets{Start: held.Start, End: max(at.Next, at.Since)}, func(r *cluster.Record) error {
		result, err := c.read(ctx, p, r)
		if result == nil {
			return err
		}
		last, known := c.ids[result.Key]
		if known && *result.Revision <= last.revision {
			return nil
		}
		last.revision = *result.Revision
		// Which horizon was in force for a record is not kept. Going by the floor errs towards telling of an end.
		if r.Offset < at.Next && at.Floor != 0 && (last.open || result.Through >= at.Floor) {
			m, err := result.message()
			if err != nil {
				return err
			}
			last.told, last.open = true, m.open
			if !m.open || m.through >= at.Horizon {
				c.protocol.delivered(m)
			}
		}
		c.ids[result.Key] = last
		return nil
	})
}

// advance delivers the next records of a partition, as far as one fetch goes.
func (c *courier) advance(ctx context.Context, p cluster.Partitioned, held cluster.Offsets, horizon market.Date) (moved bool, err error) {
	at := c.cursors.get(p, c.name)
	if at.Horizon = horizon; at.Floor == 0 || horizon < at.Floor {
		at.Floor = horizon
	}
	if err := c.cursors.set(ctx, p, c.name, at); err != nil || at.Next == held.End {
		return false, err
	}
	if same, err := c.continues(ctx, p, at, held); err != nil {
		return false, err
	} else if !same {
		return false, fmt.Errorf("%w: %s has lost records", errChanged, p)
	}
	from := max(at.Next, held.Start)
	chunk, err := c.Client.Fetch(ctx, p, from, 0)
	if err != nil {
		return false, err
	}
	defer chunk.Release()
	batch, size := map[string]*message{}, 0
	flush := func(next int64) error {
		if err := c.send(ctx, batch); err != nil {
			return err
		}
		clear(batch)
		size, at.Next = 0, next
		return c.cursors.set(ctx, p, c.name, at)
	}
	err = chunk.Each(func(r *cluster.Record) error {
		if r.Offset >= held.End {
			return nil
		}
		if batch[string(r.Key)] != nil || len(batch) >= batchResults || size >= batchBytes {
			if err := flush(r.Offset); err != nil {
				return err
			}
		}
		at.Last = r.Batch
		m, err := c.choose(ctx, p, r, at)
		if m != nil {
			batch[m.ID], size = m, size+len(m.object)
		}
		return err
	})
	if err != nil {
		return false, err
	}
	return chunk.Next > from, flush(min(chunk.Next, held.End))
}

// choose returns the message for a record, or nil if it is not to be sent.
func (c *courier) choose(ctx context.Context, p cluster.Partitioned, r *cluster.Record, at cursor) (*message, error) {
	result, err := c.read(ctx, p, r)
	if result == nil {
		return nil, err
	}
	last, known := c.ids[result.Key]
	if known && (*result.Revision < last.revision || *result.Revision == last.revision && r.Offset >= at.Since) {
		return nil, nil
	}
	last.revision = *result.Revision
	defer func() { c.ids[result.Key] = last }()
	recent := result.Through >= at.Horizon
	if withdraws := last.told && !result.Stands; !recent && !last.open && !withdraws {
		c.notifier.metrics.old.WithLabelValues(c.name).Inc()
		return nil, nil
	}
	m, err := result.message()
	switch {
	case err != nil:
		return nil, err
	case !recent && m.open: // of an old result, only its end is news
		c.notifier.metrics.old.WithLabelValues(c.name).Inc()
		return nil, nil
	case !result.Stands && known && !last.told && r.Offset >= at.Since: // it withdraws what was too old to send
		return nil, nil
	}
	last.told, last.open = true, m.open
	return m, nil
}

func (c *courier) send(ctx context.Context, byID map[string]*message) error {
	var batch []*message
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		batch = append(batch, byID[id])
	}
	if len(batch) == 0 {
		return nil
	}
	if r := c.protocol.request(batch); r != nil {
		if err := c.deliver(ctx, r); err != nil {
			return err
		}
		c.notifier.metrics.sent.WithLabelValues(c.name).Add(float64(len(batch)))
	}
	for _, m := range batch {
		c.protocol.delivered(m)
	}
	return nil
}

// deliver tries until the receiver accepts. Even a 4xx is tried again: it is as likely to be a wrong secret or a deployment as a wrong message.
func (c *courier) deliver(ctx context.Context, attempt request) error {
	for backoff := firstBackoff; ; backoff = min(2*backoff, maxBackoff) {
		if err := c.Confirm(ctx); err != nil {
			return err
		}
		began := time.Now()
		err := attempt(ctx)
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		}
		if c.notifier.attempted(c.receiver, began, err); err == nil {
			return nil
		}
		refused, _ := errors.AsType[refusal](err)
		if !pause(ctx, max(backoff-rand.N(backoff/4), min(refused.wait, maxRetryAfter))) {
			return ctx.Err()
		}
	}
}

// record is a result on a topic. Its message is composed only when needed, since most of history is never sent.
type record struct {
	portfolio.Summary
	message func() (*message, error)
}

// read returns nil for a record that is not a result. The node warns of those when it reads the topics back.
func (c *courier) read(ctx context.Context, p cluster.Partitioned, r *cluster.Record) (*record, error) {
	t := c.topics[p.Topic]
	result, err := c.Outputs.Decode(ctx, t.kind, r)
	if errors.Is(err, output.ErrForeign) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	summary, published := t.kind.Summary(result), r.Timestamp.Time()
	return &record{summary, func() (*message, error) { return c.notifier.compose(t.subject, result, summary, published) }}, nil
}
