package sheets

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/window"
)

func TestDoubtfulBaselinesGetColumnsAtTheEnd(t *testing.T) {
	day, values := market.NewDate(2026, time.May, 28), baseline.DayTypes{Weekday: &baseline.Value{KWh: 7}}
	table := Baselines(baseline.XM2023, []baseline.Result{
		{Settled: &baseline.SettledBaseline{Through: day, DayTypes: values}, Suspect: []window.WildDay{{Frontier: "A", Date: day}}},
		{Estimate: &baseline.Estimate{DayTypes: &values}, Stale: true, WaitingFor: []string{"B"}},
	}).Tables[0]
	first := len(Baselines(baseline.XM2023, nil).Tables[0].Columns)
	var got []string
	for row := range table.Rows {
		for i, cell := range slices.Clone(row[first:]) {
			if kwh, ok := cell.(*float64); ok {
				cell = *kwh
			}
			if cell != nil {
				got = append(got, fmt.Sprint(table.Columns[first+i].Name, "=", cell))
			}
		}
	}
	want := []string{
		"settled_through=2026-05-28", "settled_weekday_kwh=7", "warning=suspect: uses wild days A 2026-05-28",
		"estimate=not regulatory", "estimate_weekday_kwh=7", "warning=stale: waits for B",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
