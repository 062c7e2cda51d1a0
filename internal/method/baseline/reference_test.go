package baseline

import (
	"math"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/cases"
	"lineabase/internal/window"
)

// The expected figures of these tests come from a separate program, in exact arithmetic.
const referenceKWh = 0.001

func checkDayTypes(t *testing.T, got Result, want map[string]*float64) {
	t.Helper()
	if (got.Status == OK) != (want != nil) {
		t.Errorf("%s through %s: status %s, want figures %v", got.Site, got.Through, got.Status, want != nil)
		return
	}
	for _, dayType := range market.DayTypes {
		v, kwh := got.DayTypes.Of(dayType), want[dayType.String()]
		switch {
		case v == nil && kwh == nil:
		case v == nil || kwh == nil:
			t.Errorf("%s through %s, %s: got %+v, want a value %v", got.Site, got.Through, dayType, v, kwh != nil)
		case !(math.Abs(v.KWh-*kwh) <= referenceKWh):
			t.Errorf("%s through %s, %s: got %v, want %v", got.Site, got.Through, dayType, v.KWh, *kwh)
		default:
			var millionths float64
			for _, hour := range v.HourlyKWh {
				millionths += math.Round(hour * 1e6)
			}
			if len(v.HourlyKWh) != 24 || millionths != math.Round(v.KWh*1e6) {
				t.Errorf("%s, %s: the hours %v do not add up to %v", got.Site, dayType, v.HourlyKWh, v.KWh)
			}
		}
	}
}

func TestGeneratedReferenceSites(t *testing.T) {
	type expected struct {
		Site    string
		Through market.Date
		KWh     map[string]*float64
	}
	for _, name := range []string{"baseline-march", "baseline-july"} {
		t.Run(name, func(t *testing.T) {
			data := cases.Load(t, testenv.Case(t, name, "input"))
			all := cases.Expected[expected](t, testenv.Case(t, name, "expected.jsonl"))
			sites := data.Sites()
			if len(sites) != len(all) {
				t.Errorf("%d sites were loaded, want %d", len(sites), len(all))
			}
			for _, want := range all {
				got, _ := explain(t, defaults, Site{want.Site, sites[want.Site], data}, XM2023, want.Through)
				checkDayTypes(t, got, want.KWh)
			}
		})
	}
}

func TestCambridgeBuildings(t *testing.T) {
	type expected struct {
		Frontier string
		Through  market.Date
		XM2023   map[string]*float64
		CREG2010 []float64
	}
	data := cases.Load(t, testenv.Shared(t, "data", "cambridge"))
	for _, want := range cases.Expected[expected](t, testenv.Shared(t, "cases", "cambridge", "expected.jsonl")) {
		site := Site{want.Frontier, []*window.Frontier{data.Frontier(want.Frontier)}, data}
		got, _ := explain(t, defaults, site, XM2023, want.Through)
		checkDayTypes(t, got, want.XM2023)

		got, _ = explain(t, defaults, site, CREG2010, want.Through)
		if len(got.Forecast) != len(want.CREG2010) {
			t.Errorf("%s through %s: forecast %v, want %v", site.Code, want.Through, got.Forecast, want.CREG2010)
			continue
		}
		for k, day := range got.Forecast {
			if !(math.Abs(day.KWh-want.CREG2010[k]) <= referenceKWh) {
				t.Errorf("%s on %s: forecast %v, want %v", site.Code, day.Date, day.KWh, want.CREG2010[k])
			}
		}
	}
}
