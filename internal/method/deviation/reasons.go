package deviation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// inquiry holds the unrounded data that the reasons need and the verdict does not have.
type inquiry struct {
	frontier  *window.Frontier
	usage     usage
	direction Direction // "" if nothing deviates
	variation *float64  // what is compared with the category's
	bill      int       // for a bill, its index in frontier.Bills
	history   []usage   // the periods that make the band
	sizeKWh   float64
}

// A test tries one reason. It leaves its evidence in the verdict, and returns
// whether it holds and the setting that it applied, if any.
type test struct {
	reason Reason
	try    func(*Settings, *Verdict, *inquiry) (held bool, limit *float64)
}

var tests = []test{
	{ReasonSeasonal, (*Settings).bySeason},
	{ReasonRegression, (*Settings).byRegression},
	{ReasonCategory, (*Settings).byCategory},
	{ReasonCalendar, (*Settings).byCalendar},
	{ReasonFieldNote, (*Settings).byFieldNote},
	{ReasonPolicy, (*Settings).byPolicy},
}

// conclude sets the status of a verdict that has enough data, trying the reasons in order.
func (s *Settings) conclude(v *Verdict, q inquiry) {
	if q.direction == "" {
		v.Status = Normal
		return
	}
	v.Status, v.Direction, v.SizeKWh = Significant, new(q.direction), figure(q.sizeKWh)
	for _, t := range tests {
		if t.reason == ReasonRegression && v.Source != FromBills || t.reason == ReasonPolicy && (v.Kind != Monthly || !s.hasPolicy()) {
			continue
		}
		step := Step{Reason: t.reason, Tried: v.Reason == nil}
		if step.Tried {
			step.Held, step.Limit = t.try(s, v, &q)
		}
		if step.Held {
			v.Status, v.Reason = Explained, new(t.reason)
		}
		v.Steps = append(v.Steps, step)
	}
}

// byRegression holds when the bill and its least-squares estimate are both
// positive, and neither is more than RegressionMaxRatio times the other.
func (s *Settings) byRegression(v *Verdict, q *inquiry) (bool, *float64) {
	values := normalisedValues(q.history)
	intercept, slope := trend(values)
	estimate, actual := intercept+slope*float64(len(values)+1), q.usage.normalised()
	v.Regression = &Regression{market.Round(intercept), market.Round(slope), market.Round(estimate)}
	scale, small, large := slices.Max(values), min(estimate, actual), max(estimate, actual)
	positive := actual > 0 && !atMost(estimate, 0, scale)
	return positive && atMost(large/s.RegressionMaxRatio, small, scale+large), new(s.RegressionMaxRatio)
}

// byCategory holds when the frontier moved as its category did.
func (s *Settings) byCategory(v *Verdict, q *inquiry) (bool, *float64) {
	held := q.variation != nil && v.CategoryVariationPct != nil &&
		atMost(math.Abs(*q.variation-*v.CategoryVariationPct), s.CategoryTolerancePoints, 100+math.Abs(*q.variation))
	return held, new(s.CategoryTolerancePoints)
}

// byCalendar holds when the table expects the category to move this way in this month.
func (s *Settings) byCalendar(v *Verdict, q *inquiry) (bool, *float64) {
	return slices.ContainsFunc(s.Calendar, func(row CalendarRow) bool {
		if row.Direction != q.direction || !slices.Contains(row.Months, int(v.Month.OfYear())) {
			return false
		}
		category, err := market.ParseCategory(string(row.Category))
		return err == nil && category == v.Category
	}), nil
}

// noteKinds is what each kind of note can explain (§3.1.3 of Enertotal's process).
var noteKinds = map[Direction][]market.NoteKind{
	Decrease: {market.Suspension, market.Vacant, market.Works, market.MeterChange, market.NewUser},
	Increase: {market.Reconnection, market.Occupancy, market.LoadIncrease, market.MeterChange, market.NewUser},
}

// byFieldNote holds when a note of the right kind is dated in the period or
// shortly before. It cites the latest.
func (s *Settings) byFieldNote(v *Verdict, q *inquiry) (bool, *float64) {
	span := s.noteSpan(q.usage.Span)
	for _, n := range slices.Backward(q.frontier.Notes) {
		if span.Has(n.Date) && slices.Contains(noteKinds[q.direction], n.About) {
			v.Note = &Note{n.Date, n.About, n.Text}
			break
		}
	}
	return v.Note != nil, new(float64(s.NoteLookbackDays))
}

func (s *Settings) hasPolicy() bool {
	return s.PolicyDecreases || s.PolicyFloorKWh > 0 || s.PolicyWithinPeak
}

// byPolicy holds when one of the retailer's own rules excuses the period. It returns the floor if that is the rule.
func (s *Settings) byPolicy(_ *Verdict, q *inquiry) (bool, *float64) {
	switch x := q.usage.normalised(); {
	case !atMost(s.PolicyFloorKWh, x, x):
		return true, new(s.PolicyFloorKWh)
	case q.direction == Decrease:
		return s.PolicyDecreases, nil
	default:
		return s.PolicyWithinPeak && atMost(x, slices.Max(normalisedValues(q.history)), x), nil
	}
}

// noteSpan returns the dates that a note may have in order to explain the period.
func (s *Settings) noteSpan(period market.Span) market.Span {
	return market.Span{From: period.From - market.Date(s.NoteLookbackDays), To: period.To}
}

func normalisedValues(periods []usage) []float64 {
	values := make([]float64, len(periods))
	for i, u := range periods {
		values[i] = u.normalised()
	}
	return values
}

// trend returns the least-squares line through values at 1, 2, 3…
func trend(values []float64) (intercept, slope float64) {
	x := make([]float64, len(values))
	for i := range x {
		x[i] = float64(i + 1)
	}
	return stat.LinearRegression(x, values, nil, false)
}
