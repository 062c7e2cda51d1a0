package event

import (
	"fmt"
	"reflect"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Disconnections is the kind of Disconnection.
const Disconnections Kind = 3

// MaxCommitted is the most energy that a disconnection may commit.
const MaxCommitted = 24 * market.MaxHourly

// Disconnection marks a day on which demand was cut.
type Disconnection struct {
	Header
	Date      market.Date
	Programme string    // as market.ParseCode spells it
	Committed market.Wh // 0: not given
	Cancelled bool
}

var disconnections = declaration{
	kind: Disconnections, topic: "disconnections", schema: avro.Own("disconnection"), goType: reflect.TypeFor[Disconnection](),
	fields: []Field{
		frontierField,
		field("date", Identity, date, func(d *Disconnection) *market.Date { return &d.Date }),
		field("programme", Identity, code, func(d *Disconnection) *string { return &d.Programme }).spelt("programme program programa"),
		field("committed_kwh", Optional, energy(MaxCommitted), func(d *Disconnection) *market.Wh { return &d.Committed }).
			spelt("committed comprometido comprometida comprometidos compromiso energiacomprometida committedenergy"),
		cancelledField(func(d *Disconnection) *bool { return &d.Cancelled }),
		issuedField,
	},
	container: Shape{All: []string{"programme"}},
	header:    Shape{All: []string{"programme", "date"}, None: []string{"kwh"}},
	place:     inList(func(f *Facts) *[]Disconnection { return &f.Disconnections }),
}

// Kind returns Disconnections.
func (*Disconnection) Kind() Kind { return Disconnections }

func (d *Disconnection) cancelled() bool { return d.Cancelled }

// Days returns the day of the disconnection.
func (d *Disconnection) Days() market.Span { return oneDay(d.Date) }

// Label names the disconnection in messages.
func (d *Disconnection) Label() string {
	return fmt.Sprintf("disconnection %s of %s", d.Programme, d.Date)
}

func (d *Disconnection) marks(*Facts) Marks { return Marks{Site: d.Days()} }
