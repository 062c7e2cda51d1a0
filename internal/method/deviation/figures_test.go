package deviation_test

import (
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

func TestFigureDate(t *testing.T) {
	for through, want := range map[string]string{
		"2026-04-29": "2026-04-26", "2026-04-30": "2026-04-30", "2026-05-02": "2026-04-30", "2026-05-03": "2026-05-03",
	} {
		if got := deviation.FigureDate(date(through)); got != date(want) {
			t.Errorf("%s: got %s, want %s", through, got, want)
		}
	}
}

func TestCategoryFigure(t *testing.T) {
	end := date("2026-04-30")
	five := func(before, after float64) (members []*window.Frontier) {
		for range 5 {
			members = append(members, stepped(end, before, after))
		}
		return members
	}
	short := without(stepped(end, 100, 900), market.Ending(end-30, 4))
	// The 150 recent days fall in 13 classes of 10 kWh, 120 in the first: 100 + 75/120·10.
	mixed := five(100, 100)
	mixed[4] = stepped(end, 100, 230)
	for name, c := range map[string]struct {
		members []*window.Frontier
		want    float64
		exists  bool
	}{
		"pooled":                   {mixed, 6.3, true},
		"a half rounds up":         {five(100, 101.15), 1.2, true},
		"and away from zero":       {five(100, 98.85), -1.2, true},
		"just under a half":        {five(100, 101.149), 1.1, true},
		"a fall to zero":           {five(100, 0), -100, true},
		"a divisor of zero":        {five(0, 100), 0, false},
		"one more, not counting":   {append(five(100, 110), short), 10, true},
		"the fifth does not count": {append(five(100, 110)[1:], short), 0, false},
	} {
		var f deviation.Figures
		defaults.UpdateFigures(&f, c.members, market.Always, false)
		if got, ok := f.Days[end]; got != c.want || ok != c.exists {
			t.Errorf("%s: got %v, %v", name, got, ok)
		}
	}

	var f deviation.Figures
	defaults.UpdateFigures(&f, five(100, 100), market.Always, false)
	for d := range f.Days {
		if d != deviation.FigureDate(d) {
			t.Errorf("a figure on %s, a %s", d, d.Weekday())
		}
	}
	if _, ok := f.Days[date("2026-05-03")]; !ok {
		t.Error("no figure for the Sunday that has 27 of its 30 days")
	}
}
