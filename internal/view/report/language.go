package report

import (
	"slices"

	"lineabase/internal/lang"
)

// Content says what the text in a column's cells is, and so how it is translated.
type Content int

// The kinds of text.
const (
	AsGiven  Content = iota // the user's own, such as codes and file names, which is never translated
	Terms                   // the product's names for things, such as a status
	Messages                // English sentences, or terms
	Figures                 // text with numbers in it, or a term in their place
)

// Worded is a cell that words itself. It gets no language for CSV, or if none was asked for.
type Worded func(lang.Language) any

// in returns the tables as they are shown in a language.
func in(language lang.Language, tables []Table) []Table {
	tables = slices.Clone(tables)
	for i := range tables {
		t := &tables[i]
		t.language, t.Name, t.Columns = language, Messages.in(language, t.Name), slices.Clone(t.Columns)
		for j := range t.Columns {
			t.Columns[j].Name = language.Term(t.Columns[j].Name)
		}
	}
	return tables
}

// in returns a plain cell in a language.
func (c Column) in(language lang.Language, cell any) any {
	if worded, ok := cell.(Worded); ok {
		return plain(worded(language))
	}
	cell = plain(cell)
	if language == lang.Spanish {
		switch v := cell.(type) {
		case string:
			return c.Holds.in(language, v)
		case bool:
			return language.Term(yesOrNo(v))
		}
	}
	return cell
}

func (c Content) in(language lang.Language, text string) string {
	if c == AsGiven {
		return text
	}
	switch term := language.Term(text); {
	case term != text || c == Terms:
		return term
	case c == Figures:
		return language.Number(language.Text(text))
	}
	return language.Text(text)
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
