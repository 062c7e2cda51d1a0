package lang

import (
	"fmt"
	"strings"
	"testing"
)

func TestTextTranslatesWrappedMessagesAndKeepsValues(t *testing.T) {
	for english, want := range map[string]string{
		`a.csv:3: column "kwh": energy -4.25 kWh is negative (--skip-bad goes on past bad rows)`: `a.csv:3: columna "kwh": la energía de -4,25 kWh es negativa (--skip-bad sigue después de las filas inválidas)`,
		`kwh: hour 3: 4294967.295 kWh is a meter's error code, not energy`:                       `kwh: hora 3: 4294967,295 kWh es un código de error del medidor, no energía`,
		// The user's text looks like messages, and has the marks that join them.
		`x: y, z.csv:2: column "it is empty": "1.5: the journal is empty; line 3" is not a number`: `x: y, z.csv:2: columna "it is empty": "1.5: the journal is empty; line 3" no es un número`,
		`there is no frontier the journal is empty`:                                                `no existe la frontera the journal is empty`,
		// Pieces that the code appends, lines that errors.Join makes, and values in another order.
		"up to TX2, through 2025-07-31":                                "hasta TX2, con corte al 2025-07-31",
		"\nthe journal is empty\nno message at all\ninterrupted\n":     "\nel diario está vacío\nno message at all\ninterrumpido\n",
		"there is no site P 1: that frontier belongs to the site P 2":  "no existe el predio P 1: esa frontera pertenece al predio P 2",
		"unknown frontier X1: the input has nothing about it":          "no se conoce X1 como frontera: en la entrada no hay nada con ese código",
		"missing A 2025-01-01 to 2025-01-02, B 2025-01-05 and 3 more":  "falta A 2025-01-01 a 2025-01-02, B 2025-01-05 y 3 más",
		"a.csv:9: A bill from 2025-01-01 to 2025-01-31":                "a.csv:9: A factura del 2025-01-01 al 2025-01-31",
		"some library failed to connect, and says so in its own words": "some library failed to connect, and says so in its own words",
	} {
		if got := Spanish.Text(english); got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
		if English.Text(english) != english || Language("").Text(english) != english {
			t.Errorf("English changes %q", english)
		}
	}
}

func TestTermsAreBuiltOnlyFromKnownTerms(t *testing.T) {
	for name, want := range map[string]string{
		"insufficient_data": "datos insuficientes", "settled_sunday_kwh": "liquidada: domingo (kWh)", "borrowed, zero_dropped": "prestado, cero descartado",
		"explained increase (calendar)": "explicada, aumento (calendario)", "meter: 2, TX2: 9": "medidor: 2, TX2: 9", "unheard_of_kwh": "unheard_of_kwh",
		"TX2: 1179 days, TX10: 9 days": "TX2: 1179 días, TX10: 9 días",
	} {
		if got := Spanish.Term(name); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

// No entry is hidden by another: whatever an entry prints is translated by that entry.
func TestEveryMessageIsFound(t *testing.T) {
	samples := map[byte]string{'d': "7", 'q': `"a: b"`, 'f': "1.5", 'D': "2025-03-01", 't': "sheet", 'k': "X1", 's': "Y 2", 'w': "it is empty"}
	spanishSamples := map[byte]string{'f': "1,5", 't': "hoja", 'w': "está vacío"}
	for _, e := range entries(t) {
		if e.context == termContext || e.context == codeContext {
			continue
		}
		f, _ := newFormat(e.english, e.spanish)
		english, values := f.literals[0], make([]string, len(f.holes))
		for i, h := range f.holes {
			english += samples[h.spanish] + f.literals[i+1]
			if values[i] = spanishSamples[h.spanish]; values[i] == "" {
				values[i] = samples[h.spanish]
			}
		}
		if got, want := Spanish.Text(english), f.print(values); got != want {
			t.Errorf("%q\ngot  %q\nwant %q", english, got, want)
		}
	}
}

func TestATranslationMustHaveTheValuesOfItsMessage(t *testing.T) {
	for _, spanish := range []string{"", "línea %d", "línea %d: %w %s", "línea %s: %w", "línea %d: %s", "línea %[1]d: %[1]d", "%[3]d %w"} {
		if _, err := newFormat("line %d: %w", spanish); err == nil {
			t.Errorf("%q was accepted", spanish)
		}
	}
}

// A reject's cause can hold any text, and any number of the marks that join messages.
func TestTheWorkOnATextIsBounded(t *testing.T) {
	for _, piece := range []string{"a: ", "it is empty, ", "site ", "x; y, z: "} {
		text := strings.Repeat(piece, 2000) + "."
		r := reader{catalogue: spanish(), known: map[string]reading{}}
		if r.read(text); r.steps > 2*maxSteps {
			t.Errorf("%q: %d steps", piece, r.steps)
		}
		if got := Spanish.Term(text); got != text {
			t.Errorf("%q: the term became %.60q", piece, got)
		}
	}
	var lines, want string
	for i := range 300 {
		lines, want = lines+fmt.Sprintf("a.csv:%d: it is empty\n", i), want+fmt.Sprintf("a.csv:%d: está vacío\n", i)
	}
	if Spanish.Text(lines) != want {
		t.Error("a long list of errors is not wholly translated")
	}
}
