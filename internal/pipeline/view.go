package pipeline

import (
	"cmp"
	"errors"

	"lineabase/internal/baseline"
	"lineabase/internal/config"
	"lineabase/internal/deviation"
	"lineabase/internal/market"
	"lineabase/internal/output"
	"lineabase/internal/window"
)

// ErrNotFound means that the partition is not the home of such a site or frontier, or has no result for it.
var ErrNotFound = errors.New("not found")

// View answers questions from a snapshot of a partition's store, computing
// results afresh with the stream's own code. A result that equals the published
// one carries its revision, or that of the silent tick that rebuilt it, and any
// other carries 0. It is not safe for concurrent use.
type View struct {
	p    *Pipeline
	days savedDays
}

// OpenView reads a snapshot. It holds in memory whatever it is asked for, so it should serve one request.
func OpenView(snapshot Store, partition, partitions int) (*View, error) {
	p, err := open(snapshot, Config{Partition: partition, Partitions: partitions})
	return &View{p, savedDays{Pipeline: p}}, err
}

// Position returns how far the snapshot has applied the journal.
func (v *View) Position() Position { return v.p.Position }

// Settings returns the settings that the partition computes with.
func (v *View) Settings() config.Settings { return v.p.settings }

// Restatements returns the partition's latest restatements, oldest first.
func (v *View) Restatements() []Restatement { return v.p.restatements }

// Forget drops the rows read so far, so that a long list does not hold them all.
func (v *View) Forget() {
	clear(v.p.frontiers.rows)
	clear(v.p.sites.rows)
	clear(v.p.alerts.rows)
}

// SiteSummary is a site as last published. Status is empty if it has no complete day yet.
type SiteSummary struct {
	Site      string
	Frontiers []string
	Through   market.Date
	Status    baseline.Status
	Basis     baseline.Basis
}

// Sites visits every site of the partition in order, without computing anything.
func (v *View) Sites(visit func(SiteSummary) error) error {
	return v.p.sites.scan(func(s *site) error {
		summary := SiteSummary{Site: s.name, Frontiers: s.members}
		if s.baseline.digest != 0 {
			summary.Through, summary.Status, summary.Basis = s.through, s.status, s.basis
		}
		return visit(summary)
	})
}

// Site returns a site's frontiers and hours, for the calculations of Settings().Calculator().
func (v *View) Site(code string) (baseline.Site, error) {
	s, err := v.p.sites.get(code)
	if err != nil {
		return baseline.Site{}, err
	}
	if len(s.members) == 0 {
		return baseline.Site{}, ErrNotFound
	}
	return v.p.assemble(s, &v.days)
}

// Baseline returns a site's baseline and its audit. An empty method means the
// published one, and a zero through the site's newest complete day.
func (v *View) Baseline(code string, method baseline.Method, through market.Date) (baseline.Result, []baseline.AuditDay, error) {
	whole, err := v.Site(code)
	if err != nil {
		return baseline.Result{}, nil, err
	}
	if through == 0 {
		var ok bool
		if through, ok = whole.Newest(); !ok {
			return baseline.Result{}, nil, ErrNotFound
		}
	}
	result, audit, err := v.p.calculator.Explain(whole, cmp.Or(method, v.p.settings.Baseline.Method), through)
	result.Revision = v.p.sites.rows[code].baseline.revisionOf(output.Baselines.Digest(&result, &v.p.scratch))
	return result, audit, err
}

// Reductions returns a site's reductions, oldest first.
func (v *View) Reductions(code string) ([]baseline.Reduction, error) {
	whole, err := v.Site(code)
	var all []baseline.Reduction
	for _, date := range whole.DisconnectionDays(market.Always) {
		if r, ok := v.p.calculator.Reduction(whole, date); ok {
			r.Revision = v.p.sites.rows[code].reductions[date].revisionOf(output.Reductions.Digest(&r, &v.p.scratch))
			all = append(all, r)
		}
	}
	return all, err
}

func (p published) revisionOf(digest uint64) int64 {
	if digest != p.digest {
		return 0
	}
	return p.revision
}

// Frontier returns a frontier whose home is the partition.
func (v *View) Frontier(code string) (*window.Frontier, error) {
	f, err := v.frontier(code)
	if err != nil {
		return nil, err
	}
	return &f.Frontier, nil
}

func (v *View) frontier(code string) (*frontier, error) {
	f, err := v.p.frontiers.get(code)
	if err == nil && (!f.stored || !v.p.isHome(code)) {
		err = ErrNotFound
	}
	return f, err
}

// Records visits a frontier's day records within span. Each is valid only during the call.
func (v *View) Records(code string, span market.Span, visit func(market.Date, *window.Record)) error {
	return v.days.records(code, span, visit)
}

// AlertSummary is a standing alert as last published.
type AlertSummary struct {
	Frontier, Site string
	Category       market.Category
	Month          market.Month // 0 for the rolling verdict
	Through        market.Date
	Reason         deviation.Reason // empty: significant
	Direction      deviation.Direction
}

// Alerts visits every standing alert of the partition, in order of frontier, without computing anything.
func (v *View) Alerts(visit func(AlertSummary) error) error {
	return v.p.alerts.scan(func(a *alerts) error {
		for _, s := range a.standing {
			if err := visit(AlertSummary{a.name, a.site, a.category, s.month, s.through, s.reason, s.direction}); err != nil {
				return err
			}
		}
		return nil
	})
}

// AlertMonths returns the months for which a frontier has a standing alert.
func (v *View) AlertMonths(code string) (months []market.Month, err error) {
	a, err := v.p.alerts.get(code)
	if err != nil {
		return nil, err
	}
	for _, s := range a.standing {
		if s.month != rolling {
			months = append(months, s.month)
		}
	}
	return months, nil
}

// Verdict returns a frontier's verdict for a month, or its rolling verdict if month is 0.
func (v *View) Verdict(code string, month market.Month) (deviation.Verdict, error) {
	f, err := v.frontier(code)
	if err != nil {
		return deviation.Verdict{}, err
	}
	if _, ok := f.Days.Newest(); !ok && month == rolling {
		return deviation.Verdict{}, ErrNotFound
	}
	a, err := v.p.alerts.get(code)
	if err != nil {
		return deviation.Verdict{}, err
	}
	verdict, err := v.p.verdict(f, month)
	if at, ok := a.find(month); ok {
		verdict.Revision = a.standing[at].revisionOf(output.Alerts.Digest(&verdict, &v.p.scratch))
	}
	return verdict, err
}
