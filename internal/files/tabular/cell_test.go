package tabular

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestNumbers(t *testing.T) {
	no := math.NaN()
	for text, want := range map[string][2]float64{ // with a decimal point, and with a comma
		"12": {12, 12}, "1.234": {1.234, 1234}, "1,234": {1234, 1.234}, "0.041": {0.041, no}, "1234.567": {1234.567, no},
		"12,5": {no, 12.5}, "1.234,5": {no, 1234.5}, "1,234.5": {1234.5, no}, "1.234.567": {no, 1234567},
		"1'234.567,5": {no, 1234567.5}, "1 234,5": {no, 1234.5}, "1\u00a0234.5": {1234.5, no}, "1,5E+03": {no, 1500},
		"−3": {-3, -3}, "+.5": {0.5, no}, "12.34.56": {no, no}, "1 234.567,5": {no, no}, "1e": {no, no}, "-": {no, no},
		".": {no, no}, "NaN": {no, no}, "inf": {no, no}, "0x10": {no, no}, "1_000": {no, no}, "12 kWh": {no, no},
	} {
		for i, mark := range []byte(".,") {
			got := no
			if d, ok := parseDecimal(text, mark); ok {
				got = d.Float()
			}
			if fmt.Sprint(got) != fmt.Sprint(want[i]) {
				t.Errorf("%q with %c: got %v, want %v", text, mark, got, want[i])
			}
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"1.0005", "1,234.5", "-1e-7", "123456789012345678901234.5", "1\u00a0234"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, ok := parseDecimal(text, '.'); ok {
			want, err := strconv.ParseFloat(strings.NewReplacer(",", "", " ", "", "'", "").Replace(typography.Replace(text)), 64)
			if errors.Is(err, strconv.ErrSyntax) || math.Abs(d.Float()-want) > 1e-15*math.Abs(want)+1e-320 {
				t.Errorf("%q: got %v, want %v (%v)", text, d.Float(), want, err)
			}
		}
	})
}

var stamps = map[string][]string{
	"2024-03-05 0s": {
		"2024-03-05", "2024/3/5", "20240305", "05/03/2024", "5-3-24", "5.3.2024", "05-mar-24", "5 de Marzo de 2024", "mar., 5 mar. 2024",
		"martes, 5 de marzo de 2024", "March 5th, 2024", "2024-mar-05", "05MAR2024", "45356", "5/3/2024 12:00:00 a.\u00a0m.", "2024-03-05T05:00:00Z",
	},
	"2024-03-05 13h15m0s": {
		"2024-03-05T13:15:00-05:00", "2024-03-05 18:15:00.000+00", "2024-03-06T00:00+05:45", "5/3/24 1:15 PM", "2024-03-05 13:15 COT",
		"2024-03-05 18:15 UTC", "45356,55208", "45356.552083333", "20240305T131500", "1709662500", "1709662500000", "March 5, 2024, 1:15 pm",
	},
	"2024-03-05 24h0m0s": {"2024-03-05 24:00", "2024-03-05T24:00:00-05:00"},
	"1999-09-01 0s":      {"1-sept-99", "01/set/1999"},
	"not a date": {
		"", "2023-02-29", "31/04/2024", "2024-13-01", "2024-03", "marzo 2024", "5/3/202", "ayer", "12:00", "2024-03-05 25:00",
		"2024-03-05 24:01", "2024-03-05 13:00 pm", "2024-03-05T10:00+25:00", "2024-03-05 10", "7", "1.5", "1/2/3/4", "5 marzo abril 2024",
	},
	"no year": {"5/3", "29-feb", "5 mar 10:00"},
}

func TestStamps(t *testing.T) {
	for want, texts := range stamps {
		for _, text := range texts {
			stamp, err := parseStamp(text, DayFirst, 0)
			got := fmt.Sprint(stamp.Date, " ", stamp.Clock)
			if err != nil {
				got = err.Error()
			}
			if got != want {
				t.Errorf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}

func FuzzStamp(f *testing.F) {
	for _, texts := range stamps {
		for _, text := range texts {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		if clock, ok := ParseClock(text); ok && (clock < 0 || clock > day) {
			t.Errorf("%q: clock %v", text, clock)
		}
		stamp, err := parseStamp(text, MonthFirst, 2024)
		if err != nil {
			return
		}
		if stamp.Clock < 0 || stamp.Clock > day {
			t.Errorf("%q: clock %v", text, stamp.Clock)
		}
		if want, err := time.Parse(time.RFC3339, text); err == nil && int64(stamp.Instant()) != want.UnixMilli() {
			t.Errorf("%q: got %v, want %v", text, stamp.Instant(), want)
		}
	})
}
