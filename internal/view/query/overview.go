package query

import (
	"cmp"
	"context"
	"slices"
	"time"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/pipeline"
	"lineabase/internal/portfolio"
)

// Overview counts what the cluster holds.
type Overview struct {
	Frontiers        int               `json:"frontiers"`
	Sites            int               `json:"sites"`
	InsufficientData int               `json:"insufficient_data"` // sites
	NoData           int               `json:"no_data"`           // sites
	Provisional      int               `json:"provisional"`       // sites
	Stale            int               `json:"stale"`             // sites
	Significant      int               `json:"significant"`       // alerts
	Explained        int               `json:"explained"`         // alerts
	Through          market.Date       `json:"through,omitzero"`  // the newest of any site
	AlertCategories  []market.Category `json:"alert_categories"`
	// CategoryNames has, for those typed in another way, one of the ways in which their frontiers type them.
	CategoryNames map[market.Category]string `json:"category_names,omitempty"`
}

// Overview counts the cluster's sites and alerts.
func (s *Service) Overview(ctx context.Context) (Overview, error) {
	parts, err := askOverview.ofAll(ctx, s, struct{}{})
	sum := Overview{AlertCategories: []market.Category{}}
	for _, o := range parts {
		sum.Frontiers += o.Frontiers
		sum.Sites += o.Sites
		sum.InsufficientData += o.InsufficientData
		sum.NoData += o.NoData
		sum.Provisional += o.Provisional
		sum.Stale += o.Stale
		sum.Significant += o.Significant
		sum.Explained += o.Explained
		sum.Through = max(sum.Through, o.Through)
		sum.AlertCategories = append(sum.AlertCategories, o.AlertCategories...)
		for category, name := range o.CategoryNames {
			sum.name(category, name)
		}
	}
	slices.Sort(sum.AlertCategories)
	sum.AlertCategories = slices.Compact(sum.AlertCategories)
	return sum, err
}

// name keeps the first spelling in the order of its bytes, so that the order of the partitions does not matter.
func (o *Overview) name(category market.Category, typed string) {
	if old, ok := o.CategoryNames[category]; typed == "" || ok && old < typed {
		return
	}
	if o.CategoryNames == nil {
		o.CategoryNames = map[market.Category]string{}
	}
	o.CategoryNames[category] = typed
}

var askOverview = question[struct{}, Overview]{"overview", func(ctx context.Context, v View, _ struct{}) (o Overview, err error) {
	err = eachSite(ctx, v, func(s SiteRow) {
		o.Sites, o.Frontiers, o.Through = o.Sites+1, o.Frontiers+len(s.Frontiers), max(o.Through, s.Through)
		if s.Stale {
			o.Stale++
		}
		switch {
		case s.Status == NoData:
			o.NoData++
		case s.Status == baseline.InsufficientData:
			o.InsufficientData++
		case s.Basis == baseline.Provisional:
			o.Provisional++
		}
	})
	if err != nil {
		return o, err
	}
	var firsts []alertRow // of each category
	seen := map[market.Category]bool{"": true}
	err = eachAlert(ctx, v, func(a alertRow) {
		if a.Reason == "" {
			o.Significant++
		} else {
			o.Explained++
		}
		if !seen[a.Category] {
			seen[a.Category], o.AlertCategories, firsts = true, append(o.AlertCategories, a.Category), append(firsts, a)
		}
	})
	for _, a := range firsts {
		if s, _, unknown := v.Subject(portfolio.OfFrontier, a.Frontier); unknown == nil {
			o.name(a.Category, s.Frontier.DescriptionOn(a.Through).CategoryName)
		}
	}
	return o, err
}}

// Restatement is a run of a frontier's days whose energy one version changed.
type Restatement struct {
	Frontier      string         `json:"frontier"`
	Site          string         `json:"site"`
	From          market.Date    `json:"from"`
	To            market.Date    `json:"to"`
	VersionBefore market.Version `json:"version_before"`
	VersionAfter  market.Version `json:"version_after"`
	BeforeKWh     float64        `json:"before_kwh"`
	AfterKWh      float64        `json:"after_kwh"`
	IssuedAt      time.Time      `json:"issued_at"`
}

// Restatements returns up to limit of the restatements that the partitions remember, the last issued first.
func (s *Service) Restatements(ctx context.Context, limit int) ([]Restatement, error) {
	parts, err := askRestatements.ofAll(ctx, s, struct{}{})
	all := append([]Restatement{}, slices.Concat(parts...)...)
	slices.SortStableFunc(all, func(a, b Restatement) int {
		return cmp.Or(b.IssuedAt.Compare(a.IssuedAt), cmp.Compare(b.To, a.To), cmp.Compare(a.Frontier, b.Frontier))
	})
	return all[:min(limit, len(all))], err
}

var askRestatements = question[struct{}, []Restatement]{"restatements", func(_ context.Context, v View, _ struct{}) ([]Restatement, error) {
	return runs(v.Restatements()), nil
}}

// runs joins the consecutive days of a frontier that went from and to the same versions.
func runs(days []pipeline.Restatement) (joined []Restatement) {
	days = slices.Clone(days)
	slices.SortStableFunc(days, func(a, b pipeline.Restatement) int {
		return cmp.Or(cmp.Compare(a.Frontier, b.Frontier), cmp.Compare(a.VersionAfter, b.VersionAfter), cmp.Compare(a.Date, b.Date))
	})
	var before, after market.Wh
	var issued market.Instant
	for i, d := range days {
		if p := days[max(0, i-1)]; p.Frontier != d.Frontier || p.Date+1 != d.Date || p.VersionBefore != d.VersionBefore || p.VersionAfter != d.VersionAfter {
			joined = append(joined, Restatement{Frontier: d.Frontier, Site: d.Site, From: d.Date, VersionBefore: d.VersionBefore, VersionAfter: d.VersionAfter})
			before, after, issued = 0, 0, 0
		}
		before, after, issued = before+d.Before, after+d.After, max(issued, d.IssuedAt)
		run := &joined[len(joined)-1]
		run.To, run.BeforeKWh, run.AfterKWh, run.IssuedAt = d.Date, before.KWh(), after.KWh(), issued.Time()
	}
	return joined
}
