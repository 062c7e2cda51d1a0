package anomaly_test

import (
	"strings"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/method/anomaly"
	"lineabase/internal/method/deviation"
)

// The faults start on Tuesday 9 September 2025 at 14:00. September has no holiday. From then to the end of Thursday are
// 58 hours, in which the office uses 4×30 + 6×10 + 2×440 = 1,060 kWh.
const first, thursday = "2025-05-01", "2025-09-11"

var start = hour("2025-09-09", 14)

func TestEachFault(t *testing.T) {
	late := func(h anomaly.Hour) market.Wh { return office(h - 5) }
	for name, c := range map[string]struct {
		fault              load
		end                anomaly.Hour
		want               string
		expected, measured float64
		sentence           string
	}{
		"silence": {unsent, never, "F/silent/2025-09-09T14 open 58h; ", 1060, 0,
			"Since 9 September 2025 at 14:00, the frontier has reported nothing; the usual energy of those hours is 1,060 kWh."},
		"gap":   {unsent, start + 5, "F/gap/2025-09-09T14 ended 5h; ", 130, 0, "For 5 hours from 9 September 2025 at 14:00, the readings are missing"},
		"zeros": {constant(0), never, "F/zeros/2025-09-09T14 open 58h; ", 1060, 0, "has read zero"},
		"spike": {times(office, 10), start + 1, "F/spike/2025-09-09T14 ended 1h; ", 30, 300, "300 kWh against the usual 30 kWh"},
		"half":  {times(office, 0.5), never, "F/fall/2025-09-09T14 open 58h; ", 1060, 530, "50% less"},
		"phase": {times(office, 0.66), never, "F/fall/2025-09-09T14 open 58h; ", 1060, 699.6, "as when a phase is lost"},
		"×10":   {times(office, 10), never, "F/rise/2025-09-09T14 open 58h; ", 1060, 10600, "wrong multiplier"},
		// The shift first shows at 18:00, when the office should have closed.
		"UTC": {late, never, "F/clock/2025-09-09T18 open 54h; ", 940, 1040, "5 hours later, as when UTC is sent as local time"},
	} {
		t.Run(name, func(t *testing.T) {
			a := newMeter(during(office, start, c.end, c.fault), first, thursday).want(t, c.want)[0]
			if a.ExpectedKWh != c.expected || a.MeasuredKWh != c.measured || market.Round(a.SizeKWh) != market.Round(max(c.expected-c.measured, c.measured-c.expected)) {
				t.Errorf("expected %v, measured %v, size %v; want %v and %v", a.ExpectedKWh, a.MeasuredKWh, a.SizeKWh, c.expected, c.measured)
			}
			if es := a.SentenceIn(deviation.Spanish); !strings.Contains(a.Explanation, c.sentence) || !strings.Contains(es, "esde el 9 de septiembre de 2025 a las 1") || strings.Contains(es, "%!") {
				t.Errorf("sentences: %s / %s", a.Explanation, es)
			}
		})
	}
}

func TestStuck(t *testing.T) {
	newMeter(during(noisy(office, 5, 1), start, never, constant(17_000)), first, thursday).want(t, "F/stuck/2025-09-09T14 open 58h; ")
	// The office without noise holds 10 kWh for 86 hours over the long weekend of 18 August, so it takes 173 hours.
	stuck := during(office, start, never, constant(17_000))
	if got := brief(newMeter(stuck, first, "2025-09-15").all(t)); strings.Contains(got, "stuck") {
		t.Errorf("after 154 hours: %s", got)
	}
	newMeter(stuck, first, "2025-09-16").want(t, "F/stuck/2025-09-09T14 open 178h; ")
}

func TestARepairEndsTheAnomalyAndRaisesNoOther(t *testing.T) {
	base := noisy(office, 3, 2)
	for _, days := range []anomaly.Hour{4, 24, 38} {
		for kind, fault := range map[string]load{"fall": times(base, 0.5), "rise": times(base, 10), "zeros": constant(0), "stuck": constant(17_000)} {
			list := newMeter(during(base, start, start+24*days, fault), first, "2025-12-10").all(t)
			if len(list) != 1 || list[0].ID != "F/"+kind+"/2025-09-09T14" || list[0].Until == nil || list[0].Until.Hour() != start+24*days {
				t.Errorf("%s of %d days: %s", kind, days, brief(list))
			}
		}
		shifted := during(base, start, start+24*days, func(h anomaly.Hour) market.Wh { return base(h - 5) })
		if list := newMeter(shifted, first, "2025-12-10").all(t); len(list) != 1 || list[0].Kind != anomaly.Clock || list[0].Status != anomaly.Ended {
			t.Errorf("shift of %d days: %s", days, brief(list))
		}
	}
}

func TestWhatLasts(t *testing.T) {
	// 45 days after 9 September is 24 October: 10 + 45×24 hours.
	if a := newMeter(during(office, start, never, times(office, 0.5)), first, "2026-06-30").want(t, "F/fall/2025-09-09T14 ended 1090h; "); !a[0].NewNormal {
		t.Error("the fall did not become the new normal")
	}
	// Zeros never do: 10 + 294×24 hours.
	newMeter(during(office, start, never, constant(0)), first, "2026-06-30").want(t, "F/zeros/2025-09-09T14 open 7066h; ")
}

func TestTheColombianCalendarRaisesNothing(t *testing.T) {
	closesAtNight := func(h anomaly.Hour) market.Wh { return office(h) - 10_000 }
	for name, l := range map[string]load{
		"office":          colombian(office, constant(10_000)),
		"plant that dims": colombian(times(office, 5), constant(4_000)),
		"hotel":           colombian(office, times(office, 2.5)),
		"shop":            colombian(closesAtNight, constant(0)),
		"flat":            constant(5_000),
		"dead":            constant(0),
	} {
		for _, pct := range []float64{0, 2, 10, 30} {
			if got := brief(newMeter(noisy(l, pct, 3), "2024-01-15", "2026-05-31").all(t)); got != "" {
				t.Errorf("%s with %v%% of noise: %s", name, pct, got)
			}
		}
	}
}

func TestAFlatLoad(t *testing.T) {
	newMeter(during(constant(9_000), start, never, constant(6_000)), first, "2025-09-30").want(t, "F/fall/2025-09-09T14 open 514h; ")
	newMeter(during(constant(9_000), start, start+4, constant(0)), first, thursday).want(t, "F/zeros/2025-09-09T14 ended 4h; ")
}

func TestAFaultAtTheYearsEndIsFoundAfterIt(t *testing.T) {
	// 11 January is the first ordinary day, and the 12th is a holiday.
	newMeter(during(office, hour("2025-12-27", 0), never, times(office, 0.5)), first, "2026-01-14").want(t, "F/fall/2026-01-11T00 open 96h; ")
}

func TestKnownCauses(t *testing.T) {
	fall := func() *meter { return newMeter(during(office, start, never, times(office, 0.5)), first, thursday) }
	m := fall()
	for date := start.Date(); date <= day(thursday); date++ {
		m.Merge(&event.Disconnection{Date: date, Programme: "DDV"})
	}
	m.want(t, "")
	m = fall()
	m.Merge(&event.Note{Date: day("2025-09-20"), About: market.LoadIncrease})
	m.want(t, "F/fall/2025-09-09T14 open 58h; ")
	m.Merge(&event.Note{Date: day("2025-09-20"), About: market.Vacant})
	m.want(t, "")
}

func TestRetirement(t *testing.T) {
	m := newMeter(during(office, hour("2025-09-09", 0), never, unsent), first, "2025-09-30")
	m.Merge(&event.Frontier{From: day("2025-09-14"), Retired: true})
	m.want(t, "F/silent/2025-09-09T00 ended 120h; ")
	m.Merge(&event.Frontier{From: day("2025-09-09"), Retired: true})
	m.want(t, "")
}

func TestSilence(t *testing.T) {
	m := newMeter(during(office, start, never, unsent), first, thursday)
	m.clock = (start + 30).Start()
	m.want(t, "")
	m.clock = (start + 31).Start()
	m.want(t, "F/silent/2025-09-09T14 open 30h; ")
	newMeter(during(office, start, start+40, unsent), first, thursday).want(t, "F/gap/2025-09-09T14 ended 40h; F/silent/2025-09-09T14 ended 40h; ")
}

func TestAFrontierThatReportsEachWeek(t *testing.T) {
	m := newMeter(office, first, "2025-09-07")
	for date, r := range m.records {
		monday := date + 1 + market.Date(7-date.Weekday())%7
		for h, wh := range r.Hours {
			r.AddReading(h, wh, monday.At(3))
		}
	}
	m.clock = day("2025-09-15").At(6)
	m.want(t, "")
	m.clock = day("2025-09-15").At(7)
	m.want(t, "F/silent/2025-09-08T00 open 174h; ")
}

func TestBackupMismatch(t *testing.T) {
	m := newMeter(office, first, thursday)
	m.backup("2025-09-01", "2025-09-08", times(office, 1.015))
	m.want(t, "")
	m.backup("2025-09-09", thursday, times(office, 1.02))
	if a := m.want(t, "F/backup_mismatch/2025-09-09T00 open 72h; ")[0]; a.MeasuredKWh != 1320 || a.ExpectedKWh != 1346.4 {
		t.Errorf("main %v, backup %v", a.MeasuredKWh, a.ExpectedKWh)
	}
	m.Merge(&event.Frontier{MeterClass: 1})
	m.want(t, "")
	m.Merge(&event.Frontier{Header: event.Header{IssuedAt: 1}, MeterClass: 0.2})
	m.want(t, "F/backup_mismatch/2025-09-01T00 open 264h; ")
}

func TestFailures(t *testing.T) {
	l := during(office, hour("2024-06-04", 0), hour("2024-06-05", 0), constant(0)) // more than 12 months ago
	l = during(l, hour("2025-02-04", 0), hour("2025-02-20", 1), unsent)            // a silence and a gap at once, on 17 days
	l = during(l, hour("2025-07-08", 0), hour("2025-07-09", 0), constant(0))       // the backup meter works
	m := newMeter(during(l, start, never, constant(0)), "2024-02-01", thursday)
	m.backup("2025-07-08", "2025-07-08", office)
	list := m.all(t)
	f, err := detector().Failures(m.facts(), list)
	if err != nil || f.Count != 2 || f.From != day("2024-09-12") || f.Regulatory {
		t.Fatalf("%+v, %v, of %s", f, err, brief(list))
	}
	if a, b := f.List[0], f.List[1]; a.Days != 17 || !a.Overdue || len(a.Anomalies) != 2 || b.Days != 3 || b.Overdue || b.Until != nil {
		t.Errorf("%+v", f.List)
	}
}

func TestUsual(t *testing.T) {
	m := newMeter(during(office, start, never, constant(0)), first, "2025-10-31")
	// The 13th is a holiday.
	curves, err := detector().Usual(m.facts(), market.Span{From: day("2025-10-12"), To: day("2025-10-14")}, start.Date())
	if err != nil || curves[0].Total() != 240_000 || curves[1].Total() != 240_000 || curves[2].Total() != 440_000 || curves[2][8] != 30_000 {
		t.Errorf("%v, %v", curves, err)
	}
}

func TestOutages(t *testing.T) {
	from := day("2025-09-01")
	outages := func(retiring int, counts ...int) []anomaly.Outage {
		c := anomaly.Coverage{}
		for i, n := range counts {
			if n > 0 {
				c[from+market.Date(i)] = anomaly.DayCount{Complete: n}
			}
		}
		return detector().FindOutages(c, 0, func(market.Date) int { return retiring })
	}
	for _, c := range []struct {
		retiring int
		counts   []int
		want     string
	}{
		{0, []int{100, 100, 51, 51, 51}, ""},
		{0, []int{100, 100, 40}, ""}, // the others may be on their way
		{0, []int{100, 100, 50, 50}, "*/silent/2025-09-03T00 open 48h; "},
		{0, []int{100, 100, 0, 0, 0, 100}, "*/silent/2025-09-03T00 ended 72h; "},
		{60, []int{100, 100, 40, 40, 40}, ""},
		{0, []int{4, 4, 2, 2, 2}, ""},
	} {
		if got := brief(detector().OfEveryone(outages(c.retiring, c.counts...))); got != c.want {
			t.Errorf("%v: got %s, want %s", c.counts, got, c.want)
		}
	}
	m := newMeter(during(office, hour("2025-09-03", 9), hour("2025-09-06", 0), unsent), first, thursday)
	m.outages = outages(0, 100, 100, 0, 0, 0, 100)[:1]
	m.want(t, "")
	// A frontier that does not come back with the others is reported on its own.
	m = newMeter(during(office, hour("2025-09-03", 9), never, unsent), first, thursday)
	m.outages = outages(0, 100, 100, 0, 0, 0, 100)[:1]
	m.want(t, "F/silent/2025-09-03T09 open 207h; ")
}

func TestSettingsAreChecked(t *testing.T) {
	s := anomaly.DefaultSettings()
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	s.FallPct = 100
	if err := s.Validate(); err == nil || err.Error() != "anomaly.fall_pct is 100: want 5 to 95" {
		t.Error(err)
	}
}
