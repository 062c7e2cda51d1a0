package baseline

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Stage is the sample of one day type as a step of xm2023 leaves it.
type Stage struct {
	Step    string // sample, zeros, extremes, outliers or disconnections
	Days    int
	MeanKWh *float64 // nil with no day
}

var stepNames = []string{"sample", "zeros", "extremes", "outliers", "disconnections"}

// Stages returns the sample of a day type as it is drawn, and after each step. A step that is skipped
// leaves it as it was, and the last mean is the baseline. It returns nil if the site has no baseline.
func (c Calculator) Stages(s Site, through market.Date, t market.DayType) []Stage {
	initial := make(sample, window.SampleDays)
	if !s.read(initial, window.Sample(through).From) {
		return nil
	}
	drawn := c.classify(initial, make(sample, 0, window.SampleDays+minHolidays))
	drawn[market.Holiday] = c.completeHolidays(drawn, s, through)
	stages := make([]Stage, len(stepNames))
	done := func(step string, days sample) {
		var meanKWh *float64
		if v := estimate(samples{days}).Weekday; v != nil {
			meanKWh = &v.KWh
		}
		for i := slices.Index(stepNames, step); i < len(stages); i++ {
			stages[i] = Stage{stepNames[i], len(days), meanKWh}
		}
	}
	done("sample", drawn[t])
	c.Settings.transformBySteps(drawn[t], t, done)
	return stages
}
