package deviation

import (
	"math"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

const (
	monthsPerYear  = 12
	normalisedDays = 30
	bandSigmas     = 3
)

// usage is the energy of a month, a bill or a rolling period.
type usage struct {
	market.Span
	wh     market.Wh
	days   int // complete or billed
	billed bool
}

func usageOf(days *window.Series, span market.Span) usage {
	wh, n := days.Sum(span)
	return usage{Span: span, wh: wh, days: n}
}

// normalised returns mean daily kWh × 30. It makes a single division of exact integers, so the same daily
// energy gives exactly the same float in months of any length.
func (u usage) normalised() float64 {
	if u.days == 0 {
		return 0
	}
	return float64(u.wh*normalisedDays) / float64(u.days*1000)
}

func (u usage) period() Period { return Period{u.From, u.To, u.days, market.Round(u.normalised())} }

func (s *Settings) counts(u usage) bool { return u.days >= s.needed(u.Len()) }

func monthSpan(m market.Month) market.Span { return market.Span{From: m.First(), To: m.Last()} }

// band is the range of normal values, in normalised kWh.
type band struct{ mean, sigma float64 }

// bandOf returns the band of 2 to 12 periods. It sums their differences from the first period, so that a
// constant history gives exactly its own value as the mean, and a deviation of exactly 0.
func (s *Settings) bandOf(history []usage) band {
	var offsets [monthsPerYear]float64
	first, sum, n := history[0].normalised(), 0.0, float64(len(history))
	for i, u := range history {
		offsets[i] = u.normalised() - first
		sum += offsets[i]
	}
	mean, squares := sum/n, 0.0
	for _, x := range offsets[:len(history)] {
		squares += (x - mean) * (x - mean)
	}
	if s.Sigma == Sample {
		n--
	}
	return band{first + mean, math.Sqrt(squares / n)}
}

func (b band) upper() float64 { return b.mean + bandSigmas*b.sigma }
func (b band) lower() float64 { return max(0, b.mean-bandSigmas*b.sigma) }

// direction returns the side on which u leaves the band, or "" if it is inside or on a limit.
func (b band) direction(u usage) Direction {
	switch x := u.normalised(); {
	case !atMost(x, b.upper(), b.upper()):
		return Increase
	case !atMost(b.lower(), x, b.upper()):
		return Decrease
	}
	return ""
}

func (b band) evidence(u usage, history []usage) *Band {
	e := &Band{
		NormalisedKWh: market.Round(u.normalised()), LowerKWh: market.Round(b.lower()), UpperKWh: market.Round(b.upper()),
		MeanKWh: market.Round(b.mean), SigmaKWh: market.Round(b.sigma), History: make([]Period, len(history)),
	}
	for i, past := range history {
		e.History[i] = past.period()
	}
	return e
}

// judge records the band of the history in the verdict, and concludes it.
func (s *Settings) judge(v *Verdict, q inquiry) {
	b, x := s.bandOf(q.history), q.usage.normalised()
	v.Band, q.direction, q.sizeKWh = b.evidence(q.usage, q.history), b.direction(q.usage), max(x-b.upper(), b.lower()-x)
	if slices.ContainsFunc(q.history, func(u usage) bool { return u.billed != q.usage.billed }) {
		for _, u := range q.history {
			if u.billed {
				v.BilledPeriods = append(v.BilledPeriods, u.period())
			}
		}
	}
	s.conclude(v, q)
}
