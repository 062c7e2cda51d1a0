package query

import (
	"testing"
)

// BenchmarkQueries asks one node that holds 100,000 frontiers, 2,000 of them with
// an alert. Lists scan summaries, whose size does not depend on a frontier's days.
func BenchmarkQueries(b *testing.B) {
	const frontiers, alerts = 100_000, 2000
	f := generated(b, frontiers, frontiers/alerts)
	must(b, f.store.Flush())
	s, ctx, page := New(f, ""), b.Context(), Paging{Limit: 25}
	sites := func(filter SiteFilter) func() (int, error) {
		return func() (int, error) {
			list, err := s.Sites(ctx, filter)
			return list.Total, err
		}
	}
	for _, c := range []struct {
		name string
		want int
		ask  func() (int, error)
	}{
		{"counts", frontiers, func() (int, error) { o, err := s.Overview(ctx); return o.Frontiers, err }},
		{"no_baseline", frontiers - alerts, sites(SiteFilter{Paging: page, Status: NoBaseline})},
		{"search", 10, sites(SiteFilter{Paging: page, Search: "frt04321"})},
		{"last_page", frontiers, sites(SiteFilter{Paging: Paging{Limit: 25, Cursor: code(frontiers - 26)}})},
		{"alerts", alerts, func() (int, error) { list, err := s.Alerts(ctx, AlertFilter{Paging: page}); return list.Total, err }},
		{"site", 1, func() (int, error) {
			site, err := s.Site(ctx, SiteQuestion{Site: code(50)})
			return len(site.Frontiers), err
		}},
		{"frontier", 210, func() (int, error) {
			f, err := s.Frontier(ctx, FrontierQuestion{Frontier: code(50)})
			return len(f.Days), err
		}},
		{"all_sites", frontiers, sites(SiteFilter{Paging: Paging{Limit: frontiers}})},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if got, err := c.ask(); err != nil || got != c.want {
					b.Fatalf("%d rows, want %d: %v", got, c.want, err)
				}
			}
		})
	}
}
