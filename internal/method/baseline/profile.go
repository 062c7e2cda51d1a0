package baseline

import (
	"math"
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

// shapes adds up, hour by hour, the days that make each day type's hourly profile.
type shapes struct {
	values *DayTypes
	needed market.Span
	first  market.Date
	uses   [window.HolidaysDays]uint8 // for each day from first, one bit for each day type that uses the day
	sums   [len(market.DayTypes)]market.Hours
}

func (sh *shapes) add(date market.Date, hours *market.Hours) {
	i := uint(date - sh.first)
	if i >= uint(len(sh.uses)) {
		return
	}
	for t := range sh.sums {
		if sh.uses[i]&(1<<t) != 0 {
			sum := &sh.sums[t]
			for h, wh := range hours {
				sum[h] += wh
			}
		}
	}
}

// shapesOf notes the days whose hours make each day type's profile: those that were neither dropped nor
// replaced. It returns nil if the site has no hours.
func shapesOf(values *DayTypes, resulting samples, s Site, through market.Date) *shapes {
	if s.Hours == nil {
		return nil
	}
	sh := &shapes{values: values, first: window.Holidays(through).From}
	for t, days := range resulting {
		for i := range days {
			if p := &days[i]; !p.has(replaced) && p.raw > 0 {
				sh.uses[p.date-sh.first] |= 1 << t
				sh.needed = sh.needed.Join(market.Ending(p.date, 1))
			}
		}
	}
	return sh
}

// fillProfiles divides each day type's value among the hours, in proportion to its shape. This is not part
// of XM's procedure. The hours may be on disk, so each frontier is read once for all the baselines, and
// only for the days needed. It ignores nil shapes.
func fillProfiles(s Site, baselines ...*shapes) error {
	baselines = slices.DeleteFunc(baselines, func(sh *shapes) bool { return sh == nil })
	var needed market.Span
	for _, sh := range baselines {
		needed = needed.Join(sh.needed)
	}
	visit := func(date market.Date, hours *market.Hours) {
		for _, sh := range baselines {
			sh.add(date, hours)
		}
	}
	for i := 0; i < len(s.Frontiers) && !needed.Empty(); i++ {
		if err := readHours(s, s.Frontiers[i].Code, needed, visit); err != nil {
			return err
		}
	}
	for _, sh := range baselines {
		profiles := new([len(market.DayTypes)][24]float64)
		for _, t := range market.DayTypes {
			if v := sh.values.Of(t); v != nil {
				spread(&profiles[t], v.KWh, &sh.sums[t])
				v.HourlyKWh = profiles[t][:]
			}
		}
	}
	return nil
}

// spread divides kwh in proportion to shape, or evenly if shape is all zero. It
// rounds the running total, not each hour, so that the six-place figures add up
// to kwh and an hour without consumption stays zero.
func spread(profile *[24]float64, kwh float64, shape *market.Hours) {
	total := shape.Total()
	if total == 0 {
		for h := range shape {
			shape[h] = 1
		}
		total = 24
	}
	millionths := math.Round(kwh * 1e6)
	var running market.Wh
	var given float64
	for h, wh := range shape {
		running += wh
		due := math.RoundToEven(millionths * (float64(running) / float64(total)))
		profile[h], given = (due-given)/1e6, due
	}
}
