package notify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"lineabase/internal/kafka/cluster"
	"lineabase/internal/market"
)

const (
	lookEvery = 250 * time.Millisecond
	// renewEvery is how often the sender shows the other nodes that it is there.
	renewEvery = time.Minute
	// heldTooLong is when a shut gate becomes a warning.
	heldTooLong = 10 * time.Minute
)

// errChanged has the sender start again from the commits.
var errChanged = errors.New("the output topics have changed")

// sender is the work of the node that sends.
type sender struct {
	*Stream
	notifier *Notifier
	topics   map[string]topic                        // by full name
	ranges   map[cluster.Partitioned]cluster.Offsets // at the start
	cursors  *cursors
	released atomic.Pointer[release] // nil until the gate first opens
}

// release is how far the couriers may go, and which days are recent for those records.
type release struct {
	ranges  map[cluster.Partitioned]cluster.Offsets
	horizon market.Date
}

func (s *sender) offsets(ctx context.Context) (map[cluster.Partitioned]cluster.Offsets, error) {
	return s.Client.Offsets(ctx, slices.Collect(maps.Keys(s.topics))...)
}

func (s *sender) run(ctx context.Context) (err error) {
	if s.ranges, err = s.offsets(ctx); err != nil {
		return err
	}
	s.cursors = &cursors{Stream: s.Stream, notifier: s.notifier}
	if err := s.cursors.load(ctx, s.ranges); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, r := range s.notifier.receivers {
		c := &courier{sender: s, receiver: r, protocol: r.newProtocol(), ids: map[string]seen{}}
		group.Go(func() error { return c.run(ctx) })
	}
	group.Go(func() error { return s.keepGate(ctx) })
	return group.Wait()
}

// keepGate releases records to the couriers, and reports how the sending goes.
func (s *sender) keepGate(ctx context.Context) error {
	n := s.notifier
	g := &gate{days: n.config.Days, quiet: n.config.Quiet}
	for p := range s.ranges {
		g.trusted = max(g.trusted, s.cursors.get(p, n.receivers[0].name).Horizon)
	}
	var reported []string
	for began, renewedAt, openAt := time.Now(), time.Now(), time.Now(); pause(ctx, lookEvery); {
		// The ends come before the clock, so that the clock is never older than the results that it judges.
		ranges, err := s.offsets(ctx)
		if err != nil {
			return err
		} else if len(ranges) != len(s.ranges) {
			return fmt.Errorf("%w: they have other partitions", errChanged)
		}
		if s.open(ctx, g, ranges) {
			openAt = time.Now()
		}
		if s.measure(ranges, time.Since(openAt)); time.Since(began) > 2*retryEvery {
			n.setStopped("")
		}
		troubles := n.troubles()
		if s.Warn(warningSubject, troubles...); !slices.Equal(troubles, reported) || time.Since(renewedAt) > renewEvery {
			if err := s.cursors.commitAll(ctx); err != nil {
				return err
			}
			reported, renewedAt = troubles, time.Now()
		}
	}
	return ctx.Err()
}

// open releases the ranges, if the gate allows it.
func (s *sender) open(ctx context.Context, g *gate, ranges map[cluster.Partitioned]cluster.Offsets) bool {
	clock, known := s.Clock()
	if last := s.released.Load(); known && last != nil && clock == g.clock && last.horizon == g.trusted && maps.Equal(ranges, last.ranges) && g.opened {
		return true // nothing is new
	}
	caughtUp := false
	if known && !g.live(clock, time.Now()) {
		caughtUp = s.CaughtUp(ctx)
		clock, known = s.Clock()
	}
	if !known {
		return false
	}
	horizon, open := g.horizon(clock, caughtUp, time.Now())
	if g.opened = open; open {
		s.released.Store(&release{ranges, horizon})
	}
	return open
}

func (s *sender) measure(ranges map[cluster.Partitioned]cluster.Offsets, held time.Duration) {
	n := s.notifier
	for _, r := range n.receivers {
		lag := int64(0)
		for p, offsets := range ranges {
			lag += max(0, offsets.End-max(offsets.Start, s.cursors.get(p, r.name).Next))
		}
		n.metrics.lag.WithLabelValues(r.name).Set(float64(lag))
	}
	n.setHeld(held)
}
