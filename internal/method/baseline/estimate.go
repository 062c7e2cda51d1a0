package baseline

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Estimate is what a baseline would be with its missing hours filled in. It is never valid for DDV.
type Estimate struct {
	Regulatory bool          `json:"regulatory"` // always false
	DayTypes   *DayTypes     `json:"day_types,omitempty"`
	Forecast   []ForecastDay `json:"forecast,omitempty"` // creg2010
	Filled     []Filled      `json:"filled"`
}

// Filled is a run of hours of one day that an Estimate filled in.
type Filled struct {
	Frontier string      `json:"frontier"`
	Date     market.Date `json:"date"`
	Hour     int         `json:"hour"` // the first, from 0
	Hours    int         `json:"hours"`
	Source   FillSource  `json:"source"`
	KWh      float64     `json:"kwh"`
}

// FillSource says where a filled hour comes from.
type FillSource string

// The sources, in order of preference.
const (
	FromBackup       FillSource = "backup"
	FromTypicalCurve FillSource = "typical_curve"
)

// The level of a gap comes from as many hours on each side as it has, within these limits.
const (
	minLevelHours = 2
	maxLevelHours = 24
)

// AddEstimate gives an Estimate to a baseline that lacks few enough hours. Each frontier must have
// a complete day on or after r.Through: until then its hours are late, not missing.
func (c Calculator) AddEstimate(r *Result, s Site, records window.RecordSource) error {
	if r.Reason != IncompleteDays || len(s.Frontiers) == 0 {
		return nil
	}
	span, all := window.Sample(r.Through), window.Holidays(r.Through)
	if r.Method == CREG2010 {
		span = window.FifteenWeeks(r.Through)
		all = span
	}
	allowed := int(c.Settings.EstimateMaxMissingPct * float64(24*span.Len()) / 100)
	for _, f := range s.Frontiers { // spare reading the hours, where the days already say no
		absent := span.Len()
		for range f.Days.StartedDays(span) {
			absent--
		}
		if newest, _ := f.Days.Newest(); newest < r.Through || 24*absent > allowed {
			return nil
		}
	}
	meters := make(grids, len(s.Frontiers))
	for _, f := range s.Frontiers {
		g, err := readGrid(records, f.Code, all)
		if err != nil || g.lacking(span) > allowed {
			return err
		}
		meters[f.Code] = g
	}
	holidays, whole := c.holidaysToFill(s, meters, market.Span{From: all.From, To: span.From - 1}, span), Site{Code: s.Code}
	if s.Hours != nil {
		whole.Hours = meters
	}
	var filled []Filled
	for _, f := range s.Frontiers {
		g := meters[f.Code]
		if !g.learnCurves(c.Calendar, span, s.DisconnectionDays(span)) {
			return nil
		}
		for _, part := range append(holidays, span) {
			filled = g.fill(filled, c.Calendar, part)
		}
		whole.Frontiers = append(whole.Frontiers, g.frontier(f))
	}
	estimated, err := c.Baseline(whole, r.Method, r.Through)
	if err == nil && estimated.Status == OK {
		r.Estimate, r.Suspect = &Estimate{DayTypes: estimated.DayTypes, Forecast: estimated.Forecast, Filled: filled}, estimated.Suspect
	}
	return err
}

// holidaysToFill returns, oldest first, the older holidays that the method would take if it could take
// those of which every frontier has at least half the hours.
func (c Calculator) holidaysToFill(s Site, meters grids, older, span market.Span) (days []market.Span) {
	for d, own := older.To, c.countHolidays(span); d >= older.From && own+len(days) < minHolidays; d-- {
		usable := c.Calendar.DayType(d) == market.Holiday
		for _, f := range s.Frontiers {
			usable = usable && meters[f.Code].lacking(market.Ending(d, 1)) <= 12
		}
		if usable {
			days = append([]market.Span{market.Ending(d, 1)}, days...)
		}
	}
	return days
}

// grid is the hours of one frontier.
type grid struct {
	code   string
	span   market.Span
	days   []gridDay
	curves [len(market.DayTypes)][24]float64
}

type gridDay struct {
	hours        market.Hours
	main, backup uint32 // a bit for each hour taken from that meter
	filled       bool
}

func (d *gridDay) known(hour int) bool { return (d.main|d.backup)&(1<<hour) != 0 }

func (g *grid) day(d market.Date) *gridDay { return &g.days[d-g.span.From] }

func readGrid(records window.RecordSource, code string, span market.Span) (*grid, error) {
	g := &grid{code: code, span: span, days: make([]gridDay, span.Len())}
	err := records.Records(code, span, func(date market.Date, r *window.Record) {
		day := g.day(date)
		day.hours, day.main = r.Hours, r.Present()
		if _, complete := r.Day(); complete {
			return
		}
		backup, present := r.Telemetry(true)
		day.backup = present &^ day.main
		for h := range day.hours {
			if day.backup&(1<<h) != 0 {
				day.hours[h] = backup[h]
			}
		}
	})
	if err != nil {
		return nil, fmt.Errorf("read the hours of %s from %s to %s: %w", code, span.From, span.To, err)
	}
	return g, nil
}

// lacking counts the hours of span that the main meter lacks.
func (g *grid) lacking(span market.Span) (hours int) {
	for d := span.From; d <= span.To; d++ {
		hours += 24 - bits.OnesCount32(g.day(d).main)
	}
	return hours
}

// learnCurves sets each day type's typical curve: the median of each hour over the days of span that are not
// disconnection days. A type with fewer than three values of an hour borrows Sunday's, or else that of all
// days. It reports false if some hour of the day has no value at all.
func (g *grid) learnCurves(calendar market.Calendar, span market.Span, disconnections []market.Date) bool {
	var byType [len(market.DayTypes)][]market.Wh
	for h := range 24 {
		for t := range byType {
			byType[t] = byType[t][:0]
		}
		for d := span.From; d <= span.To; d++ {
			if day := g.day(d); day.known(h) && !slices.Contains(disconnections, d) {
				t := calendar.DayType(d)
				byType[t] = append(byType[t], day.hours[h])
			}
		}
		for t, values := range byType {
			if len(values) < 3 {
				values = byType[market.Sunday]
			}
			if len(values) < 3 {
				values = slices.Concat(byType[:]...)
			}
			if len(values) == 0 {
				return false
			}
			g.curves[t][h] = window.Median(values)
		}
	}
	return true
}

// fill gives each unknown hour of span its typical value, times the ratio of measured to typical energy in
// the known hours around its gap. It appends what it filled, and what the backup meter did, to list.
func (g *grid) fill(list []Filled, calendar market.Calendar, span market.Span) []Filled {
	n := 24 * span.Len()
	date := func(i int) market.Date { return span.From + market.Date(i/24) }
	known := func(i int) bool { return g.day(date(i)).known(i % 24) }
	value := func(i int) *market.Wh { return &g.day(date(i)).hours[i%24] }
	typical := func(i int) float64 { return g.curves[calendar.DayType(date(i))][i%24] }
	level := func(first, end int) float64 {
		var measured, usual float64
		for _, side := range [2]struct{ from, step int }{{first - 1, -1}, {end, 1}} {
			left := min(max(end-first, minLevelHours), maxLevelHours)
			for i := side.from; i >= 0 && i < n && left > 0; i += side.step {
				if known(i) {
					measured, usual, left = measured+float64(*value(i)), usual+typical(i), left-1
				}
			}
		}
		if usual == 0 {
			return 1
		}
		return measured / usual
	}
	var ratio float64
	for i, gapEnd := 0, 0; i < n; i++ {
		day, source := g.day(date(i)), FromBackup
		if day.filled = true; day.main&(1<<(i%24)) != 0 {
			continue
		}
		if !known(i) {
			if i >= gapEnd {
				for gapEnd = i; gapEnd < n && !known(gapEnd); {
					gapEnd++
				}
				ratio = level(i, gapEnd)
			}
			*value(i), source = market.Wh(math.Round(min(ratio*typical(i), float64(market.MaxHourly)))), FromTypicalCurve
		}
		list = extend(list, Filled{g.code, date(i), i % 24, 1, source, value(i).KWh()})
	}
	return list
}

// extend adds an hour to the last run of the list if it continues it, and otherwise starts a run.
func extend(list []Filled, hour Filled) []Filled {
	if len(list) > 0 {
		last := &list[len(list)-1]
		if last.Frontier == hour.Frontier && last.Date == hour.Date && last.Source == hour.Source && last.Hour+last.Hours == hour.Hour {
			last.Hours, last.KWh = last.Hours+1, market.Round(last.KWh+hour.KWh)
			return list
		}
	}
	return append(list, hour)
}

// frontier returns f with the grid's days that are complete or were filled.
func (g *grid) frontier(f *window.Frontier) *window.Frontier {
	whole := &window.Frontier{Code: f.Code, Facts: f.Facts}
	for d := g.span.From; d <= g.span.To; d++ {
		if day := g.day(d); day.filled || bits.OnesCount32(day.main) == 24 {
			whole.Days.Set(d, window.Day{Wh: day.hours.Total()})
		}
	}
	return whole
}

// grids is a window.HourSource.
type grids map[string]*grid

func (all grids) Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error {
	g := all[frontier]
	for d := max(span.From, g.span.From); d <= min(span.To, g.span.To); d++ {
		visit(d, &g.day(d).hours)
	}
	return nil
}
