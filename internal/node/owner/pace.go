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
	maxDeferral = 2 * time.Minute
	// A category's figures take time in proportion to its size, during which its
	// partition's live results wait. So after computing them an owner rests from
	// them for categoryGap, or for a multiple of what they took: a large one while
	// results keep coming, and a small one once they have paused.
	categoryGap = 200 * time.Millisecond
	busyRest    = 25
	pausedRest  = 2
	// idle is how often readings that complete no day are saved.
	idle = 5 * time.Second
)

// pace decides when to tick. Only the number of revisions depends on it, never the final results.
type pace struct {
	oldestFact     time.Time // when the first fact that awaits a tick was journalled
	markedAt       time.Time // when the owner first saw marks waiting
	loadingAt      time.Time
	tickedAt       time.Time
	savedAt        time.Time
	categoriesAt   time.Time
	categoriesCost time.Duration
}

// loading notes a sign that history is being loaded or a backlog worked off.
func (p *pace) loading(at time.Time) { p.loadingAt = later(p.loadingAt, at) }

func (p *pace) ticked(at time.Time) {
	p.tickedAt, p.markedAt, p.oldestFact = at, time.Time{}, time.Time{}
}

func (p *pace) rested(times time.Duration) time.Time {
	return p.categoriesAt.Add(min(maxDeferral, max(categoryGap, times*p.categoriesCost)))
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
	due = later(due, p.tickedAt.Add(tickGap))
	categoriesDue := p.rested(busyRest)
	if !results {
		if paused := later(p.rested(pausedRest), p.tickedAt.Add(quiet)); paused.Before(categoriesDue) {
			categoriesDue = paused
		}
		due = later(due, categoriesDue)
	}
	return due.Sub(now), journal.Tick{Categories: !now.Before(categoriesDue)}
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
