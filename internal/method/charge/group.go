package charge

import (
	"slices"
	"strings"

	"lineabase/internal/market"
)

// Group names the assets that share one charge. A table of mean costs may use
// any name; an inventory has the five of the regulation.
type Group string

// The groups of the regulation.
const (
	Level4      Group = "level4"
	Level3      Group = "level3"
	Level2Urban Group = "level2-urban"
	Level2Rural Group = "level2-rural"
	Level2Other Group = "level2-other"
)

// Groups lists them in the regulation's order.
var Groups = []Group{Level4, Level3, Level2Urban, Level2Rural, Level2Other}

var groupFacts = map[Group]struct {
	level int
	title string
	names []string
}{
	Level4:      {4, "Level 4, without radial lines", []string{"4"}},
	Level3:      {3, "Level 3", []string{"3"}},
	Level2Urban: {2, "Level 2, urban lines", []string{"2urban", "2urbano", "2urbana", "2urbanos", "2urbanas"}},
	Level2Rural: {2, "Level 2, rural lines", []string{"2rural", "2rurales"}},
	Level2Other: {2, "Level 2, other assets", []string{"2other", "2otro", "2otros"}},
}

var levelWords = strings.NewReplacer("_", "", "level", "", "nivel_de_tension", "", "nivel", "", "lineas", "", "lines", "")

// BareLevel folds a name and drops the words for "level": "Nivel de tensión 4" and "N4" give "4".
func BareLevel(name string) string {
	return strings.TrimPrefix(strings.TrimPrefix(levelWords.Replace(market.Fold(name)), "nt"), "n")
}

// ParseGroup knows the five groups in English and Spanish: "level2-rural",
// "Nivel 2 rural", "N4". It returns any other name as it is, and false.
func ParseGroup(name string) (Group, bool) {
	bare := BareLevel(name)
	for group, facts := range groupFacts {
		if slices.Contains(facts.names, bare) {
			return group, true
		}
	}
	return Group(name), false
}

// Level returns the voltage level, or 0 for a group of the user's own.
func (g Group) Level() int { return groupFacts[g].level }

// Title returns the name for a heading.
func (g Group) Title() string {
	if facts, ok := groupFacts[g]; ok {
		return facts.title
	}
	return string(g)
}

// OnlyLines reports whether the group's mean cost is that of its lines alone,
// with no use share, land or common assets.
func (g Group) OnlyLines() bool { return g == Level2Urban || g == Level2Rural }

// Key returns what identifies an operator: its name without case, accents,
// spaces or punctuation, so that "E.S.P." and "ESP" are one.
func Key(operator string) string { return strings.ReplaceAll(market.Fold(operator), "_", "") }
