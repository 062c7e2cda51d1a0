package window

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

const today market.Date = 20_000

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.Exporter(func(reflect.Type) bool { return true }), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func settlement(v market.Version, issued market.Instant, hours ...market.Wh) *event.Settlement {
	s := &event.Settlement{Header: event.Header{IssuedAt: issued}, Version: v}
	copy(s.Hours[:], hours)
	return s
}

func (r *Record) add(e event.Event) Change {
	if reading, ok := e.(*event.Reading); ok {
		return r.Add(reading)
	}
	return r.AddSettlement(e.(*event.Settlement))
}

func TestADayNeedsAll24Readings(t *testing.T) {
	var r Record
	for hour := range 24 {
		_, complete := r.Day()
		same(t, "complete too early", complete, false)
		same(t, "a new hour", r.AddReading(hour, market.Wh(hour), 5), Revised)
	}
	day, complete := r.Day()
	same(t, "the day", []any{day, complete}, []any{Day{Wh: 276}, true})

	same(t, "a repeat", r.AddReading(3, 3, 5), Unchanged)
	same(t, "an earlier statement", r.AddReading(3, 99, 4), Unchanged)
	same(t, "less energy at the same time", r.AddReading(3, 2, 5), Unchanged)
	same(t, "more energy at the same time", r.AddReading(3, 4, 5), Revised)
	same(t, "the same energy later", r.AddReading(3, 4, 7), Reranked)
	same(t, "a statement between the two", r.AddReading(3, 99, 6), Unchanged)
	same(t, "less energy later", r.AddReading(3, 1, 8), Revised)
	same(t, "the total", r.Hours.Total(), 274)
}

func TestSettlementsRank(t *testing.T) {
	const tx10 = market.TX3 + 7
	var r Record
	for _, step := range []struct {
		name   string
		s      *event.Settlement
		change Change
		want   Day
	}{
		{"telemetry", settlement(market.Meter, 9, 50), Revised, Day{Wh: 50}},
		{"any settlement outranks it", settlement(market.TX2, 5, 10), Revised, Day{10, market.TX2}},
		{"later telemetry", settlement(market.Meter, 99, 60), Reranked, Day{10, market.TX2}},
		{"a lower version, later", settlement(market.TX1, 99, 70), Reranked, Day{10, market.TX2}},
		{"the same version, earlier", settlement(market.TX2, 4, 80), Unchanged, Day{10, market.TX2}},
		{"the same version, later", settlement(market.TX2, 6, 8), Revised, Day{8, market.TX2}},
		{"the same time, more energy", settlement(market.TX2, 6, 4, 5), Revised, Day{9, market.TX2}},
		{"the same energy, a larger first hour", settlement(market.TX2, 6, 5, 4), Revised, Day{9, market.TX2}},
		{"the same energy, a smaller first hour", settlement(market.TX2, 6, 4, 5), Unchanged, Day{9, market.TX2}},
		{"a resend", settlement(market.TX2, 7, 5, 4), Reranked, Day{9, market.TX2}},
		{"TXF repeats the figure", settlement(market.TXF, 1, 5, 4), Revised, Day{9, market.TXF}},
		{"a lower version that differs", settlement(market.TXR, 1, 30), Reranked, Day{9, market.TXF}},
		{"TX10", settlement(tx10, 1, 2), Revised, Day{2, tx10}},
		{"TX3 is below TX10", settlement(market.TX3, 99, 3), Reranked, Day{2, tx10}},
	} {
		same(t, step.name+": change", r.AddSettlement(step.s), step.change)
		day, _ := r.Day()
		same(t, step.name, day, step.want)
	}
}

// statements draws from few values, so that ties are common. Half the draws are telemetry alone.
func statements(random *rand.Rand) []event.Event {
	few := func() market.Wh { return market.Wh(random.IntN(3)) * (market.MaxHourly / 2) }
	versions, changing := 1+5*random.IntN(2), random.IntN(2) == 0
	events := make([]event.Event, random.IntN(30))
	for i := range events {
		issued := market.Instant(random.IntN(3)) * 1e12
		day := settlement(market.Version(random.IntN(versions)), issued, few(), few())
		reading := &event.Reading{Header: event.Header{IssuedAt: issued}, Hour: 23 * random.IntN(2), Wh: few()}
		if changing {
			day.Cancelled, reading.Cancelled, reading.Backup = random.IntN(3) == 0, random.IntN(6) == 0, random.IntN(6) == 0
			if reading.Minutes = 30 * random.IntN(3); reading.Minutes != 60 {
				reading.Minute = 30 * random.IntN(2)
			}
		}
		if events[i] = day; random.IntN(3) > 0 {
			events[i] = reading
		}
	}
	return events
}

// shuffled returns the items in another order, with some repeated.
func shuffled[T any](random *rand.Rand, items []T) []T {
	out := slices.Concat(items, items[:random.IntN(len(items)+1)])
	random.Shuffle(len(out), func(i, j int) { out[i], out[j] = out[j], out[i] })
	return out
}

// canonical returns a record's bytes in the general form, since plain readings can be held in either.
func canonical(r Record) []byte {
	r.parts = slices.Clone(r.parts)
	r.generalise()
	return r.Append(nil)
}

func TestRecordDependsOnTheSetOfStatementsAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		events := statements(random)
		var want, got Record
		for _, e := range events {
			want.add(e)
		}
		for _, e := range shuffled(random, events) {
			before, hours := canonical(got), got.Hours
			dayBefore, wasComplete := got.Day()
			change := got.add(e)
			day, complete := got.Day()
			if (change == Unchanged) != slices.Equal(before, canonical(got)) ||
				change != Revised && (hours != got.Hours || day != dayBefore || complete != wasComplete) {
				t.Fatalf("%+v was reported as change %d of % x, and gave %+v", e, change, before, got)
			}
			if err := got.Decode(got.Append(nil)); err != nil { // as the store does
				t.Fatal(err)
			}
		}
		same(t, "in another order", canonical(got), canonical(want))
		for _, e := range events {
			same(t, "a repeat", got.add(e), Unchanged)
		}
	}
}

func TestEventsRebuildTheHours(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		var original, rebuilt Record
		for _, e := range statements(random) {
			original.add(e)
			if random.IntN(3) == 0 { // as a site's copy of the day is sent now and then
				original.Events("A", today, func(e event.Event) { rebuilt.add(e) })
				day, _ := rebuilt.Day()
				want, _ := original.Day()
				same(t, "rebuilt", []any{day, rebuilt.Hours, rebuilt.Present()}, []any{want, original.Hours, original.Present()})
			}
		}
	}
}

func TestDecodeRefusesDamagedBytes(t *testing.T) {
	for _, v := range []market.Version{market.Meter, market.TXF} {
		var r Record
		r.AddSettlement(settlement(v, 1e12, 1000, 2000))
		b := r.Append(nil)
		for n := range b {
			if r.Decode(b[:n]) == nil {
				t.Errorf("%s: %d of %d bytes were accepted", v, n, len(b))
			}
		}
		if r.Decode(append(b, 0)) == nil {
			t.Errorf("%s: a byte too many was accepted", v)
		}
	}
}

// A store's bytes can be damaged. A record that decodes must then still be usable.
func FuzzRecord(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 5))
	for range 20 {
		var r Record
		for _, e := range statements(random) {
			r.add(e)
		}
		f.Add(r.Append(nil))
	}
	f.Fuzz(func(t *testing.T, stored []byte) {
		var r, again Record
		if r.Decode(stored) != nil {
			return
		}
		r.Add(&event.Reading{Hour: 23, Minute: 30, Minutes: 30})
		r.AddSettlement(&event.Settlement{Version: market.TX2, Cancelled: true})
		if err := again.Decode(r.Append(nil)); err != nil || again.Hours != r.Hours {
			t.Errorf("%+v was read back as %+v, %v", r, again, err)
		}
	})
}
