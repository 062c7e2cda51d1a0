package baseline

import (
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Status says whether a result has figures.
type Status string

// The statuses of a baseline or a reduction.
const (
	OK               Status = "ok"
	InsufficientData Status = "insufficient_data" // see the result's Reason
	StatusWithdrawn  Status = "withdrawn"         // the result has ceased to exist
)

// Reason says why the data are insufficient.
type Reason string

// The reasons for InsufficientData.
const (
	IncompleteDays Reason = "incomplete_days" // see the result's Missing
	EmptyWeekday   Reason = "empty_weekday"   // creg2010: some day of the week has no consumption to fit
	TooFewDays     Reason = "too_few_days"    // 10in10 and adaptive: too few usable days
	EmptyDayType   Reason = "empty_day_type"  // reductions: the baseline has no value for the day's type
)

// Basis says whether XM accepts the settlement versions of the days that a result uses. A result carries its
// basis and not the versions, so that a new version with the same energy does not change it.
type Basis string

// The bases of a result with figures.
const (
	Settled     Basis = "settled"     // every day is TX2 or higher
	Provisional Basis = "provisional" // some day is telemetry or TX1: not valid for DDV
)

// Result is a site's baseline. schemas/baseline.avsc describes it.
type Result struct {
	Site       string        `json:"site"`
	Frontiers  []string      `json:"frontiers"`
	Method     Method        `json:"method"`
	Regulatory bool          `json:"regulatory"` // Method.Regulatory()
	Through    market.Date   `json:"through"`
	Status     Status        `json:"status"`
	Reason     Reason        `json:"reason,omitempty"`
	Basis      Basis         `json:"basis,omitempty"`
	Revision   int64         `json:"revision"`
	DayTypes   *DayTypes     `json:"day_types,omitempty"` // all but creg2010
	Forecast   []ForecastDay `json:"forecast,omitempty"`  // creg2010: Monday to Sunday
	Fit        *Fit          `json:"fit,omitempty"`       // creg2010
	Missing    []Gap         `json:"missing,omitempty"`
	// Stale says that Through has fallen behind the portfolio's clock, for want of days of the frontiers in WaitingFor.
	Stale      bool     `json:"stale,omitempty"`
	WaitingFor []string `json:"waiting_for,omitempty"`
	// Suspect is the wild days that enter a figure, also one of Settled or Estimate.
	Suspect  []window.WildDay `json:"suspect,omitempty"`
	Settled  *SettledBaseline `json:"settled,omitempty"`  // beside a provisional xm2023 baseline
	Estimate *Estimate        `json:"estimate,omitempty"` // beside IncompleteDays
}

// Withdrawn returns the result that replaces the baseline of a site that no longer exists.
func Withdrawn(site string, m Method, through market.Date) Result {
	return Result{Site: site, Frontiers: []string{}, Method: m, Regulatory: m.Regulatory(), Through: through, Status: StatusWithdrawn}
}

// KWh returns the energy that the baseline expects on a day, if it has a figure
// for it: the value of the day's type, or its forecast.
func (r *Result) KWh(date market.Date, calendar market.Calendar) (float64, bool) {
	if v := r.DayTypes.Of(calendar.DayType(date)); v != nil {
		return v.KWh, true
	}
	for _, day := range r.Forecast {
		if day.Date == date {
			return day.KWh, true
		}
	}
	return 0, false
}

// DayTypes is the baseline of each day type. One with no value is nil.
type DayTypes struct {
	Weekday  *Value `json:"weekday"`
	Saturday *Value `json:"saturday"`
	Sunday   *Value `json:"sunday"`
	Holiday  *Value `json:"holiday"`
}

// Of returns the value of a day type: nil if it has none, or if d is nil.
func (d *DayTypes) Of(t market.DayType) *Value {
	if d == nil {
		return nil
	}
	return [...]*Value{d.Weekday, d.Saturday, d.Sunday, d.Holiday}[t]
}

// Value is the baseline of one day type.
type Value struct {
	KWh       float64   `json:"kwh"`
	LowerKWh  *float64  `json:"lower_kwh,omitempty"` // adaptive: the 80% interval
	UpperKWh  *float64  `json:"upper_kwh,omitempty"`
	RRMSE     float64   `json:"rrmse"` // as a fraction of KWh; 0 if KWh is 0
	Days      int       `json:"days"`  // the number of values in the mean
	HourlyKWh []float64 `json:"hourly_kwh,omitempty"`
}

// ForecastDay is one day of the creg2010 baseline.
type ForecastDay struct {
	Date market.Date `json:"date"`
	KWh  float64     `json:"kwh"`
}

// Fit is the creg2010 model: day t, with t = 1 on From, has
// (InterceptKWh + SlopeKWh·t) × the index of its day of the week.
type Fit struct {
	From         market.Date `json:"from"`
	To           market.Date `json:"to"`
	InterceptKWh float64     `json:"intercept_kwh"`
	SlopeKWh     float64     `json:"slope_kwh"`
	Indices      []float64   `json:"indices"` // Monday to Sunday
	RRMSE        float64     `json:"rrmse"`
	WithinLimit  bool        `json:"within_limit"`
}

// Gap is a run of incomplete days of one frontier, From to To inclusive.
type Gap struct {
	Frontier string      `json:"frontier"`
	From     market.Date `json:"from"`
	To       market.Date `json:"to"`
}

func (g Gap) String() string {
	if g.From == g.To {
		return g.Frontier + " " + g.From.String()
	}
	return g.Frontier + " " + g.From.String() + " to " + g.To.String()
}
