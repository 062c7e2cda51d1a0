package meterfile

import (
	"errors"
	"fmt"
	"math/bits"
	"strings"

	"lineabase/internal/event"
	"lineabase/internal/market"
)

// The layouts with a day in each row and an hour in each of 24 columns.
var (
	dayARow     = dayLayout("day-a-row", false, nil, colDate)
	settlements = dayLayout("settlements", false, nil, colDate)
	xmWorkbook  = dayLayout("xm-workbook", true, nil, colDate)
	pydataxm    = dayLayout("pydataxm", true, preparePydataxm, colDate)
	aenc        = dayLayout("xm-aenc", true, prepareAENC, colDirection)
)

const allHours = 1<<24 - 1

func dayLayout(name string, xm bool, prepare func(*table) error, required role) layout {
	return layout{
		name: name, xm: xm, required: []role{required}, optional: []role{colDate, colVersion, colIssued, colUnit, colDirection, colQuality, colMultiplier, colCancelled, colHour25},
		cancels: !xm,
		prepare: prepare, parse: parseDay, consume: consumeDay,
	}
}

func (h *header) dayLayout() *layout {
	switch {
	case h.has(colDirection):
		return &aenc
	case strings.HasPrefix(h.names[h.numbered[0].column], "values_hour"):
		return &pydataxm
	case h.has(colAgent) && h.has(colMarket):
		return &xmWorkbook
	case h.has(colVersion):
		return &settlements
	}
	return &dayARow
}

// preparePydataxm gives the rows the user's version, since XM's API states none.
func preparePydataxm(t *table) error {
	t.version = t.options.FileVersion
	return nil
}

func parseDay(p *parser, r *record) (err error) {
	if p.column[colDate] >= 0 {
		if r.date, err = p.day(colDate); err != nil {
			return err
		}
	}
	switch text := p.text[colHour25]; {
	case r.cancelled:
		return nil
	case r.hours == nil:
		return p.fault(colCancelled, errors.New("the table has no hours, so each row must be cancelled"))
	case strings.Trim(text, "0.,") != "" && !isNoData(text):
		return p.fault(colHour25, fmt.Errorf("it holds %.40q, and a day in Colombia has 24 hours", text))
	case p.row.Cells == nil || r.quality == missing:
		return nil // the fast path has read the hours, or there are none
	}
	var factor *lossFactor
	if p.losses != nil {
		factor = p.losses.find(r)
	}
	for column, hour := range p.hourAt {
		if hour < 0 || p.row.Cells[column].Text == "" {
			continue
		}
		e, present, err := p.valueAt(column, r)
		if err == nil && !present {
			continue
		}
		if err == nil && factor != nil {
			e, err = factor.divide(e)
		}
		if err != nil {
			return err
		}
		r.hours[hour] = e.round()
		r.present |= 1 << hour
	}
	return nil
}

// consumeDay emits a whole day as one settlement, and telemetry with gaps as
// single readings. A settlement with gaps states no day.
func consumeDay(t *table, r *record) error {
	if r.cancelled {
		return t.cancelDay(r)
	}
	if t.losses != nil {
		t.losses.noteUse(r)
	}
	if r.present == allHours {
		return t.sendDay(r, r.hours)
	}
	found := bits.OnesCount32(r.present)
	if r.quality != missing {
		t.report.EmptyCells += int64(24 - found)
	}
	if r.version != market.Meter {
		t.report.Partial.addf("%s:%d: %s %s %s has %d of 24 hours", t.Path, r.line, r.code.name, r.date, r.version, found)
		return nil
	}
	if err := event.Check(&event.Settlement{Header: r.head(), Date: r.date}, t.run.now); err != nil {
		return t.bad(r.line, err) // once, and not for each hour
	}
	for hour, wh := range r.hours {
		if r.present&(1<<hour) != 0 {
			if err := t.sendHour(r, hour, wh); err != nil {
				return err
			}
		}
	}
	return nil
}
