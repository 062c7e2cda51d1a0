// Package lang puts what the programs say into Spanish.
//
// The code writes every message in English, with fmt as usual. A message is translated only where a person
// reads it: Text finds the formats in the catalogue, es.po, that would print the finished text, and prints
// their Spanish with the same values. So an error that was wrapped many times, or a cause that was stored
// long ago, is translated like any other, and values such as file names and codes stay as they are.
package lang

import (
	"fmt"
	"strings"
)

// Language is a language that people can ask for. A *Language is a command-line flag's value.
// The empty Language means that none was asked for, and reads as English.
type Language string

// The languages.
const (
	English Language = "en"
	Spanish Language = "es"
)

// Set reads the flag.
func (l *Language) Set(name string) error {
	chosen := Language(strings.ToLower(strings.TrimSpace(name)))
	if chosen != English && chosen != Spanish {
		return fmt.Errorf("%.40q is not a language: want es or en", name)
	}
	*l = chosen
	return nil
}

// Type names the flag's value in help.
func (Language) Type() string { return "es|en" }

func (l Language) String() string { return string(l) }

// Text returns an English message in the language. What the catalogue does not know stays as it is.
func (l Language) Text(message string) string {
	if l != Spanish || message == "" {
		return message
	}
	return spanish().translate(message)
}

// Texts returns a new list with each message in the language.
func (l Language) Texts(messages []string) []string {
	if l != Spanish || len(messages) == 0 {
		return messages
	}
	translated := make([]string, len(messages))
	for i, message := range messages {
		translated[i] = l.Text(message)
	}
	return translated
}

// Term returns one of the product's own names in the language: a table's title, a column, or a value such as
// "insufficient_data". An unknown name stays as it is.
func (l Language) Term(name string) string {
	if l != Spanish {
		return name
	}
	translated, _ := spanish().term(name)
	return translated
}

// Number returns text with the language's decimal mark in its numbers, which must have no thousands marks.
// A Colombian reader takes 1.250 for more than a thousand.
func (l Language) Number(text string) string {
	if l != Spanish || !strings.Contains(text, ".") {
		return text
	}
	marked := []byte(text)
	for i := 1; i < len(marked)-1; i++ {
		if marked[i] == '.' && isDigit(marked[i-1]) && isDigit(marked[i+1]) {
			marked[i] = ','
		}
	}
	return string(marked)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
