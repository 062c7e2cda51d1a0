package lang

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// found is a text in the source that the catalogue must have.
type found struct {
	file, text string
	term       bool
	guessed    bool // only its look says that it is a message
}

// source is what the programs' code can say.
type source struct {
	needed   []found
	literals map[string]bool // every text, whether it is needed or not
}

var (
	// Tools for developers; files whose sentences are written in both languages; the headers that files may have.
	unread = regexp.MustCompile(`/(testdata|testenv|lang|score|tune|metrics)/|_test\.go$|` +
		`/(deviation|anomaly)/(sentence|words)\.go$|/meterfile/names\.go$`)
	// Calls whose texts go to the log, to a parser or to a program, or that are given both languages.
	silent = regexp.MustCompile(`([Ll]og|[Ll]ogger)(\(\))?\.\w+$|^(panic|zap\.\w+|regexp\.\w+|prometheus\.\w+|counter)$|` +
		`^strings\.(Contains|Fields|Trim|Has|Cut|Index)\w*$|\.(spelt|pick|sprintf)$|^(h|.*Header|.*Header\(\))\.Set$`)
	// Calls whose first text is a message, even if it is one word.
	speaking = regexp.MustCompile(`^(errors\.New|withProgress|readFiles|addGroup)$`)
	// Calls whose first text names a column or a table, and the types of the values that tables show.
	naming      = regexp.MustCompile(`^(text|term|message|energy|percent|rrmse|tenths?|those|table|changes|scoreTable|bars|(report\.)?List|t\.foundStyle|t\.found)$`)
	enumeration = regexp.MustCompile(`^(Status|Kind|Reason|Direction|Basis|Rule|Source|Unit|NoteKind|Cause|ReviewState|Stamps)$`)
	enumerating = regexp.MustCompile(`internal/(method/(baseline|deviation|anomaly)/|market/|event/(check|review)\.go)`)

	twoWords = regexp.MustCompile(`\pL{2}[,:;.]? | \(?\pL{2}`)
	// A flag and its value; a media type; a security policy.
	technical = regexp.MustCompile(`^--[a-z-]+( (%[sq]|[a-z]+))?(: %w)?$|charset=|^default-src `)
)

func readSource(t *testing.T) *source {
	t.Helper()
	s := &source{literals: map[string]bool{}}
	for _, top := range []string{"../../cmd", "../../internal"} {
		err := filepath.WalkDir(top, func(path string, _ fs.DirEntry, err error) error {
			if path = filepath.ToSlash(path); strings.HasSuffix(path, "/render/report.html") {
				return s.readTemplate(path)
			}
			if err != nil || !strings.HasSuffix(path, ".go") || unread.MatchString(path) {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err == nil {
				ast.Inspect(file, func(n ast.Node) bool { return s.visit(strings.TrimPrefix(path, "../../"), n) })
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func (s *source) visit(file string, node ast.Node) bool {
	switch n := node.(type) {
	case *ast.ImportSpec, *ast.Field:
		return false
	case *ast.KeyValueExpr:
		key := types.ExprString(n.Key)
		if use, ok := literal(n.Value); ok && key == "Use" {
			for _, name := range regexp.MustCompile(`[A-Z]{2,}`).FindAllString(use, -1) {
				s.add(file, name, true)
			}
		}
		return key != "Example" && key != "Help" && key != "Use"
	case *ast.ValueSpec:
		if n.Type != nil && len(n.Values) > 0 && enumerating.MatchString(file) && enumeration.MatchString(types.ExprString(n.Type)) {
			s.need(file, n.Values[0], true)
		}
	case *ast.CompositeLit:
		s.visitComposite(file, n)
	case *ast.CallExpr:
		return s.visitCall(file, n)
	case *ast.BasicLit, *ast.BinaryExpr:
		return s.visitText(file, operands(n.(ast.Expr)))
	}
	return true
}

func (s *source) visitCall(file string, call *ast.CallExpr) bool {
	switch name := types.ExprString(call.Fun); {
	case silent.MatchString(name):
		ast.Inspect(call.Fun, func(n ast.Node) bool { return s.visit(file, n) })
		return false
	case name == "fmt.Sprint":
		return s.visitText(file, call.Args)
	case speaking.MatchString(name), naming.MatchString(name) && !strings.Contains(file, "/event/"):
		for _, arg := range call.Args {
			if s.need(file, arg, naming.MatchString(name)) || name == "t.found" {
				break
			}
		}
		if columns, ok := literal(call.Args[min(1, len(call.Args)-1)]); ok && name == "table" {
			for column := range strings.FieldsSeq(columns) {
				s.add(file, column, true)
			}
			ast.Inspect(call.Args[len(call.Args)-1], func(n ast.Node) bool { return s.visit(file, n) })
			return false
		}
	}
	return true
}

// visitComposite finds the names in a report.Table and a report.Column.
func (s *source) visitComposite(file string, lit *ast.CompositeLit) {
	if lit.Type == nil || strings.Contains(file, "/tabular/") || strings.Contains(file, "/event/") || !regexp.MustCompile(`(^|report\.|\])(Table|Column)$`).MatchString(types.ExprString(lit.Type)) {
		return
	}
	items := []ast.Expr{lit}
	if _, list := lit.Type.(*ast.ArrayType); list {
		items = lit.Elts
	}
	for _, item := range items {
		if one, ok := item.(*ast.CompositeLit); ok {
			for _, field := range one.Elts {
				if pair, ok := field.(*ast.KeyValueExpr); ok && types.ExprString(pair.Key) == "Name" {
					s.need(file, pair.Value, true)
				}
			}
		}
	}
}

// visitText takes parts that are printed one after another as one format, with %s for each that is not a literal.
func (s *source) visitText(file string, parts []ast.Expr) bool {
	var (
		text   string
		others []ast.Expr
	)
	for _, part := range parts {
		piece, ok := literal(part)
		if !ok {
			piece, others = "%s", append(others, part)
		}
		text += piece
	}
	if len(others) == len(parts) {
		return true
	}
	text = strings.Trim(text, "\n")
	if s.literals[text] = true; twoWords.MatchString(verb.ReplaceAllString(text, "_")) && !technical.MatchString(text) {
		s.needed = append(s.needed, found{file: file, text: text, guessed: true})
	}
	for _, other := range others {
		ast.Inspect(other, func(n ast.Node) bool { return s.visit(file, n) })
	}
	return false
}

func (s *source) need(file string, e ast.Expr, term bool) bool {
	text, ok := literal(e)
	if ok && text != "" {
		s.add(file, text, term)
	}
	return ok
}

func (s *source) add(file, text string, term bool) {
	s.literals[text], s.needed = true, append(s.needed, found{file: file, text: text, term: term})
}

// operands returns the operands of a sum.
func operands(e ast.Expr) []ast.Expr {
	if sum, ok := e.(*ast.BinaryExpr); ok && sum.Op == token.ADD {
		return append(operands(sum.X), operands(sum.Y)...)
	}
	return []ast.Expr{e}
}

func literal(e ast.Expr) (string, bool) {
	lit, ok := e.(*ast.BasicLit)
	if !ok || lit.Kind != token.STRING {
		return "", false
	}
	text, err := strconv.Unquote(lit.Value)
	return text, err == nil
}

// readTemplate finds the calls of t in a page's template.
func (s *source) readTemplate(path string) error {
	text, err := os.ReadFile(path)
	for _, call := range regexp.MustCompile(`\{\{t "([^"]+)"`).FindAllSubmatch(text, -1) {
		s.add(strings.TrimPrefix(path, "../../"), string(call[1]), false)
	}
	return err
}

// hasWords reports whether each word of a term is somewhere in the source's texts.
func (s *source) hasWords(term string) bool {
	return !slices.ContainsFunc(regexp.MustCompile(`\pL+`).FindAllString(verb.ReplaceAllString(term, ""), -1), func(word string) bool {
		for text := range s.literals {
			if strings.Contains(text, word) {
				return false
			}
		}
		return true
	})
}
