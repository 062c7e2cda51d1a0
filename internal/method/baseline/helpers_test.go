package baseline

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

var defaults = Calculator{Settings: DefaultSettings()}

func date(s string) market.Date {
	d, err := market.ParseDate(s)
	if err != nil {
		panic(err)
	}
	return d
}

func span(from, to string) market.Span { return market.Span{From: date(from), To: date(to)} }

// frontier returns a frontier whose days in span are TX2, with the given kWh.
func frontier(code string, days market.Span, kwh func(market.Date) float64) *window.Frontier {
	f := &window.Frontier{Code: code}
	for d := days.From; d <= days.To; d++ {
		state(f, d, kwh(d), market.TX2)
	}
	return f
}

// byType gives weekdays 100 kWh, Saturdays 70, Sundays 40 and holidays 50.
func byType(d market.Date) float64 {
	return [...]float64{100, 70, 40, 50}[market.Calendar{}.DayType(d)]
}

func state(f *window.Frontier, d market.Date, kwh float64, v market.Version) {
	f.Days.Set(d, window.Day{Wh: market.Wh(kwh*1000 + 0.5), Version: v})
}

// without returns a copy of f in which those days are missing.
func without(f *window.Frontier, missing ...market.Span) *window.Frontier {
	out := &window.Frontier{Code: f.Code, Facts: event.Facts{Disconnections: f.Disconnections}}
	for d := f.Days.Extent().From; f.Days.Extent().Has(d); d++ {
		day, keep := f.Days.At(d)
		for _, gap := range missing {
			keep = keep && !gap.Has(d)
		}
		if keep {
			out.Days.Set(d, day)
		}
	}
	return out
}

func disconnect(f *window.Frontier, dates ...market.Date) {
	for _, d := range dates {
		f.Merge(&event.Disconnection{Date: d, Programme: "DDV"})
	}
}

func siteOf(frontiers ...*window.Frontier) Site { return Site{Code: "PLANTA", Frontiers: frontiers} }

// explain returns Explain's answer, having checked that Baseline gives the same result.
func explain(t *testing.T, c Calculator, s Site, m Method, through market.Date) (Result, []AuditDay) {
	t.Helper()
	r, days, err := c.Explain(s, m, through)
	if err != nil {
		t.Fatal(err)
	}
	plain, err := c.Baseline(s, m, through)
	if err != nil {
		t.Fatal(err)
	}
	same(t, "Baseline against Explain", plain, r)
	return r, days
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
