package faults

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/rig"
)

const (
	frontiers   = 24
	historyDays = 430
)

// source is an endless, seeded run of events that keeps every kind of result changing.
type source struct {
	*rand.Rand
	late   []event.Event       // the part of the history that was kept back
	recent []*event.Settlement // days whose restatement moves a verdict
	spiked []*event.Settlement // those that now stand at forty times their energy
	others []event.Event       // moves, disconnections, notes and bills
	issued market.Instant

	changing bool          // whether to send events that need journal format 2
	changes  []event.Event // the next of those
}

// newSource returns a source, and the history to load before it.
func newSource(seed uint64) (*source, []event.Event) {
	s := &source{Rand: rand.New(rand.NewPCG(seed, 7)), issued: (generate.Last + 2).At(0)}
	history := generate.Events(seed, frontiers, historyDays)
	s.Shuffle(len(history), func(i, j int) { history[i], history[j] = history[j], history[i] })
	for _, e := range history {
		if day, ok := e.(*event.Settlement); ok && day.Date > generate.Last-50 && day.Hours[0] > 0 {
			s.recent = append(s.recent, day)
		}
	}
	split := len(history) - 300
	s.late = history[split:]
	return s, history[:split:split]
}

// changes returns the events of a portfolio that changes: dated moves, retirements, cancellations and intervals.
func changes(seed uint64, days int) []event.Event {
	return generate.Changing(seed, frontiers, days)[len(generate.Events(seed, frontiers, days)):]
}

// next returns an event that differs from all before it, so that no loss is hidden by a repeat.
func (s *source) next() (e event.Event) {
	switch dice := s.IntN(10); {
	case dice == 0 && len(s.late) > 0:
		e, s.late = s.late[0], s.late[1:]
		return e
	case dice == 1:
		for len(s.others) == 0 {
			s.others = slices.DeleteFunc(generate.Events(s.Uint64(), frontiers, 60), func(e event.Event) bool { return e.Kind() <= event.Settlements })
			s.Shuffle(len(s.others), func(i, j int) { s.others[i], s.others[j] = s.others[j], s.others[i] })
		}
		e, s.others = s.others[0], s.others[1:]
	case dice == 3 && s.changing:
		for len(s.changes) == 0 {
			// Most of the changes are intervals, which would crowd out the others.
			s.changes = slices.DeleteFunc(changes(s.Uint64(), 60), func(e event.Event) bool { return e.Kind() == event.Readings && s.IntN(50) > 0 })
			s.Shuffle(len(s.changes), func(i, j int) { s.changes[i], s.changes[j] = s.changes[j], s.changes[i] })
		}
		e, s.changes = s.changes[0], s.changes[1:]
	case dice == 2:
		e = &event.Reading{Header: s.recent[s.IntN(len(s.recent))].Header, Date: generate.Last - market.Date(s.IntN(3)), Hour: s.IntN(24), Wh: market.Wh(s.IntN(9000))}
	case len(s.spiked) > s.IntN(12): // withdraws the alert that the spike raised
		day := *s.spiked[0]
		e, s.spiked = &day, s.spiked[1:]
	default:
		s.spiked = append(s.spiked, s.recent[s.IntN(len(s.recent))])
		day := *s.spiked[len(s.spiked)-1]
		for hour := range day.Hours {
			day.Hours[hour] *= 40
		}
		e = &day
	}
	s.issued++
	e.Head().IssuedAt = s.issued
	return e
}

// input publishes a source's events in the background, while it is on.
type input struct {
	on atomic.Bool

	mu           sync.Mutex // held while a batch awaits its acknowledgement
	source       *source
	acknowledged []event.Event
}

// startInput loads the history, and then publishes a batch of events at each interval.
func startInput(c *rig.Cluster, seed uint64, batch int, interval time.Duration) *input {
	s, history := newSource(seed)
	c.Publish(history...)
	ctx, in := c.T.Context(), &input{source: s, acknowledged: history}
	publisher, err := feed.NewPublisher(ctx, c.Client, feed.PublishOptions{})
	c.Must(err)
	var running sync.WaitGroup
	c.T.Cleanup(running.Wait)
	running.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(interval) {
			if err := in.send(ctx, publisher, batch); err != nil && ctx.Err() == nil {
				c.T.Errorf("publishing: %v", err)
				return
			}
		}
	})
	return in
}

func (in *input) send(ctx context.Context, publisher *feed.Publisher, batch int) error {
	in.mu.Lock()
	defer in.mu.Unlock()
	if !in.on.Load() {
		return nil
	}
	events := make([]event.Event, batch)
	for i := range events {
		events[i] = in.source.next()
		if err := publisher.Add(ctx, events[i]); err != nil {
			return err
		}
	}
	if err := publisher.Flush(ctx); err != nil {
		return err
	}
	in.acknowledged = append(in.acknowledged, events...)
	return nil
}

// stop turns the input off, and returns every event sent, all of them acknowledged.
func (in *input) stop() []event.Event {
	in.on.Store(false)
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.acknowledged
}
