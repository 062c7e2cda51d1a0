package deviation

import (
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Kind is a kind of verdict.
type Kind string

// The kinds of verdict.
const (
	Monthly Kind = "monthly" // a billing period or a bill, against its band
	Rolling Kind = "rolling" // the last 30 days, against the 180 before
)

// Status is a verdict's outcome.
type Status string

// The outcomes.
const (
	InsufficientData Status = "insufficient_data"
	Normal           Status = "normal"
	Explained        Status = "explained"
	Significant      Status = "significant"
	Withdrawn        Status = "withdrawn" // the verdict has ceased to exist, as when its frontier retires
)

// Reason is what can explain a deviation.
type Reason string

// The reasons, in the order they are tried. ReasonRegression is for bills alone, and ReasonPolicy for monthly verdicts.
const (
	ReasonSeasonal   Reason = "seasonal"
	ReasonRegression Reason = "regression"
	ReasonCategory   Reason = "category"
	ReasonCalendar   Reason = "calendar"
	ReasonFieldNote  Reason = "field_note"
	ReasonPolicy     Reason = "policy"
)

// Direction is the way in which consumption deviates.
type Direction string

// The directions.
const (
	Increase Direction = "increase"
	Decrease Direction = "decrease"
)

// Source is the kind of data that a verdict is drawn from.
type Source string

// The sources.
const (
	FromDays  Source = "days"
	FromBills Source = "bills"
)

// Verdict is the judgement of one frontier over one period, with its evidence.
type Verdict struct {
	ID                   string          `json:"id"`                     // FRONTIER/monthly/YYYY-MM or FRONTIER/rolling. It is the record's key.
	Frontier             string          `json:"frontier"`               // The frontier's code.
	Kind                 Kind            `json:"kind"`                   // monthly or rolling.
	Through              market.Date     `json:"through"`                // The billing period's last day, or the last day of the rolling window.
	Status               Status          `json:"status"`                 // significant, explained, normal or insufficient_data. The last two withdraw an alert.
	Reason               *Reason         `json:"reason"`                 // seasonal, regression, category, calendar, field_note or policy; null unless explained.
	Direction            *Direction      `json:"direction"`              // increase or decrease; null unless significant or explained.
	Source               Source          `json:"source"`                 // days or bills.
	Month                market.Month    `json:"month"`                  // YYYY-MM, the month by which the seasonal and calendar reasons go.
	Period               Period          `json:"period"`                 // The days judged: the month, the bill or the last 30.
	Band                 *Band           `json:"band"`                   // The limits of a monthly verdict; null if data is insufficient.
	Quartiles            *Quartiles      `json:"quartiles"`              // The medians of the 210 days; null if either stretch does not count, and for bills.
	TriggerPct           *float64        `json:"trigger_pct"`            // The variation, up or down, that triggers a rolling verdict.
	Bill                 *Bill           `json:"bill"`                   // The bill judged, if any.
	Category             market.Category `json:"category"`               // The frontier's category; empty if it has none.
	CategoryVariationPct *float64        `json:"category_variation_pct"` // The category's variation, to 0.1; null if it has none.
	Steps                []Step          `json:"steps"`                  // The path through the reasons, in order; empty unless significant or explained.
	Seasonal             *Seasonal       `json:"seasonal"`               // The seasonal test, if it was run.
	Regression           *Regression     `json:"regression"`             // The regression on the bills, if it was run.
	Note                 *Note           `json:"note"`                   // The field note that explains the deviation, if one does.
	Missing              []Shortfall     `json:"missing"`                // Why data is insufficient; otherwise empty.
	Versions             []VersionRun    `json:"versions"`               // The versions that set the energy of the days used, oldest first.
	Sentence             string          `json:"sentence"`               // The verdict in one plain sentence.
	Revision             int64           `json:"revision"`               // For one id, the highest revision is current. It is 0 outside the stream.
	Stale                bool            `json:"stale,omitempty"`        // True if a rolling verdict has fallen behind the portfolio's clock.
	WaitingFor           []string        `json:"waiting_for,omitempty"`  // The frontier, if the verdict is stale.

	Regulatory       *bool            `json:"regulatory,omitempty"`         // False for a rolling verdict; nil for a monthly one.
	SizeKWh          *float64         `json:"size_kwh"`                     // How large an alert is, to rank it; nil unless significant or explained.
	OrdinaryMedians  *Quartiles       `json:"ordinary_medians,omitempty"`   // Of a rolling verdict: the medians that must agree with the grouped ones.
	Suspect          []window.WildDay `json:"suspect,omitempty"`            // The frontier's wild days that enter a figure.
	CategoryWildDays int              `json:"category_wild_days,omitempty"` // The wild days left out of the category's variation.
	BilledPeriods    []Period         `json:"billed_periods,omitempty"`     // The bills in a band that mixes bills and telemetry.
	Review           *event.Reviewed  `json:"review,omitempty"`             // What people did about an alert.
}

// IsAlert reports whether the verdict is significant or explained.
func (v Verdict) IsAlert() bool { return v.Status == Significant || v.Status == Explained }

// Period is a run of days and its consumption.
type Period struct {
	From          market.Date `json:"from"`           // The first day.
	To            market.Date `json:"to"`             // The last day, inclusive.
	Days          int         `json:"days"`           // The days that are complete, or billed.
	NormalisedKWh float64     `json:"normalised_kwh"` // Their mean daily energy times 30; 0 with no day.
}

// Band is the range of normal consumption, from the year before.
type Band struct {
	NormalisedKWh float64  `json:"normalised_kwh"` // The value judged: mean daily energy times 30.
	LowerKWh      float64  `json:"lower_kwh"`      // The mean less three standard deviations, or 0 if that is negative.
	UpperKWh      float64  `json:"upper_kwh"`      // The mean plus three standard deviations.
	MeanKWh       float64  `json:"mean_kwh"`       // The mean of the history.
	SigmaKWh      float64  `json:"sigma_kwh"`      // The standard deviation of the history.
	History       []Period `json:"history"`        // The 12 months, or the 12, 6 or 4 bills, oldest first.
}

// Quartiles compares the grouped medians of daily energy.
type Quartiles struct {
	HistoryKWh   float64  `json:"history_kwh"`   // The median of the 180 days before the last 30.
	RecentKWh    float64  `json:"recent_kwh"`    // The median of the last 30 days.
	VariationPct *float64 `json:"variation_pct"` // The change from history to recent; null if history is 0.
	HistoryDays  int      `json:"history_days"`  // The complete days among the 180.
	RecentDays   int      `json:"recent_days"`   // The complete days among the 30.
}

// Bill is the evidence that only a bill has.
type Bill struct {
	KWh         float64  `json:"kwh"`          // The energy billed.
	CycleMonths int      `json:"cycle_months"` // 1 for monthly bills, 2 for bimonthly, 3 for quarterly.
	ChangePct   *float64 `json:"change_pct"`   // The change on the previous bill, both normalised; null if that one is absent or 0.
	Superseded  []Period `json:"superseded"`   // The bills left out of the period and its history because a later one overlaps them.
}

// Step is one reason on a verdict's path.
type Step struct {
	Reason Reason   `json:"reason"` // The reason.
	Tried  bool     `json:"tried"`  // False if an earlier reason held.
	Held   bool     `json:"held"`   // True if this reason explains the deviation.
	Limit  *float64 `json:"limit"`  // The setting applied: a percentage (seasonal), a ratio (regression), points (category) or days (field_note).
	Detail string   `json:"detail"` // What was found, in words; empty if not tried.
}

// Seasonal is the outcome of looking for a yearly pattern.
type Seasonal struct {
	Declared      bool      `json:"declared"`        // The customer declared it, so nothing was tested.
	Detected      bool      `json:"detected"`        // The two earlier years correlate enough.
	ValuesKWh     []float64 `json:"values_kwh"`      // The two years of normalised values, oldest first.
	DickeyFuller  *UnitRoot `json:"dickey_fuller"`   // The test on those values; null if they are too regular for it.
	Detrended     bool      `json:"detrended"`       // A linear trend was removed before correlating.
	Correlation   *float64  `json:"correlation"`     // Pearson's correlation of the two years; null if either is flat.
	YearBeforeKWh *float64  `json:"year_before_kwh"` // The normalised value of the same period a year before.
}

// UnitRoot is the result of an augmented Dickey-Fuller test.
type UnitRoot struct {
	Statistic float64 `json:"statistic"` // The t statistic of the lagged level.
	Lag       int     `json:"lag"`       // The number of lagged differences, chosen by AIC.
	P         float64 `json:"p"`         // MacKinnon's approximate p-value.
}

// Regression is the least-squares line through the earlier bills, numbered from 1.
type Regression struct {
	InterceptKWh float64 `json:"intercept_kwh"` // The line at bill 0.
	SlopeKWh     float64 `json:"slope_kwh"`     // Its rise from one bill to the next.
	EstimateKWh  float64 `json:"estimate_kwh"`  // The line at the bill judged.
}

// Note is a field note (novedad) that a verdict cites.
type Note struct {
	Date market.Date     `json:"date"` // The note's date.
	Kind market.NoteKind `json:"kind"` // What it reports, such as suspension or meter_change.
	Text string          `json:"text"` // Its text, which may be empty.
}

// Shortfall is a stretch that has less data than a verdict needs.
type Shortfall struct {
	From market.Date `json:"from"` // The stretch's first day.
	To   market.Date `json:"to"`   // Its last day, inclusive.
	Unit Unit        `json:"unit"` // What is counted: complete_days, bills or billed_days.
	Have int         `json:"have"` // How many there are.
	Need int         `json:"need"` // How many are needed.
}

// Unit is what a Shortfall counts.
type Unit string

// The units of a Shortfall.
const (
	CompleteDays Unit = "complete_days"
	Bills        Unit = "bills"
	BilledDays   Unit = "billed_days"
)

// VersionRun is a run of days whose energy one settlement version set.
type VersionRun struct {
	From    market.Date    `json:"from"`    // The run's first day.
	To      market.Date    `json:"to"`      // Its last day, inclusive. Incomplete days do not break a run.
	Version market.Version `json:"version"` // meter, TX1, TX2, TXR, TXF, TX3 and so on.
}
