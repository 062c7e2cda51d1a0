package replay

import (
	"maps"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

// Coverage says what a book holds of one frontier.
type Coverage struct {
	Frontier       string          `json:"frontier"`
	Site           string          `json:"site"`
	Category       market.Category `json:"category"`
	From           market.Date     `json:"from,omitempty"` // the oldest and the newest day with any statement
	To             market.Date     `json:"to,omitempty"`
	CompleteDays   int             `json:"complete_days"`
	KWh            float64         `json:"kwh"`      // of the complete days
	Versions       []VersionDays   `json:"versions"` // in rank order
	Gaps           []Gap           `json:"gaps"`
	Disconnections int             `json:"disconnections"`
	Notes          int             `json:"notes"`
	Bills          int             `json:"bills"`
}

// VersionDays counts the days on which a version is the highest.
type VersionDays struct {
	Version market.Version `json:"version"`
	Days    int            `json:"days"`
}

// Gap is a run of incomplete days.
type Gap struct {
	From    market.Date `json:"from"`
	To      market.Date `json:"to"`
	Partial bool        `json:"partial"` // the days have some of their hours
}

// Cover returns the coverage of a frontier.
func Cover(f *window.Frontier) Coverage {
	extent := f.Days.Extent()
	total, days := f.Days.Sum(extent)
	last := portfolio.LastAlive(f, market.Always.To)
	c := Coverage{
		Frontier: f.Code, Site: f.SiteOn(last), Category: f.CategoryOn(last), From: extent.From, To: extent.To,
		CompleteDays: days, KWh: total.KWh(), Versions: []VersionDays{}, Gaps: []Gap{},
		Disconnections: len(f.Disconnections), Notes: len(f.Notes), Bills: len(f.Bills),
	}
	versions := map[market.Version]int{}
	for date := extent.From; extent.Has(date); date++ {
		day, complete := f.Days.At(date)
		switch last := len(c.Gaps) - 1; {
		case complete:
			versions[day.Version]++
		case last >= 0 && c.Gaps[last].To == date-1 && c.Gaps[last].Partial == f.Days.Started(date):
			c.Gaps[last].To = date
		default:
			c.Gaps = append(c.Gaps, Gap{date, date, f.Days.Started(date)})
		}
	}
	for _, version := range slices.Sorted(maps.Keys(versions)) {
		c.Versions = append(c.Versions, VersionDays{version, versions[version]})
	}
	return c
}
