package market

import (
	"fmt"
	"math"
)

// Wh is energy in whole watt-hours. Sums and ties of it are exact.
type Wh int64

// MaxHourly is the most that one hour can hold: 20 GWh, about twice the peak
// demand of the whole country. More is a wrong unit or a corrupt value.
const MaxHourly Wh = 20_000_000_000

// FromKWh rounds kwh to a whole Wh, halves up. It refuses a value that is
// negative, not finite, or above limit.
func FromKWh(kwh float64, limit Wh) (Wh, error) {
	// Nearly every energy is far from a half Wh and from the limit, and then needs no division.
	if x := kwh * 1000; x >= 0 && x < float64(min(limit-1, 1<<40)) {
		if wh := Wh(x + 0.5); math.Abs(x-float64(wh)) < 0.49 {
			return wh, nil
		}
	}
	switch {
	case math.IsNaN(kwh) || math.IsInf(kwh, 0):
		return 0, fmt.Errorf("energy %v is not a finite number", kwh)
	case kwh < 0:
		return 0, fmt.Errorf("energy %v kWh is negative", kwh)
	case kwh > limit.KWh():
		return 0, fmt.Errorf("energy %v kWh is absurd: the limit is %.0f kWh", kwh, limit.KWh())
	}
	// kwh*1000 can be just below a half that the sender wrote, as with 1.0005. So compare in kWh: the half
	// divided by 1000 is exactly the float that its decimal text parses to.
	wh := Wh(kwh * 1000)
	if kwh >= (float64(wh)+0.5)/1000 {
		wh++
	}
	return wh, nil
}

// KWh returns w in kilowatt-hours.
func (w Wh) KWh() float64 { return float64(w) / 1000 }

// Hours is a day's energy by hour. Index 0 is 00:00–01:00, XM's HORA 01.
type Hours [24]Wh

// Total returns the day's energy.
func (h *Hours) Total() Wh {
	var total Wh
	for i := 0; i < len(h); i += 4 {
		total += h[i] + h[i+1] + h[i+2] + h[i+3]
	}
	return total
}

// Round returns x to six decimal places, the precision of every published
// figure. It hides the noise of floating point and never gives −0.
func Round(x float64) float64 { return math.Round(x*1e6)/1e6 + 0 }
