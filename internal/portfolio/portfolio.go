package portfolio

import (
	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// Facts is the merged events. Callers must not change what it returns.
type Facts interface {
	window.HourSource
	window.RecordSource
	// Frontier returns nil if no event names the frontier.
	Frontier(code string) (*window.Frontier, error)
	// Members returns the codes of the frontiers for which SitesOf gives this site, sorted.
	Members(site string) ([]string, error)
	// Figures returns what UpdateFigures gives for the frontiers of a category.
	Figures(market.Category) (deviation.Figures, error)
	// Clock returns the Clock of the Census of all frontiers.
	Clock() Clock
	// Outages returns what FindOutages gives for all frontiers.
	Outages() []anomaly.Outage
}

// Portfolio is some facts and the settings to calculate with. It is safe for
// concurrent use if its Facts are.
type Portfolio struct {
	Facts      Facts
	Settings   config.Settings
	Calculator baseline.Calculator
	Detector   *anomaly.Detector
}

// New returns the portfolio of the facts.
func New(facts Facts, s config.Settings) *Portfolio {
	return &Portfolio{facts, s, s.Calculator(), s.Detector()}
}

// Using returns the portfolio with baselines by another method. An empty method changes nothing.
func (p *Portfolio) Using(m baseline.Method) *Portfolio {
	other := *p
	if m != "" {
		other.Settings.Baseline.Method = m
	}
	return &other
}

// UpdateFigures recomputes the figures of a category that depend on the changed
// days, and those of its bills if bills is set. It reports whether any figure changed.
// Each member must have the descriptions that Pooled gives.
func (p *Portfolio) UpdateFigures(f *deviation.Figures, members []*window.Frontier, changed market.Span, bills bool) bool {
	return p.Settings.Deviation.UpdateFigures(f, members, changed, bills)
}

// UpdateFromPool is UpdateFigures for members that are not in memory. bills holds the ends of the months whose bills changed.
func (p *Portfolio) UpdateFromPool(f *deviation.Figures, members deviation.Pool, days, bills market.Span) bool {
	return p.Settings.Deviation.UpdateFromPool(f, members, days, bills)
}

// Scope says what a kind of result is about.
type Scope uint8

// The scopes.
const (
	OfSite Scope = iota
	OfFrontier
)

func (s Scope) String() string { return [...]string{"site", "frontier"}[s] }

// Subject is a site or a frontier, with the facts that its results are computed from.
type Subject struct {
	*Portfolio
	Scope    Scope
	Code     string
	Members  []*window.Frontier // the frontier itself, or those that are in the site at any time; see On
	Frontier *window.Frontier   // if the scope is OfFrontier

	hours window.HourSource
	dated bool // some member has a dated description

	anomalies    []anomaly.Anomaly // those last found, which come all at once
	anomaliesErr error
}

// Subject gathers the facts of a site or a frontier. An unknown code is no error: it has no results.
func (p *Portfolio) Subject(scope Scope, code string) (s *Subject, err error) {
	s = &Subject{Portfolio: p, Scope: scope, Code: code, hours: p.Facts}
	if scope == OfFrontier && code == anomaly.Everyone {
		s.Frontier = &window.Frontier{Code: code}
		s.Members = []*window.Frontier{s.Frontier}
		reviewed, err := p.Facts.Frontier(code)
		if reviewed != nil {
			s.Frontier.Reviews = reviewed.Reviews
		}
		return s, err
	}
	codes := []string{code}
	if scope == OfSite {
		codes, err = p.Facts.Members(code)
	}
	for i := 0; i < len(codes) && err == nil; i++ {
		var f *window.Frontier
		// A frontier whose statements were all cancelled is as if it had never been stated.
		if f, err = p.Facts.Frontier(codes[i]); f != nil && (!f.Days.Extent().Empty() || !f.Blank()) {
			s.Members, s.dated = append(s.Members, f), s.dated || f.Dated()
		}
	}
	if scope == OfFrontier && s.Known() {
		s.Frontier = s.Members[0]
	}
	return s, err
}

// Known reports whether the facts have this frontier, or some member of this site.
func (s *Subject) Known() bool { return len(s.Members) > 0 }

// WithoutHours returns the subject for results that need no hourly profile.
// Reading the hours is most of the cost of a baseline.
func (s *Subject) WithoutHours() *Subject {
	daily := *s
	daily.hours = nil
	return &daily
}
