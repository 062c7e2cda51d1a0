package tabular

import (
	"bytes"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	unicodetext "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const byteOrderMark = "\ufeff"

// sniffText detects the encoding and the line ends from the first bytes, or sets the reason why the file is
// not text.
func (t *Table) sniffText(first []byte) (err error) {
	name, wide := wideEncoding(first)
	if wide != nil {
		t.open = filter(t.open, func(r io.Reader) io.Reader { return transform.NewReader(r, wide.NewDecoder()) })
	}
	if t.head, err = readHead(t.open, MaxLineBytes+1); err != nil {
		return err
	}
	switch {
	case len(bytes.TrimFunc(t.head, padding)) == 0 && len(t.head) <= MaxLineBytes:
		t.Reason = "empty"
		return nil
	case binary(t.head):
		t.Reason = "not text"
		return nil
	}
	// Excel for Mac ends lines with \r alone, and keeps \n for breaks inside a cell.
	if bytes.Count(t.head, []byte("\r")) > 2*bytes.Count(t.head, []byte("\n")) && !bytes.Contains(t.head, []byte("\r\n")) {
		t.open = filter(t.open, func(r io.Reader) io.Reader { return returnsAsNewlines{r} })
		t.head = bytes.ReplaceAll(t.head, []byte("\r"), []byte("\n"))
	}
	whole := t.head
	if len(whole) > MaxLineBytes { // its end may split a character
		whole = whole[:bytes.LastIndexByte(whole, '\n')+1]
	}
	if wide == nil && !utf8.Valid(whole) {
		name = "windows-1252"
	}
	t.Format, t.Encoding = Text, name
	return nil
}

// binary reports whether there is a zero byte in the first line, or many near the start. A single one in a
// later line is only an error in that row.
func binary(head []byte) bool {
	start := head[:min(len(head), 1024)]
	return bytes.IndexByte(start[:lineLength(start)], 0) >= 0 || bytes.Count(start, []byte{0}) > 16
}

// wideEncoding detects UTF-16 and UTF-32 by their byte-order mark. Without a mark, it detects UTF-16 by the
// zero byte in each Latin letter.
func wideEncoding(b []byte) (string, encoding.Encoding) {
	var zeros [2]int
	for i, c := range b {
		if c == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return "utf-32le", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return "utf-32be", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeros[0] == 0 && zeros[1] > len(b)/3:
		return "utf-16le", unicodetext.UTF16(unicodetext.LittleEndian, unicodetext.IgnoreBOM)
	case starts("\xfe\xff"), zeros[1] == 0 && zeros[0] > len(b)/3:
		return "utf-16be", unicodetext.UTF16(unicodetext.BigEndian, unicodetext.IgnoreBOM)
	}
	return "utf-8", nil
}

func filter(open opener, wrap func(io.Reader) io.Reader) opener {
	return func() (io.ReadCloser, error) {
		r, err := open()
		if err != nil {
			return nil, err
		}
		return readCloser{wrap(r), r}, nil
	}
}

type returnsAsNewlines struct{ io.Reader }

func (r returnsAsNewlines) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i, c := range p[:n] {
		if c == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}

var sepLine = regexp.MustCompile(`(?i)^"?sep=([[:ascii:]])"?[,;\t ]*\r?\n`)

// textStarts returns head as a block for each delimiter that it might have.
func textStarts(head []byte) []*Block {
	text, line := bytes.TrimPrefix(head, []byte(byteOrderMark)), 1
	delimiters := []byte(";\t|,") // a one-column header gets the first, so that decimal commas do not split its cells
	if sep := sepLine.FindSubmatch(text); sep != nil && !bytes.ContainsAny(sep[1], "\" \r\n") {
		text, line, delimiters = text[len(sep[0]):], 2, sep[1]
	}
	var blocks []*Block
	for _, d := range delimiters {
		blocks = append(blocks, &Block{text: text, line: line, delimiter: d})
	}
	return blocks
}

// Decode keeps the valid UTF-8 in s, and reads every other byte as Windows-1252. Spanish accents in
// Windows-1252 are in practice never valid UTF-8. Deciding for each cell handles concatenated files, and
// files whose first accent is far from the start.
func Decode(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var decoded strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		decoded.WriteRune(r)
		s = s[size:]
	}
	return decoded.String()
}

// padding reports what is trimmed from a cell: spaces of any width, byte-order
// marks of joined files, and the end-of-file mark of DOS.
func padding(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0x1a }

// clean decodes and trims a cell, and unwraps the ="007" that keeps Excel from dropping zeros.
func clean(s string) string {
	s = strings.TrimFunc(Decode(s), padding)
	if len(s) >= 3 && s[0] == '=' && s[1] == '"' && s[len(s)-1] == '"' {
		return strings.TrimFunc(s[2:len(s)-1], padding)
	}
	return s
}
