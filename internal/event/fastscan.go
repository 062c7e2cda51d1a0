package event

import (
	"encoding/binary"
	"encoding/hex"
	"math/bits"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// jsonScanner reads the parts of JSON. Its functions take the index at which a part starts, and return the one after
// its end. They return failed for all that encoding/json refuses, and for a few rare things that it accepts.
type jsonScanner struct {
	unescaped []byte // the record's strings that had escapes
}

const (
	failed   = -1
	maxDepth = 64
)

// at returns the byte at i, or zero if there is none.
func at(b []byte, i int) byte {
	if uint(i) < uint(len(b)) {
		return b[i]
	}
	return 0
}

func skipSpace(b []byte, i int) int {
	for uint(i) < uint(len(b)) && b[i] <= ' ' && (b[i] == ' ' || b[i] == '\n' || b[i] == '\t' || b[i] == '\r') {
		i++
	}
	return i
}

// skipASCII returns the index of the next quote, backslash, control character or byte beyond ASCII. It tests eight bytes at a time.
func skipASCII(b []byte, i int) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	for ; i+8 <= len(b); i += 8 {
		w := binary.LittleEndian.Uint64(b[i:])
		quotes, backslashes := w^('"'*ones), w^('\\'*ones)
		if found := ((quotes - ones) | (backslashes - ones) | (w - ' '*ones) | w) & tops; found != 0 {
			return i + bits.TrailingZeros64(found)/8
		}
	}
	for i < len(b) && b[i] >= ' ' && b[i] < utf8.RuneSelf && b[i] != '"' && b[i] != '\\' {
		i++
	}
	return i
}

// text reads the string whose opening quote is at i.
func (s *jsonScanner) text(b []byte, i int) ([]byte, int) {
	if end := skipASCII(b, i+1); at(b, end) == '"' {
		return b[i+1 : end], end + 1
	}
	return s.unescape(b, i+1)
}

func (s *jsonScanner) unescape(b []byte, i int) ([]byte, int) {
	start := len(s.unescaped)
	for {
		end := skipASCII(b, i)
		s.unescaped = append(s.unescaped, b[i:end]...)
		char, size := utf8.DecodeRune(b[end:])
		switch {
		case char == '"':
			return s.unescaped[start:], end + 1
		case char == '\\':
			char, size = readEscape(b[end:])
		case size < 2: // a control character, bad UTF-8, or the end
			size = 0
		}
		if size == 0 {
			return nil, failed
		}
		s.unescaped, i = utf8.AppendRune(s.unescaped, char), end+size
	}
}

// readEscape returns a size of zero unless b starts with the escape of a whole character.
func readEscape(b []byte) (char rune, size int) {
	if i := strings.IndexByte(`"\/bfnrt`, at(b, 1)); i >= 0 {
		return rune("\"\\/\b\f\n\r\t"[i]), 2
	}
	unit := func(b []byte) rune {
		var value [2]byte
		if len(b) >= 6 && b[0] == '\\' && b[1] == 'u' {
			if _, err := hex.Decode(value[:], b[2:6]); err == nil {
				return rune(binary.BigEndian.Uint16(value[:]))
			}
		}
		return failed
	}
	if char = unit(b); char == failed {
		return 0, 0
	} else if !utf16.IsSurrogate(char) {
		return char, 6
	} else if char = utf16.DecodeRune(char, unit(b[6:])); char != utf8.RuneError {
		return char, 12
	}
	return 0, 0
}

// name reads a field's name and its colon, with the space around them.
func (s *jsonScanner) name(b []byte, i int) ([]byte, int) {
	if i = skipSpace(b, i); at(b, i) != '"' {
		return nil, failed
	}
	name, i := s.text(b, i)
	if i = skipSpace(b, i); at(b, i) != ':' {
		return nil, failed
	}
	return name, skipSpace(b, i+1)
}

// skip passes over any value that is nested at most depth deep.
func (s *jsonScanner) skip(b []byte, i, depth int) int {
	switch c := at(b, i); c {
	case '"':
		_, end := s.text(b, i)
		return end
	case 'n':
		return skipWord(b, i, "null")
	case 't':
		return skipWord(b, i, "true")
	case 'f':
		return skipWord(b, i, "false")
	case '{', '[':
		closing := c + 2 // in ASCII, for both
		if end := skipSpace(b, i+1); at(b, end) == closing {
			return end + 1
		}
		for depth > 0 {
			if i = skipSpace(b, i+1); c == '{' {
				_, i = s.name(b, i)
			}
			if i = skipSpace(b, s.skip(b, i, depth-1)); at(b, i) == closing {
				return i + 1
			} else if at(b, i) != ',' {
				break
			}
		}
		return failed
	case '-':
		i++
	}
	_, _, end := scanNumber(b, i)
	return end
}

func skipWord(b []byte, i int, word string) int {
	if len(b)-i >= len(word) && string(b[i:i+len(word)]) == word {
		return i + len(word)
	}
	return failed
}

// scanNumber reads a number with no sign. It is digits divided by ten to the power of decimals, unless decimals is failed.
func scanNumber(b []byte, start int) (digits uint64, decimals, end int) {
	i := start
	for ; at(b, i)-'0' <= 9; i++ {
		digits = digits*10 + uint64(b[i]-'0')
	}
	if i == start || b[start] == '0' && i > start+1 {
		return 0, failed, failed
	}
	if at(b, i) == '.' {
		for i++; at(b, i)-'0' <= 9; i++ {
			digits, decimals = digits*10+uint64(b[i]-'0'), decimals+1
		}
		if decimals == 0 {
			return 0, failed, failed
		}
	}
	if at(b, i)|0x20 == 'e' {
		if i++; at(b, i) == '+' || at(b, i) == '-' {
			i++
		}
		if at(b, i)-'0' > 9 {
			return 0, failed, failed
		}
		for decimals = failed; at(b, i)-'0' <= 9; {
			i++
		}
	}
	if i-start > 19 || digits > maxExact { // 19 digits cannot overflow
		decimals = failed
	}
	return digits, decimals, i
}

// readNumber reads a number with no sign.
func readNumber(b []byte, i int) (float64, int) {
	digits, decimals, end := scanNumber(b, i)
	if decimals != failed {
		return float64(digits) / powersOfTen[decimals], end
	}
	if end != failed {
		if x, err := strconv.ParseFloat(string(b[i:end]), 64); err == nil {
			return x, end
		}
	}
	return 0, failed
}
