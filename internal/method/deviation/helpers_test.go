package deviation_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

var (
	defaults = deviation.DefaultSettings()
	none     deviation.Figures
	may      = market.NewMonth(2026, time.May) // in no row of the default calendar
)

func date(s string) (d market.Date) {
	if err := d.UnmarshalText([]byte(s)); err != nil {
		panic(err)
	}
	return d
}

func span(from, to string) market.Span { return market.Span{From: date(from), To: date(to)} }

func spanOf(m market.Month) market.Span { return market.Span{From: m.First(), To: m.Last()} }

func wh(kwh float64) market.Wh { return market.Wh(math.Round(kwh * 1000)) }

func fill(f *window.Frontier, days market.Span, dailyKWh float64) {
	for d := days.From; d <= days.To; d++ {
		f.Days.Set(d, window.Day{Wh: wh(dailyKWh), Version: market.TX2})
	}
}

// metered has one daily energy for each month, the last of which is last.
func metered(last market.Month, dailyKWh ...float64) *window.Frontier {
	f := &window.Frontier{Code: "Frt00001"}
	for i, kwh := range dailyKWh {
		fill(f, spanOf(last-market.Month(len(dailyKWh)-1-i)), kwh)
	}
	return f
}

// stepped has one daily energy for 180 days, and another for the 30 that end on through.
func stepped(through market.Date, history, recent float64) *window.Frontier {
	f := &window.Frontier{Code: "Frt00001"}
	fill(f, market.Ending(through-30, 180), history)
	fill(f, market.Ending(through, 30), recent)
	return f
}

// without returns f less some days.
func without(f *window.Frontier, days market.Span) *window.Frontier {
	g, extent := *f, f.Days.Extent()
	g.Days = window.Series{}
	for d := extent.From; d <= extent.To; d++ {
		if day, ok := f.Days.At(d); ok && !days.Has(d) {
			g.Days.Set(d, day)
		}
	}
	return &g
}

func addBill(f *window.Frontier, days market.Span, dailyKWh float64, issued market.Instant) {
	f.Merge(&event.Bill{Header: event.Header{IssuedAt: issued}, Span: days, Wh: wh(dailyKWh) * market.Wh(days.Len())})
}

// billed has one daily energy for each bill of cycle months, the last of which ends with the month last.
func billed(last market.Month, cycle int, dailyKWh ...float64) *window.Frontier {
	f := &window.Frontier{Code: "Frt00001"}
	for i, kwh := range dailyKWh {
		end := last - market.Month(cycle*(len(dailyKWh)-1-i))
		addBill(f, market.Span{From: (end - market.Month(cycle-1)).First(), To: end.Last()}, kwh, 0)
	}
	return f
}

// flatThen returns n times x, then the rest.
func flatThen(n int, x float64, rest ...float64) []float64 {
	return append(slices.Repeat([]float64{x}, n), rest...)
}

// expect checks "status [direction] [reason]".
func expect(t *testing.T, name string, v deviation.Verdict, want string) {
	t.Helper()
	got := string(v.Status)
	if v.Direction != nil {
		got += " " + string(*v.Direction)
	}
	if v.Reason != nil {
		got += " " + string(*v.Reason)
	}
	if got != want {
		t.Errorf("%s: got %q, want %q\n%s", name, got, want, v.Sentence)
	}
}

func near(t *testing.T, name string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-4) {
		t.Errorf("%s: got %v, want %v", name, got, want)
	}
}

// describe returns the frontier's undated description, to be changed.
func describe(f *window.Frontier) *event.Frontier {
	if len(f.Descriptions) == 0 {
		f.Descriptions = []event.Frontier{{}}
	}
	return &f.Descriptions[0]
}
