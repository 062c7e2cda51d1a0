package config_test

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/testenv"
)

func TestAFileChangesOnlyWhatItNames(t *testing.T) {
	for _, text := range []string{
		"extra_holidays: [2027-07-21]\ndeviation:\n  language: en\n",
		"\ufeffextra_holidays:\r\n  - \"2027-07-21\"\r\ndeviation: {language: en}\r\n",
		"extra_holidays: [2027-07-21]\nbaseline:\n  # method: creg2010\ndeviation: {language: en, note_lookback_days: 30.0}\n",
		`{"extra_holidays": ["2027-07-21"], "deviation": {"language": "en"}}`,
	} {
		s, err := config.Parse([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if s.Deviation.Language != "en" || s.Deviation.MinCompletePct != 90 || s.Calculator().Calendar.DayType(market.NewDate(2027, 7, 21)) != market.Holiday {
			t.Errorf("%q gave %+v", text, s)
		}
		if again, err := config.Parse(s.Text()); err != nil || !bytes.Equal(again.Text(), s.Text()) {
			t.Errorf("the journalled text does not read back the same: %v", err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"holidays: []":                             `line 1: unknown key "holidays"`,
		"baseline:\n  metod: xm2023":               `line 2: unknown key "metod"`,
		"baseline: {method: adaptive}":             "baseline.method",
		"deviation: {min_complete_pct: 120}":       "deviation.min_complete_pct",
		"deviation:\n  min_complete_pct: many":     "line 2",
		"extra_holidays: [21/07/2027]":             `line 1: extra_holidays: "21/07/2027"`,
		"deviation:\n  language:\n":                "line 2: deviation.language: it has no value",
		"deviation: {category_min_frontiers: 4.5}": `deviation.category_min_frontiers: got "4.5", want a whole number`,
		"deviation:\n  seasonal_p_value: 0,05":     `line 2: deviation.seasonal_p_value: got "0,05", want a number`,
		"deviation: {calendar: [{category: mall, direction: increase, months: [1.5]}]}": `deviation.calendar.months: got "1.5"`,
		"baseline: {}\n# d\xeda":                "line 2 is not UTF-8",
		"baseline: {}\nbaseline: {}":            "already defined",
		"baseline: {}\n---\ndeviation: {a: 1}":  "more than one",
		"deviation: {note_lookback_days: 1000}": "deviation.note_lookback_days",
	} {
		_, err := config.Parse([]byte(text))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("%q gave %v, want %q", text, err, want)
		}
		testenv.WantSpanish(t, err.Error())
	}
}

func TestEveryKeyIsInTheManual(t *testing.T) {
	var manual []byte
	for _, page := range []string{"settings.md", "methods.md", "deviations.md"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", page))
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
	}
	for _, key := range regexp.MustCompile(`(?m)^ *(\w+):`).FindAllSubmatch(config.Default().Text(), -1) {
		if !bytes.Contains(manual, key[1]) {
			t.Errorf("the manual lacks %s", key[1])
		}
	}
}
