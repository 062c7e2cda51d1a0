package replay

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
)

// StepChange is one step of a result's method, on both sides of a Change.
type StepChange struct {
	Figure     string   `json:"figure"` // what the step works towards, such as a day type or the band
	Step       string   `json:"step"`
	Before     *float64 `json:"before"` // nil if the step gives no number on that side
	After      *float64 `json:"after"`
	BeforeText string   `json:"before_text,omitempty"`
	AfterText  string   `json:"after_text,omitempty"`
}

// outcome is what one step gave on one side.
type outcome struct {
	figure, step string
	value        *float64
	text         string
}

// pairSteps sets the outcomes of two sides next to each other, in the order of the side that has more.
func pairSteps(before, after []outcome) (steps []StepChange) {
	order := slices.Concat(before, after)
	if len(after) > len(before) {
		order = slices.Concat(after, before)
	}
	for _, o := range order {
		if slices.ContainsFunc(steps, func(s StepChange) bool { return s.Figure == o.figure && s.Step == o.step }) {
			continue
		}
		on := func(side []outcome) outcome {
			if i := slices.IndexFunc(side, func(p outcome) bool { return p.figure == o.figure && p.step == o.step }); i >= 0 {
				return side[i]
			}
			return outcome{}
		}
		was, is := on(before), on(after)
		steps = append(steps, StepChange{o.figure, o.step, was.value, is.value, was.text, is.text})
	}
	return steps
}

// sampleSteps follows the mean of one day type's sample through XM's procedure.
func sampleSteps(sites subjects, through market.Date, t market.DayType, figure string) []StepChange {
	var sides [2][]outcome
	for i, site := range sites {
		for _, stage := range site.Calculator.Stages(site.On(through), through, t) {
			sides[i] = append(sides[i], outcome{figure, stage.Step, stage.MeanKWh, fmt.Sprint(stage.Days, " days")})
		}
	}
	return pairSteps(sides[0], sides[1])
}

func baselineSteps(change *Change[baseline.Result], sites subjects) (steps []StepChange) {
	before, after := cmp.Or(change.Before, new(baseline.Result)), cmp.Or(change.After, new(baseline.Result))
	if change.Either().Method == baseline.CREG2010 {
		return pairSteps(fitOutcomes(before), fitOutcomes(after))
	}
	for _, t := range market.DayTypes {
		if differ(before.DayTypes.Of(t), after.DayTypes.Of(t)) {
			steps = append(steps, sampleSteps(sites, change.Through, t, t.String())...)
		}
	}
	return steps
}

func fitOutcomes(r *baseline.Result) (list []outcome) {
	if r.Fit == nil {
		return nil
	}
	weekday := func(i int) string { return strings.ToLower(time.Weekday((i + 1) % 7).String()) }
	for i := range r.Fit.Indices {
		list = append(list, outcome{"indices", weekday(i), &r.Fit.Indices[i], ""})
	}
	list = append(list, outcome{"trend", "intercept_kwh", &r.Fit.InterceptKWh, ""}, outcome{"trend", "slope_kwh", &r.Fit.SlopeKWh, ""})
	for i := range r.Forecast {
		list = append(list, outcome{"forecast", weekday(i), &r.Forecast[i].KWh, ""})
	}
	return list
}

func reductionSteps(change *Change[baseline.Reduction], sites subjects) []StepChange {
	outcomes := func(r *baseline.Reduction) []outcome {
		if r == nil {
			return nil
		}
		return []outcome{
			{"reduction", "baseline_kwh", r.BaselineKWh, string(r.Reason)}, {"reduction", "measured_kwh", r.MeasuredKWh, ""},
			{"reduction", "reduction_kwh", r.ReductionKWh, ""},
		}
	}
	dayType := sites[0].Calculator.Calendar.DayType(change.Through)
	return append(sampleSteps(sites, change.Through-1, dayType, "baseline"), pairSteps(outcomes(change.Before), outcomes(change.After))...)
}

func verdictOutcomes(v *deviation.Verdict) []outcome {
	if v == nil {
		return nil
	}
	p := &v.Period
	list := []outcome{{"period", "normalised_kwh", &p.NormalisedKWh, fmt.Sprintf("%d days, %s to %s", p.Days, p.From, p.To)}}
	add := func(figure, step string, value *float64) { list = append(list, outcome{figure, step, value, ""}) }
	if b := v.Band; b != nil {
		add("band", "mean_kwh", &b.MeanKWh)
		add("band", "sigma_kwh", &b.SigmaKWh)
		add("band", "lower_kwh", &b.LowerKWh)
		add("band", "upper_kwh", &b.UpperKWh)
	}
	medians := func(figure string, q *deviation.Quartiles) {
		if q != nil {
			add(figure, "history_kwh", &q.HistoryKWh)
			add(figure, "recent_kwh", &q.RecentKWh)
			add(figure, "variation_pct", q.VariationPct)
		}
	}
	medians("quartiles", v.Quartiles)
	medians("ordinary_medians", v.OrdinaryMedians)
	if v.CategoryVariationPct != nil {
		add("category", "variation_pct", v.CategoryVariationPct)
	}
	for _, step := range v.Steps {
		if step.Held {
			list = append(list, outcome{"reasons", string(step.Reason), nil, "holds"})
		} else if step.Tried {
			list = append(list, outcome{"reasons", string(step.Reason), nil, "does not hold"})
		}
	}
	return append(list, outcome{"verdict", "status", nil, string(v.Status)})
}
