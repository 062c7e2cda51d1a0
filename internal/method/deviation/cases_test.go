package deviation_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/cases"
	"lineabase/internal/window"
)

// reference is a line of expected results, which a separate program computed in exact arithmetic.
type reference struct {
	Frontier  string
	Month     market.Month
	Through   market.Date
	Status    deviation.Status
	Reason    *deviation.Reason
	Band      *referenceBand
	Quartiles *deviation.Quartiles
	Category  *float64 `json:"category_variation_pct"`
}

type referenceBand struct {
	Normalised float64 `json:"normalised_kwh"`
	Lower      float64 `json:"lower_kwh"`
	Upper      float64 `json:"upper_kwh"`
	Direction  *deviation.Direction
}

func compareWith(t *testing.T, want reference, v deviation.Verdict, ignore ...string) {
	t.Helper()
	got := reference{v.Frontier, v.Month, v.Through, v.Status, v.Reason, nil, v.Quartiles, v.CategoryVariationPct}
	if b := v.Band; b != nil {
		got.Band = &referenceBand{b.NormalisedKWh, b.LowerKWh, b.UpperKWh, v.Direction}
	}
	ignore = append(ignore, "Quartiles.HistoryDays", "Quartiles.RecentDays")
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-4), cmpopts.IgnoreFields(reference{}, ignore...)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", v.ID, diff)
	}
}

func TestDecemberCases(t *testing.T) {
	data := cases.Load(t, testenv.Case(t, "deviations-december", "input"))
	members := map[market.Category][]*window.Frontier{}
	for _, f := range data.Frontiers {
		members[f.CategoryOn(0)] = append(members[f.CategoryOn(0)], f)
	}
	for _, want := range cases.Expected[reference](t, testenv.Case(t, "deviations-december", "expected.jsonl")) {
		f := data.Frontier(want.Frontier)
		var figures deviation.Figures
		defaults.UpdateFigures(&figures, members[f.CategoryOn(0)], market.Always, true)
		compareWith(t, want, defaults.Monthly(f, want.Month, figures), "Through")
	}
}

func TestCambridgeQuartilesAndBands(t *testing.T) {
	data := cases.Load(t, testenv.Shared(t, "data", "cambridge"))
	for _, want := range cases.Expected[reference](t, testenv.Shared(t, "cases", "cambridge", "expected.jsonl")) {
		f := data.Frontier(want.Frontier)
		compareWith(t, want, defaults.Monthly(f, want.Through.Month(), none), "Month", "Status", "Reason")
		compareWith(t, want, defaults.Rolling(f, want.Through, none), "Month", "Status", "Reason", "Band")
	}
}
