package market

import (
	"strings"
	"testing"
)

// parses checks a parser on good inputs, and that it refuses the bad ones.
func parses[T comparable](t *testing.T, parse func(string) (T, error), good map[string]T, bad ...string) {
	t.Helper()
	for text, want := range good {
		if got, err := parse(text); got != want || err != nil {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
	for _, text := range bad {
		if got, err := parse(text); err == nil {
			t.Errorf("%q: got %v, want an error", text, got)
		}
	}
}

func TestVersionsRankInOrder(t *testing.T) {
	previous := -1
	for _, name := range strings.Fields("meter TX1 TX2 TXR TXF TX3 TX4 TX9 TX10 TX11 TX100") {
		v, err := ParseVersion(name)
		if err != nil || int(v) <= previous {
			t.Errorf("%s has rank %d, %v, after rank %d", name, v, err, previous)
		}
		previous = int(v)
		equal(t, "name", v.String(), name)
		equal(t, name+" is settled", v.Settled(), name != "meter" && name != "TX1")
	}
}

func TestParseVersion(t *testing.T) {
	parses(t, ParseVersion, map[string]Version{"  Tx2  ": TX2, "txf": TXF, "METER": Meter, "tx3": TX3, "TX253": LastVersion},
		"", "TX", "TX0", "TX03", "TX+3", "TX-3", "TXA", "TX254", "TX256", "3")
	for rank := range int(LastVersion) + 1 {
		text, _ := Version(rank).MarshalText()
		var back Version
		equal(t, "error", back.UnmarshalText(text), nil)
		equal(t, string(text), back, Version(rank))
	}
}

func TestParseCode(t *testing.T) {
	longest := strings.Repeat("A", MaxCodeBytes)
	parses(t, ParseCode, map[string]string{
		" frt39007\t": "Frt39007", "FRT00001": "Frt00001", "frt": "FRT", "frt12a": "FRT12A", "planta 1": "PLANTA 1",
		"pe\u00f1a": "PE\u00d1A", "pen\u0303a": "PE\u00d1A", // composed or not
		longest: longest,
	}, "", "  ", longest+"A", "a\nb", "a\x00", "\xff")
}

func TestParseCategory(t *testing.T) {
	parses(t, ParseCategory, map[string]Category{
		"": "", " ": "", "Residencial": Residential, "CENTRO COMERCIAL": Mall, "Zona  Común": CommonArea, "zona_comun": CommonArea,
		"Common area": CommonArea, "Educación": Education, "industrial": Industrial, "Comercial": Commercial, "oficial": Official,
		"Alumbrado Público": "alumbrado_publico",
	}, strings.Repeat("a", MaxCodeBytes+1), "\xff")
}

func TestParseNoteKind(t *testing.T) {
	names := map[string]NoteKind{
		"Suspensión": Suspension, "predio desocupado": Vacant, "Adecuaciones": Works, "RECONEXIÓN": Reconnection,
		"ocupacion": Occupancy, "Aumento de carga": LoadIncrease, "cambio del medidor": MeterChange,
		"Cambios en el sistema de medida": MeterChange, "cambio de usuario": NewUser, "Load increase": LoadIncrease,
	}
	for _, kind := range NoteKinds {
		names[string(kind)] = kind
	}
	parses(t, ParseNoteKind, names, "", "fraude")
}

func TestDayTypeNames(t *testing.T) {
	parse := func(s string) (dayType DayType, err error) {
		err = dayType.UnmarshalText([]byte(s))
		return dayType, err
	}
	parses(t, parse, map[string]DayType{"weekday": Weekday, "saturday": Saturday, "sunday": Sunday, "holiday": Holiday}, "", "monday")
}

func TestCodesRemembersWhatParseCodeGives(t *testing.T) {
	var codes Codes
	var buffer []byte // reused, as a decoder's is
	for _, text := range []string{"", "frt1", "Frt1", "Frt1", "b", "frt1", "a\nb", "", "B", "a\nb"} {
		buffer = append(buffer[:0], text...)
		got, err := codes.Parse(buffer)
		want, wantErr := ParseCode(text)
		equal(t, text, [2]any{got, err == nil}, [2]any{want, wantErr == nil})
	}
}
