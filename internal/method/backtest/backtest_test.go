package backtest

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/baseline"
	"lineabase/internal/testenv"
	"lineabase/internal/testenv/cases"
	"lineabase/internal/window"
)

var calculator = baseline.Calculator{Settings: baseline.DefaultSettings()}

func date(s string) market.Date {
	d, err := market.ParseDate(s)
	if err != nil {
		panic(err)
	}
	return d
}

// siteOf returns a site without hours. A negative kwh leaves the day out.
func siteOf(days market.Span, kwh func(market.Date) float64) baseline.Site {
	f := &window.Frontier{Code: "A"}
	for d := days.From; d <= days.To; d++ {
		if v := kwh(d); v >= 0 {
			f.Days.Set(d, window.Day{Wh: market.Wh(math.Round(v * 1000))})
		}
	}
	return baseline.Site{Code: "A", Frontiers: []*window.Frontier{f}}
}

func run(t *testing.T, s baseline.Site, p Plan) []Score {
	t.Helper()
	scores, err := Site(t.Context(), calculator, s, p)
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// halfDays puts each day's energy evenly into its first 12 hours.
type halfDays struct {
	*window.Frontier
	err error
}

func (s halfDays) Hours(_ string, span market.Span, visit func(market.Date, *market.Hours)) error {
	for d := span.From; d <= span.To; d++ {
		if day, ok := s.Days.At(d); ok {
			var hours market.Hours
			for h := range 12 {
				hours[h] = day.Wh / 12
			}
			visit(d, &hours)
		}
	}
	return s.err
}

// Every day has 120 kWh, until the week from Monday 9 March 2026:
//
//	day   actual        10in10                       error
//	Mon   180           120                          −60
//	Tue   disconnected
//	Wed   missing
//	Thu   0             (9·120 + 180)/10 = 126       +126
//	Fri   90            (8·120 + 180 + 0)/10 = 114   +24
//
// CV(RMSE) = √(20052/3)/90, bias = 90/270 and MAPE = (60/180 + 24/90)/2. With half
// the hours empty on both sides, the hourly CV(RMSE) is √2 times the daily one.
func TestErrorsByHand(t *testing.T) {
	monday := date("2026-03-09")
	s := siteOf(market.Ending(monday+4, 40), func(d market.Date) float64 {
		if d < monday {
			return 120
		}
		return []float64{180, 12, -1, 0, 90}[d-monday]
	})
	s.Frontiers[0].Merge(&event.Disconnection{Date: monday + 1, Programme: "DDV"})
	s.Frontiers[0].Merge(&event.Disconnection{Date: monday, Programme: "DDV", Cancelled: true})
	s.Hours = halfDays{Frontier: s.Frontiers[0]}
	cv := 100 * math.Sqrt(20052.0/3) / 90
	same(t, "scores", run(t, s, Plan{Since: monday, Methods: []baseline.Method{baseline.TenInTen}}), []Score{{
		Kind: "site", Site: "A", Method: baseline.TenInTen, Days: 3, LeftOut: LeftOut{Incomplete: 1, Disconnection: 1},
		Daily:         Errors{new(market.Round(cv)), new(33.333333), new(30.0)},
		Hourly:        Errors{new(market.Round(cv * math.Sqrt2)), new(33.333333), new(30.0)},
		Against10in10: new(1.0),
	}})
}

func TestCoverageIncludesTheEnds(t *testing.T) {
	var tally tally
	for _, wh := range []market.Wh{8999, 9000, 10000, 12000, 12001} {
		tally.add(forecast{kwh: 10, lower: new(9.0), upper: new(12.0)}, wh, nil)
	}
	same(t, "covered of all", [2]int{tally.covered, tally.intervals}, [2]int{3, 5})
}

func TestMethodsShareTheirDays(t *testing.T) {
	// 15 weeks and 10 days from a Monday: creg2010 can forecast only those 10.
	first := date("2025-09-01")
	s := siteOf(market.Span{From: first, To: first + 114}, func(market.Date) float64 { return 120 })
	s.Hours = halfDays{Frontier: s.Frontiers[0]}
	scores := run(t, s, Plan{})
	same(t, "methods", len(scores), 4)
	for _, score := range scores {
		exact := Errors{new(0.0), new(0.0), new(0.0)}
		same(t, string(score.Method), []any{score.Days, score.LeftOut, score.Daily, score.Hourly}, []any{10, LeftOut{NoForecast: 105}, exact, exact})
	}
	same(t, "days of xm2023 alone", run(t, s, Plan{Methods: []baseline.Method{baseline.XM2023}})[0].Days, 55)
}

func TestPlanDays(t *testing.T) {
	s := siteOf(market.Span{From: 20000, To: 20009}, func(market.Date) float64 { return 1 })
	same(t, "from since", Plan{Since: 19999, Through: 20007, Stride: 3}.days(s), []market.Date{20002, 20005})
	same(t, "from 1970", Plan{Stride: 3}.days(s), []market.Date{20001, 20004, 20007})
	same(t, "no days", Plan{}.days(baseline.Site{Frontiers: []*window.Frontier{{}}}), nil)
}

func TestNothingConsumedHasNoFigures(t *testing.T) {
	scores := run(t, siteOf(market.Span{From: 20000, To: 20120}, func(market.Date) float64 { return 0 }), Plan{Methods: []baseline.Method{baseline.TenInTen}})
	if s := Medians(scores)[0]; s.Days == 0 || s.Daily != (Errors{}) || s.Against10in10 != nil {
		t.Errorf("got %+v", s)
	}
}

func TestMediansByHand(t *testing.T) {
	var scores []Score
	for _, cv := range [][2]float64{{10, 4}, {90, 5}, {20, 7}, {12, 80}} {
		scores = append(scores,
			Score{Method: baseline.TenInTen, Days: 5, Daily: Errors{CVRMSEPct: &cv[0]}},
			Score{Method: baseline.Adaptive, Days: 5, Daily: Errors{CVRMSEPct: &cv[1]}, CoveragePct: &cv[0]})
	}
	scores = append(scores, Score{Method: baseline.Adaptive, LeftOut: LeftOut{1, 2, 3}})
	same(t, "medians", Medians(scores), []Score{
		{Kind: "median", Sites: 4, Method: baseline.TenInTen, Days: 20, Daily: Errors{CVRMSEPct: new(16.0)}, Against10in10: new(1.0)},
		{
			Kind: "median", Sites: 4, Method: baseline.Adaptive, Days: 20, LeftOut: LeftOut{1, 2, 3},
			Daily: Errors{CVRMSEPct: new(6.0)}, CoveragePct: new(16.0), Against10in10: new(0.375),
		},
	})
}

func TestFailuresAreReported(t *testing.T) {
	s := siteOf(market.Span{From: 20000, To: 20120}, func(market.Date) float64 { return 1 })
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Site(ctx, calculator, s, Plan{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
	broken := errors.New("disk")
	s.Hours = halfDays{s.Frontiers[0], broken}
	for _, m := range baseline.Methods {
		if _, err := Site(t.Context(), calculator, s, Plan{Methods: []baseline.Method{m}}); !errors.Is(err, broken) {
			t.Errorf("%s without its hours: got %v", m, err)
		}
	}
}

// The errors of the first three methods were measured by a separate program.
func TestCambridgeTarget(t *testing.T) {
	data := cases.Load(t, testenv.Shared(t, "data", "cambridge"))
	var scores []Score
	for _, f := range data.Frontiers {
		site := baseline.Site{Code: f.Code, Frontiers: []*window.Frontier{f}, Hours: data}
		scores = append(scores, run(t, site, Plan{Since: date("2019-01-01"), Stride: 3})...)
	}
	medians := Medians(scores)
	for i, want := range []float64{18.5, 18.8, 16.9} {
		if m := medians[i]; m.Days != 65*122 || math.Abs(*m.Daily.CVRMSEPct-want) > 0.05 {
			t.Errorf("%s: %v%% over %d days, want %v%%", m.Method, *m.Daily.CVRMSEPct, m.Days, want)
		}
	}
	if m := medians[3]; *m.Against10in10 > 0.72 || *m.CoveragePct < 75 || *m.CoveragePct > 85 {
		t.Errorf("%s has %v of the error of 10in10 and covers %v%%: want at most 0.72, and 75 to 85%%", m.Method, *m.Against10in10, *m.CoveragePct)
	}
}
