package window

import (
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// interval is a reading of hour 10. Its energy is in tenths of a Wh.
func interval(minute, minutes int, tenths int, issued market.Instant) *event.Reading {
	return &event.Reading{
		Header: event.Header{IssuedAt: issued}, Hour: 10, Minute: minute, Minutes: minutes,
		Wh: market.Wh(tenths / 10), Micro: int32(tenths%10) * event.MicroPerWh / 10,
	}
}

func cancelled(r *event.Reading) *event.Reading {
	r.Cancelled = true
	return r
}

func TestIntervalsMakeAnHour(t *testing.T) {
	quarters := func(tenths int, issued market.Instant) (all []*event.Reading) {
		for minute := 0; minute < 60; minute += 15 {
			all = append(all, interval(minute, 15, tenths, issued))
		}
		return all
	}
	const missing = -1
	for name, c := range map[string]struct {
		readings []*event.Reading
		want     market.Wh
	}{
		"the sum is rounded once":         {quarters(14, 1), 6}, // 4 × 1.4; rounding each would give 4
		"a half rounds up":                {[]*event.Reading{interval(0, 30, 12, 1), interval(30, 30, 13, 1)}, 3},
		"three quarters are no hour":      {quarters(10, 1)[:3], missing},
		"lengths may be mixed":            {append(quarters(10, 1)[2:], interval(0, 30, 50, 1)), 7},
		"an overlap is not added twice":   {append(quarters(10, 2), interval(0, 30, 50, 1)), 4},
		"a later set wins":                {append(quarters(10, 1), interval(0, 30, 50, 2), interval(30, 30, 50, 2)), 10},
		"a later hourly reading wins":     {append(quarters(10, 1), interval(0, 0, 20, 2)), 2},
		"a set is as late as its latest":  {append(quarters(10, 1), interval(0, 0, 90, 2), interval(45, 15, 20, 3)), 5},
		"an incomplete set changes none":  {append(quarters(10, 9)[1:], interval(0, 60, 90, 2)), 9},
		"a cancelled quarter leaves none": {append(quarters(10, 1), cancelled(interval(15, 15, 0, 1))), missing},
		"a cancelled hour uncovers a set": {append(quarters(10, 1), interval(0, 60, 90, 2), cancelled(interval(0, 0, 0, 3))), 4},
	} {
		var r Record
		for _, reading := range c.readings {
			r.Add(reading)
		}
		same(t, name, []any{r.Present() != 0, r.Hours[10]}, []any{c.want != missing, max(0, c.want)})
	}
}

func TestReadingsOffTheHourInTwelveHoursMakeADayDoubtful(t *testing.T) {
	var r Record
	complete := func() bool { _, ok := r.Day(); return ok }
	r.AddSettlement(settlement(market.Meter, 1, 25))
	for hour := range 12 {
		same(t, "complete with evidence in fewer than 12 hours", complete(), true)
		r.Add(&event.Reading{Hour: hour, Minute: 15})
		r.Add(&event.Reading{Hour: hour, Minute: 30})
	}
	same(t, "complete with evidence in 12", complete(), false)
	for hour := range 24 { // the producer sends the day again, with its lengths and an older issued_at
		r.Add(&event.Reading{Hour: hour, Minutes: 30, Wh: 2})
		r.Add(&event.Reading{Hour: hour, Minute: 30, Minutes: 30, Wh: 2})
	}
	day, _ := r.Day()
	same(t, "the day from its half hours", day, Day{Wh: 96})
}

func TestACancellationUncoversWhatIsBelow(t *testing.T) {
	const tx10 = market.TX3 + 7
	cancel := func(v market.Version, issued market.Instant) *event.Settlement {
		return &event.Settlement{Header: event.Header{IssuedAt: issued}, Version: v, Cancelled: true}
	}
	var r Record
	for _, step := range []struct {
		s    *event.Settlement
		want Day
	}{
		{settlement(tx10, 5, 900), Day{900, tx10}},
		{settlement(market.TXF, 6, 1, 2), Day{900, tx10}},
		{settlement(market.Meter, 7, 50), Day{900, tx10}},
		{cancel(tx10, 4), Day{900, tx10}},
		{cancel(tx10, 5), Day{3, market.TXF}},
		{cancel(market.TXF, 9), Day{50, market.Meter}},
		{cancel(market.Meter, 9), Day{}},
		{settlement(market.TXF, 10, 8), Day{8, market.TXF}},
	} {
		r.AddSettlement(step.s)
		same(t, "decoding", r.Decode(r.Append(nil)), nil)
		day, complete := r.Day()
		same(t, "the day", []any{day, complete, r.Started()}, []any{step.want, step.want.Wh > 0, step.want.Wh > 0})
	}
}

func TestTheBackupMeterNeverMakesADay(t *testing.T) {
	var r Record
	r.Add(&event.Reading{Hour: 3, Wh: 7, Backup: true})
	hours, present := r.Telemetry(true)
	same(t, "the backup", []any{hours[3], present, r.Started(), r.Hours[3]}, []any{market.Wh(7), uint32(8), false, market.Wh(0)})
}

// The bytes are a day of format 1: its hours one byte wide, then TX2 with 5 Wh and TXF with 3, both issued at 1.
func TestARecordOfFormat1CannotBeUncovered(t *testing.T) {
	stored := append(append([]byte{1, 1, 2}, make([]byte, 22)...), 2, byte(market.TX2), 2, 5, byte(market.TXF), 2, 3)
	var r Record
	same(t, "decoding", r.Decode(stored), nil)
	r.AddSettlement(settlement(market.TXR, 1, 4))
	same(t, "decoding it again", r.Decode(r.Append(nil)), nil)
	day, _ := r.Day()
	same(t, "the day", []any{day, r.Statements[0].Hours.Total(), r.Uncertain()}, []any{Day{3, market.TXF}, market.Wh(5), false})
	r.AddSettlement(&event.Settlement{Header: event.Header{IssuedAt: 2}, Version: market.TXF, Cancelled: true})
	same(t, "uncertain", r.Uncertain(), true)
}
