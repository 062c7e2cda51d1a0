package report

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"lineabase/internal/cli"
)

// Output is where a command's results go, and in which format.
type Output struct {
	Format Format // empty: by Path's extension, or else the aligned table
	Path   string // empty or "-": standard output
}

// AddFlags adds --format and --out.
func (o *Output) AddFlags(flags *pflag.FlagSet) {
	flags.Var(&o.Format, "format", "table, csv, json (one object a line) or xlsx (default: by the extension of --out, else table)")
	flags.StringVarP(&o.Path, "out", "o", "", "write to this `FILE`, whole or not at all, in place of standard output")
}

// Prepare decides the format, and refuses an output that cannot work. A command calls it first, so that no
// work is wasted. inputs are the paths that the command will read, which the output must not replace.
func (o *Output) Prepare(stdout io.Writer, inputs ...string) error {
	if o.Path == "-" {
		o.Path = ""
	}
	if o.Format == "" {
		o.Format = formatOf(o.Path)
	}
	if o.Format == "" {
		if ext := filepath.Ext(o.Path); ext != "" {
			return cli.Usagef("no format is known by the extension %q: use .xlsx, .csv, .json or .txt, or give --format", ext)
		}
		o.Format = Text
	}
	if o.Path == "" {
		return o.refuseTerminal(stdout)
	}
	if target, err := os.Stat(o.Path); err == nil {
		for _, input := range inputs {
			if source, err := os.Stat(input); err == nil && target.Mode().IsRegular() && os.SameFile(source, target) {
				return cli.Usagef("--out %s would replace an input file", o.Path)
			}
		}
		if target.IsDir() {
			return fmt.Errorf("cannot write %s: it is a folder", o.Path)
		}
		if !target.Mode().IsRegular() {
			return nil
		}
	}
	probe, err := createBeside(resolve(o.Path))
	if err != nil {
		return cannotWrite(o.Path, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func (o *Output) refuseTerminal(w io.Writer) error {
	if o.Format == Workbook && IsTerminal(w) {
		return cli.Usagef("a workbook cannot be shown on a terminal: give --out FILE.xlsx")
	}
	return nil
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Write writes r to the file, or else to stdout.
func (o *Output) Write(ctx context.Context, stdout io.Writer, r Report) error {
	if err := o.Prepare(stdout); err != nil {
		return err
	}
	if o.Path == "" {
		return Write(ctx, stdout, o.Format, r)
	}
	return WriteFile(o.Path, func(w io.Writer) error {
		if err := o.refuseTerminal(w); err != nil {
			return err
		}
		return Write(ctx, w, o.Format, r)
	})
}

// WriteFile replaces the file at path atomically: write writes to a hidden file in the same folder, which is
// renamed once it is all on disk. A link is followed, and a replaced file keeps its permissions. A pipe or a
// device cannot be replaced, so it is written directly.
func WriteFile(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return cannotWrite(path, err)
		}
		return cannotWrite(path, errors.Join(write(device), device.Close()))
	}
	target := resolve(path)
	draft, err := createBeside(target)
	if err != nil {
		return cannotWrite(path, err)
	}
	defer os.Remove(draft.Name()) // nothing is left to remove after the rename
	if exists {
		_ = draft.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if err := errors.Join(write(draft), draft.Sync(), draft.Close()); err != nil {
		return cannotWrite(path, err)
	}
	return cannotWrite(path, os.Rename(draft.Name(), target))
}

func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// createBeside is os.CreateTemp with the permissions of an ordinary new file.
func createBeside(path string) (*os.File, error) {
	name := filepath.Join(filepath.Dir(path), ".lineabase-"+rand.Text()+".tmp")
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// cannotWrite names the file that the user asked for, not the hidden one.
func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
