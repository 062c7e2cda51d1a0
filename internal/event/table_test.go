package event_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/linkedin/goavro/v2"

	"lineabase/internal/event"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/journal"
	"lineabase/internal/kafka/catalog"
	"lineabase/internal/market"
	"lineabase/internal/testenv/generate"
)

// These tests loop over the table of kinds, so that a kind or a field that is only half added fails.

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eachKind runs test on generated events of each kind.
func eachKind(t *testing.T, test func(*testing.T, event.Kind, []event.Event)) {
	var byKind [len(event.Kinds)][]event.Event
	for _, e := range generate.Changing(1, 160, 10) {
		byKind[e.Kind()] = append(byKind[e.Kind()], e)
	}
	for kind, events := range byKind {
		t.Run(event.Kind(kind).String(), func(t *testing.T) {
			if len(events) == 0 {
				t.Fatal("package generate makes no event of this kind")
			}
			later := slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool { return event.Needs(e) == 1 })
			rand.New(rand.NewPCG(1, 1)).Shuffle(len(later), func(i, j int) { later[i], later[j] = later[j], later[i] })
			test(t, event.Kind(kind), append(events[:min(len(events), 200)], later[:min(len(later), 1000)]...))
		})
	}
}

func sameEvents(t *testing.T, got, want []event.Event) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d events, want %d", len(got), len(want))
	}
	for i := range want {
		if !reflect.DeepEqual(got[i], want[i]) {
			t.Fatalf("got %#v, want %#v", got[i], want[i])
		}
	}
}

func collect(into *[]event.Event) func(event.Event) error {
	return func(e event.Event) error {
		*into = append(*into, event.Clone(e))
		return nil
	}
}

// The round trips below prove nothing about a field that is always zero.
func TestEveryFieldOfEveryKindIsGenerated(t *testing.T) {
	eachKind(t, func(t *testing.T, kind event.Kind, events []event.Event) {
		for _, f := range reflect.VisibleFields(reflect.TypeOf(kind.New()).Elem()) {
			if !slices.ContainsFunc(events, func(e event.Event) bool { return !reflect.ValueOf(e).Elem().FieldByIndex(f.Index).IsZero() }) {
				t.Errorf("package generate never sets %s", f.Name)
			}
		}
	})
}

func TestEveryKindSurvivesAvroAndJSON(t *testing.T) {
	schemas, err := catalog.New(nil, nil)
	check(t, err)
	eachKind(t, func(t *testing.T, kind event.Kind, events []event.Event) {
		warm := event.NewDecoder(schemas) // takes the hand-written path after its first record
		for _, want := range events {
			text, err := event.AppendJSON(nil, want)
			check(t, err)
			for _, value := range [][]byte{text, event.AppendAvro(kind.Schema().SingleObjectHeader(), want),
				event.AppendAvroOldest(event.OldestSchema(want).SingleObjectHeader(), want)} {
				for _, decoder := range []*event.Decoder{warm, event.NewDecoder(schemas)} {
					got, err := decoder.Decode(t.Context(), kind, value, 0, (generate.Last + 1).At(0))
					check(t, err)
					sameEvents(t, []event.Event{got}, []event.Event{want})
				}
			}
		}
	})
}

func TestEveryKindSurvivesTheJournal(t *testing.T) {
	eachKind(t, func(t *testing.T, _ event.Kind, events []event.Event) {
		var entries journal.Entries
		for _, e := range events {
			entries.Event(e)
		}
		var got []event.Event
		check(t, new(journal.Decoder).Entries(entries.Bytes, journal.Events(collect(&got))))
		sameEvents(t, got, events)
	})
}

func readFile(t *testing.T, name string, content []byte) (got []event.Event) {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, content, 0o600))
	_, err := meterfile.Read(t.Context(), []string{path}, meterfile.Options{Now: (generate.Last + 1).At(0).Time()}, collect(&got))
	check(t, err)
	return got
}

func TestEveryKindIsRecognisedInAContainer(t *testing.T) {
	eachKind(t, func(t *testing.T, kind event.Kind, events []event.Event) {
		var file bytes.Buffer
		writer, err := goavro.NewOCFWriter(goavro.OCFConfig{W: &file, Schema: kind.Schema().Text})
		check(t, err)
		for _, e := range events {
			native, _, err := writer.Codec().NativeFromBinary(event.AppendAvro(nil, e))
			check(t, err)
			check(t, writer.Append([]any{native}))
		}
		sameEvents(t, readFile(t, "events.avro", file.Bytes()), events)
	})
}

// eachFact is eachKind without readings and settlements, which have layouts and stores of their own.
func eachFact(t *testing.T, test func(*testing.T, event.Kind, []event.Event)) {
	eachKind(t, func(t *testing.T, kind event.Kind, events []event.Event) {
		if kind.IsFact() {
			test(t, kind, events)
		} else if kind != event.Readings && kind != event.Settlements {
			t.Fatal("the declaration gives the kind no place in Facts")
		}
	})
}

func TestEveryFactSurvivesCSV(t *testing.T) {
	eachFact(t, func(t *testing.T, kind event.Kind, events []event.Event) {
		rows := [][]string{nil}
		for _, f := range kind.Fields() {
			rows[0] = append(rows[0], f.Name)
		}
		for _, e := range events {
			text, err := event.AppendJSON(nil, e)
			check(t, err)
			var values map[string]any
			check(t, json.Unmarshal(text, &values))
			row := make([]string, len(rows[0]))
			for i, name := range rows[0] {
				if values[name] != nil {
					row[i] = fmt.Sprint(values[name])
				}
			}
			rows = append(rows, row)
		}
		var file bytes.Buffer
		check(t, csv.NewWriter(&file).WriteAll(rows))
		sameEvents(t, readFile(t, "events.csv", file.Bytes()), events)
	})
}

func TestEveryFactIsKeptAndMarksOnce(t *testing.T) {
	var all event.Facts
	eachFact(t, func(t *testing.T, _ event.Kind, events []event.Event) {
		var facts, one event.Facts
		marked := false
		for _, e := range events {
			_, marks := facts.Merge(e.(event.Fact))
			marked = marked || marks != event.Marks{}
		}
		if !marked || facts.Size() == 0 {
			t.Errorf("marked: %v; size: %d", marked, facts.Size())
		}
		for _, e := range events {
			if won, marks := facts.Merge(e.(event.Fact)); won || marks != (event.Marks{}) {
				t.Fatalf("%#v won or marked when it was repeated", e)
			}
		}
		one.Merge(events[0].(event.Fact))
		all.Merge(events[slices.IndexFunc(events, func(e event.Event) bool { return !event.IsCancelled(e) })].(event.Fact))
		var kept []event.Event
		one.Each(func(e event.Event) { kept = append(kept, e) })
		sameEvents(t, kept, events[:1])
	})
	for f, value := range reflect.ValueOf(all).Fields() {
		if f.IsExported() && value.IsZero() {
			t.Errorf("no kind is kept in Facts.%s", f.Name)
		}
	}
}

// Each list is in rising rank. Stored results depend on these ranks, so they must not change.
func TestRanksAreThoseOfTheFirstRelease(t *testing.T) {
	early, late := event.Header{Frontier: "A", IssuedAt: 1}, event.Header{Frontier: "A", IssuedAt: 2}
	for _, rising := range [][]event.Fact{
		{&event.Frontier{Header: early}, &event.Frontier{Header: early, Seasonal: true}, &event.Frontier{Header: early, Category: market.Mall},
			&event.Frontier{Header: early, Site: "S"}, &event.Frontier{Header: late}},
		{&event.Disconnection{Header: early}, &event.Disconnection{Header: early, Committed: 9}, &event.Disconnection{Header: early, Cancelled: true},
			&event.Disconnection{Header: early, Committed: 1, Cancelled: true}, &event.Disconnection{Header: late}},
		{&event.Note{Header: early, Text: "a"}, &event.Note{Header: early, Text: "b"}, &event.Note{Header: early, Cancelled: true}, &event.Note{Header: late}},
		{&event.Bill{Header: early, Wh: 1}, &event.Bill{Header: early, Wh: 2}, &event.Bill{Header: late}},
	} {
		for i, first := range rising {
			for j, second := range rising {
				var facts event.Facts
				facts.Merge(first)
				if won, _ := facts.Merge(second); won != (j > i) {
					t.Errorf("%#v after %#v: won is %v", second, first, won)
				}
			}
		}
	}
}

func TestADescriptionSentAgainMarksNothing(t *testing.T) {
	var facts event.Facts
	for issued, want := range []event.Marks{{Verdicts: market.Always, Description: true}, {}} {
		won, marks := facts.Merge(&event.Frontier{Header: event.Header{Frontier: "A", IssuedAt: market.Instant(issued)}, Site: "S"})
		if !won || marks != want {
			t.Errorf("statement %d: won %v, marks %+v", issued, won, marks)
		}
	}
}
