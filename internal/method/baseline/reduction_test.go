package baseline

import (
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

var (
	march16   = march15 + 1
	toMarch16 = market.Span{From: last120.From, To: march16}
)

func reduction(t *testing.T, s Site, d market.Date) Reduction {
	t.Helper()
	r, ok := defaults.Reduction(s, d)
	if !ok {
		t.Fatalf("no reduction on %s", d)
	}
	return r
}

func TestReductionAddsFrontiersAndProgrammes(t *testing.T) {
	a, b := frontier("A", toMarch16, byType), frontier("B", toMarch16, byType)
	state(a, march16, 30, market.TX2)
	state(b, march16, 80, market.TX2)
	a.Merge(&event.Disconnection{Date: march16, Programme: "RD", Committed: 20_000})
	a.Merge(&event.Disconnection{Date: march16, Programme: "DDV", Committed: 60_000})
	b.Merge(&event.Disconnection{Date: march16, Programme: "DDV", Committed: 40_000})
	b.Merge(&event.Disconnection{Date: march16, Programme: "TEST", Committed: 999_000, Cancelled: true})
	want := Reduction{
		ID: "PLANTA/2026-03-16", Site: "PLANTA", Frontiers: []string{"A", "B"}, Date: march16, DayType: new(market.Weekday),
		Status: OK, Basis: Settled, Programmes: []string{"DDV", "RD"},
		BaselineKWh: new(200.0), MeasuredKWh: new(110.0), ReductionKWh: new(90.0), CommittedKWh: new(120.0), DeliveredPct: new(75.0),
	}
	same(t, "reduction", reduction(t, siteOf(a, b), march16), want)

	want.Basis = Provisional
	state(b, march16, 80, market.Meter)
	same(t, "with the day unsettled", reduction(t, siteOf(a, b), march16), want)
	state(b, march16, 80, market.TX2)
	state(b, march15, 40, market.TX1)
	same(t, "with the baseline unsettled", reduction(t, siteOf(a, b), march16), want)
}

func TestReductionIsNeverNegative(t *testing.T) {
	f := frontier("A", toMarch16, byType)
	state(f, march16, 130, market.TX2)
	disconnect(f, march16)
	got := reduction(t, siteOf(f), march16)
	same(t, "reduction, committed and delivered", []*float64{got.ReductionKWh, got.CommittedKWh, got.DeliveredPct}, []*float64{new(0.0), nil, nil})
}

func TestReductionWithoutABaseline(t *testing.T) {
	f := frontier("A", span("2026-01-16", "2026-03-16"), byType) // 60 days, but only 59 before the last
	disconnect(f, march16)
	same(t, "reduction", reduction(t, siteOf(f), march16), Reduction{
		ID: "PLANTA/2026-03-16", Site: "PLANTA", Frontiers: []string{"A"}, Date: march16, DayType: new(market.Weekday),
		Status: InsufficientData, Reason: IncompleteDays, Programmes: []string{"DDV"}, MeasuredKWh: new(100.0),
		Missing: []Gap{{"A", last60.From, last60.From}},
	})

	holiday := date("2026-03-23") // the first in 60 days, and zeros cannot be borrowed
	f = frontier("A", market.Ending(holiday, 61), func(market.Date) float64 { return 0 })
	disconnect(f, holiday)
	got := reduction(t, siteOf(f), holiday)
	same(t, "with no holiday value", []any{got.Status, got.Reason}, []any{InsufficientData, EmptyDayType})
}

func TestNoReduction(t *testing.T) {
	f := frontier("A", last120, byType)
	disconnect(f, march16)
	f.Merge(&event.Disconnection{Date: march15, Programme: "DDV", Cancelled: true})
	for name, d := range map[string]market.Date{"incomplete": march16, "cancelled": march15, "normal": march15 - 1} {
		if got, ok := defaults.Reduction(siteOf(f), d); ok {
			t.Errorf("%s day: got %+v", name, got)
		}
	}
}
