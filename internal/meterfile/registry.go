package meterfile

import (
	"fmt"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// The layouts with one event in each row that is not a meter's hours.
var (
	frontiers      = registryLayout("frontiers", parseFrontier, nil, colSite, colCategory, colSeasonal)
	disconnections = registryLayout("disconnections", parseDisconnection, []role{colDate, colProgramme}, colCommitted, colCancelled)
	notes          = registryLayout("notes", parseNote, []role{colDate, colKind}, colText, colCancelled)
	bills          = registryLayout("bills", parseBill, []role{colFrom, colTo, colEnergy}, colUnit)
)

func registryLayout(name string, parse func(*fields, event.Header) event.Event, required []role, optional ...role) layout {
	return layout{
		name: name, required: required, optional: append(optional, colIssued), ragged: true,
		parse: func(p *parser, r *record) error {
			f := fields{parser: p}
			r.rare = &rare{event: parse(&f, r.head())}
			return f.err
		},
		consume: func(t *table, r *record) error { return t.sendEvent(r.line, r.rare.event) },
	}
}

func parseFrontier(f *fields, h event.Header) event.Event {
	e := &event.Frontier{Header: h, Category: field(f, colCategory, market.ParseCategory), Seasonal: field(f, colSeasonal, parseYesNo)}
	if f.text[colSite] != "" {
		e.Site = field(f, colSite, market.ParseCode)
	}
	return e
}

func parseDisconnection(f *fields, h event.Header) event.Event {
	e := &event.Disconnection{Header: h, Date: f.dayOf(colDate), Programme: field(f, colProgramme, market.ParseCode), Cancelled: field(f, colCancelled, parseYesNo)}
	if f.text[colCommitted] != "" {
		e.Committed = f.wh(colCommitted, event.MaxCommitted)
	}
	return e
}

func parseNote(f *fields, h event.Header) event.Event {
	return &event.Note{
		Header: h, Date: f.dayOf(colDate), About: field(f, colKind, market.ParseNoteKind),
		Text: f.text[colText], Cancelled: field(f, colCancelled, parseYesNo),
	}
}

func parseBill(f *fields, h event.Header) event.Event {
	return &event.Bill{Header: h, Span: market.Span{From: f.dayOf(colFrom), To: f.dayOf(colTo)}, Wh: f.wh(colEnergy, event.MaxBilled)}
}

// fields reads a row's cells and keeps the first fault.
type fields struct {
	*parser
	err error
}

func (f *fields) keep(err error) {
	if f.err == nil {
		f.err = err
	}
}

func field[T any](f *fields, r role, parse func(string) (T, error)) T {
	value, err := parse(f.text[r])
	if err != nil {
		f.keep(f.fault(r, err))
	}
	return value
}

// dayOf returns the day that a cell falls on, whatever its time.
func (f *fields) dayOf(r role) market.Date {
	stamp, err := f.stamp(r)
	if f.keep(err); err != nil {
		return 0
	}
	return stamp.Day
}

func (f *fields) wh(r role, limit market.Wh) market.Wh {
	if f.text[r] == "" {
		f.keep(f.fault(r, errEmpty))
		return 0
	}
	e, err := f.energyAt(f.column[r], limit)
	f.keep(err)
	return e.round()
}

// parseYesNo takes an empty cell for no.
func parseYesNo(s string) (bool, error) {
	switch market.Fold(s) {
	case "true", "t", "yes", "y", "verdadero", "v", "si", "s", "x", "1":
		return true, nil
	case "", "false", "f", "no", "n", "falso", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither true (sí, 1) nor false (no, 0)", s)
}
