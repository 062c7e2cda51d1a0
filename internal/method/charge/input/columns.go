package input

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/method/charge"
)

// field is a column's meaning, spelt as its English header.
type field string

const (
	operator        field = "operator"
	group           field = "group"
	cost            field = "cost"
	excluded        field = "excluded"
	reason          field = "reason"
	asset           field = "asset"
	level           field = "level"
	kind            field = "kind"
	status          field = "status"
	quantity        field = "quantity"
	replacementCost field = "replacement_cost"
	useShare        field = "use_share"
	lifeYears       field = "life_years"
	energy          field = "useful_energy_kwh"
	landCost        field = "land_cost"
	commonCost      field = "common_cost"
	levels          field = "levels"
)

// headers matches folded headers, without their units and their words "de" and "of".
var headers = map[field]*regexp.Regexp{
	operator:        words(`(network_|grid_)?operators?(_name)?|operador(es)?(_red)?|or|empresa|company|name|nombre`),
	group:           words(`group|grupo`),
	cost:            words(`(mean_|average_)?costs?|costos?(_medios?)?|coste(_medio)?|cm(nr|u|r|o)?(_?j)?(_?[234])?`),
	excluded:        words(`excluded?|exclusion|exclui(do|da|r)`),
	reason:          words(`(exclusion_)?reason|(motivo|razon)(_exclusion)?`),
	asset:           words(`asset|unit|activo|unidad(_constructiva)?|uc`),
	level:           words(`(voltage_)?level|nivel(_tension)?|nt`),
	kind:            words(`kind|type|tipo|clase`),
	status:          words(`status|estado`),
	quantity:        words(`quantity|cantidad`),
	replacementCost: words(`replacement_cost|costo_reposicion(_a_nuevo)?|cr`),
	useShare:        words(`use_share|(fraccion|porcentaje)_uso|pu`),
	lifeYears:       words(`(useful_)?life|vida(_util)?|v`),
	energy:          words(`(useful_)?energy|energia(_util)?|eu`),
	landCost:        words(`land(_cost)?|(costo_)?(anual_)?terrenos?|caet`),
	commonCost:      words(`common_cost|costos?_comun(es)?|casn`),
	levels:          words(`levels|niveles|ns`),
}

// units are only those that need no conversion: a column in MWh or millions is not recognised.
var units = regexp.MustCompile(`(_(in|en|per|por|cop|pesos|kwh|years|anos))+$`)

func words(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(` + pattern + `)$`) }

// fieldOf returns the meaning of a folded header, or "". A header that names a
// group, as in a table with a column of costs for each, is its own field.
func fieldOf(name string) field {
	name = units.ReplaceAllString(name, "")
	if g, ok := charge.ParseGroup(name); ok && len(name) > 1 {
		return field(g)
	}
	name = strings.NewReplacer("_de_", "_", "_del_", "_", "_of_", "_").Replace(name)
	for f, pattern := range headers {
		if pattern.MatchString(name) {
			return f
		}
	}
	return ""
}

// score rates a row as the header.
func score(names []string) (known int) {
	var fields []field
	for _, name := range names {
		if f := fieldOf(name); f != "" {
			fields = append(fields, f)
		}
	}
	if len(names) < 2 || !slices.Contains(fields, operator) {
		return 0
	}
	return len(fields)
}

// layout is one kind of table.
type layout struct {
	name     string
	required []field
	optional []field
	numeric  []field
	read     func(*Data, *row)
}

var (
	costLayout = layout{"mean costs", []field{operator, cost}, []field{group, level, excluded, reason}, []field{cost}, (*Data).readCost}
	wideLayout = layout{"mean costs", []field{operator}, append(groupFields(), excluded, reason), groupFields(), (*Data).readCosts}

	assetLayout = layout{
		"assets", []field{operator, level, kind, replacementCost, lifeYears}, []field{asset, quantity, useShare, status},
		[]field{replacementCost, lifeYears, quantity, useShare}, (*Data).readAsset,
	}
	accountLayout = layout{
		"operators", []field{operator, group, energy}, []field{landCost, commonCost, levels, excluded, reason},
		[]field{energy, landCost, commonCost, levels}, (*Data).readAccount,
	}
)

func groupFields() (fields []field) {
	for _, g := range charge.Groups {
		fields = append(fields, field(g))
	}
	return fields
}

var errNoLayout = errors.New("no header is known: want operator,cost (operador,costo), or an inventory's, which --help lists")

// table is a table whose columns are known.
type table struct {
	*tabular.Table
	layout
	columns map[field]int
	assumed map[field][]int // the lines on which an empty factor was taken as 1
	ignored []string        // the headers of the other columns
}

// recognise finds the header and the layout. It gives errNoLayout for a table about something else.
func recognise(source *tabular.Table) (*table, error) {
	if found, err := source.FindHeader(score); err != nil {
		return nil, err
	} else if !found {
		return nil, errNoLayout
	}
	fields := make([]field, len(source.Names))
	for i, name := range source.Names {
		fields[i] = fieldOf(name)
	}
	has := func(wanted ...field) bool {
		return slices.ContainsFunc(fields, func(f field) bool { return slices.Contains(wanted, f) })
	}
	t := &table{Table: source, columns: map[field]int{}, assumed: map[field][]int{}}
	switch {
	case has(replacementCost, lifeYears):
		t.layout = assetLayout
	case has(cost):
		t.layout = costLayout
	case has(energy, landCost, commonCost):
		t.layout = accountLayout
	case has(groupFields()...):
		t.layout = wideLayout
	default:
		return nil, errNoLayout
	}
	for i, f := range fields {
		if !slices.Contains(t.required, f) && !slices.Contains(t.optional, f) {
			if source.Header[i] != "" {
				t.ignored = append(t.ignored, source.Header[i])
			}
		} else if first, twice := t.columns[f]; twice {
			return nil, t.At(t.HeaderLine, fmt.Errorf("columns %q and %q both give %s: remove or rename one", t.Header[first], t.Header[i], f))
		} else {
			t.columns[f] = i
		}
	}
	for _, f := range t.required {
		if !t.has(f) {
			return nil, t.At(t.HeaderLine, fmt.Errorf("a table of %s needs the column %s", t.name, f))
		}
	}
	return t, nil
}

func (t *table) has(f field) bool {
	_, ok := t.columns[f]
	return ok
}
