package replay

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// diary is a Sink that notes when each event is flushed.
type diary struct {
	start   time.Time
	waiting []string
	lines   []string
}

func (d *diary) Add(_ context.Context, e event.Event) error {
	name := e.Kind().String()
	if s, ok := e.(*event.Settlement); ok {
		name = s.Version.String()
	}
	d.waiting = append(d.waiting, name)
	return nil
}

func (d *diary) Flush(context.Context) error {
	d.lines, d.waiting = append(d.lines, fmt.Sprint(time.Since(d.start), d.waiting)), nil
	return nil
}

func TestPlayKeepsOrderAndPace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var timeline Timeline
		reused := flatDay("A", july31, market.TXF, 1)
		timeline.Add(reused)
		reused.Version = market.TX2
		timeline.Add(reused)
		timeline.Add(&event.Reading{Date: july31, Hour: 21})
		timeline.Add(&event.Bill{Span: market.Ending(july31+1, 30)})
		timeline.Add(&event.Reading{Date: july31, Hour: 20})
		timeline.Add(&event.Note{Date: july31 - 1000})
		timeline.Add(&event.Frontier{})

		got := diary{start: time.Now()}
		if err := timeline.Play(t.Context(), 3600, &got); err != nil { // an hour a second
			t.Fatal(err)
		}
		want := []string{"0s [frontiers notes readings]", "1s [readings]", "3s [TX2 TXF]", "27s [bills]"}
		if diff := cmp.Diff(want, got.lines); diff != "" {
			t.Error(diff)
		}
	})
}

func TestPlayStopsWhenInterrupted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var timeline Timeline
		timeline.Add(flatDay("A", july31, market.Meter, 1))
		ctx, cancel := context.WithTimeout(t.Context(), 150*time.Minute)
		defer cancel()
		var got diary
		if err := timeline.Play(ctx, 1, &got); !errors.Is(err, context.DeadlineExceeded) || len(got.lines) != 3 {
			t.Errorf("in two and a half hours it sent %v of the 24 readings, and ended with %v", got.lines, err)
		}
	})
}

type sinkFunc func(event.Event)

func (f sinkFunc) Add(_ context.Context, e event.Event) error { f(e); return nil }
func (sinkFunc) Flush(context.Context) error                  { return nil }

func TestALongTimelineIsNotHeldInMemory(t *testing.T) {
	var timeline Timeline
	defer timeline.Close()
	const n = 2*runLength + 7
	nth := func(i int) event.Reading {
		return event.Reading{Header: event.Header{Frontier: "A", IssuedAt: 5}, Date: july31 + market.Date(i/96), Hour: i / 4 % 24, Minute: i % 4 * 15, Minutes: 15, Wh: market.Wh(i), Micro: 3}
	}
	for i := range n {
		timeline.Add(new(nth(n - 1 - i)))
	}
	played, held := 0, len(timeline.entries)
	err := timeline.Play(t.Context(), math.Inf(1), sinkFunc(func(e event.Event) {
		if *e.(*event.Reading) != nth(played) {
			t.Fatalf("event %d is %v", played, e)
		}
		played++
	}))
	if err != nil || played != n || held != 7 {
		t.Errorf("played %d of %d with %d in memory: %v", played, n, held, err)
	}
}
