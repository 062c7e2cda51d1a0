package lang

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
)

func entries(t *testing.T) []entry {
	t.Helper()
	all, err := parseEntries(spanishFile)
	if err == nil {
		_, err = newCatalogue(all) // it checks the verbs
	}
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestEveryMessageHasATranslation(t *testing.T) {
	has, terms := map[string]bool{}, map[string]bool{}
	for _, e := range entries(t) {
		has[e.english] = has[e.english] || e.context != termContext
		terms[e.english] = terms[e.english] || e.context == termContext
	}
	var toAdd, lastFile string
	listed := map[found]bool{}
	for _, f := range readSource(t).needed {
		_, isTerm := spanish().term(f.text)
		isTerm = isTerm || listed[found{text: f.text, term: true}] || terms[f.text]
		key := found{text: f.text, term: f.term}
		// A text of several words may turn out to be a table's title or a status.
		if isTerm && (f.term || f.guessed) || has[f.text] && (!f.term || strings.Contains(f.text, " ")) || listed[key] {
			continue
		}
		if listed[key] = true; f.file != lastFile {
			toAdd, lastFile = toAdd+"\n# "+f.file+"\n", f.file
		}
		if toAdd += "\n"; f.term {
			toAdd += "msgctxt \"term\"\n"
		}
		toAdd += fmt.Sprintf("msgid %s\nmsgstr \"\"\n", strings.ReplaceAll(strconv.Quote(f.text), `\n`, "\\n\"\n\""))
	}
	if toAdd != "" {
		t.Error("es.po lacks the entries printed above; its head says how to fill them in")
		fmt.Print(toAdd) // without the test's indentation, so that it can be pasted
	}
}

func TestNoEntryIsUnusedOrRepeated(t *testing.T) {
	source, seen := readSource(t), map[entry]bool{}
	for _, e := range entries(t) {
		key := entry{english: e.english}
		if e.context == termContext {
			key.context = termContext
		}
		if seen[key] {
			t.Errorf("es.po has this twice: %q", e.english)
		}
		seen[key] = true
		// A term or a joined message is put together from parts, so each of its words is looked for.
		used := source.literals[e.english] || e.context == libraryContext || (e.context == termContext || e.context == joinedContext) && source.hasWords(e.english)
		if !used {
			t.Errorf("no code says this, so remove it from es.po: %q", e.english)
		}
	}
}
