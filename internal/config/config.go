// Package config reads the file of method settings.
package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"

	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
)

// Settings is every setting that can change a result.
type Settings struct {
	ExtraHolidays   []market.Date `yaml:"extra_holidays"`
	RemovedHolidays []market.Date `yaml:"removed_holidays"`
	// StaleAfterDays is how far a baseline or a rolling verdict may be behind the portfolio's clock.
	StaleAfterDays int                `yaml:"stale_after_days"`
	Baseline       baseline.Settings  `yaml:"baseline"`
	Deviation      deviation.Settings `yaml:"deviation"`
	Anomaly        anomaly.Settings   `yaml:"anomaly"`
}

// Default returns the settings that apply when there is no file.
func Default() Settings {
	return Settings{StaleAfterDays: 7, Baseline: baseline.DefaultSettings(), Deviation: deviation.DefaultSettings(), Anomaly: anomaly.DefaultSettings()}
}

// Load reads a YAML or JSON file over the defaults. An empty path gives the defaults.
func Load(path string) (Settings, error) {
	if path == "" {
		return Default(), nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return Settings{}, fmt.Errorf("config: %w", err)
	}
	s, err := Parse(text)
	if err != nil {
		return Settings{}, fmt.Errorf("config %s: %w", path, err)
	}
	return s, nil
}

var unknownField = regexp.MustCompile(`field (.+) not found in type \S+`)

// Parse reads and validates settings. An unknown key is an error that names it and its line.
func Parse(text []byte) (Settings, error) {
	if err := checkEncoding(text); err != nil {
		return Settings{}, err
	}
	var document yaml.Node
	if yaml.Unmarshal(text, &document) == nil && len(document.Content) > 0 { // bad syntax is reported below
		if err := checkValues(document.Content[0], reflect.TypeFor[Settings](), ""); err != nil {
			return Settings{}, err
		}
	}
	s := Default()
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&s); err != nil && !errors.Is(err, io.EOF) {
		return Settings{}, errors.New(unknownField.ReplaceAllString(err.Error(), `unknown key "$1"`))
	}
	var second any
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) && (err != nil || second != nil) {
		return Settings{}, errors.New("the file has more than one YAML document; put all settings in the first")
	}
	if s.StaleAfterDays < 1 {
		return Settings{}, fmt.Errorf("stale_after_days: want 1 or more, got %d", s.StaleAfterDays)
	}
	for _, d := range s.RemovedHolidays {
		if !(market.Calendar{}).IsHoliday(d) || slices.Contains(s.ExtraHolidays, d) {
			return Settings{}, fmt.Errorf("removed_holidays: want holidays set by law that are not in extra_holidays, got %s", d)
		}
	}
	if err := errors.Join(s.Baseline.Validate(), s.Deviation.Validate(), s.Anomaly.Validate()); err != nil {
		return Settings{}, err
	}
	return s, nil
}

// Calculator returns the baseline calculator for these settings.
func (s Settings) Calculator() baseline.Calculator {
	return baseline.Calculator{Settings: s.Baseline, Calendar: market.NewCalendar(s.ExtraHolidays...).Without(s.RemovedHolidays...)}
}

// Detector returns the anomaly detector for these settings.
func (s Settings) Detector() *anomaly.Detector {
	return &anomaly.Detector{Settings: s.Anomaly, Calendar: s.Calculator().Calendar, Language: s.Deviation.Language}
}
