package meterfile

// The steps that look at what a column holds, and not only at its name.

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// joinUnitsRow takes a first row that has units and no data for a part of the header.
func (t *table) joinUnitsRow() error {
	if len(t.sample) == 0 || !t.has(stampRoles...) {
		return nil
	}
	row, header, found := t.sample[0], slices.Clone(t.Header), false
	for column, name := range t.Header {
		cell := row.Cell(column)
		if cell.Text == "" || cell.Merged || cell.Text == name {
			continue
		}
		if _, number := cell.Float(); number || tabular.IsDate(cell.Text) {
			return nil
		}
		_, u := bareName(market.Fold(cell.Text))
		if u != noUnit || strings.ContainsAny(cell.Text, "$€") || zoneInName.MatchString(cell.Text) {
			header[column], found = fmt.Sprintf("%s (%s)", name, strings.Trim(cell.Text, "()[]")), true
		}
	}
	if !found {
		return nil
	}
	for column, name := range t.Names {
		if r, chosen := t.chosen[name]; chosen {
			t.chosen[market.Fold(header[column])] = r
		}
	}
	t.SkipThrough(row.Line)
	t.sample = t.sample[1:]
	t.rename(header)
	t.found("header", "two rows", "line %d holds units and no data", row.Line)
	return nil
}

var (
	multiplierName = regexp.MustCompile(`multipl|^(meter_)?constante?(_|$)|(ct|pt|tc|tp)_ratio|relacion.*(transf|tc)|factor.*(medi|escala|conver)|scal(e|ing)(_factor)?$|^factor$|^k$`)
	qualityName    = regexp.MustCompile(`estado|status|calidad|quality|flag|valid|tipo_(de_)?(lectura|dato)|read(ing)?_type`)
	remarkName     = regexp.MustCompile(`observ|nota|note|coment|comment|remark`)
	meterName      = regexp.MustCompile(`^(tipo_(de_)?)?(meter|medidor)(_type)?$`)
)

// findColumnsByValue gives their roles to the spare columns that change what a value means.
func (t *table) findColumnsByValue() error {
	if !t.isMetered() {
		return nil
	}
	if t.has(colMinutes) && t.header.layout() != &readings && !t.mostly(t.column[colMinutes], func(s string) bool { return lengthOf(s) > 0 }) {
		t.give(t.column[colMinutes], colIgnored)
	}
	for _, find := range []struct {
		role role
		is   func(column int, name string) bool
	}{
		{colUnit, func(c int, _ string) bool { return t.mostly(c, isUnit) }},
		{colZone, func(c int, _ string) bool { return !t.wide() && t.mostly(c, isZoneName) }},
		{colMultiplier, t.holdsMultipliers},
		{colMeter, t.holdsMeters},
		{colQuality, func(c int, _ string) bool { return slices.ContainsFunc(t.distinct(c, 20), marksMissing) }},
		{colQuality, func(c int, name string) bool { return qualityName.MatchString(name) && len(t.distinct(c, 2)) > 1 }},
		{colQuality, func(_ int, name string) bool { return qualityName.MatchString(name) }},
		{colQuality, func(_ int, name string) bool { return remarkName.MatchString(name) }},
	} {
		for _, column := range t.spare() {
			if !t.has(find.role) && find.is(column, t.Names[column]) {
				t.give(column, find.role)
			}
		}
	}
	return nil
}

// holdsMultipliers tells a bare "Factor" from a power factor or a loss factor, which are near 1.
func (t *table) holdsMultipliers(column int, name string) bool {
	return multiplierName.MatchString(name) && t.mostly(column, func(text string) bool {
		value, ok := tabular.Cell{Text: text}.Float()
		return name != "factor" && name != "k" || ok && value >= 2
	})
}

// holdsMeters tells the column that says main or backup from one of serial numbers.
func (t *table) holdsMeters(column int, name string) bool {
	texts := t.distinct(column, 20)
	return t.header.layout() == &readings && meterName.MatchString(name) &&
		(slices.ContainsFunc(texts, func(s string) bool { _, err := event.ParseMeter(s); return err == nil }) ||
			name == "meter" && !strings.ContainsAny(strings.Join(texts, ""), "0123456789"))
}

var (
	// otherLabel and ownLabel match a whole cell that says what its row measures.
	otherLabel = regexp.MustCompile(`^((energia|energy|active|activa|potencia|medidor|meter)_)*(reactiv[aoe]|inductiv[ao]|capacitiv[ao]|aparente|apparent|` +
		`export(ada|ado|acion|ed|s)?|expo|inyec(cion|tada)|inject(ed|ion)|excedentes?|genera(cion|da|tion|ted)|respaldo|backup|voltaje|voltage|corriente|[km]?varh?|kvah?)` +
		`(_(energy|power|activa|inductiva|capacitiva|importada|exportada|[km]?varh?|[km]?wh?))*$`)
	ownLabel = regexp.MustCompile(`(^|_)(activ[aoe]|consum|import|impo$|deliver|entregad|principal|main|kwh|real)`)
)

// checkLabels refuses a table in which a column says that some rows are not consumption.
func (t *table) checkLabels() error {
	if !t.isMetered() {
		return nil
	}
	for _, column := range t.spare() {
		texts := t.distinct(column, 12)
		i := slices.IndexFunc(texts, func(text string) bool { return otherLabel.MatchString(market.Fold(text)) })
		// Beside other words, or alone, "Generación" may be the customer's line of business.
		if i < 0 || !slices.ContainsFunc(texts, isOwnLabel) && !reactive.MatchString(market.Fold(texts[i])) && !directionName.MatchString(t.Names[column]) {
			continue
		}
		name := t.Header[column]
		line := t.sample[slices.IndexFunc(t.sample, func(row tabular.Row) bool { return row.Cell(column).Text == texts[i] })].Line
		return t.refuse(line, "the column %q says %q, so not every row is consumption; pass --where %q to read only those that are, or --column %q",
			name, texts[i], name+"="+likeliest(texts), "ignore="+name)
	}
	return nil
}

var directionName = regexp.MustCompile(`sentido|direc|flujo|flow|canal|channel|regist|magnitud|variable|energ`)

func isOwnLabel(text string) bool {
	name := market.Fold(text)
	return ownLabel.MatchString(name) && !otherLabel.MatchString(name)
}

// likeliest returns the label that sounds like consumption.
func likeliest(labels []string) string {
	if i := slices.IndexFunc(labels, isOwnLabel); i >= 0 {
		return labels[i]
	}
	return "VALUE"
}

// notEnergyName matches the numeric columns that are plainly not a rival of the energy's.
var notEnergyName = regexp.MustCompile(`volt|tension|corriente|current|temp|humed|humid|factor|^(fp|pf)$|frec|freq|(^|_)(id|no|num|numero|index|indice|serial|nit|lat|lon|nsm)(_|$)|semana|week`)

// rivals returns the spare columns that hold varying numbers and might be energy.
func (t *table) rivals() (columns []int) {
	for _, column := range t.spare() {
		words, u := bareName(t.names[column])
		m := meaningOf(words, u)
		name, texts := t.Names[column], t.distinct(column, 3)
		counts := len(texts) == 3 && strconv.Itoa(number(texts[0])+1) == texts[1] && strconv.Itoa(number(texts[0])+2) == texts[2]
		if m.role == colIgnored && u != notEnergy && !u.isPower() && name != "" && !notConsumption.MatchString(strings.Join(words, "")) &&
			!notEnergyName.MatchString(name) && len(texts) == 3 && !counts && t.isNumeric(column) && !t.constantByCode(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// constantByCode reports whether a column only describes the frontier or the day.
func (t *table) constantByCode(column int) bool {
	seen := map[[2]string]string{}
	for _, row := range t.sample {
		date, _, _ := strings.Cut(strings.Replace(row.Cell(t.column[t.first(colDate, colTime, colHourStart, colStart)]).Text, "T", " ", 1), " ")
		key := [2]string{row.Cell(t.column[colFrontier]).Text, date}
		if old, ok := seen[key]; ok && old != row.Cell(column).Text {
			return false
		}
		seen[key] = row.Cell(column).Text
	}
	return len(seen) < len(t.sample)
}

// checkEnergyColumn refuses to take a vague name for the energy while another column may be it.
func (t *table) checkEnergyColumn() error {
	if !t.has(colEnergy) || t.wide() || !t.isMetered() || t.header.layout().xm || t.isChosen(t.column[colEnergy]) || t.has(colUnit) {
		return nil
	}
	words, u := bareName(t.names[t.column[colEnergy]])
	name := strings.Join(words, "")
	if m, known := meanings[name]; name == "" || known && (m.rank == 0 || u != noUnit) {
		return nil
	}
	if rivals := t.rivals(); len(rivals) > 0 {
		a, b := t.Header[rivals[0]], t.Header[t.column[colEnergy]]
		return t.refuse(0, "both %q and %q hold numbers that may be the consumption; pass --column %q or --column %q", a, b, "kwh="+a, "kwh="+b)
	}
	return nil
}

// checkConversion refuses the columns that a spreadsheet spoilt when it opened the file.
func (t *table) checkConversion() error {
	if !t.isMetered() {
		return nil
	}
	if t.Format == tabular.Sheet {
		for _, column := range t.columns(stampRoles...) {
			line, err := t.HalfConvertedDates(column)
			if err != nil && (t.options.DateOrder == "" || !errors.As(err, new(tabular.SwappedDates))) {
				return placed{t.At(line, err)}
			}
		}
	}
	measured := t.columns(colEnergy)
	for _, c := range t.numbered {
		measured = append(measured, c.column)
	}
	byCode := map[string]*conversion{}
	var order []*conversion
	for _, row := range t.sample {
		code := row.Cell(t.column[colFrontier]).Text
		if byCode[code] == nil {
			byCode[code] = &conversion{least: math.Inf(1)}
			order = append(order, byCode[code])
		}
		for _, column := range measured {
			byCode[code].add(row, column)
		}
	}
	for _, c := range order {
		if c.spoilt() {
			return t.refuse(c.line, "a spreadsheet converted only half of the column %q: %s stands among decimals such as %s, as if its decimal mark had been taken for a thousands mark; use the original file, or import it again with the right decimal mark",
				t.Header[c.column], c.whole, c.decimal)
		}
	}
	return nil
}

// conversion gathers the signs of numbers such as 1.234 that became 1234, while 0.987 and 1.25 stayed as they were.
type conversion struct {
	wholes, decimals int
	least, most      float64 // the least whole number from 1,000 up, and the greatest decimal
	mixed, cleared   bool
	line, column     int
	whole, decimal   string
}

func (c *conversion) add(row tabular.Row, column int) {
	cell := row.Cell(column).SplitUnit()
	value, ok := cell.Float()
	mark := strings.LastIndexAny(cell.Text, ".,")
	switch {
	case !ok || value == 0:
	case mark >= 0:
		// The spreadsheet would have converted 1.234 too.
		c.cleared = c.cleared || cell.Text[0] != '0' && mark <= 3 && len(cell.Text)-mark == 4
		if c.decimals++; !cell.Number {
			c.most, c.decimal = max(c.most, value), cell.Text
		} else {
			c.cleared = true
		}
	case value >= 1000:
		if c.wholes++; value < c.least {
			c.least, c.line, c.column, c.whole, c.mixed = value, row.Line, column, cell.Text, cell.Number
		}
	}
}

func (c *conversion) spoilt() bool {
	switch {
	case c.cleared || c.decimals == 0 || c.least/1000 > 10*c.most:
		return false
	case c.mixed: // numbers among texts
		return c.wholes > 0 && c.least > 3*c.most
	}
	return c.wholes >= 3 && c.decimals >= 3 && c.least > 100*c.most
}
