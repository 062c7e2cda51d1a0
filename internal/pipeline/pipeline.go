package pipeline

import (
	"fmt"

	"lineabase/internal/config"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/portfolio"
	"lineabase/internal/wire"
)

// Config places a Pipeline in the journal.
type Config struct {
	Partition, Partitions int
	// CacheBytes bounds the frontiers, sites and alerts held in memory.
	CacheBytes int
}

// Position is how far the journal has been applied.
type Position struct {
	Next int64 // the offset of the next record
	// Check identifies the record before Next, so that a store is never resumed on another journal.
	Check uint64
	Tick  int64 // the offset of the last tick passed
	// Published is the offset up to which a rebuild skips the ticks. It is stored,
	// so that a rebuild that is interrupted still ends with Restore.
	Published int64
}

// Pipeline is the state of one partition. It is not safe for concurrent use.
// After an error it must be dropped, and opened again from its store.
type Pipeline struct {
	// Position is for the caller to advance, after each record. Save stores it.
	Position Position

	config       Config
	store        Store
	settingsText string
	facts        facts
	portfolio    *portfolio.Portfolio
	restatements []Restatement

	frontiers    table[frontier, *frontier]
	sites        table[site, *site]
	alerts       table[alerts, *alerts]
	figures      table[figures, *figures]
	categories   map[market.Category]*category
	unsavedBytes int // of the categories' members
	format       int // the newest of any record of the partition
	checksum     uint64
	days         dayCache
	marks        marks
	clock        clockState
	meters       meterState

	last    *frontier // the frontier of the last event, which is often that of the next
	ticks   int       // since Open
	history bool
	scratch []byte
	changes [2][]deviation.BillChange // scratch
}

// Open resumes a partition from its store, which may be empty.
func Open(s Store, c Config) (*Pipeline, error) {
	p, err := open(s, c)
	if err != nil {
		return nil, err
	}
	p.meters = meterState{coverage: anomaly.Coverage{}, unsent: map[market.Date]bool{}}
	if _, err = load(s, []byte{keyCoverage}, p.meters.read); err == nil {
		_, err = load(s, []byte{keyMarks}, p.marks.read)
	}
	if err == nil {
		err = p.openChecksum()
	}
	if err == nil {
		err = p.upgradeMembers()
	}
	return p, err
}

// Reopen is Open for a partition that p saved last, and has not changed since. It keeps p's caches, unless
// the store no longer stands where p left it.
func (p *Pipeline) Reopen(s Store, c Config) (*Pipeline, error) {
	stored, err := Open(s, c)
	if err != nil || stored.Position != p.Position {
		return stored, err
	}
	p.config, p.store = c, s
	p.frontiers.store, p.sites.store, p.alerts.store, p.figures.store = s, s, s, s
	p.trim()
	return p, nil
}

func open(s Store, c Config) (*Pipeline, error) {
	p := &Pipeline{
		config: c, store: s, marks: newMarks(), categories: map[market.Category]*category{},
		frontiers: newTable[frontier](s, keyFrontier), sites: newTable[site](s, keySite),
		alerts: newTable[alerts](s, keyAlerts), figures: newTable[figures](s, keyFigures),
	}
	p.facts.Pipeline = p
	p.frontiers.loaded, p.frontiers.saving = p.loadEarlier, p.saveEarlier
	var text string
	found, err := load(s, []byte{keyPosition}, func(in *wire.Reader) {
		p.Position = Position{Next: int64(in.Uint()), Check: in.Uint(), Tick: int64(in.Uint()), Published: int64(in.Uint())}
		text = in.Text()
		p.restatements = readRestatements(in)
	})
	if err == nil {
		p.clock = clockState{census: portfolio.Census{}, unsent: map[market.Date]bool{}}
		_, err = load(s, []byte{keyClock}, p.clock.read)
	}
	if err != nil {
		return nil, err
	}
	p.frontiers.whole, p.sites.whole, p.alerts.whole = !found, !found, !found
	return p, p.useSettings(text)
}

func (p *Pipeline) useSettings(text string) error {
	settings, err := config.Parse([]byte(text))
	if err != nil {
		return fmt.Errorf("the journalled settings do not suit this release; is it older than the one that wrote them? %w", err)
	}
	p.settingsText, p.portfolio = text, portfolio.New(&p.facts, settings)
	return nil
}

// SawFormat takes the format of a record. A partition writes a format of its own accord only once it
// holds a record of it, since until then the cluster can be rolled back.
func (p *Pipeline) SawFormat(format int) { p.format = max(p.format, format) }

// SettingsText returns the settings last journalled, or "" if none have been.
func (p *Pipeline) SettingsText() string { return p.settingsText }

// Save commits every change, and Position, to the store in one write.
func (p *Pipeline) Save() error {
	if err := p.saveDays(); err != nil {
		return err
	}
	p.frontiers.save(&p.scratch)
	p.sites.save(&p.scratch)
	p.alerts.save(&p.scratch)
	p.figures.save(&p.scratch)
	for _, c := range p.categories {
		c.save(p.store, &p.scratch)
	}
	if p.unsavedBytes = 0; p.clock.dirty || p.clock.moved {
		p.store.Set([]byte{keyClock}, p.clock.append(p.scratch[:0]))
		p.clock.dirty = false
	}
	if p.meters.dirty {
		p.store.Set([]byte{keyCoverage}, p.meters.append(p.scratch[:0]))
		p.meters.dirty = false
	}
	p.store.Set([]byte{keyChecksum}, wire.Uint(wire.Uint(p.scratch[:0], p.checksum), p.format))
	p.store.Set([]byte{keyMarks}, p.marks.append(p.scratch[:0]))
	b := wire.Uint(wire.Uint(wire.Uint(p.scratch[:0], p.Position.Next), p.Position.Check), p.Position.Tick)
	b = wire.String(wire.Uint(b, p.Position.Published), p.settingsText)
	p.store.Set([]byte{keyPosition}, appendRestatements(b, p.restatements))
	if err := p.store.Commit(); err != nil {
		return err
	}
	p.trim()
	return nil
}

// Full reports whether the unsaved changes have grown so large that it is time to Save.
func (p *Pipeline) Full() bool {
	// A save rewrites the totals and the newest page of each frontier touched, so it
	// should wait until it has about a page of new days for each.
	const fewest = 1024
	frontiers := len(p.frontiers.rows)
	worthwhile := p.days.pages > max(fewest, frontiers/16) && p.days.written > frontiers*pageDays
	return worthwhile || p.unsavedBytes > 16<<20 || p.days.pages*pageBytes > p.config.CacheBytes/4 || p.frontiers.bytes > p.config.CacheBytes
}

// trim shrinks the caches. It may run only when every day is saved and the caller holds no row.
func (p *Pipeline) trim() {
	p.last = nil
	p.frontiers.trim(p.config.CacheBytes * 3 / 4)
	p.sites.trim(p.config.CacheBytes / 8)
	p.alerts.trim(p.config.CacheBytes / 16)
	p.figures.trim(p.config.CacheBytes / 16)
}

func (p *Pipeline) home(name string) int { return journal.Home(name, p.config.Partitions) }

func (p *Pipeline) isHome(name string) bool { return p.home(name) == p.config.Partition }
