package input

import (
	"cmp"
	"fmt"

	"lineabase/internal/market"
	"lineabase/internal/method/charge"
)

func (d *Data) inventory(r *row) *charge.Inventory {
	key := charge.Key(r.text(operator))
	if d.byOperator[key] == nil {
		d.byOperator[key] = &charge.Inventory{Operator: r.text(operator), Accounts: map[charge.Group]charge.Account{}}
		d.inventories = append(d.inventories, d.byOperator[key])
	}
	return d.byOperator[key]
}

var (
	urbanLine  = words(`urban(_line)?|(lineas?_)?urban[ao]s?`)
	ruralLine  = words(`rural(_line)?|(lineas?_)?rural(es)?`)
	radialLine = words(`radial(_line)?|(lineas?_)?radial(es)?`)
	anyLine    = words(`line|lineas?`)
	otherAsset = words(`other|otr[ao]s?|substation|subestacion|transformer|transformador|equipment|equipo`)

	inService    = words(`|in_service|en_servicio|active|activ[ao]`)
	normallyOpen = words(`normally_open|normalmente_abiert[ao]`)
	unused       = words(`unused|not_used|sin_uso|no_utilizad[ao]`)

	allGroups = words(`all|tod[ao]s`)
)

// readAsset reads a row of the table of assets.
func (d *Data) readAsset(r *row) {
	a := charge.Asset{
		Name:            cmp.Or(r.text(asset), fmt.Sprintf("line %d", r.Line)),
		Group:           r.assetGroup(),
		Radial:          radialLine.MatchString(market.Fold(r.text(kind))),
		ReplacementCost: r.needed(replacementCost) * r.factor(quantity),
		UseShare:        r.factor(useShare),
		LifeYears:       r.needed(lifeYears),
	}
	if a.UseShare > 1 {
		r.failf("use_share is %s: want a fraction from 0 to 1, or a percentage with its %% sign", r.text(useShare))
	}
	if a.LifeYears == 0 {
		r.failf("life_years must be above zero")
	}
	switch s := market.Fold(r.text(status)); {
	case normallyOpen.MatchString(s):
		a.Status = charge.NormallyOpen
	case unused.MatchString(s):
		a.Status = charge.Unused
	case !inService.MatchString(s):
		r.failf("status is %.40q: want in_service, normally_open or unused", r.text(status))
	}
	inventory := d.inventory(r)
	inventory.Assets = append(inventory.Assets, a)
}

// assetGroup places an asset by its level and kind.
func (r *row) assetGroup() charge.Group {
	k := market.Fold(r.text(kind))
	urban, rural, other := urbanLine.MatchString(k), ruralLine.MatchString(k), otherAsset.MatchString(k)
	if !urban && !rural && !other && !radialLine.MatchString(k) && !anyLine.MatchString(k) {
		r.failf("kind is %.40q: want line, radial_line, urban_line, rural_line or other", r.text(kind))
	}
	switch l := charge.BareLevel(wholeNumber.ReplaceAllString(r.text(level), "$2")); {
	case l == "4":
		return charge.Level4
	case l == "3":
		return charge.Level3
	case l != "2":
		r.failf("level is %.40q: want 4, 3 or 2", r.text(level))
	case urban:
		return charge.Level2Urban
	case rural:
		return charge.Level2Rural
	case !other:
		r.failf("a line of level 2 must be an urban_line or a rural_line")
	}
	return charge.Level2Other
}

// wholeNumber matches 4.0, which is how a data frame saves a level.
var wholeNumber = words(`(\d)[.,]0+`)

// readAccount reads a row of the table of operators.
func (d *Data) readAccount(r *row) {
	inventory := d.inventory(r)
	account := charge.Account{EnergyKWh: r.amount(energy), LandCost: r.amount(landCost), Excluded: r.exclusion()}
	inventory.CommonCost = r.agreed(commonCost, inventory.CommonCost)
	switch n := r.agreed(levels, float64(inventory.Levels)); n {
	case 0, 1, 2, 3:
		inventory.Levels = int(n)
	default:
		r.failf("levels is %v: want 1, 2 or 3", n)
	}
	g, known := charge.ParseGroup(r.text(group))
	switch {
	case allGroups.MatchString(market.Fold(r.text(group))):
		if account.EnergyKWh != 0 || account.LandCost != 0 {
			r.failf("useful energy and land belong to one group, not to all")
		}
		g, inventory.Excluded = "all", account.Excluded
	case !known:
		r.failf("group is %.40q: want level4, level3, level2-urban, level2-rural, level2-other or all", r.text(group))
	case g.OnlyLines() && account.LandCost != 0:
		r.failf("lines have no land_cost: that of level 2 belongs to level2-other")
	default:
		inventory.Accounts[g] = account
	}
	d.once(r, "the operators' rows for "+g)
}

// agreed returns a figure that belongs to the whole operator. It may be on one of the operator's rows, or be
// repeated on several.
func (r *row) agreed(f field, earlier float64) float64 {
	x := r.amount(f)
	if x != 0 && earlier != 0 && x != earlier {
		r.failf("%s is %s, but an earlier row of %s has %.15g: it is one figure for the whole operator", f, r.text(f), r.text(operator), earlier)
	}
	return cmp.Or(x, earlier)
}
