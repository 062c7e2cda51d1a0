package market

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"lineabase/internal/testenv"
)

func day(s string) Date {
	d, err := ParseDate(s)
	if err != nil {
		panic(err)
	}
	return d
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// The list is that of the Python package "holidays" (github.com/vacanza/holidays).
func TestHolidaysMatchAnIndependentListFrom1984To2050(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "data", "holidays", "CO_COMMON.json"))
	if err != nil {
		t.Fatal(err)
	}
	var names map[Date]string
	if err := json.Unmarshal(text, &names); err != nil {
		t.Fatal(err)
	}
	for d := FirstDate; d <= day("2050-12-31"); d++ {
		name, want := names[d]
		equal(t, "IsHoliday("+d.String()+") "+name, Calendar{}.IsHoliday(d), want)
	}
}

func TestDayType(t *testing.T) {
	calendar := NewCalendar(day("2026-09-06"), day("2026-09-02"))
	for date, want := range map[string]string{
		"2026-01-06": "weekday", "2026-01-12": "holiday", // Epiphany moves to Monday
		"2026-06-29": "holiday", "2026-07-06": "weekday", // one on a Monday stays
		"2026-04-02": "holiday", "2026-04-03": "holiday", "2026-04-04": "saturday", "2026-04-05": "sunday",
		"2026-05-18": "holiday", "2026-06-08": "holiday", "2026-06-15": "holiday", // Easter + 43, 64 and 71
		"2025-07-14": "weekday", "2026-07-13": "holiday", // 9 July counts from 2026
		"2025-07-20": "sunday", "2027-05-01": "holiday", // fixed ones, on a Sunday and on a Saturday
		"2026-09-02": "holiday", "2026-09-06": "sunday", // added ones
		"2100-01-01": "holiday", "2100-03-26": "holiday", "2100-03-29": "weekday", // past the table; Easter is 28 March
	} {
		text, _ := calendar.DayType(day(date)).MarshalText()
		equal(t, date, string(text), want)
	}
}

func TestDatesAndMonths(t *testing.T) {
	equal(t, "FirstDate", FirstDate.String(), "1984-01-01")
	for d := Date(-10); d < 10; d++ {
		equal(t, "weekday of "+d.String(), d.Weekday(), d.UTC().Weekday())
	}
	february := day("2024-02-10").Month()
	equal(t, "February 2024", Span{february.First(), february.Last()}, Span{day("2024-02-01"), day("2024-02-29")})
	equal(t, "two months before", (february - 2).String(), "2023-12")

	type both struct {
		Date  Date
		Month Month
	}
	const text = `{"Date":"2024-02-10","Month":"2024-02"}`
	written, _ := json.Marshal(both{day("2024-02-10"), february})
	equal(t, "JSON", string(written), text)
	var read both
	equal(t, "error", json.Unmarshal([]byte(text), &read), nil)
	equal(t, "from JSON", read, both{day("2024-02-10"), february})

	for _, bad := range []string{"", "2026-02-29", "2026-2-1", "01/02/2026", "2026-13"} {
		_, dateErr := ParseDate(bad)
		_, monthErr := ParseMonth(bad)
		if dateErr == nil || monthErr == nil {
			t.Errorf("%q: got %v and %v, want two errors", bad, dateErr, monthErr)
		}
	}
}

func TestColombianTime(t *testing.T) {
	d := day("2026-03-08")
	midnight := time.Date(2026, time.March, 9, 5, 0, 0, 0, time.UTC)
	equal(t, "just before midnight", DateOf(midnight.Add(-time.Second)), d)
	equal(t, "midnight", DateOf(midnight), d+1)
	equal(t, "the last hour", d.At(23).String(), "2026-03-08T23:00:00-05:00")

	date, hour, exact := (InstantOf(midnight) - 1).Hour()
	equal(t, "a millisecond before midnight", [3]any{date, hour, exact}, [3]any{d, 23, false})
	date, hour, exact = InstantOf(midnight).Hour()
	equal(t, "midnight", [3]any{date, hour, exact}, [3]any{d + 1, 0, true})
}

func TestSpans(t *testing.T) {
	s, none := Ending(20, 11), Span{}
	equal(t, "Ending", s, Span{10, 20})
	equal(t, "Len", [3]int{s.Len(), none.Len(), Span{9, 5}.Len()}, [3]int{11, 0, 0})
	equal(t, "Has", [5]bool{s.Has(9), s.Has(10), s.Has(20), s.Has(21), none.Has(0)}, [5]bool{false, true, true, false, false})
	equal(t, "Join", s.Join(Span{30, 31}), Span{10, 31})
	equal(t, "Join with none", [2]Span{s.Join(none), none.Join(s)}, [2]Span{s, s})
	equal(t, "Clip", s.Clip(Span{20, 31}), Span{20, 20})
	equal(t, "Clip apart", s.Clip(Span{21, 31}), none)
	equal(t, "Overlaps", [3]bool{s.Overlaps(Always), s.Overlaps(Span{1, 10}), s.Overlaps(none)}, [3]bool{false, true, false})
}
