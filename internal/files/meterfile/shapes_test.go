package meterfile

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"lineabase/internal/event"
	"lineabase/internal/testenv"
)

// The generated load of every shape: three days from 10 February 2026, in which hours differ.
const shapeHours = 72

var shapeStart = time.Date(2026, 2, 10, 0, 0, 0, 0, time.UTC)

func load(hour int) float64 { return float64(40 + hour*37%23*4 + hour%24/8*100) }

// rowsOf writes a row for each interval. {layout} is its start, [layout] its end, and <x> x times the hour's load.
func rowsOf(minutes int, row string) string {
	var b strings.Builder
	for at := 0; at < shapeHours*60; at += minutes {
		line, start := row, shapeStart.Add(time.Duration(at)*time.Minute)
		for marks, fill := range map[string]func(string) string{
			"{}": start.Format, "[]": start.Add(time.Duration(minutes) * time.Minute).Format,
			"<>": func(x string) string {
				switch x {
				case "period":
					return fmt.Sprint(at%minutesPerDay/minutes + 1)
				case "register":
					total := 9000.0
					for hour := range at / 60 {
						total += load(hour)
					}
					return fmt.Sprint(total)
				}
				return fmt.Sprint(load(at/60) * float64(number(x)) / 100)
			},
		} {
			for before, rest, ok := strings.Cut(line, marks[:1]); ok; before, rest, ok = strings.Cut(line, marks[:1]) {
				inside, after, _ := strings.Cut(rest, marks[1:])
				line = before + fill(inside) + after
			}
		}
		b.WriteString(line + "\n")
	}
	return b.String()
}

// wantLoad wants the first hours of the load, and nothing else.
func (o outcome) wantLoad(t *testing.T, hours int) {
	t.Helper()
	want, got := map[string]bool{}, map[string]bool{}
	for hour := range hours {
		want[fmt.Sprintf("M1 %s %.0f", shapeStart.Add(time.Duration(hour)*time.Hour).Format("2006-01-02 15"), 1000*load(hour))] = true
	}
	for _, e := range o.events {
		got[e] = true
	}
	if o.err != "" || fmt.Sprint(want) != fmt.Sprint(got) {
		t.Errorf("%s: got %d events: %.150s", o.err, len(got), fmt.Sprint(o.events))
	}
}

func TestShapesAreReadOrRefusedWithTheirFlag(t *testing.T) {
	const at = "M1,{2006-01-02 15:04},"
	hourly, quarters := rowsOf(60, at+"<100>"), rowsOf(15, at+"<25>")
	lines := func(s string, from, to int) string { return strings.Join(strings.SplitAfter(s, "\n")[from:to], "") }
	for name, c := range map[string]struct {
		content, flag string
		hours         int
	}{
		"power":               {content: "Meter,Timestamp,Demand (kW)\n" + rowsOf(5, at+"<100>")},
		"power in a column":   {content: "Medidor,FechaHora,Valor,U\n" + rowsOf(30, at+"<100000>,W")},
		"kVArh rows":          {content: "meter,time,value,UOM\n" + rowsOf(60, at+"<100>,kWh\n"+at+"<300>,kVArh")},
		"unit in the cells":   {content: "meter,time,usage\n" + rowsOf(60, at+"<100000> Wh")},
		"units row":           {content: "Meter:,Time:,Usage:,Reactive:\n,,[Wh],[VArh]\n" + rowsOf(60, at+"<100000>,<7>")},
		"periods":             {content: "Account,Date,Interval,kWh\n" + rowsOf(30, "M1,{2006-01-02},<period>,<50>")},
		"no colon":            {content: "Cuenta,Fecha,Hora,kWh\n" + rowsOf(15, "M1,{02/01/2006},{1504},<25>")},
		"ranges":              {content: "Meter,Date,Time,kWh\n" + rowsOf(30, "M1,{2006-01-02},{15:04}-[15:04],<50>")},
		"ranges with a date":  {content: "Meter,Period,kWh\n" + rowsOf(60, "M1,{2006-01-02 15:04} - [15:04],<100>")},
		"parts":               {content: "Meter,Year,Month,Day,Hour,Minute,kWh\n" + rowsOf(15, "M1,{2006},{Jan},{2},{15},{4},<25>")},
		"four columns":        {content: "Meter,Start date,Start time,End date,End time,kWh\n" + rowsOf(15, "M1,{2006-01-02},{15:04},[2006-01-02],[15:04],<25>")},
		"quarters then hours": {content: "meter,time,kWh\n" + lines(quarters, 0, 4*30) + lines(hourly, 30, 72)},
		"hours then quarters": {content: "frontera,hora inicio,kWh\n" + lines(hourly, 0, 30) + lines(quarters, 4*30, 4*72)},
		"our quarters":        {content: readingsHeader + quarters},
		"zone in the header":  {content: "meter,Timestamp (UTC-4),kWh\n" + rowsOf(60, "M1,[2006-01-02 15:04],<100>"), flag: "--stamps=start"},
		"zone in a column":    {content: "meter,time,kWh,x\n" + rowsOf(60, "M1,[2006-01-02 15:04],<100>,-04:00"), flag: "--stamps=start"},
		"totals":              {content: "meter,time,kWh\n" + hourly + "Grand total,,99\nAverage\n"},
		"no data":             {content: "meter,time,kWh,Q\n" + lines(rowsOf(60, at+"<100>,OK"), 0, 71) + "M1,2026-02-12 23:00,0,No data\n", hours: 71},
		"n/a":                 {content: "meter,time,kWh\n" + lines(hourly, 0, 71) + "M1,2026-02-12 23:00,N/D\n", hours: 71},
		"total and part":      {content: "meter,time,Total kWh,Peak kWh\n" + rowsOf(60, at+"<100>,<25>"), flag: "--column=kwh=total_kwh"},
		"money":               {content: "meter,time,Medido,Value\n" + rowsOf(60, at+"<100>,<80000>"), flag: "--column=kwh=medido"},
		"received":            {content: "meter,time,Entregada,Recibida (kWh)\n" + rowsOf(60, at+"<100>,<200>"), flag: "--column=kwh=entregada"},
		"channels":            {content: "meter,time,Ch,kWh\n" + rowsOf(60, at+"E1,<100>\n"+at+"B1,<200>"), flag: "--where=ch=E1"},
		"exports":             {content: "meter,time,Flow,kWh\n" + rowsOf(60, at+"Import,<100>\n"+at+"Export,0"), flag: "--where=flow=import"},
		"register":            {content: readingsHeader + rowsOf(60, at+"<register>"), flag: "--cumulative", hours: 71},
		"constant":            {content: "meter,time,kWh,CT ratio\n" + rowsOf(60, at+"<25>,4"), flag: "--multiplier=4"},
		"constant in a title": {content: "Multiplier: 4\nmeter,time,kWh\n" + rowsOf(60, at+"<25>"), flag: "--multiplier=4"},
		"mention":             {content: "Customers above 2 GWh a year\nmeter,time,usage\n" + hourly, flag: "--unit=kWh"},
		"month first":         {content: "meter,time,kWh\n" + rowsOf(60, "M1,{1/2/2006 3:04 PM},<100>"), flag: "--date-order=mdy"},
		"year first":          {content: "meter,time,kWh\n" + rowsOf(60, "M1,{06/01/02 15:04},<100>"), flag: "--date-order=ymd"},
		"named by its file":   {content: "time,kWh\n" + rowsOf(60, "{2006-01-02 15:04},<100>"), flag: "--frontier-from=file"},
	} {
		spanish := strings.NewReplacer(",", ";", ".", ",").Replace(c.content)
		for _, content := range []string{c.content, spanish} {
			t.Run(name, func(t *testing.T) {
				files := tree{"m1.csv": content}
				if flag, _, _ := strings.Cut(c.flag, "="); flag != "" {
					files.read(t, "--skip-bad").wantError(t, "m1.csv:", flag)
					if err := files.read(t, "").err; strings.Contains(err, "--skip-bad") {
						t.Error(err)
					}
				}
				if c.hours == 0 {
					c.hours = shapeHours
				}
				files.read(t, c.flag).wantLoad(t, c.hours)
			})
		}
	}
}

func TestOrdinaryLoadsAreNotRefused(t *testing.T) {
	for name, value := range map[string]func(hour int) float64{
		"flat":       func(int) float64 { return 12.5 },
		"growing":    func(h int) float64 { return 100 + 0.013*float64(h) },
		"compound":   func(h int) float64 { return 100 + float64(h*h)/500 + float64(h) },
		"day by day": func(h int) float64 { return 10 + float64(h/24) + 0.01*float64(h%24) },
		"a zero day": func(h int) float64 { return load(h) * float64(h/24%2) },
	} {
		content := ""
		for hour := range 240 {
			content += fmt.Sprintf("A,%s,%.2f\n", shapeStart.Add(time.Duration(hour)*time.Hour).Format(time.DateTime), value(hour))
		}
		for _, header := range []string{readingsHeader, "Frontera,Fecha y hora,Consumo (kWh)\n"} {
			if out := (tree{"a.csv": header + content}).read(t, ""); out.err != "" || len(out.events) != 240 {
				t.Errorf("%s: %d events: %s", name, len(out.events), out.err)
			}
		}
	}
}

func TestTitlesAndHeadings(t *testing.T) {
	for _, title := range []string{"Reactive energy report", "Costo horario (COP)", "Facturación en pesos", "Voltage (V)"} {
		tree{"a.csv": title + "\nmeter,time,value\n" + rowsOf(60, "M1,{2006-01-02 15:04},<100>")}.read(t, "").wantError(t, title, "not active energy")
	}
	hours := seq("%d", 1, 24, ",")
	content := "Frontera,Fecha,Reactiva" + strings.Repeat(",", 24) + "Activa\n,," + hours + "," + hours + "\nA,2026-02-01," + strings.Repeat("7,", 24) + hourValues + "\n"
	tree{"a.csv": content}.read(t, "").want(t, "A 2026-02-01 meter "+dayWh)
}

func TestClocksGoBack(t *testing.T) {
	content := "meter,start time,kwh\nA,2025-10-26 01:00,1\nA,2025-10-26 02:00,2\nA,2025-10-26 02:00,1\nA,2025-10-26 03:00,4\n"
	tree{"a.csv": content}.read(t, "--zone Europe/Madrid").want(t, "A 2025-10-25 18 1000", "A 2025-10-25 19 2000", "A 2025-10-25 20 1000", "A 2025-10-25 21 4000")
}

func TestFilesThatDisagree(t *testing.T) {
	dir := tree{
		"a.csv": readingsHeader + rowsOf(60, "M1,{2006-01-02 15:04},<100>"), "b.csv": readingsHeader + rowsOf(60, "M1,{2006-01-02 15:04},<100000>"),
	}.write(t)
	must(0, os.Chtimes(filepath.Join(dir, "b.csv"), testNow, testNow))
	ignore := func(event.Event) error { return nil }
	if _, err := Read(t.Context(), []string{dir}, options(t, "--skip-bad"), ignore); !strings.Contains(fmt.Sprint(err), "--prefer newer") {
		t.Error(err)
	}
	o := options(t, "--prefer newer")
	o.Compare = true
	if warnings := fmt.Sprint(must(Read(t.Context(), []string{dir}, o, ignore)).Warnings()); !strings.Contains(warnings, "the level of M1 is 1000 times") {
		t.Error(warnings)
	}
	day := make([]float64, 24)
	for hour := range day {
		day[hour] = load(hour)
	}
	same(t, "shift", []int{5, 0}, []int{shift(day, append(day[19:], day[:19]...)), shift(day, day)})
}

func TestSavedFlags(t *testing.T) {
	dir := tree{"sub/m1.csv": "time,value\n" + rowsOf(15, "{2006-01-02 15:04},<100>")}.write(t)
	o := options(t, "--unit kW --frontier-from file --column kwh=value")
	saved := must(os.ReadFile(must(o.Save([]string{filepath.Join(dir, "sub", "m1.csv")}))[0]))
	files := tree{"sub/m1.csv": "time,value\n" + rowsOf(15, "{2006-01-02 15:04},<100>"), SavedName: string(saved)}
	files.read(t, "").wantLoad(t, shapeHours)
	files[SavedName] = "\"*.csv\":\n  unit: kVA\n"
	files.read(t, "").wantError(t, SavedName+":2:", "unknown unit")
}

func TestWorkbooksAsTheyCome(t *testing.T) {
	f := excelize.NewFile()
	defer f.Close()
	format := `#,##0 "Wh"`
	inWh := must(f.NewStyle(&excelize.Style{CustomNumFmt: &format}))
	for sheet, factor := range map[string]float64{"Sheet1": 1000, "Reactiva": 4000} {
		must(f.NewSheet(sheet))
		must(0, f.SetSheetRow(sheet, "A1", &[]any{"Medidor", "Fecha", "Hora", "Valor"}))
		for hour := range shapeHours {
			must(0, f.SetSheetRow(sheet, fmt.Sprint("A", hour+2), &[]any{"M1", shapeStart.AddDate(0, 0, hour/24), hour % 24, factor * load(hour)}))
		}
		for day := range 3 {
			must(0, f.MergeCell(sheet, fmt.Sprint("B", 24*day+2), fmt.Sprint("B", 24*day+25)))
		}
		must(0, f.SetCellStyle(sheet, "D2", "D73", inWh))
	}
	tree{"a.xlsx": must(f.WriteToBuffer()).String()}.read(t, "").wantLoad(t, shapeHours)

	header := []any{"Medidor", "Fecha", "Hora", "kWh"}
	swapped := workbook([][]any{header, {"A", time.Date(2025, 12, 3, 0, 0, 0, 0, time.UTC), 0, 1}, {"A", "13/03/2025", 0, 1}})
	tree{"a.xlsx": swapped}.read(t, "--skip-bad").wantError(t, ":3:", `half of the column "Fecha"`)
	thousands := workbook([][]any{header, {"A", "2025-03-13", 0, "0.987"}, {"A", "2025-03-13", 1, 1234}})
	tree{"a.xlsx": thousands}.read(t, "--skip-bad").wantError(t, ":3:", `half of the column "kWh"`)
}

func TestAChangingPortfolio(t *testing.T) {
	read := func(content string) (events []string) {
		must(Read(t.Context(), []string{tree{"a.csv": content}.write(t)}, options(t, ""), func(e event.Event) error {
			switch e := e.(type) {
			case *event.Reading:
				events = append(events, fmt.Sprint(e.Hour, e.Minute, e.Minutes, int(e.Wh), e.Micro, e.Backup, e.Cancelled))
			case *event.Settlement:
				events = append(events, fmt.Sprint(e.Version, e.Cancelled))
			case *event.Bill:
				events = append(events, fmt.Sprint(e.To, e.Cancelled))
			case *event.Frontier:
				events = append(events, fmt.Sprint(e.From, e.Retired, e.BillingDay, e.MeterClass, e.Cancelled, " ", e.Name))
			}
			return nil
		}))
		return events
	}
	const header = "frontier,hour_start,kwh,minutes,meter,cancelled\n"
	same(t, "readings", []string{"8 15 15 1000 400000 false false", "9 0 0 2000 0 true false", "10 0 0 0 0 false true"},
		read(header+"A,2026-02-01 08:15,1.0004,15,main,\nA,2026-02-01 09:00,2,,respaldo,\nA,2026-02-01 10:00,,,,true\n"))
	same(t, "settlements", []string{"TXF true"}, read("frontier,date,version,"+hourNames+",cancelled\nA,2026-02-01,TXF"+strings.Repeat(",", 25)+"true\n"))
	same(t, "identity alone", []string{"TXF true"}, read("frontier,date,version,cancelled\nA,2026-02-01,TXF,true\n"))
	same(t, "bills", []string{"2026-01-31 true"}, read("frontier,from,to,kwh,cancelled\nA,2026-01-01,2026-01-31,,sí\n"))
	same(t, "frontiers", []string{"2026-02-01 true 5 0.5 false Ana"}, read("frontier,from,retired,billing_day,meter_class,name\nA,2026-02-01,true,5,0.5S,Ana\n"))
	for row, cause := range map[string]string{
		"08:00,1,7,,": `"minutes"`, "08:10,1,15,,": `"hour_start"`, "08:00,1,,spare,": `"meter"`, "08:00,1,,,perhaps": `"cancelled"`,
		"08:15,2147483.647,15,,": "error code", "08:00,4294967.295,,,": "error code",
	} {
		tree{"a.csv": header + "A,2026-02-01 " + row + "\n"}.read(t, "").wantError(t, "a.csv:2:", cause)
	}
	xm := strings.Replace(aencHeader, "\n", ";cancelled\n", 1) + "Frt1;X;R;I" + strings.Repeat(";1", 24) + ";true\n"
	tree{"2024-10/aenc1001.Tx2": xm}.read(t, "--skip-bad").wantError(t, ":2:", "cancelled")
}

// FuzzFormats wants no panic and no invalid event from any file, whatever the flags.
func FuzzFormats(f *testing.F) {
	var b bytes.Buffer
	must(0, parquet.Write(&b, []struct {
		Frontier string    `parquet:"frontier"`
		Start    time.Time `parquet:"hour_start"`
		KWh      float32   `parquet:"kwh"`
	}{{"A", shapeStart, 1.5}}))
	flags := []string{"", "--cumulative --frontier-from file", "--frontier-from columns --zone Europe/Madrid", "--column frontier=#1 --column time=#2 --column kwh=#3 --multiplier 2", "--skip-bad --frontier x --unit kW"}
	for _, seed := range []string{
		b.String(), string(must(os.ReadFile(filepath.Join(testenv.Case(f, "files"), "old-workbook", "export.xls")))),
		workbook([][]any{{"meter", "time", "kWh"}, {"A", shapeStart, 1.5}}),
		"Hora;2025-03-03;2025-03-04\n0;1;2\n1;3;4\n", "Meter,Year,Month,Day,Hour,Minute,kWh,Estado\n,,,,,,Wh,\nA,2025,3,1,0,15,2,Real\n,2025,3,1,0,30,-,x\nTotal\n",
		"Factor: 2\nFrontera;Periodo;kW;tz\nA;2025-03-03 00:00 - 01:00;1,5;UTC\n", "frontier,hour_start,kwh,minutes,meter,cancelled\nA,2026-02-01 08:15,1,15,main,\n",
	} {
		for i := range flags {
			f.Add(seed, uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		_, _ = Read(t.Context(), []string{tree{"a.csv": content}.write(t)}, options(t, flags[int(choice)%len(flags)]), func(e event.Event) error {
			if r, ok := e.(*event.Reading); ok && (r.Wh < 0 || r.Hour < 0 || r.Hour > 23) {
				t.Errorf("got %v", r)
			}
			return nil
		})
	})
}
