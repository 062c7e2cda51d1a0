package main

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/linkedin/goavro/v2"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"lineabase/internal/market"
)

// The data of every form: 60 days of one frontier, in which no two hours are
// alike, so that a misread date, hour or figure moves the baseline's audit or profile.
const formDays = 60

func formDay(d int) time.Time     { return time.Date(2025, time.June, 2+d, 0, 0, 0, 0, market.Zone) }
func formKWh(d, hour int) float64 { return 1000.25 + float64(3*d+200*hour) }

func point(kwh float64) string { return strconv.FormatFloat(kwh, 'f', -1, 64) }
func comma(kwh float64) string { return strings.Replace(point(kwh), ".", ",", 1) }

// grouped writes 1234.25 with the given marks.
func grouped(thousands, decimal string) func(float64) string {
	return func(kwh float64) string {
		digits := point(kwh)
		return digits[:1] + thousands + digits[1:4] + decimal + digits[5:]
	}
}

func hourNames(format string, first int) (names string) {
	for hour := range 24 {
		names += fmt.Sprintf(format, first+hour)
	}
	return names
}

func hourCells(d int, cell string, number func(float64) string) (cells string) {
	for hour := range 24 {
		cells += fmt.Sprintf(cell, number(formKWh(d, hour)))
	}
	return cells
}

// wide returns a day a row. In row, DATE and HOURS stand for the date in that layout and the 24 cells.
func wide(header, row, layout, cell string, number func(float64) string) string {
	for d := range formDays {
		date := strings.NewReplacer("June", "junio", "July", "julio").Replace(formDay(d).Format(layout))
		header += "\n" + strings.NewReplacer("DATE", date, "HOURS", hourCells(d, cell, number)).Replace(row)
	}
	return header + "\n"
}

// long returns a row for each of the parts of each hour.
func long(header string, parts int, row func(start time.Time, kwh float64) string) string {
	lines := []string{header}
	for d := range formDays {
		for i := range 24 * parts {
			lines = append(lines, row(formDay(d).Add(time.Duration(i)*time.Hour/time.Duration(parts)), formKWh(d, i/parts)/float64(parts)))
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func encoded(e encoding.Encoding, text string) string { return must(e.NewEncoder().String(text)) }

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return out.String()
}

func zipped(files map[string]string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, text := range files {
		must(io.WriteString(must(w.Create(name)), text))
	}
	must(0, w.Close())
	return out.String()
}

// workbook has a title, then a day a row with real dates and numbers.
func workbook(header string, row func(date time.Time, hours []any) []any) string {
	file, names := excelize.NewFile(), strings.Split(header, ",")
	defer file.Close()
	must(0, file.SetCellStr("Sheet1", "A1", "Demanda comercial (kWh)"))
	must(0, file.SetSheetRow("Sheet1", "A3", &names))
	for d := range formDays {
		var hours []any
		for hour := range 24 {
			hours = append(hours, formKWh(d, hour))
		}
		must(0, file.SetSheetRow("Sheet1", fmt.Sprint("A", d+4), new(row(market.DateOf(formDay(d)).UTC(), hours))))
	}
	return must(file.WriteToBuffer()).String()
}

func avroContainer() string {
	var out bytes.Buffer
	w := must(goavro.NewOCFWriter(goavro.OCFConfig{W: &out, Schema: `{"type":"record","name":"Reading","fields":[{"name":"frontier","type":"string"},
		{"name":"hour_start","type":{"type":"long","logicalType":"timestamp-millis"}},{"name":"kwh","type":"double"}]}`}))
	for i := range formDays * 24 {
		start := formDay(0).Add(time.Duration(i) * time.Hour)
		must(0, w.Append([]any{map[string]any{"frontier": "Frt1", "hour_start": start, "kwh": formKWh(i/24, i%24)}}))
	}
	return out.String()
}

// aenc returns XM's daily files, with the energy times factor, and an export to be left out.
func aenc(name string, factor float64) map[string]string {
	files := map[string]string{}
	for d := range formDays {
		cells := hourCells(d, ";%s", func(kwh float64) string { return point(kwh * factor) })
		files[formDay(d).Format(name)+".Tx2"] = encoded(charmap.Windows1252, "CODIGO SIC;CODIGO PROPIO;TIPO DE AGRUPACIÓN;IMPO - EXPO"+
			hourNames(";HORA %02d", 1)+"\nFrt1;X;R;I"+cells+"\nFrt1;X;R;E"+strings.Repeat(";99999", 24)+"\n")
	}
	return files
}

type form struct {
	name    string
	files   map[string]string
	flags   string
	settled bool // the days are TX2, not telemetry
}

func forms() []form {
	one := func(name, text string) map[string]string { return map[string]string{name: text} }
	csv := func(text string) map[string]string { return one("data.csv", text) }
	english, spanish := "frontier,date"+hourNames(",h%02d", 0), "Código Frontera;FECHA"+hourNames(";Hora %d", 1)
	clean := wide(english, "Frt1,DATEHOURS", time.DateOnly, ",%s", point)
	colombian := wide(spanish, "frt1;DATEHOURS", "02/01/2006", ";%s", comma)
	stamped := func(header, layout string, zone *time.Location, scale float64) string {
		return long(header, 1, func(t time.Time, kwh float64) string {
			return "Frt1," + t.In(zone).Format(layout) + "," + strconv.FormatFloat(kwh*scale, 'f', 6, 64)
		})
	}
	intervals := func(parts int) string { // stamped at the end, with 24:00
		return long("Fecha;Hora;Energía (kWh)", parts, func(t time.Time, kwh float64) string {
			end := t.Add(time.Hour / time.Duration(parts)).Format("15:04")
			return t.Format("02/01/2006;") + strings.Replace(end, "00:00", "24:00", 1) + ";" + comma(kwh)
		})
	}
	withLosses := aenc("2006-01/aenc0102", 2)
	for d := range formDays {
		withLosses[formDay(d).Format("2006-01/tfroc0102")+".Tx2"] = "FECHA;CODIGO FRONTERA;NIVEL DE TENSION;FACTOR DE PERDIDAS\n" +
			formDay(d).Format(time.DateOnly) + ";Frt1;13.2;2\n"
	}
	rows := strings.SplitAfter(clean, "\n")
	return []form{
		{name: "clean", files: csv(clean)},
		{name: "clean TX2", settled: true, files: csv(wide("frontier,date,version"+hourNames(",h%02d", 0), "Frt1,DATE,TX2HOURS", time.DateOnly, ",%s", point))},
		{name: "BOM and CRLF", files: csv("\ufeff" + strings.ReplaceAll(colombian, "\n", "\r\n"))},
		{name: "cp1252", files: csv(encoded(charmap.Windows1252, colombian))},
		{name: "UTF-16 with tabs", files: one("data.txt", encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(colombian, ";", "\t")))},
		{name: "sep line", files: csv("sep=;\n" + colombian)},
		{name: "title and empty rows", files: csv("Consumos de junio y julio\n\n" + strings.ReplaceAll(colombian, "\n", "\n;;\n"))},
		{name: "thousands point", files: csv(wide(spanish, "Frt1;DATEHOURS", "2/1/2006", ";%s", grouped(".", ",")))},
		{name: "thousands comma", files: csv(wide(english, "Frt1,DATEHOURS", time.DateOnly, `,"%s"`, grouped(",", ".")))},
		{name: "Spanish months", files: csv(wide(spanish, "Frt1;DATEHOURS", "2 de January de 2006", ";%s", comma))},
		{name: "month first", files: csv(wide(english, "Frt1,DATEHOURS", "01/02/2006", ",%s", point))},
		{name: "offset", files: csv(stamped("frontier,hour_start,kwh", time.RFC3339, time.UTC, 1))},
		{name: "local time in Wh", files: csv(stamped("frontier,hour_start,Wh", time.DateTime, market.Zone, 1000))},
		{name: "MWh", files: csv(stamped("frontier,hour_start,energy (MWh)", time.RFC3339, market.Zone, 0.001))},
		{name: "60 minutes", files: csv(intervals(1)), flags: "--frontier frt1"},
		{name: "30 minutes", files: csv(intervals(2)), flags: "--frontier frt1"},
		{name: "15 minutes", files: csv(intervals(4)), flags: "--frontier frt1"},
		{name: "gzip", files: one("data.csv.gz", gzipped(colombian))},
		{name: "Avro", files: one("data.avro", avroContainer())},
		{name: "workbook", files: one("data.xlsx", workbook(english, func(date time.Time, hours []any) []any { return append([]any{"Frt1", date}, hours...) }))},
		{name: "mixed tree", files: map[string]string{
			"a/1.csv": strings.Join(rows[:20], ""), "a/b/2.csv.gz": gzipped(rows[0] + strings.Join(rows[20:40], "")),
			"3.zip": zipped(one("3.csv", rows[0]+strings.Join(rows[40:], ""))),
		}},
		{name: "AENC", settled: true, files: aenc("2006-01/aenc0102", 1)},
		{name: "AENC with --year", settled: true, files: aenc("aenc0102", 1), flags: "--year 2025"},
		{name: "AENC zipped", settled: true, files: one("xm.zip", zipped(aenc("2006-01/aenc0102", 1)))},
		{name: "AENC with losses", settled: true, files: withLosses, flags: "--remove-losses"},
		{name: "pydataxm", files: csv(wide("Id,Values_code"+hourNames(",Values_Hour%02d", 1)+",Date", "Agente,Frt1HOURS,DATE", time.DateOnly, ",%s", point))},
		{name: "SIMEM", settled: true, files: csv(long("FechaHora,CodigoSICAgente,TipoMercado,Version,Valor", 1, func(t time.Time, kwh float64) string {
			hour := t.Format(time.DateTime) + ",EPMC,Regulado,"
			return hour + "TX1,5\n" + hour + "TX2," + point(kwh)
		}))},
		{name: "XM's workbook", settled: true, files: one("data.xlsx", workbook("Fecha,Codigo Comercializador,Mercado"+hourNames(",%d", 0)+",Versión",
			func(date time.Time, hours []any) []any {
				return append(append([]any{date, "EPMC", "REGULADO"}, hours...), "TX2")
			}))},
	}
}

func TestEveryFormGivesTheCleanResult(t *testing.T) {
	clean := map[bool]string{}
	for _, f := range forms() {
		t.Run(f.name, func(t *testing.T) {
			dir := t.TempDir()
			for name, content := range f.files {
				path := filepath.Join(dir, name)
				must(0, os.MkdirAll(filepath.Dir(path), 0o755))
				must(0, os.WriteFile(path, []byte(content), 0o600))
			}
			got := replayer(t, append([]string{"baseline", dir, "--explain", "--format", "json"}, strings.Fields(f.flags)...)...)
			_, got, _ = strings.Cut(got, `"method"`) // what follows the codes
			// The 2nd of June has 24 × 1000.25 + 200 × (0 + … + 23) kWh.
			if !strings.Contains(got, `"status":"ok"`) || !strings.Contains(got, `"raw_kwh":79206,`) {
				t.Fatalf("got %.500s", got)
			}
			if strings.HasPrefix(f.name, "clean") {
				clean[f.settled] = got
			} else if got != clean[f.settled] {
				t.Errorf("got\n%.800s\nwant\n%.800s", got, clean[f.settled])
			}
		})
	}
}
