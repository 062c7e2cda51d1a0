package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"lineabase/internal/event"
	"lineabase/internal/market"
	"lineabase/internal/wire"
)

// ErrForeign means that a record of the journal was not written by this product, or is damaged.
var ErrForeign = errors.New("not a valid journal record; only processors may write to the journal")

// Decoder reads journal records. The zero value is ready; it is not safe for concurrent use.
type Decoder struct {
	// Known, if set, returns a frontier's code if the handler has it, and else "".
	// The handler looks the frontier up anyway, so the decoder then needs no cache of codes.
	Known func(code []byte) string

	codes  market.Codes
	head   event.Header
	bodies event.BodyReader
	member Member
}

// Record hands the entries of a record to h. partitions is the journal's present partition count.
func (d *Decoder) Record(value []byte, partitions int, h Handler) error {
	entries, err := open(value, partitions)
	if err != nil {
		return err
	}
	return d.Entries(entries, h)
}

// FormatOf returns the format of a record that has been decoded.
func FormatOf(value []byte) int { return int(value[1]) }

func open(value []byte, partitions int) (entries []byte, err error) {
	in := wire.NewReader(value)
	magic, format, written := in.Byte(), in.Byte(), in.Uint()
	switch {
	case in.Err() != nil || magic != recordMagic || format == 0:
		return nil, ErrForeign
	case format > Format:
		return nil, fmt.Errorf("the journal has format %d, from a newer release; this one reads up to format %d, so upgrade it", format, Format)
	case written != uint64(partitions):
		return nil, fmt.Errorf("the journal was written with %d partitions and now has %d, which would part frontiers from their history; see docs/operations.md", written, partitions)
	}
	return in.Take(in.Len()), nil
}

// Entries hands to h what an Entries wrote.
func (d *Decoder) Entries(entries []byte, h Handler) error {
	d.head, d.bodies.LastHour = event.Header{}, 0
	in := wire.NewReader(entries)
	for in.Len() > 0 {
		var err error
		switch tag := in.Byte(); tag {
		case tagMember, tagDatedMember, tagLaterBills:
			err = deliver(&in, d.member.read(&in, tag), h.Member)
		case tagFigures:
			err = deliver(&in, ReadFigures(&in), h.Figures)
		case tagSettings:
			err = deliver(&in, in.Bytes(), h.Settings)
		case tagTick:
			err = deliver(&in, Tick{Categories: in.Bool()}, h.Tick)
		default:
			if tag >= firstOptional && tag <= lastOptional {
				err = deliver(&in, in.Bytes(), func([]byte) error { return nil })
				break
			}
			e := d.event(&in, tag)
			if note, ok := e.(*event.Note); ok && note.About == spellingKind && in.Err() == nil {
				if e = d.spelt(&in, note); e == nil {
					break
				}
			}
			if in.Err() != nil {
				return ErrForeign
			}
			err = h.Event(e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func deliver[T any](in *wire.Reader, entry T, handle func(T) error) error {
	if in.Err() != nil {
		return ErrForeign
	}
	return handle(entry)
}

func (d *Decoder) event(in *wire.Reader, tag byte) event.Event {
	if tag&sameFrontier == 0 {
		d.head.Frontier = d.code(in.Bytes())
	}
	if d.head.Frontier == "" {
		in.Fail()
	}
	d.head.IssuedAt += market.Instant(in.Int())
	e := d.bodies.Read(in, event.Kind(tag&^(sameFrontier|laterFields)), d.head)
	if tag&laterFields != 0 && e != nil {
		event.ReadLater(in, e)
	}
	return e
}

func (d *Decoder) code(raw []byte) string {
	if d.Known == nil {
		code, _ := d.codes.Parse(raw)
		return code
	}
	if code := d.Known(raw); code != "" {
		return code
	}
	code, _ := market.ParseCode(string(raw))
	return code
}

// ReadMember reads what Member.Append wrote, which must be all that the reader has left. Its Days point into the reader's bytes.
func ReadMember(in *wire.Reader) *Member {
	m := new(Member).read(in, tagMember)
	if in.Len() > 0 {
		m.readDates(in)
	}
	return m
}

func (m *Member) readDates(in *wire.Reader) {
	m.NoBills = in.Bool()
	for range in.Count() {
		m.During = append(m.During, market.Span{From: market.Date(in.Uint()), To: market.Date(in.Uint())})
	}
}

// read replaces m, and uses the memory of its bills again.
func (m *Member) read(in *wire.Reader, tag byte) *Member {
	*m = Member{Category: market.Category(in.Text()), Frontier: in.Text(), Revision: int64(in.Uint()), Left: in.Bool(), Days: in.Bytes(), Bills: m.Bills[:0]}
	for range in.Count() {
		m.Bills = append(m.Bills, event.Bill{Header: event.Header{Frontier: m.Frontier, IssuedAt: market.Instant(in.Int())}})
		event.ReadFact(in, &m.Bills[len(m.Bills)-1])
	}
	if tag != tagMember {
		m.readDates(in)
	}
	if tag == tagLaterBills {
		m.BillsFrom = market.Month(in.Uint())
	}
	return m
}

// ReadFigures reads what Figures.Append wrote.
func ReadFigures(in *wire.Reader) *Figures {
	f := &Figures{Category: market.Category(in.Text()), Revision: int64(in.Uint())}
	f.Days = readVariations[market.Date](in)
	f.Bills = readVariations[market.Month](in)
	return f
}

func readVariations[K wire.Integer](in *wire.Reader) map[K]float64 {
	variations := map[K]float64{}
	for range in.Count() {
		key := K(in.Uint())
		if bits := in.Take(8); bits != nil {
			variations[key] = math.Float64frombits(binary.LittleEndian.Uint64(bits))
		}
	}
	return variations
}

// Events is a Handler that passes events to itself and ignores the other entries.
type Events func(event.Event) error

// Event calls f.
func (f Events) Event(e event.Event) error { return f(e) }

// Member does nothing.
func (Events) Member(*Member) error { return nil }

// Figures does nothing.
func (Events) Figures(*Figures) error { return nil }

// Settings does nothing.
func (Events) Settings([]byte) error { return nil }

// Tick does nothing.
func (Events) Tick(Tick) error { return nil }
