package baseline_test

import (
	"fmt"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/window"
)

// A plant that uses 1,000 kWh on weekdays and 400 on other days cuts its demand for a day.
func Example() {
	calc := baseline.Calculator{Settings: baseline.DefaultSettings()}
	cut := market.NewDate(2026, time.March, 10)
	through := cut + 5

	plant := &window.Frontier{Code: "Frt00001"}
	for d := through - 130; d <= through; d++ {
		day := window.Day{Wh: 400_000, Version: market.TX2}
		if calc.Calendar.DayType(d) == market.Weekday {
			day.Wh = 1_000_000
		}
		plant.Days.Set(d, day)
	}
	plant.Days.Set(cut, window.Day{Wh: 700_000, Version: market.TX2})
	plant.Merge(&event.Disconnection{Date: cut, Programme: "DDV", Committed: 400_000})
	site := baseline.Site{Code: "PLANTA-1", Frontiers: []*window.Frontier{plant}}

	result, days, err := calc.Explain(site, baseline.XM2023, through)
	if err != nil {
		panic(err)
	}
	fmt.Println(result.Status, result.Basis, result.DayTypes.Weekday.KWh, result.DayTypes.Holiday.KWh)
	for _, day := range days {
		if day.Sample == "weekday" && len(day.Rules) > 0 {
			fmt.Println(day.Date, *day.RawKWh, day.Rules)
		}
	}
	if r, ok := calc.Reduction(site, cut); ok {
		fmt.Printf("%s: %v kWh, %v%% of the commitment\n", r.ID, *r.ReductionKWh, *r.DeliveredPct)
	}
	// Output:
	// ok settled 1000 400
	// 2026-01-15 1000 [largest_dropped]
	// 2026-01-16 1000 [smallest_dropped]
	// 2026-03-10 700 [disconnection_replaced]
	// PLANTA-1/2026-03-10: 300 kWh, 75% of the commitment
}
