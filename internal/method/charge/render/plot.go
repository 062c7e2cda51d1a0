package render

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"lineabase/internal/lang"
	"lineabase/internal/method/charge"
	"lineabase/internal/method/stats"
)

// The edges of a plot's data area, within the template's viewBox of 480 × 280.
const (
	left, right = 58.0, 464.0
	top, bottom = 24.0, 236.0
)

// plot is a chart's geometry. The template draws it, and so escapes every label.
// Both kinds are laid out in standard scores, which are of a safe size whatever the costs are.
type plot struct {
	Title, XLabel, YLabel string
	XTicks, YTicks        []mark
	Bars, Points          []mark
	Curve                 string // the normal distribution, as a polyline's points
	Charge                *mark
}

type mark struct {
	X, Y, Width, Height float64
	Label               string
}

// unit labels an axis: the standard score z reads as mean + sd·z.
type unit struct {
	name     string
	mean, sd float64
}

// unitOf labels the axis with standard scores if the values would all be printed the same.
func unitOf(name string, m charge.Moments) unit {
	if m.StdDev <= 1e-4*math.Abs(m.Mean) {
		return unit{name + " (standard score)", 0, 1}
	}
	return unit{name, m.Mean, m.StdDev}
}

// axis maps the values from low to high onto the pixels from start to end.
type axis struct{ low, high, start, end float64 }

func (a axis) at(x float64) float64 {
	return math.Round(10*(a.start+(x-a.low)/(a.high-a.low)*(a.end-a.start))) / 10
}

// ticks marks round values of shift + scale·x, at least the given step apart.
func (a axis) ticks(scale, shift, least float64) (marks []mark) {
	low, high := shift+scale*a.low, shift+scale*a.high
	step := max(least, roundStep((high-low)/7))
	for i := math.Ceil(low / step); i*step <= high; i++ {
		marks = append(marks, mark{X: a.at((i*step - shift) / scale), Label: strconv.FormatFloat(i*step+0, 'g', 8, 64)})
	}
	return marks
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that reaches x.
func roundStep(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= x {
			return factor * power
		}
	}
	return 10 * power
}

// histogram draws Sturges's ⌈log₂ n⌉ + 1 classes, the fitted normal curve, and the charge, ND deviations from the mean.
func histogram(s stage, u unit, nd float64) plot {
	n, low, high := float64(len(s.Scores)), slices.Min(s.Scores), slices.Max(s.Scores)
	counts := make([]float64, int(math.Ceil(math.Log2(n)))+1)
	width := (high - low) / float64(len(counts))
	for _, z := range s.Scores {
		counts[min(len(counts)-1, int((z-low)/width))]++
	}
	expected := func(z float64) float64 { return n * width * distuv.UnitNormal.Prob(z) }
	x := axis{min(low, nd) - width/2, max(high, nd) + width/2, left, right}
	y := axis{0, 1.08 * max(slices.Max(counts), expected(0)), bottom, top}
	mean, sd := u.mean, u.sd
	p := plot{Title: "Histogram", XLabel: u.name, YLabel: "Operators", XTicks: x.ticks(sd, mean, 0), YTicks: y.ticks(1, 0, 1), Charge: &mark{X: x.at(nd)}}
	for i, count := range counts {
		from := low + float64(i)*width
		p.Bars = append(p.Bars, mark{
			x.at(from), y.at(count), math.Round(10*(x.at(from+width)-x.at(from)-1)) / 10, math.Round(10*(bottom-y.at(count))) / 10,
			fmt.Sprintf("%v from %.5g to %.5g", count, mean+sd*from, mean+sd*(from+width)),
		})
	}
	var curve strings.Builder
	for i := range 81 {
		z := x.low + (x.high-x.low)*float64(i)/80
		fmt.Fprintf(&curve, "%v,%v ", x.at(z), y.at(expected(z)))
	}
	p.Curve = curve.String()
	return p
}

// quantilePlot draws each operator against its normal score, with the line that a normal sample would follow.
func quantilePlot(s stage, u unit, operators []*charge.Operator, language lang.Language) plot {
	normal := stats.NormalScores(len(s.Scores))
	reach := normal[len(normal)-1] + 0.25
	x := axis{-reach, reach, left, right}
	y := axis{min(-reach, slices.Min(s.Scores)-0.25), max(reach, slices.Max(s.Scores)+0.25), bottom, top}
	p := plot{
		Title: "Normal Q–Q plot", XLabel: "Standard normal quantile", YLabel: u.name,
		XTicks: x.ticks(1, 0, 1), YTicks: y.ticks(u.sd, u.mean, 0),
		Curve: fmt.Sprintf("%v,%v %v,%v", left, y.at(-reach), right, y.at(reach)),
	}
	for i, o := range operators {
		p.Points = append(p.Points, mark{Y: s.Scores[i], Label: o.Name + ": " + language.Number(fixed(4, o.Cost))})
	}
	slices.SortStableFunc(p.Points, func(a, b mark) int { return cmp.Compare(a.Y, b.Y) })
	for i := range p.Points {
		p.Points[i].X, p.Points[i].Y = x.at(normal[i]), y.at(p.Points[i].Y)
	}
	return p
}
