package tabular

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
)

const maxMerges = 1 << 20

// merge is a range of merged cells that spans several rows. Only its first column is kept.
type merge struct {
	column, first, last int
	cell                Cell
}

// mergedRows repeats the value of a merged range in each of its rows.
type mergedRows struct {
	rowSource
	waiting []merge // by first line
	active  map[int]merge
}

func withMerges(rows rowSource, merges []merge) rowSource {
	if len(merges) == 0 {
		return rows
	}
	return &mergedRows{rows, merges, map[int]merge{}}
}

func sortMerges(merges []merge) []merge {
	merges = slices.DeleteFunc(merges, func(m merge) bool { return m.last <= m.first || m.column < 0 || m.column >= MaxColumns })
	slices.SortFunc(merges, func(a, b merge) int { return cmp.Compare(a.first, b.first) })
	return merges
}

func (r *mergedRows) next() (Row, error) {
	row, err := r.rowSource.next()
	if err != nil || len(row.Cells) == 0 {
		return row, err
	}
	for column, m := range r.active {
		if m.last < row.Line {
			delete(r.active, column)
		} else if row.Cell(column).Text == "" {
			row.Cells = setCell(row.Cells, column, m.cell)
		}
	}
	for ; len(r.waiting) > 0 && r.waiting[0].first <= row.Line; r.waiting = r.waiting[1:] {
		if m := r.waiting[0]; m.first == row.Line && row.Cell(m.column).Text != "" {
			m.cell = row.Cell(m.column)
			m.cell.Merged = true
			r.active[m.column] = m
		}
	}
	return row, nil
}

func setCell(cells []Cell, column int, cell Cell) []Cell {
	cells = append(cells, make([]Cell, max(0, column+1-len(cells)))...)
	cells[column] = cell
	return cells
}

var mergeTag = regexp.MustCompile(`<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)["']`)

// readMerges finds the merged ranges of an .xlsx sheet. They follow its rows, so it
// searches the bytes, which is far quicker than parsing the XML twice.
func readMerges(part *zip.File) (merges []merge, err error) {
	r, err := openMember(part)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	const chunk, overlap = 64 << 10, 128
	in := bufio.NewReaderSize(r, chunk+overlap)
	for {
		text, err := in.Peek(chunk + overlap)
		if bytes.Contains(text, []byte("mergeCell")) {
			for _, m := range mergeTag.FindAllSubmatchIndex(text, -1) {
				if group := func(i int) string { return string(text[m[2*i]:m[2*i+1]]) }; m[0] < chunk || err != nil {
					merges = append(merges, merge{column: columnOf(group(1)), first: number(group(2)), last: number(group(3))})
				}
			}
		}
		switch {
		case len(merges) > maxMerges:
			return nil, fmt.Errorf("its merged cells are %w of %d", ErrLimit, maxMerges)
		case errors.Is(err, io.EOF):
			return sortMerges(merges), nil
		case err != nil:
			return nil, err
		}
		_, _ = in.Discard(chunk) // Peek has shown that they are there
	}
}
