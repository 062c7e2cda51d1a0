package market

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// MaxCodeBytes bounds a frontier's or a site's code, a category and a programme.
const MaxCodeBytes = 128

// ParseCode returns the one spelling of a frontier's or a site's code: frt39007
// becomes Frt39007, and any other code goes to upper case.
func ParseCode(s string) (string, error) {
	s = strings.TrimSpace(s)
	if err := checkName(s); err != nil {
		return "", err
	}
	code := norm.NFC.String(strings.ToUpper(s))
	if digits, ok := strings.CutPrefix(code, "FRT"); ok && digits != "" && strings.Trim(digits, "0123456789") == "" {
		return "Frt" + digits, nil
	}
	return code, checkName(code)
}

func checkName(s string) error {
	switch {
	case s == "":
		return errors.New("it is empty")
	case len(s) > MaxCodeBytes:
		return fmt.Errorf("%.20q… is longer than %d bytes", s, MaxCodeBytes)
	case !utf8.ValidString(s):
		return fmt.Errorf("%q is not valid UTF-8", s)
	case strings.ContainsFunc(s, unicode.IsControl):
		return fmt.Errorf("%q has a control character", s)
	}
	return nil
}

// Fold reduces a name to lower-case words without accents, joined by
// underscores, so that "Zona  Común" and "zona_comun" compare equal.
func Fold(s string) string {
	bare := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(s))
	words := strings.FieldsFunc(bare, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return strings.Join(words, "_")
}

// Category is a class of customer (categoría). Any name is allowed; the empty
// one means none.
type Category string

// The categories that have a Spanish name or a row in the default calendar of deviations.
const (
	Residential Category = "residential"
	Mall        Category = "mall"
	CommonArea  Category = "common_area"
	Education   Category = "education"
	Industrial  Category = "industrial"
	Commercial  Category = "commercial"
	Official    Category = "official"
)

var categoryNames = map[string]Category{
	"residencial": Residential, "centro_comercial": Mall, "centros_comerciales": Mall,
	"zona_comun": CommonArea, "zonas_comunes": CommonArea, "area_comun": CommonArea, "areas_comunes": CommonArea,
	"educacion": Education, "educativo": Education, "industria": Industrial,
	"comercial": Commercial, "oficial": Official,
}

// Known reports whether the category is one of the constants, which have a name in each language.
func (c Category) Known() bool {
	return slices.Contains([]Category{Residential, Mall, CommonArea, Education, Industrial, Commercial, Official}, c)
}

// ParseCategory returns the one spelling of a category: folded, and in English
// if it is a known one.
func ParseCategory(s string) (Category, error) {
	if s = strings.TrimSpace(s); s == "" {
		return "", nil
	}
	if err := checkName(s); err != nil {
		return "", err
	}
	name := Fold(s)
	if known, ok := categoryNames[name]; ok {
		return known, nil
	}
	return Category(name), nil
}

// NoteKind is what a field note (novedad) reports.
type NoteKind string

// The kinds of note, from §3.1.3 of Enertotal's process.
const (
	Suspension   NoteKind = "suspension"
	Vacant       NoteKind = "vacant"
	Works        NoteKind = "works"
	Reconnection NoteKind = "reconnection"
	Occupancy    NoteKind = "occupancy"
	LoadIncrease NoteKind = "load_increase"
	MeterChange  NoteKind = "meter_change"
	NewUser      NoteKind = "new_user"
)

// NoteKinds lists every kind of note.
var NoteKinds = []NoteKind{Suspension, Vacant, Works, Reconnection, Occupancy, LoadIncrease, MeterChange, NewUser}

// noteNames has the Spanish names, folded and without "de" or "del".
var noteNames = map[string]NoteKind{
	"desocupado": Vacant, "predio_desocupado": Vacant, "desocupacion": Vacant,
	"adecuacion": Works, "adecuaciones": Works, "obra": Works, "obras": Works,
	"reconexion": Reconnection, "ocupacion": Occupancy, "aumento_carga": LoadIncrease,
	"cambio_medidor": MeterChange, "cambio_medida": MeterChange, "cambio_sistema_medida": MeterChange,
	"cambio_en_el_sistema_medida": MeterChange, "cambios_en_el_sistema_medida": MeterChange,
	"cambio_usuario": NewUser, "nuevo_usuario": NewUser, "usuario_nuevo": NewUser,
}

// ParseNoteKind reads a kind of note in English or Spanish, with or without accents.
func ParseNoteKind(s string) (NoteKind, error) {
	name := strings.NewReplacer("_de_", "_", "_del_", "_").Replace(Fold(s))
	for _, kind := range NoteKinds {
		if name == string(kind) {
			return kind, nil
		}
	}
	if kind, ok := noteNames[name]; ok {
		return kind, nil
	}
	return "", fmt.Errorf("unknown kind of note %.40q: want one of %v, or its Spanish name", s, NoteKinds)
}
