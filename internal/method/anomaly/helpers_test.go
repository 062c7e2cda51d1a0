package anomaly_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
	"lineabase/internal/window"
)

func day(text string) market.Date {
	d, err := market.ParseDate(text)
	if err != nil {
		panic(err)
	}
	return d
}

func hour(text string, h int) anomaly.Hour { return anomaly.HourOf(day(text), h) }

func detector() *anomaly.Detector {
	return &anomaly.Detector{Settings: anomaly.DefaultSettings(), Language: deviation.English}
}

// load gives the energy of an hour, or a negative number if the hour is not sent.
type load func(anomaly.Hour) market.Wh

// office is a generated load with no noise: 10 kWh an hour, and 30 from 08:00 to 18:00 on working days.
// So a working day has 440 kWh, and any other 240.
func office(h anomaly.Hour) market.Wh {
	if (market.Calendar{}).DayType(h.Date()) == market.Weekday && 8 <= h.OfDay() && h.OfDay() < 18 {
		return 30_000
	}
	return 10_000
}

// noisy adds up to some percent, up or down, to each hour.
func noisy(l load, pct float64, seed uint64) load {
	return func(h anomaly.Hour) market.Wh {
		return market.Wh(float64(l(h)) * (1 + pct/100*(2*rand.New(rand.NewPCG(seed, uint64(h))).Float64()-1)))
	}
}

// during returns l with another load from since to just before end.
func during(l load, since, end anomaly.Hour, other load) load {
	return func(h anomaly.Hour) market.Wh {
		if since <= h && h < end {
			return other(h)
		}
		return l(h)
	}
}

func constant(wh market.Wh) load { return func(anomaly.Hour) market.Wh { return wh } }

func times(l load, factor float64) load {
	return func(h anomaly.Hour) market.Wh { return market.Wh(float64(l(h))*factor + 0.5) }
}

const never = anomaly.Hour(1 << 40)

var unsent = constant(-1)

// meter is a frontier in memory. It counts the days that are read from it.
type meter struct {
	window.Frontier
	records map[market.Date]*window.Record
	clock   market.Instant
	outages []anomaly.Outage
	read    int
}

// newMeter returns a frontier with a load from one day to another, and the clock at the end of the last.
func newMeter(l load, from, to string) *meter {
	m := &meter{Frontier: window.Frontier{Code: "F"}, records: map[market.Date]*window.Record{}, clock: (day(to) + 1).At(0)}
	for date := day(from); date <= day(to); date++ {
		m.put(date, l)
	}
	return m
}

// put replaces a day.
func (m *meter) put(date market.Date, l load) {
	r := new(window.Record)
	for h := range 24 {
		if wh := l(anomaly.HourOf(date, h)); wh >= 0 {
			r.AddReading(h, wh, 0)
		}
	}
	m.records[date] = r
	m.Days.Put(date, r)
}

func (m *meter) backup(from, to string, l load) {
	for h := hour(from, 0); h < hour(to, 24); h++ {
		m.records[h.Date()].Add(&event.Reading{Date: h.Date(), Hour: h.OfDay(), Wh: l(h), Backup: true})
	}
}

func (m *meter) Hours(_ string, span market.Span, visit func(market.Date, *market.Hours)) error {
	for date := range m.Days.StartedDays(span) {
		m.read++
		visit(date, &m.records[date].Hours)
	}
	return nil
}

func (m *meter) Records(_ string, span market.Span, visit func(market.Date, *window.Record)) error {
	for date := range m.Days.RecordedDays(span) {
		m.read++
		visit(date, m.records[date])
	}
	return nil
}

func (m *meter) facts() anomaly.Meter {
	return anomaly.Meter{Frontier: &m.Frontier, Source: m, Clock: m.clock, Outages: m.outages}
}

func (m *meter) all(t testing.TB) []anomaly.Anomaly {
	t.Helper()
	list, err := detector().Find(m.facts(), market.Always)
	if err != nil {
		t.Fatal(err)
	}
	return list
}

// brief gives each anomaly's id, status and hours.
func brief(list []anomaly.Anomaly) (text string) {
	for _, a := range list {
		text += fmt.Sprintf("%s %s %dh; ", a.ID, a.Status, a.Hours)
	}
	return text
}

func (m *meter) want(t *testing.T, want string) []anomaly.Anomaly {
	t.Helper()
	list := m.all(t)
	if got := brief(list); got != want {
		t.Fatalf("got  %s\nwant %s", got, want)
	}
	return list
}

// colombian makes a load fall to what it is on a Sunday night, or rise by a factor, on holidays, in Holy Week and at the year's end.
func colombian(l load, festive load) load {
	easter := map[int]market.Date{2024: day("2024-03-31"), 2025: day("2025-04-20"), 2026: day("2026-04-05")}
	return func(h anomaly.Hour) market.Wh {
		year, month, d := h.Date().UTC().Date()
		holy := market.Ending(easter[year], 8).Has(h.Date())
		if holy || (market.Calendar{}).IsHoliday(h.Date()) || month == time.December && d >= 22 || month == time.January && d <= 8 {
			return festive(h)
		}
		return l(h)
	}
}
