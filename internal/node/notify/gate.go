package notify

import (
	"time"

	"lineabase/internal/market"
	"lineabase/internal/portfolio"
)

const (
	// liveDays is how far behind the wall a live portfolio's clock can be, as when it gets only settlements.
	liveDays = 7
	// driftDays is how far the clock can move without being taken for a load of history.
	driftDays = 2
	// always is the horizon that makes every result recent.
	always market.Date = 1
)

// gate decides whether the portfolio's clock can be believed. While history loads, the clock passes through every
// past year, and each result is recent for a moment. So a clock in the past counts only once it has stood still.
type gate struct {
	days  int
	quiet time.Duration

	clock   portfolio.Clock
	movedAt time.Time
	trusted market.Date // the horizon when the clock was last live or still
	opened  bool        // at the last look
}

// live reports whether no load of history can change which results are recent.
func (g *gate) live(clock portfolio.Clock, now time.Time) bool {
	return g.days == 0 || market.DateOf(now)-clock.Day() <= liveDays
}

// horizon returns the first day that is recent, or false while the gate is shut. caughtUp
// says that the clock was read after the stream had worked through all its input.
func (g *gate) horizon(clock portfolio.Clock, caughtUp bool, now time.Time) (market.Date, bool) {
	if g.days == 0 {
		return always, true
	}
	if clock != g.clock || g.movedAt.IsZero() {
		g.clock, g.movedAt = clock, now
	}
	today := market.DateOf(now)
	day := today // a portfolio that has only bills has no clock
	if clock != 0 {
		day = clock.Day()
	}
	horizon := max(always, market.Ending(day, g.days).From)
	// The older the clock, the likelier that a pause is only a pause.
	still := now.Sub(g.movedAt) >= g.quiet*time.Duration(1+(today-day)/365)
	if g.live(clock, now) || caughtUp && still {
		g.trusted = horizon
		return horizon, true
	}
	return horizon, caughtUp && max(horizon-g.trusted, g.trusted-horizon) <= driftDays
}
