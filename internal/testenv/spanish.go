package testenv

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"lineabase/internal/lang"
)

var (
	word = regexp.MustCompile(`\pL{2,}`)
	// Quoted text, flags, and anything with a digit or the punctuation of a path, a key or a list.
	notProse = regexp.MustCompile("\"(\\\\.|[^\"\\\\])*\"|`[^`]*`|'[^']*'|\\[[a-z_ ]+\\]|--\\S+|\\S*(\\d|[_/=#$|\\[\\]]|\\pL[-.,:]\\pL)\\S*")
)

// englishWords is the words that the catalogue has in its English messages, and in none of its Spanish.
var englishWords = sync.OnceValue(func() map[string]bool {
	file, err := os.ReadFile(filepath.Join(Root(), "internal", "lang", "es.po"))
	if err != nil {
		panic(err)
	}
	english, spanish := map[string]bool{}, map[string]bool{}
	for entry := range strings.SplitSeq(strings.ReplaceAll(string(file), `\n`, " "), "\n\n") {
		_, entry, _ = strings.Cut(entry, "msgid ")
		if id, text, _ := strings.Cut(entry, "\nmsgstr "); strings.TrimSpace(text) != `""` {
			for _, w := range word.FindAllString(id, -1) {
				english[w] = true
			}
			for _, w := range word.FindAllString(text, -1) {
				spanish[w] = true
			}
		}
	}
	for w := range spanish {
		delete(english, w)
	}
	// Commands and topics keep their names, and some words are also Spanish.
	for _, w := range strings.Fields("charges deviations reductions anomalies baselines forecasts bills publish results total Normal") {
		delete(english, w)
	}
	// These are in the Spanish too, as names of fields and flags, but would betray any English sentence.
	for _, w := range []string{"to", "is", "of", "in", "at", "for", "not", "line", "the", "and"} {
		english[w] = true
	}
	return english
})

// English returns the English words in a text that should be Spanish. It passes over what looks like the user's own text.
func English(text string) []string {
	return slices.DeleteFunc(word.FindAllString(notProse.ReplaceAllString(text, " "), -1), func(w string) bool { return !englishWords()[w] })
}

// WantSpanish fails the test if the Spanish of an English message has English in it.
func WantSpanish(t testing.TB, message string) {
	t.Helper()
	spanish := lang.Spanish.Text(message)
	if words := English(spanish); len(words) > 0 {
		t.Errorf("%q stay English in: %s", words, spanish)
	}
}
