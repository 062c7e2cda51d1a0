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

// RecordSource gives whole day records. It is slower than an HourSource.
type RecordSource interface {
	// Records visits the frontier's records within span, oldest first. Each is valid only during the call.
	Records(frontier string, span market.Span, visit func(market.Date, *Record)) error
}

// SiteOn returns the code of the frontier's site on a day, which is its own code if
// it names no site. It returns "" if the frontier is retired on that day.
func (f *Frontier) SiteOn(d market.Date) string {
	if description := f.DescriptionOn(d); !description.Retired {
		return cmp.Or(description.Site, f.Code)
	}
	return ""
}

// CategoryOn returns the frontier's category on a day, or "" if it has none or is retired.
func (f *Frontier) CategoryOn(d market.Date) market.Category {
	if description := f.DescriptionOn(d); !description.Retired {
		return description.Category
	}
	return ""
}
