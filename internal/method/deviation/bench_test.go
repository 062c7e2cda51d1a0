package deviation_test

import (
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// portfolio generates n frontiers with noisy days; one in ten lacks a day.
func portfolio(n int, days market.Span) []*window.Frontier {
	w, members := newWorld(1), make([]*window.Frontier, n)
	for i := range members {
		f, base, gap := new(window.Frontier), 50_000+w.Int64N(2_000_000), days.From+market.Date(w.IntN(10*days.Len()))
		f.Days.Start(days.From)
		f.Days.Start(days.To)
		for d := days.From; d <= days.To; d++ {
			if d != gap {
				f.Days.Set(d, window.Day{Wh: market.Wh(base + w.Int64N(base/4))})
			}
		}
		members[i] = f
	}
	return members
}

func BenchmarkVerdicts(b *testing.B) {
	members := portfolio(10_000, market.Ending(may.Last(), 800))
	bills, alert := billed(may, 1, flatThen(36, 10)...), portfolio(1, market.Ending(may.Last(), 800))[0]
	fill(alert, spanOf(may), 9000)
	end := may.Last()
	for name, call := range map[string]func(*window.Frontier){
		"RollingTriggered": func(f *window.Frontier) { defaults.RollingTriggered(f, end) },
		"MonthlyTriggered": func(f *window.Frontier) { defaults.MonthlyTriggered(f, may) },
		"BillTriggered":    func(*window.Frontier) { defaults.MonthlyTriggered(bills, may) },
		"Monthly":          func(f *window.Frontier) { defaults.Monthly(f, may, none) },
		"SeasonalAlert":    func(*window.Frontier) { defaults.Monthly(alert, may, none) },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				call(members[i%len(members)])
			}
		})
	}
}

func BenchmarkUpdateFigures(b *testing.B) {
	tuesday := date("2026-05-19")
	members := portfolio(100_000, market.Ending(tuesday, 210))
	for name, days := range map[string]market.Span{
		"AllDays": market.Always, "OneSunday": market.Ending(tuesday, 3), "NoFigure": market.Ending(tuesday, 1),
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			var f deviation.Figures
			for b.Loop() {
				defaults.UpdateFigures(&f, members, days, false)
			}
		})
	}
}
