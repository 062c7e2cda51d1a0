package meterfile

import (
	"compress/gzip"
	"encoding/csv"
	"math/big"
	"os"
	"strconv"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/testenv"
)

func csvRows(t *testing.T, path string) [][]string {
	t.Helper()
	f := must(os.Open(path))
	defer f.Close()
	return must(csv.NewReader(must(gzip.NewReader(f))).ReadAll())[1:]
}

// Each date of this file has its 96 quarters, the last stamped 00:00.
func TestSteelPlant(t *testing.T) {
	path := testenv.Shared(t, "data", "steel", "steel-2018.csv.gz")
	want := map[string]market.Wh{}
	for _, row := range csvRows(t, path) {
		kwh, _ := new(big.Rat).SetString(row[1])
		want[row[0][:10]] += market.Wh(kwh.Mul(kwh, big.NewRat(1000, 1)).Num().Int64())
	}
	got, hours := map[string]market.Wh{}, map[[2]int]bool{}
	report := must(Read(t.Context(), []string{path}, Options{Frontier: "steel", IssuedAt: 1}, func(e event.Event) error {
		r := e.(*event.Reading)
		got[r.Date.UTC().Format("02/01/2006")] += r.Wh
		hours[[2]int{int(r.Date), r.Hour}] = true
		return nil
	}))
	same(t, "days", want, got)
	same(t, "days and hours", []int{365, 365 * 24}, []int{len(got), len(hours)})
	same(t, "warnings", nil, report.Warnings())
}

func TestCambridge(t *testing.T) {
	path := testenv.Shared(t, "data", "cambridge", "electricity-2018-2019.csv.gz")
	rows := csvRows(t, path)
	report := must(Read(t.Context(), []string{path}, Options{IssuedAt: 1}, func(e event.Event) error {
		row := rows[0]
		want := event.Settlement{Header: event.Header{Frontier: "B" + row[0][1:], IssuedAt: 1}, Date: must(market.ParseDate(row[1]))}
		for hour, text := range row[2:] {
			want.Hours[hour] = must(market.FromKWh(must(strconv.ParseFloat(text, 64)), market.MaxHourly))
		}
		if rows = rows[1:]; *e.(*event.Settlement) != want {
			t.Fatalf("got %v, want %v", e, want)
		}
		return nil
	}))
	same(t, "events", int64(65*730), report.Files[0].Events)
}

func TestSamplesOfXM(t *testing.T) {
	dir := testenv.Shared(t, "data", "xm-layouts")
	for flags, want := range map[string]string{
		"":                "9990..9990=239760",
		"--remove-losses": "9567..9567=229608", // 9990 / 1.04421611946676 = 9566.98
	} {
		o := options(t, "--year 2024 "+flags)
		o.IssuedAt = market.InstantOf(modified)
		var got []string
		must(Read(t.Context(), []string{dir}, o, func(e event.Event) error {
			got = append(got, describe(e))
			return nil
		}))
		same(t, flags, []string{"Frt00000 2024-10-01 TX2 " + want}, got)
	}
}
