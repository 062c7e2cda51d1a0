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

// Timeline plays events in the order that they happened. It holds at most runLength of them
// in memory, and the rest in sorted runs in a temporary file. The zero Timeline is empty.
type Timeline struct {
	entries []entry
	spill   spill
	length  int
}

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
			t.Add(&event.Reading{Header: s.Header, Date: s.Date, Hour: hour, Wh: wh, Cancelled: s.Cancelled})
		}
		return
	}
	var due market.Instant
	if r, ok := e.(*event.Reading); ok {
		due = r.Date.At(r.Hour) + market.Instant(r.Minute+cmp.Or(r.Minutes, 60))*60_000
	} else if days := e.Days(); e.Kind().StatesEnergy() {
		due = (days.To + 1).At(0)
	} else if !days.Empty() {
		due = days.From.At(0)
	}
	t.entries, t.length = append(t.entries, entry{due, event.Clone(e)}), t.length+1
	if len(t.entries) >= runLength {
		slices.SortStableFunc(t.entries, compareEntries)
		t.spill.write(t.entries)
		t.entries = t.entries[:0]
	}
}

// Len returns the number of events that Play will send.
func (t *Timeline) Len() int { return t.length }

// Close removes the temporary file.
func (t *Timeline) Close() { t.spill.close() }

// Sink takes events, and may hold them back until Flush.
type Sink interface {
	Add(context.Context, event.Event) error
	Flush(context.Context) error
}

// Play sends the events in order, speed (above 0) times as fast as they
// happened, and flushes before each wait and at the end. The clock starts at
// the first event that states energy, so that an old note causes no wait.
func (t *Timeline) Play(ctx context.Context, speed float64, to Sink) error {
	slices.SortStableFunc(t.entries, compareEntries)
	var origin market.Instant
	start := time.Now()
	for e, err := range t.spill.merge(t.entries) {
		if err != nil {
			return err
		}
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

func compareEntries(a, b entry) int {
	if a.at != b.at {
		return cmp.Compare(a.at, b.at)
	}
	version := func(e entry) market.Version {
		if s, ok := e.Event.(*event.Settlement); ok {
			return s.Version
		}
		return market.Meter
	}
	return cmp.Or(cmp.Compare(version(a), version(b)), cmp.Compare(a.Head().IssuedAt, b.Head().IssuedAt))
}
