package replay

import (
	"reflect"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
)

// Diff is what changes from one book to another. Each of its parts has a kind,
// so that they can share a stream of JSON lines.
type Diff struct {
	Summary    Summary
	Days       []DayChange                  // by frontier and date
	Baselines  []Change[baseline.Result]    // by site and date
	Verdicts   []Change[deviation.Verdict]  // by frontier: monthly, then rolling, each by date
	Reductions []Change[baseline.Reduction] // by site and date
}

// Summary counts a Diff.
type Summary struct {
	Kind    string          `json:"kind"` // summary
	From    string          `json:"from"` // the books' filters, in words
	To      string          `json:"to"`
	Method  baseline.Method `json:"method"`
	Since   market.Date     `json:"since,omitempty"`
	Through market.Date     `json:"through,omitempty"`

	FrontiersRestated int `json:"frontiers_restated"`
	DaysRestated      int `json:"days_restated"` // complete on both sides; the energies are their sums
	DaysAdded         int `json:"days_added"`    // complete only after
	DaysRemoved       int `json:"days_removed"`  // complete only before

	BeforeKWh float64 `json:"before_kwh"`
	AfterKWh  float64 `json:"after_kwh"`
	ChangeKWh float64 `json:"change_kwh"`

	BaselinesChanged  int `json:"baselines_changed"`
	VerdictsChanged   int `json:"verdicts_changed"`
	AlertsRaised      int `json:"alerts_raised"`
	AlertsWithdrawn   int `json:"alerts_withdrawn"`
	ReductionsChanged int `json:"reductions_changed"`
}

// DayChange is a frontier's day whose energy differs. If the two totals are
// equal, energy moved between its hours. A side on which the day is incomplete is nil.
type DayChange struct {
	Kind          string          `json:"kind"` // day
	Site          string          `json:"site"`
	Frontier      string          `json:"frontier"`
	Date          market.Date     `json:"date"`
	BeforeVersion *market.Version `json:"before_version"`
	AfterVersion  *market.Version `json:"after_version"`
	BeforeKWh     *float64        `json:"before_kwh"`
	AfterKWh      *float64        `json:"after_kwh"`
}

// Change is a result whose figures, status or reason differ. A side on which it does not exist is nil.
type Change[R any] struct {
	Kind     string       `json:"kind"` // baseline, verdict or reduction
	Site     string       `json:"site"`
	Frontier string       `json:"frontier,omitempty"` // of a verdict
	ID       string       `json:"id,omitempty"`       // of a verdict or a reduction
	Through  market.Date  `json:"through"`            // of a reduction, its day
	Before   *R           `json:"before"`
	After    *R           `json:"after"`
	Causes   []Cause      `json:"causes,omitempty"` // with DiffQuery.Explain
	Steps    []StepChange `json:"steps,omitempty"`  // with DiffQuery.Explain
	Audit    []Cause      `json:"-"`                // with DiffQuery.Audit: every day of a baseline's samples, changed or not
}

// Either returns the result after the change, or before it if there is none after.
func (c *Change[R]) Either() *R {
	if c.After != nil {
		return c.After
	}
	return c.Before
}

// Cause is one day's part in a Change.
type Cause struct {
	// Figure is what the day counts in. Of a baseline: its sample. Of a reduction:
	// baseline or measured. Of a verdict: period, band, quartiles, seasonal or category.
	Figure string      `json:"figure"`
	Date   market.Date `json:"date"`
	// Frontiers are those restated on the day, up to MaxNamed of the Restated. With
	// none, the day's energy stands, but other days changed what the method does with it.
	Frontiers []string `json:"frontiers"`
	Restated  int      `json:"restated"`
	BeforeKWh *float64 `json:"before_kwh"` // the site's, the frontier's, or that of a category's restated frontiers
	AfterKWh  *float64 `json:"after_kwh"`

	BeforeUsedKWh *float64        `json:"before_used_kwh,omitempty"` // nil if the day was dropped
	AfterUsedKWh  *float64        `json:"after_used_kwh,omitempty"`
	BeforeRules   []baseline.Rule `json:"before_rules,omitempty"`
	AfterRules    []baseline.Rule `json:"after_rules,omitempty"`
	// EffectKWh is the day's share of the change in the figure, where that is a
	// mean or a sum: the shares add up to the change.
	EffectKWh *float64 `json:"effect_kwh,omitempty"`
}

// MaxNamed bounds the frontiers that a Cause names: a category can have thousands.
const MaxNamed = 5

// The functions below keep of a result what makes a change worth listing. Basis, revision,
// versions, what is missing, and stale, settled, suspect and estimate do not. A result that does
// not exist equals one with insufficient data and no figure.

func baselineGist(r *baseline.Result) any {
	if r == nil {
		return baseline.Result{Status: baseline.InsufficientData, Reason: baseline.IncompleteDays}
	}
	return baseline.Result{Status: r.Status, Reason: r.Reason, DayTypes: r.DayTypes, Forecast: r.Forecast, Fit: r.Fit}
}

func reductionGist(r *baseline.Reduction) any {
	if r == nil {
		return nil
	}
	return baseline.Reduction{
		Status: r.Status, Reason: r.Reason, BaselineKWh: r.BaselineKWh, MeasuredKWh: r.MeasuredKWh,
		ReductionKWh: r.ReductionKWh, CommittedKWh: r.CommittedKWh, DeliveredPct: r.DeliveredPct,
	}
}

func verdictGist(v *deviation.Verdict) deviation.Verdict {
	if v == nil {
		return deviation.Verdict{Status: deviation.InsufficientData}
	}
	gist := deviation.Verdict{Status: v.Status, Reason: v.Reason, Direction: v.Direction, CategoryVariationPct: v.CategoryVariationPct}
	if b := v.Band; b != nil {
		gist.Band = &deviation.Band{NormalisedKWh: b.NormalisedKWh, LowerKWh: b.LowerKWh, UpperKWh: b.UpperKWh}
	}
	if q := v.Quartiles; q != nil {
		gist.Quartiles = &deviation.Quartiles{HistoryKWh: q.HistoryKWh, RecentKWh: q.RecentKWh, VariationPct: q.VariationPct}
	}
	return gist
}

func differ[T any](a, b T) bool { return !reflect.DeepEqual(a, b) }

// count fills in the summary's figures.
func (d *Diff) count() {
	s := &d.Summary
	s.BaselinesChanged, s.VerdictsChanged, s.ReductionsChanged = len(d.Baselines), len(d.Verdicts), len(d.Reductions)
	var before, after market.Wh
	for i, day := range d.Days {
		if i == 0 || day.Frontier != d.Days[i-1].Frontier {
			s.FrontiersRestated++
		}
		switch {
		case day.BeforeKWh == nil:
			s.DaysAdded++
		case day.AfterKWh == nil:
			s.DaysRemoved++
		default:
			s.DaysRestated++
			before, after = before+wh(*day.BeforeKWh), after+wh(*day.AfterKWh)
		}
	}
	s.BeforeKWh, s.AfterKWh, s.ChangeKWh = before.KWh(), after.KWh(), (after - before).KWh()
	for _, c := range d.Verdicts {
		switch was, is := c.Before != nil && c.Before.IsAlert(), c.After != nil && c.After.IsAlert(); {
		case is && !was:
			s.AlertsRaised++
		case was && !is:
			s.AlertsWithdrawn++
		}
	}
}

// wh undoes market.Wh.KWh, so that sums of days stay exact.
func wh(kwh float64) market.Wh { return market.Wh(kwh*1000 + 0.5) }
