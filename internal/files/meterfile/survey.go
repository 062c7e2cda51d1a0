package meterfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lineabase/internal/market"
)

// survey reads the table once, before any row is used, to learn each frontier's
// interval and which end of it the times mark.
func (t *table) survey() error {
	s := &t.series
	s.cadences = map[*code]*cadence{}
	var (
		all           []*cadence
		power, varied bool
		minute        int16
		past          int
		stated        = map[int16]bool{}
	)
	err := t.eachRecord(func(r *record) error {
		if r.rare != nil && fatal(r.rare.err) {
			return t.bad(r.line, r.rare.err)
		}
		if r.rare != nil && errors.Is(r.rare.err, errPastTheDay) {
			if past++; past > 24 {
				return t.refuse(r.line, "%v, as are many others, so the rows do not all count the same periods; give each kind a file of its own", r.rare.err)
			}
		}
		if !r.timed {
			return nil
		}
		c := s.cadences[r.code]
		if c == nil {
			if c = (&cadence{zone: s.zoneOf(r)}); all == nil {
				minute = r.minute
			}
			s.cadences[r.code], all = c, append(all, c)
		}
		c.add(r)
		if power, varied = power || r.power, varied || r.minute != minute; r.length != 0 {
			stated[r.length] = true
		}
		if r.version == market.Meter {
			t.track(r).climb.add(r.at(), r.energy.round(), r.line)
		}
		return nil
	}, nil)
	if err != nil || all == nil {
		return err
	}
	days := slices.ContainsFunc(all, (*cadence).spansDays)
	if !varied && len(stated) == 0 && (days || minute == 0 && !t.layout.cancels) {
		return placed{t.At(all[0].line, brokenf("no row has a time of day of its own: these look like daily totals, and hours are needed (totals are read as bills: frontier,from,to,kwh)"))}
	}
	if err := t.checkClimbs(); err != nil {
		return err
	}
	for _, c := range all {
		c.decide(power)
	}
	t.foundLengths(all, stated)
	return t.chooseStamps(all)
}

func (t *table) foundLengths(all []*cadence, stated map[int16]bool) {
	why := "each row gives its length, or both its ends"
	if len(stated) == 0 {
		why = "the spacing of the times"
		for _, c := range all {
			stated[int16(c.usual)] = true
			for _, s := range c.stretches {
				stated[int16(s.length)] = true
			}
		}
	}
	var texts []string
	for _, length := range slices.Sorted(maps.Keys(stated)) {
		texts = append(texts, fmt.Sprint(length))
	}
	t.found("interval", fmt.Sprintf("%s minutes", strings.Join(texts, ", ")), "%s", why)
}

// chooseStamps decides for each frontier, since a file may join the exports of several meters.
// One that shows nothing follows the others, if they agree.
func (t *table) chooseStamps(all []*cadence) error {
	var whole cadence
	for _, c := range all {
		whole.midnights, whole.lateMidnights = whole.midnights+c.midnights, whole.lateMidnights+c.lateMidnights
		whole.has24, whole.hourZero = whole.has24 || c.has24, whole.hourZero || c.hourZero
	}
	whole.lateMidnight = 2*whole.lateMidnights > whole.midnights
	reasons := map[Stamps]string{}
	for _, c := range all {
		var why string
		if c.stamps, why = t.stampsOf(c, &whole); c.stamps != "" {
			reasons[c.stamps] = cmp.Or(reasons[c.stamps], why)
		}
	}
	found := slices.Sorted(maps.Keys(reasons))
	for _, c := range all {
		// Where others end their days at 24:00, a frontier that writes 00:00 may count otherwise.
		if c.stamps == "" && (len(found) != 1 || whole.has24 && c.midnights > 0 && found[0] == StampsEnd || c.has24 && c.hourZero) {
			return t.askForStamps(c)
		}
		c.stamps = cmp.Or(c.stamps, found[0])
	}
	for _, stamps := range found {
		t.found("stamps", string(stamps), "%s", reasons[stamps])
	}
	if len(found) == 1 {
		t.report.Stamps = found[0]
	}
	return nil
}

// stampsOf goes by the column's name, then by proof, then by the user's
// word, and last by the reading under which the frontier has whole days.
func (t *table) stampsOf(c, whole *cadence) (stamps Stamps, why string) {
	named, flag := fmt.Sprintf("the header %q", t.Header[t.column[t.series.stamp]]), t.options.Stamps
	late := whole.lateMidnight && (c.lateMidnights > 0 || c.wholeDays() != StampsStart)
	switch role := t.series.stamp; {
	case t.options.cumulative():
		c.lateMidnight = late
		return StampsStart, "a register's reading starts the next interval"
	case role == colHourStart || role == colStart || role == colFrom:
		return StampsStart, named
	case role == colEnd || role == colTo:
		c.lateMidnight = late
		return StampsEnd, named
	case c.hourZero && c.has24:
		return flag, "--stamps"
	case c.has24:
		return StampsEnd, "a day ends at 24:00"
	case late:
		c.lateMidnight = true
		return StampsEnd, "00:00 follows the last time of the same date"
	case c.hourZero:
		return StampsStart, "a day starts with hour 0"
	case whole.has24 != whole.hourZero && c.midnights == 0:
		return "", "" // as the others prove
	case flag != "":
		return flag, "--stamps"
	}
	return c.wholeDays(), "only so are the first and the last day whole"
}

func (t *table) askForStamps(c *cadence) error {
	name := t.Header[t.column[t.series.stamp]]
	if first, last := market.Date(c.first/minutesPerDay), market.Date(c.last/minutesPerDay); c.first%minutesPerDay == 0 && c.last%minutesPerDay == 0 && first < last {
		return t.refuse(c.line, "the times in %q run from 00:00 to 00:00, one row more than the days from %s to %s have, so either end fits; pass --stamps start if the last row begins %s, or --stamps end if the first row closes %s",
			name, first, last-1, last, first-1)
	}
	return t.refuse(c.line, "the times in %q may mark the start or the end of each interval; pass --stamps start or --stamps end", name)
}

func (c *cadence) spansDays() bool { return c.last-c.first >= 2*minutesPerDay && c.rows >= 3 }
