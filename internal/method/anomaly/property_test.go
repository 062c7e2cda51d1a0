package anomaly_test

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
)

// revise brings a list up to date after a change, as the stream does.
func revise(t *testing.T, m *meter, known []anomaly.Anomaly, changed market.Span) []anomaly.Anomaly {
	list, err := detector().Find(m.facts(), changed)
	found := map[string]bool{}
	for _, a := range list {
		found[a.ID] = true
	}
	for i := 0; i < len(known) && err == nil; i++ {
		a := &known[i]
		if found[a.ID] {
			continue
		}
		if anomaly.Touches(&m.Frontier, a.Kind, a.Status, a.Since.Hour(), a.Through, changed) {
			a, err = detector().At(m.facts(), a.Kind, a.Since.Hour())
		}
		if a != nil {
			list = append(list, *a)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	anomaly.Sort(list)
	return list
}

func randomFault(r *rand.Rand, base load) load {
	shifted := func(h anomaly.Hour) market.Wh { return base(h - 5) }
	return []load{base, base, unsent, constant(0), constant(17_000), times(base, 0.6), times(base, 10), shifted}[r.IntN(8)]
}

func TestRevisingEqualsComputingEverything(t *testing.T) {
	seen := map[anomaly.Kind]int{}
	for seed := range uint64(9) {
		r := rand.New(rand.NewPCG(seed, 0))
		base := noisy(office, float64(r.IntN(25)), seed)
		l, from, last := base, day("2024-06-01"), day("2025-08-31")
		m := newMeter(base, from.String(), last.String())
		known := m.all(t)
		for step := range 70 {
			// Half of the changes are new days, which carry on with a fault for a while; the others restate some hours.
			changed := market.Span{From: last + 1, To: last + 1}
			if r.IntN(2) == 0 {
				since := anomaly.HourOf(last-market.Date(r.IntN([]int{3, 40, 400}[r.IntN(3)])), r.IntN(24))
				end := since + 1 + anomaly.Hour(r.IntN([]int{3, 100, 1500}[r.IntN(3)]))
				l, changed = during(l, since, end, randomFault(r, base)), market.Span{From: since.Date(), To: min(last, end.Date())}
			}
			backup := times(base, 1+0.1*float64(r.IntN(2)))
			for date := changed.From; date <= changed.To; date++ {
				if m.put(date, l); seed%3 == 0 && r.IntN(3) > 0 {
					m.backup(date.String(), date.String(), backup)
				}
			}
			last = max(last, changed.To)
			m.clock = (last + 1).At(0)
			known = revise(t, m, known, changed)
			if want := m.all(t); !reflect.DeepEqual(known, want) {
				t.Fatalf("seed %d, step %d, changed %v:\ngot  %s\nwant %s", seed, step, changed, brief(known), brief(want))
			}
		}
		for _, a := range known {
			seen[a.Kind]++
		}
	}
	if len(seen) != len(anomaly.Kinds) {
		t.Errorf("the changes made only %v", seen)
	}
}

func TestANewDayReadsLittle(t *testing.T) {
	m := newMeter(noisy(office, 5, 1), "2023-01-01", thursday)
	revise(t, m, nil, market.Ending(day(thursday), 1))
	if m.read > 24 {
		t.Errorf("read %d days", m.read)
	}
}

func BenchmarkHistory(b *testing.B) {
	m := newMeter(noisy(office, 10, 1), "2024-01-01", "2025-12-31")
	for b.Loop() {
		m.all(b)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/731, "ns/day")
}
