// Package input reads operators' mean costs and inventories from users' tables.
// A table's kind is known from its header; docs/charges.md lists the columns.
package input

import (
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
	"lineabase/internal/method/charge"
)

// Data is all that was read.
type Data struct {
	// Warnings name every file, column and row that was left out.
	Warnings []string
	// Sources are the tables that were read.
	Sources []string
	// Files are the absolute paths of those tables.
	Files []string

	samples     []*charge.Sample
	inventories []*charge.Inventory
	byOperator  map[string]*charge.Inventory
	own         map[string]*charge.Sample // of the tables that name no groups, by path
	places      map[[2]string]string      // where each operator was met, by what was stated of it
}

// Read reads files, folders, archives and workbooks. One wrong row makes it refuse all the input, because a
// charge computed from only some of the operators would look correct.
func Read(ctx context.Context, paths []string, decimal tabular.Mark) (*Data, error) {
	d := &Data{byOperator: map[string]*charge.Inventory{}, own: map[string]*charge.Sample{}, places: map[[2]string]string{}}
	if err := tabular.Walk(ctx, paths, func(t *tabular.Table) error { return d.visit(t, decimal) }); err != nil {
		return d, err
	}
	switch {
	case len(d.Sources) == 0:
		return d, fmt.Errorf("%s: %w", strings.Join(paths, ", "), errNoLayout)
	case len(d.samples)+len(d.inventories) == 0:
		return d, fmt.Errorf("%s: there are no operators below the header", strings.Join(d.Sources, ", "))
	case len(d.inventories) > 0 && !slices.ContainsFunc(d.inventories, func(i *charge.Inventory) bool { return len(i.Assets) > 0 }):
		return d, errors.New("the inventory has no table of assets: give it along with the table of operators")
	case len(d.inventories) > 0 && !slices.ContainsFunc(d.inventories, func(i *charge.Inventory) bool { return len(i.Accounts) > 0 }):
		return d, errors.New("the inventory has no table of operators (operator,group,useful_energy_kwh): give it along with the table of assets")
	}
	return d, nil
}

// prose matches the files in a folder that may quote a header without being data.
var prose = regexp.MustCompile(`(?i)(^(readme|leeme|license)[^/]*|\.(md|html?|json|jsonl|py|go|sh))$`)

func (d *Data) visit(source *tabular.Table, decimal tabular.Mark) error {
	named := source.Named != "" && source.Named == source.Path
	cover := source.Report && (source.Sheet == "Cover" || source.Sheet == "Portada")
	if source.Hidden || cover || !named && source.Format == tabular.Text && prose.MatchString(path.Base(source.Location)) {
		return nil
	}
	t, err := recognise(source)
	if errors.Is(err, errNoLayout) {
		if source.Reason != "" {
			err = errors.New(source.Reason)
		}
		if named {
			return fmt.Errorf("%s: %w", source.Path, err)
		}
		d.warnf("%s is skipped: %v", source.Path, err)
		return nil
	} else if err != nil {
		return err
	}
	d.Sources, d.Files = append(d.Sources, t.Path), append(d.Files, t.Location)
	if len(t.ignored) > 0 {
		d.warnf("%s: columns not used: %s", t.Path, strings.Join(t.ignored, ", "))
	}
	return d.readRows(t, decimal)
}

// summaries matches the labels of total rows in a spreadsheet, which must not be read as operators.
var summaries = words(`(sub|gran_|grand_)?total(es|s)?(_general)?|suma?|mean|average|promedio|media|desviacion(_estandar)?|std_dev`)

func (d *Data) readRows(t *table, decimal tabular.Mark) error {
	const mostFaults = 10
	var columns []int
	for _, f := range t.numeric {
		if t.has(f) {
			columns = append(columns, t.columns[f])
		}
	}
	numbers := t.Numbers(columns, decimal, false)
	var faults []error
	for cells, err := range t.Rows() {
		if err != nil {
			return err
		}
		r := &row{cells, t, numbers}
		switch name := r.text(operator); {
		case r.Err != nil:
		case summaries.MatchString(market.Fold(name)):
			d.warnf("%s: the row %q is a summary, and is skipped", r.place(), name)
		case charge.Key(name) == "":
			r.failf("the column %q names no operator: fill it in, or remove the row if it is not data", t.Header[t.columns[operator]])
		default:
			t.read(d, r)
		}
		if r.Err == nil {
			continue
		}
		if len(faults) == mostFaults {
			faults = append(faults, fmt.Errorf("%s: more rows are faulty, from line %d on", t.Path, r.Line))
			break
		}
		if faults = append(faults, t.At(r.Line, r.Err)); errors.As(r.Err, new(tabular.Ambiguous)) {
			break
		}
	}
	for _, f := range t.numeric {
		if lines := t.assumed[f]; len(lines) > 0 {
			d.warnf("%s: %s is taken as 1 where it is empty: %d row(s), from line %d", t.Path, f, len(lines), lines[0])
		}
	}
	return errors.Join(faults...)
}

// once fails the row if its operator already has a row about the same subject.
func (d *Data) once(r *row, subject charge.Group) {
	key := [2]string{string(subject), charge.Key(r.text(operator))}
	if first, twice := d.places[key]; twice {
		r.failf("%s appears twice in %s: it is also at %s", r.text(operator), subject, first)
		return
	}
	d.places[key] = r.place()
}

func (d *Data) warnf(format string, args ...any) {
	d.Warnings = append(d.Warnings, fmt.Sprintf(format, args...))
}

// Exclude leaves an operator out of one group, or of all if that is empty. It
// reports whether the operator is there.
func (d *Data) Exclude(g charge.Group, name, why string) (found bool) {
	key := charge.Key(name)
	for _, sample := range d.samples {
		for i, o := range sample.Operators {
			if (g == "" || sameGroup(g, sample.Group)) && charge.Key(o.Name) == key {
				sample.Operators[i].Excluded, found = why, true
			}
		}
	}
	inventory := d.byOperator[key]
	if inventory == nil {
		return found
	}
	if g == "" {
		inventory.Excluded = why
		return true
	}
	account, ok := inventory.Accounts[g]
	if ok || slices.ContainsFunc(inventory.Assets, func(a charge.Asset) bool { return a.Group == g }) {
		account.Excluded = why
		inventory.Accounts[g], found = account, true
	}
	return found
}

// Samples returns the samples, the regulation's five first. Those of inventories
// are computed with the settings' rates.
func (d *Data) Samples(s charge.Settings) ([]charge.Sample, error) {
	var inventories []charge.Inventory
	for _, inventory := range d.inventories {
		inventories = append(inventories, *inventory)
	}
	samples, err := s.MeanCosts(inventories)
	if err != nil {
		return nil, err
	}
	for _, given := range d.samples {
		if slices.ContainsFunc(samples, func(s charge.Sample) bool { return s.Group == given.Group }) {
			return nil, fmt.Errorf("%s has both an inventory and a table of mean costs: give one of them", given.Group)
		}
		samples = append(samples, *given)
	}
	rank := func(s charge.Sample) int { return slices.Index(append(slices.Clip(charge.Groups), s.Group), s.Group) }
	slices.SortStableFunc(samples, func(a, b charge.Sample) int { return rank(a) - rank(b) })
	return samples, nil
}

// HasInventory reports whether any mean cost is computed rather than given.
func (d *Data) HasInventory() bool { return len(d.inventories) > 0 }
