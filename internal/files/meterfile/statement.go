package meterfile

// The optional columns of our own layouts: minutes, meter and cancelled.

import (
	"errors"
	"fmt"

	"lineabase/internal/event"
	"lineabase/internal/files/tabular"
	"lineabase/internal/market"
)

var colCancelled = roleNamed("cancelled")

func parseCancelled(text string) (bool, error) {
	var note event.Note
	for _, f := range event.Notes.Fields() {
		if f.Use == event.Cancels {
			err := f.Parse(&note, plainCell(text))
			return note.Cancelled, err
		}
	}
	return false, nil
}

// plainCell is an event.Cell that has only its text.
type plainCell string

func (c plainCell) Text() string                      { return string(c) }
func (plainCell) Day() (market.Date, error)           { return 0, errors.ErrUnsupported }
func (plainCell) Energy(market.Wh) (market.Wh, error) { return 0, errors.ErrUnsupported }
func (plainCell) Fault(err error) error               { return err }

// parseCancellation reads the column "cancelled". Another's layout may mean something else by it.
func (p *parser) parseCancellation(r *record) error {
	cancelled, err := p.flags.get(p.text[colCancelled])
	if err != nil {
		return p.fault(colCancelled, err)
	}
	if r.cancelled = *cancelled; r.cancelled && !p.layout.cancels {
		name := p.Header[p.column[colCancelled]]
		return tabular.Ambiguousf("the column %q marks this row as cancelled, which the layout %s cannot state; use the layout readings or settlements to take it back, or pass --where %q to leave such rows out, or --column %q",
			name, p.layout.name, name+"=VALUE", "ignore="+name)
	}
	return nil
}

// parseMinutes reads an interval's length. Other layouts than ours may give it in seconds.
func (p *parser) parseMinutes(r *record) error {
	text := p.text[colMinutes]
	if n := len(text) - 2; n > 0 && (text[n:] == ".0" || text[n:] == ",0") { // pandas writes a column with gaps so
		text = text[:n]
	}
	if r.length = int16(lengthOf(text)); r.length == 0 || p.layout.cancels && number(text) > 60 {
		return p.fault(colMinutes, fmt.Errorf("want 5, 10, 15, 30 or 60 minutes, got %.40q", p.text[colMinutes]))
	}
	return nil
}

// sendStatement sends one row as one reading, so that its intervals are added up as the stream adds them.
func (t *table) sendStatement(r *record, minute int, value energy) error {
	e := &t.reading
	*e = event.Reading{Header: r.head(), Date: r.date, Hour: minute / 60, Minute: minute % 60, Minutes: int(r.length), Backup: r.backup, Cancelled: r.cancelled}
	if e.Wh = value.round(); r.length%60 != 0 {
		const perMicro = oneWh / event.MicroPerWh
		value = value.plus(energy{fraction: perMicro / 2})
		e.Wh, e.Micro = value.whole, int32(value.fraction/perMicro)
	}
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(r.line, r.issued, err)
	}
	if !r.cancelled {
		fact, hours := hourFact|uint64(e.Minute)<<8|uint64(e.Minutes)<<16, int32(0)
		if r.backup {
			fact |= 1 << 24
		} else {
			t.track(r).climb.add(int(r.date)*minutesPerDay+minute, e.Wh, r.line)
		}
		if t.track(r).hours++; e.Minute == 0 {
			hours = 1
		}
		if t.compare(r, fact, e.Hour, uint64(e.Wh)*event.MicroPerWh+uint64(e.Micro), hours) {
			t.conflict(r, fmt.Sprintf("%s %s", r.date, clockText(minute)))
		}
	}
	t.versions[market.Meter] = true
	return t.emit(e, r)
}

// cancelDay takes back a settlement, or a day's 24 readings.
func (t *table) cancelDay(r *record) error {
	e := &event.Settlement{Header: r.head(), Date: r.date, Version: r.version, Cancelled: true}
	if err := event.Check(e, t.run.now); err != nil {
		return t.refused(r.line, r.issued, err)
	}
	if r.version != market.Meter {
		t.versions[r.version] = true
		return t.emit(e, r)
	}
	for hour := range 24 {
		if err := t.sendStatement(r, hour*60, energy{}); err != nil {
			return err
		}
	}
	return nil
}
