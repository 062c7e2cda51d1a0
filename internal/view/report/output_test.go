package report

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFormatFollowsTheExtension(t *testing.T) {
	t.Chdir(t.TempDir())
	for given, want := range map[Output]Format{
		{}: Text, {Path: "-"}: Text, {Path: "a.XLSX"}: Workbook, {Path: "a.csv"}: CSV, {Path: "a.jsonl"}: JSON,
		{Path: "a"}: Text, {Path: "a.csv", Format: JSON}: JSON,
	} {
		if o := given; o.Prepare(io.Discard) != nil || o.Format != want {
			t.Errorf("%+v gives %q, want %q", given, o.Format, want)
		}
	}
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("Prepare left %v", left)
	}
}

func TestPrepareRefusesWhatCannotWork(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("in.csv", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for o, want := range map[Output]string{
		{Path: "a.xls"}:          `extension ".xls"`,
		{Path: "nowhere/a.csv"}:  "cannot write nowhere/a.csv",
		{Path: "./in.csv"}:       "would replace an input file",
		{Path: ".", Format: CSV}: "it is a folder",
	} {
		if err := o.Prepare(io.Discard, "in.csv"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", o, err, want)
		}
	}
}

func TestFileIsWrittenWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "out.csv"), filepath.Join(dir, "link.csv")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), os.Symlink(path, link)); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		err  error
		want string
	}{{errFull, "old"}, {nil, "new"}} {
		err := WriteFile(link, func(w io.Writer) error {
			_, err := io.WriteString(w, "new")
			return errors.Join(err, c.err)
		})
		got, _ := os.ReadFile(path)
		files, _ := os.ReadDir(dir)
		info, _ := os.Stat(path)
		if !errors.Is(err, c.err) || string(got) != c.want || len(files) != 2 || info.Mode().Perm() != 0o600 {
			t.Errorf("after %v: error %v, content %q, files %v, mode %v", c.err, err, got, files, info.Mode())
		}
	}
}

func TestProgressIsSilentOffATerminal(t *testing.T) {
	var out bytes.Buffer
	p := StartProgress(&out, "Reading")
	p.Set(1, 2)
	p.Stop()
	if out.Len() > 0 {
		t.Errorf("wrote %q", out.String())
	}
}
