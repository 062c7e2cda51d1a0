package lang

import (
	_ "embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
)

//go:embed es.po
var spanishFile string

// The contexts of the catalogue's entries. An entry with none is a message in this project's source.
const (
	termContext    = "term"    // a name, for Term
	libraryContext = "library" // a message of Go, the operating system or a library
	joinedContext  = "joined"  // a message that the code puts together from several texts
	leadContext    = "lead"    // a message that a colon and another message may follow
	codeContext    = "code"    // a text that looks like a message, but is not for people
)

// entry is a message or a term, with its translation.
type entry struct {
	context, english, spanish string
}

// catalogue is the entries, ready for use.
type catalogue struct {
	terms   map[string]string
	affixed []*format         // the terms that are built on others, such as "settled_%s"
	whole   map[string]string // the messages that have no values
	formats [256][]*format    // by the first byte of their English
	open    []*format         // those that start with a value

	mostLines int // of any message
}

var spanish = sync.OnceValue(func() *catalogue {
	entries, err := parseEntries(spanishFile)
	if err != nil {
		panic(err) // the file is part of the program, and a test reads it
	}
	c, err := newCatalogue(entries)
	if err != nil {
		panic(err)
	}
	return c
})

// parseEntries reads the part of gettext's format that es.po uses: msgctxt, msgid, msgstr and comments.
func parseEntries(file string) (entries []entry, err error) {
	var (
		field    *string
		previous string
	)
	for i, line := range strings.Split(file, "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		if line[0] != '"' {
			var keyword string
			keyword, line, _ = strings.Cut(line, " ")
			if keyword == "msgctxt" || keyword == "msgid" && previous != "msgctxt" {
				entries = append(entries, entry{})
			}
			if field, previous = nil, keyword; len(entries) > 0 {
				e := &entries[len(entries)-1]
				field = map[string]*string{"msgctxt": &e.context, "msgid": &e.english, "msgstr": &e.spanish}[keyword]
			}
		}
		text, err := strconv.Unquote(line)
		if err != nil || field == nil {
			return nil, fmt.Errorf("es.po:%d: want msgctxt, msgid or msgstr, and a quoted text", i+1)
		}
		*field += text
	}
	return entries, nil
}

// joints are the ways in which any messages are put together. They are the same in both languages.
var joints = []string{"%s: %w", "%w; %w", "%w, %w"}

func newCatalogue(entries []entry) (*catalogue, error) {
	c := &catalogue{terms: map[string]string{}, whole: map[string]string{}}
	for _, e := range entries {
		if e.context == codeContext {
			continue
		}
		f, err := newFormat(e.english, e.spanish)
		if err != nil {
			return nil, fmt.Errorf("es.po: %q: %w", e.english, err)
		}
		switch {
		case e.context == leadContext:
			leading, _ := newFormat(e.english+": %w", e.spanish+": %w") // one more verb on each side
			c.add(f)
			c.add(leading)
		case e.context != termContext:
			c.add(f)
		case len(f.holes) > 0:
			c.affixed = append(c.affixed, f)
		default:
			c.terms[e.english] = f.print(nil)
		}
	}
	slices.SortStableFunc(c.affixed, func(a, b *format) int { return b.letters - a.letters }) // the first that fits is taken
	for _, joint := range joints {
		f, _ := newFormat(joint, joint) // the same verbs on both sides
		c.add(f)
	}
	return c, nil
}

func (c *catalogue) add(f *format) {
	c.mostLines = max(c.mostLines, f.breaks+1)
	switch first := f.literals[0]; {
	case len(f.holes) == 0:
		c.whole[first] = f.print(nil)
	case first == "":
		c.open = append(c.open, f)
	default:
		c.formats[first[0]] = append(c.formats[first[0]], f)
	}
}
