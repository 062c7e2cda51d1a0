package charge

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// Inventory is what one operator reports. Money is in one currency throughout.
type Inventory struct {
	Operator   string
	Assets     []Asset
	Accounts   map[Group]Account
	CommonCost float64 // CASN: the yearly cost of the assets that belong to no level
	Levels     int     // Ns; 0 to count the levels of Assets
	Excluded   string  // why the operator is in no sample
}

// Account is an operator's yearly figures for one group.
type Account struct {
	EnergyKWh float64 // Eu, the useful energy
	LandCost  float64 // CAET
	Excluded  string  // why the operator is not in this group's sample
}

// Asset is one or more constructive units (unidades constructivas) of the same kind.
type Asset struct {
	Name            string
	Group           Group
	ReplacementCost float64 // CR, of all the units together
	UseShare        float64 // PU, from 0 to 1
	LifeYears       float64 // V, above zero
	Radial          bool
	Status          Status
}

// Status says whether an asset carries the service.
type Status string

// The statuses.
const (
	InService    Status = ""
	NormallyOpen Status = "normally open"
	Unused       Status = "unused"
)

// Breakdown holds the terms of a mean cost: (Annuities + LandCost + CommonShare)/EnergyKWh.
type Breakdown struct {
	Rate        float64     `json:"rate"`
	Annuities   float64     `json:"annuities"`
	LandCost    float64     `json:"land_cost"`
	CommonShare float64     `json:"common_share"` // CASN/Ns·Ds
	Levels      int         `json:"levels"`
	EnergyKWh   float64     `json:"useful_energy_kwh"`
	Assets      []AssetCost `json:"assets"`
}

// AssetCost is an asset's part in a mean cost.
type AssetCost struct {
	Name            string  `json:"asset"`
	ReplacementCost float64 `json:"replacement_cost"`
	UseShare        float64 `json:"use_share"` // as applied
	LifeYears       float64 `json:"life_years"`
	Annuity         float64 `json:"annuity"`
	LeftOut         string  `json:"left_out,omitempty"` // why the annuity is 0
}

// RecoveryFactor returns r/(1 − (1+r)^−V), the share of an investment that, paid
// each year for V years, returns it at the rate r. At r = 0 it is 1/V.
func RecoveryFactor(rate, years float64) float64 {
	if rate == 0 {
		return 1 / years
	}
	return rate / -math.Expm1(-years*math.Log1p(rate))
}

// MeanCosts returns a sample for each of the five groups in which an operator reports anything.
func (s Settings) MeanCosts(inventories []Inventory) (samples []Sample, err error) {
	for _, group := range Groups {
		sample := Sample{Group: group}
		for _, inventory := range inventories {
			err = errors.Join(err, s.addMeanCost(&sample, inventory))
		}
		if len(sample.Operators) > 0 {
			samples = append(samples, sample)
		}
	}
	return samples, err
}

// addMeanCost adds the operator's (Σ CR·PU·r/(1 − (1+r)^−V) + CAET + CASN/Ns·Ds) / Eu.
func (s Settings) addMeanCost(sample *Sample, inventory Inventory) error {
	group := sample.Group
	account, reported := inventory.Accounts[group]
	b := s.annuities(sample, inventory)
	if !reported && len(b.Assets) == 0 {
		return nil
	}
	levels := map[int]bool{}
	for _, a := range inventory.Assets {
		levels[a.Group.Level()] = true
	}
	if inventory.Levels != 0 && inventory.Levels < len(levels) {
		return fmt.Errorf("%s: %s has assets at %d levels, but states %d", group, inventory.Operator, len(levels), inventory.Levels)
	}
	b.Levels, b.EnergyKWh = cmp.Or(inventory.Levels, len(levels)), account.EnergyKWh
	atLevel := levels[group.Level()] // Ds
	if !group.OnlyLines() {
		if b.LandCost = account.LandCost; atLevel {
			b.CommonShare = inventory.CommonCost / float64(b.Levels)
		}
	}
	yearly := b.Annuities + b.LandCost + b.CommonShare
	b.Annuities, b.CommonShare = round(b.Annuities), round(b.CommonShare)

	o := Operator{Name: inventory.Operator, Breakdown: b, Excluded: cmp.Or(account.Excluded, inventory.Excluded)}
	switch {
	case !atLevel || yearly == 0:
		o.Excluded = cmp.Or(o.Excluded, NoAssets)
		if !atLevel && o.Excluded != cmp.Or(account.Excluded, inventory.Excluded) {
			sample.warnf("%s is left out: it has useful energy, but no assets at level %d", o.Name, group.Level())
		}
	case b.EnergyKWh > 0:
		o.Cost = new(yearly / b.EnergyKWh)
	case o.Excluded == "":
		return fmt.Errorf("%s: %s has assets but no useful energy: give it in the table of operators, or exclude the operator", group, o.Name)
	}
	if share := inventory.radialShare(); group == Level4 && o.Excluded == "" && share > 0.5 {
		sample.warnf("%.0f%% of the level 4 assets of %s, by cost, are radial lines; the regulator excludes such an operator if it largely uses others' assets", 100*share, o.Name)
	}
	sample.Operators = append(sample.Operators, o)
	return nil
}

// annuities sums CR·PU·r/(1 − (1+r)^−V) over the operator's assets that count in the sample's group.
func (s Settings) annuities(sample *Sample, inventory Inventory) *Breakdown {
	b := &Breakdown{Rate: s.Rate(sample.Group.Level()), Assets: []AssetCost{}}
	shareIgnored := false
	for _, a := range inventory.Assets {
		if a.Group != sample.Group {
			continue
		}
		c := AssetCost{Name: a.Name, ReplacementCost: round(a.ReplacementCost), UseShare: a.UseShare, LifeYears: a.LifeYears, LeftOut: string(a.Status)}
		if a.Radial && a.Group == Level4 {
			c.LeftOut = "radial line"
		}
		if a.Group.OnlyLines() && a.UseShare != 1 {
			c.UseShare, shareIgnored = 1, true
		}
		if c.LeftOut == "" {
			annuity := a.ReplacementCost * c.UseShare * RecoveryFactor(b.Rate, a.LifeYears)
			b.Annuities += annuity
			c.Annuity = round(annuity)
		}
		b.Assets = append(b.Assets, c)
	}
	if shareIgnored {
		sample.warnf("the use shares of %s are not applied: the formula for urban and rural lines has none", inventory.Operator)
	}
	return b
}

// radialShare returns the radial lines' part of the replacement cost at level 4.
func (inventory Inventory) radialShare() float64 {
	var radial, all float64
	for _, a := range inventory.Assets {
		if a.Group == Level4 {
			if all += a.ReplacementCost; a.Radial {
				radial += a.ReplacementCost
			}
		}
	}
	return radial / cmp.Or(all, 1)
}

func (s *Sample) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}
