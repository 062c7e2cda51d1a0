package meterfile

import (
	"slices"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// A registry is a table with one event in each row, of any kind but readings and
// settlements. Its roles and its layout come from the kind's declaration in package event.

// addedFields has a field for each role past the fixed ones. cancelled comes last, since kinds share it.
var addedFields = func() (added []event.Field) {
	for _, cancels := range []bool{false, true} {
		for _, kind := range event.Kinds {
			for _, f := range kind.Fields() {
				known := slices.Contains(fixedNames[:], f.Name) || slices.ContainsFunc(added, func(g event.Field) bool { return g.Name == f.Name })
				if !known && kind.IsFact() && cancels == (f.Use == event.Cancels) {
					added = append(added, f)
				}
			}
		}
	}
	return added
}()

var (
	roleCount            = fixedRoles + role(len(addedFields))
	roleNames, spellings = func() (names, spellings []string) {
		names, spellings = fixedNames[:], fixedSpellings[:]
		for _, f := range addedFields {
			names, spellings = append(names, f.Name), append(spellings, f.Spellings)
		}
		return names, spellings
	}()
	energyRoles = append([]role{colEnergy}, addedRoles(event.Energy)...)
	dateRoles   = slices.Concat([]role{colIssued}, stampRoles, addedRoles(event.Day))
)

func addedRoles(form event.Form) (roles []role) {
	for i, f := range addedFields {
		if f.Form == form {
			roles = append(roles, fixedRoles+role(i))
		}
	}
	return roles
}

func roleNamed(name string) role { return role(slices.Index(roleNames, name)) }

// registries has the layout of each kind, and nil for readings and settlements.
var registries = func() (layouts [len(event.Kinds)]*layout) {
	for _, kind := range event.Kinds {
		if kind.IsFact() {
			layouts[kind] = registryLayout(kind)
		}
	}
	return layouts
}()

func registryLayout(kind event.Kind) *layout {
	l := &layout{name: kind.String(), optional: []role{colIssued}, ragged: true, noCode: true, cancels: true}
	var fields []event.Field
	var roles []role
	for _, f := range kind.Fields() {
		r := roleNamed(f.Name)
		switch {
		case f.Use == event.InHeader:
			l.noCode = l.noCode && r != colFrontier
			continue
		case f.Use.Needed():
			l.required = append(l.required, r)
		default:
			l.optional = append(l.optional, r)
		}
		if r == colEnergy {
			l.optional = append(l.optional, colUnit)
		}
		fields, roles = append(fields, f), append(roles, r)
	}
	l.parse = func(p *parser, r *record) error {
		e, c := kind.New(), &cell{parser: p}
		*e.Head(), r.rare = r.head(), &rare{event: e}
		for i := range fields {
			if c.role = roles[i]; r.cancelled && (fields[i].Use == event.Required || fields[i].Use == event.Optional) && c.Text() == "" {
				continue // a cancelled row needs only its identity
			}
			if err := fields[i].Parse(e, c); err != nil {
				return err
			}
		}
		return nil
	}
	l.consume = func(t *table, r *record) error { return t.sendEvent(r.line, r.rare.event) }
	return l
}

// cell is the event.Cell of one role in the parser's current row.
type cell struct {
	*parser
	role role
}

// Text makes one space of any that are typed inside a site's name, so that they do not split the site.
func (c *cell) Text() string {
	if roleNames[c.role] == "site" {
		return strings.Join(strings.Fields(c.text[c.role]), " ")
	}
	return c.text[c.role]
}

func (c *cell) Fault(err error) error { return c.fault(c.role, err) }

// Day returns the day that the cell falls on, whatever its time.
func (c *cell) Day() (market.Date, error) {
	stamp, err := c.stamp(c.role)
	if err != nil {
		return 0, err
	}
	return stamp.Day, nil
}

func (c *cell) Energy(limit market.Wh) (market.Wh, error) {
	if c.Text() == "" {
		return 0, c.Fault(errEmpty)
	}
	e, err := c.energyAt(c.column[c.role], limit)
	return e.round(), err
}
