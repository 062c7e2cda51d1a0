package meterfile

// What a table's title, its sheet's name and its file's name say of it.

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

var (
	reactive     = regexp.MustCompile(`reactiv[aeo](_|$)|(^|_)[km]?varh?(_|$)|kvah|inductiv|capacitiv`)
	active       = regexp.MustCompile(`(^|_)activ[aeo](_|$)`)
	exported     = regexp.MustCompile(`exportad[ao]|exported_energy|energy_exported|inyec|inject|excedente`)
	otherMeasure = regexp.MustCompile(`(^|_)(voltaje|voltage|corriente|temperatur[ae]|frecuencia|kva|factor_de_potencia|power_factor|m3)(_|$)|tension_k?v$|current_a$`)
	money        = regexp.MustCompile(`(?i)[(\[] ?(\$|cop|usd|eur|€|pesos)|\b(en|in) (\$|cop|usd|pesos)|^(precios?|prices?)\b\D*$`)
	energyWord   = regexp.MustCompile(`consum|energ|demand|usage|generac|valores|values|lectura`)
	notOfTheRows = regexp.MustCompile(`precio|price|tarif|cost|contratad|contract|instalad|maxim|capacid|limit|umbral|threshold`)

	unitInText  = regexp.MustCompile(`(?i)(?:^|[^\pL])((?:[kmg][ -]?)?w(?:[ -]?h)?)(?:$|[^\pL])`)
	leadsToUnit = regexp.MustCompile(`(?i)(^|\b(en|in)|\b(unidad(es)?( de medida)?|units?|uom) ?[:=]?)$`)
	firstNumber = regexp.MustCompile(`\d+(?:[.,]\d+)?`)
)

// title returns the cells above the header, each with the text of the next, which may be its value.
func (t *table) title() (cells [][2]string) {
	texts := slices.DeleteFunc(slices.Clone(t.Title), func(s string) bool { return s == "" })
	for i, text := range texts {
		cells = append(cells, [2]string{text, ""})
		if i+1 < len(texts) {
			cells[i][1] = texts[i+1]
		}
	}
	return cells
}

func isNumber(text string) bool {
	_, ok := tabular.Cell{Text: text}.Float()
	return ok
}

// checkSubject skips a table whose sheet, title or file says that it is not of active energy consumed.
func (t *table) checkSubject() error {
	if l := t.header.layout(); l != nil && !t.isMetered() || !t.has(stampRoles...) || len(t.options.Sheets) > 0 && t.Sheet != "" {
		return nil
	}
	if sheet := market.Fold(t.Sheet); reactive.MatchString(sheet) && !active.MatchString(sheet) || exported.MatchString(sheet) {
		t.report.Skipped = fmt.Sprintf("the sheet's name says that it is not active energy consumed; --sheet %q has it read", t.Sheet)
		return nil
	}
	if t.has(colUnit) || t.has(colEnergy) && t.isChosen(t.column[colEnergy]) || slices.ContainsFunc(t.units, func(u unit) bool { return u > noUnit }) ||
		slices.ContainsFunc(t.Names, active.MatchString) {
		return nil
	}
	for _, cell := range append(t.title(), [2]string{strings.ReplaceAll(fileName(t.Location), "$", "")}) {
		if t.namesAnotherQuantity(cell[0]) && !isNumber(cell[1]) {
			t.report.Skipped = fmt.Sprintf("%.80q says that its values are not active energy consumed; if they are, put kWh in their header", cell[0])
			return nil
		}
	}
	return nil
}

// titleUnit is a unit in a cell of the title.
type titleUnit struct {
	unit unit
	cell string
}

// titleUnits separates the units that the title gives to the values, as "Energía (MWh)" does,
// from those that it only mentions, as "más de 55 MWh/mes" does.
func (t *table) titleUnits() (stated, mentioned []titleUnit) {
	add := func(list *[]titleUnit, u titleUnit) {
		if !slices.ContainsFunc(*list, func(v titleUnit) bool { return v.unit == u.unit }) {
			*list = append(*list, u)
		}
	}
	for _, cell := range t.title() {
		text, folded := cell[0], market.Fold(cell[0])
		for _, m := range unitInText.FindAllStringSubmatchIndex(text, -1) {
			u, err := parseUnit(text[m[2]:m[3]])
			before, after := strings.TrimSpace(text[:m[2]]), strings.TrimSpace(text[m[3]:])
			last, next := before[max(0, len(before)-1):], after[:min(1, len(after))]
			states := strings.ContainsAny(last, "([") && strings.ContainsAny(next, ")]") ||
				leadsToUnit.MatchString(before) && (before != "" || after == "") && next != "/" ||
				after == "" && energyWord.MatchString(folded) && !strings.ContainsAny(last, "0123456789/") && !strings.ContainsAny(before, "0123456789")
			switch {
			case err != nil:
			case states && !isNumber(cell[1]) && !notOfTheRows.MatchString(folded):
				add(&stated, titleUnit{u, text})
			case !u.isPower():
				add(&mentioned, titleUnit{u, text})
			}
		}
	}
	return stated, mentioned
}

var powerName = regexp.MustCompile(`potencia|power`)

// bindUnit takes the unit from the values' header, else from a title that states one, else from the options.
func (t *table) bindUnit(measured []int) (err error) {
	var named []unit
	for _, column := range measured {
		if u := t.units[column]; u > noUnit && !slices.Contains(named, u) {
			named = append(named, u)
		}
	}
	if t.unit = kWh; len(measured) == 0 {
		return nil
	}
	stated, mentioned := t.titleUnits()
	doubt := slices.IndexFunc(mentioned, func(u titleUnit) bool { return u.unit != kWh })
	sibling := slices.IndexFunc(t.units, func(u unit) bool { return u > noUnit && u != kWh && !u.isPower() })
	name, inCells := t.Header[measured[0]], t.unitInCells(measured[0])
	why := "nothing names one"
	switch {
	case len(named) > 1:
		return brokenf("its hour columns name different units")
	case len(named) == 1:
		t.unit, why = named[0], fmt.Sprintf("the header %q", name)
	case len(stated) == 1:
		t.unit, why = stated[0].unit, fmt.Sprintf("the title %.80q", stated[0].cell)
	case t.options.Unit != "":
		t.unit, err = parseUnit(t.options.Unit)
		why = "--unit"
	case t.has(colUnit) || inCells != "":
	case len(stated) > 1:
		return tabular.Ambiguousf("the title names both %s and %s, and the header no unit; pass --unit", stated[0].unit, stated[1].unit)
	case doubt >= 0:
		u := mentioned[doubt]
		return tabular.Ambiguousf("the title %.80q mentions %s, but may not be about the values, and the header names no unit; pass --unit kWh or --unit %s", u.cell, u.unit, u.unit)
	case sibling >= 0 && t.layout.series:
		return tabular.Ambiguousf("the column %q names no unit, and %q is in %s; pass --unit", name, t.Header[sibling], t.units[sibling])
	case powerName.MatchString(t.Names[measured[0]]):
		return tabular.Ambiguousf("the column %q sounds like power, and names no unit; pass --unit kW, or another", name)
	}
	switch {
	case t.layout == &tfroc:
	case inCells != "":
		t.found("unit", inCells, "written with the values")
	case t.has(colUnit):
		t.found("unit", cmp.Or(strings.Join(t.distinct(t.column[colUnit], 4), ", "), t.unit.String()), "the column %q", t.Header[t.column[colUnit]])
	default:
		t.found("unit", t.unit.String(), "%s", why)
	}
	return err
}

func (t *table) unitInCells(column int) string {
	for _, row := range t.sample[:min(len(t.sample), 5)] {
		if text := row.Cell(column).SplitUnit().Unit; isUnit(text) {
			return text
		}
	}
	return ""
}

// bindMultiplier refuses a meter's constant in the title, unless the user has said whether to apply it.
func (t *table) bindMultiplier() error {
	t.perRow = t.has(colMultiplier) && t.options.names(colMultiplier)
	if m := t.options.Multiplier; m.Digits != 0 {
		t.found("multiplier", fmt.Sprint(m.Float()), "--multiplier")
		return nil
	}
	if t.perRow {
		t.found("multiplier", "each row's", "the column %q", t.Header[t.column[colMultiplier]])
		return nil
	}
	for _, cell := range t.title() {
		name := market.Fold(firstNumber.ReplaceAllString(cell[0], ""))
		value := cmp.Or(firstNumber.FindString(cell[0]), cell[1])
		if x, ok := (tabular.Cell{Text: value}).Float(); ok && x != 1 && len(name) > len("factor") && multiplierName.MatchString(name) && (t.layout.series || t.wide()) {
			return tabular.Ambiguousf("the title gives a multiplier of %s, and does not say whether the values include it; pass --multiplier %v to apply it, or --multiplier 1 if they do", value, x)
		}
	}
	return nil
}

// namesAnotherQuantity reports whether a title's cell, or a file's name, speaks of something other than active energy consumed.
func (t *table) namesAnotherQuantity(cell string) bool {
	all, text := market.Fold(strings.Join(t.Title, " ")), market.Fold(cell)
	if exported.MatchString(text) && energyWord.MatchString(text) && !strings.Contains(all, "consum") && !strings.Contains(all, "import") {
		return true
	}
	if stated, _ := t.titleUnits(); len(stated) > 0 {
		return false
	}
	vague := !t.has(colEnergy) || t.rank[colEnergy] > 0
	return reactive.MatchString(text) && !active.MatchString(all+"_"+text) || vague && money.MatchString(cell) ||
		vague && otherMeasure.MatchString(text) && !energyWord.MatchString(all) && !firstNumber.MatchString(strings.ReplaceAll(cell, "m3", ""))
}
