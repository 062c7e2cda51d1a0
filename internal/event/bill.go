package event

import (
	"fmt"
	"reflect"
	"slices"

	"lineabase/internal/avro"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// Bills is the kind of Bill.
const Bills Kind = 5

// The limits of a bill.
const (
	MaxBillDays = 366
	MaxBilled   = MaxBillDays * 24 * market.MaxHourly
)

// Bill is the energy of a frontier without telemetry, From to To inclusive.
type Bill struct {
	Header
	market.Span
	Wh        market.Wh
	Cancelled bool
}

var bills = declaration{
	kind: Bills, topic: "bills", schema: avro.Own("bill"), goType: reflect.TypeFor[Bill](),
	fields: []Field{
		frontierField,
		field("from", Identity, date, func(b *Bill) *market.Date { return &b.From }),
		field("to", Identity, date, func(b *Bill) *market.Date { return &b.To }),
		field("kwh", Required, energy(MaxBilled), func(b *Bill) *market.Wh { return &b.Wh }),
		issuedField,
		cancelledField(func(b *Bill) *bool { return &b.Cancelled }).since(2),
	},
	container:    Shape{All: []string{"from", "to"}},
	header:       Shape{All: []string{"kwh", "from", "to"}},
	place:        inList(func(f *Facts) *[]Bill { return &f.Bills }),
	statesEnergy: true,
}

// Kind returns Bills.
func (*Bill) Kind() Kind { return Bills }

func (b *Bill) cancelled() bool { return b.Cancelled }

// Days returns the days billed.
func (b *Bill) Days() market.Span { return b.Span }

// Label names the bill in messages.
func (b *Bill) Label() string { return fmt.Sprintf("bill from %s to %s", b.From, b.To) }

// A bill can change every later verdict. It changes an earlier one only if it supersedes a bill that it
// overlaps: then the verdict of that bill can change, and that of another which cites it as superseded.
func (b *Bill) marks(f *Facts) Marks {
	from := b.From
	for range 2 {
		if at := slices.IndexFunc(f.Bills, func(other Bill) bool { return other.To >= from }); at >= 0 {
			from = min(from, f.Bills[at].From)
		}
	}
	return Marks{Verdicts: market.Span{From: from.Month().First(), To: market.Always.To}, Bills: true}
}

// appendBody and readBody are written by hand, because each new bill writes all the earlier ones again.
func (b *Bill) appendBody(out []byte) []byte {
	return wire.Uint(wire.Uint(wire.Uint(out, b.From), b.To), b.Wh)
}

func (b *Bill) readBody(in *wire.Reader) {
	b.From, b.To, b.Wh = readDate(in), readDate(in), market.Wh(in.Uint())
}

func (b *Bill) check() error {
	switch {
	case b.To < b.From:
		return invalid(BadField, "to", "the bill is reversed: it ends on %s, before it starts on %s", b.To, b.From)
	case b.Len() > MaxBillDays:
		return invalid(BadField, "to", "the bill covers %d days; the limit is %d", b.Len(), MaxBillDays)
	case b.Wh > market.Wh(b.Len())*24*market.MaxHourly:
		return invalid(BadEnergy, "kwh", "energy %v kWh is absurd for %d days", b.Wh.KWh(), b.Len())
	}
	return nil
}
