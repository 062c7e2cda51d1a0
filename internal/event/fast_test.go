package event

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"lineabase/internal/market"
)

// warmDecoder has learnt the headers of the fast path.
func warmDecoder(t testing.TB) *Decoder {
	d := NewDecoder(ownCatalog)
	for _, e := range samples() {
		must(d.Decode(t.Context(), e.Kind(), framed(e), stamp, now))
	}
	return d
}

// agree fails unless the warm decoder gives what the general path does: the same event, or the same reject.
func agree(t *testing.T, warm *Decoder, kind Kind, value []byte) Event {
	t.Helper()
	want, wantErr := general(warm.catalog).Decode(t.Context(), kind, value, stamp, now)
	got, err := warm.Decode(t.Context(), kind, value, stamp, now)
	if !reflect.DeepEqual(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) {
		t.Fatalf("%s %x:\nfast   %+v, %v\nplain  %+v, %v", kind, value, got, err, want, wantErr)
	}
	if err != nil && !errors.As(err, new(*Invalid)) {
		t.Fatalf("%s %x: %v would be retried for ever", kind, value, err)
	}
	return want
}

func survivesEncoding(t *testing.T, e Event) {
	t.Helper()
	for _, value := range [][]byte{framed(e), must(AppendJSON(nil, e))} {
		if again, err := decode(t, e.Kind(), value); err != nil || !reflect.DeepEqual(again, e) {
			t.Fatalf("%+v came back from %q as %+v, %v", e, value, again, err)
		}
	}
}

func randomEvent(r *rand.Rand) Event {
	energy := func() market.Wh { return market.Wh(r.Int64N(int64(market.MaxHourly)+1) >> r.IntN(36)) }
	head := Header{fmt.Sprintf([]string{"Frt%d", "PLANTA-%d", "AÑO %d"}[r.IntN(3)], r.IntN(50)), market.Instant(r.Int64N(int64(now)))}
	date := market.FirstDate + market.Date(r.IntN(int(newYear-market.FirstDate)))
	if r.IntN(2) == 0 {
		return &Reading{Header: head, Date: date, Hour: r.IntN(24), Wh: energy()}
	}
	s := &Settlement{Header: head, Date: date, Version: market.TX1 + market.Version(r.IntN(12))}
	for h := range s.Hours {
		s.Hours[h] = energy()
	}
	return s
}

// mutate damages a body, mostly near its ends, where the lengths and varints are.
func mutate(r *rand.Rand, value []byte) []byte {
	const header = 10
	at := header + r.IntN(min(24, len(value)-header))
	if r.IntN(3) == 0 {
		at = len(value) - 1 - r.IntN(9)
	}
	switch value = slices.Clone(value); r.IntN(6) {
	case 0:
		value[at] ^= 1 << r.IntN(8)
	case 1:
		value[at] = byte(r.Uint32())
	case 2:
		return value[:at]
	case 3:
		return slices.Delete(value, at, at+1)
	case 4:
		return slices.Insert(value, at, byte(r.Uint32()))
	case 5: // a longer varint, of the same value or of one too large
		value[at] |= 0x80
		return slices.Insert(value, at+1, append(slices.Repeat([]byte{0x80}, r.IntN(10)), byte(r.IntN(3)))...)
	}
	return value
}

func TestTheFastDecoderAgreesWithGoavro(t *testing.T) {
	r, warm, accepted := rand.New(rand.NewPCG(5, 1)), warmDecoder(t), 0
	const events, mutations = 1000, 20
	for range events {
		e := randomEvent(r)
		value := framed(e)
		if got := warm.fast.decode(e.Kind(), value, stamp); !reflect.DeepEqual(got, e) {
			t.Fatalf("the fast path gave %+v for %+v", got, e)
		}
		agree(t, warm, e.Kind(), value)
		for range mutations {
			if agree(t, warm, e.Kind(), mutate(r, value)) != nil {
				accepted++
			}
		}
	}
	if accepted < events || accepted > events*(mutations-1) {
		t.Errorf("%d mutants were accepted: too few of one outcome to prove anything", accepted)
	}
}

func FuzzDecode(f *testing.F) {
	for _, e := range samples() {
		f.Add(uint8(e.Kind()), framed(e))
		f.Add(uint8(e.Kind()), must(AppendJSON(nil, e)))
	}
	r := rand.New(rand.NewPCG(2, 2))
	for range 40 {
		e := usualEvent(r)
		f.Add(uint8(e.Kind()), anyJSON(r, e))
	}
	for _, value := range slices.Concat(oddJSON, changeEvents) {
		f.Add(uint8(Readings), []byte(value))
	}
	warm := warmDecoder(f)
	f.Fuzz(func(t *testing.T, kind uint8, value []byte) {
		if e := agree(t, warm, Kinds[int(kind)%len(Kinds)], value); e != nil {
			survivesEncoding(t, e)
		}
	})
}

func asJSON(e Event) []byte { return must(AppendJSON(nil, e)) }

func BenchmarkDecode(b *testing.B) {
	records := func(sample Event, encode func(Event) []byte) (values [][]byte) {
		for i := range 1024 {
			sample.Head().Frontier = fmt.Sprintf("Frt%05d", i)
			values = append(values, encode(sample))
		}
		return values
	}
	for _, c := range []struct {
		name   string
		kind   Kind
		values [][]byte
		fast   bool
	}{
		{"reading", Readings, records(samples()[0], framed), true},
		{"settlement", Settlements, records(samples()[2], framed), true},
		{"reading/goavro", Readings, records(samples()[0], framed), false},
		{"reading/JSON", Readings, records(samples()[0], asJSON), true},
		{"reading/encoding-json", Readings, records(samples()[0], asJSON), false},
		{"settlement/JSON", Settlements, records(samples()[2], asJSON), true},
	} {
		b.Run(c.name, func(b *testing.B) {
			d, ctx, i := NewDecoder(ownCatalog), b.Context(), 0
			if b.ReportAllocs(); !c.fast {
				d = general(ownCatalog)
			}
			for b.Loop() {
				i++
				if _, err := d.Decode(ctx, c.kind, c.values[i%len(c.values)], stamp, now); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
