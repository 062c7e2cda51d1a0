package deviation_test

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
)

func settingsFrom(t *testing.T, text string) deviation.Settings {
	t.Helper()
	s := deviation.DefaultSettings()
	if err := yaml.Unmarshal([]byte(text), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSettingsRoundTrip(t *testing.T) {
	for _, text := range []string{"", "calendar: []", "{language: en, sigma: sample, calendar: [{category: Educación, direction: decrease, months: [6]}]}"} {
		s := settingsFrom(t, text)
		written, err := yaml.Marshal(s)
		if err != nil || s.Validate() != nil {
			t.Fatal(err, s.Validate())
		}
		if diff := cmp.Diff(s, settingsFrom(t, string(written))); diff != "" {
			t.Errorf("%q: %s", text, diff)
		}
	}
}

func TestAUsersCalendarReplacesTheDefault(t *testing.T) {
	s := settingsFrom(t, "calendar: [{category: Zona Común, direction: increase, months: [5]}]")
	for m, want := range map[market.Month]string{may: "explained increase calendar", may + 2: "significant increase"} {
		f := metered(m, flatThen(12, 100, 300)...)
		describe(f).Category = market.CommonArea
		expect(t, m.String(), s.Monthly(f, m, none), want)
	}
}

func TestValidateNamesTheKey(t *testing.T) {
	bad := map[string]string{
		"calendar: [{direction: increase, months: [1]}]":                     "calendar[0].category",
		"calendar: [{category: mall, direction: up, months: [1]}]":           "calendar[0].direction",
		"calendar: [{category: mall, direction: increase}]":                  "calendar[0].months",
		"calendar: [{category: mall, direction: increase, months: [1, 13]}]": "calendar[0].months[1]",
	}
	for key, values := range map[string]string{
		"language": "fr", "sigma": "robust", "min_complete_pct": "0 101 .nan", "rolling_trigger_pct": "0 .inf .nan",
		"seasonal_p_value": "5 .nan", "seasonal_min_correlation": "70 .nan", "seasonal_tolerance_pct": "-1 .nan",
		"regression_max_ratio": "0.5 .nan", "category_min_frontiers": "0", "category_tolerance_points": "-1 .nan",
		"note_lookback_days": "-1 367",
	} {
		for value := range strings.FieldsSeq(values) {
			bad[key+": "+value] = key
		}
	}
	for text, key := range bad {
		if err := settingsFrom(t, text).Validate(); err == nil || !strings.HasPrefix(err.Error(), "deviation."+key+" ") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestTheManualListsTheDefaults(t *testing.T) {
	page, err := os.ReadFile("../../../docs/deviations.md")
	if err != nil {
		t.Fatal(err)
	}
	_, block, _ := strings.Cut(string(page), "```yaml\n")
	block, _, _ = strings.Cut(block, "```")
	var file struct{ Deviation deviation.Settings }
	if err := yaml.Unmarshal([]byte(block), &file); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(deviation.DefaultSettings(), file.Deviation); diff != "" {
		t.Error(diff)
	}
}
