// Package customers writes a folder of generated customers: one for each state that a result can be in, and the largest that an evidence file must hold.
package customers

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// Markup is in the customers' names and notes, and must stay text.
const Markup = `<img src=x onerror="window.ran = true"></style><script>window.ran = true</script>`

// The largest site and the largest frontier have codes of the greatest length, in the widest letter.
var (
	LargeSite     = "S" + strings.Repeat("W", market.MaxCodeBytes-1)
	LargeFrontier = "F" + strings.Repeat("W", market.MaxCodeBytes-1)
)

var (
	last    = market.NewDate(2026, time.May, 31)
	stopped = market.NewDate(2026, time.March, 31)
)

// Settings changes most settings, so that a file has them to print.
const Settings = `extra_holidays: [2026-01-20, 2026-01-21, 2026-01-22, 2026-01-23, 2026-01-26, 2026-01-27, 2026-01-28, 2026-01-29, 2026-01-30, 2026-04-06]
removed_holidays: [2026-03-23]
stale_after_days: 6
baseline: {outliers_skip_disconnections: true, creg2010_max_rrmse_pct: 4}
deviation: {sigma: sample, policy_floor_kwh: 173, min_complete_pct: 89.5}
`

type folder map[string][][]string

func (f folder) add(file string, cells ...string) { f[file] = append(f[file], cells) }

// day gives every hour the same energy.
func (f folder) day(code string, date market.Date, version string, hourlyKWh float64) {
	f.add("days", append([]string{code, date.String(), version}, slices.Repeat([]string{strconv.FormatFloat(hourlyKWh, 'f', 3, 64)}, 24)...)...)
}

// Write returns a new folder. Its data ends on 31 May 2026, except that of the largest customers, which stopped on 31 March.
func Write(t testing.TB) string {
	hours := make([]string, 24)
	for h := range hours {
		hours[h] = fmt.Sprintf("h%02d", h)
	}
	f := folder{
		"days": {append([]string{"frontier", "date", "version"}, hours...)}, "frontiers": {{"frontier", "site", "category", "name"}},
		"disconnections": {{"frontier", "date", "programme", "committed_kwh"}}, "notes": {{"frontier", "date", "kind", "text"}},
		"bills": {{"frontier", "from", "to", "kwh"}}, "reviews": {{"id", "state", "outcome", "by", "text", "issued_at"}},
		"readings": {{"frontier", "hour_start", "kwh", "meter"}},
	}
	f.ordinary()
	f.largeSite()
	f.largeFrontier()
	dir := t.TempDir()
	for name, rows := range f {
		var text strings.Builder
		_ = csv.NewWriter(&text).WriteAll(rows) // a Builder takes anything
		if err := os.WriteFile(filepath.Join(dir, name+".csv"), []byte(text.String()), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// ordinary adds customers that use 10 kWh an hour in even months and 11 in odd ones, until something happens to them.
func (f folder) ordinary() {
	f.add("frontiers", "TRIPLED", "", "Hotelería y Turismo", "Hotel Ñandú "+Markup)
	f.add("frontiers", "STEADY", "", "Zona Común", "Conjunto El Roble")
	for date := last - 420; date <= last; date++ {
		usual := float64(10 + date.Month().OfYear()%2)
		f.day("STEADY", date, "TX2", usual)
		if date != last-20 {
			f.day("GAP", date, "TX2", usual)
		}
		if date <= last-3 {
			f.day("LIVE", date, "TXF", usual)
		} else {
			for hour := range 24 {
				f.add("readings", "LIVE", date.At(hour).String(), "11", "main")
				f.add("readings", "LIVE", date.At(hour).String(), "12", "backup")
			}
		}
		if date.Month() == last.Month() {
			usual = 33
		}
		f.day("TRIPLED", date, "TX2", usual)
	}
	for month := last.Month() - 12; month <= last.Month(); month++ {
		kwh := int(10+month.OfYear()%2) * int(month.Last()-month.First()+1) // 300 or 330 normalised
		if month == last.Month() {
			kwh = 18 * 31
		}
		f.add("bills", "BILLED", month.First().String(), month.Last().String(), strconv.Itoa(kwh))
	}
}

func long(start string) string {
	return start + Markup + strings.Repeat(" WWWWWWWWWWWWWWWWWWW", event.MaxNoteBytes/20-10)
}

// restless changes version every day, and ends in TX1.
func restless(date market.Date) string {
	if date > stopped-3 {
		return "TX1"
	}
	return "TX" + strconv.Itoa(3+int(date)%14)
}

// largeSite uses about as much as Colombia's largest consumer. Most of its days are zeros, outliers or disconnections.
func (f folder) largeSite() {
	for n := range 80 {
		code := fmt.Sprintf("%02d%s", n, LargeFrontier[2:])
		f.add("frontiers", code, LargeSite, "", long(code[:2]))
		for date := stopped - 130; date <= stopped; date++ {
			kwh := 2000 + float64(date%11)*17.123
			switch {
			case date%5 == 0:
				kwh = 0
			case date%13 == 1 || n < 20 && date%13 == 2:
				kwh *= 30
			}
			if f.day(code, date, restless(date), kwh); n == 0 && date%3 == 0 {
				f.add("disconnections", code, date.String(), "DDV", "1000000")
			}
		}
	}
}

// largeFrontier has two years for the seasonal test, and a last month that no reason explains.
func (f folder) largeFrontier() {
	f.add("frontiers", LargeFrontier, "T"+LargeSite[1:], strings.Repeat("W", market.MaxCodeBytes), long(""))
	for date := stopped - 790; date <= stopped; date++ {
		kwh := 20000 + float64(date*date%1013)
		if date.Month() == stopped.Month() {
			kwh *= 4
		}
		if date%4 == 0 && date.Month() == stopped.Month() {
			kwh *= 10
		}
		if f.day(LargeFrontier, date, restless(date), kwh); date > stopped-20 {
			f.add("notes", LargeFrontier, date.String(), "works", long(""))
		}
	}
	for _, id := range []string{"/monthly/2026-03", "/rolling"} {
		f.add("reviews", LargeFrontier+id, "closed", long(""), long(""), long(""), "2026-04-01T10:00:00-05:00")
	}
}
