package tabular

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

// This package reads workbooks itself, without excelize, for two reasons. excelize's row iterator treats a
// damaged sheet as a short one. It also does not say whether 1.234 is a number, or a text that may mean 1234.

const (
	workbookPart = "xl/workbook.xml"
	maxPartBytes = 32 << 20 // of the parts that list sheets and styles
)

// workbook is what the sheets of a file share.
type workbook struct {
	strings  []string
	formats  []numberFormat // by style
	from1904 bool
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
	var properties struct {
		Creator string `xml:"creator"`
	}
	_ = decodePart(findPart(archive, "docProps/core.xml"), &properties) // the data do not depend on them
	t.Report = properties.Creator == "lineabase"
	for _, s := range sheets {
		table := t.sheetTable(s.name, "xlsx", s.hidden)
		table.rows = s.opener()
		if err := visit(&table); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) sheetTable(name, encoding string, hidden bool) Table {
	table := *t
	table.Path, table.Sheet, table.Encoding, table.Format = t.Path+"["+name+"]", name, encoding, Sheet
	if hidden {
		table.Format, table.Reason, table.Hidden = Other, "a hidden sheet", true
	}
	return table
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

// readStyles notes the number format of each style.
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
	codes := map[int]string{}
	for _, f := range styles.Formats {
		codes[f.ID] = f.Code
	}
	for _, style := range styles.Cells {
		w.formats = append(w.formats, formatOf(style.ID, codes))
	}
	return nil
}
