package event

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"lineabase/internal/avro"
	"lineabase/internal/market"
)

// Frontiers is the kind of Frontier.
const Frontiers Kind = 2

// Frontier describes a frontier from a day until the From of its next description.
// It replaces an earlier statement with the same From whole.
type Frontier struct {
	Header
	Site     string // empty: a site of its own
	Category market.Category
	Seasonal bool // declared by the customer
	// CategoryName is the category as it was typed, if that is not how Category spells it. It is only shown: no result depends on it.
	CategoryName string

	From       market.Date // 0: from the beginning
	Retired    bool        // the frontier's life ends on the day before From
	BillingDay int         // the day of the month on which its billing periods start; 0: calendar months
	MeterClass float64     // the class index of its meters, in percent; 0: not given
	Name       string
	Cancelled  bool
}

var frontiers = declaration{
	kind: Frontiers, topic: "frontiers", schema: avro.Own("frontier"), goType: reflect.TypeFor[Frontier](),
	fields: []Field{
		frontierField,
		field("site", Optional, code, func(f *Frontier) *string { return &f.Site }).spelt("site predio codigopredio | sitio sede"),
		categoryField().spelt("category categoria | tipocliente tipousuario"),
		field("seasonal", Optional, flag, func(f *Frontier) *bool { return &f.Seasonal }).spelt("seasonal estacional estacionalidad | temporada"),
		issuedField,
		field("from", Variant, date, func(f *Frontier) *market.Date { return &f.From }).since(2).planned(),
		field("retired", Optional, flag, func(f *Frontier) *bool { return &f.Retired }).since(2).spelt("retired retirado retirada"),
		field("billing_day", Optional, whole(checkBillingDay), func(f *Frontier) *int { return &f.BillingDay }).since(2).
			spelt("billingday diafacturacion diacorte"),
		field("meter_class", Optional, meterClassType, func(f *Frontier) *float64 { return &f.MeterClass }).since(2).
			spelt("meterclass clasemedidor indiceclase claseexactitud"),
		field("name", Optional, freeText, func(f *Frontier) *string { return &f.Name }).since(2).spelt("name nombre | nombrecliente razonsocial"),
		cancelledField(func(f *Frontier) *bool { return &f.Cancelled }).since(2),
	},
	container: Shape{Any: []string{"site", "category", "seasonal", "retired", "billing_day", "meter_class"}},
	header: Shape{
		All: []string{"frontier"}, Any: []string{"site", "category", "seasonal", "retired", "billing_day", "meter_class"},
		None: []string{"kwh", "date", "time", "hour_start", "start", "end", "to"},
	},
	place:          inList(func(f *Facts) *[]Frontier { return &f.Descriptions }),
	repeatsAreIdle: true, // users send their whole registry again and again
}

// categoryField also keeps the category as it was typed, and passes that on in Avro and JSON.
func categoryField() Field {
	f := field("category", Optional, word(market.ParseCategory), func(f *Frontier) *market.Category { return &f.Category })
	decode, parse, encode := f.decode, f.Parse, f.avro
	f.decode = func(e Event, in *record) {
		decode(e, in)
		typed, _ := in.values[f.Name].(string)
		e.(*Frontier).SetCategoryName(typed)
	}
	f.Parse = func(e Event, c Cell) error {
		defer e.(*Frontier).SetCategoryName(c.Text())
		return parse(e, c)
	}
	f.avro = func(b []byte, e Event) []byte {
		if typed := e.(*Frontier).CategoryName; typed != "" {
			return encode(b, &Frontier{Category: market.Category(typed)})
		}
		return encode(b, e)
	}
	return f
}

// SetCategoryName keeps typed if it is another spelling of the description's category.
func (f *Frontier) SetCategoryName(typed string) {
	f.CategoryName, typed = "", strings.TrimSpace(typed)
	if category, _ := market.ParseCategory(typed); category == f.Category && category != "" && typed != string(category) {
		f.CategoryName = typed
	}
}

// CategoryName returns how a description's category was typed. It returns "" for other events.
func CategoryName(e Event) string {
	if f, ok := e.(*Frontier); ok {
		return f.CategoryName
	}
	return ""
}

func checkBillingDay(day int) error {
	if day < 1 || day > 28 {
		return fmt.Errorf("want a day from 1 to 28, which every month has, got %d", day)
	}
	return nil
}

var meterClassType = decimal(func(text string) (float64, error) {
	// Data sheets write 0.2S and 0,5s.
	class, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimRight(strings.TrimSpace(text), "sS "), ",", "."), 64)
	if err != nil || !slices.Contains([]float64{0.2, 0.5, 1, 2}, class) {
		return 0, fmt.Errorf("want 0.2, 0.5, 1 or 2, got %.40q", text)
	}
	return class, nil
})

// Kind returns Frontiers.
func (*Frontier) Kind() Kind { return Frontiers }

func (f *Frontier) cancelled() bool { return f.Cancelled }

// Days returns the day from which the description holds, if it has one.
func (f *Frontier) Days() market.Span { return oneDay(f.From) }

// Label names the description in messages.
func (f *Frontier) Label() string {
	if f.From == 0 {
		return "description"
	}
	return "description from " + f.From.String()
}

func (*Frontier) marks(*Facts) Marks { return Marks{Verdicts: market.Always, Description: true} }

func (f *Frontier) check() error {
	if f.Retired && f.From == 0 && !f.Cancelled {
		return invalid(MissingField, "from", "a retired frontier needs the date from which it is retired")
	}
	return nil
}

var undescribed Frontier

// DescriptionOn returns the description that holds on a day, or an empty one. The caller must not change it.
func (f *Facts) DescriptionOn(d market.Date) *Frontier {
	for i := len(f.Descriptions) - 1; i >= 0; i-- {
		if f.Descriptions[i].From <= d {
			return &f.Descriptions[i]
		}
	}
	return &undescribed
}

// Dated reports whether any description holds only from some day on.
func (f *Facts) Dated() bool {
	return len(f.Descriptions) > 0 && f.Descriptions[len(f.Descriptions)-1].From != 0
}

// Periods divides all time into spans, oldest first, in each of which one description holds.
func (f *Facts) Periods() []market.Span {
	periods := []market.Span{market.Always}
	for i := range f.Descriptions {
		if from := f.Descriptions[i].From; from > market.FirstDate {
			periods[len(periods)-1].To = from - 1
			periods = append(periods, market.Span{From: from, To: market.Always.To})
		}
	}
	return periods
}
