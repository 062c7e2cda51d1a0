// Package charge computes the efficient maximum charges (cargos máximos
// eficientes) of Resolución CREG 082 de 2002, annex 8, as document CREG-029
// applies it.
//
// Settings.MeanCosts turns operators' inventories into one Sample of mean costs
// for each Group of assets, and Settings.Compute turns a Sample into its charge.
// docs/charges.md gives the method. Nothing here touches a file: package input
// reads them and package render writes the results.
package charge

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Settings are the method's parameters. Probabilities and rates are fractions.
type Settings struct {
	// Significance is the p-value of Shapiro–Wilk below which a sample is not normal.
	Significance float64 `json:"significance"`
	// Probability is the chance that an operator's mean cost is below the charge.
	Probability float64 `json:"probability"`
	// LambdaDecimals is the places to which Box–Cox's λ is rounded; −1 leaves it as found.
	LambdaDecimals int `json:"lambda_decimals"`
	// The yearly discount rates.
	RateLevel4 float64 `json:"rate_level4"`
	RateLevel3 float64 `json:"rate_level3"`
	RateLevel2 float64 `json:"rate_level2"`
}

// DefaultSettings returns the regulator's values.
func DefaultSettings() Settings {
	return Settings{Significance: 0.01, Probability: 0.57, LambdaDecimals: 2, RateLevel4: 0.1406, RateLevel3: 0.1606, RateLevel2: 0.1606}
}

// Validate names each bad setting by its flag.
func (s Settings) Validate() error {
	var errs []error
	fraction := func(flag string, value float64, zeroAllowed bool, example string) {
		if inside := value > 0 && value < 1 || value == 0 && zeroAllowed; !inside {
			errs = append(errs, fmt.Errorf("--%s is %v: want a value between 0 and 1, such as %s", flag, value, example))
		}
	}
	fraction("significance", s.Significance, false, "0.01 or 1%")
	fraction("probability", s.Probability, false, "0.57 or 57%")
	fraction("rate-level4", s.RateLevel4, true, "0.1406 or 14.06%")
	fraction("rate-level3", s.RateLevel3, true, "0.1606 or 16.06%")
	fraction("rate-level2", s.RateLevel2, true, "0.1606 or 16.06%")
	if s.LambdaDecimals < -1 || s.LambdaDecimals > 6 {
		errs = append(errs, fmt.Errorf("--lambda-decimals is %d: want 0 to 6, or -1 for no rounding", s.LambdaDecimals))
	}
	return errors.Join(errs...)
}

// Deviations returns ND, the standard normal quantile of Probability. It has four
// places, because the published charges were computed with 0.1764.
func (s Settings) Deviations() float64 {
	return toPlaces(distuv.UnitNormal.Quantile(s.Probability), 4)
}

// Rate returns the discount rate of voltage level 4, 3 or 2.
func (s Settings) Rate(level int) float64 {
	return map[int]float64{4: s.RateLevel4, 3: s.RateLevel3, 2: s.RateLevel2}[level]
}

func toPlaces(x float64, places int) float64 {
	return math.Round(x*math.Pow10(places))/math.Pow10(places) + 0 // the sum turns −0 into 0
}
