package input

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
	"lineabase/internal/method/charge"
)

// readCost reads a row of operator,cost.
func (d *Data) readCost(r *row) {
	if !r.table.has(group) && !r.table.has(level) {
		d.addCost(r, d.ownSample(r.table), cost)
		return
	}
	name := cmp.Or(r.text(group), r.text(level))
	if name == "" {
		r.failf("group is empty")
		return
	}
	g, known := charge.ParseGroup(name)
	if !known && r.text(group) != "" {
		g, _ = charge.ParseGroup(strings.TrimSpace(r.text(level) + " " + name))
	}
	d.addCost(r, d.sample(g), cost)
}

// readCosts reads a row with a column for each group. An empty cell means no assets in that group.
func (d *Data) readCosts(r *row) {
	for _, g := range charge.Groups {
		if _, ok := r.number(field(g)); ok {
			d.addCost(r, d.sample(g), field(g))
		}
	}
}

func (d *Data) addCost(r *row, sample *charge.Sample, column field) {
	o := charge.Operator{Name: r.text(operator), Excluded: r.exclusion()}
	if x, ok := r.number(column); ok {
		o.Cost = &x
	} else if o.Excluded == "" {
		r.failf("%s has no cost: give it, or the reason in a column named excluded", o.Name)
	}
	d.once(r, sample.Group)
	sample.Operators = append(sample.Operators, o)
}

func sameGroup(a, b charge.Group) bool { return market.Fold(string(a)) == market.Fold(string(b)) }

func (d *Data) find(g charge.Group) int {
	return slices.IndexFunc(d.samples, func(s *charge.Sample) bool { return sameGroup(s.Group, g) })
}

// sample returns a group's sample, which is new if need be.
func (d *Data) sample(g charge.Group) *charge.Sample {
	if i := d.find(g); i >= 0 {
		return d.samples[i]
	}
	d.samples = append(d.samples, &charge.Sample{Group: g})
	return d.samples[len(d.samples)-1]
}

var (
	extensions = regexp.MustCompile(`(?i)(\.(csv|tsv|txt|xlsx|xlsm|gz))+$`)
	sheetName  = regexp.MustCompile(`\[([^\[]*)\]$`)
	plainSheet = words(`(sheet|hoja)_?1?`)
)

// ownSample returns the sample of a table that names no groups. It takes the
// name of its sheet or file, or its whole path if that name is taken.
func (d *Data) ownSample(t *table) *charge.Sample {
	if d.own[t.Path] == nil {
		name := extensions.ReplaceAllString(path.Base(t.Location), "")
		if sheet := sheetName.FindStringSubmatch(t.Path); t.Format == tabular.Sheet && sheet != nil && !plainSheet.MatchString(market.Fold(sheet[1])) {
			name = sheet[1]
		}
		if t.Named == "-" || market.Fold(name) == "" {
			name = "costs"
		}
		g, _ := charge.ParseGroup(name)
		if d.find(g) >= 0 {
			g = charge.Group(t.Path)
		}
		d.own[t.Path] = d.sample(g)
	}
	return d.own[t.Path]
}
