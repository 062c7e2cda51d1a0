package deviation

import (
	"errors"
	"fmt"
	"math"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Language is the language of a verdict's sentence.
type Language string

// The languages.
const (
	Spanish Language = "es"
	English Language = "en"
)

// Sigma is the kind of standard deviation that sets the band.
type Sigma string

// The kinds of standard deviation.
const (
	Population Sigma = "population" // divides by n
	Sample     Sigma = "sample"     // divides by n − 1
)

// Settings is every choice in the process that a user can change.
type Settings struct {
	Language Language `yaml:"language"`
	// MinCompletePct is the share of a period's days that must be complete for the period to be used.
	MinCompletePct float64 `yaml:"min_complete_pct"`
	Sigma          Sigma   `yaml:"sigma"`
	// RollingTriggerPct is the quartile variation, up or down, from which a rolling verdict is an alert.
	RollingTriggerPct float64 `yaml:"rolling_trigger_pct"`
	// SeasonalPValue is the Dickey–Fuller p-value from which a trend is removed.
	SeasonalPValue float64 `yaml:"seasonal_p_value"`
	// SeasonalMinCorrelation is the correlation of two years from which a frontier is seasonal.
	SeasonalMinCorrelation float64 `yaml:"seasonal_min_correlation"`
	// SeasonalTolerancePct is how much a frontier detected as seasonal may differ from a year before.
	SeasonalTolerancePct float64 `yaml:"seasonal_tolerance_pct"`
	// RegressionMaxRatio is the largest ratio allowed between a bill and its estimate, in either order.
	RegressionMaxRatio float64 `yaml:"regression_max_ratio"`
	// CategoryMinFrontiers is the fewest frontiers that give a category a variation.
	CategoryMinFrontiers int `yaml:"category_min_frontiers"`
	// CategoryTolerancePoints is how far, in percentage points, a variation may be from its category's.
	CategoryTolerancePoints float64 `yaml:"category_tolerance_points"`
	// Calendar is a list so that a user's table replaces the default whole; a map would merge with it.
	Calendar []CalendarRow `yaml:"calendar"`
	// NoteLookbackDays is how long before the period a field note may be dated.
	NoteLookbackDays int `yaml:"note_lookback_days"`
	// WildDayFactor is how many times its frontier's median a day must exceed to be wild. With 0, none is.
	WildDayFactor float64 `yaml:"wild_day_factor"`
	// PolicyDecreases explains every monthly decrease.
	PolicyDecreases bool `yaml:"policy_decreases"`
	// PolicyFloorKWh explains a period whose normalised consumption is below it.
	PolicyFloorKWh float64 `yaml:"policy_floor_kwh"`
	// PolicyWithinPeak explains an increase that does not pass the largest of the band's periods.
	PolicyWithinPeak bool `yaml:"policy_within_peak"`
}

// CalendarRow gives the months in which a category is expected to move one way.
type CalendarRow struct {
	Category  market.Category `yaml:"category"` // in any spelling that market.ParseCategory reads
	Direction Direction       `yaml:"direction"`
	Months    []int           `yaml:"months,flow"` // 1 is January
}

// maxLookbackDays ensures that a note affects no more months than a day does. Months relies on that.
const maxLookbackDays = 366

// DefaultSettings returns the defaults. The calendar is §3.1.2 of Enertotal's process.
func DefaultSettings() Settings {
	return Settings{
		Language:                Spanish,
		MinCompletePct:          90,
		Sigma:                   Population,
		RollingTriggerPct:       50,
		SeasonalPValue:          0.05,
		SeasonalMinCorrelation:  0.7,
		SeasonalTolerancePct:    25,
		RegressionMaxRatio:      2,
		CategoryMinFrontiers:    5,
		CategoryTolerancePoints: 5,
		Calendar: []CalendarRow{
			{market.Residential, Increase, []int{1, 7, 8, 12}},
			{market.Mall, Increase, []int{11, 12}},
			{market.CommonArea, Increase, []int{1, 7, 8, 11, 12}},
			{market.Education, Decrease, []int{1, 7, 8, 12}},
			{market.Industrial, Decrease, []int{1, 12}},
		},
		NoteLookbackDays: 30,
		WildDayFactor:    window.DefaultWildFactor,
	}
}

// Validate returns an error that names each key with a value out of range.
func (s Settings) Validate() error {
	var errs []error
	check := func(ok bool, key string, value any, want string) {
		if !ok {
			errs = append(errs, fmt.Errorf("deviation.%s is %#v: want %s", key, value, want))
		}
	}
	// Each condition is false for NaN.
	within := func(x, low, high float64) bool { return low <= x && x <= high }
	const positive, finite = math.SmallestNonzeroFloat64, math.MaxFloat64

	check(s.Language == Spanish || s.Language == English, "language", s.Language, "es or en")
	check(within(s.MinCompletePct, positive, 100), "min_complete_pct", s.MinCompletePct, "more than 0, up to 100")
	check(s.Sigma == Population || s.Sigma == Sample, "sigma", s.Sigma, "population or sample")
	check(within(s.RollingTriggerPct, positive, finite), "rolling_trigger_pct", s.RollingTriggerPct, "a number above 0")
	check(within(s.SeasonalPValue, 0, 1), "seasonal_p_value", s.SeasonalPValue, "0 to 1")
	check(within(s.SeasonalMinCorrelation, 0, 1), "seasonal_min_correlation", s.SeasonalMinCorrelation, "0 to 1")
	check(within(s.SeasonalTolerancePct, 0, finite), "seasonal_tolerance_pct", s.SeasonalTolerancePct, "a number, 0 or more")
	check(within(s.RegressionMaxRatio, 1, finite), "regression_max_ratio", s.RegressionMaxRatio, "a number, 1 or more")
	check(s.CategoryMinFrontiers >= 1, "category_min_frontiers", s.CategoryMinFrontiers, "1 or more")
	check(within(s.CategoryTolerancePoints, 0, finite), "category_tolerance_points", s.CategoryTolerancePoints, "a number, 0 or more")
	check(0 <= s.NoteLookbackDays && s.NoteLookbackDays <= maxLookbackDays,
		"note_lookback_days", s.NoteLookbackDays, fmt.Sprint("0 to ", maxLookbackDays))
	check(s.WildDayFactor == 0 || within(s.WildDayFactor, 1, finite), "wild_day_factor", s.WildDayFactor, "a number, 1 or more; or 0 to turn it off")
	check(within(s.PolicyFloorKWh, 0, finite), "policy_floor_kwh", s.PolicyFloorKWh, "a number, 0 or more")
	for i, row := range s.Calendar {
		key := fmt.Sprintf("calendar[%d].", i)
		category, err := market.ParseCategory(string(row.Category))
		check(err == nil && category != "", key+"category", row.Category, "the name of a category")
		check(row.Direction == Increase || row.Direction == Decrease, key+"direction", row.Direction, "increase or decrease")
		check(len(row.Months) > 0, key+"months", "", "a list of months, 1 to 12")
		for j, month := range row.Months {
			check(1 <= month && month <= 12, fmt.Sprintf("%smonths[%d]", key, j), month, "1 to 12")
		}
	}
	return errors.Join(errs...)
}
