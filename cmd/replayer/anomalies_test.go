package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
)

// A meter reads 2 kWh an hour through June, except for zeros from 10 to 12 June.
func TestAnomaliesThroughADayShowWhatWasKnownThen(t *testing.T) {
	dir, text := t.TempDir(), "frontier,date,version"
	for hour := range 24 {
		text += fmt.Sprintf(",h%02d", hour)
	}
	zeros := market.Span{From: market.NewDate(2026, 6, 10), To: market.NewDate(2026, 6, 12)}
	for date := zeros.From - 100; date <= zeros.From+20; date++ {
		text += fmt.Sprintf("\nA,%s,TX2%s", date, strings.Repeat(map[bool]string{true: ",0", false: ",2"}[zeros.Has(date)], 24))
	}
	in, out := filepath.Join(dir, "days.csv"), filepath.Join(dir, "out.json")
	if err := os.WriteFile(in, []byte(text+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for flag, want := range map[string]string{
		"--since=2026-06-12":   "A/zeros/2026-06-10T00 ended 144",
		"--since=2026-06-14":   "",
		"--through=2026-06-09": "",
		"--through=2026-06-11": "A/zeros/2026-06-10T00 open 96",
	} {
		root := newRoot()
		root.SetArgs([]string{"anomalies", in, flag, "--out", out})
		if err := root.ExecuteContext(t.Context()); err != nil {
			t.Fatal(err)
		}
		written, _ := os.ReadFile(out)
		got := ""
		for line := range bytes.Lines(written) {
			var a anomaly.Anomaly
			if err := json.Unmarshal(line, &a); err != nil {
				t.Fatal(err)
			}
			got += fmt.Sprint(a.ID, " ", a.Status, " ", a.SizeKWh)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", flag, got, want)
		}
	}
}
