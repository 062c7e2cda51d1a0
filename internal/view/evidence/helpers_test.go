package evidence_test

import (
	"bytes"
	"encoding/json"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/html"

	"lineabase/internal/config"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/lang"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
	"lineabase/internal/view/evidence"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load(t *testing.T, settings config.Settings, paths ...string) *portfolio.Portfolio {
	book := replay.NewBook(replay.Filter{})
	must(meterfile.Read(t.Context(), paths, meterfile.Options{}, book.Add))
	return book.Portfolio(settings)
}

// printed is a file as its reader has it.
type printed struct {
	*testing.T
	name     string
	language lang.Language
	source   string
	root     *html.Node
}

// fileOf writes the file of a month, a date or the newest day. The case goes through JSON, as it does between nodes.
func fileOf(t *testing.T, p *portfolio.Portfolio, scope portfolio.Scope, code, when string, language lang.Language) printed {
	t.Helper()
	month, _ := market.ParseMonth(when)
	through, _ := market.ParseDate(when)
	var c evidence.Case
	must(0, json.Unmarshal(must(json.Marshal(must(evidence.Of(must(p.Subject(scope, code)), month, through)))), &c))
	var out bytes.Buffer
	must(0, evidence.Write(&out, c, evidence.Origin{Language: language, Made: time.Date(2026, 6, 3, 2, 30, 0, 0, time.UTC), Program: "9.8.7"}))
	f := printed{t, code + " " + when, language, out.String(), must(html.Parse(&out))}
	if broken := regexp.MustCompile(`.{0,40}(%!|NaN|Inf\b|ZgotmplZ|<nil>).{0,20}`).FindString(f.source); broken != "" {
		t.Errorf("%.40s prints %s", f.name, broken)
	}
	return f
}

func textOf(n *html.Node) string {
	var text strings.Builder
	for d := range n.Descendants() {
		if d.Type == html.TextNode {
			text.WriteString(d.Data)
		}
	}
	return strings.Join(strings.Fields(text.String()), " ")
}

// find returns an empty node if no element has the id.
func (f printed) find(id string) *html.Node {
	for n := range f.root.Descendants() {
		for _, a := range n.Attr {
			if a.Key == "id" && a.Val == id {
				return n
			}
		}
	}
	return new(html.Node)
}

func (f printed) text(id string) string { return textOf(f.find(id)) }

// rows returns the cells of the tables at or under an id, without their headers.
func (f printed) rows(id string) (rows [][]string) {
	for n := range f.find(id).Descendants() {
		if n.Data != "tr" || n.Parent.Data != "tbody" {
			continue
		}
		var cells []string
		for cell := range n.ChildNodes() {
			cells = append(cells, textOf(cell))
		}
		rows = append(rows, cells)
	}
	return rows
}

var figure = regexp.MustCompile(`−?\d+([.,]\d+)*`)

// numbers reads a text's figures as a reader of the file's language would.
func (f printed) numbers(text string) (all []float64) {
	marks := strings.NewReplacer(",", "", "−", "-")
	if f.language == lang.Spanish {
		marks = strings.NewReplacer(".", "", ",", ".", "−", "-")
	}
	for _, digits := range figure.FindAllString(text, -1) {
		all = append(all, must(strconv.ParseFloat(marks.Replace(digits), 64)))
	}
	return all
}

// last returns the figure that a text ends on.
func (f printed) last(text string) float64 {
	f.Helper()
	all := f.numbers(text)
	if len(all) == 0 {
		f.Fatalf("%s: no figure in %q", f.name, text)
	}
	return all[len(all)-1]
}

// grid returns the figures of a table's cells, less its first column.
func (f printed) grid(id string) (all []float64) {
	for _, row := range f.rows(id) {
		for _, cell := range row[1:] {
			if figure.MatchString(cell) {
				all = append(all, f.last(cell))
			}
		}
	}
	return all
}

// agree wants every figure to be the expected one, within the reference cases' tolerance and the rounding in print.
func (f printed) agree(what string, tolerance, expected float64, figures ...float64) {
	f.Helper()
	for i, got := range figures {
		if !(math.Abs(got-expected) <= tolerance) {
			f.Errorf("%s: %s: figure %d is %.4f, want %.4f", f.name, what, i+1, got, expected)
		}
	}
}

func (f printed) says(id string, texts ...string) {
	f.Helper()
	for _, text := range texts {
		if !strings.Contains(f.text(id), text) {
			f.Errorf("%.40s: #%s does not say %q: %q", f.name, id, text, f.text(id))
		}
	}
}

func sum(values []float64) (total float64) {
	for _, x := range values {
		total += x
	}
	return total
}

func mean(values []float64) float64 { return sum(values) / float64(len(values)) }
