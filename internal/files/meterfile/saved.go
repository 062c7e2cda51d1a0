package meterfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"lineabase/internal/files/tabular"
)

// SavedName is the name of the file that holds the flags for the files in its folder and below.
const SavedName = "lineabase-files.yaml"

// unsaved are the flags that are about a run, and not about a file.
var unsaved = []string{"skip-bad", "remove-losses"}

// rule is the flags for the files that match a pattern, as pairs of name and value.
type rule struct {
	pattern string
	flags   [][2]string
}

// readRules returns a folder's rules, and the document that holds them.
func readRules(dir string) (rules []rule, document *yaml.Node, err error) {
	name := filepath.Join(dir, SavedName)
	text, err := os.ReadFile(name)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, err
	}
	document = new(yaml.Node)
	if err := yaml.Unmarshal(text, document); err != nil {
		return nil, nil, fmt.Errorf("%s: %w (a pattern that starts with * needs quotes)", name, err)
	}
	if len(document.Content) == 0 {
		return nil, &yaml.Node{Kind: yaml.DocumentNode, Content: []*yaml.Node{{Kind: yaml.MappingNode}}}, nil
	}
	top := document.Content[0]
	if top.Kind != yaml.MappingNode {
		return nil, nil, fmt.Errorf("%s:%d: want a file pattern, a colon, and its flags below it", name, top.Line)
	}
	for pair := range slices.Chunk(top.Content, 2) {
		r, line, err := readRule(pair[0], pair[1])
		if err != nil {
			return nil, nil, fmt.Errorf("%s:%d: %w", name, line, err)
		}
		rules = append(rules, r)
	}
	return rules, document, nil
}

func readRule(pattern, flags *yaml.Node) (r rule, line int, err error) {
	r.pattern = pattern.Value
	if _, err := path.Match(r.pattern, ""); err != nil || flags.Kind != yaml.MappingNode {
		return r, pattern.Line, errors.New(`want a file pattern such as "*.csv", with flags such as "unit: kW" below it`)
	}
	for pair := range slices.Chunk(flags.Content, 2) {
		values := []*yaml.Node{pair[1]}
		if pair[1].Kind == yaml.SequenceNode {
			values = pair[1].Content
		}
		for _, value := range values {
			r.flags = append(r.flags, [2]string{strings.TrimPrefix(pair[0].Value, "--"), value.Value})
			if err := new(Options).set(r.flags[len(r.flags)-1:]); err != nil {
				return r, value.Line, err
			}
		}
	}
	return r, 0, nil
}

func (o *Options) set(flags [][2]string) error {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	o.AddFlags(set)
	for _, flag := range flags {
		if slices.Contains(unsaved, flag[0]) {
			return fmt.Errorf("--%s is about a run, and cannot be saved", flag[0])
		}
		if err := set.Set(flag[0], flag[1]); err != nil {
			return err
		}
	}
	return nil
}

// fileFlags returns the options that describe files, as flags.
func (o *Options) fileFlags() (flags [][2]string) {
	add := func(name string, given bool, value any) {
		if given {
			flags = append(flags, [2]string{name, fmt.Sprint(value)})
		}
	}
	add("frontier", o.Frontier != "", o.Frontier)
	add("frontier-from", o.FrontierFrom != "", o.FrontierFrom)
	add("year", o.Year != 0, o.Year)
	add("issued-at", o.IssuedAt != 0, o.IssuedAt)
	add("decimal", o.Decimal != 0, o.Decimal)
	add("date-order", o.DateOrder != "", o.DateOrder)
	add("stamps", o.Stamps != "", o.Stamps)
	add("unit", o.Unit != "", o.Unit)
	add("multiplier", o.Multiplier.Digits != 0, strconv.FormatFloat(o.Multiplier.Float(), 'f', -1, 64))
	add("cumulative", o.Cumulative != nil, o.cumulative())
	add("zone", o.Zone != nil, o.zoneName)
	add("prefer", o.PreferNewer, "newer")
	add("file-date", o.FileDate != 0, o.FileDate)
	add("file-version", o.FileVersion != 0, o.FileVersion)
	for _, header := range slices.Sorted(maps.Keys(o.Columns)) {
		add("column", true, o.Columns[header]+"="+header)
	}
	for _, condition := range o.Where {
		add("where", true, condition)
	}
	for _, sheet := range o.Sheets {
		add("sheet", true, sheet)
	}
	return flags
}

// DescribesFiles reports whether there is any option for Save to write.
func (o *Options) DescribesFiles() bool { return len(o.fileFlags()) > 0 }

// applySaved gives a table the saved flags that match it: those of outer folders first, and the command's own last.
func (t *table) applySaved() error {
	if t.File == "" || t.Named == "-" {
		return nil
	}
	var flags [][2]string
	for dir := filepath.Dir(t.File); ; dir = filepath.Dir(dir) {
		rules, known := t.run.rules[dir]
		if !known {
			var err error
			if rules, _, err = readRules(dir); err != nil {
				return placed{err}
			}
			t.run.rules[dir] = rules
		}
		for _, r := range slices.Backward(rules) {
			if r.matches(t.Table, dir) {
				flags = append(slices.Clone(r.flags), flags...)
				t.found("flags", r.String(), "%q in %s", r.pattern, SavedName)
			}
		}
		if len(dir) <= len(t.Root) || dir == filepath.Dir(dir) {
			break
		}
	}
	if flags == nil {
		return nil
	}
	given := t.run.options
	o := &Options{SkipBad: given.SkipBad, RemoveLosses: given.RemoveLosses}
	err := o.set(flags)
	if t.savedCode = o.Frontier != ""; t.savedCode || o.FrontierFrom != "" {
		given.Frontier = "" // the command's --frontier then only selects
	}
	t.options = o
	return cmp.Or(err, o.set(given.fileFlags()))
}

// matches compares the pattern with the file's name, and with its path from the rule's folder, in any case.
func (r rule) matches(t *tabular.Table, dir string) bool {
	for _, whole := range []string{filepath.ToSlash(t.File), t.Location} {
		for _, name := range []string{path.Base(whole), strings.TrimPrefix(whole, filepath.ToSlash(dir)+"/")} {
			if ok, _ := path.Match(strings.ToLower(r.pattern), strings.ToLower(name)); ok {
				return true
			}
		}
	}
	return false
}

func (r rule) String() string {
	var words []string
	for _, flag := range r.flags {
		words = append(words, "--"+flag[0]+"="+flag[1])
	}
	return strings.Join(words, " ")
}

// Save adds the options that describe files to the SavedName of each path's folder: under a
// file's own name, or under "*" for a folder. It returns the files that it wrote.
func (o *Options) Save(paths []string) (written []string, err error) {
	for _, name := range paths {
		info, err := os.Stat(name)
		if err != nil || !info.IsDir() && !info.Mode().IsRegular() {
			return written, fmt.Errorf("%s is no file or folder, so flags cannot be saved beside it", name)
		}
		dir, pattern := name, "*"
		if !info.IsDir() {
			dir, pattern = filepath.Dir(name), strings.NewReplacer(`[`, `\[`, `*`, `\*`, `?`, `\?`).Replace(filepath.Base(name))
		}
		_, document, err := readRules(dir)
		if err != nil {
			return written, err
		}
		o.writeRule(entry(document.Content[0], pattern))
		text, err := yaml.Marshal(document)
		target := filepath.Join(dir, SavedName)
		if err = cmp.Or(err, os.WriteFile(target, text, 0o644)); err != nil {
			return written, err
		}
		if !slices.Contains(written, target) {
			written = append(written, target)
		}
	}
	return written, nil
}

func (o *Options) writeRule(to *yaml.Node) {
	to.Kind = yaml.MappingNode
	for _, flag := range o.fileFlags() {
		node, value := entry(to, flag[0]), yaml.Node{Kind: yaml.ScalarNode, Value: flag[1]}
		if !slices.Contains([]string{"column", "where", "sheet"}, flag[0]) {
			*node = value
			continue
		}
		if old := *node; old.Kind == yaml.ScalarNode {
			*node = yaml.Node{Content: []*yaml.Node{&old}}
		}
		if node.Kind = yaml.SequenceNode; !slices.ContainsFunc(node.Content, func(n *yaml.Node) bool { return n.Value == value.Value }) {
			node.Content = append(node.Content, &value)
		}
	}
}

// entry returns the value of a mapping's key, which it adds if need be.
func entry(mapping *yaml.Node, key string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == key {
			return pair[1]
		}
	}
	mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: key}, new(yaml.Node))
	return mapping.Content[len(mapping.Content)-1]
}
