package meterfile

import (
	"fmt"
	"time"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// The layouts with one interval in each row.
var (
	readings  = seriesLayout("readings", false, false)
	simem     = seriesLayout("simem", true, false)
	intervals = seriesLayout("intervals", false, true)
)

// stampRoles are the roles that can give an interval's time, the most telling first.
var stampRoles = []role{colHourStart, colStart, colFrom, colEnd, colTo, colTime, colDate}

const minutesPerDay = 24 * 60

// series is what holds for a table of intervals.
type series struct {
	stamp        role
	stamps       Stamps
	lateMidnight bool               // 00:00 ends the day whose date it carries
	cadences     map[*code]*cadence // nil: every interval is an hour
	assembler    assembler
}

// seriesLayout takes the rows for hours stamped at their start, unless the table must be surveyed.
func seriesLayout(name string, xm, surveyed bool) layout {
	return layout{
		name: name, xm: xm, required: []role{colEnergy},
		optional: append([]role{colVersion, colIssued, colUnit, colDirection}, stampRoles...),
		prepare: func(t *table) error {
			t.series.stamp, t.series.stamps = t.first(stampRoles...), StampsStart
			if surveyed {
				return t.survey()
			}
			return nil
		},
		parse: parseInterval, consume: consumeInterval,
	}
}

func (h *header) seriesLayout() *layout {
	switch {
	case h.has(colHourStart) && h.has(colFrontier) && !h.has(colDate, colEnd):
		return &readings
	case h.has(colAgent) && h.has(colVersion) && h.has(colTime) && h.names[h.column[colTime]] == "fechahora":
		return &simem
	}
	return &intervals
}

// holdsIntervals tells a table of intervals from one of bills, which has the same
// header, by whether its first row runs for an hour or less.
func holdsIntervals(t *tabular.Table, h *header, o *Options) bool {
	dates := t.Dates(h.columns(colFrom, colTo), o.DateOrder, o.Year)
	for row, err := range t.Rows() {
		if err != nil {
			break // the main pass will meet it
		}
		from, to := row.Cell(h.column[colFrom]).Text, row.Cell(h.column[colTo]).Text
		if _, bare := tabular.ParseClock(from); bare {
			return true
		}
		start, errStart := dates.Parse(from)
		end, errEnd := dates.Parse(to)
		length := time.Duration(end.Instant()-start.Instant()) * time.Millisecond
		return errStart == nil && errEnd == nil && length > 0 && length <= time.Hour
	}
	return false
}

func parseInterval(p *parser, r *record) error {
	clock, err := p.parseTime(r)
	if err != nil {
		return err
	}
	if r.minute = int16(clock / time.Minute); clock%time.Minute != 0 {
		return p.fault(p.series.stamp, fmt.Errorf("%q is not on a whole minute", p.text[p.series.stamp]))
	}
	if r.timed = true; p.row.Cells != nil && p.text[colEnergy] != "" { // else it is empty, or the fast path has read it
		r.energy, err = p.energyAt(p.column[colEnergy], market.MaxHourly)
		r.present = 1
	}
	return err
}

// parseTime sets the record's date and returns its time of day, from one column or two.
func (p *parser) parseTime(r *record) (time.Duration, error) {
	role := p.series.stamp
	if role != colDate && p.column[colDate] >= 0 {
		clock, err := p.clocks.get(p.text[role])
		if err != nil {
			return 0, p.fault(role, err)
		}
		if *clock >= 0 {
			r.counted = len(p.text[role]) <= 2
			r.date, err = p.day(colDate)
			return *clock, err
		}
	}
	stamp, err := p.stamp(role)
	if err != nil {
		return 0, err
	}
	// Spreadsheets drop the time at midnight. Only a survey can tell that from a day's total.
	if !stamp.HasClock && p.series.cadences == nil {
		return 0, p.fault(role, fmt.Errorf("%q has no time of day", p.text[role]))
	}
	r.date = stamp.Date
	return stamp.Clock, nil
}

// consumeInterval adds intervals up to hours, and settled hours up to days.
func consumeInterval(t *table, r *record) error {
	s, length := &t.series, 60
	if s.cadences != nil {
		length = s.cadences[r.code].length()
	}
	start := int(r.minute)
	if start%length != 0 {
		return t.bad(r.line, t.offTheGrid(start, length))
	}
	if start == 0 && s.lateMidnight {
		start = minutesPerDay
	}
	if s.stamps == StampsEnd {
		start -= length
	}
	if start < 0 {
		r.date, start = r.date-1, start+minutesPerDay
	} else if start == minutesPerDay {
		r.date, start = r.date+1, 0
	}
	switch {
	case r.present == 0:
		t.report.EmptyCells++
		return nil
	case length == 60:
		return t.consumeHour(r, start/60, r.energy.round())
	}
	parts, err := t.assemble(r, start/60, start%60/length, 60/length, r.energy)
	if parts == nil {
		return err
	}
	var sum energy
	for _, part := range parts {
		sum = sum.plus(part)
	}
	if err := checkHourly(sum.round()); err != nil {
		return t.bad(r.line, err)
	}
	return t.consumeHour(r, start/60, sum.round())
}

func (t *table) consumeHour(r *record, hour int, wh market.Wh) error {
	if r.version == market.Meter {
		return t.sendHour(r, hour, wh)
	}
	parts, err := t.assemble(r, wholeDay, hour, 24, energy{whole: wh})
	if parts == nil {
		return err
	}
	var hours market.Hours
	for i, part := range parts {
		hours[i] = part.whole
	}
	return t.sendDay(r, &hours)
}

func (t *table) offTheGrid(minute, length int) error {
	name, clock := t.Header[t.column[t.series.stamp]], fmt.Sprintf("%02d:%02d", minute/60, minute%60)
	if t.series.cadences == nil {
		return fmt.Errorf("column %q: %s is not on the hour; if the rows are shorter intervals, pass --column %q", name, clock, "start="+name)
	}
	return fmt.Errorf("column %q: %s does not fit the frontier's intervals of %d minutes", name, clock, length)
}
