package meterfile

import (
	"fmt"
	"math/bits"
	"regexp"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// unit is a unit of energy, as its power of ten in Wh. A unit of power is one more than its energy in an hour.
type unit int

const (
	notEnergy unit = -2 // reactive energy, money and the like
	noUnit    unit = -1
	kWh       unit = 3
)

var (
	units      = map[string]unit{"wh": 0, "kwh": kWh, "mwh": 6, "gwh": 9, "w": 1, "kw": kWh + 1, "mw": 7}
	otherUnits = regexp.MustCompile(`^([km]?va(r|h|rh)?|cop|usd|eur|pesos|kv|m3)$`)
)

func (u unit) isPower() bool { return u%3 == 1 }

func (u unit) exponent() int { return int(u - u%3) }

func (u unit) String() string {
	if u.isPower() {
		return [...]string{"W", "kW", "MW"}[u/3]
	}
	return [...]string{"Wh", "kWh", "MWh", "GWh"}[u/3]
}

// unitOf reads a cell such as kWh, kW-h, (Wh) or kVArh.
func unitOf(text string) unit {
	if u, ok := units[strings.ToLower(text)]; ok {
		return u
	}
	name := strings.ReplaceAll(market.Fold(text), "_", "")
	if u, ok := units[name]; ok && !strings.ContainsAny(text, "/$") {
		return u
	}
	if otherUnits.MatchString(name) || strings.ContainsAny(text, "$€") || name == "v" && text == "V" {
		return notEnergy
	}
	return noUnit
}

func isUnit(text string) bool {
	return unitOf(text) != noUnit && len(text) > 1 && !strings.ContainsAny(text, "$€") && !otherCurrency.MatchString(text) || text == "W"
}

var otherCurrency = regexp.MustCompile(`(?i)cop|usd|eur|pesos|kv$|m3`)

func parseUnit(s string) (unit, error) {
	if u := unitOf(s); u > noUnit {
		return u, nil
	}
	return 0, fmt.Errorf("unknown unit %.40q: want Wh, kWh, MWh or GWh, or W, kW or MW", s)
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
	e, ok := energyOf(d.Digits, d.Exponent+u.exponent(), limit)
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

// minus takes an f that is at most e.
func (e energy) minus(f energy) energy {
	return energy{whole: e.whole - f.whole - 1}.plus(energy{fraction: e.fraction + oneWh - f.fraction})
}

// over divides by a small n. It rounds the last decimal up, so that thirds add up to their whole.
func (e energy) over(n int) energy {
	rest := uint64(e.whole) % uint64(n) * oneWh
	return energy{whole: e.whole / market.Wh(n)}.plus(energy{fraction: (rest + e.fraction + uint64(n) - 1) / uint64(n)})
}

// isErrorCode reports the values that a meter sends when it fails.
func (e energy) isErrorCode() bool { return event.IsErrorCode(e.round()) }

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
