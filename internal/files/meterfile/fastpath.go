package meterfile

// This file and fastnumber.go are the tuned code: blocks parsed on all cores, and plain rows read
// in one pass with no allocation. It decides nothing. A row that is unusual or
// at fault in any way goes to parser.parseRow, which it is tested against.

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync"
	"time"
	"unsafe"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// maxWorkers parsers keep the one emitting goroutine busy.
const maxWorkers = 6

// batch is a block and its records.
type batch struct {
	block   tabular.Block
	records []record
	days    []market.Hours
	parsed  chan struct{}
}

// workshop is the memory that parsing reuses from table to table.
type workshop struct {
	codes   []*memo[*code] // one for each worker
	batches []*batch
	general bool // every row takes the general path; for tests
}

func newWorkshop(book *codeBook) *workshop {
	w := new(workshop)
	for range min(runtime.GOMAXPROCS(0), maxWorkers) {
		w.codes = append(w.codes, &memo[*code]{parse: book.parse})
	}
	for range 2*len(w.codes) + 4 {
		w.batches = append(w.batches, &batch{parsed: make(chan struct{}, 1)})
	}
	return w
}

// eachRecord visits the table's records in order, on the calling goroutine, and
// calls afterBlock now and then if it is not nil. The workers take turns to cut
// a block, so that each parses text that is still in its own core's cache.
func (t *table) eachRecord(visit func(*record) error, afterBlock func()) error {
	blocks, err := t.Blocks()
	if err != nil {
		return placed{err}
	}
	defer blocks.Close()
	shop := t.run.workshop
	size := len(shop.batches)
	free, ordered := make(chan *batch, size), make(chan *batch, size)
	for _, b := range shop.batches {
		free <- b
	}
	var (
		group   sync.WaitGroup
		cutting sync.Mutex
		readErr error
	)
	cut := func() *batch {
		cutting.Lock()
		defer cutting.Unlock()
		if readErr != nil {
			return nil
		}
		b, wanted := <-free
		if readErr = io.EOF; wanted {
			readErr = blocks.Next(&b.block)
		}
		if readErr != nil {
			close(ordered)
			return nil
		}
		ordered <- b
		return b
	}
	defer group.Wait()
	for i, codes := range shop.codes {
		if i == len(t.parsers) {
			t.parsers = append(t.parsers, newParser(t, codes))
		}
		p := t.parsers[i]
		group.Go(func() {
			for b := cut(); b != nil; b = cut() {
				p.parseBlock(b)
				b.parsed <- struct{}{}
			}
		})
	}
	for b := range ordered {
		if <-b.parsed; err != nil {
			continue // every batch must come back, for the next table
		}
		if t.wide() {
			warm(b.records)
		}
		for i := 0; i < len(b.records) && err == nil; i++ {
			err = visit(&b.records[i])
		}
		if err != nil {
			close(free)
			continue
		}
		if free <- b; afterBlock != nil {
			afterBlock()
		}
	}
	if err == nil && !errors.Is(readErr, io.EOF) {
		return placed{readErr}
	}
	return err
}

// warm reads what is kept about each record's frontier. Rows of days often go round
// more frontiers than the processor's cache holds, and this way it waits for many at once.
//
//go:noinline
func warm(records []record) (sum int) {
	for i := range records {
		if c := records[i].code; c != nil && c.page.page != nil {
			sum += len(c.name) + c.track.source + int(c.page.page[uint32(records[i].date)%24])
		}
	}
	return sum
}

func (p *parser) parseBlock(b *batch) {
	b.records, b.days = b.records[:0], b.days[:0]
	wide := p.wide()
	fast := (wide || p.series.stamp != colIgnored) && p.losses == nil && !p.run.workshop.general &&
		!p.unit.isPower() && p.options.Multiplier.Digits == 0 && !p.has(colMultiplier)
	threeColumns := slices.Equal(p.roles, []role{colFrontier, colHourStart, colEnergy}) && delimiterNames[p.Delimiter] != ""
	for {
		b.records = append(b.records, record{})
		r := &b.records[len(b.records)-1]
		if wide {
			b.days = append(b.days, market.Hours{})
			r.hours = &b.days[len(b.days)-1]
		}
		if text, line, ok := b.block.Peek(); ok && fast && (threeColumns && p.parseExpected(text, r) || p.parsePlain(text, r)) {
			b.block.Skip(text)
			r.line = line
			continue
		}
		row, ok := b.block.Next()
		if !ok {
			b.records = b.records[:len(b.records)-1]
			return
		}
		if *r = (record{line: row.Line, hours: r.hours}); wide {
			*r.hours = market.Hours{}
		}
		if err := p.parseRow(row, r); err != nil && p.isTotalRow(row) {
			*r = record{line: row.Line, skip: totalRow}
		} else if err != nil {
			r.rare = &rare{err: err}
		}
	}
}

// mark returns the decimal mark, or a byte that is never found where a digit is not.
func (p *parser) mark() byte {
	if mark := byte(p.numbers.Mark()); mark != 0 && mark != p.Delimiter {
		return mark
	}
	return '0'
}

// parseExpected reads frontier,hour_start,kwh when the code and the time are
// those that the memos expect, which spares the search for their ends.
func (p *parser) parseExpected(line []byte, r *record) bool {
	code, line := p.codes.expected(line, p.Delimiter)
	stamp, line := p.stamps[colHourStart].expected(line, p.Delimiter)
	if code == nil || stamp == nil || !stamp.HasClock || stamp.Clock%(5*time.Minute) != 0 {
		return false
	}
	digits, decimals, n := scanNumber(line, p.mark())
	r.code, r.issued, r.date, r.minute, r.timed = *code, p.issued, stamp.Date, int16(stamp.Clock/time.Minute), true
	r.zoned = stamp.Zoned
	return n > 0 && n == len(line) && p.store(r, -1, digits, int(p.unit)-decimals)
}

// expected takes a cell off the line if it is the memo's last or that one's successor.
func (m *memo[T]) expected(line []byte, delimiter byte) (*T, []byte) {
	for entry, tries := m.last, 0; entry != nil && tries < 2; entry, tries = entry.next, tries+1 {
		if n := len(entry.text); entry.bare && n < len(line) && line[n] == delimiter && string(line[:n]) == entry.text {
			m.last = entry
			return &entry.value, line[n+1:]
		}
	}
	return nil, nil
}

// parsePlain reads a line with no padding, no quotes but a pair around a cell, and
// numbers of bare digits with at most a decimal mark. It reports whether the line
// was such, and sound.
func (p *parser) parsePlain(line []byte, r *record) bool {
	delimiter, mark, at := p.Delimiter, p.mark(), 0
	*r = record{hours: r.hours}
	for column := 0; column < len(p.roles); column++ {
		if hour := p.hourAt[column]; hour >= 0 && p.hoursInOrder && p.unit == kWh && at < len(line) {
			if p.figures == nil || p.figures.mark != mark {
				p.figures = newFigureShapes(mark, delimiter)
			}
			count, length := p.figures.scanKWh(line[at:], r.hours[hour:23])
			r.present |= (1<<count - 1) << hour
			column, at = column+count, at+length
		}
		if at > len(line) {
			return false
		}
		cell, n, ok := cutCell(line[at:], delimiter)
		switch role, hour := p.roles[column], p.hourAt[column]; {
		case !ok:
			return false
		case hour >= 0 || role == colEnergy:
			digits, decimals, length := scanNumber(cell, cmp.Or(byte(p.numbers.Mark()), '0'))
			if length != len(cell) || length > 0 && !p.store(r, hour, digits, int(p.unit)-decimals) {
				return false
			}
		case role != colIgnored && padded(cell):
			return false
		default:
			p.text[role] = view(cell)
		}
		at += n + 1
	}
	return at >= len(line) && p.finishPlain(r)
}

// cutCell returns the first cell of text without its quotes, and its length with them.
func cutCell(text []byte, delimiter byte) (cell []byte, n int, ok bool) {
	if len(text) > 0 && text[0] == '"' {
		if n = bytes.IndexByte(text[1:], '"') + 2; n == 1 {
			return nil, 0, false
		}
		return text[1 : n-1], n, n == len(text) || text[n] == delimiter
	}
	if n = bytes.IndexByte(text, delimiter); n < 0 {
		n = len(text)
	}
	// A quote may follow spaces or an equals sign; anywhere else it is a plain character.
	return text[:n], n, n == 0 || text[0] > ' ' && text[0] != '=' || bytes.IndexByte(text[:n], '"') < 0
}

// padded reports whether the general path might trim the cell.
func padded(cell []byte) bool {
	return len(cell) > 0 && (cell[0]-'!' > '~'-'!' || cell[len(cell)-1]-'!' > '~'-'!')
}

// store takes the energy of an hour of a day, or with -1 that of an interval.
func (p *parser) store(r *record, hour int, digits uint64, exponent int) bool {
	e, ok := energyOf(digits, exponent, market.MaxHourly)
	if hour >= 0 {
		r.hours[hour], r.present = e.round(), r.present|1<<hour
	} else {
		r.energy, r.present = e, 1
	}
	return ok && !e.isErrorCode()
}

func (p *parser) finishPlain(r *record) bool {
	if name := p.text[colUnit]; name != "" && name != p.unit.String() {
		return false
	}
	return p.parseCells(r) == nil
}

// view returns b as a string without copying it. The string must not outlive b's content.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
