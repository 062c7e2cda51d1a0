package lang

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
)

// maxSteps bounds the work on one line, which may hold anything that a user wrote. The longest real
// messages take a few thousand steps. Past the bound, the best reading found so far stands.
const maxSteps = 200_000

var ownNames atomic.Pointer[[]string]

// KeepNames tells the package the paths that the user gave. A message that starts with a file named
// "skipped rows.csv" is then never taken for one that starts with the word "skipped".
func KeepNames(paths []string) { ownNames.Store(&paths) }

// reading is one way to account for a text. Of several, the one that recognises the most letters is right.
type reading struct {
	spanish string
	letters int
}

// reader finds the best reading of a text, and of the messages inside it.
type reader struct {
	*catalogue
	known map[string]reading
	names map[string]string // the terms tried, with no translation for an unknown one
	steps int
}

// translate takes the lines one by one, as errors.Join makes them, except where a message has several.
func (c *catalogue) translate(text string) string {
	var done []string
	for lines := strings.Split(text, "\n"); len(lines) > 0; {
		for n := min(len(lines), c.mostLines); n > 0; n-- {
			r := reader{catalogue: c, known: map[string]reading{}}
			if found := r.read(strings.Join(lines[:n], "\n")); found.letters > 0 || n == 1 {
				done, lines = append(done, found.spanish), lines[n:]
				break
			}
		}
	}
	return strings.Join(done, "\n")
}

// term returns the name itself if it is not known.
func (c *catalogue) term(name string) (translated string, known bool) {
	return (&reader{catalogue: c}).term(name)
}

func (r *reader) term(name string) (string, bool) {
	translated, found := r.terms[name]
	if !found {
		translated, found = r.names[name]
	}
	if !found {
		translated = r.builtTerm(name)
		if r.names == nil {
			r.names = map[string]string{}
		}
		r.names[name] = translated
	}
	return cmp.Or(translated, name), translated != ""
}

func (r *reader) builtTerm(name string) string {
	for _, f := range r.affixed {
		if rest, starts := strings.CutPrefix(name, f.literals[0]); starts {
			if values, _, fits := r.fill(f, 0, rest); fits {
				return f.print(values)
			}
		}
	}
	return ""
}

// direct returns the reading of a message that has no values.
func (r *reader) direct(text string) reading {
	if spanish, found := r.whole[text]; found {
		return reading{spanish, letters(text)}
	}
	return reading{spanish: text}
}

func (r *reader) read(text string) reading {
	best, found := r.known[text]
	if found || text == "" {
		return best
	}
	if best = r.direct(text); best.letters > 0 {
		return best
	}
	r.known[text] = best // a format that is only a hole would come back to this text
	breaks := strings.Count(text, "\n")
	for _, formats := range [][]*format{r.formats[text[0]], r.open} {
		for _, f := range formats {
			rest, starts := strings.CutPrefix(text, f.literals[0])
			if !starts || f.breaks != breaks || !strings.HasSuffix(rest, f.literals[len(f.holes)]) {
				continue
			}
			if values, n, fits := r.fill(f, 0, rest); fits && f.letters+n > best.letters {
				best = reading{f.print(values), f.letters + n}
			}
		}
	}
	r.known[text] = best
	return best
}

// fill divides text among the holes of f from the one at i on. It returns their values in Spanish, at
// their places in a list for all the holes, and the letters recognised in them.
func (r *reader) fill(f *format, i int, text string) (values []string, best int, fits bool) {
	if i == len(f.holes) {
		return make([]string, i), 0, text == ""
	}
	h, after := f.holes[i], f.literals[i+1]
	if !strings.Contains(text, after) {
		return nil, 0, false
	}
	for end := 0; end <= len(text) && r.steps < maxSteps; end += stride(text, end) {
		rest, follows := strings.CutPrefix(text[end:], after)
		if !follows || i == len(f.holes)-1 && rest != "" {
			continue
		}
		if r.steps++; !r.takes(h, text[:end]) {
			continue
		}
		later, n, ok := r.fill(f, i+1, rest)
		if !ok {
			continue
		}
		if value := r.value(h, text[:end]); !fits || n+value.letters > best {
			later[i] = value.spanish
			values, best, fits = later, n+value.letters, true
		}
	}
	return values, best, fits
}

// stride returns how far a value that has reached text[at] must go on. A quoted text is the user's, so no
// value ends inside one.
func stride(text string, at int) int {
	if at < len(text) && text[at] == '"' && (at == 0 || strings.IndexByte(" ([=", text[at-1]) >= 0) {
		if quoted, err := strconv.QuotedPrefix(text[at:]); err == nil {
			return len(quoted)
		}
	}
	return 1
}

var (
	wholeNumber = regexp.MustCompile(`^[-+]?\d+$`)
	anyNumber   = regexp.MustCompile(`^[-+]?(\d+(\.\d+)?(e[-+]\d+)?|Inf|NaN)$`)
	isoDate     = regexp.MustCompile(`^\d{4}-\d\d-\d\d$`)
	quotedList  = regexp.MustCompile(`^\[(?:"(?:[^"\\]|\\.)*" ?)*\]$`)
)

// takes reports whether the hole's verbs could have printed the value.
func (r *reader) takes(h hole, value string) bool {
	switch {
	case h.english == 'd':
		return wholeNumber.MatchString(value)
	case h.english == 'q':
		quoted, err := strconv.QuotedPrefix(value)
		return err == nil && quoted == value || quotedList.MatchString(value)
	case h.spanish == 'f':
		return anyNumber.MatchString(value)
	case h.spanish == 'D':
		return isoDate.MatchString(value)
	case h.spanish == 't':
		_, known := r.term(value)
		return known
	case h.spanish == 'k':
		return value != "" && !strings.Contains(value, " ")
	}
	return true
}

func (r *reader) value(h hole, text string) reading {
	switch h.spanish {
	case 'w':
		return r.read(text)
	case 'f':
		return reading{spanish: Spanish.Number(text)}
	case 't':
		term, _ := r.term(text)
		return reading{spanish: term}
	}
	return reading{text, ownLetters(text)}
}

// ownLetters counts the letters of the user's path that a value starts with.
func ownLetters(value string) (n int) {
	if paths := ownNames.Load(); paths != nil {
		for _, path := range *paths {
			if rest, starts := strings.CutPrefix(value, strings.TrimRight(path, `/\`)); starts && (rest == "" || strings.IndexByte(`/\:[#`, rest[0]) >= 0) {
				n = max(n, letters(path))
			}
		}
	}
	return n
}
