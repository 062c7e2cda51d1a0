package replay

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Timeline holds events in memory, to play them in the order that they happened.
// The zero Timeline is empty.
type Timeline struct{ entries []entry }

// entry is an event and the moment when it could first be known.
type entry struct {
	at market.Instant
	event.Event
}

// Add keeps a copy of e. An event that states energy is due when its period
// ends, another when its first day starts, and one with no date at once. A day of
// telemetry is played as its 24 readings.
func (t *Timeline) Add(e event.Event) {
	if s, ok := e.(*event.Settlement); ok && s.Version == market.Meter {
		for hour, wh := range &s.Hours {
			t.Add(&event.Reading{Header: s.Header, Date: s.Date, Hour: hour, Wh: wh})
		}
		return
	}
	var due market.Instant
	if r, ok := e.(*event.Reading); ok {
		due = r.Date.At(r.Hour + 1)
	} else if days := e.Days(); e.Kind().StatesEnergy() {
		due = (days.To + 1).At(0)
	} else if !days.Empty() {
		due = days.From.At(0)
	}
	t.entries = append(t.entries, entry{due, event.Clone(e)})
}

// Len returns the number of events that Play will send.
func (t *Timeline) Len() int { return len(t.entries) }

// Sink takes events, and may hold them back until Flush.
type Sink interface {
	Add(context.Context, event.Event) error
	Flush(context.Context) error
}

// Play sends the events in order, speed (above 0) times as fast as they
// happened, and flushes before each wait and at the end. The clock starts at
// the first event that states energy, so that an old note causes no wait.
func (t *Timeline) Play(ctx context.Context, speed float64, to Sink) error {
	version := func(e entry) market.Version {
		if s, ok := e.Event.(*event.Settlement); ok {
			return s.Version
		}
		return market.Meter
	}
	slices.SortStableFunc(t.entries, func(a, b entry) int {
		if a.at != b.at {
			return cmp.Compare(a.at, b.at)
		}
		return cmp.Or(cmp.Compare(version(a), version(b)), cmp.Compare(a.Head().IssuedAt, b.Head().IssuedAt))
	})
	var origin market.Instant
	start := time.Now()
	for _, e := range t.entries {
		if origin == 0 && e.Kind().StatesEnergy() {
			origin = e.at
		}
		if origin != 0 {
			offset := min(float64(e.at-origin)*float64(time.Millisecond)/speed, math.MaxInt64/2)
			if err := waitUntil(ctx, start.Add(time.Duration(offset)), to); err != nil {
				return err
			}
		}
		if err := to.Add(ctx, e.Event); err != nil {
			return err
		}
	}
	return to.Flush(ctx)
}

func waitUntil(ctx context.Context, due time.Time, sink Sink) error {
	if time.Until(due) <= 0 {
		return ctx.Err()
	}
	if err := sink.Flush(ctx); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(due)):
		return nil
	}
}
