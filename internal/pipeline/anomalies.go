package pipeline

import (
	"fmt"
	"maps"
	"slices"

	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
	"lineabase/internal/wire"
)

// An outage is found as the clock is. Each partition counts its frontiers that have each day complete, and sends
// the counts of each month that changed to the clock's partition. That one announces the outages with the clock.
const (
	coveragePrefix = string(clockName) + "/+" // then the partition and the month; it sorts before the census
	settledShift   = 26                       // a day's two counts share one figure
)

// meterState is what a partition keeps to find anomalies, beyond each frontier's own facts.
type meterState struct {
	coverage anomaly.Coverage // of this partition's frontiers
	unsent   map[market.Date]bool
	dirty    bool

	// These two are caches; nil means not known.
	everyone anomaly.Coverage // the sum that the clock's partition has received
	lagging  map[string]bool  // the frontiers that can be silent before the clock's day ends
}

func (m *meterState) append(b []byte) []byte {
	b = wire.Uint(b, len(m.coverage))
	for date, n := range m.coverage {
		b = wire.Int(wire.Int(wire.Uint(b, date), n.Complete), n.Settled)
	}
	b = wire.Uint(b, len(m.unsent))
	for date := range m.unsent {
		b = wire.Uint(b, date)
	}
	return b
}

func (m *meterState) read(in *wire.Reader) {
	for range in.Count() {
		date := market.Date(in.Uint())
		m.coverage[date] = anomaly.DayCount{Complete: int(in.Int()), Settled: int(in.Int())}
	}
	for range in.Count() {
		m.unsent[market.Date(in.Uint())] = true
	}
}

func (m *meterState) count(date market.Date, day window.Day, n int) {
	m.coverage.Count(date, day, n)
	m.unsent[date], m.dirty = true, true
}

// countFrontier adds a frontier's days to the coverage.
func (m *meterState) countFrontier(f *frontier) {
	for date := range f.Days.StartedDays(market.Always) {
		if day, complete := f.Days.At(date); complete {
			m.count(date, day, 1)
		}
	}
}

func (m *meterState) forgetCoverage() {
	for date := range m.coverage {
		m.unsent[date], m.dirty = true, true
	}
	clear(m.coverage)
}

// watchDay marks a frontier's anomalies for the changes that mark nothing else, and keeps the coverage. It runs
// before the frontier's totals take the change. A reading that comes on time, with no hole before it, marks nothing.
func (p *Pipeline) watchDay(f *frontier, d *openDay, change window.Change, complete bool) {
	if f.isCopy || !p.portfolio.Detector.Enabled {
		return
	}
	var matters bool
	switch {
	case complete != d.complete || complete && change == window.Revised:
		before, _ := f.Days.At(d.date)
		after, _ := d.Day()
		if complete == d.complete && (before.Version == market.Meter) == (after.Version == market.Meter) {
			return
		}
		if d.complete {
			p.meters.count(d.date, before, -1)
		}
		if complete {
			p.meters.count(d.date, after, 1)
		}
	case complete: // another issued_at tells a frontier's habit, and readings under a settlement are compared with the backup's
		_, backup := d.Telemetry(true)
		matters = backup != 0 || p.canFallSilent(f)
	default:
		matters = d.nearHole || d.date < p.clock.now.Day() || !d.Started()
	}
	if matters {
		m := p.mark(f)
		m.meter = m.meter.Join(oneDay(d.date))
	}
}

// nearHole reports whether the hours of a day that is not complete bound a gap: a later day has started, or the day before lacks hours.
func nearHole(f *frontier, date, newestComplete market.Date) bool {
	if f.Days.LastStarted(market.Always.To) > date {
		return true
	}
	return date != newestComplete+1 && f.Days.LastStarted(date-1) != 0
}

func (p *Pipeline) canFallSilent(f *frontier) bool {
	return p.portfolio.Detector.MayBeSilent(&f.Frontier, anomaly.HourOf(p.clock.now.Day()+1, 0))
}

// meterDays returns the days whose change can alter a frontier's anomalies.
func (m *frontierMark) meterDays() market.Span {
	if m.verdicts == market.Always {
		return market.Always
	}
	return m.meter.Join(m.days).Join(m.disconnections)
}

// noteLag keeps the list of lagging frontiers up to date after a change to one.
func (t *tick) noteLag(f *frontier) {
	switch {
	case t.meters.lagging == nil:
	case f.stored && t.canFallSilent(f) && !f.DescriptionOn(t.clock.now.Day()-1).Retired:
		t.meters.lagging[f.Code] = true
	default:
		delete(t.meters.lagging, f.Code)
	}
}

// markMeters marks the anomalies that a move of the clock or a change of the outages can alter. It goes
// through all frontiers only when the clock's day or an outage changes; every other hour, through the lagging ones.
func (t *tick) markMeters(from portfolio.Clock, outages []anomaly.Outage) error {
	holes, to := anomaly.OutagesChanged(t.clock.outages, outages), t.clock.now
	if t.clock.outages = outages; from == 0 != (to == 0) {
		holes = market.Always // none is judged without a clock
	}
	daily := from.Day() != to.Day() || !holes.Empty()
	if (daily || t.marks.everything) && t.isHome(anomaly.Everyone) {
		t.marks.frontier(anomaly.Everyone)
	}
	if t.marks.everything || !t.portfolio.Detector.Enabled {
		t.meters.lagging = nil
		return nil
	}
	wake := t.meters.lagging
	if daily || wake == nil {
		wake, t.meters.lagging = map[string]bool{}, map[string]bool{}
		err := t.frontiers.names(func(code string) error {
			if !t.isHome(code) {
				return nil
			}
			defer t.trim()
			f, err := t.frontiers.get(code)
			if err != nil {
				return err
			}
			// A clock that goes back ends a silence.
			if t.portfolio.Detector.MayBeSilent(&f.Frontier, anomaly.HourOf(max(from, to).Day()+1, 0)) {
				wake[code] = true
			}
			if anomaly.HasHole(&f.Frontier, holes) {
				m := t.marks.frontier(code)
				m.meter = m.meter.Join(holes)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	for code := range wake {
		t.marks.frontier(code)
	}
	return nil
}

// sendCoverage sends the counts of each month that changed. They replace those sent for that month before.
func (t *tick) sendCoverage() {
	months := map[market.Month]bool{}
	for date := range t.meters.unsent {
		months[date.Month()], t.meters.dirty = true, true
	}
	for _, month := range slices.Sorted(maps.Keys(months)) {
		days := map[market.Date]float64{}
		for date := month.First(); date <= month.Last(); date++ {
			if n := t.meters.coverage[date]; n.Complete > 0 {
				days[date] = float64(n.Complete + n.Settled<<settledShift)
			}
		}
		name := market.Category(fmt.Sprintf("%s%d/%d", coveragePrefix, t.config.Partition, month))
		t.sink.Journal(clockPartition).Figures(&journal.Figures{Category: name, Revision: t.round.Revision, Figures: deviation.Figures{Days: days}})
	}
	clear(t.meters.unsent)
}

// findOutages adds up the coverage of all partitions.
func (t *tick) findOutages(census portfolio.Census) ([]anomaly.Outage, error) {
	if t.meters.everyone == nil {
		sum, prefix := anomaly.Coverage{}, key(keyFigures, coveragePrefix)
		err := t.store.Scan(prefix, append(slices.Clip(prefix), 0xff), func(key, value []byte) error {
			return decode(key, value, func(in *wire.Reader) {
				for date, both := range journal.ReadFigures(in).Days {
					n := sum[date]
					sum[date] = anomaly.DayCount{Complete: n.Complete + int(both)%(1<<settledShift), Settled: n.Settled + int(both)>>settledShift}
				}
			})
		})
		if err != nil {
			return nil, err
		}
		t.meters.everyone = sum
	}
	return t.portfolio.FindOutages(t.meters.everyone, census, 0), nil
}

// announcement is the clock's message: the figure of market.FirstDate is the clock, and each outage takes the next four.
func announcement(clock portfolio.Clock, outages []anomaly.Outage) map[market.Date]float64 {
	figures := map[market.Date]float64{market.FirstDate: float64(clock)}
	for _, o := range outages {
		open := 0
		if o.Open {
			open = 1
		}
		for _, n := range []int{int(o.Days.From), int(o.Days.To), o.Frontiers, open} {
			figures[market.FirstDate+market.Date(len(figures))] = float64(n)
		}
	}
	return figures
}

func announcedOutages(figures map[market.Date]float64) (outages []anomaly.Outage) {
	for i := market.FirstDate + 1; int(i-market.FirstDate)+3 < len(figures); i += 4 {
		days := market.Span{From: market.Date(figures[i]), To: market.Date(figures[i+1])}
		outages = append(outages, anomaly.Outage{Days: days, Frontiers: int(figures[i+2]), Open: figures[i+3] != 0})
	}
	return outages
}

func appendOutages(b []byte, outages []anomaly.Outage) []byte {
	b = wire.Uint(b, len(outages))
	for _, o := range outages {
		b = wire.Bool(wire.Uint(appendSpan(b, o.Days), o.Frontiers), o.Open)
	}
	return b
}

func readOutages(in *wire.Reader) (outages []anomaly.Outage) {
	for range in.Count() {
		outages = append(outages, anomaly.Outage{Days: readSpan(in), Frontiers: int(in.Uint()), Open: in.Bool()})
	}
	return outages
}

// appendMeterMarks ends the stored marks, after all that format 1 has.
func (m *marks) appendMeterMarks(b []byte) []byte {
	for code, mark := range m.frontiers {
		if !mark.meter.Empty() {
			b = appendSpan(wire.String(b, code), mark.meter)
		}
	}
	return b
}

func (m *marks) readMeterMarks(in *wire.Reader) {
	for in.Len() > 0 {
		code := in.Text()
		m.frontier(code).meter = readSpan(in)
	}
}
