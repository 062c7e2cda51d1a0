package window_test

import (
	"fmt"
	"testing"
	"time"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// The dates are counted on a calendar. 2024 is a leap year, and 31 March 2024 is a Sunday.
func TestViews(t *testing.T) {
	for _, c := range []struct {
		name              string
		view              func(market.Date) market.Span
		through, from, to string
		days              int
	}{
		{"Sample", window.Sample, "2024-03-31", "2024-02-01", "2024-03-31", 60},
		{"OlderHolidays", window.OlderHolidays, "2024-03-31", "2023-12-03", "2024-01-31", 60},
		{"Holidays", window.Holidays, "2024-03-31", "2023-12-03", "2024-03-31", 120},
		{"FifteenWeeks on a Sunday", window.FifteenWeeks, "2024-03-31", "2023-12-18", "2024-03-31", 105},
		{"FifteenWeeks on a Monday", window.FifteenWeeks, "2024-04-01", "2023-12-18", "2024-03-31", 105},
		{"FifteenWeeks on a Saturday", window.FifteenWeeks, "2024-03-30", "2023-12-11", "2024-03-24", 105},
		{"Quartiles", window.Quartiles, "2024-03-31", "2023-09-04", "2024-03-31", 210},
		{"Recent", window.Recent, "2024-03-31", "2024-03-02", "2024-03-31", 30},
		{"History", window.History, "2024-03-31", "2023-09-04", "2024-03-01", 180},
		{"Category", window.Category, "2024-03-31", "2024-02-01", "2024-03-31", 60},
	} {
		through, err := market.ParseDate(c.through)
		if err != nil {
			t.Fatal(err)
		}
		if got := c.view(through); got.From.String() != c.from || got.To.String() != c.to || got.Len() != c.days {
			t.Errorf("%s: got %v (%d days), want %s to %s (%d days)", c.name, got, got.Len(), c.from, c.to, c.days)
		}
	}
}

// A window is a span of dates. A Series gives the complete days within it.
func Example() {
	through := market.NewDate(2025, time.July, 31) // a Thursday
	var days window.Series
	for d := through - 99; d <= through; d++ {
		days.Set(d, window.Day{Wh: 1000})
	}
	for _, span := range []market.Span{
		window.Sample(through), window.FifteenWeeks(through), window.Holidays(through), window.Quartiles(through),
	} {
		_, complete := days.Sum(span)
		fmt.Printf("%s to %s: %d of %d days are complete\n", span.From, span.To, complete, span.Len())
	}
	// Output:
	// 2025-06-02 to 2025-07-31: 60 of 60 days are complete
	// 2025-04-14 to 2025-07-27: 96 of 105 days are complete
	// 2025-04-03 to 2025-07-31: 100 of 120 days are complete
	// 2025-01-03 to 2025-07-31: 100 of 210 days are complete
}
