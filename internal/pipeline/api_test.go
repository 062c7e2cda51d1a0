package pipeline_test

import (
	"encoding/json"
	"errors"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lineabase/internal/config"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/baseline"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/testenv/generate"
	"lineabase/internal/testenv/oracle"
	"lineabase/internal/view/query"
)

// compareAPI holds the API's answers against the replayer's for the same events.
func compareAPI(t *testing.T, w *world, book *replay.Book, settings config.Settings) {
	api, ctx := query.New(w, ""), t.Context()
	var answered oracle.Published
	for _, kind := range portfolio.Kinds {
		for _, code := range codes(w, book, kind.Info().Scope) {
			results, err := api.Results(ctx, query.ResultsQuestion{Topic: kind.Info().Topic, Code: code})
			w.must(err)
			for _, text := range results {
				result := kind.New()
				w.must(errors.Join(json.Unmarshal(text, result), answered.Add(kind, result)))
				if key := oracle.Key(kind, result); answered.Revision(key) < w.published.Revision(key) {
					t.Errorf("%s has revision %d in the API and %d on its topic", key, answered.Revision(key), w.published.Revision(key))
				}
			}
		}
	}
	shared, err := api.Results(ctx, query.ResultsQuestion{Topic: portfolio.Anomalies.Topic, Code: anomaly.Everyone})
	for _, text := range shared {
		err = errors.Join(err, answered.AddJSON(portfolio.Anomalies, text))
	}
	w.must(err)
	oracle.Equal(t, answered.Standing(), oracle.FromBook(t, settings, book))

	same := func(what string, got, want any) {
		t.Helper()
		ignore := cmp.FilterPath(func(p cmp.Path) bool { return p.Last().String() == ".Revision" }, cmp.Ignore())
		if diff := cmp.Diff(want, got, ignore, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s (-replayer +API):\n%s", what, diff)
		}
	}
	for _, code := range codes(w, book, portfolio.OfSite) {
		of := replay.Selection{Sites: []string{code}}
		site, err := api.Site(ctx, query.SiteQuestion{Site: code, Method: baseline.CREG2010, Through: generate.Last - 40})
		if w.must(err); site.Baseline == nil {
			continue
		}
		explained, err := book.Explain(ctx, settings, replay.BaselineQuery{Selection: of, Method: baseline.CREG2010, Through: generate.Last - 40})
		w.must(err)
		same("an older baseline of "+code, []replay.Explained{{Result: *site.Baseline, Audit: site.Audit}}, explained)
		reductions, err := book.Reductions(ctx, settings, replay.ReductionQuery{Selection: of})
		w.must(err)
		same("the reductions of "+code, site.Reductions, reductions)
	}
	var alerts []deviation.Verdict
	for _, code := range codes(w, book, portfolio.OfFrontier) {
		frontier, err := api.Frontier(ctx, query.FrontierQuestion{Frontier: code})
		w.must(err)
		verdicts, err := book.Verdicts(ctx, settings, replay.VerdictQuery{Selection: replay.Selection{Frontiers: []string{code}}})
		w.must(err)
		slices.Reverse(verdicts)
		listed := min(len(verdicts), 25) // the API leaves out older months with no alert
		same("the verdicts of "+code, frontier.Verdicts[:listed], verdicts[:listed])
		alerts = append(alerts, slices.DeleteFunc(verdicts, func(v deviation.Verdict) bool { return !v.IsAlert() })...)
	}
	list, err := api.Alerts(ctx, query.AlertFilter{Paging: query.Paging{Limit: 1000}})
	w.must(err)
	same("the list of alerts", byID(list.Alerts), byID(alerts))
	listed, err := api.Anomalies(ctx, query.AnomalyFilter{Paging: query.Paging{Limit: 10_000}})
	w.must(err)
	anomalies, err := book.Anomalies(ctx, settings, replay.Selection{}, 0)
	w.must(err)
	anomaly.Sort(listed.Anomalies)
	anomaly.Sort(anomalies)
	same("the list of anomalies", listed.Anomalies, anomalies)
}

func codes(w *world, book *replay.Book, scope portfolio.Scope) []string {
	list, err := replay.Each(w.t.Context(), book, book.Portfolio(config.Default()), replay.Selection{}, scope,
		func(s *portfolio.Subject) ([]string, error) { return []string{s.Code}, nil })
	w.must(err)
	return list
}

func byID(list []deviation.Verdict) map[string]deviation.Verdict {
	verdicts := map[string]deviation.Verdict{}
	for _, v := range list {
		verdicts[v.ID] = v
	}
	return verdicts
}

func TestTheAPIGivesAForecastItsPublishedRevision(t *testing.T) {
	w, settings := flatWorld(t), config.Default()
	settings.Baseline.PublishAdaptive = true
	for p := range w.parts {
		w.configure(p, settings)
	}
	w.drain()
	site, err := query.New(w, "").Site(t.Context(), query.SiteQuestion{Site: "F3"})
	w.must(err)
	if want := w.published.Revision("forecasts F3"); want == 0 || site.Adaptive.Revision != want || site.Baseline.Revision >= want {
		t.Errorf("the forecast has revision %d and the older baseline %d; the topic has %d", site.Adaptive.Revision, site.Baseline.Revision, want)
	}
}
