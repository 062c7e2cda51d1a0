// Package safe escapes text that comes from users, so that a terminal or a spreadsheet shows it and does not
// execute it.
package safe

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// commanding reports whether a terminal would obey r rather than show it: a
// control character, or a mark that reorders the text around it.
func commanding(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7f
	}
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Printable returns s as one line that is safe on a terminal: line breaks and
// tabs become spaces, and other control characters are spelt out, as \u001b.
func Printable(s string) string { return spell(s, false) }

// Lines is Printable, but keeps line feeds.
func Lines(s string) string { return spell(s, true) }

func spell(s string, keepLines bool) string {
	if !strings.ContainsFunc(s, commanding) && utf8.ValidString(s) {
		return s
	}
	var out strings.Builder
	for _, r := range strings.ReplaceAll(s, "\r\n", "\n") {
		switch {
		case !commanding(r), r == '\n' && keepLines:
			out.WriteRune(r)
		case unicode.IsSpace(r):
			out.WriteByte(' ')
		default:
			fmt.Fprintf(&out, `\u%04x`, r)
		}
	}
	return out.String()
}

// Inert puts an apostrophe wherever a spreadsheet that opens a CSV could see the start of a formula. That
// includes after a semicolon or a line break, because a spreadsheet set to Spanish splits lines at semicolons
// and ignores our quotes.
func Inert(s string) string {
	if !strings.ContainsAny(s, "=+-@") {
		return s
	}
	var out strings.Builder
	atStart := true
	for _, r := range s {
		if atStart && strings.ContainsRune("=+-@", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		atStart = r == ';' || r == '\n' || atStart && (r == '"' || unicode.IsSpace(r))
	}
	return out.String()
}

// AppendJSON appends a JSON text on one line. It escapes the characters that JSON allows in a string but a
// terminal would execute. The JSON value stays the same.
func AppendJSON(dst, text []byte) []byte {
	start := 0
	for i := 0; i < len(text); i++ {
		if c := text[i]; c >= ' ' && c < 0x7f {
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		if commanding(r) || r == utf8.RuneError {
			dst, start = append(dst, text[start:i]...), i+size
			if r != '\n' && r != '\r' && r != '\t' { // in valid JSON, these appear unescaped only between tokens
				dst = fmt.Appendf(dst, `\u%04x`, r)
			}
		}
		i += size - 1
	}
	return append(dst, text[start:]...)
}
