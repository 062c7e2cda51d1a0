package sheets

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/replay"
	"lineabase/internal/view/report"
)

var july31 = market.NewDate(2025, time.July, 31)

// holds wants each line in the report's CSV, and that the workbook, with its further tables, can be written.
func holds(t *testing.T, r report.Report, lines ...string) {
	t.Helper()
	var out bytes.Buffer
	if err := report.Write(t.Context(), &out, report.CSV, r); err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		if !strings.Contains(out.String(), line+"\n") {
			t.Errorf("no line ends with %q in\n%s", line, &out)
		}
	}
	if err := report.Write(t.Context(), io.Discard, report.Workbook, r); err != nil {
		t.Error(err)
	}
}

// The web page's downloads can hold withdrawn results, which the replayer never makes.
func TestResultsWithoutFigures(t *testing.T) {
	gap := baseline.Gap{Frontier: "A", From: july31, To: july31}
	for method, end := range map[baseline.Method]string{
		baseline.XM2023: "", baseline.CREG2010: "", baseline.TenInTen: ",10in10: not regulatory", baseline.Adaptive: ",adaptive: not regulatory,,,,",
	} {
		holds(t, Baselines(method, []baseline.Result{
			baseline.Withdrawn("W", method, july31),
			{Site: "A", Status: baseline.InsufficientData, Missing: []baseline.Gap{gap, gap, gap, gap, gap}},
			{Site: "B", Status: baseline.InsufficientData, Reason: baseline.EmptyWeekday},
		}), `"missing A 2025-07-31, A 2025-07-31, A 2025-07-31 and 2 more"`+end, ",empty_weekday"+end)
	}
	holds(t, Reductions([]baseline.Reduction{baseline.WithdrawnReduction("W", july31)}), "W,2025-07-31,,,withdrawn,,,,,,,,")
	holds(t, Verdicts([]deviation.Verdict{{
		ID: "A/rolling", Missing: []deviation.Shortfall{{From: july31 - 29, To: july31, Unit: deviation.CompleteDays, Have: 3, Need: 27}},
	}}, true), `"2025-07-02 to 2025-07-31 has 3 complete_days, and needs 27",,,`)
}

func TestEveryChangeHasARow(t *testing.T) {
	weekday := func(hourly ...float64) *baseline.Result {
		return &baseline.Result{Status: baseline.OK, DayTypes: &baseline.DayTypes{Weekday: &baseline.Value{KWh: 4, HourlyKWh: hourly}}}
	}
	holds(t, Diff(&replay.Diff{
		Baselines: []replay.Change[baseline.Result]{{Before: weekday(2, 2), After: weekday(1, 3)}, {After: weekday()}},
		Verdicts: []replay.Change[deviation.Verdict]{{
			Before: &deviation.Verdict{Status: deviation.Significant},
			After:  &deviation.Verdict{Status: deviation.Explained, Reason: new(deviation.ReasonFieldNote)},
		}},
	}, false), "ok,ok,weekday_h00_kwh,2,1,-1,", "none,ok,weekday_kwh,,4,,", "significant,explained (field_note),,,,,")
}
