// Package tabular turns files, as people save them, into rows of cells.
//
// Walk finds the tables in folders, archives and workbooks. For each table, Table.FindHeader decides the
// delimiter and skips any title, and Table.Rows streams the rows that follow. Table.Numbers and Table.Dates
// read cells in the style that the file's own cells prove, and refuse what stays ambiguous.
//
// A table can be read any number of times, also concurrently. So a file's last line can decide how its first
// line is read, without holding the file in memory.
package tabular

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"time"

	"lineabase/internal/market"
)

// The limits, each well above any real file. Exceeding one gives an error that wraps ErrLimit.
const (
	MaxLineBytes = 128 << 10
	MaxColumns   = 1000
	// MaxUnpackedBytes bounds all that is unpacked from one file.
	MaxUnpackedBytes = 64 << 30
	// MaxRatio limits the ratio of unpacked to packed size, after the first freeUnpackedBytes.
	MaxRatio   = 250
	MaxMembers = 100_000
	MaxNesting = 4
	// MaxStringBytes bounds a workbook's shared strings, which must be held in memory.
	MaxStringBytes = 256 << 20
	// MaxHeaderRow is how many rows, empty ones aside, are searched for the header.
	MaxHeaderRow = 40

	freeUnpackedBytes = 64 << 20
)

// ErrLimit marks input that exceeds one of the limits.
var ErrLimit = errors.New("over the limit")

// Format is what a file holds, known from its content and never from its name.
type Format uint8

// The formats. Only Text and Sheet have rows.
const (
	Other Format = iota // Table.Reason says what it is
	Text
	Sheet // of a workbook, or a Parquet file
	Avro  // an object container file; read it with Table.Open
)

// Table is a text file, a sheet of a workbook, or any other file that Walk found. It is valid only during the
// call to Walk's visit function.
type Table struct {
	Path     string // for messages, such as xm.zip/2024-10/aenc1001.Tx2 or book.xlsx[Hoja1]
	Location string // absolute, with slashes, through archives, and without the sheet
	Named    string // the argument that it came from, if that was a file and not a folder
	File     string // the absolute path on disk of the file or archive that holds it
	Root     string // the absolute path of the folder that was given, or of the file's own if the file was
	Sheet    string // the sheet's name
	Modified time.Time
	Format   Format
	Reason   string
	Hidden   bool // a hidden file or sheet; its Format is Other
	// Report is set for the sheets of a workbook that lineabase wrote, with a cover.
	Report   bool
	Encoding string

	// Set by FindHeader.
	Delimiter  byte     // 0 for a sheet
	Title      []string // the cells above the header
	Above      []string // the row just above the header, by column
	Header     []string // as written
	Names      []string // as market.Fold spells them
	HeaderLine int

	source *source
	open   opener                    // the bytes; for Text, as UTF-8 or Windows-1252 with \n ending each line
	head   []byte                    // the start of a Text
	rows   func() (rowSource, error) // nil for Text

	headerAt, body position
	width          int // of the header's row, with its empty cells
}

// position is where a row starts.
type position struct {
	offset int64 // in a Text
	line   int
}

// Cell is a cell's text, trimmed and in UTF-8.
type Cell struct {
	Text string
	// Number is set when a workbook holds the cell as a number. Text then has a
	// decimal point and no thousands marks, whatever the rest of the sheet uses.
	Number bool
	Date   bool // a workbook holds the cell as a date
	Merged bool // it repeats the cell above, with which it is merged
	// Unit is the text that the cell's number format adds. The number is shown in that unit after it
	// is divided Thousands times by 1,000.
	Thousands uint8
	Unit      string
}

// Row is a row that is not empty. Its cells are valid until the next row is read.
type Row struct {
	Line   int // counted from 1, as an editor or a spreadsheet shows it
	Breaks int // line breaks inside its quoted cells
	Cells  []Cell
	// Err says why the cells cannot be trusted: a stray quote, or more of them
	// than the header has. The rows after it can still be read.
	Err error
}

// Cell returns a column's cell. It is empty if the row is short or the column negative.
func (r Row) Cell(column int) Cell {
	if column < 0 || column >= len(r.Cells) {
		return Cell{}
	}
	return r.Cells[column]
}

// At prefixes err with the table's path and a line.
func (t *Table) At(line int, err error) error { return fmt.Errorf("%s:%d: %w", t.Path, line, err) }

// Open returns the content, unpacked.
func (t *Table) Open() (io.ReadCloser, error) { return t.open() }

// Progress returns how many bytes of all the walk's files lie before the point
// last read, and their total.
func (t *Table) Progress() (done, total int64) {
	return t.source.before + t.source.position.Load(), t.source.total
}

// Column returns the first column that has one of the folded names, or -1.
func (t *Table) Column(names ...string) int {
	return slices.IndexFunc(t.Names, func(name string) bool { return slices.Contains(names, name) })
}

// Certain is a score that ends the search for the header.
const Certain = math.MaxInt

// FindHeader scores the first rows with every possible delimiter, and takes the first row with the highest
// score as the header. It reports whether any row scored above zero. score receives the row's cells as
// market.Fold spells them.
func (t *Table) FindHeader(score func(names []string) int) (bool, error) {
	starts, err := t.starts()
	if err != nil {
		return false, fmt.Errorf("%s: %w", t.Path, err)
	}
	best, above := 0, make([][]string, len(starts))
	previous := make([][]string, len(starts))
	for range MaxHeaderRow {
		for i, block := range starts {
			offset, line := int64(len(t.head)-len(block.text)), block.line
			row, ok := block.Next()
			if errors.Is(row.Err, ErrLimit) {
				err = t.At(row.Line, row.Err)
			}
			if !ok || row.Err != nil {
				continue
			}
			cells, names := spell(row.Cells)
			s, written := score(names), cells
			if joined, folded := underGroups(cells, previous[i]); joined != nil && score(folded) > s {
				s, cells, names = score(folded), joined, folded
			}
			if s > best {
				best, t.Above, t.width = s, previous[i], len(row.Cells)
				t.Title, t.Header, t.Names, t.HeaderLine = slices.Clip(above[i]), cells, names, row.Line
				t.Delimiter, t.headerAt = block.delimiter, position{offset, line}
				t.body = position{int64(len(t.head) - len(block.text)), block.line}
				if t.rows != nil {
					t.headerAt, t.body = position{line: row.Line}, position{line: row.Line + 1}
				}
			}
			if best == Certain {
				return true, nil
			}
			above[i], previous[i] = append(above[i], written...), written
		}
	}
	if best > 0 {
		return true, nil
	}
	return false, err
}

// underGroups completes the second row of a wide header, whose first names are in the row above.
// It returns nil for any other row.
func underGroups(cells, above []string) (written, folded []string) {
	const wide = 24
	if len(cells) < wide || cells[0] != "" || len(above) == 0 {
		return nil, nil
	}
	written = slices.Clone(cells)
	for i := 0; i < min(len(cells), len(above)) && cells[i] == ""; i++ {
		written[i] = above[i]
	}
	for _, name := range written {
		folded = append(folded, market.Fold(name))
	}
	return written, folded
}

// starts returns the start of the table, once for each way that it might be split.
func (t *Table) starts() ([]*Block, error) {
	switch t.Format {
	case Text:
		return textStarts(t.head), nil
	case Sheet:
		rows, err := t.rows()
		if err != nil {
			return nil, err
		}
		defer rows.Close()
		block := new(Block)
		if _, err := block.fill(rows, 0, MaxHeaderRow); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		return []*Block{block}, nil
	default:
		return nil, nil
	}
}

// spell returns the cells up to the last that has text, as written and folded.
func spell(cells []Cell) (written, folded []string) {
	for _, c := range cells[:used(cells)] {
		written, folded = append(written, c.Text), append(folded, market.Fold(c.Text))
	}
	return written, folded
}

func used(cells []Cell) int {
	n := len(cells)
	for n > 0 && cells[n-1].Text == "" {
		n--
	}
	return n
}

// Rows streams the rows below the header, which FindHeader must have found. An
// error ends them, and names the file.
func (t *Table) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		blocks, err := t.Blocks()
		if err != nil {
			yield(Row{}, err)
			return
		}
		defer blocks.Close()
		var block Block
		for {
			if err := blocks.Next(&block); err != nil {
				if !errors.Is(err, io.EOF) {
					yield(Row{}, err)
				}
				return
			}
			for row, ok := block.Next(); ok; row, ok = block.Next() {
				if !yield(row, nil) {
					return
				}
			}
		}
	}
}
