package anomaly

import (
	"errors"
	"fmt"
	"math"
)

// Settings is every threshold that a user can change. docs/anomalies.md explains each.
type Settings struct {
	Enabled bool `yaml:"enabled"`
	// SilentHours is how far behind the portfolio's clock a frontier may be, unless it habitually reports less often.
	SilentHours int `yaml:"silent_hours"`
	// OutageFrontiers is the fewest frontiers that make one event when they stop at once and are half of the portfolio.
	OutageFrontiers int `yaml:"outage_frontiers"`
	// ZerosHours is the fewest hours of one run of zeros in which the frontier normally consumes.
	ZerosHours int `yaml:"zeros_hours"`
	// StuckHours is the shortest run of one value.
	StuckHours int `yaml:"stuck_hours"`
	// SpikeRatio is how many times the hours on either side a spike must be.
	SpikeRatio float64 `yaml:"spike_ratio"`
	// FallPct and RisePct are the smallest changes of level.
	FallPct float64 `yaml:"fall_pct"`
	RisePct float64 `yaml:"rise_pct"`
	// NoiseFactor is how many times the frontier's own noise a change of level must be.
	NoiseFactor float64 `yaml:"noise_factor"`
	// ClockHours is the smallest shift of the daily shape.
	ClockHours int `yaml:"clock_hours"`
	// NewNormalDays is how long a fall, a rise or a shift stays open before it is taken as the frontier's new normal.
	NewNormalDays int `yaml:"new_normal_days"`
	// BackupClassFactor is how many times the meter's class, in percent, the main and backup meters may differ in a day.
	BackupClassFactor float64 `yaml:"backup_class_factor"`
	// YearEndFromDay and YearEndToDay are the day of December on which the year's end starts, and the day of January on which it ends.
	YearEndFromDay int `yaml:"year_end_from_day"`
	YearEndToDay   int `yaml:"year_end_to_day"`
	// NoteDays is how long before or after the start of a fall or a rise a field note may be dated.
	NoteDays int `yaml:"note_days"`
}

// DefaultSettings returns the defaults.
func DefaultSettings() Settings {
	return Settings{
		Enabled: true, SilentHours: 30, OutageFrontiers: 3, ZerosHours: 3, StuckHours: 18, SpikeRatio: 3,
		FallPct: 20, RisePct: 80, NoiseFactor: 1.5, ClockHours: 2, NewNormalDays: 45, BackupClassFactor: 3,
		YearEndFromDay: 20, YearEndToDay: 10, NoteDays: 30,
	}
}

// Validate returns an error that names each key with a value out of range.
func (s Settings) Validate() error {
	var errs []error
	check := func(key string, value, low, high float64) {
		if math.IsNaN(value) || value < low || value > high {
			errs = append(errs, fmt.Errorf("anomaly.%s is %v: want %v to %v", key, value, low, high))
		}
	}
	check("silent_hours", float64(s.SilentHours), 24, 480)
	check("outage_frontiers", float64(s.OutageFrontiers), 2, 1e9)
	check("zeros_hours", float64(s.ZerosHours), 1, 96)
	check("stuck_hours", float64(s.StuckHours), 3, 720)
	check("spike_ratio", s.SpikeRatio, 1.5, 1000)
	check("fall_pct", s.FallPct, 5, 95)
	check("rise_pct", s.RisePct, 5, 10000)
	check("noise_factor", s.NoiseFactor, 0, 100)
	check("clock_hours", float64(s.ClockHours), 1, 12)
	check("new_normal_days", float64(s.NewNormalDays), 15, 90)
	check("backup_class_factor", s.BackupClassFactor, 0.1, 100)
	check("year_end_from_day", float64(s.YearEndFromDay), 1, 31)
	check("year_end_to_day", float64(s.YearEndToDay), 1, 31)
	check("note_days", float64(s.NoteDays), 0, 366)
	return errors.Join(errs...)
}
