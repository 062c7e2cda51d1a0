package pipeline

import (
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// The portfolio's clock is computed like a category's figures. Each partition counts how far its
// frontiers have come, and sends the counts of each day that changed to one partition. That one adds
// them up, and tells every partition when the clock moves.
//
// Both messages travel as the figures of a category whose name no user can give. The first release
// stores such figures and ignores them, so the clock does not stand in the way of a rollback.
const clockName market.Category = "\x00clock"

const clockPartition = 0

// clockState is a partition's part in the portfolio's clock.
type clockState struct {
	now    portfolio.Clock // as of the last tick; results are computed with it
	sent   portfolio.Clock // the last that this partition announced, if it is the clockPartition
	census portfolio.Census
	unsent map[market.Date]bool // the days whose counts have changed
	moved  bool                 // some frontier may have come further since the last tick with categories
	dirty  bool

	outages, sentOutages []anomaly.Outage // they go with now and with sent
}

func (c *clockState) append(b []byte) []byte {
	b = wire.Uint(wire.Bool(wire.Uint(wire.Uint(b, c.now), c.sent), c.moved), len(c.census))
	for reach, n := range c.census {
		b = wire.Int(wire.Uint(b, reach), n)
	}
	b = wire.Uint(b, len(c.unsent))
	for day := range c.unsent {
		b = wire.Uint(b, day)
	}
	return appendOutages(appendOutages(b, c.outages), c.sentOutages)
}

func (c *clockState) read(in *wire.Reader) {
	c.now, c.sent, c.moved = portfolio.Clock(in.Uint()), portfolio.Clock(in.Uint()), in.Bool()
	for range in.Count() {
		reach := portfolio.Reach(in.Uint())
		c.census[reach] = int(in.Int())
	}
	for range in.Count() {
		c.unsent[market.Date(in.Uint())] = true
	}
	c.outages, c.sentOutages = readOutages(in), readOutages(in)
}

func (c *clockState) count(reach portfolio.Reach, n int) {
	if reach == 0 {
		return
	}
	if c.census[reach] += n; c.census[reach] == 0 {
		delete(c.census, reach)
	}
	c.unsent[reach.Clock().Day()], c.dirty = true, true
}

// recount moves a frontier in the census to where it has come now.
func (p *Pipeline) recount(f *frontier) error {
	if f.isCopy {
		return nil
	}
	reach, err := p.reachOf(f)
	if reach != f.reach {
		p.clock.count(f.reach, -1)
		p.clock.count(reach, 1)
		f.reach = reach
	}
	return err
}

func (p *Pipeline) reachOf(f *frontier) (reach portfolio.Reach, err error) {
	reach = portfolio.ReachOf(&f.Frontier, func(date market.Date) int {
		if f.open != nil && f.open.date == date {
			return f.open.HoursReached()
		}
		var day openDay
		err = p.readDay(f, date, &day)
		return day.HoursReached()
	})
	return reach, err
}

// afresh is a day with no counts, whose message says that the partition's earlier messages are void. It is needed
// because a node of the first release, or one that rebuilt its store, does not know which days were sent before.
const afresh market.Date = 0

// takeCensus counts every frontier again. A store of format 1 has no census, and its first tick marks everything.
func (t *tick) takeCensus() error {
	for reach, n := range t.clock.census {
		t.clock.count(reach, -n)
	}
	t.meters.forgetCoverage()
	t.clock.sent, t.clock.moved, t.clock.dirty, t.clock.unsent[afresh] = -1, true, true, true
	if t.config.Partition == clockPartition {
		t.marks.categories[clockName] = categoryMark{}
	}
	return t.frontiers.names(func(code string) error {
		if !t.isHome(code) {
			return nil
		}
		f, err := t.frontiers.get(code)
		if err == nil {
			f.reach, f.counted = 0, true
			err = t.recount(f)
			if t.portfolio.Detector.Enabled {
				t.meters.countFrontier(f)
			}
		}
		t.trim()
		return err
	})
}

// sendCensus sends the counts of each day that changed. They replace those sent for that day before.
func (t *tick) sendCensus(context.Context) error {
	days := map[market.Date]map[market.Date]float64{}
	for day := range t.clock.unsent {
		days[day] = map[market.Date]float64{}
	}
	for reach, n := range t.clock.census {
		if counts := days[reach.Clock().Day()]; counts != nil {
			counts[market.Date(reach)] = float64(n)
		}
	}
	for _, day := range slices.Sorted(maps.Keys(days)) {
		name := market.Category(fmt.Sprintf("%s/%d/%d", clockName, t.config.Partition, day))
		t.sink.Journal(clockPartition).Figures(&journal.Figures{Category: name, Revision: t.round.Revision, Figures: deviation.Figures{Days: days[day]}})
	}
	clear(t.clock.unsent)
	t.sendCoverage()
	t.clock.moved, t.clock.dirty = false, true
	return nil
}

// clockNews marks what a message of the clock calls for, and reports whether the figures were one.
func (p *Pipeline) clockNews(name market.Category) bool {
	switch {
	case name == clockName:
		p.marks.figures[name] = market.Always
	case strings.HasPrefix(string(name), string(clockName)):
		p.marks.categories[clockName] = categoryMark{}
		if strings.HasPrefix(string(name), coveragePrefix) {
			p.meters.everyone = nil
		}
	default:
		return false
	}
	return true
}

// announceClock adds up the counts of all partitions, and tells them all if the clock has moved.
func (t *tick) announceClock() error {
	prefix := key(keyFigures, string(clockName)+"/")
	census, sender, oldest := portfolio.Census{}, "", int64(0)
	// Each partition's messages come together, and its day afresh sorts first.
	err := t.store.Scan(append(slices.Clip(prefix), '0'), append(slices.Clip(prefix), 0xff), func(key, value []byte) error {
		return decode(key, value, func(in *wire.Reader) {
			counts := journal.ReadFigures(in)
			partition, day, _ := strings.Cut(string(key[len(prefix):]), "/")
			if day == "0" {
				sender, oldest = partition, counts.Revision
			}
			for reach, n := range counts.Days {
				if partition != sender || counts.Revision >= oldest {
					census[portfolio.Reach(reach)] += int(n)
				}
			}
		})
	})
	if err != nil {
		return err
	}
	clock := census.Clock()
	outages, err := t.findOutages(census)
	if err != nil || clock == t.clock.sent && slices.Equal(outages, t.clock.sentOutages) {
		return err
	}
	t.clock.sent, t.clock.sentOutages, t.clock.dirty = clock, outages, true
	news := &journal.Figures{Category: clockName, Revision: t.round.Revision, Figures: deviation.Figures{Days: announcement(clock, outages)}}
	for partition := range t.config.Partitions {
		t.sink.Journal(partition).Figures(news)
	}
	return nil
}

// markByClock adopts the clock that was last announced, and marks the results that its move changes:
// those that turn stale, and those of a frontier whose description comes into force.
func (t *tick) markByClock(context.Context) error {
	if _, announced := t.marks.figures[clockName]; !announced && !t.marks.everything {
		return nil
	}
	delete(t.marks.figures, clockName)
	received, err := t.figures.get(string(clockName))
	if err != nil {
		return err
	}
	from, to := t.clock.now, portfolio.Clock(received.Days[market.FirstDate])
	t.clock.now, t.clock.dirty = to, true
	if err := t.markMeters(from, announcedOutages(received.Days)); err != nil || from.Day() == to.Day() {
		return err
	}
	turning := func(code string, ledger portfolio.Ledger, mark func(string, market.Span)) {
		for _, p := range ledger {
			if t.portfolio.TurnsStale(p, from, to) {
				mark(code, oneDay(p.Through))
			}
		}
	}
	if err := t.sites.scan(func(s *site) error { turning(s.name, s.ledger, t.markSite); return nil }); err != nil {
		return err
	}
	if err := t.alerts.scan(func(a *alerts) error { turning(a.name, a.ledger, t.markVerdicts); return nil }); err != nil {
		return err
	}
	return t.store.Scan(turnKey(min(from, to).Day()+1, ""), turnKey(max(from, to).Day()+1, ""), func(key, _ []byte) error {
		f, err := t.frontiers.get(string(key[pageKeyDate:]))
		if err != nil {
			return err
		}
		t.markVerdicts(f.Code, market.Always)
		for _, site := range portfolio.SitesOf(&f.Frontier) {
			t.markSite(site, market.Always)
		}
		return nil
	})
}

// turnKey says that a description of the frontier comes into force on that day.
func turnKey(from market.Date, frontier string) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{keyTurn}, uint32(from)), frontier...)
}
