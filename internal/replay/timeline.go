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

// Add keeps a copy of e. An hour is due when it ends, a settlement or a bill
// when its last day does, a disconnection or a note when its day starts, and a
// description at once. A day of telemetry is played as its 24 readings.
func (t *Timeline) Add(e event.Event) {
	switch e := e.(type) {
	case *event.Reading:
		t.keep(e.Date.At(e.Hour+1), new(*e))
	case *event.Settlement:
		if e.Version != market.Meter {
			t.keep((e.Date + 1).At(0), new(*e))
			return
		}
		for hour, wh := range &e.Hours {
			t.Add(&event.Reading{Header: e.Header, Date: e.Date, Hour: hour, Wh: wh})
		}
	case *event.Bill:
		t.keep((e.To + 1).At(0), new(*e))
	case *event.Disconnection:
		t.keep(e.Date.At(0), new(*e))
	case *event.Note:
		t.keep(e.Date.At(0), new(*e))
	case *event.Frontier:
		t.keep(0, new(*e))
	}
}

func (t *Timeline) keep(at market.Instant, e event.Event) {
	t.entries = append(t.entries, entry{at, e})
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
		if origin == 0 && slices.Contains([]event.Kind{event.Readings, event.Settlements, event.Bills}, e.Kind()) {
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
