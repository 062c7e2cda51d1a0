package web

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/view/query"
	"lineabase/internal/view/report"
)

const defaultLimit, maxLimit = 100, 1000

// request reads parameters and keeps the first mistake, which check returns.
type request struct {
	*http.Request
	values   url.Values
	format   report.Format // empty: JSON
	language lang.Language // empty: messages in English, and sentences as published
	// forPeople says that a workbook opens on its cover and is all in the language. Otherwise programs can rely on its sheets and headers.
	forPeople bool
	known     []string
	err       error
}

func newRequest(r *http.Request) *request {
	values, err := url.ParseQuery(r.URL.RawQuery)
	req := &request{Request: r, values: values}
	req.note("the query string", err)
	req.language = oneOf(req, "lang", lang.Spanish, lang.English)
	if format := report.Format(strings.ToLower(strings.TrimSpace(values.Get("format")))); format == report.CSV || format == report.Workbook {
		req.format = format
	}
	return req
}

func (r *request) isDownload() bool { return r.format != "" }

// downloadable makes format and layout two of the route's parameters.
func (r *request) downloadable() {
	oneOf(r, "format", report.JSON, report.CSV, report.Workbook)
	r.forPeople = oneOf(r, "layout", "data", "report") == "report"
}

func (r *request) note(name string, err error) {
	if r.err == nil && err != nil {
		r.err = query.Fail(query.ErrInvalid, "%s: %v", name, err)
	}
}

// check also refuses a parameter that was not read: a misspelt filter must not pass for none.
func (r *request) check() error {
	for _, name := range slices.Sorted(maps.Keys(r.values)) {
		if !slices.Contains(r.known, name) {
			r.note(fmt.Sprintf("%.40q", name), fmt.Errorf("no such parameter; this route takes %v", r.known))
		}
	}
	return r.err
}

// parameter returns the zero value for one that is absent or empty.
func parameter[T any](r *request, name string, parse func(string) (T, error)) (value T) {
	r.known = append(r.known, name)
	if len(r.values[name]) > 1 {
		r.note(name, errors.New("it is given more than once"))
	}
	text := strings.TrimSpace(r.values.Get(name))
	if text == "" {
		return value
	}
	value, err := parse(text)
	r.note(name, err)
	return value
}

func oneOf[T ~string](r *request, name string, allowed ...T) T {
	return parameter(r, name, func(text string) (T, error) {
		if value := T(strings.ToLower(text)); slices.Contains(allowed, value) {
			return value, nil
		}
		return "", fmt.Errorf("%.40q is not one of %v", text, allowed)
	})
}

func (r *request) code(name string) string {
	code, err := market.ParseCode(r.PathValue(name))
	r.note(name, err)
	return code
}

func (r *request) search() string {
	return parameter(r, "q", func(text string) (string, error) {
		if len(text) > market.MaxCodeBytes {
			return "", fmt.Errorf("it is longer than any code, %d bytes", market.MaxCodeBytes)
		}
		return text, nil
	})
}

// lastDate keeps the days that a method looks ahead within the years that a date can be written for.
var lastDate = market.NewDate(9998, 12, 31)

// firstDate does the same for the two years that a verdict looks back.
var firstDate = market.FirstDate + 3*366

func withinCalendar(date market.Date, err error) error {
	if err == nil && (date < firstDate || date > lastDate) {
		return fmt.Errorf("want a date from %s to %s", firstDate, lastDate)
	}
	return err
}

func (r *request) through() market.Date { return r.date("through") }

func (r *request) date(name string) market.Date {
	return parameter(r, name, func(text string) (market.Date, error) {
		date, err := market.ParseDate(text)
		return date, withinCalendar(date, err)
	})
}

func (r *request) month() market.Month {
	return parameter(r, "month", func(text string) (market.Month, error) {
		month, err := market.ParseMonth(text)
		return month, withinCalendar(month.Last(), err)
	})
}

// translator returns what puts verdicts in the language asked for. With none they stay as published.
// typed gives a verdict's category as it was typed.
func (r *request) translator() func(verdicts []deviation.Verdict, typed func(*deviation.Verdict) string) {
	language := deviation.Language(r.language)
	return func(verdicts []deviation.Verdict, typed func(*deviation.Verdict) string) {
		for i := 0; i < len(verdicts) && language != ""; i++ {
			verdicts[i] = verdicts[i].Spelling(language, typed(&verdicts[i]))
		}
	}
}

// limit returns 0 if none is given.
func (r *request) limit(most int) int {
	return parameter(r, "limit", func(text string) (int, error) {
		if n, err := strconv.Atoi(text); err == nil && n >= 1 && n <= most {
			return n, nil
		}
		return 0, fmt.Errorf("want a number from 1 to %d", most)
	})
}

// paging leaves Limit 0 for a download that gives none, which is of the whole list.
func (r *request) paging() query.Paging {
	p := query.Paging{Limit: r.limit(maxLimit), Cursor: parameter(r, "after", query.ParseCursor)}
	if before := parameter(r, "before", query.ParseCursor); before != "" {
		if p.Cursor != "" {
			r.note("before", errors.New("it cannot go with after"))
		}
		p.Cursor, p.Backward = before, true
	}
	if p.Limit == 0 && !r.isDownload() {
		p.Limit = defaultLimit
	}
	return p
}

func (r *request) queue() query.Queue {
	return query.Queue{Review: oneOf(r, "review", event.Open, event.Assigned, event.Closed), Sort: oneOf(r, "sort", query.BySize)}
}
