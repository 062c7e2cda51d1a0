package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	blockBytes     = 2 * MaxLineBytes // so that every block has a whole line; it also fits a core's cache
	sheetBlockRows = 256
)

var (
	errLongLine    = fmt.Errorf("the line is %w of %d KiB", ErrLimit, MaxLineBytes>>10)
	errManyColumns = fmt.Errorf("the row is %w of %d columns", ErrLimit, MaxColumns)
	errStrayQuote  = errors.New(`a cell opens with a quote (") and does not close with one`)
)

// Blocks cuts a table's body into runs of whole rows, which can be split into
// cells on different goroutines.
type Blocks struct {
	io.Closer
	table *Table
	sheet rowSource
	text  io.Reader
	rest  []byte // read, but not yet a whole row
	line  int
	err   error
}

// Blocks starts a pass over the rows below the header.
func (t *Table) Blocks() (*Blocks, error) {
	if t.rows != nil {
		rows, err := t.rows()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", t.Path, err)
		}
		return &Blocks{Closer: rows, table: t, sheet: rows}, nil
	}
	r, err := t.open()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Path, err)
	}
	if _, err := io.CopyN(io.Discard, r, t.body.offset); err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", t.Path, err)
	}
	return &Blocks{Closer: r, table: t, text: r, line: t.body.line}, nil
}

// Next fills b, reusing its memory. It returns io.EOF after the last block.
func (s *Blocks) Next(b *Block) error {
	if s.err != nil {
		return s.err
	}
	*b = Block{buffer: b.buffer, cells: b.cells, header: s.table.Header, delimiter: s.table.Delimiter, line: s.line}
	if s.sheet != nil {
		var line int
		if line, s.err = b.fill(s.sheet, s.table.body.line-1, sheetBlockRows); s.err != nil && !errors.Is(s.err, io.EOF) {
			s.err = s.table.placeError(line, s.err)
		}
		return nil
	}
	if b.buffer == nil {
		b.buffer = make([]byte, blockBytes)
	}
	kept := copy(b.buffer, s.rest)
	n, err := io.ReadFull(s.text, b.buffer[kept:])
	b.text = b.buffer[:kept+n]
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		s.err = io.EOF
		return nil
	}
	end := b.wholeRows()
	b.text, s.rest = b.text[:end], append(s.rest[:0], b.text[end:]...)
	s.line += bytes.Count(b.text, []byte{'\n'})
	if err != nil {
		s.err = s.table.At(s.line, err)
	} else if len(s.rest) > MaxLineBytes {
		s.err = s.table.At(s.line, errLongLine)
	}
	return nil
}

// Block is a run of whole rows.
type Block struct {
	text      []byte // the unread part of a Text
	line      int    // the number of its first line
	rows      []Row  // the unread rows of a Sheet
	delimiter byte
	header    []string
	buffer    []byte
	cells     []Cell
	spans     []span
}

// wholeRows returns the length in bytes of the block's complete rows: those that cannot continue in the next
// block.
func (b *Block) wholeRows() int {
	if bytes.IndexByte(b.text, '"') < 0 {
		return bytes.LastIndexByte(b.text, '\n') + 1
	}
	end := 0
	for {
		n, how := b.scan(b.text[end:])
		undecided := how == openQuote && len(b.text)-end <= MaxLineBytes
		if undecided || n == 0 || b.text[end+n-1] != '\n' {
			return end
		}
		end += n
	}
}

// Peek returns the next line of a Text and its number, for a caller that can
// split it faster than Next. The line is as in the file, without its end, and
// valid until the block is refilled. It is a whole row only if its quotes close.
func (b *Block) Peek() (text []byte, line int, ok bool) {
	n := bytes.IndexByte(b.text, '\n')
	if n <= 0 || n >= MaxLineBytes {
		return nil, 0, false
	}
	if b.text[n-1] == '\r' {
		n--
	}
	return b.text[:n], b.line, true
}

// Skip steps over the line that Peek returned.
func (b *Block) Skip(text []byte) {
	n := len(text)
	if b.text[n] == '\r' {
		n++
	}
	b.text = b.text[n+1:]
	b.line++
}

// Next returns the next row. It skips empty rows, and repeats of the header, which concatenated files have.
func (b *Block) Next() (Row, bool) {
	for len(b.text) > 0 || len(b.rows) > 0 {
		var row Row
		if len(b.rows) > 0 {
			row, b.rows = b.rows[0], b.rows[1:]
			for len(row.Cells) < len(b.header) { // a sheet does not store empty cells
				row.Cells = append(row.Cells, Cell{})
			}
		} else {
			row = b.split()
		}
		cells := row.Cells[:used(row.Cells)]
		repeat := slices.EqualFunc(cells, b.header, func(c Cell, name string) bool { return c.Text == name })
		if row.Err != nil || len(cells) > 0 && !repeat {
			return row, true
		}
	}
	return Row{}, false
}

// split takes one row of text.
func (b *Block) split() Row {
	n, how := b.scan(b.text)
	raw := b.text[:n]
	row := Row{Line: b.line, Breaks: bytes.Count(raw[:n-1], []byte{'\n'})}
	b.text, b.line = b.text[n:], b.line+row.Breaks+1
	switch {
	case n > MaxLineBytes:
		row.Err = errLongLine
	case how != sound:
		row.Err = errStrayQuote
	}
	if row.Err != nil {
		return row
	}
	text := string(raw)
	b.cells = b.cells[:0]
	for _, s := range b.spans {
		cell := text[s.from:s.to]
		if s.quoted {
			cell = strings.ReplaceAll(strings.ReplaceAll(cell, `""`, `"`), "\r\n", "\n")
		}
		b.cells = append(b.cells, Cell{Text: clean(cell)})
	}
	row.Cells = b.cells
	if count := used(row.Cells); count > MaxColumns {
		row.Err = errManyColumns
	} else if b.header != nil && count > len(b.header) {
		row.Err = fmt.Errorf("the row has %d cells and the header %d; a cell that holds %q needs quotes around it", count, len(b.header), b.delimiter)
	}
	return row
}

type span struct {
	from, to int
	quoted   bool
}

type quoting uint8

const (
	sound      quoting = iota
	openQuote          // no closing quote within the text or the line limit
	strayQuote         // text follows the closing quote
)

// scan finds the cells of the first row of text, and returns the row's length. It follows RFC 4180, but
// allows spaces around quotes. A row with wrong quotes ends at its first line break, so that the rows after
// it are still read.
func (b *Block) scan(text []byte) (int, quoting) {
	b.spans = b.spans[:0]
	for at := 0; ; at++ {
		s := span{from: at}
		if open := skipSpaces(text, at); open < len(text) && text[open] == '"' {
			s = span{open + 1, closingQuote(text[:min(len(text), MaxLineBytes)], open+1), true}
			if s.to < 0 {
				return lineLength(text), openQuote
			}
			if at = skipSpaces(text, s.to+1); at < len(text) && text[at] != b.delimiter && text[at] != '\n' {
				return lineLength(text), strayQuote
			}
		} else {
			for at < len(text) && text[at] != b.delimiter && text[at] != '\n' {
				at++
			}
			s.to = at
		}
		b.spans = append(b.spans, s)
		if at == len(text) || text[at] == '\n' {
			return min(at+1, len(text)), sound
		}
	}
}

func skipSpaces(text []byte, at int) int {
	for at < len(text) && (text[at] == ' ' || text[at] == '\r') {
		at++
	}
	return at
}

func closingQuote(text []byte, at int) int {
	for at < len(text) {
		i := bytes.IndexByte(text[at:], '"')
		if i < 0 {
			break
		}
		if at += i; at+1 == len(text) || text[at+1] != '"' {
			return at
		}
		at += 2
	}
	return -1
}

func lineLength(text []byte) int {
	if n := bytes.IndexByte(text, '\n'); n >= 0 {
		return n + 1
	}
	return len(text)
}
