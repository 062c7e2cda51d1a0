// Package evidence makes one customer's file: a verdict or a baseline, with all that a reader needs to redo it by hand.
//
// Of gathers a Case from the portfolio, and Write lays it out as one HTML page with no script and no outside
// resource. The page must print on two sheets, so each list and each text of the user's has a limit, and says when it is cut.
// Its sentences are written in both languages side by side, as those of the verdicts are.
package evidence

import (
	"cmp"
	"fmt"
	"slices"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
)

// Case is the facts of one file. It survives a trip through JSON, so one node can gather it for another.
type Case struct {
	Code     string
	Names    []string // the customer's: a site's frontiers may have several
	Settings config.Settings
	Days     []Day // the complete days that the result read, oldest first

	// Of a frontier:
	Verdict      *deviation.Verdict
	Site         string
	CategoryName string
	BillingDay   int
	Notes        []deviation.Note // those whose date lets them explain the period, newest first
	Anomalies    []market.Span    // of the meter, that overlap the period

	// Of a site:
	Baseline  *baseline.Result
	Audit     []baseline.AuditDay
	Reduction *baseline.Reduction // of the day after, if that is a disconnection day measured against this baseline
}

// Day is a complete day.
type Day struct {
	Date    market.Date
	Wh      market.Wh
	Version market.Version
}

// NoResult is the error for a customer who has no verdict or baseline for the date asked for.
type NoResult struct{ error }

// Of gathers a frontier's verdict of a month or, with no month, its rolling verdict or a site's baseline through a day. That day
// is by default the newest complete one. A site's method must be regulatory.
func Of(s *portfolio.Subject, month market.Month, through market.Date) (Case, error) {
	if s.Scope == portfolio.OfSite {
		return ofSite(s, through)
	}
	return ofFrontier(s, month, through)
}

func ofFrontier(s *portfolio.Subject, month market.Month, through market.Date) (Case, error) {
	slot := portfolio.Current
	if month != 0 {
		slot = portfolio.Slot(month)
	}
	v, err := portfolio.Verdicts.Compute(s, slot, through)
	if err != nil {
		return Case{}, err
	}
	f := s.Frontier
	if _, hasDays := f.Days.Newest(); v == nil && !hasDays && month == 0 && through == 0 {
		return Case{}, NoResult{fmt.Errorf("the frontier %s has no complete day, so it has no rolling verdict; ask for a month", s.Code)}
	} else if v == nil {
		return Case{}, NoResult{fmt.Errorf("the frontier %s is retired by then, so it has no verdict; ask for an earlier month", s.Code)}
	}
	d, period := f.DescriptionOn(v.Through), market.Span{From: v.Period.From, To: v.Period.To}
	c := Case{Code: s.Code, Settings: s.Settings, Verdict: v, Site: f.SiteOn(v.Through), CategoryName: d.CategoryName, BillingDay: d.BillingDay}
	c.addName(d)
	for _, run := range v.Versions {
		for date := run.From; date <= run.To; date++ {
			if day, complete := f.Days.At(date); complete {
				c.Days = append(c.Days, Day{date, day.Wh, day.Version})
			}
		}
	}
	for _, n := range slices.Backward(f.Notes) {
		if n.Date <= period.To && int(period.From-n.Date) <= s.Settings.Deviation.NoteLookbackDays {
			c.Notes = append(c.Notes, deviation.Note{Date: n.Date, Kind: n.About, Text: n.Text})
		}
	}
	found, err := portfolio.Anomalies.Results(s, portfolio.Anomalies.Slots(s), 0)
	for i := range found {
		if days := found[i].Days(); days.Overlaps(period) {
			c.Anomalies = append(c.Anomalies, days)
		}
	}
	return c, err
}

func ofSite(s *portfolio.Subject, through market.Date) (Case, error) {
	b, err := portfolio.Baselines.Compute(s, portfolio.Current, through)
	switch {
	case err != nil:
		return Case{}, err
	case b == nil && through != 0:
		return Case{}, NoResult{fmt.Errorf("the site %s has no frontier on %s, so it has no baseline", s.Code, through)}
	case b == nil:
		return Case{}, NoResult{fmt.Errorf("the site %s has no current baseline: it has no complete day, or no frontier any more; ask for a date", s.Code)}
	}
	c := Case{Code: s.Code, Settings: s.Settings, Baseline: b}
	for _, f := range s.On(b.Through).Frontiers {
		c.addName(f.DescriptionOn(b.Through))
	}
	if c.Audit, err = portfolio.Audit(s, b); err != nil {
		return Case{}, err
	}
	for _, day := range c.Audit {
		if day.Version != nil {
			c.Days = append(c.Days, Day{day.Date, market.Wh(*day.RawKWh*1000 + 0.5), *day.Version})
		}
	}
	slices.SortFunc(c.Days, func(a, b Day) int { return cmp.Compare(a.Date, b.Date) })
	c.Days = slices.Compact(c.Days) // a borrowed day is in two samples
	r, ok := s.Calculator.Reduction(s.On(b.Through+1), b.Through+1)
	if ok && b.Method == baseline.XM2023 && r.Status == baseline.OK && slices.Equal(r.Frontiers, b.Frontiers) {
		c.Reduction = &r
	}
	return c, nil
}

func (c *Case) addName(d *event.Frontier) {
	if d.Name != "" && !slices.Contains(c.Names, d.Name) {
		c.Names = append(c.Names, d.Name)
	}
}

// Period names the result's period in a file's name: its month, or its last day.
func (c *Case) Period() string {
	switch {
	case c.Baseline != nil:
		return c.Baseline.Through.String()
	case c.Verdict.Kind == deviation.Rolling:
		return c.Verdict.Through.String()
	}
	return c.Verdict.Month.String()
}

// within returns the complete days of a span.
func (c *Case) within(span market.Span) []Day {
	return slices.DeleteFunc(slices.Clone(c.Days), func(d Day) bool { return !span.Has(d.Date) })
}
