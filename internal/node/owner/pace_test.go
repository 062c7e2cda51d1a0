package owner

import (
	"testing"
	"time"
)

func TestPace(t *testing.T) {
	const ms = time.Millisecond
	start := time.Unix(1_000_000, 0)
	costly := func(ago time.Duration) func(*pace) {
		return func(p *pace) { p.categoriesAt, p.categoriesCost = start.Add(-ago), time.Second }
	}
	for _, c := range []struct {
		name       string
		before     func(*pace)
		results    bool
		wait       time.Duration
		categories bool
	}{
		{"a live fact ticks at once", func(*pace) {}, true, 0, true},
		{"but not within 10 ms of the last tick", func(p *pace) { p.ticked(start.Add(-4 * ms)) }, true, 6 * ms, true},
		{"a load waits for quiet", func(p *pace) { p.loading(start.Add(-50 * ms)) }, true, 150 * ms, true},
		{"an endless load does not", func(p *pace) { p.markedAt = start.Add(-2 * time.Minute); p.loading(start) }, true, 0, true},
		{"results do not wait for a category that took a second", costly(24 * time.Second), true, 0, false},
		{"until it has rested 25 times as long", costly(25 * time.Second), true, 0, true},
		{"or twice as long, with no results waiting", costly(100 * ms), false, 1900 * ms, false},
		{"if they have paused for 200 ms", func(p *pace) { costly(5 * time.Second)(p); p.ticked(start.Add(-20 * ms)) }, false, 180 * ms, false},
	} {
		var p pace
		c.before(&p)
		if wait, tick := p.next(start, c.results); max(wait, 0) != c.wait || tick.Categories != c.categories {
			t.Errorf("%s: wait %s, categories %t; want %s, %t", c.name, wait, tick.Categories, c.wait, c.categories)
		}
	}
}
