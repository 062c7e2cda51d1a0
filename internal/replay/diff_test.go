package replay

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
)

var upToTX2 = Filter{}.UpTo(market.TX2)

func compare(t *testing.T, before Filter, q DiffQuery, events ...event.Event) *Diff {
	t.Helper()
	d, err := Compare(t.Context(), config.Default(), bookOf(t, before, events...), bookOf(t, Filter{}, events...), q)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestRepeatedFiguresChangeNothing(t *testing.T) {
	var events []event.Event
	for i := range market.Date(400) { // provisional before, settled after
		events = append(events, flatDay("A", july31-i, market.TX1, 7), flatDay("A", july31-i, market.TXF, 7))
	}
	d := compare(t, upToTX2, DiffQuery{Since: july31 - 40}, append(events, disconnect("A", july31, 1))...)
	if n := len(d.Days) + len(d.Baselines) + len(d.Verdicts) + len(d.Reductions); n > 0 {
		t.Errorf("got %d changes: %+v", n, d.Summary)
	}
}

func TestEnergyMovedBetweenHours(t *testing.T) {
	shifted := flatDay("A", july31, market.TXF, 7)
	shifted.Hours[0], shifted.Hours[1] = 0, 14_000
	d := compare(t, upToTX2, DiffQuery{Explain: true}, append(steady("A", 60, 7), shifted)...)
	if len(d.Days) != 1 || d.Summary.ChangeKWh != 0 || len(d.Baselines) != 1 || len(d.Verdicts) != 0 {
		t.Fatalf("want one day, no net energy, and one baseline for its profile; got %+v", d.Summary)
	}
	if causes := d.Baselines[0].Causes; len(causes) != 1 || causes[0].Date != july31 || *causes[0].EffectKWh != 0 {
		t.Errorf("causes: %+v", causes)
	}
}

func TestResultsThatComeIntoBeing(t *testing.T) {
	events := steady("A", 60, 7)
	events[0] = flatDay("A", july31, market.TXF, 7) // the last day has no TX2
	events = append(events, disconnect("A", july31, 1))
	for i := range market.Date(60) {
		events = append(events, flatDay("B", july31-i, market.TXF, 1))
	}
	d := compare(t, upToTX2, DiffQuery{Audit: true}, events...)
	if s := d.Summary; s.DaysAdded != 61 || s.DaysRestated != 0 || s.BaselinesChanged != 2 || s.ReductionsChanged != 1 {
		t.Fatalf("got %+v", s)
	}
	a, b := d.Baselines[0], d.Baselines[1]
	if a.Before.Status != baseline.InsufficientData || a.After.Status != baseline.OK || len(a.Causes) != 1 || a.Causes[0].Date != july31 {
		t.Errorf("A: %+v", a)
	}
	if b.Before != nil || b.After.Status != baseline.OK || d.Reductions[0].Before != nil {
		t.Errorf("B: %+v; reduction: %+v", b, d.Reductions[0])
	}
}

func TestLateDisconnectionChangesABaseline(t *testing.T) {
	events := []event.Event{disconnect("A", july31, 50)}
	for i := range market.Date(60) {
		events = append(events, flatDay("A", july31-i, market.TX2, market.Wh(10+i%5)))
	}
	d := compare(t, Filter{KnownAt: 49}, DiffQuery{Explain: true}, events...)
	if len(d.Days) != 0 || len(d.Baselines) != 1 || len(d.Reductions) != 1 || d.Reductions[0].Before != nil {
		t.Errorf("got %+v", d.Summary)
	}
}

// All five use 10 kWh an hour. TXF doubles the last 30 days of four of them, which
// doubles the category's median. The fifth's verdict changes with no day of its own.
func TestChangeThroughACategory(t *testing.T) {
	var events []event.Event
	for _, code := range []string{"A", "B", "C", "D", "E"} {
		events = append(append(events, steady(code, 400, 10)...), describe(code, "", "shops"))
		for i := market.Date(0); i < 30 && code != "E"; i++ {
			events = append(events, flatDay(code, july31-i, market.TXF, 20))
		}
	}
	d := compare(t, upToTX2, DiffQuery{Selection: Selection{Frontiers: []string{"E"}}, Explain: true}, events...)
	if len(d.Days) != 0 || len(d.Baselines) != 0 || len(d.Verdicts) != 2 {
		t.Fatalf("got %+v", d.Summary)
	}
	// 150 values: 13 classes over 240…480. The median is 45 of 120 into the last: 480 − 240/13 × 75/120 = 468.46.
	for _, v := range d.Verdicts {
		want := Cause{Figure: "category", Date: july31 - 29, Frontiers: []string{"A", "B", "C", "D"}, Restated: 4, BeforeKWh: new(960.0), AfterKWh: new(1920.0)}
		if *v.Before.CategoryVariationPct != 0 || *v.After.CategoryVariationPct != 95.2 || len(v.Causes) != 30 || !cmp.Equal(v.Causes[0], want) {
			t.Errorf("%s: %v to %v, with causes %+v", v.ID, *v.Before.CategoryVariationPct, *v.After.CategoryVariationPct, v.Causes)
		}
	}
}

// Compare skips what cannot have changed. It must list what computing everything twice would.
func TestDiffOverARangeEqualsTwoReplays(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	events := []event.Event{describe("F0", "S", ""), describe("F1", "S", "")}
	for f := range 6 {
		code := fmt.Sprint("F", f)
		for i := range market.Date(260) {
			events = append(events, flatDay(code, july31-i, market.TX2, market.Wh(random.IntN(30))))
			if random.IntN(70) == 0 {
				events = append(events, flatDay(code, july31-i, market.TXF, market.Wh(random.IntN(60))))
			}
			if random.IntN(25) == 0 {
				events = append(events, disconnect(code, july31-i, 1))
			}
		}
	}
	before, after := bookOf(t, upToTX2, events...), bookOf(t, Filter{}, events...)
	for _, method := range []baseline.Method{baseline.XM2023, baseline.CREG2010} {
		d := compare(t, upToTX2, DiffQuery{Method: method, Since: july31 - 100, Explain: true}, events...)
		var got, want []string
		for _, c := range d.Baselines {
			got = append(got, fmt.Sprint(c.Site, c.Through))
			checkEffects(t, c)
		}
		for _, c := range d.Verdicts {
			if len(c.Causes) == 0 {
				t.Errorf("%s through %s has no cause", c.ID, c.Through)
			}
			if c.After.Kind == deviation.Rolling {
				got = append(got, fmt.Sprint(c.ID, c.Through))
			}
		}
		for through := july31 - 100; through <= july31; through++ {
			was, _ := before.Baselines(t.Context(), config.Default(), BaselineQuery{Method: method, Through: through})
			is, _ := after.Baselines(t.Context(), config.Default(), BaselineQuery{Method: method, Through: through})
			for i := range is {
				if !cmp.Equal(was[i], is[i]) {
					want = append(want, fmt.Sprint(is[i].Site, through))
				}
			}
			old, _ := before.Verdicts(t.Context(), config.Default(), VerdictQuery{Through: through})
			now, _ := after.Verdicts(t.Context(), config.Default(), VerdictQuery{Through: through})
			for i := range now {
				if !cmp.Equal(old[i].Quartiles, now[i].Quartiles) {
					want = append(want, fmt.Sprint(now[i].ID, through))
				}
			}
		}
		slices.Sort(got)
		slices.Sort(want)
		if diff := cmp.Diff(want, got); diff != "" || len(want) < 100 {
			t.Errorf("%s, with %d changes:\n%s", method, len(want), diff)
		}
	}
}

func checkEffects(t *testing.T, c Change[baseline.Result]) {
	t.Helper()
	if len(c.Causes) == 0 {
		t.Errorf("%s through %s has no cause", c.Site, c.Through)
	}
	for _, dayType := range market.DayTypes {
		before, after := c.Before.DayTypes.Of(dayType), c.After.DayTypes.Of(dayType)
		if before == nil || after == nil {
			continue
		}
		left := after.KWh - before.KWh
		for _, cause := range c.Causes {
			if cause.Figure == dayType.String() {
				left -= *cause.EffectKWh
			}
		}
		if math.Abs(left) > 1e-4 {
			t.Errorf("%s through %s: %v kWh of the %s change has no cause", c.Site, c.Through, left, dayType)
		}
	}
}
