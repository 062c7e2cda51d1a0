package window

import (
	"math/rand/v2"
	"testing"

	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// The first release wrote the first date and the number of days, both zero, for a frontier that was described before it had days.
func TestTheFirstReleasesEmptySeriesIsRead(t *testing.T) {
	var s Series
	in := wire.NewReader([]byte{0, 0, 42})
	changed := s.Read(&in)
	same(t, "what was read, and what follows", []any{changed, s.Extent(), in.Byte(), in.End()}, []any{market.Span{}, market.Span{}, byte(42), nil})
}

func TestAnIncompleteDayIsMissingNotZero(t *testing.T) {
	var s Series
	_, found := s.Newest()
	same(t, "an empty series", []any{found, s.Extent(), s.Size()}, []any{false, market.Span{}, 0})

	s.Set(today, Day{Wh: 7})
	s.Set(today-3, Day{Wh: 0})
	s.Start(today + 1)
	s.Start(today)
	newest, _ := s.Newest()
	total, days := s.Sum(market.Always)
	same(t, "newest", newest, today)
	same(t, "extent", s.Extent(), market.Span{From: today - 3, To: today + 1})
	same(t, "totals", s.AppendTotals(nil, market.Always), []market.Wh{0, 7})
	same(t, "totals of a window", s.AppendTotals(nil, market.Ending(today+1, 4)), []market.Wh{7})
	same(t, "sum", []any{total, days}, []any{market.Wh(7), 2})
	same(t, "started", []bool{s.Started(today - 1), s.Started(today + 1), s.Started(today + 2)}, []bool{false, true, false})
}

func TestSeriesAgreesWithAMapAndRoundTrips(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	all := market.Ending(today+2000, 2002)
	for range 200 {
		var s, copied Series
		model, spread := map[market.Date]Day{}, []int{100, 2000}[random.IntN(2)]
		for range 1 + random.IntN(80) {
			d := today + market.Date(random.IntN(spread))
			if random.IntN(4) == 0 {
				s.Start(d)
				continue
			}
			v := market.Version(random.IntN(3) * 127)
			model[d] = Day{market.Wh(random.IntN(3)) * 12 * market.MaxHourly, v}
			s.Set(d, model[d])
		}
		for d := all.From; d <= all.To; d++ {
			got, complete := s.At(d)
			if want, present := model[d]; got != want || complete != present {
				t.Fatalf("%s: got %v, %v, want %v, %v", d, got, complete, want, present)
			}
		}
		cut := today + market.Date(random.IntN(100))
		for _, part := range []market.Span{{From: cut + 1, To: all.To}, {From: all.From, To: cut}} {
			r := wire.NewReader(s.Append(nil, part))
			copied.Read(&r)
			same(t, "error", r.End(), nil)
		}
		same(t, "copied in two parts", copied, s)
		var whole Series
		r := wire.NewReader(s.AppendRuns(nil, market.Always))
		whole.Read(&r)
		same(t, "copied whole", []any{whole, r.End()}, []any{s, nil})
	}
}

func TestReadReportsChangedEnergyAndCompleteness(t *testing.T) {
	var s, copied Series
	sync := func() market.Span {
		r := wire.NewReader(s.Append(nil, market.Always))
		return copied.Read(&r)
	}
	s.Set(today, Day{Wh: 5})
	s.Set(today+4, Day{Wh: 0})
	same(t, "new days", sync(), market.Span{From: today, To: today + 4})
	same(t, "a repeat", sync(), market.Span{})
	s.Set(today, Day{5, market.TX2})
	s.Start(today + 5)
	same(t, "a version alone, and a started day", sync(), market.Span{})
	same(t, "which are copied all the same", copied, s)
	s.Set(today+4, Day{Wh: 1})
	same(t, "a restated day", sync(), market.Ending(today+4, 1))
}

func TestReadRefusesDamagedBytes(t *testing.T) {
	var s Series
	s.Set(today, Day{5000, market.TX2})
	b := s.Append(nil, market.Always)
	damaged := [][]byte{{1, 1, 0}} // a day before the calendar starts
	for n := range b {
		damaged = append(damaged, b[:n])
	}
	for _, bad := range damaged {
		r := wire.NewReader(bad)
		if new(Series).Read(&r); r.Err() == nil {
			t.Errorf("% x was accepted", bad)
		}
	}
}

func TestAStrayDayCostsLittleAndAddsNoMonths(t *testing.T) {
	var s Series
	for d := today - 209; d <= today; d++ {
		s.Set(d, Day{Wh: 5})
	}
	size, written, stray := s.Size(), len(s.AppendRuns(nil, market.Always)), market.NewDate(2000, 1, 1)
	s.Start(stray)
	if s.Size() > size+size/10 || len(s.AppendRuns(nil, market.Always)) > written+10 {
		t.Errorf("memory went from %d to %d bytes, and the stored form from %d to %d", size, s.Size(), written, len(s.AppendRuns(nil, market.Always)))
	}
	same(t, "stretches", s.Stretches(), []market.Span{market.Ending(today, 210)})
	s.Set(stray, Day{})
	same(t, "stretches, with the old day complete", s.Stretches(), []market.Span{market.Ending(stray, 1), market.Ending(today, 210)})
}
