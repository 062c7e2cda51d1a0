package portfolio_test

import (
	"fmt"
	"strings"
	"testing"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/replay"
)

// story builds a book of frontiers that use a flat 1 kWh an hour unless it says otherwise. Dates are of 2026, as MM-DD.
type story struct {
	t    *testing.T
	book *replay.Book
}

func newStory(t *testing.T) story { return story{t, replay.NewBook(replay.Filter{})} }

func day(text string) market.Date {
	date, _ := market.ParseDate("2026-" + text)
	return date
}

func (s story) add(events ...event.Event) story {
	for _, e := range events {
		if err := s.book.Add(e); err != nil {
			s.t.Fatal(err)
		}
	}
	return s
}

func (s story) days(code, from, to string) story {
	for date := day(from); date <= day(to); date++ {
		e := &event.Settlement{Header: event.Header{Frontier: code}, Date: date, Version: market.TX2}
		for hour := range e.Hours {
			e.Hours[hour] = 1000
		}
		s.add(e)
	}
	return s
}

// in puts a frontier in a site from a date, or always. The site "retired" retires it.
func (s story) in(code, site, from string) story {
	d := &event.Frontier{Header: event.Header{Frontier: code}, From: day(from), Site: site}
	if site == "retired" {
		d.Site, d.Retired = "", true
	}
	return s.add(d)
}

// baselines describes each site's baseline: its members, its last day, its weekday and whom it waits for.
func (s story) baselines(through string) string {
	results, err := s.book.Baselines(s.t.Context(), config.Default(), replay.BaselineQuery{Through: day(through)})
	if err != nil {
		s.t.Fatal(err)
	}
	var lines []string
	for _, r := range results {
		line := fmt.Sprint(r.Site, r.Frontiers, " ", r.Through.String()[5:])
		if v := r.DayTypes.Of(market.Weekday); v != nil {
			line += fmt.Sprint(" ", v.KWh)
		}
		if r.Stale {
			line += fmt.Sprint(" waits for ", r.WaitingFor)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func TestWhichBaselinesExist(t *testing.T) {
	pair := func() story { return newStory(t).in("A", "S", "").in("B", "S", "") }
	whole := func() story { return pair().days("A", "03-01", "08-31").days("B", "03-01", "08-31") }
	for name, c := range map[string]struct {
		story         story
		through, want string
	}{
		"one member lags":    {pair().days("A", "03-01", "03-15").days("B", "03-01", "03-12"), "", "S[A B] 03-12"},
		"one has a gap":      {pair().days("A", "03-01", "03-09").days("A", "03-14", "03-15").days("B", "03-01", "03-12"), "", "S[A B] 03-09"},
		"no day in common":   {pair().days("A", "03-01", "03-05").days("B", "03-10", "03-12"), "", "S[A B] 03-12"},
		"one has no day":     {pair().days("B", "03-10", "03-12"), "", "S[A B] 03-12"},
		"none has a day":     {pair(), "", ""},
		"after a move":       {whole().in("B", "T", "08-01"), "", "S[A] 08-31 24; T[B] 08-31 24"},
		"before the move":    {whole().in("B", "T", "08-01"), "07-31", "S[A B] 07-31 48"},
		"a move announced":   {whole().in("B", "T", "10-01"), "", "S[A B] 08-31 48"},
		"one retires":        {pair().days("A", "03-01", "08-31").days("B", "03-01", "06-10").in("B", "retired", "06-11"), "", "S[A] 08-31 24"},
		"all retire":         {whole().in("A", "retired", "09-01").in("B", "retired", "08-01"), "", ""},
		"all move out":       {whole().in("A", "T", "08-01").in("B", "T", "08-01"), "", "S[A B] 07-31 48 waits for []; T[A B] 08-31 48"},
		"it joins a site":    {newStory(t).days("A", "03-01", "08-31").in("A", "S", "08-01"), "", "S[A] 08-31 24"},
		"its own site, then": {newStory(t).days("A", "03-01", "08-31").in("A", "S", "08-01"), "07-31", "A[A] 07-31 24"},
		"retired by the clock": {
			newStory(t).days("A", "03-01", "08-31").days("B", "03-01", "08-10").in("B", "retired", "08-20"), "", "A[A] 08-31 24",
		},
		"seven days behind":   {pair().days("A", "03-01", "08-31").days("B", "03-01", "08-24"), "", "S[A B] 08-24 48"},
		"eight days behind":   {pair().days("A", "03-01", "08-31").days("B", "03-01", "08-23"), "", "S[A B] 08-23 48 waits for [B]"},
		"history isn't stale": {pair().days("A", "03-01", "08-31").days("B", "03-01", "08-23"), "06-30", "S[A B] 06-30 48"},
	} {
		if got := c.story.baselines(c.through); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAMoveInAugustLeavesJunesReduction(t *testing.T) {
	s := newStory(t).in("A", "S", "").in("B", "S", "").days("A", "03-01", "08-31").days("B", "03-01", "08-31").in("B", "T", "08-01")
	for _, date := range []string{"06-17", "08-19"} { // B is cut to nothing on two Wednesdays
		head := event.Header{Frontier: "B"}
		s.add(&event.Disconnection{Header: head, Date: day(date), Programme: "DDV"}, &event.Settlement{Header: head, Date: day(date), Version: market.TXF})
	}
	reductions, err := s.book.Reductions(t.Context(), config.Default(), replay.ReductionQuery{})
	var got string
	for _, r := range reductions {
		got += fmt.Sprintln(r.ID, r.Frontiers, *r.BaselineKWh, *r.ReductionKWh)
	}
	if want := "S/2026-06-17 [A B] 48 24\nT/2026-08-19 [B] 24 24\n"; err != nil || got != want {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}

func TestTheClock(t *testing.T) {
	// until gives each of some frontiers its days from 1 March to a date.
	until := func(lasts ...string) story {
		s := newStory(t)
		for n, last := range lasts {
			s.days(fmt.Sprint("F", n), "03-01", last)
		}
		return s
	}
	reading := func(date string, hour int) event.Event {
		return &event.Reading{Header: event.Header{Frontier: "F0"}, Date: day(date), Hour: hour}
	}
	for name, c := range map[string]struct {
		story story
		want  string
	}{
		"half have reached it":           {until("06-10", "06-09", "06-05", "06-01"), "06-10T00"},
		"fewer than half":                {until("06-10", "06-05", "06-05"), "06-06T00"},
		"hours count":                    {until("06-10").add(reading("06-11", 6)), "06-11T07"},
		"a reading from the future":      {until("06-10").add(reading("12-01", 6)), "06-11T00"},
		"a day from the future":          {until("06-10", "06-10").days("F0", "12-01", "12-01"), "06-11T00"},
		"those that stopped long ago":    {until("08-31", "04-01", "04-01", "04-01"), "09-01T00"},
		"those that stopped 29 days ago": {until("08-31", "08-02", "08-02"), "08-03T00"},
		"those that have retired":        {until("08-31", "08-20", "08-20").in("F1", "retired", "08-21").in("F2", "retired", "08-25"), "09-01T00"},
	} {
		clock := c.story.book.Portfolio(config.Default()).Facts.Clock()
		if got := clock.Instant().Time().Format("01-02T15"); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
	if clock := (portfolio.Census{}).Clock(); clock != 0 {
		t.Errorf("an empty portfolio has the clock %d", clock)
	}
}
