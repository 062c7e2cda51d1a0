package window

import (
	"cmp"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Frontier is all that the calculations need of one frontier, except its hours.
type Frontier struct {
	Code string
	Days Series
	event.Facts
}

// HourSource gives the hours that stay out of a Frontier.
type HourSource interface {
	// Hours visits the frontier's started days within span, oldest first.
	// The hours are valid only during the call.
	Hours(frontier string, span market.Span, visit func(market.Date, *market.Hours)) error
}

// Site returns the code of the frontier's site, which is its own if it has none.
func (f *Frontier) Site() string { return cmp.Or(f.Description.Site, f.Code) }
