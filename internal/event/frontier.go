package event

import (
	"reflect"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Frontiers is the kind of Frontier.
const Frontiers Kind = 2

// Frontier describes a frontier. It replaces any earlier description whole.
type Frontier struct {
	Header
	Site     string // empty: a site of its own
	Category market.Category
	Seasonal bool // declared by the customer
}

var frontiers = declaration{
	kind: Frontiers, topic: "frontiers", schema: avro.Own("frontier"), goType: reflect.TypeFor[Frontier](),
	fields: []Field{
		frontierField,
		field("site", Optional, code, func(f *Frontier) *string { return &f.Site }).spelt("site predio codigopredio | sitio sede"),
		field("category", Optional, word(market.ParseCategory), func(f *Frontier) *market.Category { return &f.Category }).
			spelt("category categoria | tipocliente tipousuario"),
		field("seasonal", Optional, flag, func(f *Frontier) *bool { return &f.Seasonal }).spelt("seasonal estacional estacionalidad | temporada"),
		issuedField,
	},
	container: Shape{Any: []string{"site", "category", "seasonal"}},
	header: Shape{
		All: []string{"frontier"}, Any: []string{"site", "category", "seasonal"},
		None: []string{"kwh", "date", "time", "hour_start", "start", "end", "from", "to"},
	},
	place:          alone(func(f *Facts) *Frontier { return &f.Description }),
	repeatsAreIdle: true, // users send their whole registry again and again
}

// Kind returns Frontiers.
func (*Frontier) Kind() Kind { return Frontiers }

// Days returns no day.
func (*Frontier) Days() market.Span { return market.Span{} }

// Label names the description in messages.
func (*Frontier) Label() string { return "description" }

func (*Frontier) marks() Marks { return Marks{Verdicts: market.Always, Description: true} }
