package e2e

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/cases"
	"lineabase/internal/testenv/rig"
)

// expected is a line of any of the reference cases.
type expected struct {
	Site, Frontier string
	Through        market.Date
	Month          market.Month
	KWh, XM2023    map[string]*float64
	Status, Reason string
	Band           *struct {
		deviation.Band
		Direction string
	}
	Quartiles            *deviation.Quartiles
	CategoryVariationPct *float64 `json:"category_variation_pct"`
}

// publishCase runs a processor, publishes the path with the replayer, and returns the current baselines and alerts.
func publishCase(t *testing.T, path string, publishFlags, nodeFlags []string) (*rig.Node, map[string]baseline.Result, map[string]deviation.Verdict) {
	c, n := running(t, nodeFlags...)
	c.Replayer(append(append([]string{"publish", path}, c.Flags()...), publishFlags...)...)
	n.AwaitCaughtUp()
	baselines, alerts := map[string]baseline.Result{}, map[string]deviation.Verdict{}
	for line := range strings.Lines(c.Replayer(append([]string{"tail", "baselines", "--latest"}, c.Flags()...)...)) {
		var b baseline.Result
		c.Must(json.Unmarshal([]byte(line), &b))
		baselines[b.Site] = b
	}
	for _, v := range rig.Read[deviation.Verdict](c, "alerts", feed.TailOptions{Latest: true}) {
		if v.IsAlert() {
			alerts[v.ID] = v
		}
	}
	return n, baselines, alerts
}

func checkBaseline(t *testing.T, got baseline.Result, through market.Date, want map[string]*float64) {
	t.Helper()
	if want == nil {
		if got.Status != baseline.InsufficientData && got.Through == through {
			t.Errorf("%s is %s, want no baseline through %s", got.Site, got.Status, through)
		}
		return
	}
	if got.Status != baseline.OK || got.Through != through {
		t.Fatalf("%s is %q through %s, want ok through %s", got.Site, got.Status, got.Through, through)
	}
	for _, dayType := range market.DayTypes {
		value, kwh := got.DayTypes.Of(dayType), want[dayType.String()]
		if (value == nil) != (kwh == nil) {
			t.Errorf("%s %s = %v, want %v", got.Site, dayType, value, kwh)
		} else if value != nil {
			near(t, got.Site+" "+dayType.String(), value.KWh, *kwh, 0.001)
		}
	}
}

func checkAlert(t *testing.T, alerts map[string]deviation.Verdict, month market.Month, want expected) (got deviation.Verdict, stands bool) {
	t.Helper()
	id := deviation.MonthlyID(want.Frontier, month)
	got, stands = alerts[id]
	if outside := want.Band != nil && want.Band.Direction != ""; stands != outside {
		t.Errorf("%s: alert standing = %t, want %t", id, stands, outside)
		return got, false
	}
	if stands {
		near(t, id+" value", got.Band.NormalisedKWh, want.Band.NormalisedKWh, 0.001)
		near(t, id+" lower", got.Band.LowerKWh, want.Band.LowerKWh, 0.001)
		near(t, id+" upper", got.Band.UpperKWh, want.Band.UpperKWh, 0.001)
		near(t, id+" history", got.Quartiles.HistoryKWh, want.Quartiles.HistoryKWh, 0.001)
		near(t, id+" recent", got.Quartiles.RecentKWh, want.Quartiles.RecentKWh, 0.001)
		if string(*got.Direction) != want.Band.Direction {
			t.Errorf("%s: direction %s, want %s", id, *got.Direction, want.Band.Direction)
		}
	}
	return got, stands
}

// The real run: two years of 65 buildings, as 1.1 million hourly readings.
func TestCambridge(t *testing.T) {
	want := cases.Expected[expected](t, testenv.Shared(t, "cases", "cambridge", "expected.jsonl"))
	n, baselines, alerts := publishCase(t, testenv.Shared(t, "data", "cambridge"), nil, nil)
	if got := n.Metric(`lineabase_events_total{kind="readings"}`); got != 65*730*24 {
		t.Errorf("%v readings were ingested, want %d", got, 65*730*24)
	}
	checked := 0
	for _, w := range want {
		checkAlert(t, alerts, w.Through.Month(), w)
		if w.Through == market.NewDate(2019, 12, 31) {
			checkBaseline(t, baselines[w.Frontier], w.Through, w.XM2023)
			checked++
		}
	}
	if checked != 65 || len(baselines) != 65 {
		t.Errorf("checked %d of %d baselines, want 65 of 65", checked, len(baselines))
	}
}

func TestBaselineCases(t *testing.T) {
	for name, format := range map[string]string{"baseline-march": "avro", "baseline-july": "json"} {
		t.Run(name, func(t *testing.T) {
			dir := testenv.Case(t, name)
			_, baselines, _ := publishCase(t, filepath.Join(dir, "input"), []string{"--format", format}, []string{"--output-format", format})
			for _, w := range cases.Expected[expected](t, filepath.Join(dir, "expected.jsonl")) {
				checkBaseline(t, baselines[w.Site], w.Through, w.KWh)
			}
		})
	}
}

func TestDecemberVerdicts(t *testing.T) {
	dir := testenv.Case(t, "deviations-december")
	_, _, alerts := publishCase(t, filepath.Join(dir, "input"), nil, nil)
	for _, w := range cases.Expected[expected](t, filepath.Join(dir, "expected.jsonl")) {
		got, stands := checkAlert(t, alerts, w.Month, w)
		if !stands {
			continue
		}
		if string(got.Status) != w.Status || got.Reason != nil && string(*got.Reason) != w.Reason {
			t.Errorf("%s: %s, want %s %s", got.ID, got.Sentence, w.Status, w.Reason)
		}
		if figure := got.CategoryVariationPct; (figure == nil) != (w.CategoryVariationPct == nil) {
			t.Errorf("%s: category figure %v, want %v", got.ID, figure, w.CategoryVariationPct)
		} else if figure != nil {
			near(t, got.ID+" category", *figure, *w.CategoryVariationPct, 0.0001)
		}
	}
}
