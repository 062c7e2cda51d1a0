package replay

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"lineabase/internal/config"
	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/portfolio"
	"lineabase/internal/window"
)

var july31 = market.NewDate(2025, time.July, 31)

// flatDay returns a settlement with kwh in each hour.
func flatDay(frontier string, date market.Date, version market.Version, kwh market.Wh) *event.Settlement {
	s := &event.Settlement{Header: event.Header{Frontier: frontier, IssuedAt: 1}, Date: date, Version: version}
	for hour := range s.Hours {
		s.Hours[hour] = kwh * 1000
	}
	return s
}

func bookOf(t testing.TB, filter Filter, events ...event.Event) *Book {
	t.Helper()
	b := NewBook(filter)
	for _, e := range events {
		if err := b.Add(e); err != nil {
			t.Fatal(err)
		}
	}
	return b
}

// The plain equivalent of a Book's arena and open days is a map of records.
func TestBookEqualsAMapOfRecords(t *testing.T) {
	type key struct {
		frontier string
		date     market.Date
	}
	random := rand.New(rand.NewPCG(1, 2))
	book, plain := NewBook(Filter{}), map[key]*window.Record{}
	for i := range 300_000 {
		k := key{fmt.Sprint("F", random.IntN(20)), july31 - market.Date(random.IntN(200))}
		if plain[k] == nil {
			plain[k] = new(window.Record)
		}
		head := event.Header{Frontier: k.frontier, IssuedAt: market.Instant(random.Int64N(1 << random.IntN(40)))}
		wh := market.Wh(random.Int64N(1 << random.IntN(24)))
		var e event.Event
		if random.IntN(100) == 0 {
			s := flatDay(k.frontier, k.date, market.Version(random.IntN(7)), wh)
			s.Header, e = head, s
			plain[k].AddSettlement(s)
		} else {
			r := &event.Reading{Header: head, Date: k.date, Hour: random.IntN(24), Wh: wh}
			e = r
			plain[k].AddReading(r.Hour, r.Wh, r.IssuedAt)
		}
		if err := book.Add(e); err != nil {
			t.Fatal(err)
		}
		if i%50_000 == 0 {
			book.Frontiers() // a query between events must change nothing
		}
	}
	days := 0
	for _, f := range book.Frontiers() {
		subject, _ := book.Portfolio(config.Default()).Subject(portfolio.OfSite, f.Code)
		site := subject.On(0)
		err := site.Hours.Hours(site.Code, market.Always, func(date market.Date, hours *market.Hours) {
			days++
			want := plain[key{site.Code, date}]
			wantDay, wantComplete := want.Day()
			if day, complete := site.Frontiers[0].Days.At(date); day != wantDay || complete != wantComplete || *hours != want.Hours {
				t.Fatalf("%s on %s: got %v %v %v, want %v %v %v", site.Code, date, day, complete, hours, wantDay, wantComplete, want.Hours)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if days != len(plain) {
		t.Errorf("the book has %d days, want %d", days, len(plain))
	}
	if perDay := book.arena.end / days; perDay > 1000 {
		t.Errorf("75 rewrites of each day left %d bytes a day: freed room is not reused", perDay)
	}
}

// Days that come in order take a short cut, which any other event about them must undo.
func TestDaysInOrderEqualAMapOfRecords(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	book, plain := NewBook(Filter{}), map[market.Date]*window.Record{}
	for newest := july31 - 6000; newest < july31; {
		date := newest - market.Date(random.IntN(20))
		if random.IntN(10) > 0 {
			newest += market.Date(1 + random.IntN(100)/98*random.IntN(90))
			date = newest
		}
		if plain[date] == nil {
			plain[date] = new(window.Record)
		}
		s := flatDay("A", date, market.Version(random.IntN(4)), market.Wh(random.Int64N(1<<random.IntN(24))))
		s.IssuedAt, s.Hours[random.IntN(24)], s.Cancelled = market.Instant(random.Int64N(1<<random.IntN(42))), 7, random.IntN(30) == 0
		var e event.Event = s
		if random.IntN(30) == 0 {
			r := &event.Reading{Header: s.Header, Date: date, Hour: random.IntN(24), Wh: s.Hours[0]}
			e = r
			plain[date].Add(r)
		} else {
			plain[date].AddSettlement(s)
		}
		if err := book.Add(e); err != nil {
			t.Fatal(err)
		}
		if random.IntN(200) == 0 {
			book.Frontiers()
		}
	}
	f, days := book.Frontiers()[0], 0
	err := hourSource{book}.Records("A", market.Always, func(date market.Date, r *window.Record) {
		days++
		wantDay, wantComplete := plain[date].Day()
		if day, complete := f.Days.At(date); day != wantDay || complete != wantComplete || !bytes.Equal(r.Append(nil), plain[date].Append(nil)) {
			t.Fatalf("%s: got %v %v %+v, want %v %v %+v", date, day, complete, r, wantDay, wantComplete, plain[date])
		}
	})
	if err != nil || days != len(plain) {
		t.Errorf("the book has %d days, want %d; error %v", days, len(plain), err)
	}
}

func TestFilter(t *testing.T) {
	issued := func(version market.Version, kwh market.Wh, at market.Instant) event.Event {
		s := flatDay("A", july31, version, kwh)
		s.IssuedAt = at
		return s
	}
	events := []event.Event{issued(market.TXF, 4, 40), issued(market.Meter, 1, 10), issued(market.TX2, 3, 30), issued(market.TX2, 2, 20)}
	for _, c := range []struct {
		filter Filter
		kwh    market.Wh
	}{
		{Filter{}, 4},
		{Filter{}.UpTo(market.Meter), 1},
		{Filter{}.UpTo(market.TXR).UpTo(market.TX3), 3},
		{Filter{KnownAt: 20}, 2},
		{Filter{KnownAt: 19}.UpTo(market.TXF), 1},
	} {
		b := bookOf(t, c.filter, events...)
		if day, _ := b.Frontiers()[0].Days.At(july31); day.Wh != 24_000*c.kwh || b.LeftOut() != int64(4-c.kwh) {
			t.Errorf("%s: %d Wh with %d events left out", c.filter, day.Wh, b.LeftOut())
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	codes := make([]string, 10_000)
	for i := range codes {
		codes[i] = fmt.Sprintf("Frt%05d", i)
	}
	const days = 210
	run := func(name string, events int, next func(i int) event.Event) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			var book *Book
			for i := 0; b.Loop(); i = (i + 1) % events {
				if i == 0 {
					book = NewBook(Filter{})
				}
				if err := book.Add(next(i)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	day, reading := flatDay("", 0, market.TX2, 120), &event.Reading{Wh: 120_000}
	run("days by frontier", days*len(codes), func(i int) event.Event {
		day.Frontier, day.Date = codes[i/days], july31+market.Date(i%days)
		return day
	})
	run("days by date", days*len(codes), func(i int) event.Event {
		day.Frontier, day.Date = codes[i%len(codes)], july31+market.Date(i/len(codes))
		return day
	})
	run("readings by hour", 24*days*len(codes), func(i int) event.Event {
		hour := i / len(codes)
		reading.Frontier, reading.Date, reading.Hour = codes[i%len(codes)], july31+market.Date(hour/24), hour%24
		return reading
	})
}
