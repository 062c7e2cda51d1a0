package meterfile

// What only all of a table's rows can show. These checks run when it ends, and --skip-bad does not pass them.

import (
	"fmt"
	"slices"

	"lineabase/internal/market"
)

// track is what the table being read has shown of one frontier.
type track struct {
	source            int
	hours, twice      int32 // the hours stated, and the rows that contradict another of the table
	climb             climb
	line              int // of the first such row
	offDate           market.Date
	offTheGridThatDay int
}

// overlap is how a frontier's hours of telemetry compare across the files of a run.
type overlap struct {
	hours, shared, differ int32
	other, line           int  // the source and the line of the last difference
	tied                  bool // some were issued at the same time, so neither is newer
}

// source is a table that has been read.
type source struct {
	path   string
	issued market.Instant
}

func (t *table) track(r *record) *track {
	if r.code.track.source != t.source {
		r.code.track, t.tracked = track{source: t.source}, append(t.tracked, r.code)
	}
	return &r.code.track
}

// compare notes a value in the ledger, and reports whether it conflicts with an earlier one. Telemetry
// that states no time of issue is compared across files, whenever they were modified; it counts as hours.
func (t *table) compare(r *record, fact uint64, hour int, value uint64, hours int32) bool {
	issued := r.issued
	loose := r.version == market.Meter && issued == t.issued
	if loose {
		issued = -1
	}
	age, seen, differs := t.run.ledger.note(r, issued, t.source, fact, hour, value)
	if !seen {
		r.code.overlap.hours += hours
		return false
	}
	if age == 0 {
		t.twice = t.twice || differs
		return differs
	}
	other := t.source - age
	tied := !loose || t.run.sources[other].issued == t.issued
	if o := &r.code.overlap; loose {
		if o.shared += hours; differs {
			o.differ, o.other, o.line, o.tied = o.differ+hours, other, r.line, o.tied || tied
			if !tied {
				t.report.Restated += int64(hours)
			}
		}
	}
	return differs && tied
}

// checkRows asks whether the rows, taken together, can be what they were read as.
func (t *table) checkRows() error {
	if err := t.checkMarks(); err != nil {
		return err
	}
	for _, code := range t.tracked {
		if err := t.checkTwice(code); err != nil {
			return err
		}
		if err := t.checkOverlap(code); err != nil {
			return err
		}
	}
	return t.checkClimbs()
}

// checkTwice refuses a table that states many hours twice, which is then two series and not a slip.
func (t *table) checkTwice(code *code) error {
	k := &code.track
	least, hours := int32(12), k.twice
	if t.wide() {
		least, hours = 2, 24*k.twice
	}
	if k.twice < least || 10*hours < k.hours {
		return nil
	}
	if column, labels := t.separator(); column >= 0 {
		name := t.Header[column]
		return t.refuse(k.line, "%d rows give %s a second value for the same time, and the column %q has the values %q; pass --where %q to read one series, or --column %q if they are different meters",
			k.twice, code.name, name, labels, name+"="+likeliest(labels), "frontier="+name)
	}
	return t.refuse(k.line, "%d rows give %s a second value for the same time, so the table holds two series, or its times lack a part; pass --where HEADER=VALUE to read one series, or --column ROLE=HEADER for the column that tells them apart",
		k.twice, code.name)
}

// separator looks for an unused column with a few values, which may tell two series apart.
func (t *table) separator() (column int, labels []string) {
	const most = 8
	found := make([][]string, len(t.Header))
	for row, err := range t.Rows() {
		if err != nil {
			break // reading the table reports it
		}
		for c, r := range t.roles {
			if text := row.Cell(c).Text; (r == colIgnored || r == colUnit || r == colQuality) && t.hourAt[c] < 0 && text != "" && len(found[c]) <= most && !slices.Contains(found[c], text) {
				found[c] = append(found[c], text)
			}
		}
	}
	column = -1
	for c, list := range found {
		if len(list) >= 2 && len(list) <= most && (column < 0 || len(list) < len(labels) || slices.ContainsFunc(list, isOwnLabel) && len(list) == len(labels)) {
			column, labels = c, list
		}
	}
	return column, labels
}

// checkOverlap refuses two files that disagree throughout. A correction restates a day, or a small part of what there is.
func (t *table) checkOverlap(code *code) error {
	o := &code.overlap
	if o.differ <= 24 || 2*o.differ < o.shared || o.differ <= 7*24 && 4*o.differ < o.hours {
		return nil
	}
	what := fmt.Sprintf("this file and %s disagree on %d of the %d hours of %s that both have", t.run.sources[o.other].path, o.differ, o.shared, code.name)
	switch {
	case t.options.PreferNewer && !o.tied:
		*o = overlap{hours: o.hours}
		return nil
	case t.report.NamedByFlag:
		return t.refuse(o.line, "%s, as different meters would; pass --frontier-from %s if each is a frontier, or --prefer newer if one corrects the other", what, t.nameSource())
	case o.tied && t.Sheet != "":
		return t.refuse(o.line, "%s, and neither is newer, so one may be of another quantity or meter; pass --sheet NAME for each sheet to read, or leave one file out", what)
	case o.tied:
		return t.refuse(o.line, "%s, so one may be of another quantity or meter; leave one out (--prefer newer needs one to be modified later, and no --issued-at)", what)
	}
	return t.refuse(o.line, "%s, so one may be of another quantity or meter; leave one out, or pass --prefer newer if the later-modified file corrects the other", what)
}

// nameSource returns the value of --frontier-from that suits the table.
func (t *table) nameSource() FrontierSource {
	if t.Sheet != "" && !plainSheet.MatchString(market.Fold(t.Sheet)) {
		return FromSheet
	}
	return FromFile
}
