package generate

import (
	"slices"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Failing returns the events with a feed that stops for two thirds of the frontiers: for three
// days with some seeds, for the last four days with others, and not at all with the rest.
func Failing(seed uint64, events []event.Event) []event.Event {
	var lost market.Span
	switch seed % 8 {
	case 2, 5:
		lost = market.Ending(Last-12, 3)
	case 4:
		lost = market.Ending(Last, 4)
	}
	return slices.DeleteFunc(events, func(e event.Event) bool {
		_, isFact := e.(event.Fact)
		code := e.Head().Frontier
		return !isFact && e.Days().Overlaps(lost) && code[len(code)-1]%3 != 0
	})
}
