package demo

import (
	"slices"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/replay"
)

// The portfolio is dated from the clock, so its story must hold in any month.
func TestTheStoryHoldsWheneverItIsRun(t *testing.T) {
	first := market.NewDate(2026, 12, 1).Month()
	for month := first; month < first+36; month++ {
		p, book := NewPortfolio(month.First()), replay.NewBook(replay.Filter{})
		expect := func(events []event.Event, want map[string]deviation.Status) {
			for _, e := range events {
				if err := book.Add(e); err != nil {
					t.Fatal(err)
				}
			}
			verdicts, err := book.Verdicts(t.Context(), config.Default(), replay.VerdictQuery{Month: p.Last.Month()})
			if err != nil {
				t.Fatal(err)
			}
			for code, status := range want {
				if v := verdicts[slices.IndexFunc(verdicts, func(v deviation.Verdict) bool { return v.Frontier == code })]; v.Status != status {
					t.Errorf("in %s, %s is %s, want %s", month, v.ID, v.Status, status)
				}
			}
		}
		expect(p.History(), map[string]deviation.Status{failingMeter: "significant", wrongConstant: "significant", vacated: "explained"})
		expect(p.Restatement(), map[string]deviation.Status{failingMeter: "significant", wrongConstant: "normal"})
	}
}
