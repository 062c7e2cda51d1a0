package deviation

import (
	"math"

	"lineabase/internal/market"
	"lineabase/internal/method/stats"
	"lineabase/internal/window"
)

// medians holds the medians of window.History and window.Recent, in Wh, and how many complete days
// each has.
type medians struct {
	history, recent   float64
	historyN, recentN int
}

// medianKind chooses between the two medians.
type medianKind bool

const (
	grouped  medianKind = false
	ordinary medianKind = true
)

// mediansOf reports false if either period has too few complete days.
func (s *Settings) mediansOf(days *window.Series, through market.Date, kind medianKind) (medians, bool) {
	var buffer [window.QuartilesDays]market.Wh
	recent := days.AppendTotals(buffer[:0], window.Recent(through))
	if len(recent) < s.needed(window.RecentDays) {
		return medians{}, false
	}
	history := days.AppendTotals(buffer[window.RecentDays:window.RecentDays], window.History(through))
	if len(history) < s.needed(window.HistoryDays) {
		return medians{}, false
	}
	if kind == ordinary {
		return medians{window.Median(history), window.Median(recent), len(history), len(recent)}, true
	}
	return medians{stats.GroupedMedian(history), stats.GroupedMedian(recent), len(history), len(recent)}, true
}

// variation returns the quartile variation, or nil if the history is 0.
func (q medians) variation() *float64 {
	if q.history == 0 {
		return nil
	}
	return new(changePct(q.history, q.recent))
}

// direction returns the direction of the variation, or "" if the variation is smaller than triggerPct.
func (q medians) direction(triggerPct float64) Direction {
	switch {
	case q.recent == q.history, q.history > 0 && !atMostPct(triggerPct, math.Abs(changePct(q.history, q.recent))):
		return ""
	case q.recent > q.history:
		return Increase
	}
	return Decrease
}

func (q medians) evidence() *Quartiles {
	e := &Quartiles{
		HistoryKWh: market.Round(q.history / 1000), RecentKWh: market.Round(q.recent / 1000),
		HistoryDays: q.historyN, RecentDays: q.recentN,
	}
	if pct := q.variation(); pct != nil {
		e.VariationPct = figure(*pct)
	}
	return e
}
