package meterfile

// This file is the tuned code: blocks parsed on all cores, and plain rows read
// in one pass with no allocation. It decides nothing. A row that is unusual or
// at fault in any way goes to parser.parseRow, which it is tested against.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"runtime"
	"sync"
	"unsafe"

	"lineabase/internal/market"
	"lineabase/internal/tabular"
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
// calls afterBlock now and then if it is not nil. One goroutine cuts blocks, and
// the workers parse them.
func (t *table) eachRecord(visit func(*record) error, afterBlock func()) error {
	blocks, err := t.Blocks()
	if err != nil {
		return placed{err}
	}
	defer blocks.Close()
	shop := t.run.workshop
	size := len(shop.batches)
	free, unparsed, ordered := make(chan *batch, size), make(chan *batch, size), make(chan *batch, size)
	for _, b := range shop.batches {
		free <- b
	}
	var group sync.WaitGroup
	defer group.Wait()
	for i, codes := range shop.codes {
		if i == len(t.parsers) {
			t.parsers = append(t.parsers, newParser(t, codes))
		}
		p := t.parsers[i]
		group.Go(func() {
			for b := range unparsed {
				p.parseBlock(b)
				b.parsed <- struct{}{}
			}
		})
	}
	var readErr error
	group.Go(func() {
		defer close(ordered)
		defer close(unparsed)
		for b := range free {
			if readErr = blocks.Next(&b.block); readErr != nil {
				return
			}
			unparsed <- b
			ordered <- b
		}
	})
	for b := range ordered {
		if <-b.parsed; err != nil {
			continue // every batch must come back, for the next table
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

func (p *parser) parseBlock(b *batch) {
	b.records, b.days = b.records[:0], b.days[:0]
	wide := len(p.numbered) >= manyHours
	fast := (wide || p.series.stamp != colIgnored) && p.losses == nil && !p.run.workshop.general
	for {
		b.records = append(b.records, record{})
		r := &b.records[len(b.records)-1]
		if wide {
			b.days = append(b.days, market.Hours{})
			r.hours = &b.days[len(b.days)-1]
		}
		if text, line, ok := b.block.Plain(); ok && fast && p.parsePlain(text, r) {
			b.block.Skip(text)
			r.line = line
			continue
		}
		row, ok := b.block.Next()
		if !ok {
			b.records = b.records[:len(b.records)-1]
			return
		}
		*r = record{line: row.Line, hours: r.hours}
		if err := p.parseRow(row, r); err != nil {
			r.rare = &rare{err: err}
		}
	}
}

// parsePlain reads a line with no quotes, no padding, and numbers of bare digits
// with at most a decimal mark. It reports whether the line was such, and sound.
func (p *parser) parsePlain(line []byte, r *record) bool {
	delimiter, mark := p.Delimiter, byte(p.numbers.Mark())
	if mark == 0 || mark == delimiter {
		mark = '0' // never found where a digit is not
	}
	hourAt, at := p.hourAt[:len(p.roles)], 0
	for column, role := range p.roles {
		if at > len(line) {
			return false
		}
		if hour := hourAt[column]; hour >= 0 || role == colEnergy {
			digits, decimals, n := scanNumber(line[at:], mark)
			if at += n; at < len(line) && line[at] != delimiter || n > 0 && !p.store(r, hour, digits, int(p.unit)-decimals) {
				return false
			}
			at++
			continue
		}
		n := bytes.IndexByte(line[at:], delimiter)
		if n < 0 {
			n = len(line) - at
		}
		if n > 0 && role != colIgnored && (line[at]-'0' > 'z'-'0' || line[at+n-1]-'!' > '~'-'!') {
			return false
		}
		p.text[role] = view(line[at : at+n])
		at += n + 1
	}
	return at >= len(line) && p.finishPlain(r)
}

func (p *parser) store(r *record, hour int, digits uint64, exponent int) bool {
	if uint(exponent) <= 9 && digits < 1e9 && hour >= 0 { // nearly always
		wh := market.Wh(digits * powersOfTen[exponent])
		r.hours[hour], r.present = wh, r.present|1<<(hour&31)
		return wh <= market.MaxHourly
	}
	e, ok := energyOf(digits, exponent, market.MaxHourly)
	if hour >= 0 {
		r.hours[hour], r.present = e.round(), r.present|1<<hour
	} else {
		r.energy, r.present = e, 1
	}
	return ok
}

func (p *parser) finishPlain(r *record) bool {
	if name := p.text[colUnit]; name != "" && name != p.unit.String() {
		return false
	}
	return p.parseHead(r) == nil && (r.export || p.layout.parse(p, r) == nil)
}

// scanNumber reads up to 18 digits with an optional mark from the start of text,
// and returns their length, or 0 if there are none or more. A number shorter than
// eight bytes is read as one word, with no branch that depends on its length.
func scanNumber(text []byte, mark byte) (digits uint64, decimals, length int) {
	const ones = 0x0101010101010101
	if len(text) >= 8 {
		word := binary.LittleEndian.Uint64(text) ^ '0'*ones
		stops := (word&(0x7f*ones) + 0x76*ones | word) & (0x80 * ones) // the bytes that are not digits
		count := bits.TrailingZeros64(stops) >> 3
		length = count
		if count < 7 && text[count] == mark {
			length = bits.TrailingZeros64(stops&(stops-1)) >> 3
			before := uint64(1)<<(8*count&63) - 1
			word = word&before | word>>8&^before
			decimals, count = length-1-count, length-1
		}
		if length < 7 || length == 7 && text[7] != mark {
			if count == 0 {
				return 0, 0, 0
			}
			word <<= (64 - 8*count) & 63
			word = (word*10 + word>>8) & 0x00ff00ff00ff00ff
			word = (word*100 + word>>16) & 0x0000ffff0000ffff
			return (word*10000 + word>>32) & 0xffffffff, decimals, length
		}
	}
	count, markAt := 0, -1
	for length = 0; length < len(text); length++ {
		if c := text[length]; c-'0' <= 9 {
			digits, count = digits*10+uint64(c-'0'), count+1
		} else if c == mark && markAt < 0 {
			markAt = length
		} else {
			break
		}
	}
	switch {
	case count == 0 || count > 18:
		return 0, 0, 0
	case markAt < 0:
		return digits, 0, length
	}
	return digits, length - 1 - markAt, length
}

// view returns b as a string without copying it. The string must not outlive b's content.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
