package tabular

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"lineabase/internal/market"
)

// rowSource gives the rows of a table that is not text, in order, and then io.EOF.
// With any other error, the row holds only the line that was reached.
type rowSource interface {
	next() (Row, error)
	Close() error
}

// fill adds the source's rows below the line after to b, until it has n. It returns the last line read.
func (b *Block) fill(source rowSource, after, n int) (line int, err error) {
	for len(b.rows) < n {
		row, err := source.next()
		if line = row.Line; err != nil {
			return line, err
		}
		if row.Line > after && (len(row.Cells) > 0 || row.Err != nil) {
			b.rows = append(b.rows, row)
		}
	}
	return line, nil
}

// pulled is a rowSource made of an iterator.
type pulled struct {
	pull func() (Row, error, bool)
	stop func()
}

func pull(rows iter.Seq2[Row, error]) rowSource {
	next, stop := iter.Pull2(rows)
	return pulled{next, stop}
}

func (p pulled) next() (Row, error) {
	row, err, ok := p.pull()
	if !ok {
		return Row{}, io.EOF
	}
	return row, err
}

func (p pulled) Close() error {
	p.stop()
	return nil
}

// Derive returns a table with another header, whose rows are made from t's. Each pass calls start for
// a function that turns one row into any number. That function must copy the cells that it passes on.
func (t *Table) Derive(header []string, start func() func(Row) []Row) *Table {
	derived := *t
	derived.SetHeader(header)
	derived.rows = func() (rowSource, error) {
		convert := start()
		return pull(func(yield func(Row, error) bool) {
			for row, err := range t.Rows() {
				if err != nil {
					yield(row, Unreadable{err})
					return
				}
				for _, made := range convert(row) {
					if !yield(made, nil) {
						return
					}
				}
			}
		}), nil
	}
	return &derived
}

// SetHeader renames the columns.
func (t *Table) SetHeader(header []string) {
	t.Header, t.Names = header, make([]string, len(header))
	for i, name := range header {
		t.Names[i] = market.Fold(name)
	}
}

// NoHeader makes the row that FindHeader chose the first row of data, and names the columns by number.
func (t *Table) NoHeader() {
	header := make([]string, max(len(t.Header), t.width))
	for i := range header {
		header[i] = fmt.Sprintf("column %d", i+1)
	}
	t.SetHeader(header)
	t.body = t.headerAt
}

// Sample returns copies of the first sound rows below the header, up to about the given number of cells.
// Faults are left for the pass that reads all the rows.
func (t *Table) Sample(cells int) (rows []Row) {
	keep := func(row Row) bool {
		if row.Err == nil {
			row.Cells = slices.Clone(row.Cells)
			rows = append(rows, row)
		}
		cells -= max(1, len(t.Header))
		return cells > 0
	}
	if t.rows == nil {
		block := t.headBlock()
		for row, ok := block.Next(); ok && keep(row); {
			row, ok = block.Next()
		}
		return rows
	}
	for row, err := range t.Rows() {
		if err != nil || !keep(row) {
			break
		}
	}
	return rows
}

// headBlock returns the whole rows of a Text that are below the header and already in memory.
func (t *Table) headBlock() *Block {
	b := &Block{text: t.head[t.body.offset:], line: t.body.line, delimiter: t.Delimiter, header: t.Header}
	if len(t.head) > MaxLineBytes {
		b.text = b.text[:b.wholeRows()]
	}
	return b
}

// SkipThrough leaves out the rows down to a line of the Sample, as a part of the header.
func (t *Table) SkipThrough(line int) {
	if t.rows != nil {
		t.body.line = line + 1
		return
	}
	block := t.headBlock()
	size := len(block.text)
	for row, ok := block.Next(); ok && row.Line < line; {
		row, ok = block.Next()
	}
	t.body = position{t.body.offset + int64(size-len(block.text)), block.line}
}

// placeError names the line of an error that does not yet name one.
func (t *Table) placeError(line int, err error) error {
	if known, ok := errors.AsType[Unreadable](err); ok {
		return known.Err
	}
	return t.At(line, err)
}
