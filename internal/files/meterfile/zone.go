package meterfile

import (
	"fmt"
	"regexp"
	"strings"
	"time"
	_ "time/tzdata" // the images have no zone files

	"lineabase/internal/market"
)

var (
	zoneOffset = regexp.MustCompile(`^(?:utc|gmt)? ?([+-]?)(\d\d?)(?::?(\d\d))?$`)
	zoneInName = regexp.MustCompile(`(?i)(?:^|[^a-z])((?:utc|gmt)(?: ?[+−-] ?\d\d?(?::?\d\d)?)?|cot|cest|cet|(?:america|europe)/[a-z_]+)(?:$|[^a-z])`)
	zoneTitle  = regexp.MustCompile(`(^|_)(zona_horaria|huso|time_?zone|horas?|horarios?|times?|timestamps|fechas|dates)(_|$)`)
	clockInIt  = regexp.MustCompile(`(^|[^+\d-])\d\d?:\d\d`)
)

// parseZone reads a zone's name or its offset from UTC.
func parseZone(text string) (*time.Location, error) {
	name := strings.ToLower(strings.ReplaceAll(strings.ReplaceAll(text, "−", "-"), " ", ""))
	switch name {
	case "utc", "gmt", "z":
		return time.UTC, nil
	case "cot", "local", "colombia", "bogota", "bogotá", "america/bogota":
		return market.Zone, nil
	case "cet", "cest":
		return time.LoadLocation("CET")
	}
	if m := zoneOffset.FindStringSubmatch(name); m != nil && number(m[2]) <= 14 && number(m[3]) < 60 {
		seconds := number(m[2])*3600 + number(m[3])*60
		if m[1] == "-" {
			seconds = -seconds
		}
		return time.FixedZone(text, seconds), nil
	}
	if zone, err := time.LoadLocation(text); err == nil && text != "" {
		return zone, nil
	}
	return nil, fmt.Errorf("%.40q is not a time zone such as UTC, -05:00 or Europe/Madrid", text)
}

// isZoneName knows a zone with no help from its column's header.
func isZoneName(text string) bool {
	if m := zoneInName.FindStringSubmatch(text); m != nil && m[1] == text {
		return true
	}
	return len(text) == len("-05:00") && text[3] == ':' && strings.ContainsAny(text[:1], "+-")
}

// tableZone returns the zone of the times that give none, or nil for Colombia's, and the evidence.
func (t *table) tableZone() (*time.Location, string) {
	in := func(text string) *time.Location {
		if m := zoneInName.FindStringSubmatch(text); m != nil {
			zone, _ := parseZone(m[1])
			return zone
		}
		return nil
	}
	zone, why := t.options.Zone, "--zone"
	for _, cell := range t.title() {
		// "Generated at 10:00 UTC" is about the report, and not about its rows.
		if z := in(cell[0] + " " + cell[1]); z != nil && zone == nil && zoneTitle.MatchString(market.Fold(cell[0])) && !clockInIt.MatchString(cell[0]+" "+cell[1]) {
			zone, why = z, fmt.Sprintf("the title %.80q", cell[0])
		}
	}
	for _, column := range t.columns(colDate, t.first(stampRoles...)) {
		if z := in(t.Header[column]); z != nil {
			zone, why = z, fmt.Sprintf("the header %q", t.Header[column])
		}
	}
	switch zone {
	case nil:
		return nil, "nothing names another"
	case market.Zone:
		return nil, why
	}
	return zone, why
}

// zoneOf returns the zone that a record's time is still in, or nil if it is Colombian.
func (s *series) zoneOf(r *record) *time.Location {
	switch {
	case r.zoned:
		return nil
	case r.rare != nil && r.rare.zone != nil:
		return r.rare.zone
	}
	return s.zone
}

// toColombia returns the Colombian times, in minutes since 1970, of a clock's reading in a zone. They
// differ where the clock goes back and shows it twice. ok is false where the clock skips it.
func toColombia(wall int, zone *time.Location) (first, second int, ok bool) {
	const colombia = -5 * 60
	offsetAt := func(minute int) int {
		_, seconds := time.Unix(int64(minute)*60, 0).In(zone).Zone()
		return seconds / 60
	}
	before, after := offsetAt(wall-minutesPerDay), offsetAt(wall+minutesPerDay)
	first, second = wall-before+colombia, wall-after+colombia
	switch early, late := offsetAt(wall-before) == before, offsetAt(wall-after) == after; {
	case early && late:
		return first, second, true
	case late:
		return second, second, true
	default:
		return first, first, early
	}
}

type repeatedTime struct {
	code    *code
	wall    int
	version market.Version
}

// convert puts a time in Colombia's zone. The order of the rows tells apart the two that a clock shows alike.
func (t *table) convert(r *record, wall int, zone *time.Location, c *cadence) (int, error) {
	first, second, ok := toColombia(wall, zone)
	if _, _, ends := toColombia(wall-1, zone); !ok && (!ends || c == nil || c.stamps != StampsEnd) {
		return 0, fmt.Errorf("%s does not exist on that day in %s, where the clocks go forward", clockText(wall%minutesPerDay), zone)
	}
	if first == second {
		return first, nil
	}
	key := repeatedTime{r.code, wall, r.version}
	again := t.series.repeated[key]
	if t.series.repeated[key] = true; again != (c != nil && c.newestFirst()) {
		return second, nil
	}
	return first, nil
}
