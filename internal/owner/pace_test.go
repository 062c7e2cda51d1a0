package owner

import (
	"testing"
	"time"
)

func TestPace(t *testing.T) {
	const ms = time.Millisecond
	start := time.Unix(1_000_000, 0)
	for _, c := range []struct {
		name       string
		before     func(*pace)
		results    bool
		wait       time.Duration
		categories bool
	}{
		{"a live fact ticks at once", func(*pace) {}, true, 0, true},
		{"but not within 10 ms of the last tick", func(p *pace) { p.ticked(start.Add(-5*ms), start.Add(-4*ms), false) }, true, 6 * ms, true},
		{"a load waits for quiet", func(p *pace) { p.loading(start.Add(-50 * ms)) }, true, 150 * ms, true},
		{"an endless load does not", func(p *pace) { p.markedAt = start.Add(-time.Minute); p.loading(start) }, true, 0, true},
		{"results do not wait for a costly category", func(p *pace) { p.ticked(start.Add(-1100*ms), start.Add(-100*ms), true) }, true, 0, false},
		{"which rests four times its cost", func(p *pace) { p.ticked(start.Add(-1100*ms), start.Add(-100*ms), true) }, false, 3900 * ms, false},
	} {
		var p pace
		c.before(&p)
		if wait, tick := p.next(start, c.results); max(wait, 0) != c.wait || tick.Categories != c.categories {
			t.Errorf("%s: wait %s, categories %t; want %s, %t", c.name, wait, tick.Categories, c.wait, c.categories)
		}
	}
}
