package query

import (
	"cmp"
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

	beyond string // a whole page of rows is known up to this key
	// Until finish has run, Rows has only keys, and full computes each one's row.
	full   []func(View) (T, error)
	paging Paging
}

// add counts a row and keeps it if it may be on the page. Memory stays within a few pages.
func (s *share[T]) add(p Paging, key string, row T) {
	s.Total++
	if p.Cursor != "" && (key == p.Cursor || (key < p.Cursor) != p.Backward) {
		s.Passed++
		return
	}
	if s.beyond != "" && (key > s.beyond) != p.Backward {
		return
	}
	if s.Rows = append(s.Rows, keyed[T]{key, row}); len(s.Rows) > 2*p.Limit+64 {
		if s.trim(p); p.Backward && len(s.Rows) > 0 {
			s.beyond = s.Rows[0].Key
		} else if len(s.Rows) > 0 {
			s.beyond = s.Rows[len(s.Rows)-1].Key
		}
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

// expand trims a share of summaries, and says how to compute the full rows of what is left.
func expand[S, T any](s share[S], p Paging, full func(View, S) (T, error)) share[T] {
	s.trim(p)
	expanded := share[T]{Total: s.Total, Passed: s.Passed, paging: p}
	for _, summary := range s.Rows {
		expanded.Rows = append(expanded.Rows, keyed[T]{Key: summary.Key})
		expanded.full = append(expanded.full, func(v View) (T, error) { return full(v, summary.Row) })
	}
	return expanded
}

// unfinished is an answer that a node completes once it has those of all its partitions. open opens the partition of one of them.
type unfinished[R any] interface {
	finish(ctx context.Context, all []R, open func(answer int, use func(View) error) error) error
}

// finish computes only the rows that can be on the page, which is one page's worth among all the shares.
func (s share[T]) finish(ctx context.Context, all []share[T], open func(int, func(View) error) error) error {
	var page share[T]
	for _, one := range all {
		page.Rows = append(page.Rows, one.Rows...)
	}
	page.trim(s.paging)
	for i := range all {
		one, kept := &all[i], 0
		err := open(i, func(v View) (err error) {
			for j := 0; j < len(one.Rows) && len(page.Rows) > 0 && err == nil; j++ {
				if key := one.Rows[j].Key; page.Rows[0].Key <= key && key <= page.Rows[len(page.Rows)-1].Key {
					one.Rows[kept].Key = key
					one.Rows[kept].Row, err = one.full[j](v)
					kept, err = kept+1, cmp.Or(err, ctx.Err())
					v.Forget()
				}
			}
			return err
		})
		if one.Rows = one.Rows[:kept]; err != nil {
			return err
		}
	}
	return nil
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
