package meterfile

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lineabase/internal/event"
)

// profile is a frontier's mean day in one table.
type profile struct {
	source int
	wh, n  [24]float64
}

// profiles compares each frontier's mean day in a table with that in the table before, to notice
// a change of unit or of zone that neither file shows by itself.
type profiles struct {
	current, previous map[*code]*profile
	touched           []*code
}

func (p *profiles) add(source int, code *code, e event.Event) {
	of := p.current[code]
	if of == nil || of.source != source {
		p.previous[code], of = of, &profile{source: source}
		p.current[code], p.touched = of, append(p.touched, code)
	}
	switch e := e.(type) {
	case *event.Reading:
		if e.Plain() {
			of.wh[e.Hour], of.n[e.Hour] = of.wh[e.Hour]+float64(e.Wh), of.n[e.Hour]+1
		}
	case *event.Settlement:
		for hour, wh := range &e.Hours {
			of.wh[hour], of.n[hour] = of.wh[hour]+float64(wh), of.n[hour]+1
		}
	}
}

// day returns the mean of each hour, and the fewest days that any of them has.
func (p *profile) day() (means []float64, days float64) {
	if p == nil {
		return nil, 0
	}
	return floats.DivTo(make([]float64, 24), p.wh[:], p.n[:]), floats.Min(p.n[:])
}

// compareProfiles warns of the frontiers whose level or shape is not that of the file before. The
// fewer days there are, the greater the change must be, since a plant may rest on any one day.
func (t *table) compareProfiles() {
	p := t.run.profiles
	for _, code := range p.touched {
		now, days := p.current[code].day()
		before, daysBefore := p.previous[code].day()
		if days = min(days, daysBefore); days == 0 || floats.Sum(now) == 0 || floats.Sum(before) == 0 {
			continue
		}
		limit := 200.0
		if days >= 7 {
			limit = 3
		} else if days >= 2 {
			limit = 30
		}
		other, ratio := t.run.sources[p.previous[code].source].path, floats.Sum(now)/floats.Sum(before)
		if ratio >= limit || ratio <= 1/limit {
			t.report.Changes.addf("%s: the level of %s is %s times that in %s; check the unit and the multiplier of both", t.Path, code.name, roughly(ratio), other)
		}
		if hours := shift(before, now); hours != 0 && days >= 2 {
			t.report.Changes.addf("%s: the daily shape of %s is shifted by %+d hours from that in %s; check the zone and the stamps of both", t.Path, code.name, hours, other)
		}
	}
	p.touched = p.touched[:0]
}

func roughly(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

// shift returns the hours by which b runs later than a, if that makes the two alike and they were not.
func shift(a, b []float64) (hours int) {
	likeness := func(hours int) float64 {
		k := (hours + 24) % 24
		return stat.Correlation(a, append(b[k:24:24], b[:k]...), nil)
	}
	best := likeness(0)
	unshifted := best
	for candidate := -11; candidate <= 12; candidate++ {
		if r := likeness(candidate); r > best {
			best, hours = r, candidate
		}
	}
	if math.IsNaN(best) || best < 0.9 || best-unshifted < 0.1 {
		return 0
	}
	return hours
}
