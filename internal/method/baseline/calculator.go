package baseline

import (
	"lineabase/internal/market"
	"lineabase/internal/window"
)

// Calculator computes baselines and reductions.
type Calculator struct {
	Settings Settings
	Calendar market.Calendar
	Tuning   *Tuning // of the adaptive method; nil means DefaultTuning, and only the tuning program sets it
}

// Baseline returns the site's baseline from its days up to through, inclusive. Missing days give a status,
// not an error. The only errors are an unknown method and a failure of s.Hours. With a nil s.Hours the result
// has no hourly profile, and Adaptive gives a slightly worse forecast, because it cannot read the evening
// hours.
func (c Calculator) Baseline(s Site, m Method, through market.Date) (Result, error) {
	return c.compute(s, m, through, nil)
}

// Explain is Baseline, and also returns what was done with each day. The days are sorted by sample and date
// for xm2023 and 10in10, and by date for the other methods. A day that the holiday sample borrows appears
// twice. If there is no baseline, every UsedKWh is nil.
func (c Calculator) Explain(s Site, m Method, through market.Date) (Result, []AuditDay, error) {
	log := audit{calendar: c.Calendar}
	r, err := c.compute(s, m, through, &log)
	if err != nil {
		return Result{}, nil, err
	}
	if r.Status != OK {
		for i := range log.days {
			log.days[i].UsedKWh = nil
		}
	}
	return r, log.days, nil
}

func newResult(s Site, m Method, through market.Date) Result {
	return Result{Site: s.Code, Frontiers: s.codes(), Method: m, Regulatory: m.Regulatory(), Through: through, Status: OK}
}

func (c Calculator) compute(s Site, m Method, through market.Date, log *audit) (Result, error) {
	r := newResult(s, m, through)
	var err error
	switch m {
	case XM2023:
		err = fillProfiles(s, c.xm2023(&r, s, log, market.DayTypes[:]...))
	case CREG2010:
		c.creg2010(&r, s, log)
	case TenInTen:
		err = c.tenInTen(&r, s, log)
	case Adaptive:
		err = c.adaptive(&r, s, log)
	default:
		err = unknownMethod(m)
	}
	if err != nil {
		return Result{}, err
	}
	return r, nil
}

// Depends reports whether a change to the energy, version or disconnections of
// the days in changed can alter the baseline through that day.
func (c Calculator) Depends(m Method, through market.Date, changed market.Span) bool {
	initial := window.Sample(through)
	switch {
	case m == CREG2010:
		return changed.Overlaps(window.FifteenWeeks(through))
	case m == Adaptive:
		return changed.Overlaps(market.Ending(through, adaptiveDays))
	case m == TenInTen || changed.Overlaps(initial):
		return changed.Overlaps(initial)
	}
	return c.countHolidays(changed.Clip(window.OlderHolidays(through))) > 0 && c.countHolidays(initial) < minHolidays
}

func (c Calculator) countHolidays(span market.Span) (n int) {
	for i := range market.Date(span.Len()) {
		if c.Calendar.DayType(span.From+i) == market.Holiday {
			n++
		}
	}
	return n
}
