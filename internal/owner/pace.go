package owner

import (
	"time"

	"lineabase/internal/journal"
)

const (
	// tickGap is the least time between ticks. Live facts wait no longer than this for one.
	tickGap = 10 * time.Millisecond
	// quiet is how long after the last sign of a load of history a tick waits, and
	// maxDeferral how long a load can put one off.
	quiet       = 200 * time.Millisecond
	maxDeferral = time.Minute
	// A category's figures cost time in proportion to its size, so they get at
	// most one part in categoryShare of the time, and no tick within categoryGap.
	categoryShare = 5
	categoryGap   = 200 * time.Millisecond
	// idle is how often readings that complete no day are saved.
	idle = 5 * time.Second
)

// pace decides when to tick. Only the number of revisions depends on it, never the final results.
type pace struct {
	oldestFact    time.Time // when the first fact that awaits a tick was journalled
	markedAt      time.Time // when the owner first saw marks waiting
	loadingAt     time.Time
	tickedAt      time.Time
	savedAt       time.Time
	categoriesDue time.Time
}

// loading notes a sign that history is being loaded or a backlog worked off.
func (p *pace) loading(at time.Time) { p.loadingAt = later(p.loadingAt, at) }

func (p *pace) ticked(began, ended time.Time, categories bool) {
	p.tickedAt, p.markedAt, p.oldestFact = ended, time.Time{}, time.Time{}
	if categories {
		p.categoriesDue = ended.Add(min(maxDeferral, max(categoryGap, (categoryShare-1)*ended.Sub(began))))
	}
}

// next returns how long to wait for the tick that the marks need, and that tick.
func (p *pace) next(now time.Time, results bool) (time.Duration, journal.Tick) {
	if p.markedAt.IsZero() {
		p.markedAt = now
	}
	due := p.loadingAt.Add(quiet)
	if limit := p.markedAt.Add(maxDeferral); due.After(limit) {
		due = limit
	}
	if due = later(due, p.tickedAt.Add(tickGap)); !results {
		due = later(due, p.categoriesDue)
	}
	return due.Sub(now), journal.Tick{Categories: !now.Before(p.categoriesDue)}
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
