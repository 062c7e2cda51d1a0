package query

import (
	"context"
	"encoding/base64"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Paging picks a page of a list. A cursor is a row's place in the order and not
// its number, so pages neither skip nor repeat rows while the list changes, and
// the last page costs what the first does.
type Paging struct {
	Limit    int
	Cursor   string // empty: the first page
	Backward bool   // the rows before Cursor, and not those after it
}

// Page says where a page lies in its list.
type Page struct {
	Total    int    `json:"total"`
	Offset   int    `json:"offset"` // the rows before this page
	Previous string `json:"previous,omitempty"`
	Next     string `json:"next,omitempty"`
}

// ParseCursor reads a Page's Previous or Next, for Paging.Cursor.
func ParseCursor(text string) (string, error) {
	key, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return "", Fail(ErrInvalid, "want the next or previous of an earlier page")
	}
	return string(key), nil
}

type keyed[T any] struct {
	Key string
	Row T
}

// share is one partition's candidates for a page.
type share[T any] struct {
	Rows   []keyed[T]
	Total  int
	Passed int // the rows on the far side of the cursor
}

// add counts a row and keeps it if it may be on the page. Memory stays within a few pages.
func (s *share[T]) add(p Paging, key string, row T) {
	s.Total++
	if p.Cursor != "" && (key == p.Cursor || (key < p.Cursor) != p.Backward) {
		s.Passed++
		return
	}
	if s.Rows = append(s.Rows, keyed[T]{key, row}); len(s.Rows) > 2*p.Limit+64 {
		s.trim(p)
	}
}

// trim sorts the rows, and keeps the page's worth nearest to the cursor.
func (s *share[T]) trim(p Paging) {
	slices.SortFunc(s.Rows, func(a, b keyed[T]) int { return strings.Compare(a.Key, b.Key) })
	extra := max(0, len(s.Rows)-max(0, p.Limit))
	if p.Backward {
		s.Rows = slices.Delete(s.Rows, 0, extra)
	} else {
		s.Rows = s.Rows[:len(s.Rows)-extra]
	}
}

// expand trims a share of summaries, and computes the full rows of what is left.
func expand[S, T any](ctx context.Context, s share[S], p Paging, full func(S) (T, error)) (share[T], error) {
	s.trim(p)
	expanded := share[T]{Total: s.Total, Passed: s.Passed}
	for _, summary := range s.Rows {
		if err := ctx.Err(); err != nil {
			return expanded, err
		}
		row, err := full(summary.Row)
		if err != nil {
			return expanded, err
		}
		expanded.Rows = append(expanded.Rows, keyed[T]{summary.Key, row})
	}
	return expanded, nil
}

func merge[T any](shares []share[T], p Paging) ([]T, Page) {
	var all share[T]
	for _, s := range shares {
		all.Rows, all.Total, all.Passed = append(all.Rows, s.Rows...), all.Total+s.Total, all.Passed+s.Passed
	}
	all.trim(p)
	rows, page := make([]T, len(all.Rows)), Page{Total: all.Total, Offset: all.Passed}
	for i, r := range all.Rows {
		rows[i] = r.Row
	}
	if p.Backward {
		page.Offset = all.Total - all.Passed - len(rows)
	}
	if len(rows) > 0 && page.Offset > 0 {
		page.Previous = base64.RawURLEncoding.EncodeToString([]byte(all.Rows[0].Key))
	}
	if len(rows) > 0 && page.Offset+len(rows) < page.Total {
		page.Next = base64.RawURLEncoding.EncodeToString([]byte(all.Rows[len(rows)-1].Key))
	}
	return rows, page
}

// searcher returns whether a code holds the text, in any case and with or without accents.
func searcher(text string) func(code string) bool {
	text = plain(strings.TrimSpace(text))
	return func(code string) bool { return text == "" || strings.Contains(plain(code), text) }
}

func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= utf8.RuneSelf && unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, norm.NFD.String(text))
}
