package folder

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/portfolio"
	"lineabase/internal/view/query"
)

// Writable returns the folder in which reviews and notes are kept: the first of the paths that is a folder.
func (f *Folder) Writable() (string, error) {
	for _, path := range f.config.Paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return path, nil
		}
	}
	return "", errors.New("reviews and notes are kept in a file beside the data, so give a folder and not only files")
}

// Write adds an event to the folder's file of its kind, such as lineabase-reviews.csv, and to the results.
func (f *Folder) Write(_ context.Context, e event.Event) error {
	dir, err := f.Writable()
	if err != nil {
		return err
	}
	path := filepath.Join(dir, "lineabase-"+e.Kind().String()+".csv")
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.current
	ledgers := s.ledgers[portfolio.OfFrontier]() // before the book changes under it
	untouched := list([]string{path})[path] == s.files[path]
	if err := appendRow(path, e); err != nil {
		return query.Fail(query.ErrUnavailable, "nothing was saved: %v", err)
	}
	if untouched { // otherwise someone has edited the file, and it must be read again
		s.files[path] = list([]string{path})[path]
	}
	if err := s.book.Add(e); err != nil {
		return err
	}
	code := e.Head().Frontier
	s.portfolio = s.book.Portfolio(s.settings)
	ledgers[code] = s.reviseOne(portfolio.OfFrontier, code, ledgers[code], &f.history)
	return nil
}

// appendRow writes the file anew, with one more row, and puts it in the old one's place. A crash
// leaves either the old file or the new one, whole.
func appendRow(path string, e event.Event) error {
	header, row, err := rowOf(e)
	if err != nil {
		return err
	}
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	content := bytes.NewBuffer(old)
	rows := [][]string{row}
	if len(old) == 0 {
		content.WriteString("\ufeff") // so that a spreadsheet reads it as UTF-8
		rows = [][]string{header, row}
	} else if first, _ := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(old, []byte("\ufeff")))).Read(); !slices.Equal(first, header) {
		return fmt.Errorf("the header of %s was changed; give that file another name, and a new one is started", path)
	} else if old[len(old)-1] != '\n' {
		content.WriteByte('\n')
	}
	if err := csv.NewWriter(content).WriteAll(rows); err != nil {
		return err
	}
	return replaceFile(path, content.Bytes())
}

func rowOf(e event.Event) (header, row []string, err error) {
	text, err := event.AppendJSON(nil, e)
	if err != nil {
		return nil, nil, err
	}
	var values map[string]any
	err = json.Unmarshal(text, &values)
	for _, field := range e.Kind().Fields() {
		cell := ""
		if value := values[field.Name]; value != nil {
			cell = fmt.Sprint(value)
		}
		if cell != "" && strings.ContainsRune("=+-@\t\r", rune(cell[0])) {
			cell = " " + cell // a spreadsheet then shows it as text and not as a formula; the reader trims it
		}
		header, row = append(header, field.Name), append(row, cell)
	}
	return header, row, err
}

func replaceFile(path string, content []byte) error {
	temporary, err := os.CreateTemp(filepath.Dir(path), ".lineabase-*") // hidden, so never read as data
	if err != nil {
		return err
	}
	defer os.Remove(temporary.Name())
	_, err = temporary.Write(content)
	if err := errors.Join(err, temporary.Chmod(0o644), temporary.Sync(), temporary.Close()); err != nil {
		return err
	}
	if err := os.Rename(temporary.Name(), path); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // Windows cannot sync a folder
		dir.Close()
	}
	return nil
}
