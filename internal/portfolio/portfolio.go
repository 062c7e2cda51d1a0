package portfolio

import (
	"lineabase/internal/config"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

// Facts is the merged events. Callers must not change what it returns.
type Facts interface {
	window.HourSource
	// Frontier returns nil if no event names the frontier.
	Frontier(code string) (*window.Frontier, error)
	// Members returns the codes of the frontiers for which SiteOf gives this site, sorted.
	Members(site string) ([]string, error)
	// Figures returns what UpdateFigures gives for the frontiers of a category.
	Figures(market.Category) (deviation.Figures, error)
}

// SiteOf returns the site that a frontier is a member of. A frontier with no site is a site of its own.
func SiteOf(f *window.Frontier) string { return f.Site() }

// CategoryOf returns the category that pools a frontier's days and bills, or "" if none does.
func CategoryOf(f *window.Frontier) market.Category { return f.Description.Category }

// Portfolio is some facts and the settings to calculate with. It is safe for
// concurrent use if its Facts are.
type Portfolio struct {
	Facts      Facts
	Settings   config.Settings
	Calculator baseline.Calculator
}

// New returns the portfolio of the facts.
func New(facts Facts, s config.Settings) *Portfolio { return &Portfolio{facts, s, s.Calculator()} }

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
func (p *Portfolio) UpdateFigures(f *deviation.Figures, members []*window.Frontier, changed market.Span, bills bool) bool {
	return p.Settings.Deviation.UpdateFigures(f, members, changed, bills)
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
	Site     baseline.Site    // if the scope is OfSite
	Frontier *window.Frontier // if the scope is OfFrontier
}

// Subject gathers the facts of a site or a frontier. An unknown code is no error: it has no results.
func (p *Portfolio) Subject(scope Scope, code string) (s *Subject, err error) {
	s = &Subject{Portfolio: p, Scope: scope, Code: code}
	if scope == OfFrontier {
		s.Frontier, err = p.Facts.Frontier(code)
		return s, err
	}
	members, err := p.Facts.Members(code)
	s.Site = baseline.Site{Code: code, Frontiers: make([]*window.Frontier, len(members)), Hours: p.Facts}
	for i := 0; i < len(members) && err == nil; i++ {
		s.Site.Frontiers[i], err = p.Facts.Frontier(members[i])
	}
	return s, err
}

// Known reports whether the facts have this frontier, or some member of this site.
func (s *Subject) Known() bool { return s.Frontier != nil || len(s.Site.Frontiers) > 0 }

// Newest returns the day through which the subject's Current results go by
// default: its newest complete day. It returns false if there is none.
func (s *Subject) Newest() (market.Date, bool) {
	if s.Frontier != nil {
		return s.Frontier.Days.Newest()
	}
	return s.Site.Newest()
}

// WithoutHours returns the subject for results that need no hourly profile.
// Reading the hours is most of the cost of a baseline.
func (s *Subject) WithoutHours() *Subject {
	daily := *s
	daily.Site.Hours = nil
	return &daily
}
