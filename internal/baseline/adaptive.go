package baseline

import "lineabase/internal/market"

const adaptiveDays = 120

// adaptive scales xm2023 by the last week's ratio of actual to baseline, each
// day weighing half the next. The interval is that of a normal error.
func (c Calculator) adaptive(r *Result, s Site, log *audit) error {
	if err := c.xm2023(r, s, log); err != nil || r.Status != OK {
		return err
	}
	last := make(sample, week)
	s.read(last, r.Through-week+1)
	var actual, expected float64
	for _, p := range last {
		if v := r.DayTypes.Of(c.Calendar.DayType(p.date)); v != nil && isNormal(p) {
			actual, expected = actual/2+p.raw.KWh(), expected/2+v.KWh
		}
	}
	ratio := 1.0
	if expected > 0 {
		ratio = actual / expected
	}
	for _, t := range market.DayTypes {
		if v := r.DayTypes.Of(t); v != nil {
			v.KWh = market.Round(v.KWh * ratio)
			v.LowerKWh, v.UpperKWh = new(market.Round(v.KWh*max(0, 1-1.28*v.RRMSE))), new(market.Round(v.KWh*(1+1.28*v.RRMSE)))
			for h := range v.HourlyKWh {
				v.HourlyKWh[h] = market.Round(v.HourlyKWh[h] * ratio)
			}
		}
	}
	return nil
}
