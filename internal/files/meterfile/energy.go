package meterfile

import (
	"fmt"
	"math/bits"
	"strings"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// unit is a unit of energy, as its power of ten in Wh.
type unit int

const (
	noUnit unit = -1
	kWh    unit = 3
)

var units = map[string]unit{"wh": 0, "kwh": kWh, "mwh": 6, "gwh": 9}

func (u unit) String() string { return [...]string{"Wh", "kWh", "MWh", "GWh"}[u/3] }

func parseUnit(s string) (unit, error) {
	if u, ok := units[strings.ToLower(s)]; ok {
		return u, nil
	}
	return 0, fmt.Errorf("unknown unit %.40q: want Wh, kWh, MWh or GWh", s)
}

var powersOfTen = func() (powers [20]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 10 * powers[i-1]
	}
	return powers
}()

// energy keeps 18 decimals of a Wh, so that the intervals of an hour are added
// as they were written and rounded once.
type energy struct {
	whole    market.Wh
	fraction uint64
}

const (
	fractionDigits = 18
	oneWh          = 1e18
)

// energyOf returns digits × 10^exponent Wh, and whether that is at most limit.
func energyOf(digits uint64, exponent int, limit market.Wh) (energy, bool) {
	var whole, fraction uint64
	switch k := -exponent; {
	case exponent >= len(powersOfTen):
		return energy{}, digits == 0
	case exponent >= 0:
		var overflow uint64
		if overflow, whole = bits.Mul64(digits, powersOfTen[exponent]); overflow != 0 {
			return energy{}, false
		}
	case k <= fractionDigits:
		whole, fraction = digits/powersOfTen[k], digits%powersOfTen[k]*powersOfTen[fractionDigits-k]
	case k-fractionDigits < len(powersOfTen):
		fraction = digits / powersOfTen[k-fractionDigits]
		whole, fraction = fraction/oneWh, fraction%oneWh
	}
	return energy{market.Wh(whole), fraction}, whole < uint64(limit) || whole == uint64(limit) && fraction == 0
}

// checkedEnergy is energyOf with the reasons for a refusal.
func checkedEnergy(d tabular.Decimal, u unit, limit market.Wh) (energy, error) {
	e, ok := energyOf(d.Digits, d.Exponent+int(u), limit)
	switch {
	case d.Negative:
		return e, fmt.Errorf("energy %v %s is negative", d.Float(), u)
	case !ok:
		return e, fmt.Errorf("energy %v %s is absurd: the limit is %.0f kWh", d.Float(), u, limit.KWh())
	}
	return e, nil
}

func (e energy) plus(f energy) energy {
	fraction := e.fraction + f.fraction
	return energy{e.whole + f.whole + market.Wh(fraction/oneWh), fraction % oneWh}
}

func (e energy) less(f energy) bool {
	return e.whole < f.whole || e.whole == f.whole && e.fraction < f.fraction
}

// round rounds to a whole Wh, halves up.
func (e energy) round() market.Wh { return e.whole + market.Wh(e.fraction/(oneWh/2)) }

// checkHourly applies the limit to an hour that was computed and not read.
func checkHourly(wh market.Wh) error {
	if wh > market.MaxHourly {
		return fmt.Errorf("the hour's energy of %v kWh is absurd: the limit is %.0f kWh", wh.KWh(), market.MaxHourly.KWh())
	}
	return nil
}
