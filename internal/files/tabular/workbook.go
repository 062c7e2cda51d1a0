package tabular

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"
)

// This package reads workbooks itself, without excelize, for two reasons. excelize's row iterator treats a
// damaged sheet as a short one. It also does not say whether 1.234 is a number, or a text that may mean 1234.

const (
	workbookPart = "xl/workbook.xml"
	maxPartBytes = 32 << 20 // of the parts that list sheets and styles
)

// workbook is what the sheets of an .xlsx file share.
type workbook struct {
	strings    []string
	dateStyles []bool
	from1904   bool
}

func findPart(archive *zip.Reader, name string) *zip.File {
	for _, f := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

func visitSheets(t Table, archive *zip.Reader, visit func(*Table) error) error {
	sheets, err := listSheets(archive)
	if err != nil {
		return fmt.Errorf("%s: the workbook cannot be read: %w", t.Path, err)
	}
	for _, s := range sheets {
		table := t
		table.Path, table.Encoding = t.Path+"["+s.name+"]", "xlsx"
		if s.hidden {
			table.Reason, table.Hidden = "a hidden sheet", true
		} else {
			table.Format, table.sheet = Sheet, s
		}
		if err := visit(&table); err != nil {
			return err
		}
	}
	return nil
}

func listSheets(archive *zip.Reader) ([]*sheet, error) {
	var index struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var relations struct {
		List []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := errors.Join(
		decodePart(findPart(archive, workbookPart), &index),
		decodePart(findPart(archive, "xl/_rels/workbook.xml.rels"), &relations),
	); err != nil {
		return nil, err
	}
	book := &workbook{from1904: index.Properties.From1904}
	parts := map[string]*zip.File{}
	for _, r := range relations.List {
		name, rooted := strings.CutPrefix(r.Target, "/")
		if !rooted {
			name = path.Join("xl", name)
		}
		parts[r.ID] = findPart(archive, name)
		parts[path.Base(r.Type)] = parts[r.ID]
	}
	if err := errors.Join(book.readStrings(parts["sharedStrings"]), book.readStyles(parts["styles"])); err != nil {
		return nil, err
	}
	var sheets []*sheet
	for _, s := range index.Sheets {
		if parts[s.ID] == nil {
			return nil, fmt.Errorf("the sheet %q is missing", s.Name)
		}
		sheets = append(sheets, &sheet{book, parts[s.ID], s.Name, s.State != "" && s.State != "visible"})
	}
	if len(sheets) == 0 {
		return nil, errors.New("it has no sheet")
	}
	return sheets, nil
}

// decodePart leaves v as it is if the part is absent.
func decodePart(part *zip.File, v any) error {
	if part == nil {
		return nil
	}
	if part.UncompressedSize64 > maxPartBytes {
		return fmt.Errorf("%s is %w of %d MiB", part.Name, ErrLimit, maxPartBytes>>20)
	}
	r, err := openMember(part)
	if err != nil {
		return err
	}
	defer r.Close()
	return xml.NewDecoder(r).Decode(v)
}

func (w *workbook) readStrings(part *zip.File) error {
	if part == nil {
		return nil
	}
	if part.UncompressedSize64 > MaxStringBytes {
		return fmt.Errorf("its texts are %w of %d MiB; save it as CSV", ErrLimit, MaxStringBytes>>20)
	}
	x, err := openXML(part)
	if err != nil {
		return err
	}
	defer x.Close()
	for {
		if _, err := x.find("si"); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		text, _, err := x.content()
		if err != nil {
			return err
		}
		w.strings = append(w.strings, clean(text))
	}
}

// formatLiterals matches the parts of a number format that are not placeholders.
var formatLiterals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)

// readStyles notes which styles show a number as a date or a time (ECMA-376, part 1, §18.8.30).
func (w *workbook) readStyles(part *zip.File) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Formats []format `xml:"numFmts>numFmt"`
		Cells   []format `xml:"cellXfs>xf"`
	}
	if err := decodePart(part, &styles); err != nil {
		return err
	}
	custom := map[int]bool{}
	for _, f := range styles.Formats {
		custom[f.ID] = strings.ContainsAny(formatLiterals.ReplaceAllString(f.Code, ""), "ymdhsYMDHS")
	}
	for _, style := range styles.Cells {
		isDate, ok := custom[style.ID]
		w.dateStyles = append(w.dateStyles, isDate || !ok && (14 <= style.ID && style.ID <= 22 || 45 <= style.ID && style.ID <= 47))
	}
	return nil
}
