package meterfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"

	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

// tfroc is XM's file of loss factors (factores de pérdidas), a frontier and day in each row.
var tfroc = layout{
	name: "xm-tfroc", xm: true, required: []role{colDate, colFactor}, optional: []role{colVersion, colCancelled},
	prepare: func(t *table) error {
		t.version, _ = versionOf(t.Location)
		return nil
	},
	parse: parseFactor, consume: consumeFactor,
}

// A factor refers a metered value to the transmission system, and is a few per
// cent above 1. One outside these bounds is a percentage or a misread number.
const minFactor, maxFactor = 0.5, 2

// losses holds the factors of a run. All are read before any AENC file.
type losses struct {
	factors map[*code][]lossFactor // by date, version, issue and value, once sorted
	missing map[string]bool
}

type lossFactor struct {
	digits   uint64
	issued   market.Instant
	date     market.Date
	exponent int16
	version  market.Version
}

func parseFactor(p *parser, r *record) (err error) {
	if r.date, err = p.day(colDate); err != nil || p.text[colFactor] == "" {
		return err
	}
	d, err := p.numbers.Parse(p.row.Cell(p.column[colFactor]))
	if err != nil {
		return p.fault(colFactor, err)
	}
	if f := d.Float(); f < minFactor || f > maxFactor {
		return p.fault(colFactor, fmt.Errorf("the loss factor %v is not between %v and %v", f, minFactor, maxFactor))
	}
	r.rare = &rare{factor: d}
	return nil
}

func consumeFactor(t *table, r *record) error {
	if r.rare == nil {
		t.report.EmptyCells++
		return nil
	}
	d, l := r.rare.factor, t.run.losses
	factor := lossFactor{d.Digits, r.issued, r.date, int16(d.Exponent), r.version}
	if t.run.ledger.contradicts(r, factorFact, math.Float64bits(factor.float())) {
		t.conflict(r, "the loss factor of "+r.date.String())
	}
	l.factors[r.code] = append(l.factors[r.code], factor)
	t.span, t.versions[r.version] = t.span.Join(market.Span{From: r.date, To: r.date}), r.version != market.Meter
	return nil
}

func (l *losses) sort() {
	for _, list := range l.factors {
		slices.SortFunc(list, func(a, b lossFactor) int {
			return cmp.Or(cmp.Compare(a.date, b.date), cmp.Compare(a.version, b.version), cmp.Compare(a.issued, b.issued), cmp.Compare(b.float(), a.float()))
		})
	}
}

// find returns the day's factor of the record's own version, else of the highest, else nil.
func (l *losses) find(r *record) (found *lossFactor) {
	list := l.factors[r.code]
	i, _ := slices.BinarySearchFunc(list, r.date, func(f lossFactor, d market.Date) int { return cmp.Compare(f.date, d) })
	for ; i < len(list) && list[i].date == r.date; i++ {
		if found == nil || found.version != r.version || list[i].version == r.version {
			found = &list[i]
		}
	}
	return found
}

func (l *losses) noteUse(r *record) {
	if l.find(r) == nil {
		l.missing[r.code.name] = true
	}
}

func (l *losses) frontiersWithout() []string { return slices.Sorted(maps.Keys(l.missing)) }

func (f *lossFactor) float() float64 { return float64(f.digits) / math.Pow10(-int(f.exponent)) }

// divide returns e over the factor, rounded to a whole Wh. Floating point is
// within 10⁻⁴ Wh of the quotient, so only one that near a half needs fractions.
func (f *lossFactor) divide(e energy) (energy, error) {
	quotient := (float64(e.whole) + float64(e.fraction)/oneWh) / f.float()
	whole, fraction := math.Modf(quotient + 0.5)
	wh := market.Wh(whole)
	if fraction < 1e-4 || fraction > 1-1e-4 {
		exact := big.NewRat(int64(e.fraction), oneWh)
		exact.Add(exact, big.NewRat(int64(e.whole), 1))
		exact.Quo(exact, tabular.Decimal{Digits: f.digits, Exponent: int(f.exponent)}.Rat())
		exact.Add(exact, big.NewRat(1, 2))
		wh = market.Wh(new(big.Int).Quo(exact.Num(), exact.Denom()).Int64())
	}
	return energy{whole: wh}, checkHourly(wh)
}
