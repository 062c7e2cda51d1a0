package meterfile

// A register's running total: telling one from consumption, and reading one.

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// climb follows a frontier's values, in the order of the rows, for as long as they may be a register's.
type climb struct {
	done                bool
	steps, falls, rises int32
	line, at            int
	value, grain        market.Wh // grain divides every step
	// The slopes are in Wh a minute. travel adds them up, and swing their changes.
	slope, least, most, travel, swing float64
	shortest                          int
}

func (c *climb) add(at int, value market.Wh, line int) {
	const enough = 2000
	if c.done || value == 0 || at == c.at { // a register that was not read is often written as zero
		return
	}
	minutes, rise, from := at-c.at, value-c.value, min(at, c.at)
	if c.at, c.value = at, value; c.line == 0 {
		c.line, c.least, c.slope, c.shortest = line, math.Inf(1), -1, math.MaxInt
		return
	}
	if minutes < 0 {
		minutes, rise = -minutes, -rise
	}
	if c.steps++; rise < 0 {
		c.falls++
	} else if rise > 0 {
		c.rises++
	}
	c.done = c.falls > 2+c.steps/20 || c.steps >= enough
	if start := from % minutesPerDay; rise < 0 || start == 0 || start+minutes == minutesPerDay {
		return // a load that grows day by day takes its step at midnight
	}
	slope := float64(rise) / float64(minutes)
	if c.slope >= 0 {
		c.swing += math.Abs(slope - c.slope)
	}
	c.slope, c.least, c.most, c.travel, c.shortest = slope, min(c.least, slope), max(c.most, slope), c.travel+slope, min(c.shortest, minutes)
	for rise != 0 {
		c.grain, rise = rise, c.grain%rise
	}
}

// climbs allows for a register that starts again now and then.
func (c *climb) climbs(steps int32) bool {
	return c.steps >= steps && 20*c.falls <= c.steps && 5*c.rises >= c.steps
}

// uneven reports steps that vary as consumption does, by more than rounding and steady growth explain.
func (c *climb) uneven() bool {
	return (c.most-c.least)*float64(c.shortest) > 2.5*float64(c.grain) && c.swing > 0.015*c.travel
}

var registerName = regexp.MustCompile(`lectura|reading|regist|acumul|cumul|ind(ex|ice)|totaliz|counter|contador|odomet|running`)

// checkClimbs refuses values that only climb, unless they grow as steadily as a load may.
func (t *table) checkClimbs() error {
	named := t.has(colEnergy) && registerName.MatchString(t.Names[t.column[colEnergy]])
	for _, code := range t.tracked {
		c := &code.track.climb
		switch given := t.options.Cumulative; {
		case given != nil && *given && c.steps >= 6 && 5*c.falls > c.steps:
			return t.refuse(c.line, "the values of %s rise and fall, so they are no register's running total; leave out --cumulative for this file", code.name)
		case given != nil:
		case named && c.climbs(3), c.climbs(20) && c.uneven():
			return t.refuse(c.line, "the values of %s only climb, as a register's running total does; pass --cumulative to read their differences, or --cumulative=false if each is an interval's consumption", code.name)
		case c.climbs(48) && c.rises == c.steps && len(t.report.Notes) == 0:
			t.report.Notes = append(t.report.Notes, fmt.Sprintf("%s:%d: the values of %s grow steadily and are read as consumption; pass --cumulative if they are a register's running total", t.Path, c.line, code.name))
		}
		*c = climb{done: true}
	}
	return nil
}

const (
	maxRegister = market.Wh(1e17)
	// maxRegisterReadings bounds the memory of one table's readings, at about 800 MB.
	maxRegisterReadings = 20_000_000
)

// reading is a register's value on the hour.
type reading struct {
	at, line int // line is 0 for one from an earlier table
	issued   market.Instant
	total    energy
}

type register struct {
	code    *code
	version market.Version
}

// keepReading holds a reading until the table ends, since rows come in any order.
func (t *table) keepReading(r *record, at int) error {
	s, key := &t.series, register{r.code, r.version}
	if at%60 != 0 {
		return nil
	}
	if s.held++; s.held > maxRegisterReadings {
		return t.bad(r.line, fmt.Errorf("a register's readings are %w of %d; split the file", tabular.ErrLimit, maxRegisterReadings))
	}
	if s.readings[key] == nil {
		s.registers = append(s.registers, key)
	}
	s.readings[key] = append(s.readings[key], reading{at, r.line, r.issued, r.energy})
	return nil
}

// sendDifferences emits each hour that has a reading at both its ends. The first and the last
// reading of each table are kept for the run, for the hour between two files.
func (t *table) sendDifferences() error {
	byTime := func(a, b reading) int { return cmp.Compare(a.at, b.at) }
	for _, key := range t.series.registers {
		own := t.series.readings[key]
		first, last := slices.MinFunc(own, byTime), slices.MaxFunc(own, byTime)
		list := slices.Concat(t.run.edges[key], own)
		first.line, last.line = 0, 0
		t.run.edges[key] = append(t.run.edges[key], first, last)
		slices.SortStableFunc(list, byTime)
		for i := 1; i < len(list); i++ {
			if err := t.sendDifference(key, list[max(0, i-2)], list[i-1], list[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *table) sendDifference(key register, before, a, b reading) error {
	r := &record{line: cmp.Or(b.line, a.line), code: key.code, version: key.version, issued: max(a.issued, b.issued), date: market.Date(a.at / minutesPerDay)}
	hour := a.at % minutesPerDay / 60
	switch {
	case r.line == 0:
	case a.at == b.at && a.total != b.total:
		return t.refuse(r.line, "the register of %s has two readings at %s %02d:00; pass --where HEADER=VALUE if a column tells two registers apart", key.code.name, r.date, hour)
	case b.at-a.at != 60:
	case b.total.less(a.total), a.total.whole == 0 && before.total.whole > 0 && !b.total.less(before.total):
		t.report.Partial.addf("%s:%d: %s %s %02d:00 is unknown, since the register goes back", t.Path, r.line, key.code.name, r.date, hour)
	case a.total.less(before.total) && !b.total.less(before.total): // the low reading was the fault
		t.report.Partial.addf("%s:%d: %s %s %02d:00 is unknown, since the register goes back", t.Path, r.line, key.code.name, r.date, hour)
	default:
		wh := b.total.minus(a.total).round()
		if err := checkHourly(wh); err != nil {
			return t.bad(r.line, err)
		}
		return t.consumeHour(r, hour, wh)
	}
	return nil
}
