package meterfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestADayHoweverItIsSaved(t *testing.T) {
	plain := "frontier,date,version," + hourNames + "\nCAÑA-1,2026-02-01,TX2," + hourValues + "\n"
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return must(unicode.UTF16(order, mark).NewEncoder().String(with(",", "\t", "\n", "\r\n")))
	}
	cells := func(date any, value func(int) any) [][]any {
		rows := [][]any{{"Consumos de febrero"}, {}, {"Frontera", "Fecha", "Versión"}, {"caña-1", date, "TX2"}}
		for hour := range 24 {
			rows[2], rows[3] = append(rows[2], hour), append(rows[3], value(hour+1))
		}
		return rows
	}
	asNumber, asText := func(n int) any { return float64(n) + 0.5 }, func(n int) any { return fmt.Sprint(n, ",5") }
	for name, content := range map[string]string{
		"plain":            plain,
		"byte-order mark":  "\ufeff" + plain,
		"utf-16le":         utf16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be":         utf16(unicode.BigEndian, unicode.UseBOM),
		"utf-16 unmarked":  utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"cp1252":           must(charmap.Windows1252.NewEncoder().String(with("version", "Versión"))),
		"old mac":          with("\n", "\r"),
		"no last newline":  strings.TrimSpace(plain),
		"dos end mark":     plain + "\x1a",
		"semicolon":        with(",", ";", ".", ","),
		"pipe":             with(",", "|"),
		"sep line":         "sep=~\n" + with(",", "~"),
		"quoted comma":     with(hourValues, seq(`"%d,5"`, 1, 24, ",")),
		"all quoted":       `"` + strings.TrimSuffix(with(",", `","`, "\n", "\"\n\""), `"`),
		"padded":           with(",", " , "),
		"last delimiter":   with("\n", ",\n"),
		"title":            "Informe, febrero\nFrontera,CAÑA-1,Categoría,industrial\n\n" + plain,
		"empty rows":       with("\n", "\n\n,,,\n  \n"),
		"header repeated":  plain + "\ufeff" + plain[:strings.Index(plain, "\n")+1],
		"spanish":          with("frontier", "CÓDIGO DE FRONTERA", "date", "Fecha", hourNames, seq("Hora %d", 1, 24, ",")),
		"clock headers":    with(hourNames, seq("%02d:00", 1, 23, ",")+",00:00"),
		"hours reversed":   with(hourNames, reversed(hourNames), hourValues, reversed(hourValues)),
		"index and total":  with("frontier", ",frontier", "CAÑA", "0,CAÑA", "h23", "h23,Total (kWh)", "24.5", "24.5,312"),
		"day first":        with("2026-02-01", "1/2/26"),
		"month name":       with("2026-02-01", "1 de febrero de 2026"),
		"spreadsheet date": with("2026-02-01", "46054"),
		"utc midnight":     with("2026-02-01", "2026-02-01T00:00:00Z"),
		"wh":               with(hourNames, seq("h%02d (Wh)", 0, 24, ","), hourValues, seq("%d500", 1, 24, ",")),
		"mwh in the title": "Energía en MWh\n" + with(hourValues, seq("0.0%02d5", 1, 24, ",")),
		"thousands":        "frontera;fecha;version;" + seq("H%d Wh", 1, 24, ";") + "\ncaña-1;01/02/2026;tx2;" + seq("%d.500,0", 1, 24, ";"),
		"exponent":         with(hourValues, seq("%d5E-1", 1, 24, ",")),
		"gzip":             gzipped(plain),
		"zip":              zipped(tree{"a/b.csv": plain}),
		"zip in gzip":      gzipped(zipped(tree{"b.csv.gz": gzipped(plain)})),
		"workbook":         workbook(cells(time.Date(2026, 2, 1, 0, 0, 0, 0, time.UTC), asNumber)),
		"workbook of text": workbook([][]any{{"Portada"}}, cells("01-feb-26", asText)),
		"workbook in zip":  zipped(tree{"b.xlsx": workbook(cells(46054, asNumber))}),
	} {
		t.Run(name, func(t *testing.T) {
			tree{"a.csv": content}.read(t, "", "a.csv").want(t, "CAÑA-1 2026-02-01 TX2 "+dayWh)
		})
	}
}

func reversed(list string) string {
	parts := strings.Split(list, ",")
	slices.Reverse(parts)
	return strings.Join(parts, ",")
}

func TestEachKind(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		want    []string
	}{
		"readings": {
			"frontier,hour_start,kwh,issued_at\nfrt1,2026-02-01T23:00:00-05:00,1,\nFrt1,2026-02-02T03:00:00Z,2,2026-03-01T10:00:00Z\nFrt1,01/02/2026 1:00 p. m.,3,\nFrt1,2026-02-01 24:00,4,\n",
			[]string{"Frt1 2026-02-01 23 1000", "Frt1 2026-02-01 22 2000 @2026-03-01T05:00:00-05:00", "Frt1 2026-02-01 13 3000", "Frt1 2026-02-02 00 4000"},
		},
		"a day of telemetry": {"building,date," + hourNames + "\nb0,2026-02-01," + hourValues, []string{"B0 2026-02-01 meter " + dayWh}},
		"frontiers": {
			"Frontera;Predio;Categoría;Estacional\nFrt1;planta-1;Zona común;Sí\nFrt2\n",
			[]string{"Frt1 site=PLANTA-1 common_area true", "Frt2 site=  false"},
		},
		"disconnections": {
			"frontier,date,programme,committed_kwh,cancelled\nFrt1,2026-02-01,ddv,1.5,\nFrt1,2026-02-02,DDV,,true\n",
			[]string{"Frt1 2026-02-01 DDV 1500 false", "Frt1 2026-02-02 DDV 0 true"},
		},
		"disconnections in Spanish": {
			"frontera;fecha;programa;energía comprometida (MWh)\nFrt1;01/02/2026;DDV;1,5\n", []string{"Frt1 2026-02-01 DDV 1500000 false"},
		},
		"notes": {
			"frontera,fecha,tipo,texto,anulada\nFrt1,2026-02-01,Cambio de medidor,\"dijo \"\"sí\"\",\r\ny firmó\",no\n",
			[]string{`Frt1 2026-02-01 meter_change "dijo \"sí\",\ny firmó" false`},
		},
		"bills": {
			"frontera;desde;hasta;valor;consumo kWh\nFrt1;05/01/2026;04/02/2026;$ 9;1.234,5\n", []string{"Frt1 2026-01-05 2026-02-04 1234500"},
		},
	} {
		t.Run(name, func(t *testing.T) { tree{"a.csv": c.content}.read(t, "").want(t, c.want...) })
	}
}

func TestRoundsFromTheDecimalText(t *testing.T) {
	for text, wh := range map[string]int{
		"1.0005": 1001, "1.00049999999999999999999": 1000, "0.0005": 1, "0.00049": 0, "2.0015": 2002,
		"5e-4": 1, ".5": 500, "7.": 7000, "-0.0": 0, "1e-30": 0, "20000000": 20_000_000_000,
	} {
		tree{"a.csv": "frontier,hour_start,kwh\nA,2026-02-01 00:00," + text + "\n"}.read(t, "").want(t, fmt.Sprint("A 2026-02-01 00 ", wh))
	}
	book := workbook([][]any{{"frontier", "hour_start", "kwh"}, {"A", "2026-02-01 00:00", 1.0005}, {"A", "2026-02-01 01:00", 1.234}})
	tree{"a.xlsx": book}.read(t, "--decimal comma").want(t, "A 2026-02-01 00 1001", "A 2026-02-01 01 1234")
}

func TestUnitInTheHeader(t *testing.T) {
	for header, wh := range map[string]int{
		"kWh": 2000, "Energía (Wh)": 2, "consumo_MWh": 2_000_000, "Usage K Wh": 2000, "kW-h": 2000, "UsageKWh": 2000, "Valor": 2000,
	} {
		tree{"a.csv": "frontier,hour_start," + header + "\nA,2026-02-01 00:00,2\n"}.read(t, "").want(t, fmt.Sprint("A 2026-02-01 00 ", wh))
	}
	tree{"a.csv": "frontier,hour_start,valor\nA,2026-02-01 00:00,2\n"}.read(t, "--unit wh").want(t, "A 2026-02-01 00 2")
	tree{"a.csv": "frontier,hour_start,valor,unidad\nA,2026-02-01 00:00,2,Wh\nA,2026-02-01 01:00,2,kWh\n"}.read(t, "").
		want(t, "A 2026-02-01 00 2", "A 2026-02-01 01 2000")
}

func TestAnEmptyCellIsAMissingHour(t *testing.T) {
	gaps := ",0" + strings.Repeat(",", 22) + "7\n"
	out := tree{
		"a.csv": "frontier,date," + hourNames + "\nA,2026-02-01," + gaps,
		"b.csv": "frontier,date,version," + hourNames + "\nB,2026-02-01,TXF," + gaps,
		"c.csv": "frontier,hour_start,kwh\nC,2026-02-01 00:00,\n",
	}.read(t, "")
	out.want(t, "A 2026-02-01 01 0", "A 2026-02-01 23 7000")
	same(t, "warnings", []string{
		"45 empty cells taken as missing, not as zero",
		"skipped as partial: b.csv:2: B 2026-02-01 TXF has 2 of 24 hours",
	}, out.warnings)
}

func TestIssuedAtFlag(t *testing.T) {
	tree{"a.csv": "frontier,site,issued_at\nA,S,\nB,S,2026-01-02\n"}.read(t, "--issued-at 2026-03-01T08:00").
		want(t, "A site=S  false @2026-03-01T08:00:00-05:00", "B site=S  false @2026-01-02T00:00:00-05:00")
}
