package tabular

import (
	le "encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/richardlehane/mscfb"
)

// This file reads Excel 97–2003 workbooks ([MS-XLS], BIFF8). mscfb opens the container. The records are read
// here, since the libraries that read them hide a cell's number format and the merged ranges.

// The types of record that are read.
const (
	xlsFormula, xlsEOF, xlsDate1904, xlsFilePass, xlsContinue = 0x06, 0x0a, 0x22, 0x2f, 0x3c
	xlsBoundSheet, xlsMulRK, xlsRString, xlsXF, xlsMergeCells = 0x85, 0xbd, 0xd6, 0xe0, 0xe5
	xlsSST, xlsLabelSST, xlsNumber, xlsLabel, xlsBoolErr      = 0xfc, 0xfd, 0x203, 0x204, 0x205
	xlsString, xlsRK, xlsFormat, xlsBOF                       = 0x207, 0x27e, 0x41e, 0x809

	biff8 = 0x600
	// maxXLSCells bounds the memory of one sheet, whose cells may come in any order.
	maxXLSCells = 8 << 20
)

const reasonOldOffice = "a password-protected Office file, or one that is no workbook of Excel 97 or later; save it as .xlsx or CSV"

var (
	errOldOffice  = errors.New(reasonOldOffice)
	errDamagedXLS = errors.New("the workbook is damaged or cut short")
)

// biff reads records. After a read past the end of one, it gives zeros and is failed.
type biff struct {
	stream, body []byte
	failed       bool
}

func (b *biff) record() (kind int) {
	if len(b.stream) < 4 || len(b.stream) < 4+int(le.LittleEndian.Uint16(b.stream[2:])) {
		b.failed = true
		return xlsEOF
	}
	kind, end := int(le.LittleEndian.Uint16(b.stream)), 4+int(le.LittleEndian.Uint16(b.stream[2:]))
	b.body, b.stream = b.stream[4:end], b.stream[end:]
	return kind
}

// continued steps into the next record if this one is used up, and reports whether it did.
func (b *biff) continued() bool {
	if len(b.body) > 0 {
		return false
	}
	b.failed = b.record() != xlsContinue || b.failed
	return true
}

// uint reads a number of n bytes.
func (b *biff) uint(n int) (value uint64) {
	for i := 0; i < n && !b.failed; {
		if !b.continued() {
			value, b.body, i = value|uint64(b.body[0])<<(8*i), b.body[1:], i+1
		}
	}
	return value
}

func (b *biff) int(n int) int { return int(b.uint(n)) }

// text reads a string whose length takes lengthBytes. Where it runs into another record, its width is stated again.
func (b *biff) text(lengthBytes int) string {
	length, flags, extra := b.int(lengthBytes), b.int(1), 0
	if flags&8 != 0 {
		extra += 4 * b.int(2)
	}
	if flags&4 != 0 {
		extra += b.int(4)
	}
	var units []uint16
	for len(units) < length && !b.failed {
		if b.continued() {
			flags = b.int(1)
		}
		units = append(units, uint16(b.uint(1+flags&1)))
	}
	b.uint(extra)
	return string(utf16.Decode(units))
}

// workbookStream returns the records of a compound file.
func workbookStream(content io.ReaderAt, size int64) (stream []byte, err error) {
	defer recoverDamage(&err)
	container, err := mscfb.New(content)
	if err != nil {
		if size < 512 { // too short to have been a workbook
			return nil, errOldOffice
		}
		return nil, errDamagedXLS
	}
	for _, f := range container.File {
		if strings.EqualFold(f.Name, "Workbook") && len(f.Path) == 0 {
			if f.Size > MaxStringBytes {
				return nil, fmt.Errorf("the workbook is %w of %d MiB; save it as CSV", ErrLimit, MaxStringBytes>>20)
			}
			if stream, err = io.ReadAll(io.LimitReader(f, size)); err != nil {
				return nil, errDamagedXLS
			}
			return stream, nil
		}
	}
	return nil, errOldOffice
}

// recoverDamage turns a library's panic over a damaged file into an error.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the file is damaged: %v", cause)
	}
}

func visitXLS(t Table, content io.ReaderAt, size int64, visit func(*Table) error) error {
	stream, err := workbookStream(content, size)
	var (
		book   workbook
		sheets []xlsSheet
	)
	if err == nil {
		sheets, err = book.readGlobals(stream)
	}
	if errors.Is(err, errOldOffice) {
		t.Reason = reasonOldOffice
		return visit(&t)
	} else if err != nil {
		return fmt.Errorf("%s: %w", t.Path, err)
	}
	for _, s := range sheets {
		table := t.sheetTable(s.name, "xls", s.hidden)
		if !s.hidden {
			rows, merges, err := book.readSheet(stream[s.offset:])
			if err != nil {
				return fmt.Errorf("%s: %w", table.Path, err)
			}
			table.rows = func() (rowSource, error) { return withMerges(&heldRows{rows}, merges), nil }
		}
		if err := visit(&table); err != nil {
			return err
		}
	}
	return nil
}

type xlsSheet struct {
	name   string
	offset int
	hidden bool
}

func (w *workbook) readGlobals(stream []byte) (sheets []xlsSheet, err error) {
	b := &biff{stream: stream}
	if b.record() != xlsBOF || b.int(2) != biff8 {
		return nil, errOldOffice
	}
	var styles []int
	codes := map[int]string{}
	for kind := b.record(); kind != xlsEOF && !b.failed; kind = b.record() {
		switch kind {
		case xlsFilePass:
			return nil, errOldOffice
		case xlsDate1904:
			w.from1904 = b.int(2) == 1
		case xlsFormat:
			id := b.int(2)
			codes[id] = b.text(2)
		case xlsXF:
			styles = append(styles, b.int(4)>>16)
		case xlsBoundSheet:
			offset, state, form := b.int(4), b.int(1), b.int(1)
			if b.failed = b.failed || offset >= len(stream); form == 0 { // not a chart or a macro
				sheets = append(sheets, xlsSheet{b.text(1), offset, state&3 != 0})
			}
		case xlsSST:
			for count := b.uint(8) >> 32; count > 0 && !b.failed; count-- {
				w.strings = append(w.strings, clean(b.text(2)))
			}
		}
	}
	for _, id := range styles {
		w.formats = append(w.formats, formatOf(id, codes))
	}
	if b.failed || len(sheets) == 0 {
		return nil, errDamagedXLS
	}
	return sheets, nil
}

func (w *workbook) readSheet(stream []byte) (rows []Row, merges []merge, err error) {
	b, lines := &biff{stream: stream}, map[int][]Cell{}
	var line, column, held int
	set := func(c Cell) {
		if b.failed = b.failed || column >= MaxColumns; !b.failed && c.Text != "" {
			held += max(0, column+1-len(lines[line]))
			lines[line] = setCell(lines[line], column, c)
		}
	}
	b.failed = b.record() != xlsBOF
	for depth := 1; depth > 0 && !b.failed && held <= maxXLSCells; {
		switch kind := b.record(); {
		case kind == xlsBOF: // a chart inside the sheet
			depth++
		case kind == xlsEOF:
			depth--
		case depth > 1:
		case kind == xlsString: // the value of the formula before it
			set(Cell{Text: clean(b.text(2))})
		case kind == xlsMergeCells:
			for count := b.int(2); count > 0 && !b.failed; count-- {
				merges = append(merges, merge{first: b.int(2) + 1, last: b.int(2) + 1, column: b.int(4) & 0xffff})
			}
		case kind == xlsMulRK:
			for line, column = b.int(2)+1, b.int(2); len(b.body) >= 8; column++ {
				set(w.xlsCell(b, xlsRK))
			}
		case slices.Contains([]int{xlsFormula, xlsLabelSST, xlsNumber, xlsLabel, xlsRString, xlsBoolErr, xlsRK}, kind):
			line, column = b.int(2)+1, b.int(2)
			set(w.xlsCell(b, kind))
		}
	}
	if held > maxXLSCells {
		return nil, nil, fmt.Errorf("its cells are %w of %d; save it as CSV", ErrLimit, maxXLSCells)
	} else if b.failed {
		return nil, nil, errDamagedXLS
	}
	for _, line := range slices.Sorted(maps.Keys(lines)) {
		rows = append(rows, Row{Line: line, Cells: lines[line]})
	}
	return rows, sortMerges(merges), nil
}

// xlsCell reads a cell's record from its style on.
func (w *workbook) xlsCell(b *biff, kind int) Cell {
	style := b.int(2)
	flag := func(value uint64, isError bool) Cell {
		if isError {
			return Cell{Text: "#ERROR!"}
		}
		return Cell{Text: strconv.FormatBool(value&0xff != 0)}
	}
	switch kind {
	case xlsLabel, xlsRString:
		return Cell{Text: clean(b.text(2))}
	case xlsLabelSST:
		if i := b.int(4); i < len(w.strings) {
			return Cell{Text: w.strings[i]}
		}
		b.failed = true
		return Cell{}
	case xlsBoolErr:
		return flag(b.uint(1), b.int(1) != 0)
	case xlsRK:
		rk := uint32(b.uint(4))
		value := math.Float64frombits(uint64(rk&^3) << 32)
		if rk&2 != 0 {
			value = float64(int32(rk) >> 2)
		}
		if rk&1 != 0 {
			value /= 100
		}
		return w.number(value, style)
	}
	bits := b.uint(8)
	if result := byte(bits); kind == xlsFormula && bits>>48 == 0xffff {
		if result == 1 || result == 2 {
			return flag(bits>>16, result == 2)
		}
		return Cell{} // empty, or a text in the next record
	}
	return w.number(math.Float64frombits(bits), style)
}

// heldRows are rows in memory.
type heldRows struct{ rows []Row }

func (h *heldRows) next() (row Row, err error) {
	if len(h.rows) == 0 {
		return Row{}, io.EOF
	}
	row, h.rows = h.rows[0], h.rows[1:]
	row.Cells = slices.Clone(row.Cells)
	return row, nil
}

func (*heldRows) Close() error { return nil }
