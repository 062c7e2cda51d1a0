package meterfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// export returns the rows of 2026-02-01 in which each interval of hour h has h+1 kWh.
func export(minutes int, stamp func(start, end time.Time) string) []string {
	var rows []string
	for at := 0; at < minutesPerDay; at += minutes {
		start := time.Date(2026, 2, 1, 0, at, 0, 0, time.UTC)
		rows = append(rows, fmt.Sprintf("%s,%d\n", stamp(start, start.Add(time.Duration(minutes)*time.Minute)), at/60+1))
	}
	return rows
}

func TestIntervalExports(t *testing.T) {
	const layout = "02/01/2006 15:04"
	for name, c := range map[string]struct {
		header string
		stamp  func(start, end time.Time) string
	}{
		"whole days by start": {"Fecha y hora", func(s, _ time.Time) string { return s.Format(layout) }},
		"whole days by end":   {"timestamp", func(_, e time.Time) string { return e.Format(layout) }},
		"24:00": {"fecha,hora", func(s, e time.Time) string {
			return s.Format("02/01/2006,") + strings.Replace(e.Format("15:04"), "00:00", "24:00", 1)
		}},
		"midnight of the same date": {"date", func(s, e time.Time) string { return s.Format("02/01/2006 ") + e.Format("15:04") }},
		"named end":                 {"fecha,hora fin", func(s, e time.Time) string { return s.Format("2006-01-02,") + e.Format("3:04 PM") }},
		"both ends":                 {"desde,hasta", func(s, e time.Time) string { return s.Format(layout) + "," + e.Format(layout) }},
		"named start":               {"Hora de inicio", func(s, _ time.Time) string { return s.Format(layout) }},
		"utc":                       {"interval_end", func(_, e time.Time) string { return e.Add(5 * time.Hour).Format(time.RFC3339) }},
		"midnight without a time":   {"datetime", func(s, _ time.Time) string { return strings.TrimSuffix(s.Format(layout), " 00:00") }},
	} {
		for _, minutes := range []int{15, 30, 60} {
			t.Run(fmt.Sprint(name, minutes), func(t *testing.T) {
				var want []string
				for hour := range 24 {
					want = append(want, fmt.Sprintf("M 2026-02-01 %02d %d", hour, (hour+1)*60/minutes*1000))
				}
				out := tree{"a.csv": c.header + ",kWh\n" + strings.Join(export(minutes, c.stamp), "")}.read(t, "--frontier m")
				out.want(t, want...)
				same(t, "warnings", nil, out.warnings)
			})
		}
	}
}

func TestNewestFirstIsNotALateMidnight(t *testing.T) {
	rows := export(30, func(s, _ time.Time) string { return s.Format(time.DateTime) })
	slices.Reverse(rows)
	out := tree{"a.csv": "time,kwh\n" + strings.Join(rows, "")}.read(t, "--frontier m")
	same(t, "first and last", []string{"M 2026-02-01 23 48000", "M 2026-02-01 00 2000"}, []string{out.events[0], out.events[23]})
}

func TestHoursByNumber(t *testing.T) {
	const header = "frontera,fecha,hora,kwh\n"
	tree{"a.csv": header + "A,2026-02-01,0,1\nA,2026-02-01,7,2\n"}.read(t, "").want(t, "A 2026-02-01 00 1000", "A 2026-02-01 07 2000")
	tree{"a.csv": header + "A,2026-02-01,7,1\nA,2026-02-01,24,2\n"}.read(t, "").want(t, "A 2026-02-01 06 1000", "A 2026-02-01 23 2000")
	tree{"a.csv": header + "A,2026-02-01,7,1\n"}.read(t, "").wantError(t, "a.csv:2:", "--stamps")
}

func TestIntervalsAreAddedBeforeRounding(t *testing.T) {
	quarters := "start time,kwh\n" + "2026-02-01 08:00,0.0004\n2026-02-01 08:15,0.0004\n2026-02-01 08:30,0.0004\n2026-02-01 08:45,0.0003\n"
	tree{"a.csv": quarters}.read(t, "--frontier m").want(t, "M 2026-02-01 08 2") // 1.5 Wh; each alone rounds to 0
}

func TestIntervalsMissingOrRepeated(t *testing.T) {
	out := tree{"a.csv": "meter,start time,kwh\n" +
		"A,2026-02-01 08:00,1\nA,2026-02-01 08:00,1\nA,2026-02-01 08:30,1\nA,2026-02-01 08:30,4\nA,2026-02-01 08:30,2\n" +
		"A,2026-02-01 09:00,1\nA,2026-02-01 09:30,\nB,2026-02-01 09:00,3\n"}.read(t, "")
	out.want(t, "A 2026-02-01 08 2000", "A 2026-02-01 08 5000", "B 2026-02-01 09 3000")
	same(t, "partial", []string{"a.csv:7: A 2026-02-01 09:00 has 1 of 2 intervals"}, out.report.Files[0].Partial.Examples)
	same(t, "conflicts", []string{"a.csv:5: A 2026-02-01 08:30", "a.csv:6: A 2026-02-01 08:30"}, out.report.Files[0].Conflicts.Examples)
}

func TestOneMistypedTimeIsABadRow(t *testing.T) {
	content := "start time,kwh\n" + seq("2026-02-01 %02d:00,1\n", 0, 24, "") + "2026-02-02 00:30,1\n"
	tree{"a.csv": content}.read(t, "--frontier m").wantError(t, "a.csv:26:", "00:30 does not fit", "60 minutes")
}
