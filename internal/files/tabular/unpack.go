package tabular

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/text/encoding/charmap"
)

type opener func() (io.ReadCloser, error)

// readCloser reads from one thing and closes another.
type readCloser struct {
	io.Reader
	io.Closer
}

// foreign names the formats that users may expect to work, by their first bytes.
var foreign = []struct{ magic, reason string }{
	{"Rar!", "a RAR archive; unpack it first"},
	{"7z\xbc\xaf", "a 7z archive; unpack it first"},
	{"\xfd7zXZ", "an xz archive; unpack it first"},
	{"\x28\xb5\x2f\xfd", "a Zstandard archive; unpack it first"},
	{"%PDF", "a PDF document"},
}

// unpack visits t, or the tables inside it.
func unpack(t Table, depth int, visit func(*Table) error) error {
	head, err := readHead(t.open, 1024)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Path, err)
	}
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	isGzip, isZip := starts("\x1f\x8b"), starts("PK\x03\x04") || starts("PK\x05\x06")
	for _, f := range foreign {
		if starts(f.magic) {
			t.Reason = f.reason
			return visit(&t)
		}
	}
	switch {
	case (isGzip || isZip) && depth >= MaxNesting:
		return fmt.Errorf("%s: archives inside archives are %w of %d levels", t.Path, ErrLimit, MaxNesting)
	case isGzip:
		t.open = gunzip(t.open, t.source)
		return unpack(t, depth+1, visit)
	case isZip:
		return inPlace(t, depth, func(content io.ReaderAt, size int64) error { return unzip(t, content, size, depth, visit) })
	case starts("\xd0\xcf\x11\xe0"):
		return inPlace(t, depth, func(content io.ReaderAt, size int64) error { return visitXLS(t, content, size, visit) })
	case starts("PAR1") && len(head) > 4 && head[4] < ' ' && head[4] != '\t':
		return inPlace(t, depth, func(content io.ReaderAt, size int64) error { return visitParquet(t, content, size, visit) })
	case starts("Obj\x01"):
		t.Format, t.Encoding = Avro, "avro"
	case len(head) > 262 && string(head[257:262]) == "ustar":
		t.Reason = "a tar archive; unpack it first"
	default:
		if err := t.sniffText(head); err != nil {
			return fmt.Errorf("%s: %w", t.Path, err)
		}
	}
	return visit(&t)
}

func readHead(open opener, n int64) ([]byte, error) {
	r, err := open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(io.LimitReader(r, n))
}

// damaged explains the errors of a decompressor. It also replaces io.ErrUnexpectedEOF, so that no caller
// takes a truncated stream for a complete one.
func damaged(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short")
	}
	if errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) || errors.Is(err, zip.ErrChecksum) || errors.Is(err, zip.ErrFormat) {
		return fmt.Errorf("the file is damaged or cut short: %w", err)
	}
	return err
}

func gunzip(open opener, s *source) opener {
	charged := new(atomic.Int64)
	return func() (io.ReadCloser, error) {
		packed, err := open()
		if err != nil {
			return nil, err
		}
		g := &gzipStream{packed: counter{Reader: packed}, source: s, charged: charged}
		if g.unpacked.Reader, err = gzip.NewReader(&g.packed); err != nil {
			packed.Close()
			return nil, damaged(err)
		}
		return readCloser{g, packed}, nil
	}
}

// gzipStream applies the limits while it reads, since gzip declares no size beforehand.
type gzipStream struct {
	packed, unpacked counter
	source           *source
	charged          *atomic.Int64 // the furthest that any pass has read
}

func (g *gzipStream) Read(p []byte) (int, error) {
	n, err := g.unpacked.Read(p)
	if old := g.charged.Load(); g.unpacked.n > old && g.charged.CompareAndSwap(old, g.unpacked.n) {
		if err := g.source.charge(uint64(g.unpacked.n - old)); err != nil {
			return n, err
		}
	}
	return n, cmp.Or(checkUnpacked(g.unpacked.n, g.packed.n), damaged(err))
}

type counter struct {
	io.Reader
	n int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.n += int64(n)
	return n, err
}

// inPlace calls read with content that can be read out of order, which needs a copy of what is inside an archive.
func inPlace(t Table, depth int, read func(content io.ReaderAt, size int64) error) error {
	if depth == 0 {
		return read(t.source, t.source.size)
	}
	copied, err := copyMember(t.open)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Path, err)
	}
	defer copied.remove()
	return read(copied, copied.size)
}

func unzip(t Table, content io.ReaderAt, size int64, depth int, visit func(*Table) error) error {
	archive, err := openZip(content, size, t.source)
	if err != nil {
		return fmt.Errorf("%s: %w", t.Path, err)
	}
	switch {
	case findPart(archive, workbookPart) != nil:
		return visitSheets(t, archive, visit)
	case findPart(archive, "[Content_Types].xml") != nil || findPart(archive, "META-INF/manifest.xml") != nil:
		t.Reason = "an office document that is not .xlsx; save it as .xlsx or CSV"
		return visit(&t)
	}
	slices.SortStableFunc(archive.File, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	members := slices.DeleteFunc(archive.File, func(f *zip.File) bool { return f.FileInfo().IsDir() })
	if len(members) == 0 {
		t.Reason = "an empty archive"
		return visit(&t)
	}
	for _, f := range members {
		if err := visitMember(t, f, depth+1, visit); err != nil {
			return err
		}
	}
	return nil
}

func copyMember(open opener) (*spool, error) {
	r, err := open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return newSpool(r)
}

// openZip applies the limits to the declared sizes, which archive/zip then enforces.
func openZip(content io.ReaderAt, size int64, s *source) (*zip.Reader, error) {
	archive, err := zip.NewReader(content, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // names are never used as paths on disk
		return nil, damaged(err)
	}
	if len(archive.File) > MaxMembers {
		return nil, fmt.Errorf("its %d members are %w of %d", len(archive.File), ErrLimit, MaxMembers)
	}
	for _, f := range archive.File {
		if err := s.charge(f.UncompressedSize64); err != nil {
			return nil, err
		}
	}
	return archive, nil
}

func visitMember(t Table, f *zip.File, depth int, visit func(*Table) error) error {
	name := strings.ReplaceAll(f.Name, `\`, "/")
	if Decode(name) != name { // Windows writes names in the console's code page
		name, _ = charmap.CodePage850.NewDecoder().String(name)
	}
	t.Path, t.Location = t.Path+"/"+name, t.Location+"/"+name
	if f.Modified.Year() > 1980 { // else the archive keeps no times
		t.Modified = f.Modified
	}
	if slices.ContainsFunc(strings.Split(name, "/"), hidden) {
		t.Reason, t.Hidden = reasonHidden, true
		return visit(&t)
	}
	t.open = func() (io.ReadCloser, error) { return openMember(f) }
	return unpack(t, depth, visit)
}

func openMember(f *zip.File) (io.ReadCloser, error) {
	const encrypted = 1
	if f.Flags&encrypted != 0 {
		return nil, errors.New("it is protected by a password; unpack the archive first")
	}
	r, err := f.Open()
	if err != nil {
		return nil, fmt.Errorf("%w; unpack the archive first", err)
	}
	return readCloser{memberStream{r}, r}, nil
}

type memberStream struct{ io.Reader }

func (m memberStream) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	return n, damaged(err)
}
