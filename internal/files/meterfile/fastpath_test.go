package meterfile

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// bothPaths fails unless a file gives the same events, report and error with the fast path and without.
func bothPaths(t *testing.T, content string) Report {
	t.Helper()
	dir := tree{"2024-10/aenc1001.Tx2.csv": content}.write(t)
	var (
		said   [2][]string
		report Report
	)
	for i := range said {
		r := must(newReader(options(t, "--skip-bad --frontier x --stamps end"), func(e event.Event) error {
			if err := event.Check(e, market.InstantOf(testNow)); err != nil {
				t.Error(err)
			}
			said[i] = append(said[i], fmt.Sprint(e))
			return nil
		}))
		r.workshop.general = i == 1
		err := r.read(t.Context(), []string{dir})
		said[i], report = append(append(said[i], r.report.Warnings()...), fmt.Sprint(err)), r.report
	}
	if !slices.Equal(said[0], said[1]) {
		same(t, "the fast path", said[1], said[0])
	}
	return report
}

// generate writes rows of the given cells, in which # is a random number. A few cells are spoilt.
func generate(random *rand.Rand, header string, cells []string, delimiter, mark string, rows int) string {
	odd := []string{"", " ", "-1", ".", "1.2.3", "1,5", "1.5", "1e3", " 7", "7 ", `"8"`, `"8"x`, `""`, `"1,5"`, ` "8"`, `="8"`, `"8"""`, `8"`, `"Frt1"`, "\"8\n\"", "ñ", "\xd1", "\u00a07", "99999999", "1234567", "0000000000000000000001", "x\x00"}
	var b strings.Builder
	b.WriteString(strings.ReplaceAll(header, ",", delimiter) + "\n")
	for row := range rows {
		for i, cell := range cells {
			switch {
			case random.IntN(20*len(cells)) == 0:
				cell = odd[random.IntN(len(odd))]
			case cell == "#":
				cell = fmt.Sprint(random.Uint64N(powersOfTen[random.IntN(7)]))
				if decimals := random.IntN(6); decimals > 0 {
					cell += fmt.Sprintf("%s%0*d", mark, decimals, random.Uint64N(powersOfTen[decimals]))
				}
			case strings.Contains(cell, "Frt"):
				cell = fmt.Sprintf(cell, row/24%50)
			case strings.Contains(cell, "%"):
				cell = fmt.Sprintf(cell, 1+row%23)
			}
			if i > 0 {
				b.WriteString(delimiter)
			}
			b.WriteString(cell)
		}
		b.WriteString([]string{"\n", "\n", "\n", "\r\n", delimiter + "\n"}[random.IntN(5)])
	}
	return b.String()
}

var generated = map[string][]string{
	"frontier,date,version," + hourNames:                   append([]string{"Frt%d", "2026-02-%02d", "TX2"}, slices.Repeat([]string{"#"}, 24)...),
	"x," + seq("h%d Wh", 1, 24, ",") + ",fecha,codigo":     slices.Concat(slices.Repeat([]string{"#"}, 25), []string{"%d/2/2026", "Frt%d"}),
	"CODIGO SIC,IMPO - EXPO," + seq("HORA %d", 1, 24, ","): append([]string{"Frt%d", "I"}, slices.Repeat([]string{"#"}, 24)...),
	"frontier,hour_start,kwh":                              {"Frt%d", "2026-02-01T%02d:00:00-05:00", "#"},
	"FechaHora,CodigoSICAgente,TipoMercado,Version,Valor":  {"2026-02-01 %02d:00", "Frt%d", "Regulado", "meter", "#"},
	"frontier,fecha,hora,valor,unidad,issued_at":           {"Frt%d", "2026-02-01", "%d", "#", "kWh", "2026-03-%02d"},
}

func TestFastPathAgreesWithTheGeneralOne(t *testing.T) {
	for header, cells := range generated {
		for _, style := range [][2]string{{",", "."}, {";", ","}} {
			const rows = 3000 // several blocks of days
			report := bothPaths(t, generate(rand.New(rand.NewPCG(1, 2)), header, cells, style[0], style[1], rows))
			if f := report.Files[0]; f.Events < rows*8/10 || f.BadRows.Count == 0 {
				t.Errorf("%s: %d events and %d bad rows test too little", header, f.Events, f.BadRows.Count)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	for header, cells := range generated {
		f.Add(generate(rand.New(rand.NewPCG(3, 4)), header, cells, ",", ".", 4))
	}
	f.Add("frontera;fecha;tipo;texto\nA;1-feb-26;obras;\"a\nb\"\n")
	f.Add("frontier,from,to,kwh\nA,2026-01-01,2026-01-31,5\n")
	f.Add("time,kwh\n01/01/2018 23:30,1\n01/01/2018 23:45,1\n01/01/2018 00:00,1\n")
	f.Add(gzipped(aencFile))
	f.Fuzz(func(t *testing.T, content string) { bothPaths(t, content) })
}

func FuzzScanKWh(f *testing.F) {
	f.Add("1.5,22,0.125,1234567,.5,7.,,1.2345,9,9,9,9")
	f.Add("1.250,2.500,3.750,12.500,13.500,1.2x0,1.250,1.250")
	f.Add("12,34,56,7.,8.,.125,.250,1234567,7654321,12345678,9,9,9,9")
	f.Fuzz(func(t *testing.T, text string) {
		var hours market.Hours
		count, length := newFigureShapes('.', ',').scanKWh([]byte(text), hours[:])
		cells := strings.Split(text[:length], ",")
		same(t, "cells", count+1, len(cells))
		for i, cell := range cells[:count] {
			same(t, cell, must(market.FromKWh(must(strconv.ParseFloat(cell, 64)), market.MaxHourly)), hours[i])
		}
	})
}

// BenchmarkRead reads about 40 MB of generated readings in each of the two usual forms.
func BenchmarkRead(b *testing.B) {
	random := rand.New(rand.NewPCG(5, 6))
	var days, hours strings.Builder
	days.WriteString("frontier,date,version," + hourNames)
	hours.WriteString(readingsHeader)
	for frontier := range 1000 {
		for day := range market.Date(210) {
			date := (market.NewDate(2025, 1, 1) + day).String()
			fmt.Fprintf(&days, "\nFrt%05d,%s,TX2", frontier, date)
			for hour := range 24 {
				wh := random.IntN(60_000)
				if fmt.Fprintf(&days, ",%d.%03d", wh/1000, wh%1000); frontier < 200 {
					fmt.Fprintf(&hours, "Frt%05d,%sT%02d:00:00-05:00,%d.%03d\n", frontier, date, hour, wh/1000, wh%1000)
				}
			}
		}
	}
	for _, form := range [][2]string{{"day-a-row", days.String()}, {"hour-a-row", hours.String()}} {
		b.Run(form[0], func(b *testing.B) {
			paths := []string{tree{"a.csv": form[1]}.write(b)}
			b.SetBytes(int64(len(form[1])))
			b.ReportAllocs()
			var report Report
			for b.Loop() {
				report = must(Read(b.Context(), paths, Options{Now: testNow}, func(event.Event) error { return nil }))
			}
			b.ReportMetric(float64(report.Files[0].Rows), "rows/op")
		})
	}
}
