package baseline

import (
	"slices"

	"lineabase/internal/market"
	"lineabase/internal/window"
)

const minHolidays = 5

// samples has one sample for each market.DayType.
type samples [len(market.DayTypes)]sample

// xm2023 completes r by XM's "Procedimiento para captura de datos y
// transformación de valores atípicos" of 24 February 2023. It lists the wild days
// that enter the given day types, and returns what fillProfiles needs.
func (c Calculator) xm2023(r *Result, s Site, log *audit, types ...market.DayType) *shapes {
	// §1, captura de datos.
	span := window.Sample(r.Through)
	initial := make(sample, window.SampleDays)
	complete := s.read(initial, span.From)

	// §2, depuración de datos.
	drawn := c.classify(initial, make(sample, 0, window.SampleDays+minHolidays))
	if !complete {
		r.Status, r.Reason, r.Missing = InsufficientData, IncompleteDays, s.gaps(span)
		log.addSamples(drawn)
		return nil
	}
	drawn[market.Holiday] = c.completeHolidays(drawn, s, r.Through)
	if r.Basis = initial.basis(); r.Basis == Settled {
		r.Basis = drawn[market.Holiday].basis()
	}

	// §2.1 to §2.4, the transformations.
	var resulting samples
	var entered [len(resulting)]wildDays
	wild := c.wildDays(s, window.Holidays(r.Through), span)
	for _, t := range market.DayTypes {
		remaining := wild.enter(drawn[t])
		if resulting[t] = c.Settings.transform(drawn[t], t); slices.Contains(types, t) {
			entered[t] = remaining(resulting[t])
		}
	}
	r.Suspect = wild.among(entered[:]...)

	// §3, definición de la LBC.
	r.DayTypes = estimate(resulting)
	profiles := shapesOf(r.DayTypes, resulting, s, r.Through)
	log.addSamples(drawn)
	return profiles
}

// classify splits the initial sample by day type (§2). The four samples share the memory of space. The
// holidays come last in it, so that days can be appended to them.
func (c Calculator) classify(initial, space sample) (byType samples) {
	var types [window.SampleDays]market.DayType
	for i := range initial {
		types[i] = c.Calendar.DayType(initial[i].date)
	}
	for _, t := range market.DayTypes {
		start := len(space)
		for i := range initial {
			if types[i] == t {
				space = append(space, initial[i])
			}
		}
		byType[t] = space[start:]
	}
	return byType
}

// completeHolidays returns the holiday sample, brought up to five days (§2, i to iv).
func (c Calculator) completeHolidays(byType samples, s Site, through market.Date) sample {
	own := byType[market.Holiday]
	holidays := c.addOlderHolidays(own, s, through)
	holidays = borrowLowest(holidays, byType[market.Sunday])
	holidays = borrowLowest(holidays, byType[market.Saturday])
	holidays = borrowLowest(holidays, byType[market.Weekday])
	if len(holidays) < minHolidays {
		own.mark(tooFewHolidays)
		return own
	}
	holidays.sortByDate()
	return holidays
}

// addOlderHolidays adds complete holidays from before the initial sample, most
// recent first, until there are five (§2, i). Zeros and disconnection days count.
func (c Calculator) addOlderHolidays(holidays sample, s Site, through market.Date) sample {
	older := window.OlderHolidays(through)
	for d := older.To; d >= older.From && len(holidays) < minHolidays; d-- {
		if c.Calendar.DayType(d) != market.Holiday {
			continue
		}
		if day, complete := s.day(d); complete {
			day.marks |= olderHoliday
			holidays = append(holidays, day)
		}
	}
	return holidays
}

// borrowLowest adds copies of the lender's lowest days that are neither zero nor disconnection days, until
// there are five holidays (§2, ii and iii). In a tie it takes the older day.
func borrowLowest(holidays, lender sample) sample {
	for len(holidays) < minHolidays {
		lowest := -1
		for i, p := range lender {
			if isZero(p) || p.disconnection || lowest >= 0 && p.raw >= lender[lowest].raw {
				continue
			}
			if !slices.ContainsFunc(holidays, func(taken point) bool { return taken.date == p.date }) {
				lowest = i
			}
		}
		if lowest < 0 {
			break
		}
		day := lender[lowest]
		day.marks |= borrowed
		holidays = append(holidays, day)
	}
	return holidays
}

// estimate returns the mean of each resulting sample (§3), and its error,
// RRMSE = √mean((x − mean)²) / mean. An empty sample has no value.
func estimate(resulting samples) *DayTypes {
	out := new(struct { // one allocation for all five
		types  DayTypes
		values [len(resulting)]Value
	})
	var values [len(resulting)]*Value
	for t, s := range resulting {
		if len(s) == 0 {
			continue
		}
		var sum, squares float64
		for i := range s {
			sum += s[i].value.wh
		}
		average := sum / float64(len(s))
		for i := range s {
			squares += (s[i].value.wh - average) * (s[i].value.wh - average)
		}
		out.values[t] = Value{KWh: kWh(average), RRMSE: market.Round(rrmse(squares, len(s), average)), Days: len(s)}
		values[t] = &out.values[t]
	}
	out.types = DayTypes{values[market.Weekday], values[market.Saturday], values[market.Sunday], values[market.Holiday]}
	return &out.types
}

// kWh returns an energy in Wh as a published figure.
func kWh(wh float64) float64 { return market.Round(wh / 1000) }
