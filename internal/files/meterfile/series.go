package meterfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// The layouts with one interval in each row.
var (
	readings  = seriesLayout("readings", false, true)
	simem     = seriesLayout("simem", true, false)
	intervals = seriesLayout("intervals", false, false)
)

// stampRoles are the roles that can give an interval's time, the most telling first.
var stampRoles = []role{colHourStart, colStart, colFrom, colEnd, colTo, colTime, colDate}

const minutesPerDay = 24 * 60

// series is what holds for a table of intervals.
type series struct {
	stamp, end role // end is colIgnored unless rows give both their ends
	numbering  numbering
	zone       *time.Location     // nil: Colombia's
	cadences   map[*code]*cadence // nil: every interval is an hour stamped at its start, unless its row says otherwise
	repeated   map[repeatedTime]bool
	assembler  assembler

	// With --cumulative.
	readings  map[register][]reading
	registers []register // in order of appearance
	held      int
}

func seriesLayout(name string, xm, own bool) layout {
	return layout{
		name: name, xm: xm, series: true, cancels: own, required: []role{colEnergy}, optional: slices.Concat(meterRoles, stampRoles),
		prepare: prepareSeries, parse: parseInterval, consume: consumeInterval,
	}
}

func prepareSeries(t *table) error {
	s := &t.series
	s.stamp, s.repeated, s.readings = t.first(stampRoles...), map[repeatedTime]bool{}, map[register][]reading{}
	if s.stamp == colHourStart || s.stamp == colStart || s.stamp == colFrom {
		s.end = t.first(colEnd, colTo)
	}
	if t.options.cumulative() && !t.layout.xm {
		t.limit = maxRegister
		t.found("values", "a register's running total", "--cumulative")
		s.stamp, s.end = cmp.Or(s.end, s.stamp), colIgnored // a register is read when its interval ends
	}
	why := "XM's layout"
	if !t.layout.xm {
		s.zone, why = t.tableZone()
	}
	t.foundZone(why)
	if err := t.chooseNumbering(); err != nil {
		return err
	}
	if t.needsSurvey() {
		return t.survey()
	}
	t.found("interval", "60 minutes", "the layout, where a row gives no minutes")
	t.found("stamps", string(StampsStart), "the layout")
	return nil
}

// needsSurvey spares a second pass to XM's layout, and to ours where its first rows are hours or say what they are.
func (t *table) needsSurvey() bool {
	switch {
	case t.layout.xm:
		return false
	case !t.layout.cancels || t.limit == maxRegister:
		return true
	case t.has(colMinutes, colMeter, colCancelled):
		return false
	case !t.own:
		return true
	}
	var offTheHour, midnights int
	texts := t.distinct(t.column[colHourStart], 200)
	for _, text := range texts {
		if stamp, err := t.dates.Parse(text); err == nil && stamp.Clock%time.Hour != 0 {
			offTheHour++
		} else if err == nil && stamp.WholeDay {
			midnights++
		}
	}
	return offTheHour >= 3 || midnights >= 3 && midnights == len(texts)
}

func (t *table) foundZone(why string) {
	name := "Colombia"
	if t.series.zone != nil {
		name = t.series.zone.String()
	}
	var first tabular.Stamp
	if texts := t.distinct(t.column[t.series.stamp], 1); len(texts) > 0 {
		first, _ = t.dates.Parse(texts[0])
	}
	switch {
	case first.Zoned:
		t.found("zone", "each time's own", "the times have an offset")
	case t.has(colZone):
		t.found("zone", strings.Join(t.distinct(t.column[colZone], 4), ", "), "the column %q", t.Header[t.column[colZone]])
	default:
		t.found("zone", name, "%s", why)
	}
}

func (h *header) seriesLayout() *layout {
	switch {
	case h.has(colHourStart) && h.has(colFrontier) && !h.has(colDate, colEnd, colTo):
		return &readings
	case h.has(colAgent) && h.has(colVersion) && h.has(colTime) && h.names[h.column[colTime]] == "fechahora":
		return &simem
	}
	return &intervals
}

// holdsIntervals tells a table of intervals from one of bills, which has the same
// header, by whether its first row runs for an hour or less.
func (t *table) holdsIntervals() bool {
	h, o := t.header, t.options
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

func parseInterval(p *parser, r *record) (err error) {
	if err := p.parseTime(r); err != nil {
		return err
	}
	if p.text[colMinutes] != "" {
		err = p.parseMinutes(r)
	} else if p.series.end != colIgnored && p.text[p.series.end] != "" {
		err = p.parseEnd(r)
	}
	if err == nil && p.text[colMeter] != "" {
		if r.backup, err = event.ParseMeter(p.text[colMeter]); err != nil {
			return p.fault(colMeter, err)
		}
	}
	if err != nil || p.row.Cells == nil || p.text[colEnergy] == "" || r.cancelled || r.quality == missing {
		return err // there is no value, or the fast path has read it
	}
	var present bool
	if r.energy, present, err = p.valueAt(p.column[colEnergy], r); present {
		r.present = 1
	}
	return err
}

// place moves the record to the Colombian day on which its interval starts, and returns that start and the length, in minutes.
func (t *table) place(r *record) (start, length int, err error) {
	s, stamps := &t.series, StampsStart
	at, c := r.at(), s.cadences[r.code]
	if length = 60; c != nil {
		if r.minute == 0 && c.lateMidnight {
			at += minutesPerDay
		}
		stamps, length = c.stamps, c.lengthAt(at, c.stamps)
	}
	if zone := s.zoneOf(r); zone != nil {
		if at, err = t.convert(r, at, zone, c); err != nil {
			return 0, 0, err
		}
	}
	if length = cmp.Or(int(r.length), length); at%length != 0 && t.limit != maxRegister {
		return 0, 0, t.offTheGrid(r, at%minutesPerDay, length)
	}
	if stamps == StampsEnd {
		at -= length
	}
	r.date = market.Date(at / minutesPerDay)
	return at % minutesPerDay, length, nil
}

// consumeInterval adds intervals up to hours, and settled hours up to days.
func consumeInterval(t *table, r *record) (err error) {
	start, length := int(r.minute), 60
	if !t.isPlainHour(r) {
		if start, length, err = t.place(r); err != nil {
			return t.bad(r.line, err)
		}
	}
	if start < 0 {
		return t.bad(r.line, fmt.Errorf("the time is before %s, where the calendar starts", market.FirstDate))
	}
	value := r.energy
	if r.power {
		value = value.over(60 / length)
	}
	switch stated := t.layout.cancels && (r.cancelled || r.backup || r.length != 0); {
	case r.present == 0 && !r.cancelled:
		if r.quality != missing {
			t.report.EmptyCells++
		}
		return nil
	case stated && r.version != market.Meter:
		return t.bad(r.line, tabular.Ambiguousf("a row with a settlement's version cannot have minutes, a backup meter or cancelled; use the layout settlements"))
	case t.limit == maxRegister && !r.cancelled && !r.backup:
		return t.keepReading(r, int(r.date)*minutesPerDay+start)
	case t.limit == maxRegister:
		return t.bad(r.line, tabular.Ambiguousf("--cumulative cannot read a cancelled row or a backup meter's; pass --where to leave such rows out"))
	case stated:
		return t.sendStatement(r, start, value)
	case length == 60:
		return t.consumeHour(r, start/60, value.round())
	}
	return t.consumePart(r, start, length, value)
}

// isPlainHour reports whether a record's stamp is, as it stands, the start of a whole hour in Colombia.
func (t *table) isPlainHour(r *record) bool {
	return t.series.cadences == nil && t.series.zone == nil && r.rare == nil && r.length == 0 && r.minute%60 == 0 && int(r.minute) != minutesPerDay
}

// consumePart takes an interval shorter than an hour, and passes the hour on once it has all its parts.
func (t *table) consumePart(r *record, start, length int, value energy) error {
	parts, err := t.assemble(r, start/60, start%60/length, 60/length, value)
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

// offTheGrid explains a time that starts no interval. Several in a day are no slips: the rows
// between them are then shorter intervals, and must not pass for whole ones.
func (t *table) offTheGrid(r *record, minute, length int) error {
	const slips = 2
	k, name, clock := t.track(r), t.Header[t.column[t.series.stamp]], clockText(minute)
	if k.offDate != r.date {
		k.offDate, k.offTheGridThatDay = r.date, 0
	}
	fault := fmt.Errorf
	if k.offTheGridThatDay++; k.offTheGridThatDay > slips && r.length == 0 {
		fault = tabular.Ambiguousf
	}
	switch {
	case r.length != 0:
		return fault("column %q: an interval of %d minutes cannot start at %s", name, length, clock)
	case t.series.cadences == nil:
		return fault("column %q: %s is not on the hour; if the rows are shorter intervals, give their minutes in a column, or pass --column %q", name, clock, "start="+name)
	}
	return fault("column %q: %s does not fit the frontier's intervals of %d minutes; if the interval changes, sort the rows by time", name, clock, length)
}
