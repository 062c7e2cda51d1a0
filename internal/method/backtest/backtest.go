// Package backtest measures the error of each baseline method as a day-ahead forecast. For each day of a
// site, it computes each method through the day before, and compares that with what was measured.
// docs/backtest.md gives the protocol and the results.
package backtest

import (
	"context"
	"fmt"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
)

// Plan says which days and methods to test. The zero Plan tests them all.
type Plan struct {
	Since, Through market.Date // the first and last day to forecast; zero: no limit on that side
	// Stride tests one day in every Stride days. They are counted from Since, or from 1970-01-01 if Since is
	// zero, so that all sites use the same days. A Stride below 2 tests every day.
	Stride  int
	Methods []baseline.Method // without repeats; empty: baseline.Methods
}

func (p Plan) methods() []baseline.Method {
	if len(p.Methods) == 0 {
		return baseline.Methods
	}
	return p.Methods
}

// days returns the plan's days from the site's oldest to its newest.
func (p Plan) days(s baseline.Site) (days []market.Date) {
	span := market.Span{From: market.Always.To}
	for _, f := range s.Frontiers {
		if extent := f.Days.Extent(); !extent.Empty() {
			span.From, span.To = min(span.From, extent.From), max(span.To, extent.To)
		}
	}
	if p.Through != 0 {
		span.To = min(span.To, p.Through)
	}
	for d := max(span.From, p.Since); d <= span.To; d++ {
		if int(d-p.Since)%max(1, p.Stride) == 0 {
			days = append(days, d)
		}
	}
	return days
}

// Score is the error of one method at one site, or its median over the sites.
type Score struct {
	Kind       string          `json:"kind"`            // "site" or "median"
	Site       string          `json:"site,omitempty"`  // of a site's score
	Sites      int             `json:"sites,omitempty"` // of a median: those that have a day scored
	Method     baseline.Method `json:"method"`
	Regulatory bool            `json:"regulatory"`
	Days       int             `json:"days"` // scored; for a median, at all sites together
	LeftOut    LeftOut         `json:"left_out"`
	Daily      Errors          `json:"daily"`
	Hourly     Errors          `json:"hourly"`
	// CoveragePct is the share of days within the method's interval, ends included; nil if it has none.
	CoveragePct *float64 `json:"coverage_pct"`
	// Against10in10 is Daily.CVRMSEPct divided by that of 10in10. For a median, it is the ratio of the two
	// medians.
	Against10in10 *float64 `json:"against_10in10"`
}

// LeftOut counts the plan's days that were not scored, each under its first cause.
type LeftOut struct {
	Incomplete    int `json:"incomplete"`
	Disconnection int `json:"disconnection"`
	NoForecast    int `json:"no_forecast"` // some method had no figure for the day
}

// forecast is what one method expected of one day.
type forecast struct {
	kwh          float64
	lower, upper *float64
	hourly       []float64 // empty if the site has no hours
}

// Site returns the site's score for each of the plan's methods, in their order.
// All are scored on the same days: the complete ones without a disconnection
// for which every method has a figure. With a nil s.Hours there are no hourly errors.
func Site(ctx context.Context, c baseline.Calculator, s baseline.Site, p Plan) ([]Score, error) {
	methods := p.methods()
	tallies := make([]tally, len(methods))
	var leftOut LeftOut
	for _, day := range p.days(s) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		actual, complete := total(s, day)
		if !complete {
			leftOut.Incomplete++
			continue
		}
		if len(s.DisconnectionDays(market.Ending(day, 1))) > 0 {
			leftOut.Disconnection++
			continue
		}
		forecasts, err := forecastAll(c, s, methods, day)
		if err != nil {
			return nil, err
		}
		if forecasts == nil {
			leftOut.NoForecast++
			continue
		}
		hours, err := hoursOf(s, day)
		if err != nil {
			return nil, err
		}
		for i, f := range forecasts {
			tallies[i].add(f, actual, &hours)
		}
	}
	scores := make([]Score, len(methods))
	for i, m := range methods {
		t := &tallies[i]
		scores[i] = Score{
			Kind: "site", Site: s.Code, Method: m, Regulatory: m.Regulatory(), Days: t.daily.n, LeftOut: leftOut,
			Daily: t.daily.errors(), Hourly: t.hourly.errors(), CoveragePct: percent(float64(t.covered), float64(t.intervals)),
		}
	}
	compare(scores)
	return scores, nil
}

// forecastAll returns each method's forecast of day, from the days before it,
// or nil if some method has none.
func forecastAll(c baseline.Calculator, s baseline.Site, methods []baseline.Method, day market.Date) ([]forecast, error) {
	forecasts := make([]forecast, len(methods))
	for i, m := range methods {
		r, err := c.Baseline(s, m, day-1)
		if err != nil {
			return nil, err
		}
		kwh, ok := r.KWh(day, c.Calendar)
		if !ok {
			return nil, nil
		}
		if v := r.DayTypes.Of(c.Calendar.DayType(day)); v != nil {
			forecasts[i] = forecast{kwh, v.LowerKWh, v.UpperKWh, v.HourlyKWh}
			continue
		}
		hourly, err := borrowProfile(c, s, day, kwh)
		if err != nil {
			return nil, err
		}
		forecasts[i] = forecast{kwh: kwh, hourly: hourly}
	}
	return forecasts, nil
}

// borrowProfile divides kwh among the hours with xm2023's profile for that day, or evenly if there is none.
// It is for creg2010, which has no hourly profile.
func borrowProfile(c baseline.Calculator, s baseline.Site, day market.Date, kwh float64) ([]float64, error) {
	if s.Hours == nil {
		return nil, nil
	}
	r, err := c.Baseline(s, baseline.XM2023, day-1)
	v := r.DayTypes.Of(c.Calendar.DayType(day))
	if v == nil || v.KWh == 0 {
		return slices.Repeat([]float64{kwh / 24}, 24), err
	}
	for h := range v.HourlyKWh {
		v.HourlyKWh[h] *= kwh / v.KWh
	}
	return v.HourlyKWh, nil
}

// total returns the site's energy on a day, and whether all its frontiers are complete.
func total(s baseline.Site, day market.Date) (wh market.Wh, complete bool) {
	for _, f := range s.Frontiers {
		d, ok := f.Days.At(day)
		if !ok {
			return 0, false
		}
		wh += d.Wh
	}
	return wh, true
}

func hoursOf(s baseline.Site, day market.Date) (sum market.Hours, _ error) {
	if s.Hours == nil {
		return sum, nil
	}
	for _, f := range s.Frontiers {
		err := s.Hours.Hours(f.Code, market.Ending(day, 1), func(_ market.Date, hours *market.Hours) {
			for h, wh := range hours {
				sum[h] += wh
			}
		})
		if err != nil {
			return sum, fmt.Errorf("read the hours of %s on %s: %w", f.Code, day, err)
		}
	}
	return sum, nil
}
