package replay

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
)

// steady returns n TX2 days that end on july31.
func steady(frontier string, n int, kwh market.Wh) (events []event.Event) {
	for i := range market.Date(n) {
		events = append(events, flatDay(frontier, july31-i, market.TX2, kwh))
	}
	return events
}

func describe(frontier, site string, category market.Category) event.Event {
	return &event.Frontier{Header: event.Header{Frontier: frontier, IssuedAt: 1}, Site: site, Category: category}
}

func disconnect(frontier string, date market.Date, issued market.Instant) event.Event {
	return &event.Disconnection{Header: event.Header{Frontier: frontier, IssuedAt: issued}, Date: date, Programme: "DDV"}
}

// portfolio has the site S of A and B, the frontier C, and D, which has no day.
func sample(t *testing.T) *Book {
	events := append(steady("B", 61, 2), steady("A", 61, 1)...)
	events = append(events, flatDay("C", july31-1, market.TX2, 5), describe("A", "S", ""), describe("B", "S", ""), describe("D", "", ""),
		disconnect("A", july31, 1), disconnect("B", july31+1, 1))
	return bookOf(t, Filter{}, events...)
}

func TestBaselines(t *testing.T) {
	book := sample(t)
	for _, c := range []struct {
		query BaselineQuery
		want  string
	}{
		{BaselineQuery{}, "C 2025-07-30 insufficient_data; S 2025-07-31 ok"},
		{BaselineQuery{Through: july31 - 1}, "C 2025-07-30 insufficient_data; D 2025-07-30 insufficient_data; S 2025-07-30 ok"},
		{BaselineQuery{Selection: Selection{Frontiers: []string{"B"}}}, "S 2025-07-31 ok"},
		{BaselineQuery{Selection: Selection{Sites: []string{"A"}}}, "unknown site A: it is a frontier of the site S"},
		{BaselineQuery{Selection: Selection{Frontiers: []string{"S"}}}, "unknown frontier S: the input has nothing about it"},
	} {
		results, err := book.Baselines(t.Context(), config.Default(), c.query)
		var got []string
		if err != nil {
			got = append(got, err.Error())
		}
		for _, r := range results {
			got = append(got, r.Site+" "+r.Through.String()+" "+string(r.Status))
			if v := r.DayTypes.Of(market.Weekday); v != nil && (v.KWh != 72 || v.HourlyKWh[5] != 3) {
				t.Errorf("%s: %+v, want 72 kWh at 3 an hour", r.Site, v)
			}
		}
		if got := strings.Join(got, "; "); got != c.want {
			t.Errorf("%+v: got %q, want %q", c.query, got, c.want)
		}
	}
}

func TestVerdictsAskedFor(t *testing.T) {
	book, onlyA := sample(t), Selection{Frontiers: []string{"A"}}
	for _, c := range []struct {
		query VerdictQuery
		want  []string
	}{
		{VerdictQuery{Selection: onlyA}, []string{"A/monthly/2025-06", "A/monthly/2025-07", "A/rolling"}},
		{VerdictQuery{Selection: onlyA, Kind: deviation.Monthly}, []string{"A/monthly/2025-06", "A/monthly/2025-07"}},
		{VerdictQuery{Selection: Selection{Sites: []string{"S"}}, Month: july31.Month()}, []string{"A/monthly/2025-07", "B/monthly/2025-07"}},
		{VerdictQuery{Kind: deviation.Rolling}, []string{"A/rolling", "B/rolling", "C/rolling"}},
		{VerdictQuery{Through: july31}, []string{"A/rolling", "B/rolling", "C/rolling", "D/rolling"}},
	} {
		verdicts, err := book.Verdicts(t.Context(), config.Default(), c.query)
		var got []string
		for _, v := range verdicts {
			got = append(got, v.ID)
		}
		if diff := cmp.Diff(c.want, got); diff != "" || err != nil {
			t.Errorf("%+v: %v\n%s", c.query, err, diff)
		}
	}
}

func TestReductionWaitsForItsDay(t *testing.T) {
	book := sample(t)
	reductions, err := book.Reductions(t.Context(), config.Default(), ReductionQuery{})
	if err != nil || len(reductions) != 1 || reductions[0].ID != "S/2025-07-31" || *reductions[0].BaselineKWh != 72 {
		t.Errorf("got %+v, %v", reductions, err)
	}
	if pending, _ := book.Pending(t.Context(), ReductionQuery{}); !cmp.Equal(pending, []string{"S/2025-08-01"}) {
		t.Errorf("pending: %v", pending)
	}
}

func TestInterruptedCalculationFails(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sample(t).Baselines(ctx, config.Default(), BaselineQuery{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestCover(t *testing.T) {
	book := bookOf(t, Filter{}, flatDay("A", july31-5, market.TXF, 1), flatDay("A", july31-1, market.Meter, 2), flatDay("A", july31, market.TXF, 3),
		&event.Reading{Header: event.Header{Frontier: "A"}, Date: july31 - 2, Wh: 9000})
	want := Coverage{
		Frontier: "A", Site: "A", From: july31 - 5, To: july31, CompleteDays: 3, KWh: 144,
		Versions: []VersionDays{{market.Meter, 1}, {market.TXF, 2}},
		Gaps:     []Gap{{july31 - 4, july31 - 3, false}, {july31 - 2, july31 - 2, true}},
	}
	if diff := cmp.Diff(want, Cover(book.Frontiers()[0])); diff != "" {
		t.Error(diff)
	}
}
