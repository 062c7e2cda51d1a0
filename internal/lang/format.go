package lang

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// verb matches a formatting verb. Its groups are the index, as in %[2]s, and the letter.
var verb = regexp.MustCompile(`%(?:%|[-+#0-9.]*(?:\[(\d+)\])?([dfgkqstvwxDT]))`)

// uses gives, for each English verb, the verbs that the Spanish may have in its place. The head of es.po
// explains them.
var uses = map[byte]string{
	'd': "d", 'q': "q", 'w': "w", 'f': "fk", 'g': "fk", 'x': "k", 'T': "k", 's': "skDwtf", 'v': "skDwtf",
}

// hole is a place for a value: the English verb says what the value looks like, the Spanish what to do with it.
type hole struct{ english, spanish byte }

// format is a message of the catalogue, cut at its verbs.
type format struct {
	literals []string // the English around the holes
	holes    []hole
	pieces   []string // the Spanish around the holes
	order    []int    // the holes, as the Spanish has them
	breaks   int      // the line breaks in literals; a value has none
	letters  int      // in literals: how much of a text the format accounts for
}

// cut returns the text around the verbs, their letters, and their indexes from 1, or 0 where there is none.
func cut(text string) (literals []string, letters []byte, indexes []int) {
	literals, end := []string{""}, 0
	for _, m := range verb.FindAllStringSubmatchIndex(text, -1) {
		literals[len(literals)-1] += text[end:m[0]]
		if end = m[1]; m[4] < 0 {
			literals[len(literals)-1] += "%"
			continue
		}
		index := 0
		if m[2] >= 0 {
			index, _ = strconv.Atoi(text[m[2]:m[3]])
		}
		literals, letters, indexes = append(literals, ""), append(letters, text[m[4]]), append(indexes, index)
	}
	literals[len(literals)-1] += text[end:]
	return literals, letters, indexes
}

// newFormat checks that the Spanish has each value of the English once, with a verb that suits it.
func newFormat(english, spanish string) (*format, error) {
	if english == "" || spanish == "" {
		return nil, errors.New("the message or its translation is empty")
	}
	// The code appends such a piece to another message.
	if strings.ContainsAny(english[:1], " ,;") {
		english, spanish = "%w"+english, "%w"+spanish
	}
	literals, verbs, _ := cut(english)
	pieces, given, indexes := cut(spanish)
	if len(given) != len(verbs) {
		return nil, fmt.Errorf("the English has %d values, and the Spanish %d", len(verbs), len(given))
	}
	f := &format{breaks: strings.Count(english, "\n"), literals: literals, pieces: pieces, holes: make([]hole, len(verbs)), letters: letters(strings.Join(literals, ""))}
	next := 0
	for i, use := range given {
		if indexes[i] > 0 {
			next = indexes[i] - 1
		}
		if next >= len(verbs) || slices.Contains(f.order, next) {
			return nil, fmt.Errorf("the Spanish has the value %d, which is not in the English or is already used", next+1)
		}
		if !strings.ContainsRune(uses[verbs[next]], rune(use)) {
			return nil, fmt.Errorf("the Spanish has %%%c in place of %%%c", use, verbs[next])
		}
		f.holes[next], f.order = hole{verbs[next], use}, append(f.order, next)
		next++
	}
	return f, nil
}

func letters(text string) (n int) {
	for _, r := range text {
		if unicode.IsLetter(r) {
			n++
		}
	}
	return n
}

// print returns the Spanish with the values, which are in the order of the English.
func (f *format) print(values []string) string {
	var out strings.Builder
	for i, at := range f.order {
		out.WriteString(f.pieces[i])
		out.WriteString(values[at])
	}
	return out.String() + f.pieces[len(f.order)]
}
