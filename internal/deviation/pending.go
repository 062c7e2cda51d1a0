package deviation

import (
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Signatures only; the next commit replaces this file with the calculations.

type Figures struct {
	Days  map[market.Date]float64
	Bills map[market.Month]float64
}

func (s Settings) UpdateFigures(f *Figures, members []*window.Frontier, days market.Span, bills bool) (changed bool) {
	return false
}
func (s Settings) Monthly(f *window.Frontier, m market.Month, c Figures) Verdict { return Verdict{} }
func (s Settings) Rolling(f *window.Frontier, through market.Date, c Figures) Verdict {
	return Verdict{}
}
func (s Settings) MonthlyTriggered(f *window.Frontier, m market.Month) bool      { return false }
func (s Settings) RollingTriggered(f *window.Frontier, through market.Date) bool { return false }
func (s Settings) Months(f *window.Frontier, changed market.Span) []market.Month { return nil }
func (s Settings) RollingDepends(through market.Date, changed market.Span) bool  { return false }
func (v Verdict) SentenceIn(l Language) string                                   { return "" }
func (v Verdict) In(l Language) Verdict                                          { return v }
