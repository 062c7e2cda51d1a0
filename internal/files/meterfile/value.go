package meterfile

// Reading a value on the general path: its unit, its multiplier and its limits.

import (
	"fmt"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// numberAt reads a cell that is not empty. Its unit is its own, else its row's, else the table's.
func (p *parser) numberAt(column int) (d tabular.Decimal, u unit, err error) {
	if u = p.unit; p.text[colUnit] != "" {
		if u, err = parseUnit(p.text[colUnit]); err != nil {
			return d, u, p.fault(colUnit, err)
		}
	}
	cell, scale := p.row.Cell(column), 0
	if split := cell.SplitUnit(); split.Unit != "" {
		switch own, _ := p.rowUnits.get(split.Unit); *own {
		case noUnit:
		case notEnergy:
			return d, u, p.faultAt(column, tabular.Ambiguousf("its values are in %s, which is not active energy; pass --column kwh=HEADER for another column, or --sheet NAME for another sheet", split.Unit))
		default:
			cell, u, scale = split, *own, 3*int(split.Thousands)
		}
	}
	if d, err = p.numbers.Parse(cell); err != nil {
		return d, u, p.faultAt(column, err)
	}
	d.Exponent -= scale
	return d, u, nil
}

// valueAt reads what a meter gave for an interval.
func (p *parser) valueAt(column int, r *record) (e energy, present bool, err error) {
	if text := p.row.Cell(column).Text; text[0]-'0' > 9 && p.isMissing(text) {
		return e, false, nil
	}
	d, u, err := p.numberAt(column)
	if err != nil {
		return e, false, err
	}
	if r.power = u.isPower(); r.power && p.limit == maxRegister {
		return e, false, p.faultAt(column, tabular.Ambiguousf("its values are power, in %s, and cannot be a register's; leave out --cumulative", u))
	}
	if raw, _ := energyOf(d.Digits, d.Exponent+u.exponent(), maxRegister); raw.isErrorCode() && !d.Negative {
		return e, false, p.faultAt(column, fmt.Errorf("%d Wh is a meter's error code, not energy", raw.round()))
	}
	if d, err = p.multiply(d); err != nil {
		return e, false, err
	}
	if e, err = checkedEnergy(d, u, p.limit); err != nil {
		return e, false, p.faultAt(column, err)
	}
	return e, true, nil
}

// energyAt reads an energy that is not a meter's interval, such as a bill's.
func (p *parser) energyAt(column int, limit market.Wh) (energy, error) {
	d, u, err := p.numberAt(column)
	if err != nil {
		return energy{}, err
	}
	if u.isPower() {
		return energy{}, p.faultAt(column, tabular.Ambiguousf("it is in %s, which is power, and energy is needed; pass --column kwh=HEADER for another column", u))
	}
	if m := p.options.Multiplier; m.Digits != 0 && column == p.column[colEnergy] {
		d = d.Times(m)
	}
	e, err := checkedEnergy(d, u, limit)
	if err != nil {
		return energy{}, p.faultAt(column, err)
	}
	return e, nil
}

// multiply applies --multiplier or the row's own. A column of multipliers does not say whether the values include it.
func (p *parser) multiply(d tabular.Decimal) (tabular.Decimal, error) {
	given := p.options.Multiplier
	if given.Digits != 0 {
		d = d.Times(given)
	}
	if p.text[colMultiplier] == "" {
		if p.perRow {
			return d, p.fault(colMultiplier, errEmpty)
		}
		return d, nil
	}
	if given.Digits != 0 && given.Float() == 1 && !p.perRow {
		return d, nil
	}
	own, err := p.numbers.Parse(p.row.Cell(p.column[colMultiplier]))
	switch name, x := p.Header[p.column[colMultiplier]], own.Float(); {
	case p.perRow && err == nil && x <= 0:
		return d, p.fault(colMultiplier, fmt.Errorf("the multiplier %v is not above 0", x))
	case p.perRow && err == nil:
		return d.Times(own), nil
	case p.perRow || fatal(err):
		return d, p.fault(colMultiplier, err)
	case err != nil && given.Digits == 0:
		return d, tabular.Ambiguousf("the column %q gives the multiplier %.40q; pass --multiplier X to apply it, or --multiplier 1 if the values include it", name, p.text[colMultiplier])
	case err == nil && given.Digits == 0 && x != 1:
		return d, tabular.Ambiguousf("the column %q gives a multiplier of %v, and does not say whether the values include it; pass --multiplier %[2]v to apply it, --column %q to apply each row's, or --multiplier 1 if they do", name, x, "multiplier="+name)
	case err == nil && given.Digits != 0 && x != given.Float():
		return d, tabular.Ambiguousf("the column %q gives a multiplier of %v here, and not --multiplier %v; pass --column %q in its place, to apply each row's", name, x, given.Float(), "multiplier="+name)
	}
	return d, nil
}
