package pipeline

import (
	"errors"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// ErrNotFound means that the partition is not the home of such a site or frontier, or has no result for it.
var ErrNotFound = errors.New("not found")

// View reads a snapshot of a partition's store. It is not safe for concurrent use.
type View struct{ p *Pipeline }

// OpenView reads a snapshot. It holds in memory whatever it is asked for, so it should serve one request.
func OpenView(snapshot Store, partition, partitions int) (*View, error) {
	p, err := open(snapshot, Config{Partition: partition, Partitions: partitions})
	return &View{p}, err
}

// Position returns how far the snapshot has applied the journal.
func (v *View) Position() Position { return v.p.Position }

// Clock returns the portfolio's clock, as the partition knows it.
func (v *View) Clock() portfolio.Clock { return v.p.clock.now }

// Restatements returns the partition's latest restatements.
func (v *View) Restatements() []Restatement { return v.p.restatements }

// Forget drops the rows read so far, so that a long list does not hold them all.
func (v *View) Forget() {
	clear(v.p.frontiers.rows)
	clear(v.p.sites.rows)
	clear(v.p.alerts.rows)
}

// Subject returns a site or a frontier whose home is the partition, to compute its
// results from, and the ledger of those that are published.
func (v *View) Subject(scope portfolio.Scope, code string) (*portfolio.Subject, portfolio.Ledger, error) {
	s, err := v.p.portfolio.Subject(scope, code)
	if err != nil {
		return nil, nil, err
	}
	if !s.Known() || !v.p.isHome(code) {
		return nil, nil, ErrNotFound
	}
	if scope == portfolio.OfSite {
		return s, v.p.sites.rows[code].ledger, nil
	}
	a, err := v.p.alerts.get(code)
	if err != nil {
		return nil, nil, err
	}
	return s, a.ledger, nil
}

// Records visits a frontier's day records within span. Each is valid only during the call.
func (v *View) Records(code string, span market.Span, visit func(market.Date, *window.Record)) error {
	return v.p.facts.Records(code, span, visit)
}

// Listed is a site or a frontier in a list, with what is published for it.
type Listed struct {
	Code      string
	Frontiers []string        // of a site
	Site      string          // of a frontier
	Category  market.Category // of a frontier
	Ledger    portfolio.Ledger
}

// Sites visits every site of the partition that has a member today or a baseline, in order. It computes nothing.
func (v *View) Sites(visit func(Listed) error) error {
	return v.p.sites.scan(func(s *site) error {
		members := slices.DeleteFunc(s.members, func(code string) bool { _, absent := slices.BinarySearch(s.absent, code); return absent })
		if len(members) == 0 && (len(s.absent) == 0 || len(s.ledger.Of(portfolio.Baselines)) == 0) {
			return nil // it has ceased to exist, or the next tick withdraws its results
		}
		return visit(Listed{Code: s.name, Frontiers: members, Ledger: s.ledger})
	})
}

// Frontiers visits every frontier of the partition that has a published result, in order. It computes nothing.
// One with dated descriptions is visited as ListByDay does.
func (v *View) Frontiers(visit func(Listed) error) error {
	return v.p.alerts.scan(func(a *alerts) error {
		if a.site != varies {
			return visit(Listed{Code: a.name, Site: a.site, Category: a.category, Ledger: a.ledger})
		}
		defer v.Forget()
		f, err := v.p.frontiers.get(a.name)
		if err != nil {
			return err
		}
		return ListByDay(&f.Frontier, a.ledger, visit)
	})
}

// ListByDay visits a frontier once for each result of its ledger, with the site and the category of that result's last day.
func ListByDay(f *window.Frontier, ledger portfolio.Ledger, visit func(Listed) error) (err error) {
	for i := 0; i < len(ledger) && err == nil; i++ {
		day := ledger[i].Through
		err = visit(Listed{Code: f.Code, Site: portfolio.SiteOf(f, day), Category: f.CategoryOn(day), Ledger: ledger[i : i+1]})
	}
	return err
}
