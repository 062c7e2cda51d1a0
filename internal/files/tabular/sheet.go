package tabular

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
)

// maxElementBytes bounds the XML of one row or one shared string.
const maxElementBytes = 16 * MaxLineBytes

// xmlStream reads a part token by token, in bounded memory.
type xmlStream struct {
	io.Closer
	decoder *xml.Decoder
	allowed io.LimitedReader
	depth   int
	text    []byte
}

func openXML(part *zip.File) (*xmlStream, error) {
	r, err := openMember(part)
	if err != nil {
		return nil, err
	}
	x := &xmlStream{Closer: r, allowed: io.LimitedReader{R: r}}
	x.decoder = xml.NewDecoder(&x.allowed)
	return x, nil
}

func (x *xmlStream) token() (xml.Token, error) {
	token, err := x.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		x.depth++
	case xml.EndElement:
		x.depth--
	}
	switch {
	case err != nil && x.allowed.N <= 0:
		return nil, errLongLine
	case errors.Is(err, io.EOF) && x.depth != 0:
		return nil, damaged(io.ErrUnexpectedEOF)
	}
	return token, err
}

// find advances to the next element of that name. It returns io.EOF at the end of the part, after the part's
// checksum has been verified.
func (x *xmlStream) find(name string) (xml.StartElement, error) {
	for {
		x.allowed.N = maxElementBytes
		token, err := x.token()
		if err != nil {
			return xml.StartElement{}, err
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == name {
			return start, nil
		}
	}
}

// content reads to the end of the cell or string just begun. It returns its
// value or its runs of text, and whether it has a formula.
func (x *xmlStream) content() (text string, formula bool, err error) {
	x.text = x.text[:0]
	wanted, phonetic := false, false
	for depth := x.depth; x.depth >= depth; {
		token, err := x.token()
		if err != nil {
			return "", false, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			name := token.Name.Local
			wanted, phonetic, formula = name == "v" || name == "t", phonetic || name == "rPh", formula || name == "f"
		case xml.EndElement:
			wanted = false
		case xml.CharData:
			if wanted && !phonetic {
				x.text = append(x.text, token...)
			}
		}
	}
	return strings.ReplaceAll(string(x.text), "_x000D_", ""), formula, nil
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

type sheet struct {
	book   *workbook
	part   *zip.File
	name   string
	hidden bool
}

type sheetRows struct {
	*xmlStream
	book        *workbook
	line, width int // of the row last read
}

// opener returns the function that starts a pass over the sheet.
func (s *sheet) opener() func() (rowSource, error) {
	findMerges := sync.OnceValues(func() ([]merge, error) { return readMerges(s.part) })
	return func() (rowSource, error) {
		merges, err := findMerges()
		if err != nil {
			return nil, err
		}
		x, err := openXML(s.part)
		if err != nil {
			return nil, err
		}
		return withMerges(&sheetRows{xmlStream: x, book: s.book}, merges), nil
	}
}

func (r *sheetRows) next() (Row, error) {
	start, err := r.find("row")
	if err != nil {
		return Row{Line: r.line}, err
	}
	r.line++
	if line, err := strconv.Atoi(attribute(start, "r")); err == nil {
		r.line = max(r.line, line)
	}
	cells, err := r.cells(r.width)
	r.width = len(cells)
	return Row{Line: r.line, Cells: cells}, err
}

// cells reads to the end of the row just begun.
func (r *sheetRows) cells(expected int) ([]Cell, error) {
	cells, column := make([]Cell, 0, expected), -1
	for depth := r.depth; r.depth >= depth; {
		token, err := r.token()
		if err != nil {
			return nil, err
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "c" {
			continue
		}
		column = max(column+1, columnOf(attribute(start, "r")))
		cell, err := r.cell(start)
		switch {
		case err != nil:
			return nil, err
		case cell.Text == "":
			continue
		case column >= MaxColumns:
			return nil, errManyColumns
		}
		cells = append(append(cells, make([]Cell, column-len(cells))...), cell)
	}
	return cells, nil
}

// columnOf returns 27 for AB7, and -1 for no reference.
func columnOf(reference string) int {
	n := 0
	for _, c := range []byte(reference) {
		if c < 'A' || c > 'Z' || n > MaxColumns {
			break
		}
		n = n*26 + int(c-'A') + 1
	}
	return n - 1
}

func (r *sheetRows) cell(start xml.StartElement) (Cell, error) {
	text, formula, err := r.content()
	kind := attribute(start, "t")
	switch {
	case err != nil:
		return Cell{}, err
	case text == "" && formula && kind != "str":
		return Cell{Text: "=formula never calculated"}, nil // so that it is not taken for an empty cell
	case text == "":
		return Cell{}, nil
	case kind == "s":
		i, err := strconv.Atoi(text)
		if err != nil || i < 0 || i >= len(r.book.strings) {
			return Cell{}, fmt.Errorf("the workbook is damaged: it has no text number %.20q", text)
		}
		return Cell{Text: r.book.strings[i]}, nil
	case kind == "b":
		return Cell{Text: strconv.FormatBool(text != "0")}, nil
	case kind == "" || kind == "n":
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			style, _ := strconv.Atoi(attribute(start, "s"))
			return r.book.number(value, style), nil
		}
	}
	return Cell{Text: clean(text)}, nil
}
