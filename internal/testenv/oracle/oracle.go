// Package oracle holds the stream's output against the replayer's results for the same events.
package oracle

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"

	"lineabase/internal/baseline"
	"lineabase/internal/config"
	"lineabase/internal/deviation"
	"lineabase/internal/event"
	"lineabase/internal/replay"
)

// Results is the results that stand, by key, as JSON with revision 0. Withdrawn
// results and verdicts that are not alerts do not stand.
type Results map[string]string

// Expected returns what the replayer computes from the events.
func Expected(t testing.TB, settings config.Settings, events []event.Event) Results {
	t.Helper()
	book := replay.NewBook(replay.Filter{})
	for _, e := range events {
		must(t, book.Add(e))
	}
	return FromBook(t, settings, book)
}

// FromBook returns what the replayer computes from a book.
func FromBook(t testing.TB, settings config.Settings, book *replay.Book) Results {
	t.Helper()
	var all Published
	baselines, err := book.Baselines(t.Context(), settings, replay.BaselineQuery{})
	addAll(t, &all, baselines, err)
	if settings.Baseline.PublishAdaptive {
		forecasts, err := book.Baselines(t.Context(), settings, replay.BaselineQuery{Method: baseline.Adaptive})
		addAll(t, &all, forecasts, err)
	}
	verdicts, err := book.Verdicts(t.Context(), settings, replay.VerdictQuery{})
	addAll(t, &all, verdicts, err)
	reductions, err := book.Reductions(t.Context(), settings, replay.ReductionQuery{})
	addAll(t, &all, reductions, err)
	return all.Standing()
}

func addAll[T any](t testing.TB, all *Published, results []T, err error) {
	t.Helper()
	must(t, err)
	for i := range results {
		must(t, all.Add(&results[i]))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Published is a consumer of the output topics: it keeps the highest revision of each key. The zero value is ready.
type Published struct {
	Count   int // of results added, repeats included
	current map[string]revision
}

type revision struct {
	number int64
	stands bool
	text   string
}

// Add takes a *baseline.Result, a *deviation.Verdict or a *baseline.Reduction.
// It fails if the same key and revision came before with other content.
func (p *Published) Add(result any) error {
	var key string
	var r revision
	switch v := result.(type) {
	case *baseline.Result:
		plain := *v
		key, r, plain.Revision = "baseline "+v.Site, revision{number: v.Revision, stands: v.Status != baseline.StatusWithdrawn}, 0
		if v.Method == baseline.Adaptive {
			key = "forecast " + v.Site
		}
		result = plain
	case *deviation.Verdict:
		plain := *v
		key, r, plain.Revision = "alert "+v.ID, revision{number: v.Revision, stands: v.IsAlert()}, 0
		result = plain
	case *baseline.Reduction:
		plain := *v
		key, r, plain.Revision = "reduction "+v.ID, revision{number: v.Revision, stands: v.Status != baseline.StatusWithdrawn}, 0
		result = plain
	default:
		return fmt.Errorf("%T is not a result", result)
	}
	text, err := json.Marshal(result)
	if err != nil {
		return err
	}
	if p.Count++; p.current == nil {
		p.current = map[string]revision{}
	}
	r.text = string(text)
	switch held, seen := p.current[key]; {
	case !seen || r.number > held.number:
		p.current[key] = r
	case r.number == held.number && r != held:
		return fmt.Errorf("%s has two contents under revision %d:\n%s\n%s", key, r.number, held.text, r.text)
	}
	return nil
}

// Standing returns the results that stand now.
func (p *Published) Standing() Results {
	results := Results{}
	for key, r := range p.current {
		if r.stands {
			results[key] = r.text
		}
	}
	return results
}

// Equal fails the test, showing the first few differences, unless the stream's results are those expected.
func Equal(t testing.TB, stream, want Results) {
	t.Helper()
	if len(want) == 0 {
		t.Fatal("no result is expected, so the comparison would show nothing")
	}
	both, differences := maps.Clone(want), 0
	maps.Copy(both, stream)
	for _, key := range slices.Sorted(maps.Keys(both)) {
		if stream[key] != want[key] {
			if differences++; differences <= 3 {
				t.Errorf("%s differs\n  stream: %.2500s\nreplayer: %.2500s", key, stream[key], want[key])
			}
		}
	}
	if differences > 0 {
		t.Fatalf("%d of %d results differ", differences, len(both))
	}
}
