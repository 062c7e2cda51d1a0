package baseline

import "lineabase/internal/market"

// Rule names something that a method did to a day.
type Rule string

// The rules, in the order in which they can apply. creg2010 has only
// RuleIncomplete and RuleZeroReplaced; adaptive only RuleIncomplete and the last two.
const (
	RuleIncomplete            Rule = "incomplete"       // the day is missing, so there is no regulatory baseline
	RuleOlderHoliday          Rule = "older_holiday"    // a holiday from before the 60 days
	RuleBorrowed              Rule = "borrowed"         // a day of another type, in the holiday sample
	RuleTooFewHolidays        Rule = "too_few_holidays" // five could not be found, so the sample is not transformed
	RuleAllZero               Rule = "all_zero"         // so the sample is not transformed
	RuleZeroReplaced          Rule = "zero_replaced"
	RuleZeroDropped           Rule = "zero_dropped"
	RuleAllEqual              Rule = "all_equal" // so the later steps are skipped
	RuleLargestDropped        Rule = "largest_dropped"
	RuleSmallestDropped       Rule = "smallest_dropped"
	RuleOutlierReplaced       Rule = "outlier_replaced"
	RuleOutlierDropped        Rule = "outlier_dropped"
	RuleDisconnectionReplaced Rule = "disconnection_replaced"
	RuleDisconnectionDropped  Rule = "disconnection_dropped"
	RuleOutageDropped         Rule = "outage_dropped" // adaptive: a lone day far below its forecast
)

var ruleOfMark = [...]struct {
	mark marks
	rule Rule
}{
	{incomplete, RuleIncomplete}, {olderHoliday, RuleOlderHoliday}, {borrowed, RuleBorrowed},
	{tooFewHolidays, RuleTooFewHolidays}, {allZero, RuleAllZero},
	{zeroReplaced, RuleZeroReplaced}, {zeroDropped, RuleZeroDropped}, {allEqual, RuleAllEqual},
	{largestDropped, RuleLargestDropped}, {smallestDropped, RuleSmallestDropped},
	{outlierReplaced, RuleOutlierReplaced}, {outlierDropped, RuleOutlierDropped},
	{disconnectionReplaced, RuleDisconnectionReplaced}, {disconnectionDropped, RuleDisconnectionDropped},
	{outageDropped, RuleOutageDropped},
}

// AuditDay says what the method did with one day of a baseline's sample.
type AuditDay struct {
	Date    market.Date    `json:"date"`
	DayType market.DayType `json:"day_type"` // by the calendar
	// Sample is the group that the day counts in: a day type for xm2023 and adaptive,
	// a day of the week ("monday") for creg2010, and "working" or "other" for 10in10.
	Sample        string          `json:"sample"`
	Disconnection bool            `json:"disconnection"`
	RawKWh        *float64        `json:"raw_kwh"`  // nil if the day is incomplete
	Version       *market.Version `json:"version"`  // the lowest among the site's frontiers; nil if the day is incomplete
	UsedKWh       *float64        `json:"used_kwh"` // nil if the day was dropped, or there is no baseline
	Rules         []Rule          `json:"rules"`    // in the order applied; empty if none was
}

// audit collects the days for Explain. A nil audit collects nothing.
type audit struct {
	calendar market.Calendar
	days     []AuditDay
}

// addSamples records the four samples of xm2023. It sorts the dropped days back into each sample, so the
// samples must not be used in a calculation afterwards.
func (a *audit) addSamples(drawn samples) {
	if a == nil {
		return
	}
	for _, t := range market.DayTypes {
		drawn[t].sortByDate()
		for _, p := range drawn[t] {
			a.add(p, t.String())
		}
	}
}

func (a *audit) add(p point, sample string) {
	day := AuditDay{
		Date: p.date, DayType: a.calendar.DayType(p.date), Sample: sample,
		Disconnection: p.disconnection, Rules: []Rule{},
	}
	if !p.has(incomplete) {
		day.RawKWh, day.Version = new(p.raw.KWh()), new(p.version)
	}
	if !p.has(incomplete | dropped) {
		day.UsedKWh = new(kWh(p.value.wh))
	}
	for _, named := range ruleOfMark {
		if p.has(named.mark) {
			day.Rules = append(day.Rules, named.rule)
		}
	}
	a.days = append(a.days, day)
}

// addAll records the days of one sample.
func (a *audit) addAll(days sample, name string) {
	if a == nil {
		return
	}
	for _, p := range days {
		a.add(p, name)
	}
}
