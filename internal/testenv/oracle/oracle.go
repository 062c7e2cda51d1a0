// Package oracle holds the stream's output against the replayer's results for the same events.
package oracle

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/portfolio"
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
	for _, kind := range portfolio.Kinds {
		results, err := book.Standing(t.Context(), settings, replay.Selection{}, kind)
		must(t, err)
		for _, result := range results {
			must(t, all.Add(kind, result))
		}
	}
	want := all.Standing()
	anomalies, err := book.Anomalies(t.Context(), settings, replay.Selection{}, 0)
	must(t, err)
	for i := range anomalies {
		if key := Key(portfolio.Anomalies, &anomalies[i]); want[key] == "" {
			text, err := json.Marshal(anomalies[i])
			must(t, err)
			want[optional+key] = string(text)
		}
	}
	return want
}

// optional starts the key of an anomaly that ended long ago. It is on its topic only if it was published
// while it was news, but if it is there it must be right.
const optional = "optional "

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

// Key returns the key of a result in Results, such as "baselines PLANTA-1".
func Key(kind portfolio.Kind, result any) string {
	return kind.Info().Topic + " " + kind.Summary(result).Key
}

// Revision returns the highest revision of a key, or 0 if there is none.
func (p *Published) Revision(key string) int64 { return p.current[key].number }

// AddJSON is Add for a result in JSON.
func (p *Published) AddJSON(kind portfolio.Kind, text []byte) error {
	result := kind.New()
	if err := json.Unmarshal(text, result); err != nil {
		return err
	}
	return p.Add(kind, result)
}

// Conflict is two contents under one key and revision.
type Conflict struct {
	Key      string
	Revision int64
	contents [2]string
}

func (c *Conflict) Error() string {
	return fmt.Sprintf("%s has two contents under revision %d:\n%s\n%s", c.Key, c.Revision, c.contents[0], c.contents[1])
}

// Add takes a pointer to a result. It returns a Conflict if the same key and revision came before with other content.
func (p *Published) Add(kind portfolio.Kind, result any) error {
	key, summary := Key(kind, result), kind.Summary(result)
	r := revision{number: *summary.Revision, stands: summary.Stands}
	*summary.Revision = 0
	text, err := json.Marshal(result)
	*summary.Revision = r.number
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
		return &Conflict{key, r.number, [2]string{held.text, r.text}}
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
		if strings.HasPrefix(key, optional) || stream[key] != "" && stream[key] == want[optional+key] {
			continue
		}
		if stream[key] != want[key] {
			if differences++; differences <= 3 {
				t.Errorf("%s differs\n  stream: %.2500s\nreplayer: %.2500s", key, stream[key], want[key]+want[optional+key])
			}
		}
	}
	if differences > 0 {
		t.Fatalf("%d of %d results differ", differences, len(both))
	}
}

// Withdrawn returns how many results of a kind were published and no longer stand.
func (p *Published) Withdrawn(kind portfolio.Kind) (n int) {
	for key, r := range p.current {
		if !r.stands && strings.HasPrefix(key, kind.Info().Topic+" ") {
			n++
		}
	}
	return n
}
