package journal_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"lineabase/internal/event"
	"lineabase/internal/journal"
	"lineabase/internal/market"
	"lineabase/internal/method/deviation"
	"lineabase/internal/testenv/generate"
)

// transcript is a Handler that writes down what it is given.
type transcript []string

func (t *transcript) add(entry any) error {
	*t = append(*t, fmt.Sprintf("%T %+v", entry, entry))
	return nil
}

func (t *transcript) Event(e event.Event) error        { return t.add(e) }
func (t *transcript) Member(m *journal.Member) error   { return t.add(m) }
func (t *transcript) Figures(f *journal.Figures) error { return t.add(f) }
func (t *transcript) Settings(text []byte) error       { return t.add(text) }
func (t *transcript) Tick(tick journal.Tick) error     { return t.add(tick) }

type step struct {
	hex   string
	entry any
}

// format1 is worked by hand from docs/formats.md. 1 January 2026 is day 20454, the uint e69f01.
var format1 = []step{
	{"4c 01 03", nil},
	// Hour 20454 × 24 + 2 = 490898, as an int 981796.
	{"00 0141 0a a4f63b ac02", &event.Reading{Header: head("A", 5), Date: 20454, Hour: 2, Wh: 300}},
	{"80 01 02 07", &event.Reading{Header: head("A", 4), Date: 20454, Hour: 3, Wh: 7}},
	{"01 0142 00 e69f01 04 02 0900 2c01" + strings.Repeat("0000", 22), &event.Settlement{Header: head("B", 4), Date: 20454, Version: market.TXF, Hours: market.Hours{9, 300}}},
	{"82 00 0153 046d616c6c 01", &event.Frontier{Header: head("B", 4), Site: "S", Category: market.Mall, Seasonal: true}},
	{"83 00 e69f01 03444456 64 01", &event.Disconnection{Header: head("B", 4), Date: 20454, Programme: "DDV", Committed: 100, Cancelled: true}},
	{"84 00 e69f01 05776f726b73 0178 00", &event.Note{Header: head("B", 4), Date: 20454, About: market.Works, Text: "x"}},
	{"85 00 e69f01 e79f01 08", &event.Bill{Header: head("B", 4), Span: market.Span{From: 20454, To: 20455}, Wh: 8}},
	{"10 0163 0142 09 00 020000 01 08 e69f01 e79f01 08", &journal.Member{Category: "c", Frontier: "B", Revision: 9, Days: []byte{0, 0},
		Bills: []event.Bill{{Header: head("B", 4), Span: market.Span{From: 20454, To: 20455}, Wh: 8}}}},
	// January 2026 is month 24312.
	{"11 0163 09 01 e69f01 000000000000f83f 01 f8bd01 00000000000000c0", &journal.Figures{Category: "c", Revision: 9,
		Figures: deviation.Figures{Days: map[market.Date]float64{20454: 1.5}, Bills: map[market.Month]float64{24312: -2}}}},
	{"12 027b7d", []byte("{}")},
	{"13 01", journal.Tick{Categories: true}},
}

var format2 = []step{
	{"4c 02 03", nil},
	// 250,000 millionths are the uint 90a10f.
	{"40 0141 0a a4f63b 07 03 2d 0f 90a10f 01 00", &event.Reading{Header: head("A", 5), Date: 20454, Hour: 2, Wh: 7, Minute: 45, Minutes: 15, Micro: 250_000, Backup: true}},
	{"80 00 02 07", &event.Reading{Header: head("A", 5), Date: 20454, Hour: 3, Wh: 7}},
	{"c1 00 e69f01 04 00 01 01", &event.Settlement{Header: head("A", 5), Date: 20454, Version: market.TXF, Cancelled: true}},
	{"c2 00 0153 00 00 06 e69f01 01 0f 000000000000e03f 0178 00",
		&event.Frontier{Header: head("A", 5), Site: "S", From: 20454, Retired: true, BillingDay: 15, MeterClass: 0.5, Name: "x"}},
	{"c5 00 e69f01 e79f01 00 01 01", &event.Bill{Header: head("A", 5), Span: market.Span{From: 20454, To: 20455}, Cancelled: true}},
	{"14 0163 0142 09 00 020000 00 01 01 e69f01 e79f01", &journal.Member{Category: "c", Frontier: "B", Revision: 9, Days: []byte{0, 0},
		NoBills: true, During: []market.Span{{From: 20454, To: 20455}}}},
	{"15 0163 0142 09 00 020000 00 00 00 f8bd01", &journal.Member{Category: "c", Frontier: "B", Revision: 9, Days: []byte{0, 0}, BillsFrom: 2026 * 12}},
}

func head(code string, issued market.Instant) event.Header {
	return event.Header{Frontier: code, IssuedAt: issued}
}

func recordOf(t testing.TB, steps []step) (record []byte) {
	for _, step := range steps {
		b, err := hex.DecodeString(strings.ReplaceAll(step.hex, " ", ""))
		if err != nil {
			t.Fatal(err)
		}
		record = append(record, b...)
	}
	return record
}

func TestEachFormatIsReadAndWrittenAsDocumented(t *testing.T) {
	readAndWrite(t, format1)
	readAndWrite(t, format2)
}

func TestAReaderPassesOverOptionalEntriesButNeverDropsAField(t *testing.T) {
	var got transcript
	optional := recordOf(t, []step{{hex: "4c 02 03  20 03 616263  13 01"}})
	if err := new(journal.Decoder).Record(optional, 3, &got); err != nil || len(got) != 1 {
		t.Errorf("an optional entry and a tick gave %q, %v", got, err)
	}
	unknownField := recordOf(t, []step{{hex: "4c 02 03  45 0141 00 e69f01 e79f01 00 02 01 00"}})
	if err := new(journal.Decoder).Record(unknownField, 3, &got); err == nil || len(got) != 1 {
		t.Errorf("a bill with an unknown field gave %q, %v", got, err)
	}
}

func readAndWrite(t *testing.T, steps []step) {
	var written []byte
	var want, got transcript
	packer := journal.NewPacker(3, func(_ int, record []byte) { written = bytes.Clone(record) })
	for _, step := range steps[1:] {
		switch entry := step.entry.(type) {
		case event.Event:
			packer.To(0).Event(entry)
		case *journal.Member:
			packer.To(0).Member(entry)
		case *journal.Figures:
			packer.To(0).Figures(entry)
		case []byte:
			packer.To(0).Settings(entry)
		case journal.Tick:
			packer.To(0).Tick(entry)
		}
		_ = want.add(step.entry)
	}
	packer.Flush()
	record := recordOf(t, steps)
	if !bytes.Equal(written, record) {
		t.Errorf("wrote\n%x, want\n%x", written, record)
	}
	if err := new(journal.Decoder).Record(record, 3, &got); err != nil || !slices.Equal(got, want) {
		t.Errorf("read %v\n%q, want\n%q", err, got, want)
	}
}

func TestRecordsThatMustNotBeAppliedAreRefused(t *testing.T) {
	for record, want := range map[string]string{
		"L\x03\x03":          "format 3, from a newer release",
		"L\x01\x04":          "written with 4 partitions and now has 3",
		`{"frontier":"A"}`:   "not a valid journal record",
		"":                   "not a valid journal record",
		"L\x01\x03\x63":      "not a valid journal record",
		"L\x01\x03\x00\x01A": "not a valid journal record",
	} {
		if err := new(journal.Decoder).Record([]byte(record), 3, new(transcript)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", record, err, want)
		}
	}
}

func TestEventsReachTheirHomeInOrderAcrossManyRecords(t *testing.T) {
	var want, got [2]transcript
	records := 0
	packer := journal.NewPacker(2, func(partition int, record []byte) {
		records++
		if err := new(journal.Decoder).Record(record, 2, &got[partition]); err != nil {
			t.Fatal(err)
		}
	})
	for _, e := range generate.Events(1, 20, 400) {
		packer.Event(e)
		_ = want[journal.Home(e.Head().Frontier, 2)].add(e)
	}
	packer.Flush()
	if records <= 2 || !slices.Equal(got[0], want[0]) || !slices.Equal(got[1], want[1]) {
		t.Errorf("%d records gave %d and %d events, want the %d and %d sent", records, len(got[0]), len(got[1]), len(want[0]), len(want[1]))
	}
}

func FuzzEntries(f *testing.F) {
	f.Add(recordOf(f, format2)[3:])
	f.Add(recordOf(f, format1)[3:])
	f.Add([]byte{0x80, 0, 0, 0})
	f.Fuzz(func(t *testing.T, entries []byte) {
		err := new(journal.Decoder).Entries(entries, journal.Events(func(e event.Event) error {
			if r, ok := e.(*event.Reading); ok && (r.Hour < 0 || r.Hour > 23 || !market.Always.Has(r.Date)) {
				t.Errorf("an impossible reading got through: %+v", r)
			}
			return nil
		}))
		if err != nil && !errors.Is(err, journal.ErrForeign) {
			t.Error(err)
		}
	})
}
