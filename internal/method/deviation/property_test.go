package deviation_test

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// world draws frontiers and changes within some three years.
type world struct{ *rand.Rand }

var era = span("2023-06-01", "2026-05-31")

func newWorld(seed int) world { return world{rand.New(rand.NewPCG(uint64(seed), 105007))} }

func (w world) date() market.Date { return era.From + market.Date(w.IntN(era.Len())) }

func (w world) level() float64 { return []float64{0, 5, 100, 100, 110, 400}[w.IntN(6)] }

func (w world) settings() deviation.Settings {
	s := deviation.DefaultSettings()
	s.MinCompletePct = []float64{90, 90, 50, 100}[w.IntN(4)]
	s.NoteLookbackDays = []int{30, 0, 366}[w.IntN(3)]
	s.Language = []deviation.Language{deviation.Spanish, deviation.English}[w.IntN(2)]
	s.CategoryMinFrontiers = 2
	return s
}

// frontier has days, bills or both, mostly steady, with jumps, gaps and overlaps.
func (w world) frontier() *window.Frontier {
	f := &window.Frontier{Code: "X", Facts: event.Facts{Descriptions: []event.Frontier{{Category: market.Mall}}}}
	base, kind := w.level(), w.IntN(4)
	daily := func() float64 {
		if w.IntN(10) == 0 {
			return w.level()
		}
		return base * (1 + w.Float64()/10)
	}
	for d, end := era.From+market.Date(w.IntN(200)), era.To-market.Date(w.IntN(40)); kind != 0 && d < end; d += 25 {
		fill(f, market.Span{From: d, To: d + 24}, daily())
	}
	if kind == 1 {
		f = without(f, market.Ending(w.date(), 1+w.IntN(300)))
	}
	for d, cycle := era.From, 30*(1+w.IntN(3)); kind <= 1 && d < era.To; {
		days := market.Span{From: d, To: d + market.Date(cycle-5+w.IntN(10))}
		addBill(f, days, daily(), market.Instant(w.IntN(3)))
		d = days.To + 1
		if w.IntN(10) == 0 {
			d += market.Date(w.IntN(40) - 20)
		}
	}
	return f
}

// change alters some days of f, or adds a note, and returns their dates.
func (w world) change(f *window.Frontier) market.Span {
	days := market.Ending(w.date(), 1+w.IntN(5))
	switch w.IntN(3) {
	case 0:
		fill(f, days, 3*w.level())
	case 1:
		*f = *without(f, days)
	default:
		days.From = days.To
		f.Merge(&event.Note{Date: days.To, About: market.MeterChange})
	}
	return days
}

func TestMonthsAndRollingDependsMissNoChange(t *testing.T) {
	changes := 0
	for seed := range 150 {
		w := newWorld(seed)
		s, f := w.settings(), w.frontier()
		monthly, rolling := map[market.Month]deviation.Verdict{}, map[market.Date]deviation.Verdict{}
		for m := era.From.Month() - 1; m <= era.To.Month()+2; m++ {
			through := m.First() + market.Date(w.IntN(28))
			monthly[m], rolling[through] = s.Monthly(f, m, none), s.Rolling(f, through, none)
		}
		changed := w.change(f)
		all, marked := s.Months(f, market.Always), s.Months(f, changed)
		for m, before := range monthly {
			after := s.Monthly(f, m, none)
			if after.IsAlert() && !slices.Contains(all, m) {
				t.Errorf("seed %d: the alert of %s is not in %v", seed, m, all)
			}
			if reflect.DeepEqual(before, after) {
				continue
			}
			changes++
			if slices.Contains(all, m) && !slices.Contains(marked, m) {
				t.Errorf("seed %d: %v changed %s, which is not in %v", seed, changed, m, marked)
			}
			if changed.From > max(after.Through, after.Period.To) {
				t.Errorf("seed %d: %v changed the earlier %s", seed, changed, m)
			}
		}
		for through, before := range rolling {
			if !s.RollingDepends(through, changed) && !reflect.DeepEqual(before, s.Rolling(f, through, none)) {
				t.Errorf("seed %d: %v changed the verdict through %s", seed, changed, through)
			}
		}
	}
	if changes < 300 {
		t.Errorf("only %d verdicts changed", changes)
	}
}

func TestMonthsMarksNoMoreThanItMust(t *testing.T) {
	f := metered(may, flatThen(40, 100)...)
	if got := defaults.Months(f, market.Ending(may.Last(), 1)); !slices.Equal(got, []market.Month{may}) {
		t.Errorf("the newest day marks %v", got)
	}
	if got := defaults.Months(f, spanOf(may-30)); len(got) != 25 || got[0] != may-30 {
		t.Errorf("an old month marks %v", got)
	}
	if defaults.RollingDepends(may.Last(), spanOf(may+1)) || defaults.RollingDepends(may.Last(), spanOf(may-25)) {
		t.Error("the rolling verdict depends on days out of its reach")
	}
}

func TestTriggeredAgreesWithTheVerdict(t *testing.T) {
	seen := map[string]int{}
	for seed := range 150 {
		w := newWorld(seed)
		s, f := w.settings(), w.frontier()
		w.change(f)
		check := func(v deviation.Verdict, triggered bool) {
			seen[string(v.Kind)+string(v.Source)+string(v.Status)]++
			text, err := json.Marshal(v)
			if v.IsAlert() != triggered || err != nil || strings.Contains(string(text), "%!") {
				t.Errorf("seed %d: triggered %v, error %v: %s", seed, triggered, err, text)
			}
		}
		for _, m := range s.Months(f, market.Always) {
			through := w.date()
			check(s.Monthly(f, m, none), s.MonthlyTriggered(f, m))
			check(s.Rolling(f, through, none), s.RollingTriggered(f, through))
		}
	}
	if len(seen) != 12 {
		t.Errorf("want four statuses of months, bills and rolling verdicts, got %v", seen)
	}
}

func TestTriggeredDoesNotAllocate(t *testing.T) {
	days, bills := alternating(1, 300), billed(may, 1, flatThen(12, 10, 50)...)
	if n := testing.AllocsPerRun(10, func() {
		if !defaults.MonthlyTriggered(days, may) || !defaults.MonthlyTriggered(bills, may) || !defaults.RollingTriggered(days, may.Last()) {
			t.Error("not triggered")
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestIncrementalFiguresEqualFreshOnes(t *testing.T) {
	equal := func(a, b deviation.Figures) bool { return maps.Equal(a.Days, b.Days) && maps.Equal(a.Bills, b.Bills) }
	for seed := range 20 {
		w := newWorld(seed)
		s := w.settings()
		var members []*window.Frontier
		var kept, previous deviation.Figures
		for step := range 30 {
			var days market.Span
			bills := true
			switch action := w.IntN(6); {
			case action < 2 || len(members) == 0:
				members = append(members, w.frontier())
				days = members[len(members)-1].Days.Extent()
			case action == 2:
				days, members = members[0].Days.Extent(), members[1:]
			default:
				days, bills = w.change(members[0]), false
			}
			changed := s.UpdateFigures(&kept, members, days, bills)
			w.Shuffle(len(members), reflect.Swapper(members))
			var fresh deviation.Figures
			s.UpdateFigures(&fresh, members, market.Always, true)
			if !equal(kept, fresh) || changed == equal(previous, fresh) {
				t.Fatalf("seed %d, step %d: changed %v\n kept %v\nfresh %v", seed, step, changed, kept, fresh)
			}
			previous = fresh
		}
	}
}
