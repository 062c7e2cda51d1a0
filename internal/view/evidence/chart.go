package evidence

import (
	"math"
	"unicode/utf8"
)

// shapeStyle is a class of page.html. The styles differ in lightness or outline, so they survive printing in black and white.
type shapeStyle string

const (
	usualBar  shapeStyle = "usual"
	judgedBar shapeStyle = "judged"
	hollowBar shapeStyle = "hollow"
	bandArea  shapeStyle = "band"
	levelLine shapeStyle = "level"
	usedMark  shapeStyle = "used"
	gridLine  shapeStyle = "rule"
)

// plot is a bar chart in kWh, from zero.
type plot struct {
	title  string
	bars   []bar
	levels []level
	band   *[2]float64
	legend []key
}

// bar is one place along the chart. With no kwh it is a gap.
type bar struct {
	kwh   *float64
	used  *float64 // the value that replaced it
	style shapeStyle
	label string
}

// level is a horizontal line over the bars from from, up to but not including to.
type level struct {
	from, to int
	kwh      float64
}

type key struct {
	style shapeStyle
	name  string
}

// chart is a plot as rectangles and labels, in the units of page.html's viewBox.
type chart struct {
	Title  string
	Shapes []shape
	Labels []label
}

type shape struct {
	X, Y, Width, Height float64
	Style               shapeStyle
}

type label struct {
	X, Y         float64
	Anchor, Text string
}

const (
	chartWidth, plotTop, plotBottom = 700.0, 26.0, 158.0
	letterWidth, keyWidth           = 5.4, 14.0
)

func (c *chart) rectangle(style shapeStyle, x, y, width, height float64) {
	short := func(x float64) float64 { return math.Round(x*100) / 100 }
	c.Shapes = append(c.Shapes, shape{short(x), short(y), short(width), short(height), style})
}

func (c *chart) write(anchor string, x, y float64, text string) {
	c.Labels = append(c.Labels, label{math.Round(x), math.Round(y), anchor, text})
}

func widthOf(text string) float64 { return letterWidth * float64(utf8.RuneCountInString(text)) }

// highest returns the largest value that is drawn.
func (p *plot) highest() (top float64) {
	for _, b := range p.bars {
		for _, kwh := range []*float64{b.kwh, b.used} {
			if kwh != nil {
				top = max(top, *kwh)
			}
		}
	}
	for _, l := range p.levels {
		top = max(top, l.kwh)
	}
	if p.band != nil {
		top = max(top, p.band[1])
	}
	return top
}

// stepFor returns 1, 2 or 5 times a power of ten, of which at most five reach top.
func stepFor(top float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(top/5)))
	for _, factor := range []float64{1, 2, 5} {
		if 5*factor*power >= top {
			return factor * power
		}
	}
	return 10 * power
}

func (p *plot) draw(w words) *chart {
	c, top := &chart{Title: p.title}, max(p.highest(), 0.005)
	step := stepFor(top)
	steps := math.Ceil(top / step)
	left := widthOf(w.plain(steps*step)) + 2*letterWidth + 8
	pitch := (chartWidth - left - 2) / float64(len(p.bars))
	y := func(kwh float64) float64 { return plotBottom - kwh/(steps*step)*(plotBottom-plotTop) }
	if p.band != nil {
		c.rectangle(bandArea, left, y(p.band[1]), chartWidth-left-2, max(0.5, y(p.band[0])-y(p.band[1])))
	}
	for i := range int(steps) + 1 {
		c.rectangle(gridLine, left, y(float64(i)*step), chartWidth-left-2, 0.4)
		c.write("end", left-5, y(float64(i)*step)+3, w.plain(float64(i)*step))
	}
	for i, b := range p.bars {
		x, width := left+(float64(i)+0.15)*pitch, 0.7*pitch
		if len(p.bars) < 20 {
			x, width = left+(float64(i)+0.3)*pitch, 0.4*pitch
		}
		if b.kwh != nil {
			c.rectangle(b.style, x, min(y(*b.kwh), plotBottom-0.8), width, max(0.8, plotBottom-y(*b.kwh))) // a zero is not a gap
		}
		if b.used != nil {
			c.rectangle(usedMark, x, y(*b.used)-2, width, 4)
		}
		if b.label != "" {
			c.write("middle", min(x+width/2, chartWidth-widthOf(b.label)/2-2), plotBottom+13, b.label)
		}
	}
	for _, l := range p.levels {
		c.rectangle(levelLine, left+float64(l.from)*pitch, y(l.kwh)-0.8, float64(l.to-l.from)*pitch, 1.6)
	}
	c.addLegend(p.legend, left)
	return c
}

func (c *chart) addLegend(keys []key, x float64) {
	for _, k := range keys {
		height := map[shapeStyle]float64{levelLine: 1.6, usedMark: 4}[k.style]
		if height == 0 {
			height = 9
		}
		c.rectangle(k.style, x, 9-height/2, keyWidth, height)
		c.write("start", x+keyWidth+4, 12, k.name)
		x += keyWidth + widthOf(k.name) + 16
	}
}
