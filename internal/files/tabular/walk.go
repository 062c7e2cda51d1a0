package tabular

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
)

// Files is a list of files, which must be closed.
type Files struct {
	files  []file
	bytes  int64
	seen   map[string]bool
	copies []*spool
	root   string // of the argument being listed
}

// List finds the given files and those in the given folders, in the order of the
// arguments and then of the names. It follows links, and lists a file once however
// many paths lead to it. "-" is standard input.
func List(ctx context.Context, paths []string) (*Files, error) {
	l := &Files{seen: map[string]bool{}}
	for _, path := range paths {
		l.root = absolute(path)
		if err := l.add(ctx, path, true); err != nil {
			l.Close()
			return nil, err
		}
	}
	return l, nil
}

// Walk visits every table in the files. It also visits whatever is not a table, with the format Other, so
// that the caller can report what it skips.
func (l *Files) Walk(ctx context.Context, visit func(*Table) error) error {
	var before int64
	for _, f := range l.files {
		f.table.source = &source{ctx: ctx, before: before, total: l.bytes}
		if err := f.walk(visit); err != nil {
			return err
		}
		before += f.size
	}
	return nil
}

// Walk lists the paths and visits their tables.
func Walk(ctx context.Context, paths []string, visit func(*Table) error) error {
	files, err := List(ctx, paths)
	if err != nil {
		return err
	}
	defer files.Close()
	return files.Walk(ctx, visit)
}

type file struct {
	table Table
	size  int64
	copy  *spool // of a pipe, which cannot be read twice
}

func (l *Files) add(ctx context.Context, path string, named bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	info, err := os.Stat(path)
	if path == "-" {
		info, err = os.Stdin.Stat()
	}
	table := Table{Path: path, Location: path}
	switch {
	case !named && hidden(filepath.Base(path)):
		table.Reason, table.Hidden = reasonHidden, true
	case err != nil:
		return fmt.Errorf("%s: %w", path, cause(err))
	case !l.firstVisit(path):
		return nil
	case info.IsDir():
		return l.addFolder(ctx, path)
	case !named && !info.Mode().IsRegular():
		table.Reason = "not a regular file"
	default:
		return l.addFile(ctx, table, info, named)
	}
	l.files = append(l.files, file{table: table})
	return nil
}

func (l *Files) firstVisit(path string) bool {
	if target, err := filepath.EvalSymlinks(absolute(path)); err == nil {
		path = target
	}
	first := !l.seen[path]
	l.seen[path] = true
	return first
}

func (l *Files) addFolder(ctx context.Context, path string) error {
	entries, err := os.ReadDir(path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, cause(err))
	}
	for _, entry := range entries {
		if err := l.add(ctx, filepath.Join(path, entry.Name()), false); err != nil {
			return err
		}
	}
	return nil
}

func (l *Files) addFile(ctx context.Context, t Table, info fs.FileInfo, named bool) error {
	t.Location, t.Modified = filepath.ToSlash(absolute(t.Path)), info.ModTime()
	if t.File, t.Root = absolute(t.Path), l.root; named {
		t.Named, t.Root = t.Path, filepath.Dir(t.File)
	}
	f := file{table: t, size: info.Size()}
	if t.Path == "-" || !info.Mode().IsRegular() {
		var err error
		if f.copy, err = copyPipe(ctx, t.Path); err != nil {
			return fmt.Errorf("%s: %w", t.Path, cause(err))
		}
		l.copies, f.size = append(l.copies, f.copy), f.copy.size
	}
	l.files, l.bytes = append(l.files, f), l.bytes+f.size
	return nil
}

// Close removes the copies of pipes.
func (l *Files) Close() {
	for _, c := range l.copies {
		c.remove()
	}
}

func (f file) walk(visit func(*Table) error) error {
	t := f.table
	if t.Reason != "" {
		return visit(&t)
	}
	if f.copy != nil {
		t.source.file = f.copy
	} else {
		opened, err := os.Open(t.Path)
		if err != nil {
			return fmt.Errorf("%s: %w", t.Path, cause(err))
		}
		defer opened.Close()
		t.source.file = opened
	}
	t.source.size = f.size
	t.open = func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(t.source, 0, f.size)), nil }
	return unpack(t, 0, visit)
}

const reasonHidden = "hidden or temporary"

// hidden reports the names that systems and office programs leave beside a user's files.
func hidden(name string) bool {
	return strings.HasPrefix(name, ".") && name != "." && name != ".." || strings.HasPrefix(name, "~$") || name == "__MACOSX"
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// cause drops the operation and path from a file system error.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// source is a file on disk. Every read passes through it, so it handles cancellation, progress and the limit
// on unpacked bytes.
type source struct {
	ctx                 context.Context
	file                io.ReaderAt
	size, before, total int64
	position, unpacked  atomic.Int64
}

func (s *source) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.file.ReadAt(p, offset)
	s.position.Store(offset + int64(n))
	return n, err
}

// charge counts n more bytes as unpacked from the file.
func (s *source) charge(n uint64) error {
	return checkUnpacked(s.unpacked.Add(int64(min(n, MaxUnpackedBytes+1))), s.size)
}

func checkUnpacked(unpacked, packed int64) error {
	switch {
	case unpacked > MaxUnpackedBytes:
		return fmt.Errorf("unpacked size is %w of %d GiB; unpack or split the file first", ErrLimit, MaxUnpackedBytes>>30)
	case unpacked > freeUnpackedBytes+MaxRatio*packed:
		return fmt.Errorf("unpacked size is %w of %d times the packed size; if the file is sound, unpack it first", ErrLimit, MaxRatio)
	}
	return nil
}

// spool is a temporary copy of something that must be read twice or out of order.
type spool struct {
	*os.File
	size int64
}

func newSpool(r io.Reader) (*spool, error) {
	f, err := os.CreateTemp("", "lineabase-*")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(f.Name()) // if the system can delete an open file, even a killed process leaves nothing behind
	s := &spool{File: f}
	if s.size, err = io.Copy(f, io.LimitReader(r, MaxUnpackedBytes+1)); err == nil {
		err = checkUnpacked(s.size, s.size)
	}
	if err != nil {
		s.remove()
		return nil, err
	}
	return s, nil
}

func (s *spool) remove() {
	s.Close()
	_ = os.Remove(s.Name())
}

// copyPipe spools standard input or a named pipe. Opening or reading one can
// block for ever, so a goroutine does it and is left behind on cancellation.
func copyPipe(ctx context.Context, path string) (*spool, error) {
	r, w := io.Pipe()
	defer r.Close()
	defer context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })()
	go func() {
		in, err := os.Stdin, error(nil)
		if path != "-" {
			if in, err = os.Open(path); err != nil {
				w.CloseWithError(err)
				return
			}
			defer in.Close()
		}
		_, err = io.Copy(w, in)
		w.CloseWithError(err)
	}()
	return newSpool(r)
}
