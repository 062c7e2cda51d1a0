package meterfile

import (
	"errors"
	"fmt"
	"hash/maphash"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// record is a parsed row. It is small, since one crosses between cores for every row.
type record struct {
	line              int
	code              *code
	issued            market.Instant
	energy            energy        // of an interval
	hours             *market.Hours // of a day
	rare              *rare
	date              market.Date
	present           uint32 // a bit for each hour that has a value; bit 0 for an interval's
	minute            int16  // 0–1440
	length            int16  // in minutes, if the row gives it
	version           market.Version
	skip              skip
	quality           quality
	zoned             bool // the time gave its zone, and is Colombian by now
	power             bool // energy is the mean power, in W
	cancelled, backup bool
	timed             bool // date and minute are sound, even if the energy is not
	counted           bool // the time is an hour's number, not a clock's reading
}

// at returns the time in minutes since 1970.
func (r *record) at() int { return int(r.date)*minutesPerDay + int(r.minute) }

// skip says why a sound row is left out.
type skip uint8

const (
	exportRow skip = iota + 1
	totalRow
	otherQuantityRow
)

// rare is what few records have.
type rare struct {
	err    error
	event  event.Event
	factor tabular.Decimal
	zone   *time.Location
	mark   string
}

// parser turns rows into records. Each goroutine has its own.
type parser struct {
	*table
	text   [maxRoles]string // the row's cells; on the fast path, views that the next block overwrites
	row    tabular.Row      // empty on the fast path
	joined []byte

	figures *figureShapes // for the decimal mark as last known

	codes     *memo[*code]
	stamps    [maxRoles]memo[tabular.Stamp]
	clocks    memo[clock]
	zones     memo[*rare]
	qualities memo[mark]
	flags     memo[bool]
	rowUnits  memo[unit]
	versions  memo[market.Version]
}

func newParser(t *table, codes *memo[*code]) *parser {
	p := &parser{table: t, codes: codes}
	for r := range p.stamps {
		p.stamps[r].parse = t.dates.Parse
	}
	p.versions.parse = market.ParseVersion
	p.clocks.parse, p.qualities.parse, p.flags.parse = t.series.numbering.parse, parseMark, parseCancelled
	p.rowUnits.parse = func(s string) (unit, error) { return unitOf(s), nil }
	p.zones.parse = func(s string) (*rare, error) {
		zone, err := parseZone(s)
		return &rare{zone: zone}, err
	}
	return p
}

// parseRow is the general path: it takes any row, and explains any fault.
func (p *parser) parseRow(row tabular.Row, r *record) error {
	if p.swallows(row) {
		return fmt.Errorf(`a stray quote (") joins lines %d to %d into one row`, row.Line, row.Line+row.Breaks)
	}
	if row.Err != nil {
		return row.Err
	}
	if len(row.Cells) < p.least {
		return errShort(len(row.Cells), len(p.Header))
	}
	p.row = row
	defer func() { p.row = tabular.Row{} }()
	for column, role := range p.roles {
		p.text[role] = row.Cell(column).Text
	}
	return p.parseCells(r)
}

func errShort(cells, header int) error {
	return fmt.Errorf("the row has %d cells and the header %d", cells, header)
}

// parseCells completes a record from p.text, on either path.
func (p *parser) parseCells(r *record) error {
	if err := p.parseHead(r); err != nil || r.skip != 0 {
		return err
	}
	err := p.layout.parse(p, r)
	if r.cancelled || r.quality == missing {
		r.present, r.energy = 0, energy{}
	}
	return err
}

// swallows reports a row of several lines that is at fault, or that has a row's
// worth of delimiters in one cell. Two lone quotes make a cell of all between them.
func (p *parser) swallows(row tabular.Row) bool {
	return row.Breaks > 0 && (row.Err != nil || len(row.Cells) < p.least || !p.layout.ragged && slices.ContainsFunc(row.Cells, func(c tabular.Cell) bool {
		return strings.Count(c.Text, string(rune(p.Delimiter))) >= len(p.Header)-1
	}))
}

// parseHead reads what all layouts have in common.
func (p *parser) parseHead(r *record) error {
	r.code, r.date, r.version, r.issued = p.code, p.date, p.version, p.issued
	if r.code == nil {
		if err := p.parseCode(r); err != nil {
			return err
		}
	}
	if p.column[colVersion] >= 0 {
		version, err := p.versions.get(p.text[colVersion])
		if err != nil {
			return p.fault(colVersion, err)
		}
		r.version = *version
	}
	if p.text[colIssued] != "" {
		stamp, err := p.stamp(colIssued)
		if err != nil {
			return err
		}
		r.issued = stamp.Instant()
	}
	if p.text[colCancelled] != "" {
		if err := p.parseCancellation(r); err != nil {
			return err
		}
	}
	if text := p.text[colQuality]; text != "" {
		mark, _ := p.qualities.get(text) // any text is a mark
		r.quality, r.rare = mark.quality, mark.rare
	}
	if text := p.text[colUnit]; text != "" {
		if u, _ := p.rowUnits.get(text); *u == notEnergy {
			r.skip = otherQuantityRow
		}
	}
	if p.column[colDirection] >= 0 {
		return p.parseDirection(r)
	}
	return nil
}

// parseCode joins an agent and its market with a hyphen.
func (p *parser) parseCode(r *record) error {
	role := colFrontier
	if p.column[colAgent] >= 0 {
		role = colAgent
	}
	name := p.text[role]
	if market := p.text[colMarket]; market != "" && name != "" {
		p.joined = append(append(append(p.joined[:0], name...), '-'), market...)
		name = view(p.joined)
	}
	code, err := p.codes.get(name)
	if err != nil {
		return p.fault(role, err)
	}
	r.code = *code
	return nil
}

// fault names the column that err is about.
func (p *parser) fault(r role, err error) error {
	if p.column[r] < 0 {
		return fmt.Errorf("there is no %s column: %w", r, err)
	}
	return p.faultAt(p.column[r], err)
}

func (p *parser) faultAt(column int, err error) error {
	return fmt.Errorf("column %q: %w", p.Header[column], err)
}

var errEmpty = errors.New("it is empty")

func (p *parser) stamp(r role) (*tabular.Stamp, error) {
	stamp, err := p.stamps[r].get(p.text[r])
	if err != nil {
		return nil, p.fault(r, err)
	}
	return stamp, nil
}

// day reads a cell that must name a whole day.
func (p *parser) day(r role) (market.Date, error) {
	stamp, err := p.stamp(r)
	if err != nil {
		return 0, err
	}
	if !stamp.WholeDay {
		return 0, p.fault(r, fmt.Errorf("%q has a time of day; want a date", p.text[r]))
	}
	return stamp.Day, nil
}

// memo remembers what cells parsed to. Files repeat a value or cycle through
// the same ones, so it tries the last and its last successor before the map.
type memo[T any] struct {
	parse   func(string) (T, error)
	entries map[string]*memoEntry[T]
	last    *memoEntry[T]
}

type memoEntry[T any] struct {
	text  string
	bare  bool // it holds no byte that could be a delimiter or a quote
	next  *memoEntry[T]
	value T
}

const maxMemoEntries = 1 << 18

// get refuses an empty text, and keeps no reference to any.
func (m *memo[T]) get(text string) (*T, error) {
	last := m.last
	if last != nil {
		if last.text == text {
			return &last.value, nil
		}
		if next := last.next; next != nil && next.text == text {
			m.last = next
			return &next.value, nil
		}
	}
	entry := m.entries[text]
	if entry == nil {
		if text == "" {
			return nil, errEmpty
		}
		entry = &memoEntry[T]{text: strings.Clone(text), bare: !strings.ContainsAny(text, ",;\t|\"")}
		var err error
		if entry.value, err = m.parse(tabular.Decode(entry.text)); err != nil {
			return nil, err
		}
		if m.entries == nil || len(m.entries) >= maxMemoEntries {
			m.entries = map[string]*memoEntry[T]{}
		}
		m.entries[entry.text] = entry
	}
	if m.last = entry; last != nil {
		last.next = entry
	}
	return &entry.value, nil
}

// code is a frontier's code, of which a run keeps one copy.
type code struct {
	name string
	hash uint64

	// These are for the emitting goroutine alone.
	page    pageRef
	overlap overlap
	track   track
}

type codeBook struct {
	mutex sync.Mutex
	codes map[string]*code
}

var seed = maphash.MakeSeed()

// named takes a code as market.ParseCode spells it.
func (b *codeBook) named(name string) *code {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	c := b.codes[name]
	if c == nil {
		c = &code{name: name, hash: maphash.String(seed, name)}
		b.codes[name] = c
	}
	return c
}

var roundedCode = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d\d$`)

func (b *codeBook) parse(s string) (*code, error) {
	if roundedCode.MatchString(s) {
		return nil, tabular.Ambiguousf("the code %q is a long number that a spreadsheet rounded, so different meters may now share it; export the file again with that column as text", s)
	}
	name, err := market.ParseCode(s)
	if err != nil {
		return nil, err
	}
	return b.named(name), nil
}
